"""Zonal mark-ups, after Verrier and others: best responses in turn, one slope for each zone."""

from contextlib import suppress

import numpy as np
from pydantic import field_validator

from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.market import Market
from core.errors import InputError, suggestion
from core.games.models import requirements
from core.games.models.offer_game import OfferGame
from core.games.offers.forms import BidForm, MarkUps
from core.games.offers.options import (
    GivenBids,
    bids_option,
    given_bids,
    mixed_option,
    sample_option,
    starts_option,
)
from core.games.offers.units import Unit, plant_units
from core.games.results import Solution
from core.games.search.equilibria import EquilibriumSearch, search_solution
from core.scenario import Scenario
from core.scenario.fields import Part, entry, number

_SLOPE = "¤/MWh per MW"


class MarkUpOptions(Part):
    """The bound on mark-ups, and the start and order of best responses."""

    upper: float = number(
        "Highest mark-up",
        _SLOPE,
        "The bound on each slope. It can shape the result.",
        default=0.05,
        ge=0,
    )
    start: float = number(
        "First mark-up", _SLOPE, "Every slope before the first round.", default=0.0, ge=0
    )
    start_bids: GivenBids = entry(
        "First mark-ups",
        'Other first slopes for some, such as {"Aurora@north": 0.01}.',
        blank="none",
        default={},
    )
    order: str | None = entry(
        "Order",
        "The firms that move first, separated by commas.",
        blank="as in the scenario",
        default=None,
    )
    rounds: int = number(
        "Rounds", "", "The most rounds from each start.", default=30, ge=1, le=1000
    )
    starts: int = starts_option(1)
    mixed: bool = mixed_option()
    sample: int | None = sample_option()
    bids: GivenBids = bids_option()
    # The firms as the user lists them, once the market is in another order.
    _listed: tuple[str, ...] = ()

    @field_validator("order", mode="before")
    @classmethod
    def _joined(cls, order: object) -> object:
        return ",".join(map(str, order)) if isinstance(order, list | tuple) else order


class MarkUp(OfferGame):
    """Each firm chooses a mark-up slope in each zone. Solved by Gauss-Seidel best responses."""

    name = "markup"
    title = "Zonal mark-ups"
    use = "For a few price zones over the hours of a day."
    assumption = "Each firm adds a mark-up that grows with its output, with one slope in each zone."
    options = MarkUpOptions
    bid_name = "a mark-up of"

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        return (
            super().objection(scenario)
            or requirements.lacks_firms(scenario)
            or requirements.has_firms_on_both_sides(scenario)
            or requirements.has_strategic_pumps(scenario)
        )

    @property
    def unordered(self) -> Part:
        """Who moves first is an input of this model, so the firms keep their turns."""
        options = self.chosen.model_copy()
        options._listed = self.chosen._listed or self.market.firm_ids
        return options

    def units(self, market: Market) -> list[Unit]:
        return plant_units(market, merged=True)

    def form(self) -> BidForm:
        ids = self.unit_ids
        return MarkUps(dict.fromkeys(ids, 0.0), dict.fromkeys(ids, (0.0, self.chosen.upper)))

    def pure(self, market: Market) -> Solution:
        """Further starts are seeded, with the firms in another order each time."""
        bidding, chosen = self.bidding(market), self.chosen
        layout, search, random = (
            bidding.layout,
            EquilibriumSearch(bidding),
            np.random.default_rng(0),
        )
        if chosen.start > chosen.upper:
            raise InputError(f"option start: must not be above upper, which is {chosen.upper:g}.")
        firms = [firm for firm in chosen._listed or market.firm_ids if firm in layout.firms]
        start = given_bids(layout, chosen.start_bids, self.period, "start_bids")
        start, order = np.nan_to_num(start, nan=chosen.start), self._order(firms)
        search.check_given(given_bids(layout, chosen.bids, self.period, "bids"), start)
        search.respond_from(bidding.play(start), chosen.rounds, order, plainly=True)
        for _ in range(chosen.starts - 1):
            bids = chosen.upper * random.random(len(start)) ** 2
            shuffled = random.permutation(order).tolist()
            with suppress(InfeasibleError, StalledError):
                search.respond_from(bidding.play(bids), chosen.rounds, shuffled, plainly=True)
        return search_solution(search, self, layout.form)

    def _order(self, firms: list[str]) -> list[str]:
        first = [name.strip() for name in (self.chosen.order or "").split(",") if name.strip()]
        for name in first:
            if name not in firms:
                raise InputError(f"option order: no firm '{name}' bids. {suggestion(name, firms)}")
        return list(dict.fromkeys(first + firms))
