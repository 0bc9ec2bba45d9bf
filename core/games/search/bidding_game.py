"""A bidding game: clears the market for given bids, and finds each firm's best response."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from core.arrays import Figures, Flags, Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.settlement import Settlement
from core.errors import listing
from core.games.check.responses import Responder
from core.games.check.verdict import Response, judge_outcome
from core.games.mixed.outputs import OutputPayoffs
from core.games.mixed.profile import Effort, Profile
from core.games.offers.forms import Reshaping
from core.games.offers.market import ClearedBids, OfferMarket, OfferProgram
from core.games.results import GAIN_TOLERANCE, Outcome, Regime
from core.games.search.first_order import stationary_bids

# A change of this share of a bid is small.
SMALL_CHANGE = 1e-3


class Cleared(Protocol):
    """The bids of all units, with the MW and the payoff per hour that each then gets."""

    @property
    def bids(self) -> Floats: ...
    @property
    def quantities(self) -> Floats: ...
    @property
    def payoffs(self) -> Floats: ...


P = TypeVar("P", bound=Cleared)


class BiddingGame(Protocol[P]):
    """What a search for equilibria needs of a game, over one period or several."""

    @property
    def layout(self) -> OfferProgram: ...

    def play(self, bids: Floats) -> P: ...

    def stationary(self, play: P, held: Flags | None = None) -> Floats | None:
        """The bids that meet the first-order conditions, if the same limits keep binding."""

    def response(self, play: P, firm: str, thorough: bool) -> Response: ...

    def moved(self, play: P, response: Response) -> P:
        """The play after a firm has made its best response."""

    def outcome(self, play: P, responses: list[Response]) -> Outcome: ...

    def state(self, play: P) -> bytes:
        """Which limits bind."""

    def welfare(self, play: P) -> float: ...


class PeriodGame:
    """The bidding game of a single period."""

    def __init__(self, offer_market: OfferMarket, straight: OfferMarket) -> None:
        self.offer_market, self.layout, self.play = (
            offer_market,
            offer_market.layout,
            offer_market.play,
        )
        self.straight, self._responder = straight, Responder(offer_market, straight)
        self._far: dict[bytes, dict[str, Floats]] = {}

    def stationary(self, play: ClearedBids, held: Flags | None = None) -> Floats | None:
        return stationary_bids(self.offer_market, play, held)

    def response(self, play: ClearedBids, firm: str, thorough: bool) -> Response:
        found = self._responder.response(play, firm, thorough)
        is_open = thorough and not (found.exact or found.pays() or self.layout.form.shapes_cost)
        if is_open and len(self.layout.firms[firm]) > 1:
            with suppress(InfeasibleError, StalledError):
                other = self._responder.tried(play, firm, self._far_outputs(play)[firm])
                return max(found, other, key=lambda response: response.best)
        return found

    @cached_property
    def _outputs(self) -> OutputPayoffs:
        return OutputPayoffs(self.straight)

    def _far_outputs(self, play: ClearedBids) -> dict[str, Floats]:
        """Each firm's best outputs from many more starts, which are cleared together."""
        if (key := play.bids.tobytes()) not in self._far:
            units = list(self.layout.firms.values())
            profile = Profile(units, [play.bids[None, x] for x in units], [np.ones(1)] * len(units))
            random = np.random.default_rng(0)
            peaks = self._outputs.responses(profile, profile.bids, Effort.AUDIT, random)
            self._far[key] = dict(zip(self.layout.firms, (x.bids[0] for x in peaks), strict=True))
        return self._far[key]

    def moved(self, play: ClearedBids, response: Response) -> ClearedBids:
        rows, bids = self.layout.firms[response.firm], play.bids.copy()
        bids[rows] = list(response.bids.values())
        return self.offer_market.nearly(bids, rows, response.best)

    def outcome(self, play: ClearedBids, responses: list[Response]) -> Outcome:
        settlement = self.offer_market.settled(play)
        return judge_bids(self, play, settlement, responses, congestion_regime(settlement))

    def state(self, play: ClearedBids) -> bytes:
        return play.optimum.point.side.tobytes()

    def welfare(self, play: ClearedBids) -> float:
        return self.offer_market.settled(play).welfare.total


def judge_bids(
    bidding: BiddingGame[P],
    play: P,
    settlement: Settlement,
    responses: list[Response],
    regime: Regime | None,
) -> Outcome:
    """A bid at a bound is flagged, unless the bound is the unit's true figure."""
    layout = bidding.layout
    bids = Figures(tuple(unit.id for unit in layout.units), play.bids)
    outcome = judge_outcome(settlement, responses, lambda: is_local(bidding, play), bids, regime)
    if not isinstance(layout.form, Reshaping):
        return outcome
    truths = np.array([layout.form.truths[name] for name in bids])
    at_bound = np.isclose(play.bids[:, None], layout.limits, rtol=1e-6, atol=0).any(axis=1)
    flagged = np.flatnonzero(at_bound & (play.bids != truths))
    return replace(outcome, at_bound=tuple(bids.ids[row] for row in flagged))


def is_local(bidding: BiddingGame[P], play: P) -> bool:
    """Whether no firm gains by a small change in one of its bids, or in all of them."""
    low, high = np.sort(bidding.layout.limits, axis=1).T
    size = np.abs(play.bids)
    steps = SMALL_CHANGE * np.where(size > 0, size, size.max() or SMALL_CHANGE * (high - low))
    for rows in bidding.layout.firms.values():
        payoff = play.payoffs[rows].sum()
        for changed in [rows, *rows[:, None]][: 1 + len(rows) * (len(rows) > 1)]:
            for way in (-1, 1):
                bids = play.bids.copy()
                bids[changed] += way * steps[changed]
                with suppress(InfeasibleError):
                    gain = bidding.play(bids.clip(low, high)).payoffs[rows].sum() - payoff
                    if gain > GAIN_TOLERANCE * max(1.0, abs(payoff)):
                        return False
    return True


def congestion_regime(settlement: Settlement) -> Regime:
    """The lines whose limits hold prices apart."""
    if not (lines := settlement.congested):
        return Regime("uncongested", "no congestion", "No line is congested.")
    label = f"{listing(lines)} full" if len(lines) <= 2 else f"{len(lines)} lines full"
    meaning = f"{listing(lines)} {'is' if len(lines) == 1 else 'are'} congested."
    return Regime("congested", label, meaning)
