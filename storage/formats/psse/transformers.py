"""A RAW transformer's reactances and ratios, from whichever units its codes name."""

import math
from typing import NamedTuple

from core.errors import InputError
from storage.formats.psse.records import Line

_PAIRS = ("1-2", "2-3", "3-1")


class Winding(NamedTuple):
    """A branch of the DC model. Its reactance is per unit of the system base, times its ratio."""

    reactance: float
    shift: float
    line: Line


def windings(record: list[Line], voltages: list[float], base_power: float) -> list[Winding]:
    """One branch for two windings; or for three, a leg from each bus to a star node.

    `voltages` are the buses' own, in kV.
    """
    first, impedance, *lines = record
    ratio_code, impedance_code = first.code("CW", 1, 3, 1), first.code("CZ", 1, 3, 1)
    ratios = [_ratio(x, ratio_code, kv) for x, kv in zip(lines, voltages, strict=True)]
    if len(lines) == 2:
        # The impedance lies between the two ideal ratios.
        x = _reactance(impedance, "1-2", impedance_code, base_power) * ratios[0] * ratios[1]
        return [Winding(x, lines[0].number("ANG"), lines[0])]
    pairs = [_reactance(impedance, pair, impedance_code, base_power) for pair in _PAIRS]
    legs = [(pairs[at] + pairs[at - 1] - pairs[at - 2]) / 2 for at in range(3)]
    # Rounding leaves a trace where a leg has no reactance.
    legs = [x if abs(x) > 1e-12 * max(map(abs, pairs)) else 0.0 for x in legs]
    return [
        Winding(x * ratio, line.number("ANG"), line)
        for x, ratio, line in zip(legs, ratios, lines, strict=True)
    ]


def _ratio(winding: Line, code: int, bus_voltage: float) -> float:
    """Per unit of the bus's voltage."""
    nominal = winding.number("NOMV") if code == 3 else 0.0
    if (code == 2 or nominal) and bus_voltage <= 0:
        raise InputError(f"with CW = {code}, its buses need a base voltage.")
    ratio = winding.number("WINDV", bus_voltage if code == 2 else 1.0)
    ratio *= 1 / bus_voltage if code == 2 else nominal / bus_voltage if nominal else 1.0
    if not 0.2 < ratio < 5:
        raise InputError(
            f"a winding's ratio comes to {ratio:.3g} per unit. Check WINDV against CW = {code}."
        )
    return ratio


def _reactance(impedance: Line, pair: str, code: int, base_power: float) -> float:
    x = impedance.number(f"X{pair}", None)
    if code == 1:
        return x
    if (own_base := impedance.number(f"SBASE{pair}", base_power)) <= 0:
        raise InputError(f"with CZ = {code}, SBASE{pair} must be above 0.")
    if code == 3:
        # R is the load loss in watts, and X the size of the impedance.
        resistance = impedance.number(f"R{pair}") / 1e6 / own_base
        if abs(resistance) > abs(x):
            raise InputError(f"with CZ = 3, the loss R{pair} is too large for X{pair}.")
        x = math.copysign(math.sqrt(x**2 - resistance**2), x)
    return x * base_power / own_base
