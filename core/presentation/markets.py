"""A solved market in sentences, tables and charts."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from textwrap import fill
from typing import Any

import numpy as np

from core.arrays import Figures
from core.clearing.ratings import CONGESTED
from core.errors import counted, listing
from core.games.firm_view import FirmView, UnitView
from core.games.measures.changes import Changes
from core.games.models.table import MODELS
from core.games.results import Outcome, Solution, Verdict
from core.games.uncertain.report import UnderShocks
from core.games.wording import bid_words, continuum_sentence, deviation_clause
from core.phrases import figure, signed
from core.planning.appraisal.survey import Entry, Survey
from core.planning.hourly.timeline import Timeline
from core.planning.line.congestion import Ranking
from core.presentation import charts
from core.presentation.charts import Bars, Cells, Chart, Hatch, Rule, Spot, extent
from core.presentation.mixed import (
    heading_of,
    mixture_sentences,
    sample_sentence,
    strategy_sections,
    verdict_word,
)
from core.presentation.money import yearly_sum
from core.presentation.sections import Section, TextTable
from core.scenario import Corridor, Line, Scenario
from core.scenario.edits import Key
from core.scenario.service import idle_plants

OFF = "out of service"
# The shares of a plant's offer at which a table gives its price.
OFFER_SHARES = (0.1, 0.25, 0.5, 0.75, 0.9, 1.0)
# The rows of the map of Z, and of a table of profit against output.
MAP_ROWS, PROFIT_ROWS = 160, 14
NO_GAIN = (
    "Under market power a shadow price is not the gain in welfare, since firms answer more "
    "capacity with other offers. The gain can be larger, or a loss."
)
NOT_CONGESTED = "No line is congested."
# The parties whose gains a chart shows, with the fields that hold them.
PARTIES = {
    "Consumers": "consumer_surplus",
    "Producers": "profit",
    "Rent": "congestion_rent",
    "Welfare": "welfare",
}


def facts_of(scenario: Scenario, outcome: Outcome | None, key: Key | None) -> list[str]:
    """The results for one item, or for the whole market, a line of text to each."""
    if outcome is None:
        return []
    money, price = f"{scenario.currency}/h", f"{scenario.currency}/MWh"
    if key and not getattr(scenario.find(*key), "in_service", True):
        return ["Out of service."]
    match key:
        case Key("nodes", name):
            short = outcome.unserved_by_node[name]
            unserved = [f"Unserved: {figure(short)} MW"] if short > 1e-6 else []
            return [f"Price: {figure(outcome.prices[name])} {price}", *unserved]
        case Key("lines", name):
            line, flow = scenario.find("lines", name), outcome.flows[name]
            ends = (line.from_node, line.to_node)[:: -1 if flow < 0 else 1]
            what = "Mean flow" if outcome.periods or outcome.hours else "Flow"
            return [
                f"{what}: {figure(abs(flow))} MW from {ends[0]} to {ends[1]}",
                f"Shadow price: {figure(outcome.shadow_prices[name])} {price}",
                *_outages(outcome, name, "Full"),
            ]
        case Key("interfaces", name):
            return [
                f"Weighted flow: {figure(outcome.flows[name])} MW",
                f"Shadow price: {figure(outcome.shadow_prices[name])} {price}",
            ]
        case Key("generators", name):
            return [
                f"Output: {figure(outcome.dispatch[name])} MW",
                f"Profit: {figure(outcome.generator_profits[name])} {money}",
            ]
        case Key("storage", name) if name in outcome.storage:
            takes, gives, _ = (figure(own, 3) for own in vars(outcome.storage[name]).values())
            value = outcome.store_values.get(name)
            return [
                f"On average it takes {takes} MW and gives {gives} MW",
                f"Profit: {figure(outcome.store_profits[name])} {money}",
                *([] if value is None else [f"One more MW gains {figure(value, 3)} {money}"]),
            ]
        case Key("demands", name):
            return [
                f"Consumption: {figure(outcome.consumption[name])} MW",
                f"Surplus: {figure(outcome.consumer_surplus[name])} {money}",
            ]
        case Key("contracts", name):
            return [f"It pays its firm {signed(outcome.contract_payments[name])} {money}"]
        case Key("rights", name):
            return [f"It pays its holder {signed(outcome.right_payments[name])} {money}"]
        case Key("firms", name):
            output = sum(outcome.dispatch[g.id] for g in scenario.generators if g.firm == name)
            return [
                f"Output: {figure(output)} MW",
                f"Profit: {figure(outcome.profits[name])} {money}",
            ]
    return [
        f"Welfare: {figure(outcome.welfare.total)} {money}",
        f"Production cost: {figure(outcome.cost)} {money}",
        *emission_facts(scenario, outcome),
    ]


def emission_facts(scenario: Scenario, outcome: Outcome) -> list[str]:
    """The tonnes of CO2 if there are any, and the shadow price of the cap if there is one."""
    price = f"Shadow price of the CO2 cap: {figure(outcome.emission_price)} {scenario.currency}/t"
    facts = [f"CO2: {figure(outcome.emissions)} t/h"] * bool(outcome.emissions)
    return facts + [price] * (scenario.emission_cap is not None)


def store_table(scenario: Scenario, outcome: Outcome) -> TextTable:
    """Each store's mean charge and discharge, its profit, and the value of one more MW of it."""
    rows, money = [], f"{scenario.currency}/h"
    for name, state in outcome.storage.items():
        figures = (
            state.charge,
            state.discharge,
            outcome.store_profits[name],
            *([outcome.store_values[name]] if outcome.store_values else []),
        )
        rows.append([name, *(figure(round(own, 4)) for own in figures)])
    headings = ["Store", "Charge (MW)", "Discharge (MW)", f"Profit ({money})", f"Next MW ({money})"]
    return TextTable(headings[: 4 + bool(outcome.store_values)], rows)


def corridor_facts(corridor: Corridor, outcome: Outcome | None) -> list[str]:
    """A corridor's total capacity, and the outages that fill it."""
    if corridor.capacity is None:
        return ["One of its lines has no limit, so it has no total capacity."]
    outages = (x for y in corridor.ids if outcome for x in _outages(outcome, y, f"{y} is full"))
    return [f"Total capacity: {figure(corridor.capacity)} MW", *islice(outages, 3)]


def _outages(outcome: Outcome, line: str, opening: str) -> list[str]:
    names = ["one of its circuits" if x == line else x for x in outcome.outages.get(line, ())]
    return [f"{opening} on loss of {listing(names, 'or')}"] * bool(names)


def flow_table(scenario: Scenario, outcome: Outcome, only_congested: bool = False) -> TextTable:
    """Lines and interfaces, by shadow price. Outages have a column if any makes a limit bind."""
    shadow, rows = outcome.shadow_prices, []
    limits = scenario.limits()
    for name in sorted(limits, key=lambda name: (-shadow[name], name not in outcome.outages)):
        own = limits[name]
        if shadow[name] > CONGESTED or name in outcome.outages or not only_congested:
            ends = [own.from_node, own.to_node] if isinstance(own, Line) else ["interface", ""]
            flow = figure(outcome.flows[name]) if own.in_service else OFF
            capacity = "unlimited" if own.capacity is None else figure(own.capacity)
            lost = listing(outcome.outages.get(name, ()), "or")
            lost_cells = [lost] * bool(outcome.outages)
            rows.append([name, *ends, *lost_cells, flow, capacity, figure(shadow[name])])
    words = ["Line", "From", "To", *["Full on loss of"] * bool(outcome.outages)]
    numbers = ["Flow (MW)", "Capacity (MW)", f"Shadow price ({scenario.currency}/MWh)"]
    return TextTable(words + numbers, rows, len(words))


def outcome_sentence(outcome: Outcome, scenario: Scenario, bid_name: str = "") -> str:
    """What sets one of several outcomes apart."""
    parts = [
        outcome.regime.meaning if outcome.regime else "",
        continuum_sentence(outcome, scenario),
    ]
    if outcome.deviation:
        parts.append(f"{deviation_clause(outcome, scenario, bid_name)}.")
    return " ".join(filter(None, parts))


def cycle_sentence(cycle: tuple[float, float], scenario: Scenario) -> str:
    """The range of welfare over a cycle of best responses."""
    if figure(cycle[0], 5) == figure(cycle[1], 5):
        return f"As an indication only: welfare is {figure(cycle[0], 5)} {scenario.currency}/h."
    return (
        f"As an indication only: while firms respond to each other in turn, welfare moves between "
        f"{figure(cycle[0], 5)} and {figure(cycle[1], 5)} {scenario.currency}/h."
    )


def power_sentence(outcome: Outcome, scenario: Scenario) -> str:
    """An outcome's indices of market power. Empty if it has no firms."""
    if (power := outcome.power) is None:
        return ""
    pivotal = [firm for firm, index in power.residual_supply.items() if index < 1]
    return (
        f"Dead-weight loss {figure(round(power.dead_weight_loss, 3))} {scenario.currency}/h, "
        f"Lerner index {figure(round(power.lerner, 4), 2)}, HHI {figure(power.hhi, 1)}."
        + f" Pivotal in the market as a whole: {listing(pivotal)}."
        * bool(pivotal)
    )


def run_sentence(outcome: Outcome) -> str:
    """The start and the order from which best responses reached an outcome."""
    if (run := outcome.run) is None:
        return ""
    start = listing(dict.fromkeys(map(figure, run.start.values())))
    return (
        f"It took {counted(run.rounds, 'round')} from {start}, in the order {', '.join(run.order)}."
    )


def can_be_secured(scenario: Scenario) -> bool:
    """Whether N-1 is off, and would have some circuit to lose."""
    has_circuits = any(line.reactance and line.in_service for line in scenario.lines)
    return has_circuits and not (scenario.n_minus_1 or scenario.shocks)


def verdict_sentence(solution: Solution, currency: str) -> str:
    """A solution's verdict, and the reason for it."""
    if solution.mixed:
        return f"{heading_of(solution.mixed)}. {reason_sentence(solution, currency)}"
    return f"{solution.verdict.heading}. {reason_sentence(solution, currency)}"


def reason_sentence(solution: Solution, currency: str) -> str:
    """Why a solution has its verdict, and what its figures are."""
    first = next(iter(solution.listed), None)
    words = [solution.summary]
    if solution.mixed:
        exists = "exists" if solution.verdict is Verdict.NONE_EXISTS else "was found"
        opening = solution.summary if solution.mixed.sample else f"No pure equilibrium {exists}."
        words = [opening, mixture_sentences(solution.mixed, currency)]
    return " ".join(filter(None, [*words, sample_sentence(first, currency) if first else ""]))


def solution_sections(scenario: Scenario, solution: Solution) -> Iterator[Section]:
    """The verdict, and then the tables of the first outcome and of each other equilibrium."""
    outcomes = (solution.mixed,) if solution.mixed else solution.outcomes
    model, count = MODELS[solution.model], len(outcomes)
    cycle_words = (
        f"\n{cycle_sentence(solution.cycle, scenario)}"
        if solution.cycle and not solution.mixed
        else ""
    )
    yield Section(words=verdict_sentence(solution, scenario.currency) + cycle_words)
    for number, outcome in enumerate(outcomes, 1):
        if count > 1:
            title = f"Outcome {number} of {count}: {outcome.verdict.heading}"
            yield Section(title, outcome_sentence(outcome, scenario, model.bid_name))
        if number > 1 and not outcome.verdict.is_equilibrium:
            continue
        yield from strategy_sections(outcome)
        yield Section(table=members_table(outcome, scenario.currency))
        tables = [*_market_tables(scenario, outcome)]
        if model.bid_name and not outcome.mixture:
            tables.append(_bid_table(outcome))
        yield from (Section(table=table, is_sorted=True) for table in tables)
        yield Section(
            words="".join(f"{fact}. " for fact in emission_facts(scenario, outcome)).strip()
        )
        if outcome.under_shocks:
            yield from _shock_sections(scenario, outcome.under_shocks)
        if outcome.periods:
            yield Section(table=_period_table(Timeline.of(outcome), scenario.currency))
        if outcome.changes and not model.maximises_welfare:
            yield Section(table=changes_table(outcome.changes, scenario.currency))
        yield Section(table=_firm_table(outcome, scenario), is_sorted=True)
        yield Section(words=f"{power_sentence(outcome, scenario)}\n{run_sentence(outcome)}".strip())


def members_table(outcome: Outcome, currency: str) -> TextTable | None:
    """The named members of the outcome's continuum, with their prices and losses."""
    rows = []
    for name, member in outcome.continuum.members if outcome.continuum else ():
        if changes := member.changes:
            levels, share = changes.levels, changes.dead_weight_loss_percent
            cells = [figure(levels.consumer_price, 5), figure(levels.output), figure(levels.profit)]
            cells += [figure(round(-changes.change.welfare, 3), 3)]
            rows.append([name, *cells, "" if share is None else f"{share:.2f}"])
    headings = ["Equilibrium", f"Price ({currency}/MWh)", "Output (MW)", f"Profit ({currency}/h)"]
    return TextTable([*headings, f"Loss ({currency}/h)", "Loss (%)"], rows) if rows else None


def _bid_table(outcome: Outcome) -> TextTable:
    rows = [
        [name, "at a bound" * (name in outcome.at_bound), *(figure(x, 5) for x in np.ravel(bid))]
        for name, bid in outcome.bids.items()
    ]
    is_pair = outcome.bids.array.ndim > 1
    return TextTable(["Bidder", "", *(["Intercept", "Slope"] if is_pair else ["Bid"])], rows, 2)


def welfare_sums(outcome: Outcome) -> dict[str, float]:
    """Welfare, its three shares and the production cost, per hour and by their labels."""
    welfare = outcome.welfare
    return {
        "Consumer surplus": welfare.consumers,
        "Producer profit": welfare.producers,
        "Congestion rent": welfare.congestion_rent,
        "Welfare": welfare.total,
        "Production cost": outcome.cost,
    }


def _market_tables(scenario: Scenario, outcome: Outcome) -> Iterator[TextTable]:
    money, sums = f"{scenario.currency}/h", welfare_sums(outcome)
    if outcome.changes and not outcome.changes.has_levels:
        del sums["Consumer surplus"], sums["Welfare"]  # Only their changes have a meaning.
    yield TextTable(["", money], [[name, figure(amount)] for name, amount in sums.items()])
    nodes = sorted(outcome.prices.items(), key=lambda item: -item[1])
    rows = [[node, figure(price)] for node, price in nodes]
    yield TextTable(["Node", f"Price ({scenario.currency}/MWh)"], rows)
    yield flow_table(scenario, outcome)
    output, profit = outcome.dispatch, outcome.generator_profits
    rows = [
        [
            x.id,
            x.node,
            x.firm or "",
            figure(output[x.id]) if x.in_service else OFF,
            figure(profit[x.id]),
        ]
        for x in sorted(scenario.generators, key=lambda plant: -output[plant.id])
    ]
    yield TextTable(["Generator", "Node", "Firm", "Output (MW)", f"Profit ({money})"], rows, 3)
    yield store_table(scenario, outcome)
    paid: list[tuple[str, Any, Figures]] = [
        ("contract", x, outcome.contract_payments) for x in scenario.contracts
    ]
    paid += [("right", x, outcome.right_payments) for x in scenario.rights]
    paid.sort(key=lambda own: -abs(own[2][own[1].id]))
    rows = [[x.id, kind, x.firm, figure(x.quantity), signed(sums[x.id])] for kind, x, sums in paid]
    yield TextTable(["Position", "Kind", "Firm", "MW", f"Pays the firm ({money})"], rows, 3)


def _firm_table(outcome: Outcome, scenario: Scenario) -> TextTable | None:
    currency, has_periods = scenario.currency, len(scenario.periods) > 1
    if (power := outcome.power) is None:
        return None
    rows = [
        [
            *(firm, figure(power.output[firm]), figure(profit)),
            *(figure(power.firm_lerner[firm], 2), figure(power.residual_supply[firm], 3)),
            figure(round(outcome.gains[firm], 3)) if firm in outcome.gains else "",
        ]
        for firm, profit in outcome.profits.items()
    ]
    gain = f"Could gain{' in a period' * has_periods} ({currency}/h)"
    return TextTable(["Firm", "Output (MW)", f"Profit ({currency}/h)", "Lerner", "RSI", gain], rows)


def _period_table(timeline: Timeline, currency: str) -> TextTable:
    shifts = timeline.most_shifted(3)
    columns = (timeline.prices, timeline.truthful_prices, *shifts.values())
    rows = [
        [name, timeline.verdicts[at].value, *(figure(round(own[at], 3)) for own in columns)]
        for at, name in enumerate(timeline.periods)
    ]
    headings = ["Period", "Verdict", f"Price ({currency}/MWh)", "If truthful"]
    return TextTable([*headings, *(f"Shift for {firm}" for firm in shifts)], rows, 2)


def _shock_sections(scenario: Scenario, more: UnderShocks) -> Iterator[Section]:
    def prices_at(offer: Sequence[float]) -> Iterator[str]:
        rising = np.array(offer) + 1e-12 * offer[-1] * np.arange(len(offer))
        return map(figure, np.interp(np.multiply(OFFER_SHARES, offer[-1]), rising, more.prices))

    def full_lines(state: str) -> str:
        marks = ((x, mark) for x, mark in zip(scenario.lines, state, strict=True) if mark != "0")
        full = (f"{x.id} towards {x.to_node if mark == '+' else x.from_node}" for x, mark in marks)
        return ", ".join(full) or "None"

    is_alike = more.quantities and scenario.generators
    if offers := {"Each plant": more.quantities} if is_alike else more.offers:
        headings = ["Plant", "Most (MW)", *(f"{share:.0%}" for share in OFFER_SHARES)]
        rows = [[plant, figure(own[-1]), *prices_at(own)] for plant, own in offers.items()]
        words = f"Offers ({scenario.currency}/MWh), at shares of the most that is offered:"
        yield Section("", words, TextTable(headings, rows), True)
    if more.plant_factors and scenario.lines:
        rows = [[plant, f"{factor:.3f}"] for plant, factor in more.plant_factors.items()]
        yield Section(table=TextTable(["Plant", "Integration factor"], rows), is_sorted=True)
    if more.states and scenario.lines:
        rows = [[full_lines(state), f"{chance:.1%}"] for state, chance in more.states.items()]
        yield Section(table=TextTable(["Full lines", "Chance"], rows), is_sorted=True)


def changes_table(changes: Changes, currency: str) -> TextTable:
    """An outcome against truthful bidding: each change, and each party's share of welfare."""
    money, price, shares, rows = f"{currency}/h", f"{currency}/MWh", changes.shares(), []
    for field, (name, party) in {
        "profit": (f"Profit ({money})", "producers"),
        "consumer_surplus": (f"Consumer surplus ({money})", "consumers"),
        "congestion_rent": (f"Congestion rent ({money})", "rent"),
        "welfare": (f"Welfare ({money})", ""),
        "output": ("Output (MW)", ""),
        "consumer_price": (f"Consumer price ({price})", ""),
        "generator_price": (f"Generator price ({price})", ""),
    }.items():
        own = getattr(changes.change, field), changes.percent[field]
        cells = ["" if value is None else signed(round(value, 4)) for value in own]
        parts = shares.get(party, (None, None))
        rows.append([name, *cells, *("" if p is None else figure(round(p, 4), 3) for p in parts)])
    headings = ["Against true costs", "Change", "%", "Share of welfare", "Share index"]
    return TextTable(headings, rows)


def ranking_table(found: Ranking, currency: str, is_yearly: bool = False) -> TextTable:
    """The congested lines, or else the fullest. Outages have a column if there are any."""
    headings = [f"Shadow\n{currency}/MWh", f"No limit\n{currency}/h"]
    if is_yearly:
        headings = [f"Next MW\n{currency}/MWh", "No limit\na year"]

    def gain(own: float) -> str:
        return yearly_sum(own, currency) if is_yearly else figure(own, 3)

    rows = [
        [
            x.line,
            x.outage or "",
            figure(x.shadow_price, 3),
            "–" if x.most_gain is None else gain(x.most_gain),
        ]
        for x in found.lines
    ]
    if found.nearest:
        headings = ["Loading\n%"]
        rows = [[x.line, x.outage or "", f"{100 * x.loading:.1f}"] for x in found.nearest]
    if any(row[1] for row in rows):
        return TextTable(["Line", "Outage", *headings], rows, 2)
    return TextTable(["Line", *headings], [row[:1] + row[2:] for row in rows])


def ranking_sentence(scenario: Scenario, found: Ranking) -> str:
    """The model that the list rests on, and what it shows if nothing is congested."""
    if found.lines:
        return found.summary
    short = f"Generation is {figure(found.unserved, 3)} MW short, which no line would mend. "
    nearest = f"These come nearest to their limits. {idle_plants(scenario)}" * bool(found.nearest)
    words = f"{NOT_CONGESTED} {short * (found.unserved > 1e-6)}{nearest}"
    return f"{found.summary.rstrip('.')}. {words}".strip()


def survey_table(survey: Survey, currency: str) -> TextTable:
    """A row for each model, with its gains over perfect competition."""

    def cells(entry: Entry) -> list[str]:
        if (changes := entry.changes) is None:
            return [""] * 7
        change, share = changes.change, changes.dead_weight_loss_percent
        gains = (change.consumer_surplus, change.profit, change.congestion_rent)
        return [
            *(figure(changes.levels.consumer_price), figure(changes.levels.output)),
            *(signed(round(gain, 3), 3) for gain in gains),
            figure(round(-change.welfare, 3), 3),
            "" if share is None else figure(round(share, 3), 2),
        ]

    rows = [[own.title, verdict_word(own.solution), *cells(own)] for own in survey.entries]
    headings = ["\n".join(heading) for heading in Survey.headings(currency)]
    # A low price says little where load goes unserved, or output is thrown away.
    firsts = [next(iter(own.solution.listed), None) for own in survey.entries]
    wasted = {
        "Unserved\nMW": [x.unserved if x else 0.0 for x in firsts],
        "Spilled\nMW": [x.under_shocks.spilled if x and x.under_shocks else 0.0 for x in firsts],
    }
    for heading, amounts in wasted.items():
        if max(amounts, default=0.0) >= 1e-3:
            headings.append(heading)
            for row, first, amount in zip(rows, firsts, amounts, strict=True):
                row.append(figure(round(amount, 3), 3) if first else "")
    return TextTable(headings, rows, 2)


def survey_chart(scenario: Scenario, survey: Survey) -> Chart:
    """Who gains under each model of market power, against perfect competition."""
    rows = [(own, own.changes.change) for own in survey.entries[1:] if own.changes]
    gains = np.array([[getattr(change, part) for _, change in rows] for part in PARTIES.values()])
    label, places = f"Gain over competition ({scenario.currency}/h)", np.arange(len(rows))
    chart = Chart("", label, (-0.5, len(rows) - 0.5), extent(0.0, gains))
    chart.title = f"{scenario.name}: who gains under each model"
    chart.note = "The bars are in that order. ✗ marks a point that is no equilibrium."
    names = (own.title + " ✗" * (not own.solution.is_settled) for own, _ in rows)
    chart.x_names = [fill(name, 14) for name in names]
    for at, (party, own) in enumerate(zip(PARTIES, gains, strict=True)):
        left = places + (at - 1.95) / 5
        boxes = np.column_stack([left, left + 0.18, own.clip(max=0), own.clip(min=0)])
        chart.marks.append(Bars(party, boxes, places, own, at))
    chart.marks.append(Rule(0.0, dash="solid", is_vertical=False))
    return chart


def period_charts(scenario: Scenario, model: str, timeline: Timeline) -> tuple[Chart, Chart]:
    """Period by period: the price beside the competitive one, and each firm's profit shift."""
    places, title = np.arange(len(timeline.periods)), MODELS[model].title
    shifts = timeline.most_shifted(len(charts.SYMBOLS))
    failing = [at for at, verdict in enumerate(timeline.verdicts) if not verdict.is_equilibrium]

    def chart(label: str, lines: list[charts.Line]) -> Chart:
        ranges = (-0.5, len(places) - 0.5), extent(0.0, *(line.y for line in lines))
        hatches = (Hatch(at - 0.5, at + 0.5) for at in failing)
        return Chart("Period", label, *ranges, [*hatches, *lines], x_names=timeline.periods)

    own = charts.Line(title, places, timeline.prices, 1)
    truthful = charts.Line("Truthful bids", places, timeline.truthful_prices, 0, "dashed")
    prices = chart(f"Price ({scenario.currency}/MWh)", [own, truthful])
    prices.title = f"{scenario.name}: {title}, period by period"
    prices.note = "Hatched: no equilibrium." * bool(failing)
    lines = [
        charts.Line(f"Profit of {firm}", places, shifts[firm], at, symbol=symbol, width=1.5)
        for at, (firm, symbol) in enumerate(zip(shifts, charts.SYMBOLS, strict=False))
    ]
    return prices, chart(f"Profit shift ({scenario.currency}/h)", lines)


def profit_section(view: FirmView, currency: str) -> Section:
    """A firm's profit at some of its outputs, with where it is and its best deviation."""
    line = view.profits[0]
    every = list(zip(line.quantities, line.values, strict=True))
    marks = dict.fromkeys(every[:: -(-len(every) // PROFIT_ROWS)], "")
    marks |= {view.best: "best deviation"} | {view.now: "now"}
    rows = [[marks[spot], *map(figure, spot)] for spot in sorted(marks)]
    headings = [view.firm, "Output (MW)", f"Profit ({currency}/h)"]
    return Section("", view.caption, TextTable(headings, rows))


def profit_chart(view: FirmView, currency: str) -> Chart:
    """A firm's profit against its own output, with where it is and its best response."""
    money, now, best = f"{currency}/h", view.now, view.best
    low, high = extent(best[1], *(line.values for line in view.profits))
    low = max(low, min(0.0, now[1]) - 0.3 * abs(high))
    outputs = extent(best[0], *(line.quantities for line in view.profits))
    chart = Chart(
        "Own output (MW)", f"Profit ({money})", outputs, (low, high + 0.16 * (high - low))
    )
    chart.title = f"Profit of {view.firm}"
    chart.note = view.caption + " Dashed: through the best." * (len(view.profits) > 1)
    for line, dash in zip(view.profits, ("solid", "dashed"), strict=False):
        chart.marks.append(charts.Line(*line, dash=dash, key=""))
    if best == now:
        chart.marks.append(Spot(f"Now, and best: {figure(now[0])} MW", *now, "good", "circle"))
    else:
        gain = f"+{figure(best[1] - now[1], 3)} {money} at {figure(best[0])} MW"
        chart.marks.append(Spot(f"Now: {figure(now[0])} MW", *now, "ink", "circle", False))
        chart.marks.append(Spot(gain, *best, "bad", "star"))
    return chart


def offer_chart(unit: UnitView, currency: str, outcome: Outcome | None = None) -> Chart:
    """A unit's marginal cost, offer and residual demand. `outcome` has its bid, if it makes one."""
    chart = Chart("Quantity (MW)", f"Price ({currency}/MWh)", *unit.frame(), title=unit.id)
    styles = zip(unit.lines, (2, 1, 0), cycle(("dashed", "solid", "dashdot")))
    chart.marks += [charts.Line(*line, colour, dash) for line, colour, dash in styles]
    bid = f"Bid: {bid_words(outcome.bids, unit.id)}" if outcome and unit.id in outcome.bids else ""
    chart.marks.append(Spot(bid, *unit.at, "ink", "circle"))
    chart.note = "The bid is at a bound." * bool(outcome and unit.id in outcome.at_bound)
    return chart


def optimality_chart(view: FirmView, currency: str) -> Chart | None:
    """Under shocks, the sign of the optimality function Z around a firm's supply function."""
    if view.optimality is None:
        return None
    _, offer, reply = view.units[0].lines
    prices = np.linspace(*extent(offer.values), MAP_ROWS)
    rows = np.searchsorted(view.optimality.prices, prices)
    values = np.take(view.optimality.values, rows, axis=0, mode="clip").T
    quantities = np.linspace(0, max(offer.quantities), len(values))
    chart = Chart("Quantity (MW)", f"Price ({currency}/MWh)", extent(quantities), extent(prices))
    chart.title, chart.note = "Z", "Blue: selling more pays. Orange: selling less does."
    chart.marks += [Cells("Z", quantities, prices, values, True), charts.Line(*offer, "ink")]
    chart.marks += [charts.Line(*reply, "good")] * (reply[1:] != offer[1:])
    return chart
