"""Perfect competition over periods that stores, ramps or limits on energy and CO2 link."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.clearing.diagnosis import explain_failures
from core.clearing.failures import InfeasibleError
from core.clearing.market import Market
from core.clearing.multiperiod.horizon import Horizon, Schedule
from core.clearing.multiperiod.independent import Heartbeat
from core.clearing.multiperiod.series import Programs, Series
from core.clearing.multiperiod.totals import Totals, settled
from core.clearing.operator import BOTH_WAYS
from core.clearing.program import Dispatch
from core.errors import InputError, listing
from core.games.fixed_order import OrderedGame
from core.games.game import Game
from core.games.periods.listed import Capacities, Periods
from core.games.results import Outcome, Solution, StoreState, Verdict
from core.scenario import Scenario

# Blocks times periods. Up to so many, a solve takes a few hundredths of a second.
QUICK = 3000
# So many of the latest solutions are kept: those of a curve, which other models measure against.
KEPT = 24
OPTIMAL = "The dispatch is optimal over all the periods together, with perfect foresight."
FORCED = (
    "At negative prices a link would burn power by flowing both ways. It was given one direction "
    "in those periods, which may not be the best one."
)


class LinkedPeriods(Periods):
    """One program for them all. With a `series` and too many to list, there is only one game."""

    are_linked = True

    def __init__(
        self, scenario: Scenario, games: list[Game], weights: list[float], series: Series | None
    ) -> None:
        super().__init__(scenario, games, weights)
        self.are_listed = len(games) >= len(scenario.periods)
        self._horizon, self._series = Horizon(scenario, series), series
        self._added: Floats = np.zeros(len(scenario.storage))
        self._kept: dict[tuple, Solution] = {}

    @property
    def is_quick(self) -> bool:
        blocks = len(self.games[0].market.program.cost) + (0 if self._series else 100)
        return blocks * len(self._horizon.hours) <= QUICK

    def with_stores(self, added: Mapping[str, float]) -> "LinkedPeriods":
        other = copy(self)
        other._added = np.array([added.get(store.id, 0.0) for store in self.scenario.storage])
        return other

    def solve(self, capacities: Capacities, heartbeat: Heartbeat, may_fail: bool) -> Solution:
        solution = self._solution(capacities, heartbeat, self.are_listed)
        markets = self.markets(capacities)
        if not (solution.outcomes or may_fail):
            with explain_failures(markets[0]):
                raise self._horizon.explain(markets, capacities)
        return self._annotated(solution, solution, markets)

    def sketch(
        self,
        capacities: Capacities,
        heartbeat: Heartbeat,
        with_cycle: bool = False,
        known: Mapping[str, Outcome] | None = None,
    ) -> Solution:
        return self._solution(capacities, heartbeat, False)

    def exact_curve(self, shares: Mapping[int, float], lowest: float, heartbeat: Heartbeat) -> None:
        return None

    def pick(
        self, capacities: Capacities, outcome: Outcome, key: Callable[[Outcome], tuple | float]
    ) -> tuple[OrderedGame, Market, Outcome]:
        raise InputError("The periods are linked, so one of them cannot be looked into by itself.")

    def _solution(self, capacities: Capacities, heartbeat: Heartbeat, in_full: bool) -> Solution:
        usual = self.games[0].market.ratings.capacities
        moved = sorted(x for x in capacities.items() if self.are_listed or x[1] != usual[x[0]])
        if (key := (*moved, *self._added.tolist(), in_full)) not in self._kept:
            solution = self._scheduled(capacities, heartbeat, in_full)
            # Today's is asked for again and again.
            for old in [x for x in self._kept if any(x[:-1])][: 1 - KEPT]:
                del self._kept[old]
            self._kept[key] = solution
        return self._kept[key]

    def _scheduled(self, capacities: Capacities, heartbeat: Heartbeat, in_full: bool) -> Solution:
        markets = [] if self._series else self.markets(capacities)
        with explain_failures(self.games[0].market):
            try:
                found = self._horizon.schedule(markets, capacities, self._added, heartbeat)
            except InfeasibleError:
                return self._unclearable()
        return self._worded(found, in_full)

    def _worded(self, found: Schedule, in_full: bool) -> Solution:
        """`in_full` lists each period's outcome."""
        hours, stores = self._horizon.hours, self.scenario.storage
        verdict = Verdict.VERIFIED if found.is_optimal else Verdict.APPROXIMATE
        pairs = list(zip(found.parts, found.dispatches, strict=True))

        def outcome(totals: Totals, states: Floats) -> Outcome:
            return Outcome.of(
                totals.mean,
                verdict=verdict,
                max_gain=0.0,
                is_near=not found.is_optimal,
                emission_price=found.emission_price,
                storage={
                    x.id: StoreState(*own) for x, own in zip(stores, states.T.tolist(), strict=True)
                },
            )

        each = (settled(x.market, x.programs, own, x.periods, hours[x.periods]) for x, own in pairs)
        totals = Totals.of(hours, each)
        whole = outcome(totals, hours @ found.stores / hours.sum())
        periods, first = [], np.zeros(1, np.intp)
        for (market, rows, programs), dispatch in (
            pairs if in_full and self.scenario.periods else ()
        ):
            for at, row in enumerate(rows.tolist()):
                own = Programs(*(array[:, [at]] for array in programs))
                then = Dispatch(*(array[:, [at]] for array in vars(dispatch).values()))
                alone = Totals.of(hours[[row]], [settled(market, own, then, first, hours[[row]])])
                periods.append(
                    (self.scenario.periods[row].id, outcome(alone, found.stores[:, row]))
                )
        kept = None if in_full else replace(totals.hours, stores=found.stores.astype(np.float32))
        whole = replace(whole, periods=tuple(periods), hours=kept, store_values=found.store_values)
        burning = [
            store.id
            for store, both in zip(stores, found.stores[:2].min(axis=0).max(axis=0), strict=True)
            if both > 1e3 * BOTH_WAYS and store.charge_efficiency * store.discharge_efficiency < 1
        ]
        words = (
            f"Where power is worth nothing or less, {listing(burning)} may charge and discharge in "
            "the same period, which burns some of it in losses."
        )
        summary = OPTIMAL if found.is_optimal else FORCED
        return Solution(self.games[0].name, verdict, (whole,), summary, (words,) * bool(burning))


def store_schedule(sketched: Outcome) -> Floats:
    """The charge, discharge and level in a sketch of linked periods, each by period and store."""
    assert sketched.hours
    return np.array(sketched.hours.stores, float)
