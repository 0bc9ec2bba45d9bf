"""The auctions' functions in the public Python interface. Options are fields of the set-up."""

from collections.abc import Mapping
from typing import Any

from core.auctions.auction import hold_auction
from core.auctions.imports import ImportCurves, import_curves
from core.auctions.incentive import Incentive, incentive_rule
from core.auctions.pricing import PricingRules, fit_linear_offers, pricing_rules
from core.auctions.results import GOALS, Auction
from core.auctions.setting import Setting, setup_of
from core.auctions.several.auction import SeveralMarkets, several_markets
from core.auctions.several.region import Region
from core.auctions.two_leaders import TwoLeaders, two_leaders
from core.auctions.two_markets import TwoMarkets, two_markets
from core.errors import InputError
from core.scenario import Scenario


def auction(scenario: Scenario, goal: str = "share", **options: Any) -> Auction:
    """The auction among the scenario's firms, for its fixed demand.

    `bids` maps suppliers to a quantity and a price, which are checked in place of their own.
    """
    if goal not in GOALS:
        raise InputError(f"goal: must be 'share' or 'profit', not {goal!r}.")
    if isinstance(bids := options.get("bids"), Mapping):
        options["bids"] = [_row(goal, name, bid) for name, bid in bids.items()]
    return hold_auction(Setting.of(scenario, setup_of(scenario, options)), goal, scenario.currency)


def _row(goal: str, supplier: str, bid: Any) -> dict[str, Any]:
    if isinstance(bid, list | tuple) and len(bid) == 2:
        bid = {"quantity": bid[0], "price": bid[1]}
    if not isinstance(bid, Mapping) and not hasattr(bid, "price"):
        raise InputError(f"auction.bids.{supplier}: must be a quantity and a price.")
    return {"goal": goal, "supplier": supplier, **(bid if isinstance(bid, Mapping) else vars(bid))}


def auction_imports(scenario: Scenario, **options: Any) -> ImportCurves:
    """Prices and the buyer's bill under each goal, against a zone's capacity for imports."""
    return import_curves(Setting.of(scenario, setup_of(scenario, options)))


def auction_pricing(scenario: Scenario, **options: Any) -> PricingRules:
    """A single price against pay-as-bid, for linear offers."""
    setting = Setting.of(scenario, setup := setup_of(scenario, options))
    rows = setup.linear or fit_linear_offers(setting.market())
    return pricing_rules(rows, float(setting.demand), scenario.currency)


def auction_two_markets(scenario: Scenario, **options: Any) -> TwoMarkets:
    """Two buyers and two suppliers, with transport charges."""
    return two_markets(setup_of(scenario, options), scenario.currency)


def auction_incentive(scenario: Scenario, **options: Any) -> Incentive:
    """A leader's linear rule, with its second-order check."""
    return incentive_rule(setup_of(scenario, options))


def auction_markets(scenario: Scenario, **options: Any) -> SeveralMarkets:
    """An auction in each zone under both goals, with the bill and welfare against a link's MW."""
    setup = setup_of(scenario, options)
    return several_markets(Region.of(scenario, setup), setup.line, scenario.currency)


def auction_two_leaders(scenario: Scenario, **options: Any) -> TwoLeaders:
    """Two leaders' rules for one follower, which have no equilibrium unless slopes are limited."""
    return two_leaders(setup_of(scenario, options))
