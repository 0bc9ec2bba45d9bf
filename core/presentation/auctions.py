"""Auctions in sentences, tables and charts."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from core.auctions.goals import GoalComparison, stack
from core.auctions.imports import ImportCurves
from core.auctions.pricing import LinearOutcome, PricingRules
from core.auctions.results import GOALS, Auction, Offer
from core.auctions.two_markets import Trade, TwoMarkets
from core.auctions.wording import bid_price
from core.errors import listing
from core.games.results import Verdict
from core.phrases import figure
from core.presentation.charts import (
    Bars,
    Caption,
    Chart,
    Hatch,
    Line,
    Range,
    Rule,
    Spot,
    extent,
    runs,
)
from core.presentation.money import yearly_sum
from core.presentation.sections import Section, TextTable

# The rows of `totals_table` that come before the suppliers' own.
TOTALS = 6
# The share of the height at which a cap that is off the scale is drawn.
PINNED = 0.9
IMPORT_FIGURES = {"mean_price": "Mean price paid ({}/MWh)", "bill": "Buyer's bill ({}/h)"}


def bids_table(auction: Auction, currency: str) -> TextTable:
    """A heading's second line is its unit."""
    money, tick = f"{currency}/h", auction.tick
    headings = ["Supplier", "Offer\nMW", f"Price\n{currency}/MWh", "Sold\nMW", f"Profit\n{money}"]
    headings += [
        f"To gain\n{'MW' if auction.goal == 'share' else money}",
        "With bid",
    ]
    rows = []
    for name, bid in auction.bids.items():
        row = [name, figure(bid.quantity), bid_price(bid.price, tick), figure(auction.sold[name])]
        row += [figure(auction.profits[name]), figure(auction.gains[name]), ""]
        if move := auction.deviations.get(name):
            row[-1] = f"{figure(move.quantity)} at {bid_price(move.price, tick)}"
        rows.append(row)
    return TextTable(headings, rows)


def terms_table(auction: Auction, currency: str) -> TextTable:
    """The ranges of equilibrium bids; or what deters each supplier from the cap."""
    if auction.terms:
        total = sum(bid.quantity for bid in auction.bids.values() if bid.price < auction.price_cap)
        rows = [
            [name, figure(needed), figure(total - bid.quantity * (bid.price < auction.price_cap))]
            for (name, bid), needed in zip(
                auction.bids.items(), auction.terms.cover.values(), strict=True
            )
            if needed
        ]
        return TextTable(["Tempted by the cap", "Rivals must offer (MW)", "They offer (MW)"], rows)

    def spans(least: Offer, most: Offer) -> list[str]:
        prices = (bid_price(end.price, auction.tick) for end in (least, most))
        ends = (figure(least.quantity), figure(most.quantity)), prices
        return [" to ".join(dict.fromkeys(pair)) for pair in ends]

    rows = [[name, *spans(*ends)] for name, ends in auction.ranges.items() if ends[1].quantity]
    return TextTable(["Equilibrium bids", "Offer (MW)", f"Price ({currency}/MWh)"], rows)


def totals_table(columns: Mapping[str, Auction], currency: str) -> TextTable:
    """Several auctions side by side. Without an equilibrium there are no figures."""
    money, unit = f"({currency}/h)", f"({currency}/MWh)"
    suppliers = list(dict.fromkeys(name for auction in columns.values() for name in auction.sold))
    names = [
        "Verdict",
        f"Costs cover demand at {unit}",
        f"Mean price paid {unit}",
        f"Buyer's bill {money}",
    ]
    names += [f"Profits {money}", "Unserved (MW)", *(f"Sold by {name} (MW)" for name in suppliers)]

    def cells(auction: Auction) -> list[str]:
        profits, sold = auction.profits.array.sum(), map(auction.sold.get, suppliers)
        values = [auction.mean_price, auction.bill, profits, auction.unserved, *sold]
        is_shown = auction.verdict.is_equilibrium or auction.own_bids
        every = [auction.price, *(values if is_shown else [None] * len(values))]
        return [auction.heading, *("" if value is None else figure(value) for value in every)]

    return TextTable(
        ["", *columns], [*map(list, zip(names, *map(cells, columns.values()), strict=True))]
    )


def imports_table(curves: ImportCurves, currency: str, every: int = 4) -> TextTable:
    """Price and bill under each goal, at some of the import capacities."""
    headings = ["Import capacity (MW)", f"Clearing price ({currency}/MWh)"]
    for name in GOALS.values():
        headings += [f"{name}: price paid", f"{name}: bill ({currency}/h)"]
    rows = []
    for points in list(zip(*curves.points.values(), strict=True))[::every]:
        values = [points[0].capacity, points[-1].price]
        values += [value for point in points for value in (point.mean_price, point.bill)]
        rows.append(["none" if value is None else figure(value) for value in values])
    return TextTable(headings, rows, 0)


def linear_cases(rules: PricingRules) -> dict[str, LinearOutcome]:
    """The outcomes of the two pricing rules that exist, by their titles."""
    cases = {
        "Single price, these offers": rules.single,
        "Pay-as-bid, these offers": rules.pay_as_bid,
        "Single price, marginal cost": rules.truthful,
        "Single price, best intercepts": rules.single_equilibrium,
        "Pay-as-bid, slopes at floors": rules.pay_as_bid_equilibrium,
    }
    return {name: outcome for name, outcome in cases.items() if outcome}


def trade_cases(found: TwoMarkets) -> dict[str, Trade]:
    """The outcomes of the two markets that exist, by their titles."""
    cases = {"These offers": found.given, "Slopes at floors": found.equilibrium}
    return {name: trade for name, trade in cases.items() if trade}


def cases_table(
    cases: Mapping[str, LinearOutcome] | Mapping[str, Trade], currency: str
) -> TextTable:
    """A row for each case, with its verdict, bill, profit and cost."""
    rows = []
    for name, case in cases.items():
        bill = case.bill if isinstance(case, LinearOutcome) else sum(case.bills)
        amounts = bill, case.profits.array.sum(), case.gains.array.max()
        rows.append([name, verdict_words(case.verdict), *map(figure, amounts)])
    names = ("Bill", "Profits", "Largest gain")
    return TextTable(["Case", "Verdict", *(f"{name} ({currency}/h)" for name in names)], rows, 2)


def verdict_words(verdict: Verdict) -> str:
    """A heading that says whether the offers are an equilibrium."""
    return (verdict if verdict.is_equilibrium else Verdict.LOCAL).heading


def offers_table(case: LinearOutcome | Trade, currency: str) -> TextTable:
    """Each supplier's offer, sales and profit, and what it could gain."""
    is_trade, money = isinstance(case, Trade), f"({currency}/h)"
    sales = ["To market 1 (MW)", "To market 2 (MW)"] if is_trade else ["Sold (MW)"]
    headings = ["Supplier", "Intercept", "Slope", *sales, f"Price ({currency}/MWh)"]
    rows = []
    for name, sold in case.sold.items():
        amounts: Sequence[float] = sold if isinstance(sold, tuple) else [sold]
        rest = case.prices[name], case.profits[name], case.gains[name]
        rows.append(
            [name, *map(figure, (case.intercepts[name], case.slopes[name], *amounts, *rest))]
        )
    return TextTable([*headings, f"Profit {money}", f"Could gain {money}"], rows)


def saving_sentence(rules: PricingRules, currency: str) -> str:
    """What pay-as-bid saves the buyer if the offers stay the same."""
    return (
        f"For the same offers, pay-as-bid saves the buyer {figure(round(rules.saving, 6))} "
        f"{currency}/h. Suppliers would not make the same offers under both rules."
    )


def case_sentence(case: LinearOutcome | Trade, currency: str) -> str:
    """What the buyers pay in one case, and its verdict."""
    if isinstance(case, LinearOutcome):
        return f"The buyer pays {figure(case.bill)} {currency}/h. {case.summary}"
    first, second = map(figure, case.bills)
    return (
        f"Market 1 pays {first} and market 2 {second} {currency}/h, with transport. {case.summary}"
    )


def terms_sentences(auction: Auction, currency: str) -> list[str]:
    """An auction's price and bill, and which suppliers are pivotal."""
    unit, sentences = f"{currency}/MWh", []
    if auction.price is None:
        sentences.append("The suppliers cannot cover the demand at any price.")
    elif (terms := auction.terms) and terms.clearing_prices:
        low, high = terms.clearing_prices
        reach = "" if high == low else " or more" if high is None else f" to {figure(high, 6)}"
        sentences.append(f"Offers at cost clear at {figure(low, 6)}{reach} {unit}.")
        if terms.case == "excess demand":
            sentences.append("The cap is lower, so demand is in excess.")
        elif terms.case == "cap clears":
            sentences.append("The cap is a clearing price.")
        elif auction.own_bids:
            sentences.append("Supply is in excess at the cap.")
        elif terms.highest_cap is None:
            sentences.append(
                "Supply is in excess at the cap, however high: spare offers deter a jump."
            )
        else:
            sentences.append(
                "Supply is in excess at the cap. Spare offers deter a jump to a cap of up to "
                f"{figure(terms.highest_cap, 6)}."
            )
    else:
        sentences.append(
            f"Offers at the floors cover demand from {figure(auction.price, 6)} {unit}."
        )
        sentences += [f"Marginal: {listing(auction.marginal)}."] * bool(auction.marginal)
    if auction.unserved > 0:
        sentences.append(f"{figure(auction.unserved)} MW is unserved.")
    return sentences + [f"Pivotal: {listing(auction.pivotal)}."] * bool(auction.pivotal)


def rules_sentence(auction: Auction, currency: str) -> str:
    """An auction's demand, price cap, tick and rule for ties."""
    return (
        f"Demand {figure(auction.demand, 6)} MW, cap {figure(auction.price_cap, 6)} and tick "
        f"{auction.tick:g} {currency}/MWh, any quantity, {auction.ties} ties."
    )


def auction_sentences(auction: Auction, currency: str) -> str:
    """Why the bids are an equilibrium or not, and on what terms."""
    return " ".join((auction.summary, *terms_sentences(auction, currency)))


def winners_section(goals: GoalComparison, currency: str) -> Section:
    """Under which goal the buyer pays less, and which suppliers do better under each."""
    share, profit = (goals.auctions[goal] for goal in GOALS)
    if lacking := [x for x in (share, profit) if not (x.verdict.is_equilibrium or x.own_bids)]:
        aims = listing((GOALS[x.goal].lower() for x in lacking), "or")
        words = "Some supplier would always change its bid, so the two bills cannot be compared."
        return Section(f"No stable bids were found if suppliers chase {aims}", words)
    cheaper, dearer = sorted((share, profit), key=lambda own: own.bill)
    saving, title = dearer.bill - cheaper.bill, "The buyer pays the same under either goal"
    sentences = []
    if saving > 1e-9 * abs(dearer.bill):
        part = f"{figure(100 * saving / dearer.bill, 2)}% " if dearer.bill > 0 else ""
        title = f"The buyer pays {part}less if suppliers chase {GOALS[cheaper.goal].lower()}"
        sentences.append(f"That is {yearly_sum(saving, currency)} a year, if every hour is alike.")
        if cheaper is profit:
            sentences.append("One who chases share has no reason to bid lower once it sells all.")
    for own, other in ((share, profit), (profit, share)):
        gains = {name: own.profits[name] - other.profits[name] for name in own.profits}
        if names := sorted((x for x in gains if gains[x] > 1e-9), key=lambda x: -gains[x]):
            verb = "earn" + "s" * (len(names) == 1)
            sentences.append(
                f"{listing(names)} {verb} more if all chase {GOALS[own.goal].lower()}."
            )
    if share.own_bids or profit.own_bids:
        sentences.append("This is with the bids that you typed.")
    return Section(title, " ".join(sentences))


def leaders_sentence(auction: Auction, currency: str) -> str:
    """What the buyer pays under one goal, and who sells and earns most."""
    price = f"{figure(auction.mean_price or 0.0, 3)} {currency}/MWh"
    words = f"The buyer pays {price}, or {yearly_sum(auction.bill, currency)} a year."
    for figures, verb in ((auction.sold, "sell"), (auction.profits, "earn")):
        top = max(figures.values(), default=0.0)
        if names := [x for x, own in figures.items() if own >= top * (1 - 1e-9) > 0]:
            words += f" {listing(names)} {verb}{'s' * (len(names) == 1)} most."
    return words


def goal_sections(goals: GoalComparison, currency: str) -> Iterator[Section]:
    """For each goal: its verdict, its bids, and their ranges or what deters a jump to the cap."""
    if len(goals.auctions) == len(GOALS):
        yield winners_section(goals, currency)
    for goal, auction in goals.auctions.items():
        title, words = (
            f"{GOALS[goal]}: {auction.heading.lower()}",
            auction_sentences(auction, currency),
        )
        yield Section(title, words, bids_table(auction, currency).in_one_line(), True)
        yield Section(table=terms_table(auction, currency), is_sorted=True)


def stack_chart(
    goals: GoalComparison, auction: Auction, currency: str, frame: tuple[Range, Range] | None = None
) -> Chart:
    """The offers in merit order, coloured by supplier, against demand and the price cap."""
    (across, up), names = frame or goals.frame(), list(auction.bids)
    label = "Offers (MW). Pale: unsold. Dotted: marginal cost."
    chart = Chart(label, f"Price ({currency}/MWh)", across, up)
    chart.title = f"{GOALS[auction.goal]}: {auction.heading.lower()}"
    for at, start, width, price, is_sold in stack(auction):
        box, ends = [start, start + width, min(price, 0), max(price, 0)], [start, start + width]
        name = f"{GOALS[auction.goal]}: {names[at]}, {'sold' if is_sold else 'unsold'}"
        colour, opacity = sorted(names).index(names[at]), 0.7 if is_sold else 0.2
        chart.marks.append(Bars(name, np.array([box]), ends, [price] * 2, colour, opacity, ""))
        chart.marks.append(Caption(start, min(start + width, across[1]), [names[at]], True))
    cap = drawn_cap(auction, up)
    words = f"Cap {figure(auction.price_cap)}" + ", off the scale" * (cap != auction.price_cap)
    chart.marks += [
        Line("Marginal cost", *goals.merit_order, "ink", "dotted", width=1.5, key=""),
        Rule(auction.demand, "ink", "solid", width=2),
        Rule(cap, "bad", is_vertical=False, width=2),
        Spot(f"Demand {figure(auction.demand)}", auction.demand, 0.8 * up[1], is_above=False),
        Spot(words, 0, cap, "bad"),
    ]
    return chart


def drawn_cap(auction: Auction, prices: Range) -> float:
    """The price at which a chart with that range draws the cap."""
    return PINNED * prices[1] if auction.price_cap > prices[1] else auction.price_cap


def import_chart(curves: ImportCurves, name: str, currency: str) -> Chart:
    """One of the `IMPORT_FIGURES` under each goal, against the capacity for imports."""
    lines = [
        Line(title, x, y, at, symbol=("circle", "square")[at])
        for at, (goal, title) in enumerate(GOALS.items())
        for x, y in [curves.curve(goal, name)]
    ]
    across, label = np.asarray(lines[0].x), IMPORT_FIGURES[name].format(currency)
    top, half = extent(1.0, *(line.y for line in lines))[1], (across[1] - across[0]) / 2
    chart = Chart("Import capacity (MW)", label, (0, across[-1]), (0, top), [*lines])
    for line in lines:
        for gap in runs(np.isnan(line.y)):
            chart.marks.append(Hatch(across[gap][0] - half, across[gap][-1] + half, line.colour))
            chart.note = "Hatched: there is no equilibrium, or none was found."
    if curves.today <= across[-1]:
        chart.marks += [Rule(curves.today), Spot("Today", curves.today, 0, "faint")]
    return chart


def linear_offer_chart(found: LinearOutcome, currency: str) -> Chart:
    """Each supplier's straight offer, with what it sells and what it is paid."""
    most, top = 1.25 * found.sold.array.max(), 1.5 * found.prices.array.max()
    chart = Chart("Quantity (MW)", f"Offer ({currency}/MWh)", (0, most), (0, top))
    for at, (name, start) in enumerate(found.intercepts.items()):
        sold, paid, end = found.sold[name], found.prices[name], start + found.slopes[name] * most
        key = f"{name} sells {figure(sold, 3)} MW at {figure(paid, 3)}"
        chart.marks += [
            Line(name, (0, most), (start, end), at, key=key),
            Line(f"{name} is paid", (0, sold, sold), (paid, paid, 0), at, "dotted", "", 1.5, ""),
            Spot("", sold, paid, at, "circle"),
        ]
    return chart
