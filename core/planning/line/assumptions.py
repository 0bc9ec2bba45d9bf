"""The best capacity and its gain under other values of what a scenario only assumes.

One assumption is varied at a time. Each variant is solved at a few capacities, and its difference
from the scenario as it stands is laid over the full curve.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import counted
from core.games.mixed.crowding import MOST_FIRMS, with_price_takers
from core.games.offers.units import strategic_firms
from core.games.periods.sampled import SampledPeriods
from core.games.periods.sampling import one_by_one
from core.games.run import MarketRun
from core.planning.line.curve import LineCurve
from core.planning.preparation import (
    competitive_outcome,
    with_contracts,
    with_elasticity,
    with_equal_owners,
)
from core.scenario import Corridor, Scenario
from core.scenario.fields import Part
from core.scenario.linking import period_hours
from core.workers import each

# The elasticity, and the share of output that is not sold forward, are tried at half and double.
FACTORS = (0.5, 2.0)
# The plants are dealt to so many fewer and more equal firms.
FEWER_FIRMS, MORE_FIRMS = 2, 3
# A long series is varied in so many representative periods.
HOURS = 24
# The capacities of a variant with one period, and with more.
CAPACITIES, FEW_CAPACITIES = 7, 5
# Share of welfare. A period in which the whole uprate changes less is not solved in between.
UNMOVED = 1e-9


@dataclass(frozen=True)
class Variant:
    """The best total capacity in MW, and its gain per hour after build cost, with one change.

    `planned_gain` is what the recommended capacity would then gain, and `most_benefit` the most
    that any capacity gains before build cost.
    """

    assumption: str
    value: str
    capacity: float
    gain: float
    planned_gain: float
    most_benefit: float


@dataclass(frozen=True)
class Spread:
    """The first of the `variants` is the scenario as it stands."""

    variants: tuple[Variant, ...]

    def span(self, figure: str, assumption: str | None = None) -> tuple[float, float]:
        """The lowest and the highest of a figure, over one assumption's variants or all."""
        first, *others = self.variants
        own = [first, *(x for x in others if assumption in (None, x.assumption))]
        values = [getattr(variant, figure) for variant in own]
        return min(values), max(values)

    @property
    def matters_most(self) -> str:
        """The assumption that moves the gain furthest; failing that, the benefit."""
        names = dict.fromkeys(own.assumption for own in self.variants[1:])
        return max(
            names, key=lambda x: [np.ptp(self.span(own, x)) for own in ("gain", "most_benefit")]
        )

    def to_dict(self) -> dict[str, Any]:
        spans = {
            name: list(self.span(name))
            for name in ("capacity", "gain", "planned_gain", "most_benefit")
        }
        return spans | {
            "matters_most": self.matters_most,
            "variants": [*map(asdict, self.variants)],
        }


class _Task(NamedTuple):
    scenario: Scenario
    model: str
    options: Part
    corridor: Corridor
    capacities: Sequence[float]
    select: str


def assumption_spread(
    curve: LineCurve, planned: float, most: float, select: str, progress: Callable[[float], None]
) -> Spread | None:
    """For a curve that has been searched for its best capacity, `planned`, up to `most` MW more.

    None if nothing is assumed.
    """
    run, known = curve.run, curve.known(curve.today, curve.today + most)
    nets = {x: own - x.build_cost for x in known if (own := x.judged(select)) is not None}
    points, best = list(nets), next((x for x in nets if x.capacity == planned), None)
    if not has_assumptions(run) or best is None or len(points) < 2:
        return None
    sampled = run.sampled.periods
    stated = with_price_takers(run.scenario, run.takers)
    scenario = sampled.drawn(HOURS) if isinstance(sampled, SampledPeriods) else stated
    if not (variants := list(_variants(scenario, run))):
        return None
    tried = np.array([point.capacity for point in points])
    capacities = _capacities(tried, best.capacity, len(scenario.periods) > 1)
    options = run.options
    if "sample" in run.model.options.model_fields:
        options = options.model_copy(update={"sample": None})
    is_joint = getattr(options, "bid_once", False)
    cases = [[x] if is_joint else one_by_one(x) for x in (scenario, *(own for *_, own in variants))]
    weights = np.ones(1) if is_joint else (hours := period_hours(scenario)) / hours.sum()

    def solved(chosen: Sequence[Scenario], start: float, share: float) -> Floats:
        tasks = [
            _Task(x, run.model.name, options, curve.corridor, capacities, select) for x in chosen
        ]
        is_slow = not run.is_quick and not run.periods.games[0].is_quick
        return np.array(each(_gains, tasks, lambda x: progress(start + share * x), is_slow))

    first = solved(cases[0], 0.0, 1 / len(cases))
    # Where the line makes no difference as things stand, it is taken to make none.
    moved = np.flatnonzero(np.nan_to_num(first, nan=1.0).any(axis=1) | (len(first) <= HOURS // 4))
    rest = solved(
        [own[at] for own in cases[1:] for at in moved], 1 / len(cases), 1 - 1 / len(cases)
    )
    changes = weights[moved] @ (
        rest.reshape(len(variants), len(moved), len(capacities)) - first[moved]
    )
    net = np.array([nets[point] for point in points]) - (points[0].judged(select) or 0.0)
    at, costs = points.index(best), np.array([point.build_cost for point in points])
    found = [
        Variant(
            "",
            "as stated",
            best.capacity,
            float(net[at]),
            float(net[at]),
            float((net + costs).max()),
        )
    ]
    for (assumption, value, _), change in zip(variants, changes, strict=True):
        if (is_known := np.isfinite(change)).sum() > 1:
            own = net + np.interp(tried, np.array(capacities)[is_known], change[is_known])
            top = int(np.flatnonzero(own >= own.max() - best.error - 1e-9 * np.abs(own).max())[0])
            top = at if best.build_cost and own[at] >= own.max() - best.error else top
            found.append(
                Variant(
                    assumption,
                    value,
                    float(tried[top]),
                    float(own[top]),
                    float(own[at]),
                    float((own + costs).max()),
                )
            )
    return Spread(tuple(found)) if len(found) > 1 else None


def has_assumptions(run: MarketRun) -> bool:
    """Whether it is a model of market power, on assumed owners, elasticity or contracts."""
    own = run.scenario
    assumed = own.assumed_owners or own.assumed_elasticity or own.assumed_contracted is not None
    return bool(assumed) and not (run.model.maximises_welfare or own.shocks)


def _variants(scenario: Scenario, run: MarketRun) -> Iterator[tuple[str, str, Scenario]]:
    today = competitive_outcome(scenario)
    for factor in FACTORS if scenario.assumed_elasticity else ():
        varied = with_elasticity(scenario, factor, today)
        yield "elasticity", f"{varied.assumed_elasticity:g}", varied
    if run.model.has_one_owner:
        return
    if (share := scenario.assumed_contracted) is not None:
        shares = [min(max(1 - (1 - share) * factor, 0.0), 1.0) for factor in FACTORS[::-1]]
        for other in dict.fromkeys(round(x, 4) for x in shares):
            if other != share:
                yield "contracted share", f"{other:.0%}", with_contracts(scenario, other, today)
    firms = strategic_firms(scenario)
    plants = [own for own in scenario.generators if own.firm in firms and own.in_service]
    now = len({plant.firm for plant in plants})
    counts = max(now - FEWER_FIRMS, 2), min(now + MORE_FIRMS, len(plants), max(MOST_FIRMS, now))
    for count in dict.fromkeys(counts) if scenario.assumed_owners else ():
        if count != now and count <= len(plants):
            yield "owners", counted(count, "equal firm"), with_equal_owners(scenario, count, today)


def _capacities(tried: Floats, best: float, has_periods: bool) -> list[float]:
    """Some of those that were tried: both ends, the best, and others mostly around the best."""
    low, high, count = tried[0], tried[-1], FEW_CAPACITIES if has_periods else CAPACITIES
    reach = min(high, low + max(2 * (best - low), (high - low) / 3))
    wanted = np.append(np.linspace(low, reach, count - 1), high)
    nearest = tried[np.abs(tried[:, None] - wanted).argmin(axis=0)]
    nearest[np.abs(nearest[1:-1] - best).argmin() + 1] = best
    return np.unique(nearest).tolist()


def _gains(task: _Task) -> list[float]:
    """The welfare at each capacity over that at the first. NaN where there is no equilibrium."""
    run = MarketRun(task.scenario, task.model, task.options)
    run.periods.games[0].is_sampled = True

    def welfare(capacity: float) -> float:
        outcome = run.sketch(task.corridor, capacity).selected(task.select)
        return outcome.welfare.total if outcome else np.nan

    first, last = welfare(task.capacities[0]), welfare(task.capacities[-1])
    if abs(last - first) <= UNMOVED * abs(first):
        return [0.0] * len(task.capacities)
    return [0.0, *(welfare(capacity) - first for capacity in task.capacities[1:-1]), last - first]
