"""Guesses what the columns of a download set, from the headings that its publisher uses."""

import re
from typing import NamedTuple

from core.scenario.fuels import WEATHER, fuel_named
from storage.formats.hourly.columns import Headings
from storage.formats.hourly.table import HourlyTable
from storage.formats.tabular.headers import plain_name

IGNORE = "ignore"


class Publisher(NamedTuple):
    """Patterns for a heading that marks its files, for that of the load, and for those of output.

    `zone` is the clock of its files, where their headings name none.
    """

    name: str
    mark: str
    load: str
    output: str = "(?!)"
    zone: str | None = None


PUBLISHERS = (
    Publisher(
        "ENTSO-E",
        r"actual total load|actual aggregated|generation \(mw\)$",
        r"actual total load",
        r"actual aggregated|generation \(mw\)$",
    ),
    Publisher(
        "SMARD",
        r"netzlast|grid load|auflösungen|resolutions?$|photovolta\w+ ?\[",
        r"^(gesamt|total) \((netzlast|grid load)\)|^(netzlast|grid load) ?\[",
        r"\[mwh\]",
        "Europe/Berlin",
    ),
    Publisher(
        "RTE",
        r"^consommation",
        r"^consommation( \(mw\))?$",
        r"^(eolien|éolien|solaire)( \(mw\))?$",
        "Europe/Paris",
    ),
    # Its national demand is net of embedded wind and sun, so their columns are left out.
    Publisher("NESO", r"^(tsd|england_wales_demand|nd)$", r"^nd$", zone="Europe/London"),
)
_NOT_ACTUAL = re.compile(r"forecast|prognose|prévision|consumption|verbrauch")


class Layout(NamedTuple):
    """A download's publisher and time zone, and by heading what each column sets.

    A target of None is one that only the user can name. `scales` are factors on the figures.
    """

    publisher: str
    zone: str | None
    targets: dict[str, str | None]
    scales: dict[str, float]


def layout_of(table: HourlyTable, headings: Headings) -> Layout | None:
    """None unless the table is a known kind of download."""
    names = [column.heading for column in table.columns]
    if "electricity" in map(plain_name, names) or "ninja" in table.sheet.comments.casefold():
        return _ninja(table, headings)
    unknown = [name.casefold() for name in names if not headings.knows(name)]
    for publisher in PUBLISHERS:
        if any(re.search(publisher.mark, name) for name in unknown):
            return Layout(publisher.name, publisher.zone, _targets(publisher, names, headings), {})
    return None


def _targets(publisher: Publisher, names: list[str], headings: Headings) -> dict[str, str | None]:
    """The output of plants that burn fuel is a result of the market, and no limit on them."""
    targets: dict[str, str | None] = dict.fromkeys(names, IGNORE)
    actual = [name for name in names if not _NOT_ACTUAL.search(name.casefold())]
    fuels = {x: fuel_named(x) for x in actual if re.search(publisher.output, x.casefold())}
    for name in actual:
        fuel = fuels.get(name)
        if re.search(publisher.load, name.casefold()):
            targets[name] = _load_of(name, headings)
        elif fuel in WEATHER:
            is_split = fuel == "wind" and "offshore wind" in fuels.values()
            group = "onshore wind" if is_split else str(fuel)
            # A grid that does not tell the two kinds of wind apart gets their sum.
            if "wind" in group and not headings.of_fuel("offshore wind"):
                group = "wind"
            if headings.of_fuel(group):
                targets[name] = f"all {group} capacity (MW{'h' * ('[mwh]' in name.casefold())})"
    return targets


def _load_of(heading: str, headings: Headings) -> str:
    """ENTSO-E names the area, as in "BZN|DE-LU" or "Germany (DE)"."""
    area = re.search(r"(?:\|([\w-]+)|\(([A-Z]{2})\))", heading)
    zones = [place for place in headings.places if place.startswith("zone ")]
    code = (area[1] or area[2]) if area and len(zones) > 1 else ""
    known = (x for x in (f"zone {code}", f"zone {code.partition('-')[0]}") if x in zones)
    return next((f"{zone} load" for zone in known), "total load")


def _ninja(table: HourlyTable, headings: Headings) -> Layout:
    """It gives the kW of a plant whose size its comments state, at times in UTC."""
    comments = table.sheet.comments
    size = re.search(r'"capacity"+: *"*([0-9]+\.?[0-9]*)', comments)
    fuel = fuel_named(comments.partition("{")[0][:200])
    plants = headings.of_fuel(fuel) if fuel in WEATHER else ()
    targets: dict[str, str | None] = {}
    scales = {}
    for name in (column.heading for column in table.columns):
        if plain_name(name) in ("electricity", "national"):
            group = plants[0].id if len(plants) == 1 else f"all {fuel}"
            targets[name] = f"{group} availability" if plants else None
        elif not headings.knows(name):
            targets[name] = IGNORE
        if size and float(size[1]) and targets.get(name) != IGNORE:
            scales[name] = 1 / float(size[1])
    return Layout("renewables.ninja", "UTC" if "UTC" in comments else None, targets, scales)
