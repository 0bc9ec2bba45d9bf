"""Fewer periods in place of many, and the error that this causes.

Periods are grouped by k-means. With stores or ramps they keep their order, so only neighbours are
merged, by Ward's criterion (chronological clustering).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.diagnosis import UnclearableError
from core.clearing.multiperiod.series import varying
from core.errors import InputError
from core.games.run import MarketRun
from core.planning.expansion.candidates import Project
from core.planning.line.congestion import default_line
from core.scenario import Scenario
from core.scenario.lines import with_built
from core.scenario.linking import linking_inputs, most_periods_with_stores, period_hours
from core.scenario.paths import split_path

# From so many periods up, the one in which supply is tightest is kept as it is.
PEAK_FROM = 4
STARTS = 4
_ADDS_STRAIN = {"load": 1, "intercept": 1, "capacity": -1}


class Error(NamedTuple):
    """One figure over all the periods, and over the representative ones."""

    full: float
    reduced: float

    @property
    def percent(self) -> float | None:
        return 100 * (self.reduced - self.full) / abs(self.full) if abs(self.full) > 1e-6 else None


@dataclass(frozen=True)
class Reduction:
    """`errors` are under perfect competition. `periods` is how many there were.

    The error "line_gain" is in the gain from `added` MW on `line`.
    """

    scenario: Scenario
    periods: int
    errors: dict[str, Error]
    line: str | None = None
    added: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        errors = {name: x._asdict() | {"percent": x.percent} for name, x in self.errors.items()}
        return {
            "from": self.periods,
            "to": len(self.scenario.periods),
            "errors": errors,
            "line": self.line,
            "added": self.added,
        }


def reduction(
    scenario: Scenario,
    periods: int,
    progress: Callable[[float], None] = lambda share: None,
    line: str | None = None,
) -> Reduction:
    """Similar periods are merged into their average, which keeps all their hours.

    Without a `line`, the error is given for the one that has an uprate, or else the most valuable.
    There are no errors if the periods were too many to be cleared.
    """
    fewer = _reduced(scenario, periods)
    if len(scenario.periods) > most_periods_with_stores(scenario):
        return Reduction(fewer, len(scenario.periods), {}, None, 0.0)
    run = MarketRun(scenario)
    run.heartbeat = lambda share: progress(0.5 * share)
    line, added = line or default_line(run), 0.0
    if line and (today := run.corridor(line).capacity) is not None:
        uprate = scenario.uprate_of(line)
        added = uprate.max if uprate else today / 2 or 100.0
    wider = (line, added) if line and added else None
    full = _figures(run, wider, lambda share: progress(0.5 + 0.4 * share))
    own = _figures(MarketRun(fewer), wider, lambda share: progress(0.9 + 0.1 * share))
    errors = {name: Error(value, own[name]) for name, value in full.items() if name in own}
    return Reduction(fewer, len(scenario.periods), errors, line, added)


def _reduced(scenario: Scenario, count: int) -> Scenario:
    if not scenario.periods:
        raise InputError("periods: the scenario has none to reduce. Import a series first.")
    if type(count) is not int or not 1 <= count < len(scenario.periods):
        raise InputError(
            f"periods: there are {len(scenario.periods):,}. Reduce them to a whole number below "
            f"that, not {count}."
        )
    if (paths := varying(scenario)) is None:
        raise InputError("periods: only those that set plain numbers can be averaged.")
    for path, values in paths.items():
        if np.isnan(values).any():
            values[np.isnan(values)] = _usual(scenario, path)
    hours = period_hours(scenario)
    points, strain = _features(paths, len(hours))
    # A cap and an energy limit are sums, for which the order does not matter.
    is_ordered = {"storage", "ramp limits"} & set(linking_inputs(scenario))
    groups = _runs(points, hours, count) if is_ordered else _clusters(points, strain, count)
    totals = np.bincount(groups, hours)
    series = {
        path: (np.bincount(groups, hours * own) / totals).clip(own.min(), own.max()).tolist()
        for path, own in paths.items()
    }
    periods = [{"id": f"P{at}", "hours": own} for at, own in enumerate(totals.tolist(), 1)]
    note = f"Its {len(periods)} periods stand for {len(hours):,}."
    description = f"{scenario.description} {note}".strip()
    return scenario.replaced(periods=periods, series=series, description=description)


def _usual(scenario: Scenario, path: str) -> float:
    table, keys = path.partition(".")[0], [path]
    holder: Any = scenario
    if table != path:
        name, keys = split_path(path, {item.id: 0 for item in getattr(scenario, table)})
        holder = scenario.find(table, name)
    value: Any = reduce(lambda x, k: x[int(k)] if k.isdecimal() else getattr(x, k), keys, holder)
    if value is None:
        raise InputError(f"{path}: it is unlimited in only some periods, so it has no average.")
    return float(value)


def _features(paths: dict[str, Floats], size: int) -> tuple[Floats, Floats]:
    """Each period's point, in which all kinds of input weigh alike; and its demand less supply."""
    kinds: dict[tuple[str, str], list[Floats]] = {}
    strain = np.zeros(size)
    for path, values in paths.items():
        kind = path.partition(".")[0], path.rpartition(".")[2]
        kinds.setdefault(kind, []).append(values - values.mean())
        strain += _ADDS_STRAIN.get(kind[1], 0) * (kind[0] != "lines") * values
    blocks = [np.array(own) for own in (*kinds.values(), [strain - strain.mean()])]
    points = np.vstack([x / (np.sqrt(x.var(axis=1).sum()) or 1.0) for x in blocks]).T
    return points, strain


def _runs(points: Floats, hours: Floats, count: int) -> Indices:
    """Merges the two neighbouring runs that are most alike, until there are only so many."""
    means, weights, size = points.copy(), hours.copy(), len(hours)
    after, before, starts = np.arange(1, size + 1), np.arange(-1, size - 1), np.ones(size, bool)

    def loss(run: int) -> float:
        if run < 0 or (other := after[run]) == size:
            return np.inf
        gap = means[run] - means[other]
        return float(gap @ gap / (1 / weights[run] + 1 / weights[other]))

    losses = np.array([loss(run) for run in range(size)])
    for _ in range(size - count):
        other = after[run := int(losses.argmin())]
        weights[run] += weights[other]
        means[run] += (means[other] - means[run]) * weights[other] / weights[run]
        starts[other], losses[other], after[run] = False, np.inf, after[other]
        before[after[run] % size] = run if after[run] < size else -1
        losses[run] = loss(run)
        if before[run] >= 0:
            losses[before[run]] = loss(before[run])
    return starts.cumsum() - 1


def _clusters(points: Floats, strain: Floats, count: int) -> Indices:
    """By k-means, numbered from the tightest supply down."""
    from scipy.cluster.vq import kmeans2  # Slow to import.

    size = len(strain)
    distinct, groups = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) > count:
        is_ordinary = (np.arange(size) != strain.argmax()) | (count < PEAK_FROM)
        rest, wanted = points[is_ordinary], count - (count >= PEAK_FROM)
        with catch_warnings(action="ignore"):  # A group that ends up empty is simply dropped.
            tries = [kmeans2(rest, wanted, 30, minit="++", seed=seed) for seed in range(STARTS)]
        groups = np.full(size, wanted)
        groups[is_ordinary] = min(tries, key=lambda x: ((rest - x[0][x[1]]) ** 2).sum())[1]
    groups = np.unique(groups, return_inverse=True)[1]
    return np.argsort(np.argsort(-np.bincount(groups, strain) / np.bincount(groups)))[groups]


def _figures(
    run: MarketRun, wider: tuple[str, float] | None, progress: Callable[[float], None]
) -> dict[str, float]:
    """`wider` is a line, and the MW whose gain is wanted."""
    run.heartbeat, scenario = lambda share: progress(share / 2), run.scenario
    own = run.solve().outcomes[0]
    found = {
        "cost": own.cost,
        "price": float(own.prices.array.mean()),
        "congestion_rent": own.welfare.congestion_rent,
        "unserved": own.unserved,
        "welfare": own.welfare.total,
    }
    if own.storage:
        found["store_profit"] = float(own.store_profits.array.sum())
    if wider:
        capacity = (run.corridor(wider[0]).capacity or 0.0) + wider[1]
        for outcome in run.sketch(wider[0], capacity).outcomes[:1]:
            found["line_gain"] = outcome.welfare.total - own.welfare.total
    if build := {c.id: Project.of(c, scenario).most for c in scenario.candidates}:
        (run := MarketRun(with_built(scenario, build))).heartbeat = lambda x: progress((1 + x) / 2)
        try:
            found["benefit"] = run.solve().outcomes[0].welfare.total - own.welfare.total
        except UnclearableError:
            return found
    return found
