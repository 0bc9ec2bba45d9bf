"""The auctions of several markets, and the two leaders, in sentences, tables and charts."""

from collections.abc import Iterator

import numpy as np

from core.auctions.results import GOALS
from core.auctions.several.auction import MarketsAuction, SeveralMarkets
from core.auctions.two_leaders import TwoLeaders
from core.games.results import Verdict
from core.phrases import figure, signed
from core.presentation.charts import Chart, Hatch, Line, Rule, extent, runs
from core.presentation.sections import Section, TextTable

FIGURES = {"bill": "Buyers' bill ({}/h)", "welfare": "Welfare gain ({}/h)"}


def _heading(verdict: Verdict) -> str:
    return verdict.heading.replace("No equilibrium", "No pure equilibrium")


def _baseline(found: SeveralMarkets) -> float:
    """Today's welfare at the sales of least cost, from which all gains are measured."""
    return next(iter(found.auctions.values())).welfare


def markets_sections(found: SeveralMarkets, currency: str) -> Iterator[Section]:
    """For each goal, today's verdict, markets, links and bids."""
    money, price = f"{currency}/h", f"{currency}/MWh"
    for goal, held in found.auctions.items():
        words = held.summary
        if held.verdict.is_equilibrium:
            words += (
                f" Buyers pay {figure(held.bill)} {money}: {figure(held.cost)} for costs, "
                f"{figure(held.profits.array.sum())} as profit and {figure(held.rent)} as "
                "congestion rent."
            )
        words += f" {figure(held.unserved)} MW is unserved." * bool(held.unserved)
        rows = [[x, figure(own, 6), figure(held.bills[x])] for x, own in held.prices.items()]
        table = TextTable(["Market", f"Clearing price ({price})", f"Bill ({money})"], rows)
        yield Section(f"{GOALS[goal]}: {_heading(held.verdict).lower()}", words, table)
        rows = [[x, figure(own), figure(held.charges[x])] for x, own in held.flows.items()]
        yield Section(table=TextTable(["Link", "Flow (MW)", f"Charge ({price})"], rows))
        yield Section(table=_bids_table(held, price), is_sorted=True)


def _bids_table(held: MarketsAuction, price: str) -> TextTable:
    bids = [(name, market, bid) for name, own in held.bids.items() for market, bid in own.items()]
    rows = [
        [name, market, figure(bid.quantity), figure(bid.price, 9), figure(bid.sold)]
        for name, market, bid in sorted(bids, key=lambda row: -row[2].sold)
    ]
    return TextTable(["Supplier", "Market", "Offer (MW)", f"Price ({price})", "Sold (MW)"], rows, 2)


def capacity_section(found: SeveralMarkets, currency: str, every: int = 2) -> Section:
    """The bill and the gain in welfare under each goal, at some capacities of the link."""
    headings, rows = ["Capacity (MW)"], []
    for goal in found.points:
        headings += [f"{GOALS[goal]}: bill", f"{GOALS[goal]}: welfare gain"]
    for points in list(zip(*found.points.values(), strict=True))[::every]:
        rows.append([figure(points[0].capacity)])
        for x in points:
            is_known = x.bill is not None and x.welfare is not None
            gain = round((x.welfare or 0.0) - _baseline(found), 3)
            rows[-1] += [figure(x.bill or 0.0), signed(gain)] if is_known else ["none"] * 2
    words = f"In {currency}/h. Gains are over today. Where it says none, no equilibrium was found."
    return Section(f"Against the capacity of {found.line}", words, TextTable(headings, rows, 0))


def markets_chart(found: SeveralMarkets, name: str, currency: str) -> Chart:
    """One of the `FIGURES` against the link's capacity, with a curve for each goal."""
    lines, gaps = [], []
    for at, goal in enumerate(found.points):
        capacities, values = found.curve(goal, name)
        values -= _baseline(found) * (name == "welfare")
        lines.append(Line(GOALS[goal], capacities, values, at, ("solid", "dashed")[at]))
        reach = (capacities[1] - capacities[0]) / 2
        for run in runs(np.isnan(values)):
            gaps.append(Hatch(capacities[run.start] - reach, capacities[run.stop - 1] + reach, at))
    ranges = (capacities[0], capacities[-1]), extent(*(line.y for line in lines))
    label = FIGURES[name].format(currency)
    chart = Chart(f"Capacity of {found.line} (MW)", label, *ranges, [*gaps, *lines])
    chart.marks += [] if found.today is None else [Rule(found.today)]
    chart.title = f"{label.partition(' (')[0]} against {found.line}"
    chart.note = "Upright line: today." + " Hatched: no equilibrium was found." * bool(gaps)
    return chart


def leaders_section(found: TwoLeaders, most: int = 12) -> Section:
    """The verdict, and the leaders' first moves."""
    rows = [
        [f"Leader {move.leader}", *map(figure, (*move.slopes, move.choice))]
        for move in found.moves[:most]
    ]
    table = TextTable(["Move by", "Slope of rule 1", "Slope of rule 2", "Follower's choice"], rows)
    return Section(_heading(found.verdict), found.summary, table)


def leaders_chart(found: TwoLeaders) -> Chart:
    """The follower's choice after each move, between the leaders' targets."""
    choices = [found.wish, *(move.choice for move in found.moves)]
    moves = np.arange(len(choices))
    chart = Chart("Move", "Follower's choice", extent(moves), extent(choices, found.targets))
    chart.marks.append(Line("Choice", moves, choices, "ink", symbol="circle"))
    for at, target in enumerate(found.targets):
        chart.marks.append(Line(f"Target {at + 1}", moves[[0, -1]], [target] * 2, at, "dashed"))
    chart.title = "Two leaders in turn"
    return chart
