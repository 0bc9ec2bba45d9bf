"""The command that holds auctions."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from cli.inputs import (
    AsJson,
    Changes,
    DatabasePath,
    Firms,
    Inputs,
    Options,
    Source,
    options_from,
)
from cli.results import print_notes, write_plot
from cli.terminal import print_json, print_sections, print_table, progress_bar, say, warn
from core import numerals
from core.auctions import calls
from core.auctions.goals import GoalComparison
from core.auctions.imports import import_curves
from core.auctions.pricing import LinearOutcome
from core.auctions.results import GOALS
from core.auctions.setting import Setting, setup_of
from core.auctions.several.auction import several_markets
from core.auctions.several.region import Region
from core.auctions.two_markets import Trade
from core.errors import InputError
from core.presentation import auctions
from core.presentation import several_markets as several
from core.presentation.auctions import rules_sentence
from core.scenario import Scenario
from storage.plots.files import check_plot_path
from storage.reports.contents import auction_report
from storage.reports.writing import write_report


class Topic(StrEnum):
    """What the auction command can show."""

    BIDS = "bids"
    IMPORTS = "imports"
    MARKETS = "markets"
    PRICING = "pricing"
    TWO_MARKETS = "two-markets"
    INCENTIVE = "incentive"
    TWO_LEADERS = "two-leaders"


def auction(
    source: Source,
    goal: Annotated[str | None, Option(help="share or profit. Without it, both.")] = None,
    topic: Annotated[Topic, Option("--show", help="What to work out.")] = Topic.BIDS,
    ties: Annotated[str | None, Option(help="cost-aware, priority or pro-rata.")] = None,
    tick: Annotated[float | None, Option(help="The least step between two bids.")] = None,
    demand: Annotated[float | None, Option(help="MW, in place of the fixed load.")] = None,
    cap: Annotated[float | None, Option(help="In place of the scenario's price cap.")] = None,
    zone: Annotated[str | None, Option(help="Hold the auction in this zone.")] = None,
    node: Annotated[str | None, Option(help="Hold it at this node.")] = None,
    line: Annotated[str | None, Option(help="With --show markets, the link to vary.")] = None,
    period: Annotated[str | None, Option(help="Use this period's inputs.")] = None,
    bids: Annotated[
        list[str] | None,
        Option("--bid", metavar="SUPPLIER=MW@PRICE", help="Check this bid. May be repeated."),
    ] = None,
    plot: Annotated[Path | None, Option(help="Save a chart of what is shown.")] = None,
    report: Annotated[Path | None, Option(help="Write a report, as .html or .pdf.")] = None,
    firms: Firms = None,
    changes: Changes = None,
    options: Options = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Hold an auction among suppliers who seek market share, or profit."""
    if goal is not None and goal not in GOALS:
        raise InputError(f"--goal: must be 'share' or 'profit', not '{goal}'.")
    if plot:
        check_plot_path(plot)
        if topic in (Topic.PRICING, Topic.TWO_MARKETS, Topic.INCENTIVE):
            raise InputError("--plot draws only the bids, imports, markets or two-leaders.")
    if line and topic is not Topic.MARKETS:
        raise InputError("--line goes with --show markets.")
    if topic is Topic.MARKETS and (demand or ties or zone or node or bids):
        raise InputError(
            "--show markets: every zone buys its own fixed load, and equal bids are filled in "
            "order. The flags for demand, ties, zone, node and bids do not apply."
        )
    if report and topic not in (Topic.BIDS, Topic.IMPORTS):
        raise InputError("--report covers only the bids and the imports.")
    is_abstract = topic in (Topic.TWO_MARKETS, Topic.INCENTIVE, Topic.TWO_LEADERS)
    if is_abstract and (demand or cap or ties or tick or bids):
        raise InputError(
            f"--show {topic}: it has inputs of its own, such as --option demand_1=10. The flags "
            "for demand, cap, ties, tick and bids do not apply."
        )
    scenario, goals = (
        Inputs(firms=firms, changes=changes, database=database).scenario(source),
        (goal,) if goal else (*GOALS,),
    )
    flags = {
        "ties": ties,
        "tick": tick,
        "demand": demand,
        "price_cap": cap,
        "zone": zone,
        "node": node,
        "line": line,
        "period": period,
    }
    chosen = options_from(options) | {key: own for key, own in flags.items() if own is not None}
    if bids:
        chosen["bids"] = [_bid(text) | {"goal": each} for text in bids for each in goals]
    scenario = scenario.replaced(auction=setup_of(scenario, chosen))
    if report:
        write_report(report, auction_report(scenario))
        warn(f"Wrote {report}")
    if topic is Topic.BIDS:
        _bids(scenario, goals, plot, as_json)
    elif topic is Topic.IMPORTS:
        _imports(scenario, plot, as_json)
    elif topic is Topic.MARKETS:
        _markets(scenario, goals, plot, as_json)
    elif topic is Topic.TWO_LEADERS:
        _two_leaders(scenario, plot, as_json)
    else:
        _linear_offers(scenario, topic, as_json)


def _bid(text: str) -> dict[str, Any]:
    supplier, _, offer = text.rpartition("=")
    quantity, at, price = offer.partition("@")
    try:
        if not (supplier and at):
            raise InputError("write it as SUPPLIER=MW@PRICE.")
        numbers = {
            "quantity": numerals.parse_number(quantity),
            "price": numerals.parse_number(price),
        }
    except InputError as error:
        raise InputError(f"--bid {text}: {error}") from None
    return {"supplier": supplier.strip(), **numbers}


def _bids(scenario: Scenario, goals: tuple[str, ...], plot: Path | None, as_json: bool) -> None:
    currency = scenario.currency
    sides = GoalComparison.of(Setting.of(scenario, setup_of(scenario, {})), currency, goals)
    if plot:
        write_plot(
            plot, *(auctions.stack_chart(sides, x, currency) for x in sides.auctions.values())
        )
    print_notes(sides.first.notes)
    if as_json:
        every = {goal: held.to_dict() for goal, held in sides.auctions.items()}
        print_json(every if len(goals) > 1 else every[goals[0]])
        return
    say(f"{scenario.name}: auction", "bold")
    say(rules_sentence(sides.first, currency))
    print_sections(auctions.goal_sections(sides, currency))
    totals = auctions.totals_table({GOALS[g]: held for g, held in sides.auctions.items()}, currency)
    print_table(totals.headings, totals.rows[: auctions.TOTALS])


def _imports(scenario: Scenario, plot: Path | None, as_json: bool) -> None:
    with progress_bar("Solving") as progress:
        setting = Setting.of(scenario, setup_of(scenario, {}))
        curves = import_curves(setting, lambda share: progress(share, ()))
    if plot:
        write_plot(
            plot,
            *(
                auctions.import_chart(curves, name, scenario.currency)
                for name in auctions.IMPORT_FIGURES
            ),
        )
    print_notes(setting.notes)
    if as_json:
        print_json(curves.to_dict())
    else:
        say(f"{scenario.name}: the auction against import capacity", "bold")
        print_table(*auctions.imports_table(curves, scenario.currency))
        say("Where it says none, no equilibrium was found.", "dim")


def _markets(scenario: Scenario, goals: tuple[str, ...], plot: Path | None, as_json: bool) -> None:
    setup, currency = setup_of(scenario, {}), scenario.currency
    with progress_bar("Solving") as progress:
        region = Region.of(scenario, setup)
        found = several_markets(region, setup.line, currency, goals, lambda x: progress(x, ()))
    if plot:
        write_plot(plot, *(several.markets_chart(found, x, currency) for x in several.FIGURES))
    print_notes(found.notes)
    if as_json:
        print_json(found.to_dict())
    else:
        say(f"{scenario.name}: an auction in each market", "bold")
        curve = several.capacity_section(found, currency)
        print_sections([*several.markets_sections(found, currency), curve])


def _two_leaders(scenario: Scenario, plot: Path | None, as_json: bool) -> None:
    found = calls.auction_two_leaders(scenario)
    if plot:
        write_plot(plot, several.leaders_chart(found))
    if as_json:
        print_json(found.to_dict())
    else:
        print_sections([several.leaders_section(found)])


def _linear_offers(scenario: Scenario, topic: Topic, as_json: bool) -> None:
    currency = scenario.currency
    cases: Mapping[str, LinearOutcome] | Mapping[str, Trade] = dict[str, Trade]()
    if topic is Topic.PRICING:
        rules = calls.auction_pricing(scenario)
        data, cases = rules.to_dict(), auctions.linear_cases(rules)
        words = auctions.saving_sentence(rules, currency), *rules.notes
    elif topic is Topic.TWO_MARKETS:
        markets = calls.auction_two_markets(scenario)
        data, cases, words = markets.to_dict(), auctions.trade_cases(markets), markets.notes
    else:
        rule = calls.auction_incentive(scenario)
        sample = "These are sample followers, since 'followers' names none."
        is_own = bool(scenario.auction and scenario.auction.followers)
        data, words = rule.to_dict(), (rule.summary, *[sample] * (not is_own))
    if as_json:
        print_json(data)
        return
    for name, case in cases.items():
        say(f"{name}: {auctions.verdict_words(case.verdict).lower()}", "bold")
        say(auctions.case_sentence(case, currency))
        print_table(*auctions.offers_table(case, currency))
        say()
    say(" ".join(words))
