"""The usual fuels, the many names that files give them, and a typical cost for each."""

import re
from functools import lru_cache
from typing import NamedTuple

from core.scenario.supply import Generator

UNKNOWN = "other"


class Fuel(NamedTuple):
    """`cost` is per MWh before any CO2 price, and `emissions` are in t/MWh: both round figures.

    `words` is a pattern for the start of its names in English, German and French.
    """

    cost: float
    emissions: float
    words: str


# The first that fits counts, so "offshore wind" comes before "wind".
FUELS = {
    "offshore wind": Fuel(0.0, 0.0, r"offshore|offwind"),
    "wind": Fuel(0.0, 0.0, r"wind|onwind|onshore|[eé]olien"),
    "solar": Fuel(0.0, 0.0, r"sol(ar|aire)|(rt)?pv\b|photovolta|csp\b|sun\b"),
    "hydro": Fuel(5.0, 0.0, r"hydr(?!ogen)|ror\b|run of river|water|wasser|laufwasser"),
    "nuclear": Fuel(10.0, 0.0, r"nucl|kern|uranium"),
    "lignite": Fuel(25.0, 1.1, r"lignite|brown coal|braunkohle"),
    "coal": Fuel(40.0, 0.9, r"coal|steinkohle|kohle|charbon"),
    "biomass": Fuel(45.0, 0.0, r"bio|wood|waste|geotherm"),
    "peaking gas": Fuel(100.0, 0.55, r"ocgt|peaker|peaking"),
    "gas": Fuel(65.0, 0.37, r"gas\b|ng\b|ccgt|erdgas|gaz\b|lng\b"),
    "oil": Fuel(150.0, 0.75, r"oil\b|diesel|dfo\b|rfo\b|fioul|(mineral)?öl\b"),
    "imports": Fuel(70.0, 0.0, r"imports?\b|interconnect"),
}
WEATHER = ("offshore wind", "onshore wind", "wind", "solar")
# A word that names a whole group covers these too.
_WITHIN = {"offshore wind": "wind", "peaking gas": "gas"}


@lru_cache(maxsize=4096)
def fuel_named(words: str) -> str | None:
    """Which of `FUELS` a name speaks of, such as "wind" for "Wind Onshore 3"."""
    plain = re.sub(r"[\W\d_]+", " ", words.casefold())
    return next((x for x, own in FUELS.items() if re.search(rf"\b({own.words})", plain)), None)


def fuel_of(plant: Generator) -> str:
    """Which of `FUELS` it runs on, or `UNKNOWN`. With no stated fuel, its names decide."""
    names = [plant.fuel] if plant.fuel else [plant.id, plant.name or ""]
    return next(filter(None, map(fuel_named, names)), UNKNOWN)


def runs_on(plant: Generator, fuel: str) -> bool:
    """Whether `fuel` is the plant's own word for it, its usual name, or that of a wider group."""
    wanted, usual = fuel.casefold(), fuel_of(plant)
    if wanted == "onshore wind" == f"onshore {usual}":
        return True
    return wanted in ((plant.fuel or "").casefold(), usual, _WITHIN.get(usual))
