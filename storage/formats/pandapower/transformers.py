"""A pandapower transformer as branches of the DC model."""

import cmath
import math
from typing import NamedTuple

from core.errors import InputError
from storage.formats.pandapower.tables import Row

SIDES = ("hv", "mv", "lv")


class Branch(NamedTuple):
    """Its reactance is per MVA of base, and its shift in degrees, from the high-voltage side."""

    reactance: float
    shift: float
    rating: float


def two_windings(row: Row, high: float, low: float) -> Branch:
    """`high` and `low` are its buses' voltages in kV."""
    taps, size = _taps(row), row.positive("sn_mva") * row.positive("parallel", 1.0)
    ratios = row.positive("vn_hv_kv") / high * row.positive("vn_lv_kv") / low
    shift = math.degrees(cmath.phase(taps["hv"] / taps["lv"])) + row.number("shift_degree", 0.0)
    reactance = _short_circuit(row, "") / size * ratios * abs(taps["hv"] * taps["lv"])
    return Branch(reactance, shift, size * row.number("df", 1.0))


def three_windings(row: Row, voltages: list[float]) -> list[Branch]:
    """A leg from each of the three buses to a star node."""
    taps, sizes = _taps(row), [row.positive(f"sn_{side}_mva") for side in SIDES]
    # Each figure is for a winding and the next, and on the smaller rating of the two.
    pairs = [
        _short_circuit(row, f"_{side}") / min(sizes[at], sizes[at - 2])
        for at, side in enumerate(SIDES)
    ]
    legs = []
    for at, (side, voltage) in enumerate(zip(SIDES, voltages, strict=True)):
        ratio = row.positive(f"vn_{side}_kv") / voltage * abs(taps[side])
        shift = math.degrees(cmath.phase(taps[side])) - row.number(f"shift_{side}_degree", 0.0)
        legs.append(
            Branch((pairs[at] + pairs[at - 1] - pairs[at - 2]) / 2 * ratio, shift, sizes[at])
        )
    return legs


def _short_circuit(row: Row, side: str) -> float:
    whole, real = row.number(f"vk{side}_percent"), row.number(f"vkr{side}_percent", 0.0)
    if abs(real) > abs(whole):
        raise InputError(f"vkr{side}_percent is above vk{side}_percent.")
    return math.copysign(math.sqrt(whole**2 - real**2), whole) / 100


def _taps(row: Row) -> dict[str, complex]:
    """The complex factor on each side's rated voltage."""
    factors = dict.fromkeys(SIDES, 1 + 0j)
    for tap in ("tap", "tap2"):
        neutral, side = row.number(f"{tap}_neutral", 0.0), row.text(f"{tap}_side")
        steps = row.number(f"{tap}_pos", neutral) - neutral
        boost = steps * row.number(f"{tap}_step_percent", 0.0) / 100
        angle = math.radians(row.number(f"{tap}_step_degree", 0.0))
        kind = "Ideal" if row.flag(f"{tap}_phase_shifter", False) else "Ratio"
        if f"{tap}_changer_type" in row.cells:
            kind = row.text(f"{tap}_changer_type")
        if side in factors and kind == "Ideal":
            turn = steps * angle or 2 * math.asin(max(min(boost / 2, 1), -1))
            factors[side] *= cmath.rect(1.0, turn)
        elif side in factors and kind:
            factors[side] *= 1 + cmath.rect(boost, angle)
    if not all(0.2 < abs(factor) < 5 for factor in factors.values()):
        raise InputError("its tap position would give a ratio far from 1.")
    return factors
