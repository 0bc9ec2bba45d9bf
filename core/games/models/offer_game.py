"""What the models with one number for each offer share."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.market import Market
from core.clearing.settlement import Settlement
from core.games.firm_view import FirmView
from core.games.game import Game
from core.games.mixed.solving import MixedSearch
from core.games.offers.chords import with_chords
from core.games.offers.forms import BidForm
from core.games.offers.market import OfferMarket, OfferProgram
from core.games.offers.options import given_bids
from core.games.offers.units import Unit
from core.games.results import MIXED, NEAR, Outcome, Solution, Verdict
from core.games.search.bidding_game import BiddingGame, P, PeriodGame
from core.games.search.equilibria import EquilibriumSearch, search_solution
from core.games.search.firm_curves import firm_view
from core.games.search.starts import by_size, further_starts, truthful_bids
from core.games.wording import equilibria_sentence
from core.scenario.fields import LARGEST

MOST_ROUNDS = 40
# While no equilibrium is found, at least so many starts are tried.
LEAST_STARTS = 8
# Best responses are slow, so they run from only this many starts, and only if need be.
RESPONDING_STARTS = 3
# On a network with more nodes they run from one.
SMALL_NETWORK = 12
# A mixed equilibrium is searched for from so many starts. A point of a curve has two.
MIXED_STARTS = 3
KEPT_SOLUTIONS = 256


class OfferGame(Game):
    """A game in which each unit bids one number, and the operator then clears the market."""

    @property
    def is_quick(self) -> bool:
        return False

    @property
    def is_rough(self) -> bool:
        is_small = len(self.market.node_ids) <= SMALL_NETWORK and not self._layout.form.shapes_cost
        return bool(self.chosen.mixed) and not is_small

    @property
    def depends_on_order(self) -> bool:
        return not self.is_quick

    @cached_property
    def unit_ids(self) -> list[str]:
        return [unit.id for unit in self.own_units]

    @abstractmethod
    def form(self) -> BidForm: ...

    @abstractmethod
    def units(self, market: Market) -> list[Unit]: ...

    @cached_property
    def own_units(self) -> list[Unit]:
        return self.units(self.market)

    @cached_property
    def _layout(self) -> OfferProgram:
        return OfferProgram(self.market, self.own_units, self.form())

    @cached_property
    def _straight(self) -> tuple[Market, OfferProgram]:
        market = Market.of(with_chords(self.market.scenario))
        pairs = zip(self.units(market), self.own_units, strict=True)
        units = [replace(unit, stack=own.stack) for unit, own in pairs]
        return market, OfferProgram(market, units, self.form())

    def bidding(self, market: Market) -> PeriodGame:
        offer_market = straight = OfferMarket(self._layout, market)
        if not market.is_quadratic:
            chords, layout = self._straight
            straight = OfferMarket(layout, chords.with_capacities_of(market))
        return PeriodGame(offer_market, straight)

    def solve(self, market: Market) -> Solution:
        if not self.chosen.mixed:
            return self.pure(market)
        return self._with_mixed(market, lambda: self.pure(market), MIXED_STARTS)

    def sketch(self, market: Market, with_cycle: bool) -> Solution:
        if not self.chosen.mixed:
            return self.pure_sketch(market, with_cycle)
        if self.is_sampled:
            return self._briefly(market)
        return self._with_mixed(market, lambda: self.pure_sketch(market, False), 1 + with_cycle)

    def pure(self, market: Market) -> Solution:
        """The equilibria in pure strategies, or else the nearest points."""
        bidding = self.bidding(market)
        return self.searched(bidding, bidding.offer_market)

    def pure_sketch(self, market: Market, with_cycle: bool) -> Solution:
        return self.pure(market)

    def _with_mixed(self, market: Market, search: Callable[[], Solution], starts: int) -> Solution:
        """It goes on from the solution at the nearest capacities that have been solved."""
        capacities = np.minimum(market.capacities, LARGEST)
        others = sorted(self._solved, key=lambda x: np.abs(x[0] - capacities).sum())
        is_known = bool(others) and np.array_equal(others[0][0], capacities)
        if is_known and self.is_rough:
            return others[0][1]
        found = self._continued(market, others[0][1]) if others and self.is_rough else None
        found = found or search()
        if not found.equilibria:
            near = next((own.mixed for _, own in others if own.mixed), None)
            with suppress(StalledError):
                if not (is_known and near is others[0][1].mixed is not None):
                    near = MixedSearch(self.bidding(market), self.heartbeat).solve(starts, near)
                found = replace(found, mixed=near)
        self._solved.append((capacities, found))
        return found

    def _continued(self, market: Market, near: Solution) -> Solution | None:
        """The equilibria that those at other capacities lead to, if any do.

        Firms that hold a line exactly full have a continuum of equilibria. A fresh search would end
        at another of them each time, and a line would seem to gain or lose the difference.
        """
        bidding = self.bidding(market)
        search = EquilibriumSearch(bidding)
        for outcome in near.equilibria:
            with suppress(InfeasibleError, StalledError):
                play = bidding.play(self.bids_in(outcome))
                if not search.check(play).verdict.is_equilibrium:
                    search.jump_from(play)
        return search_solution(search, self, self._layout.form) if search.equilibria else None

    def _briefly(self, market: Market) -> Solution:
        """One search, which ends at a pure equilibrium or at a mixed one."""
        try:
            found = MixedSearch(self.bidding(market), self.heartbeat).solve(1, self.near)
        except StalledError:
            return self.pure(market)
        if found.mixture and found.mixture.regret > NEAR and (pure := self.pure(market)).equilibria:
            return pure
        if found.regime == MIXED or not found.verdict.is_equilibrium:
            words = "The search found no pure equilibrium."
            return Solution(self.name, Verdict.NONE_FOUND, (), words, mixed=found)
        outcomes = (replace(found, mixture=None),)
        words = equilibria_sentence(outcomes, market.scenario, self._layout.form.choice)
        return Solution(self.name, found.verdict, outcomes, words)

    @cached_property
    def _solved(self) -> deque[tuple[Floats, Solution]]:
        return deque(maxlen=KEPT_SOLUTIONS)

    def searched(self, bidding: BiddingGame[P], offer_market: OfferMarket) -> Solution:
        """`offer_market` is the game's market, or one of them. It suggests the starts."""
        search, truthful = EquilibriumSearch(bidding), truthful_bids(offer_market)
        search.check_given(
            given_bids(offer_market.layout, self.chosen.bids, self.period, "bids"), truthful
        )
        plays = [bidding.play(truthful)]
        search.jump_from(plays[0])
        further = further_starts(offer_market, truthful)
        for count in range(1, max(self.chosen.starts, LEAST_STARTS)):
            if search.equilibria and count >= self.chosen.starts:
                break
            with suppress(InfeasibleError, StalledError):
                plays.append(bidding.play(next(further)))
                search.jump_from(plays[-1])
        if not search.equilibria:
            largest_first = (
                offer_market.units[row].firm
                for row in by_size(offer_market, offer_market.play(truthful))
            )
            order = list(dict.fromkeys(largest_first))
            is_small = len(offer_market.market.node_ids) <= SMALL_NETWORK
            for play in plays[: RESPONDING_STARTS if is_small else 1]:
                with suppress(InfeasibleError, StalledError):
                    search.respond_from(play, MOST_ROUNDS, order, plainly=False)
                if search.equilibria:
                    break
        return search_solution(search, self, offer_market.form)

    def recleared(self, market: Market, outcome: Outcome) -> Settlement:
        offer_market = OfferMarket(self._layout, market)
        return offer_market.settled(offer_market.play(self.bids_in(outcome)))

    def bids_in(self, outcome: Outcome) -> Floats:
        return np.array([outcome.bids[name] for name in self.unit_ids])

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        if firm not in self._layout.firms:
            return None
        view = firm_view(self.bidding(market), self.bids_in(outcome), firm)
        if view and outcome.mixture:
            return replace(view, caption=f"Against the likeliest draws alone. {view.caption}")
        return view
