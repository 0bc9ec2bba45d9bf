"""Cournot competition: firms choose outputs, and foresee the congestion that they cause."""

from dataclasses import replace
from functools import cached_property

from core.clearing.market import Market
from core.games.models import requirements
from core.games.models.offer_game import OfferGame
from core.games.offers.forms import BidForm
from core.games.offers.options import (
    GivenBids,
    bids_option,
    mixed_option,
    sample_option,
    starts_option,
)
from core.games.offers.supply import Supply
from core.games.offers.units import Unit, hedged_firms, plant_units, price_floor
from core.games.results import Solution
from core.games.two_node.listing import Listing
from core.games.two_node.pair import Pair
from core.scenario import Scenario
from core.scenario.fields import Part


class Outputs(BidForm):
    """An output is offered at the floor price, so what the network cannot carry is curtailed."""

    choice = "output"
    shapes_cost = False

    def __init__(self, floor: float) -> None:
        self._floor = floor

    def limits(self, unit: Unit) -> tuple[float, float]:
        return unit.stack.most, unit.stack.least

    def offer(self, unit: Unit, bid: float) -> Supply:
        return Supply((unit.stack.least, bid), (self._floor, self._floor))

    def through(self, unit: Unit, quantity: float, price: float) -> float:
        return min(max(quantity, unit.stack.least), unit.stack.most)

    def truthful(self, unit: Unit) -> None:
        return None


class CournotOptions(Part):
    """The settings of the search on more than two nodes."""

    starts: int = starts_option(8)
    mixed: bool = mixed_option()
    sample: int | None = sample_option()
    bids: GivenBids = bids_option()


class Cournot(OfferGame):
    """Firms choose outputs, and foresee how the operator will clear them (an EPEC).

    On one or two nodes every equilibrium is listed from closed forms. On more, or with contracts
    or rights, they are searched for.
    """

    name = "cournot"
    title = "Cournot"
    use = "Use it to see what a line does against a few large firms."
    assumption = "Firms choose outputs, and foresee the congestion that they cause."
    options = CournotOptions

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        return (
            super().objection(scenario)
            or requirements.lacks_firms(scenario)
            or requirements.lacks_response(scenario)
            or requirements.has_firms_on_both_sides(scenario)
        )

    @cached_property
    def _listing(self) -> Listing | None:
        if self.chosen.bids or hedged_firms(self.market.scenario):
            return None
        pair = Pair.of(self.market, self.own_units)
        return Listing(pair, self.name) if pair else None

    @property
    def is_quick(self) -> bool:
        return self._listing is not None

    def form(self) -> BidForm:
        return Outputs(price_floor(self.market))

    def units(self, market: Market) -> list[Unit]:
        return plant_units(market, merged=True)

    def pure(self, market: Market) -> Solution:
        if self._listing:
            return self._listing.solve(market)
        solution = super().pure(market)
        if solution.equilibria or self.chosen.mixed:
            return solution
        note = "Congested grids often have none. Ask for the mixed equilibrium (--mixed)."
        if not requirements.lacks_linear_demand(market.scenario):
            note += " Cournot with arbitrage usually has a pure one, and is quick."
        return replace(solution, notes=(note,))

    def pure_sketch(self, market: Market, with_cycle: bool) -> Solution:
        return self._listing.sketch(market, with_cycle) if self._listing else super().pure(market)
