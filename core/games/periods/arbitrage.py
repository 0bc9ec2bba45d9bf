"""Cournot with arbitrage in every period of a long series, with stores as price takers.

Firms take the stores' schedule as given, and the stores take the prices. The two are revised in
turn, the stores by proximal steps.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.diagnosis import UnclearableError
from core.clearing.multiperiod.coupling import Part
from core.clearing.multiperiod.horizon import Schedule
from core.clearing.multiperiod.independent import Heartbeat
from core.clearing.multiperiod.series import Series
from core.clearing.multiperiod.stores import StoreProgram
from core.games.game import Game
from core.games.periods.linked import LinkedPeriods, store_schedule
from core.games.periods.listed import Capacities, Periods
from core.games.results import GAIN_TOLERANCE, NEAR, NO_FIGURES, Outcome, Solution, Verdict
from core.games.search.arbitrage.areas import Areas
from core.games.search.arbitrage.series import Cleared, Judged, SeriesSearch
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.linking import period_hours

# For periods that can be listed, and for more: the halvings of a slope, the steps of the stores
# between two searches for slopes, and the number of such rounds.
EFFORTS = {True: (45, 40, 6), False: (7, 5, 1)}
# The share of a store's power by which its schedule still moves when it has settled.
SETTLED = 1e-7
STORES = "Stores take prices as given, whoever owns them, and firms take their schedule as given."
# From this share of the hours on, it is said that firms expect prices not to move.
MOSTLY = 0.5
FLAT = (
    "In {:.0%} of the hours a price taker is marginal somewhere, if only behind a full line, so "
    "firms expect to have no effect on prices. That understates market power. Plain Cournot does "
    "not have this fault."
)
_BELIEF = "as long as it takes the price differences between nodes as given"


class ArbitrageSeries(LinkedPeriods):
    """`competitive` holds the same periods under perfect competition."""

    def __init__(
        self,
        scenario: Scenario,
        games: list[Game],
        weights: list[float],
        series: Series,
        areas: Areas,
        competitive: Periods,
    ) -> None:
        super().__init__(scenario, games, weights, series)
        self.competitive, self._usual, self._hours = competitive, series, period_hours(scenario)
        self.are_linked = competitive.are_linked
        self._search = SeriesSearch(series.market, areas, [own.id for own in scenario.periods])
        self._last: list[Cleared | None] = []

    @property
    def is_quick(self) -> bool:
        return False

    @property
    def is_rough(self) -> bool:
        return not self.are_listed

    def solve(self, capacities: Capacities, heartbeat: Heartbeat, may_fail: bool) -> Solution:
        ideal = self.competitive.solve(capacities, lambda share: heartbeat(share / 2), may_fail)
        if not ideal.outcomes:
            return self._unclearable()
        own = self._solution(capacities, lambda share: heartbeat((1 + share) / 2), self.are_listed)
        return self._annotated(own, ideal, self.markets(capacities))

    @cached_property
    def _parts(self) -> list[Part]:
        series = self._usual
        every = series.batches(np.arange(len(self._hours)))
        return [Part(series.market, own, series.programs(own)) for own in every]

    def _scheduled(self, capacities: Capacities, heartbeat: Heartbeat, in_full: bool) -> Solution:
        series, (halvings, steps, rounds) = (
            self._usual.with_capacities(capacities),
            EFFORTS[self.are_listed],
        )
        parts = [
            Part(series.market, x.periods, series.rated(x.programs, x.periods)) for x in self._parts
        ]
        schedule, beats = np.zeros((3, len(self._hours), len(self.scenario.storage))), [0]
        if self.are_linked:
            if not (
                ideal := self.competitive.sketch(capacities, lambda _: heartbeat(0.0))
            ).outcomes:
                return self._unclearable()
            schedule = store_schedule(ideal.outcomes[0])

        def beat() -> None:
            beats[0] += 1
            heartbeat(beats[0] / (beats[0] + len(parts) + 100 * self.are_linked))

        self._last = self._last or [None] * len(parts)
        shortfall = 0.0
        try:
            found, judged = self._searched(parts, schedule, halvings, beat)
            if self.are_linked:
                stores = StoreProgram(self.scenario, parts)
                for _ in range(rounds):
                    before, schedule = (
                        schedule,
                        self._settled(stores, parts, found, schedule, steps, beat),
                    )
                    found, judged = self._searched(parts, schedule, halvings, beat)
                    if _has_settled(stores, before, schedule):
                        break
                prices = self._store_prices(found)
                best = stores.best(prices, schedule, np.zeros(prices.shape), beat)
                most, now = (stores.profits(own, prices).sum() for own in (best, schedule))
                # Stores that have evened prices out earn nothing, which is no measure of rounding.
                sales = np.abs(prices).mean(axis=0) @ stores.most[1].mean(axis=0)
                if most - now > GAIN_TOLERANCE * sales:
                    shortfall = float((most - now) / max(most, 1.0))
        except UnclearableError:
            return self._unclearable()
        dispatches = [
            self._search.dispatch(x.programs, own) for x, own in zip(parts, found, strict=True)
        ]
        whole = Schedule(parts, dispatches, schedule, NO_FIGURES, 0.0, True)
        solution = self._judged(self._worded(whole, in_full), judged, shortfall)
        is_flat = np.vstack([own.falls for own in found]).max(axis=1) == 0
        if (share := float(np.average(is_flat, weights=self._hours))) < MOSTLY:
            return solution
        return replace(solution, notes=(*solution.notes, FLAT.format(share)))

    def _searched(
        self, parts: list[Part], schedule: Floats, halvings: int, beat: Callable[[], None]
    ) -> tuple[list[Cleared], Judged]:
        results = []
        for part, near in zip(parts, self._last, strict=True):
            beat()
            results.append(self._search.searched(_held(part, schedule), near, halvings))
        found, judged = zip(*results, strict=True)
        self._last = list(found)
        return list(found), Judged._make(map(np.vstack, zip(*judged, strict=True)))

    def _store_prices(self, found: list[Cleared]) -> Floats:
        prices = np.vstack([own.prices[:, self._usual.market.stores.node] for own in found])
        return np.minimum(prices, self.scenario.price_cap)

    def _settled(
        self,
        stores: StoreProgram,
        parts: list[Part],
        found: list[Cleared],
        schedule: Floats,
        steps: int,
        beat: Callable[[], None],
    ) -> Floats:
        """The stores' schedule while firms keep their slopes. Each step learns how prices move."""
        prices = self._store_prices(found)
        usual = (np.ptp(prices, axis=0) + 0.1 * np.abs(prices).mean() + 1e-3) / (
            4 * stores.most.max(axis=(0, 1)) + 1e-9
        )
        slopes = np.broadcast_to(usual, prices.shape)
        for _ in range(steps):
            before, schedule = schedule, stores.best(prices, schedule, slopes, beat)
            if _has_settled(stores, before, schedule):
                break
            pairs = zip(parts, found, strict=True)
            found = [self._search.cleared(_held(x, schedule), own.falls, own) for x, own in pairs]
            old, prices = prices, self._store_prices(found)
            moved = np.abs(np.diff(schedule[:2] - before[:2], axis=0)[0])
            is_seen = moved > 10 * SETTLED * stores.most.max()
            seen = np.divide(np.abs(prices - old), moved, out=slopes.copy(), where=is_seen)
            slopes = seen.clip(slopes / 2, 4 * slopes)
        self._last = list(found)
        return schedule

    def _judged(self, solution: Solution, judged: Judged, shortfall: float) -> Solution:
        def with_verdict(
            outcome: Outcome, rows: slice | list[int], is_exact: bool = True
        ) -> Outcome:
            gains = judged.gains[rows].max(axis=0).clip(0)
            holds = is_exact and judged.regrets[rows].max() <= GAIN_TOLERANCE
            return replace(
                outcome,
                verdict=Verdict.VERIFIED if holds else Verdict.APPROXIMATE,
                max_gain=float(gains.max()),
                gains=Figures(self._search.firms, gains),
                is_near=not holds,
            )

        whole = with_verdict(solution.outcomes[0], slice(None), shortfall <= GAIN_TOLERANCE)
        periods = tuple((name, with_verdict(x, [at])) for at, (name, x) in enumerate(whole.periods))
        regrets, weights = judged.regrets.max(axis=1), self._hours / self._hours.sum()
        mean = weights @ judged.gains
        profits = np.abs([whole.profits[firm] for firm in self._search.firms]).clip(1)
        words = f"No firm gains by any other output, {_BELIEF}."
        if failing := weights @ (regrets > GAIN_TOLERANCE):
            words = (
                f"In {1 - failing:.1%} of the hours no firm gains by any other output, {_BELIEF}. "
                "The rest stand at the nearest point found. Over all the hours, no firm could add "
                f"more than {figure(100 * (mean / profits).max(), 2)}% to its profit."
            )
        if shortfall > GAIN_TOLERANCE:
            words += f" Stores could earn {figure(100 * shortfall, 2)}% more at these prices."
        is_near = whole.is_near and bool((mean <= NEAR * profits).all())
        return replace(
            solution,
            verdict=whole.verdict,
            outcomes=(replace(whole, periods=periods, is_near=is_near),),
            summary=words,
            notes=(STORES,) * self.are_linked + solution.notes,
        )


def _held(part: Part, schedule: Floats) -> Part:
    """With the stores kept to a schedule."""
    if not schedule.size:
        return part
    lower, upper, stores = (
        part.programs.lower.copy(),
        part.programs.upper.copy(),
        part.market.stores,
    )
    for blocks, own in zip((stores.charge, stores.discharge), schedule, strict=False):
        lower[blocks] = upper[blocks] = own[part.periods].T
    return part._replace(programs=part.programs._replace(lower=lower, upper=upper))


def _has_settled(stores: StoreProgram, before: Floats, after: Floats) -> bool:
    return bool(
        np.abs(np.diff(after[:2] - before[:2], axis=0)).max() <= SETTLED * stores.most.max()
    )
