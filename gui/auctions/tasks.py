"""What the Auctions workspace asks of its solver process."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from core.auctions.auction import check_bid
from core.auctions.curves import ZERO
from core.auctions.goals import GoalComparison
from core.auctions.imports import ImportCurves, import_curves
from core.auctions.incentive import incentive_rule
from core.auctions.pricing import PricingRules, fit_linear_offers, pricing_rules
from core.auctions.setting import NO_DEMAND, Setting
from core.auctions.several.auction import SeveralMarkets, several_markets
from core.auctions.several.region import Region
from core.auctions.two_leaders import TwoLeaders, two_leaders
from core.auctions.two_markets import two_markets
from core.errors import InputError
from core.scenario import Scenario
from core.scenario.auction import AuctionSetup, LinearSupplier, SupplierStep
from gui.jobs.worker import TaskContext

Task = Callable[[TaskContext, AuctionSetup], Any]
GUESSED = "There is no fixed load, so the demand is half the capacity until you set it."


def setting_of(scenario: Scenario, setup: AuctionSetup) -> Setting:
    """Any scenario with plants has an auction to show, if need be for a guess at the demand."""
    try:
        return Setting.of(scenario, setup)
    except InputError as error:
        if NO_DEMAND not in str(error):
            raise
    costs = Setting.of(scenario, setup.model_copy(update={"demand": 20.0})).costs
    half = float(sum(cost.capacity for cost in costs.values())) / 2 or 1.0
    setting = Setting.of(scenario, setup.model_copy(update={"demand": float(f"{half:.3g}")}))
    return replace(setting, notes=(GUESSED, *setting.notes))


def sides(context: TaskContext, setup: AuctionSetup) -> tuple[GoalComparison, str]:
    """A bid that the rules have come to refuse is left out, with the reason."""
    setting, kept, reasons = setting_of(context.scenario, setup), [], []
    market = setting.market()
    for bid in setup.bids:
        try:
            check_bid(market, bid)
            kept.append(bid)
        except InputError as error:
            reasons.append(str(error))
    setting = replace(setting, setup=setting.setup.model_copy(update={"bids": tuple(kept)}))
    return GoalComparison.of(setting, context.scenario.currency), " ".join(reasons)


def cost_steps(context: TaskContext, setup: AuctionSetup) -> tuple[SupplierStep, ...]:
    """The suppliers' cost curves, as rows that can be edited."""
    return tuple(
        SupplierStep(supplier=name, capacity=float(width), cost=float(price), slope=float(slope))
        for name, cost in setting_of(context.scenario, setup).costs.items()
        for width, price, slope in cost.blocks(ZERO, cost.capacity)
    )


def imports(context: TaskContext, setup: AuctionSetup) -> ImportCurves:
    """The auction's results against the capacity for imports."""
    return import_curves(setting_of(context.scenario, setup), context.report)


def pricing(
    context: TaskContext, setup: AuctionSetup
) -> tuple[tuple[LinearSupplier, ...], PricingRules | str]:
    """The linear offers, and their outcomes or else the reason why there are none."""
    setting = setting_of(context.scenario, setup)
    rows = setup.linear or fit_linear_offers(setting.market())
    return rows, _or_why(pricing_rules, rows, float(setting.demand), context.scenario.currency)


def leaders(context: TaskContext, setup: AuctionSetup) -> tuple[Any, Any]:
    """The two markets and the incentive rule. Either may be a reason why there is none."""
    return _or_why(two_markets, setup, context.scenario.currency), _or_why(incentive_rule, setup)


def markets(context: TaskContext, setup: AuctionSetup) -> SeveralMarkets:
    """An auction in each zone, today and against a link's capacity."""
    region, currency = Region.of(context.scenario, setup), context.scenario.currency
    return several_markets(region, setup.line, currency, progress=context.report)


def rival_leaders(context: TaskContext, setup: AuctionSetup) -> TwoLeaders:
    """The two leaders' moves, and their verdict."""
    return two_leaders(setup)


def _or_why(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except InputError as error:
        return str(error)
