"""Names of columns and files. PyPSA gives a default to whatever is missing, so typos are costly."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from core.errors import InputError
from storage.formats.tabular.headers import UNIT, unit_name

_UNITS = {
    "p_nom": ("mw",),
    "p_set": ("mw",),
    "s_nom": ("mva", "mw"),
    "v_nom": ("kv",),
    "marginal_cost": ("¤/mwh",),
    "length": ("km",),
    "objective": ("h", "hours"),
    "weightings": ("h", "hours"),
}
# These say nothing about a DC dispatch at fixed capacities, or are results of an earlier one.
_IDLE = re.compile(
    r"|name|carrier|control|type|generator|sub_network|capital_cost|length|terrain_factor|[bgr]"
    r"|.*_(opt|pu_eff)|[ps]_nom_m(in|ax)|[bgrx]_pu|v_mag_.*|q_.*|pypsa_version|srid|now|_.*"
    r"|.*-(p[01]?|q[01]?|v_ang|v_mag_pu|marginal_price|mu_.*)|carriers|sub_networks|shapes"
    r"|.*-(q_set|v_mag_pu_set|status|start_up|shut_down|state_of_charge|spill|e|p\d)"
    r"|.*-p_(dispatch|store)|color|nice_name|unit|location|model|crs|meta|wkt_srid_\d+"
    r"|v_nom|e_nom_m(in|ax)|.*_nom_mod|overnight_cost|discount_rate|fom_cost|max_(relative_)?growth"
)
# PyPSA's own names that resemble others, and so are no slips.
_OWN = re.compile(
    r"(.*-)?(efficiency\d+|bus\d+|[pse]_nom_set|p_(dispatch|store)_set|[pse]_m(in|ax)_pu|q_set"
    r"|ramp_limit_(start_up|shut_down)|.*_per_period|.*_piecewise|.*_pw|(start_up|stand_by)_cost"
    r"|phase_shift_m(in|ax)|tap_(min|max|side)|[cr]_per_length|v_nom_[01]|[if]_nom|p_init"
    r"|investment_periods?|processes|shunt_impedances|lifetime|build_year|inflow|e_set)"
)


def key_of(cell: Any) -> str:
    """A heading in lower case, with underscores for spaces."""
    return "_".join(str("" if cell is None else cell).casefold().split())


def column_of(cell: Any) -> str:
    """Without a unit in brackets, if that is PyPSA's own."""
    name = key_of(UNIT.sub("", text := str(cell or "")))
    if not (stated := UNIT.search(text)):
        return name
    if unit_name(stated[1]) not in _UNITS.get(name, ()):
        return key_of(cell)
    return name


def is_harmless(name: str) -> bool:
    """Whether a column or a table cannot change a DC dispatch."""
    return bool(_IDLE.fullmatch(name))


def check_spelling(names: Collection[str], asked: Collection[str], what: str) -> None:
    """Raise an `InputError` for a name that was not read, and resembles one that is missing."""
    missing = {_letters(name): name for name in asked if name not in names}
    left = [name for name in names if name not in asked and not is_harmless(name)]
    for name in (name for name in left if not _OWN.fullmatch(name)):
        if near := get_close_matches(_letters(name), missing, n=1, cutoff=0.88):
            units = " Tieline converts no units." * (what == "column" and bool(UNIT.search(name)))
            raise InputError(f"unknown {what} '{name}'. Did you mean '{missing[near[0]]}'?{units}")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]|s$", "", UNIT.sub("", name))
