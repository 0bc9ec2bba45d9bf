"""The best capacity and its gain under other values of what a scenario only assumes.

One assumption is varied at a time, and each variant is searched for its own best capacity. Over a
long series, its difference from the stated scenario in some hours is laid over the full curve.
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
from core.planning.line.curve import CurvePoint, LineCurve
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
# A variant is solved at so many capacities. A short series then gets more, beside the best so far.
CAPACITIES, REFINEMENTS = 5, 4
# The uprate is cut into so many steps, to choose those capacities from.
STEPS = 128
# Share of welfare. A smaller gain is rounding.
UNMOVED = 1e-10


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

    def gains(self) -> Callable[[int], float]:
        """The welfare at a capacity over that at the first. NaN where there is no equilibrium."""
        run = MarketRun(self.scenario, self.model, self.options)
        run.periods.games[0].is_sampled = True

        def welfare(at: int) -> float:
            outcome = run.sketch(self.corridor, self.capacities[at]).selected(self.select)
            return outcome.welfare.total if outcome else np.nan

        def gain(at: int) -> float:
            change = welfare(at) - first if at else 0.0
            return 0.0 if abs(change) <= UNMOVED * abs(first) else change

        first = welfare(0)
        return gain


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
    options = run.options
    if "sample" in run.model.options.model_fields:
        options = options.model_copy(update={"sample": None})
    tried, costs = np.array([(point.capacity, point.build_cost) for point in points]).T
    benefits = np.array([point.judged(select) for point in points], float)
    benefits -= benefits[0]
    found = [_variant("", "as stated", (tried, benefits, costs), best, True)]
    task = _Task(scenario, run.model.name, options, curve.corridor, (), select)
    others = [own for *_, own in variants]
    is_slow = not run.is_quick and not run.periods.games[0].is_quick
    if scenario is not stated and not getattr(options, "bid_once", False):
        task = task._replace(capacities=_capacities(tried, planned))
        curves = [
            benefits + np.interp(tried, np.array(task.capacities)[known], change[known])
            if (known := np.isfinite(change)).sum() > 1
            else benefits * np.nan
            for change in _changes(task, others, progress, is_slow)
        ]
    else:
        steps = np.linspace(tried[0], tried[-1], STEPS + 1)
        tried = np.union1d(steps[~np.isclose(steps, planned)], [planned])
        costs = np.array([curve.build_cost(own - curve.today) for own in tried.tolist()])
        task = task._replace(capacities=tried.tolist())
        searches = [(task._replace(scenario=own), costs, planned) for own in others]
        curves = each(_searched, searches, progress, is_slow)
    for (assumption, value, _), own in zip(variants, curves, strict=True):
        if np.isfinite(own[tried == planned]).all() and np.isfinite(own).sum() > 1:
            found.append(_variant(assumption, value, (tried, own, costs), best))
    return Spread(tuple(found)) if len(found) > 1 else None


def _variant(
    assumption: str,
    value: str,
    curve: tuple[Floats, Floats, Floats],
    best: CurvePoint,
    is_stated: bool = False,
) -> Variant:
    """`curve` holds capacities, their benefits, which may be NaN, and their build costs."""
    capacities, benefits, costs = curve
    net, at = benefits - costs, int(np.flatnonzero(capacities == best.capacity)[0])
    enough = np.nanmax(net) - best.error
    top = int(np.flatnonzero(net >= enough - 1e-9 * np.nanmax(np.abs(net)))[0])
    if is_stated or (best.build_cost and net[at] >= enough):
        top = at
    figures = capacities[top], net[top], net[at], np.nanmax(benefits)
    return Variant(assumption, value, *map(float, figures))


def _changes(
    task: _Task, others: Sequence[Scenario], progress: Callable[[float], None], is_slow: bool
) -> Floats:
    """For each of the `others`, its gain at each capacity less that of the task's scenario."""
    hours, share = period_hours(task.scenario), 1 / (len(others) + 1)

    def solved(chosen: Sequence[Scenario], start: float, part: float) -> Floats:
        tasks = [task._replace(scenario=own) for own in chosen]
        return np.array(each(_gains, tasks, lambda x: progress(start + part * x), is_slow))

    first = solved(one_by_one(task.scenario), 0.0, share)
    # Where the line makes no difference as things stand, it is taken to make none.
    moved = np.flatnonzero(np.nan_to_num(first, nan=1.0).any(axis=1) | (len(first) <= HOURS // 4))
    rest = solved([own[at] for own in map(one_by_one, others) for at in moved], share, 1 - share)
    rest = rest.reshape(len(others), len(moved), len(task.capacities))
    return (hours / hours.sum())[moved] @ (rest - first[moved])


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


def _capacities(tried: Floats, best: float) -> list[float]:
    """Some of `tried`: both ends, the best, and others mostly around the best."""
    low, high = tried[0], tried[-1]
    reach = min(high, low + max(2 * (best - low), (high - low) / 3))
    wanted = np.append(np.linspace(low, reach, CAPACITIES - 1), high)
    nearest = tried[np.abs(tried[:, None] - wanted).argmin(axis=0)]
    if low < best < high:
        nearest[np.abs(nearest[1:-1] - best).argmin() + 1] = best
    return np.unique(nearest).tolist()


def _gains(task: _Task) -> list[float]:
    gain, last = task.gains(), len(task.capacities) - 1
    if (most := gain(last)) == 0:
        return [0.0] * (last + 1)
    return [*map(gain, range(last)), most]


def _searched(search: tuple[_Task, Floats, float]) -> Floats:
    """The gain at the capacities that a search by bisection tries, and NaN at the others."""
    task, costs, planned = search
    gain, capacities = task.gains(), np.array(task.capacities)
    tried = np.searchsorted(capacities, _capacities(capacities, planned)).tolist()
    gains = np.full(len(capacities), np.nan)
    gains[tried] = [gain(at) for at in tried]
    for _ in range(REFINEMENTS):
        place = int(np.nanargmax(np.round(gains[tried] - costs[tried], 3)))
        top, beside = tried[place], tried[max(place - 1, 0) : place + 2]
        middle = (top + max(beside, key=lambda at: abs(at - top))) // 2
        if middle not in tried:
            gains[middle], tried = gain(middle), sorted([*tried, middle])
    return gains
