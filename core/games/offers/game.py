"""What the models with one number for each offer share."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.market import Market
from core.games.game import Game
from core.games.offers.arena import Arena, Layout
from core.games.offers.chords import with_chords
from core.games.offers.conclusion import concluded
from core.games.offers.contest import OnePeriod
from core.games.offers.form import Form
from core.games.offers.picture import firm_view
from core.games.offers.search import Search
from core.games.offers.starts import further_starts, honest_bids
from core.games.results import Outcome, Solution
from core.games.units import Unit
from core.games.views import FirmView
from core.scenario.fields import number

MOST_ROUNDS = 40
# Best responses are slow, so they run from only this many starts, and only if need be.
RESPONDING_STARTS = 3
# On a network with more nodes they run from one.
SMALL_NETWORK = 12


def starts_option(default: int) -> Any:
    return number(
        "Starts",
        "",
        "How many starting points the search tries. More may find further equilibria.",
        default=default,
        ge=1,
        le=1000,
    )


class OfferGame(Game):
    @property
    def is_quick(self) -> bool:
        return False

    @abstractmethod
    def form(self) -> Form: ...

    @abstractmethod
    def units(self, market: Market) -> list[Unit]: ...

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.market, self.units(self.market), self.form())

    @cached_property
    def _straight(self) -> tuple[Market, Layout]:
        market = Market.of(with_chords(self.market.scenario))
        units = [replace(unit, stack=own.stack) for unit, own in self._both_units(market)]
        return market, Layout(market, units, self.form())

    def _both_units(self, market: Market) -> list[tuple[Unit, Unit]]:
        return list(zip(self.units(market), self._layout.units, strict=True))

    def contest(self, market: Market) -> OnePeriod:
        arena = straight = Arena(self._layout, market)
        if not market.is_quadratic:
            chords, layout = self._straight
            straight = Arena(layout, chords.with_capacities_of(market))
        return OnePeriod(arena, straight)

    def solve(self, market: Market) -> Solution:
        contest = self.contest(market)
        search, honest = Search(contest), contest.play(honest_bids(contest.arena))
        plays = [honest]
        search.jump_from(honest)
        for bids in islice(further_starts(contest.arena, honest), self.chosen.starts - 1):
            with suppress(InfeasibleError, StalledError):
                plays.append(contest.play(bids))
                search.jump_from(plays[-1])
        for play in plays[: RESPONDING_STARTS if len(market.node_ids) <= SMALL_NETWORK else 1]:
            if not search.equilibria:
                with suppress(InfeasibleError, StalledError):
                    search.respond_from(play, MOST_ROUNDS)
        return concluded(search, self, self._layout.form)

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        if firm not in self._layout.firms:
            return None
        return firm_view(self.contest(market), outcome, firm)
