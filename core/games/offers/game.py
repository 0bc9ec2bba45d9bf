"""What the models with one number for each offer share."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.market import Market
from core.clearing.settlement import Settlement
from core.games.game import Game
from core.games.offers.arena import Arena, Layout
from core.games.offers.chords import with_chords
from core.games.offers.conclusion import concluded
from core.games.offers.contest import Contest, OnePeriod, P
from core.games.offers.form import Form
from core.games.offers.options import given_bids
from core.games.offers.picture import firm_view
from core.games.offers.search import Search
from core.games.offers.starts import by_size, further_starts, honest_bids
from core.games.results import Outcome, Solution
from core.games.units import Unit
from core.games.views import FirmView

MOST_ROUNDS = 40
# While no equilibrium is found, at least so many starts are tried.
LEAST_STARTS = 8
# Best responses are slow, so they run from only this many starts, and only if need be.
RESPONDING_STARTS = 3
# On a network with more nodes they run from one.
SMALL_NETWORK = 12


class OfferGame(Game):
    @property
    def is_quick(self) -> bool:
        return False

    @property
    def depends_on_order(self) -> bool:
        return not self.is_quick

    @cached_property
    def unit_ids(self) -> list[str]:
        return [unit.id for unit in self.own_units]

    @abstractmethod
    def form(self) -> Form: ...

    @abstractmethod
    def units(self, market: Market) -> list[Unit]: ...

    @cached_property
    def own_units(self) -> list[Unit]:
        return self.units(self.market)

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.market, self.own_units, self.form())

    @cached_property
    def _straight(self) -> tuple[Market, Layout]:
        market = Market.of(with_chords(self.market.scenario))
        pairs = zip(self.units(market), self.own_units, strict=True)
        units = [replace(unit, stack=own.stack) for unit, own in pairs]
        return market, Layout(market, units, self.form())

    def contest(self, market: Market) -> OnePeriod:
        arena = straight = Arena(self._layout, market)
        if not market.is_quadratic:
            chords, layout = self._straight
            straight = Arena(layout, chords.with_capacities_of(market))
        return OnePeriod(arena, straight)

    def solve(self, market: Market) -> Solution:
        contest = self.contest(market)
        return self.searched(contest, contest.arena)

    def searched(self, contest: Contest[P], arena: Arena) -> Solution:
        """`arena` is the contest's market, or one of them; it suggests the starts."""
        search, honest = Search(contest), honest_bids(arena)
        search.check_given(given_bids(arena.layout, self.chosen.bids, self.period, "bids"), honest)
        plays = [contest.play(honest)]
        search.jump_from(plays[0])
        further = further_starts(arena, honest)
        for count in range(1, max(self.chosen.starts, LEAST_STARTS)):
            if search.equilibria and count >= self.chosen.starts:
                break
            with suppress(InfeasibleError, StalledError):
                plays.append(contest.play(next(further)))
                search.jump_from(plays[-1])
        if not search.equilibria:
            largest_first = (arena.units[row].firm for row in by_size(arena, arena.play(honest)))
            order = list(dict.fromkeys(largest_first))
            is_small = len(arena.market.node_ids) <= SMALL_NETWORK
            for play in plays[: RESPONDING_STARTS if is_small else 1]:
                with suppress(InfeasibleError, StalledError):
                    search.respond_from(play, MOST_ROUNDS, order, plainly=False)
                if search.equilibria:
                    break
        return concluded(search, self, arena.form)

    def recleared(self, market: Market, outcome: Outcome) -> Settlement:
        arena = Arena(self._layout, market)
        return arena.settled(arena.play(self.bids_in(outcome)))

    def bids_in(self, outcome: Outcome) -> Floats:
        return np.array([outcome.bids[name] for name in self.unit_ids])

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        if firm not in self._layout.firms:
            return None
        return firm_view(self.contest(market), self.bids_in(outcome), firm)
