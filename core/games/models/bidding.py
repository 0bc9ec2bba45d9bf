"""Bidding one parameter of a declared cost a * q + b * q**2 to the operator (Hu and others)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Self

from pydantic import model_validator

from core.clearing.market import Market
from core.errors import listing
from core.games.game import JointGame
from core.games.models import requirements
from core.games.models.offer_game import OfferGame
from core.games.offers.forms import Intercepts, Slopes
from core.games.offers.options import (
    GivenBids,
    bids_option,
    mixed_option,
    sample_option,
    starts_option,
)
from core.games.offers.units import Unit, buyer_units, plant_units, strategic_firms
from core.games.search.single_bid import SingleBidSolver
from core.scenario import LinearDemand, Scenario
from core.scenario.fields import Part, entry, number


class BidOptions(Part):
    """The bounds on bids, and the settings of the search."""

    lower: float | None = number(
        "Lowest bid",
        "",
        "In money per MWh for an intercept, and that per MW for a slope. Empty means 0, or a "
        "negative true intercept. No slope goes below 0.",
        blank="automatic",
        default=None,
    )
    upper: float | None = number(
        "Highest bid",
        "",
        "In the same unit. Empty means the figure of the price cap.",
        blank="automatic",
        default=None,
    )
    bid_once: bool = entry(
        "Bid once", "One bid for all periods, not one in each.", default=False, strict=True
    )
    starts: int = starts_option(1)
    mixed: bool = mixed_option()
    sample: int | None = sample_option()
    bids: GivenBids = bids_option()

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.upper is not None and self.upper < (self.lower or 0.0):
            raise ValueError(
                f"the highest bid, {self.upper:g}, is below the lowest, {self.lower or 0:g}"
            )
        return self


class Bidding(OfferGame):
    """What the games with a declared cost share: who bids, and the bounds on bids."""

    options = BidOptions

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        strategic = strategic_firms(scenario)
        buyers = [demand for demand in scenario.demands if demand.firm in strategic]
        if rigid := [demand.id for demand in buyers if not isinstance(demand, LinearDemand)]:
            return f"only linear demand can bid. Make {listing(rigid)} linear, or remove its firm."
        if twice := {d.id for d in buyers} & {
            g.id for g in scenario.generators if g.firm in strategic
        }:
            return f"{listing(sorted(twice))} names both a plant and a demand that bid. Rename one."
        return super().objection(scenario) or (
            None if buyers else requirements.lacks_firms(scenario)
        )

    @classmethod
    def joint_game(cls, games: Sequence[Self], weights: Sequence[float]) -> JointGame | None:
        return (
            SingleBidSolver(games, weights) if games[0].chosen.bid_once and len(games) > 1 else None
        )

    def units(self, market: Market) -> list[Unit]:
        return plant_units(market, merged=False) + buyer_units(market)

    def _upper(self, lower: float) -> float:
        upper = self.chosen.upper
        return max(self.market.scenario.price_cap if upper is None else upper, lower)


class BidIntercept(Bidding):
    """The EPEC in which each plant declares the intercept of its marginal cost."""

    name = "bid-intercept"
    title = "Bidding the intercept"
    use = "For a pool in which plants add a margin to their costs."
    assumption = "Each plant lifts or lowers its whole cost curve, foreseeing how the grid clears."
    bid_name = "an intercept of"

    def form(self) -> Intercepts:
        cost = self.market.program.cost
        truths = {u.id: u.sign * float(cost[u.blocks[0]]) for u in self.own_units}
        lower = min(0.0, *truths.values()) if self.chosen.lower is None else self.chosen.lower
        return Intercepts(truths, dict.fromkeys(truths, (lower, self._upper(lower))))


class BidSlope(Bidding):
    """The EPEC in which each plant declares the slope of its marginal cost."""

    name = "bid-slope"
    title = "Bidding the slope"
    use = "For a pool in which the margin grows with output."
    assumption = (
        "Each plant tilts its cost curve about zero output, foreseeing how the grid clears."
    )
    bid_name = "a slope of"

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        return super().objection(scenario) or requirements.has_strategic_pumps(scenario)

    def form(self) -> Slopes:
        truths, bounds = {}, {}
        for unit in self.own_units:
            truths[unit.id] = truth = float(self.market.program.slope[unit.blocks[0]]) / 2
            corners = pairwise(zip(unit.stack.quantities, unit.stack.prices, strict=True))
            slopes = [(p1 - p0) / (q1 - q0) for (q0, p0), (q1, p1) in corners if q1 > q0]
            # Below this, a flatter later step would slope downwards.
            flattest = truth - min(slopes, default=0.0) / 2
            lower = max(self.chosen.lower or 0.0, flattest if flattest > 1e-12 * truth else 0.0)
            bounds[unit.id] = lower, self._upper(lower)
        return Slopes(truths, bounds)
