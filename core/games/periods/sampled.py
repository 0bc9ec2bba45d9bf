"""A game on representative hours of a long series, with all the hours as a control variate.

Perfect competition is cleared in every period. The game is played in a sample of them, and only
its difference from competition there is scaled up to the whole series.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.multiperiod.independent import Heartbeat
from core.clearing.multiperiod.totals import Hours
from core.clearing.ratings import CONGESTED
from core.clearing.settlement import Settlement, Welfare, average, line_rents
from core.games.game import Game
from core.games.measures.averages import combine_solutions
from core.games.periods.linked import KEPT, store_schedule
from core.games.periods.listed import Capacities, Periods, listed_periods
from core.games.periods.sampling import Design, one_by_one
from core.games.results import Outcome, Sample, Solution, Verdict
from core.scenario import Scenario
from core.scenario.fields import LARGEST, Part
from core.scenario.service import as_operated
from core.workers import each

STORES = (
    "Stores keep the schedule of perfect competition at today's capacities while firms bid, "
    "whoever owns them."
)


class _Hour(NamedTuple):
    """A scenario of one period, and the outcome at other capacities from which to start."""

    scenario: Scenario
    model: type[Game]
    options: Part
    capacities: Capacities
    near: Outcome | None


def _played(hour: _Hour) -> tuple[Solution, Solution]:
    """Under the model, and under perfect competition."""
    periods = listed_periods(hour.scenario, hour.model, hour.options)
    periods.games[0].is_sampled, periods.games[0].near = True, hour.near
    own, ideal = (x.each(hour.capacities) for x in (periods, periods.competitive))
    return own[0], ideal[0]


def _summary(whole: Solution, each: Sequence[Solution]) -> str:
    pure = sum(bool(own.equilibria) for own in each)
    if pure == len(each):
        return f"Each of the {pure} periods played is in equilibrium."
    words = f"Of the {len(each)} periods played, {pure} have a pure equilibrium."
    return words if whole.mixed else f"{words} {whole.summary}"


class SampledPeriods(Periods):
    """Its one game is on the usual market, and is never played."""

    are_listed = False

    def __init__(self, whole: Scenario, game: Game, count: int, competitive: Periods) -> None:
        """`whole` is the scenario as it was given, and not yet as it is operated."""
        super().__init__(competitive.scenario, [game], [1.0])
        self._whole, self._count, self.competitive = whole, count, competitive
        self.are_linked = competitive.are_linked
        self._solved_at: deque[tuple[Capacities, list[tuple[Solution, Solution]]]] = deque(
            maxlen=KEPT
        )

    @property
    def is_rough(self) -> bool:
        return True

    @cached_property
    def _today(self) -> Outcome:
        """Under perfect competition. If that cannot be cleared, the error says why."""
        found = self.competitive.sketch({}, lambda share: None).outcomes
        return (found or self.competitive.solve({}, lambda share: None, False).outcomes)[0]

    @cached_property
    def design(self) -> Design:
        return Design.of(self._whole, self._today, self._count)

    def follow(self, other: Periods) -> None:
        """Play the same hours as other periods do, if they are a sample of as many."""
        if isinstance(other, SampledPeriods) and len(other.scenario.periods) == len(
            self.scenario.periods
        ):
            self.design = other.design

    @cached_property
    def sample(self) -> Scenario:
        """The hours that are played, as a scenario of their own."""
        return self.drawn(self.design)

    def drawn(self, design: Design | int) -> Scenario:
        """The periods of a design, or of a new one with so many, as a scenario of their own."""
        if isinstance(design, int):
            design = Design.of(self._whole, self._today, design)
        if not self.are_linked:
            return design.scenario(self._whole, None)
        charge, discharge, _ = store_schedule(self._today)
        return design.scenario(self._whole, charge - discharge)

    @cached_property
    def _alone(self) -> list[Scenario]:
        return one_by_one(as_operated(self.sample))

    def solve(self, capacities: Capacities, heartbeat: Heartbeat, may_fail: bool) -> Solution:
        if not may_fail:
            self.competitive.solve(capacities, lambda share: heartbeat(share / 3), False)
        own = self.sketch(capacities, heartbeat)
        ideal = self.competitive.sketch(capacities, lambda share: heartbeat(1.0))
        return self._annotated(own, ideal, self.markets(capacities))

    def sketch(
        self,
        capacities: Capacities,
        heartbeat: Heartbeat,
        with_cycle: bool = False,
        known: Mapping[str, Outcome] | None = None,
    ) -> Solution:
        if not (year := self.competitive.sketch(capacities, lambda x: heartbeat(x / 3)).outcomes):
            return self._unclearable()
        if "_today" not in vars(self):
            self.competitive.sketch(
                {}, lambda share: heartbeat(1 / 3)
            )  # So that it can be cancelled.
        played = self._played(capacities, lambda share: heartbeat((1 + 2 * share) / 3))
        if not all(ideal.outcomes for _, ideal in played):
            return self._unclearable()
        ids, weights = [own.id for own in self.sample.periods], self.design.weights
        found = combine_solutions(ids, (weights / weights.sum()).tolist(), [x for x, _ in played])
        ideals = [ideal.outcomes[0] for _, ideal in played]
        is_whole = len(ids) == len(self.scenario.periods)
        weakest = Verdict.VERIFIED if is_whole else Verdict.SEARCHED

        def estimated(outcome: Outcome) -> Outcome:
            own = self._estimated(year[0], outcome, ideals)
            return replace(own, verdict=Verdict.weakest([own.verdict, weakest]))

        return replace(
            found,
            verdict=Verdict.weakest([found.verdict, weakest]),
            outcomes=tuple(map(estimated, found.outcomes)),
            mixed=found.mixed and estimated(found.mixed),
            cycle=None,
            summary=_summary(found, [own for own, _ in played]),
            notes=(STORES,) * self.are_linked + found.notes,
        )

    def exact_curve(self, shares: Mapping[int, float], lowest: float, heartbeat: Heartbeat) -> None:
        return None

    def _played(
        self, capacities: Capacities, heartbeat: Callable[[float], None]
    ) -> list[tuple[Solution, Solution]]:
        usual, game = self.games[0].market.ratings.capacities, self.games[0]

        def distance(other: Capacities) -> float:
            rows = {*other, *capacities}
            pairs = (
                [min(x.get(row, usual[row]), LARGEST) for x in (other, capacities)] for row in rows
            )
            return sum(abs(a - b) for a, b in pairs)

        near: list[Outcome | None] = [None] * len(self._alone)
        if self._solved_at:
            other, played = min(self._solved_at, key=lambda x: distance(x[0]))
            if not distance(other):
                return played
            near = [own.selected("best") for own, _ in played]
        tasks = [
            _Hour(scenario, type(game), game.chosen, dict(capacities), outcome)
            for scenario, outcome in zip(self._alone, near, strict=True)
        ]
        played = each(_played, tasks, heartbeat, is_slow=not game.is_quick)
        self._solved_at.append((dict(capacities), played))
        return played

    def _estimated(self, year: Outcome, played: Outcome, ideals: Sequence[Outcome]) -> Outcome:
        """The competitive `year`, plus the weighted differences that the game makes."""
        weights, games = self.design.weights, [then for _, then in played.periods]
        change = average([*games, *ideals], [*weights, *-weights])
        mean = average([year, self._with_stores(change, year)], [1.0, 1.0])
        losses = np.array(
            [x.welfare.total - y.welfare.total for x, y in zip(ideals, games, strict=True)]
        )
        shift, mixture = mean.welfare.total - played.welfare.total, played.mixture
        figures: dict[str, Any] = vars(mean) | {
            name: Figures(own.ids, own.array.clip(0))
            for name in ("shadow_prices", "unserved_by_node")
            if (own := getattr(mean, name))
        }
        outages = {x: {k: v for k, v in own.items() if v > 0} for x, own in mean.outages.items()}
        figures |= {
            "unserved": max(mean.unserved, 0.0),
            "outages": {k: x for k, x in outages.items() if x},
        }
        return replace(
            played,
            **figures,
            periods=(),
            regime=played.regime if mixture else None,
            deviation=None,
            storage=year.storage,
            hours=self._hours(year, games, ideals),
            mixture=mixture
            and replace(mixture, low=mixture.low + shift, high=mixture.high + shift),
            sample=Sample(played.periods, weights, weights * losses, len(self.scenario.periods)),
        )

    def _with_stores(self, change: Settlement, year: Outcome) -> Settlement:
        """What the loads that stand for stores gain is their owners' profit."""
        market, count = self.games[0].market, len(year.consumption)
        stored, welfare = change.consumer_surplus.array[count:], change.welfare
        owned, moved = market.by_firm(market.stores.firm, stored), float(stored.sum())
        return replace(
            change,
            consumption=Figures(year.consumption.ids, change.consumption.array[:count]),
            consumer_surplus=Figures(year.consumption.ids, change.consumer_surplus.array[:count]),
            store_profits=Figures(year.store_profits.ids, stored[: len(year.store_profits)]),
            profits=Figures(market.firm_ids, change.profits.array + owned),
            welfare=Welfare(
                welfare.consumers - moved,
                welfare.producers + moved,
                welfare.congestion_rent,
                welfare.total,
            ),
        )

    def _hours(self, year: Outcome, games: Sequence[Outcome], ideals: Sequence[Outcome]) -> Hours:
        """Each period differs from competition as the one drawn for it does, by its size."""
        design, hours = self.design, year.hours
        assert hours

        def changes(of: Callable[[Outcome], np.ndarray]) -> Floats:
            return np.array([of(x) - of(y) for x, y in zip(games, ideals, strict=True)])

        def spread(name: str) -> np.ndarray:
            own = getattr(hours, name)
            drawn = changes(lambda x: getattr(x, name).array[: own.shape[1]])
            return (own + design.scale[:, None] * drawn[design.stratum]).astype(own.dtype)

        ids, rents = hours.rents.ids, hours.rents.array.copy()
        rents[: len(self.scenario.lines)] += design.weights @ changes(
            lambda x: line_rents(self.scenario, x)
        )
        full = changes(
            lambda x: (
                x.mixture.congestion.array
                if x.mixture
                else 1.0 * (x.shadow_prices.array > CONGESTED)
            )
        )
        peaks = np.abs([hours.peak_flows.array, *(x.flows.array for x in games)]).max(axis=0)
        return replace(
            hours,
            prices=spread("prices"),
            dispatch=spread("dispatch"),
            consumption=spread("consumption"),
            flows=spread("flows").clip(-peaks, peaks),
            congested=Figures(ids, (hours.congested.array + design.weights @ full).clip(0, 1)),
            rents=Figures(ids, rents),
            peak_flows=Figures(ids, peaks),
        )
