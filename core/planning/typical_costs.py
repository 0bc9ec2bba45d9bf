"""Round build costs by length and voltage, for a first appraisal before there is a real estimate.

They are assumptions, and come from no survey. They are taken as they stand in any currency.
"""

import math
from typing import Any

from core.errors import InputError, listing
from core.games.run import MarketRun
from core.phrases import figure
from core.planning.costs import cost_basis, hourly_share
from core.planning.line.congestion import ranking
from core.planning.line.sweep import default_range
from core.planning.line.uprates import with_uprate
from core.scenario import BuildCost, Interface, Line, Scenario, Uprate

# Capital for each MW and km of overhead line, from so many kV up.
PER_MW_KM = {300.0: 750.0, 200.0: 1200.0, 100.0: 2000.0, 0.0: 4000.0}
# Capital for each MW: of the substation bays at both ends, a transformer, and a pair of converters.
BAYS, TRANSFORMER, CONVERTERS = 25_000.0, 20_000.0, 300_000.0
CABLE_PER_MW_KM = 2000.0
USUAL_KV, USUAL_KM = 380.0, 50.0
# A route is so many times as long as the straight line between its ends.
DETOUR = 1.25
EARTH_RADIUS = 6371.0
MOST_PROPOSED = 5


def typical_cost(scenario: Scenario, line: str) -> dict[str, Any]:
    """The terms of a `BuildCost` for more MW on a line, a corridor or an interface.

    It is capital, unless a budget needs the basis that the other candidates have.
    """
    corridor, limits = scenario.corridor(line), scenario.limits()
    parts: list[tuple[float, Any]] = []
    for share, member in zip(corridor.shares, corridor.members, strict=True):
        ids = list(member.lines) if isinstance(member, Interface) else [member.id]
        parts += [(share / len(ids), limits[name]) for name in ids]
    priced = [(share, *_per_mw(scenario, own)) for share, own in parts]
    capital = float(f"{sum(share * cost for share, cost, _ in priced):.2g}")
    words = listing(dict.fromkeys(words for _, _, words in priced))
    per = cost_basis(scenario.candidates) if scenario.budget is not None else None
    per = per if per in ("hour", "year") else "capital"
    shares = (
        hourly_share(BuildCost.model_validate({"per": x}), scenario) for x in ("capital", per)
    )
    linear = capital * next(shares) / next(shares)
    return dict(BuildCost()) | {"linear": linear, "per": per, "assumed": f"typical of {words}"}


def _per_mw(scenario: Scenario, line: Line) -> tuple[float, str]:
    """The capital for each MW, and what it is for in words."""
    ends = [scenario.find("nodes", name) for name in (line.from_node, line.to_node)]
    voltages = {node.voltage for node in ends if node.voltage}
    if len(voltages) > 1 and not (line.is_link or line.length):
        return TRANSFORMER + BAYS, "a transformer"
    known = line.length or _route(*ends)
    km = USUAL_KM if known is None else known
    length = f"{figure(km, 2)} km" + " (a guess)" * (known is None)
    if line.is_link:
        return CONVERTERS + CABLE_PER_MW_KM * km, f"a DC link of {length}"
    kv = max(voltages, default=USUAL_KV)
    rate = next(cost for least, cost in PER_MW_KM.items() if kv >= least)
    return BAYS + rate * km, f"{length} at {figure(kv)} kV" + " (a guess)" * (not voltages)


def _route(*ends: Any) -> float | None:
    """In km, from the great-circle distance. None if an end has no coordinates."""
    if any(node.longitude is None or node.latitude is None for node in ends):
        return None
    (east, north), (other_east, other_north) = (
        (math.radians(node.longitude), math.radians(node.latitude)) for node in ends
    )
    across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    angle = 2 * math.asin(math.sqrt(math.sin((north - other_north) / 2) ** 2 + across))
    return DETOUR * EARTH_RADIUS * angle


def with_typical_uprate(scenario: Scenario, line: str, most: float | None = None) -> Scenario:
    """The line with an uprate at a typical cost. `most` is the MW that a new one may add."""
    size = {"max": most} if most and not scenario.uprate_of(line) else {}
    return with_uprate(scenario, line, typical_cost(scenario, line) | size)[0]


def with_proposals(run: MarketRun) -> Scenario:
    """The scenario with an uprate, at a typical cost, of each of its most valuable corridors.

    A line is in one candidate at most, and those that have a candidate keep it.
    """
    scenario, ideal = run.scenario, run.competitive
    uprated = (own.line for own in scenario.candidates if isinstance(own, Uprate))
    taken, added = {name for line in uprated for name in scenario.corridor(line).ids}, 0
    for found in ranking(ideal, progress=lambda share, _: run.heartbeat(share)).lines:
        corridor = scenario.corridor(found.line)
        if added < MOST_PROPOSED and found.most_gain and taken.isdisjoint(corridor.ids):
            today = corridor.capacity or 0.0
            most = default_range(ideal, found.line)[1] - today
            scenario = with_typical_uprate(scenario, found.line, float(f"{most:.2g}"))
            taken, added = taken | set(corridor.ids), added + 1
    if not added:
        raise InputError("There is no congested corridor, without a candidate, to propose.")
    return scenario
