"""Fits the contracted share, or the elasticity of demand, to observed prices.

The fit is by least squares. Its range is the set of values that an F test at 95% does not reject,
and the same test says whether other elasticities would fit as well with other shares.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from core.arrays import Floats
from core.errors import InputError, counted, listing, suggestion
from core.games.models import requirements
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.games.models.table import model_named
from core.games.periods.choice import periods_of
from core.games.periods.linked import store_schedule
from core.games.periods.sampling import Design, one_by_one
from core.games.results import Outcome
from core.games.run import MarketRun
from core.phrases import figure
from core.planning.preparation import (
    USUAL_ELASTICITY,
    competitive_outcome,
    with_calibrated_demand,
    with_contracts,
    with_elasticity,
)
from core.scenario import LinearDemand, Scenario
from core.scenario.linking import period_hours
from core.workers import each

FITS = ("contracted", "elasticity")
# The name of a column that holds the mean price of the whole market.
WHOLE_MARKET = "price"
# Of the observed periods, so many are used: under Cournot with arbitrage, and under other models.
MOST_PERIODS, MOST_SEARCHED = 400, 16
# Up to so many periods, each is solved by itself.
FEW_PERIODS = 12
# The elasticity is looked for within this factor of the scenario's, and other ones at these.
WIDEST, OTHERS = 8.0, (0.5, 2.0)
CONFIDENCE = 0.95
# A price is extreme if the fit misses it by so many times the median spread of its errors.
FAR = 10.0
HINT = " If a price taker is marginal in most hours, try the model 'cournot'."


class Observed(NamedTuple):
    """Prices with a row for each of some `periods`, and a column for each place. NaN is a gap.

    A place is a node, a zone, or "price" for the whole market. `periods` are row numbers.
    """

    periods: Sequence[int]
    places: Sequence[str]
    prices: Floats
    notes: tuple[str, ...] = ()


class Fit(NamedTuple):
    """A pair of values, and the root mean square error of its prices per MWh."""

    contracted: float | None
    elasticity: float
    error: float


@dataclass(frozen=True, eq=False)
class Calibration:
    """The `fitted` input has its best value, and one that fits as well from `low` to `high`.

    `rivals` are the best fits at other elasticities. If the data are `identified`, none of those
    fits as well. The three arrays of prices hold the observations that were used.
    """

    model: str
    fitted: str
    contracted: float | None
    elasticity: float
    low: float
    high: float
    error: float
    competitive_error: float
    identified: bool
    rivals: tuple[Fit, ...]
    observed: Floats
    simulated: Floats
    competitive: Floats
    profile: tuple[tuple[float, float], ...]
    """The error at each value that was tried."""
    summary: str = ""
    notes: tuple[str, ...] = ()
    scenario: Scenario = field(default_factory=Scenario)

    def to_dict(self) -> dict[str, Any]:
        plain = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(self).items()}
        del plain["scenario"]
        lists = {"profile": [*map(list, self.profile)], "notes": list(self.notes)}
        return plain | lists | {"rivals": [own._asdict() for own in self.rivals]}


def places_of(scenario: Scenario) -> list[str]:
    """What a column of observed prices can name."""
    zones = (node.zone for node in scenario.nodes if node.zone)
    return list(dict.fromkeys([*(node.id for node in scenario.nodes), *zones, WHOLE_MARKET]))


def observed_from(scenario: Scenario, prices: Mapping[str, Any]) -> Observed:
    """From a number, or a list with one for each period, by place."""
    count, known, columns = max(len(scenario.periods), 1), places_of(scenario), []
    for place, own in prices.items():
        if place not in known:
            raise InputError(
                f"prices: there is no node or zone '{place}'. {suggestion(str(place), known)}"
            )
        try:
            columns.append(np.array(own, float).reshape(count))
        except (TypeError, ValueError):
            raise InputError(f"prices.{place}: must be {counted(count, 'number')}.") from None
    return Observed(range(count), list(prices), np.array(columns).reshape(-1, count).T)


def calibration(
    scenario: Scenario,
    observed: Observed,
    fit: str = "contracted",
    model: str = CournotArbitrage.name,
    progress: Callable[[float], None] = lambda share: None,
) -> Calibration:
    """Fixed loads are first made linear. The input that is not fitted stays as it is."""
    if fit not in FITS:
        raise InputError(f"fit: must be 'contracted' or 'elasticity', not {fit!r}.")
    if model_named(model).maximises_welfare or scenario.shocks:
        raise InputError("model: calibration needs a model of market power, and known demand.")
    if objection := requirements.lacks_firms(scenario):
        raise InputError(f"firms: {objection}")
    today = competitive_outcome(scenario)
    if not any(isinstance(own, LinearDemand) for own in scenario.demands):
        scenario = with_calibrated_demand(scenario, USUAL_ELASTICITY, today=today)
    trials = _Trials(scenario, today, observed, model, progress)
    is_share, stated = fit == "contracted", scenario.assumed_contracted

    def error_at(x: float, factor: float = 1.0) -> float:
        return trials.error(x, factor) if is_share else trials.error(None, WIDEST ** (2 * x - 1))

    def value_of(x: float) -> float:
        return x if is_share else trials.elasticity * WIDEST ** (2 * x - 1)

    best = _least(error_at, 11)
    factor, error = 1.0 if is_share else WIDEST ** (2 * best - 1), error_at(best)
    low, high = (_edge(error_at, best, end, trials.tolerated(error, 1)) for end in (0.0, 1.0))
    rivals = []
    for other in (factor * own for own in OTHERS):
        share = _least(lambda x, other=other: trials.error(x, other), 6)  # type: ignore[misc]
        rivals.append(Fit(share, trials.elasticity * other, trials.error(share, other)))
    fitted = (
        with_contracts(scenario, best, today)
        if is_share
        else with_elasticity(scenario, factor, today)
    )
    found = Calibration(
        model,
        fit,
        best if is_share else stated,
        trials.elasticity * factor,
        value_of(low),
        value_of(high),
        error,
        trials.miss(trials.competitive),
        all(own.error > trials.tolerated(error, 2) for own in rivals),
        tuple(rivals),
        trials.observed,
        trials.prices(best, 1.0) if is_share else trials.prices(None, factor),
        trials.competitive,
        tuple((value_of(x), error_at(x)) for x in sorted({*np.linspace(0, 1, 11).tolist(), best})),
        scenario=fitted,
    )
    notes = observed.notes + (_extremes(found) or _notes(found, best, (low, high)))
    return replace(found, summary=_summary(found, trials), notes=notes)


def _least(error: Callable[[float], float], points: int) -> float:
    """Where from 0 to 1 it is least: by a scan, and then by Brent's method."""
    grid = np.linspace(0, 1, points).tolist()
    best = min(grid, key=error)
    bounds = max(best - grid[1], 0.0), min(best + grid[1], 1.0)
    near = scipy.optimize.minimize_scalar(
        lambda x: error(float(x)) ** 2,
        bounds=bounds,
        method="bounded",
        options={"xatol": 2e-4, "maxiter": 14},
    )
    return min(best, float(near.x), key=error)


def _edge(error: Callable[[float], float], best: float, end: float, tolerated: float) -> float:
    """How far towards `end` the error stays tolerable, by bisection."""
    if error(end) <= tolerated:
        return end
    inside, outside = best, end
    while abs(outside - inside) > 0.002 + 0.1 * abs(inside - best):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if error(middle) <= tolerated else (inside, middle)
    return outside


def _solved(task: tuple[Scenario, str]) -> Floats:
    """The nodal prices of each period, at its equilibrium or else at the nearest point."""
    scenario, model = task
    if model == CournotArbitrage.name and len(scenario.periods) > FEW_PERIODS:
        periods = periods_of(scenario, CournotArbitrage, CournotArbitrage.options(), in_bulk=True)
        solution = periods.sketch({}, lambda share: None)
    else:
        run = MarketRun(scenario, model, {"mixed": True})
        run.periods.games[0].is_sampled = True
        solution = run.relieved({})
    if not solution.listed:
        raise InputError(f"model: '{model}' gives no prices to compare. {solution.summary}")
    return solution.listed[0].by_period("prices")


class _Trials:
    """The model's prices at the places and in the periods observed, for any pair of values."""

    def __init__(
        self,
        whole: Scenario,
        today: Outcome,
        observed: Observed,
        model: str,
        progress: Callable[[float], None],
    ) -> None:
        rows = np.flatnonzero(np.isfinite(observed.prices).any(axis=1))
        if not rows.size:
            raise InputError("prices: there are no observations.")
        self._model, self._progress, self._done = model, progress, 0
        most = MOST_PERIODS if model == CournotArbitrage.name else MOST_SEARCHED
        rows = np.sort(np.random.default_rng(0).permutation(rows)[:most])
        self.periods, self._scenario = len(rows), whole
        if whole.periods:
            drawn, taken = np.array(observed.periods)[rows], None
            if today.storage:
                stores = MarketRun(whole).relieved({}).outcomes[0] if today.periods else today
                taken = -np.diff(store_schedule(stores)[:2], axis=0)[0]
            design = Design(drawn, np.full(len(rows), 1 / len(rows)), drawn, period_hours(whole))
            self._scenario = design.scenario(whole, taken)
        self._today = competitive_outcome(self._scenario)
        self._is_known, self._weights = (
            np.isfinite(observed.prices[rows]),
            self._of(observed.places),
        )
        self.observed = observed.prices[rows][self._is_known]
        self.competitive = self._at_places(self._today.by_period("prices"))
        self.elasticity = whole.assumed_elasticity or self._implied_elasticity()
        self.prices = cache(self._prices)

    def _of(self, places: Sequence[str]) -> Floats:
        """Each node's weight in each place. A zone's price is the mean that its loads pay."""
        nodes, loads = (
            self._scenario.nodes,
            dict.fromkeys((own.id for own in self._scenario.nodes), 1e-9),
        )
        for demand in self._scenario.demands:
            loads[demand.node] += max(self._today.consumption[demand.id], 0.0)
        weights = np.array(
            [
                [
                    loads[x.id]
                    * (x.id == place if place in loads else place in (x.zone, WHOLE_MARKET))
                    for x in nodes
                ]
                for place in places
            ]
        )
        return (weights / weights.sum(axis=1, keepdims=True)).T

    def _at_places(self, prices: Floats) -> Floats:
        return (prices @ self._weights)[self._is_known]

    def _implied_elasticity(self) -> float:
        then = self._scenario.in_period(0) if self._scenario.periods else self._scenario
        prices = dict(zip(self._today.prices, self._today.by_period("prices")[0], strict=True))
        sloped = [own for own in then.demands if isinstance(own, LinearDemand) and own.slope]
        response = sum(max(prices[own.node], 0.0) / own.slope for own in sloped)
        return float(response / max(self._today.by_period("consumption")[0].sum(), 1e-9))

    def _prices(self, share: float | None, factor: float) -> Floats:
        self._done += 1
        self._progress(self._done / (self._done + 25))
        scenario = (
            self._scenario if factor == 1 else with_elasticity(self._scenario, factor, self._today)
        )
        scenario = scenario if share is None else with_contracts(scenario, share, self._today)
        is_whole = self._model == CournotArbitrage.name
        tasks = [(own, self._model) for own in ([scenario] if is_whole else one_by_one(scenario))]
        return self._at_places(np.vstack(each(_solved, tasks, lambda share: None)))

    def miss(self, prices: Floats) -> float:
        return float(np.sqrt(np.mean(np.square(prices - self.observed))))

    def error(self, share: float | None, factor: float) -> float:
        return self.miss(self.prices(share, factor))

    def tolerated(self, least: float, values: int) -> float:
        """The highest error that fits as well as the least, with so many values free.

        Prices of one period err together, so a period counts once, unless there are few.
        """
        count = self.periods if self.periods >= 8 else len(self.observed)
        floor = 1e-3 * float(np.abs(self.observed).mean())
        if count <= values:
            return least + floor
        ratio = scipy.stats.f.ppf(CONFIDENCE, values, count - values) * values / (count - values)
        return float(np.hypot(least * np.sqrt(1 + ratio), floor))


def _summary(found: Calibration, trials: _Trials) -> str:
    if found.fitted == "contracted":
        words = (
            f"The prices fit best with {found.contracted:.0%} of output sold forward, and about as "
            f"well from {found.low:.0%} to {found.high:.0%}. That is at an elasticity of "
            f"{figure(found.elasticity, 2)}."
        )
    else:
        words = (
            f"The prices fit best with an elasticity of {figure(found.elasticity, 2)}, and about "
            f"as well from {figure(found.low, 2)} to {figure(found.high, 2)}."
        )
    unit = f"{found.scenario.currency}/MWh"
    words += (
        f" The model then misses {counted(len(found.observed), 'price')} in "
        f"{counted(trials.periods, 'period')} by {figure(found.error, 3)} {unit} (root mean "
        f"square), and perfect competition by {figure(found.competitive_error, 3)}."
    )
    if found.identified:
        return f"{words} At half or twice that elasticity, no contracted share fits as well."
    close = [own for own in found.rivals if own.error <= trials.tolerated(found.error, 2)]
    pairs = (
        f"{own.contracted:.0%} at an elasticity of {figure(own.elasticity, 2)}" for own in close
    )
    return (
        f"{words} The data cannot tell contracts and elasticity apart: they fit as well with "
        f"{listing(pairs, 'or')}."
    )


def _extremes(found: Calibration) -> tuple[str, ...]:
    """A note if a few prices far from the rest make most of the squared error."""
    misses = found.observed - found.simulated
    apart = np.abs(misses - np.median(misses))
    is_far = apart > max(FAR * np.median(apart), np.median(np.abs(found.observed)))
    if not is_far.any() or (misses[is_far] ** 2).sum() < 0.5 * (misses**2).sum():
        return ()
    furthest = f"{figure(found.observed[apart.argmax()])} {found.scenario.currency}/MWh"
    return (
        f"Most of the error comes from {counted(int(is_far.sum()), 'extreme price')}, such as "
        f"{furthest}, which may decide the fit. If the scenario lacks their cause, such as an "
        "outage, leave those cells empty and fit again.",
    )


def _notes(found: Calibration, best: float, ends: tuple[float, float]) -> tuple[str, ...]:
    bias = float(np.mean(found.observed - found.simulated))
    is_idle = ends == (0.0, 1.0)
    notes = {
        "Market power explains almost none of the gap to competitive prices, so do not rely on "
        f"this fit.{HINT * (found.model == CournotArbitrage.name)}": (
            found.error > 0.95 * found.competitive_error and not is_idle
        ),
        "The model's prices hardly depend on this input here, so the data say nothing about it."
        f"{HINT * (found.model == CournotArbitrage.name)}": is_idle,
        "The best value lies at the end of the range that was tried, so other inputs, such as "
        "costs, are probably off.": min(best, 1 - best) < 0.005 and not is_idle,
        f"Observed prices stay {figure(abs(bias), 3)} {found.scenario.currency}/MWh "
        f"{'above' if bias > 0 else 'below'} the model's on average. Check the costs.": (
            abs(bias) > max(0.5 * found.error, 0.02 * np.abs(found.observed).mean())
        ),
    }
    return tuple(words for words, applies in notes.items() if applies)
