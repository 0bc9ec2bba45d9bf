"""What players and learners see of a market, and a game's results in tables and charts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from core.errors import listing
from core.games.models.table import DEFAULT_MODEL
from core.phrases import figure
from core.presentation import charts
from core.presentation.charts import Chart, Rule, extent
from core.presentation.sections import Section, TextTable
from core.scenario import Scenario
from core.scenario.demand import (
    Demand,
    FixedDemand,
    LinearDemand,
    ListedShocks,
    NormalShocks,
    UniformShocks,
)
from core.scenario.grid import Line
from core.scenario.supply import Step
from core.workshop.game.debrief import Debrief
from core.workshop.game.match import Match
from core.workshop.game.playing import network_in
from core.workshop.game.rules import bid_words
from core.workshop.lessons.dials import Situation

# More periods than this are not listed.
FEW_PERIODS = 8


def _cost(step: Step) -> str:
    return figure(step.cost) + f" + {figure(step.slope)} q" * bool(step.slope)


def _wants(demand: Demand) -> str:
    if isinstance(demand, FixedDemand):
        return f"{figure(demand.load)} MW"
    if isinstance(demand, LinearDemand):
        return f"price = {figure(demand.intercept)} - {figure(demand.slope)} q"
    return f"{figure(demand.load)} MW at {figure(demand.price)}, elasticity {demand.elasticity:g}"


def plants_table(scenario: Scenario, firm: str | None = None) -> TextTable:
    """Of one firm, or of all."""
    rows = [
        [plant.id, plant.firm or "", plant.node, figure(step.width), _cost(step)]
        for plant in scenario.generators
        for step in plant.steps
        if firm in (None, plant.firm)
    ]
    headings = ["Plant", "Firm", "Node", "MW", f"Cost ({scenario.currency}/MWh)"]
    if firm or not scenario.firms:
        return TextTable(headings[:1] + headings[2:], [row[:1] + row[2:] for row in rows], 2)
    return TextTable(headings, rows, 3)


def _shocks_table(scenario: Scenario) -> Section:
    shocks, columns = scenario.shocks, dict[str, Mapping[str, float]]()
    words = "It is uniform on all that the network can deliver."
    if isinstance(shocks, NormalShocks):
        words = f"It is normal, with a correlation of {shocks.correlation:g} between nodes."
        columns = {"Mean (MW)": shocks.mean, "Standard deviation (MW)": shocks.sd}
    elif isinstance(shocks, UniformShocks):
        words, columns = "It is uniform.", {"From (MW)": shocks.low, "To (MW)": shocks.high}
    elif isinstance(shocks, ListedShocks):
        words, ends = f"It is one of {shocks.count:,} draws.", {"From (MW)": min, "To (MW)": max}
        columns = {h: {n: end(own) for n, own in shocks.draws.items()} for h, end in ends.items()}
    rows = [[x.id, *(figure(own.get(x.id, 0)) for own in columns.values())] for x in scenario.nodes]
    return Section("Random demand", words, TextTable(["Node", *columns], rows) if columns else None)


def _lines_table(lines: Sequence[Line]) -> TextTable:
    """With only the columns that say something."""
    extras = {
        "Reactance": [figure(x.reactance) if x.reactance else "" for x in lines],
        "Loss": [f"{figure(100 * x.loss)}%" * bool(x.loss) for x in lines],
        "Tariff": [figure(x.tariff) * bool(x.tariff) for x in lines],
    }
    columns = {"MW": ["unlimited" if x.capacity is None else figure(x.capacity) for x in lines]}
    columns |= {name: cells for name, cells in extras.items() if any(cells)}
    cells = zip(lines, *columns.values(), strict=True)
    rows = [[x.id, x.from_node, x.to_node, *own] for x, *own in cells]
    return TextTable(["Line", "From", "To", *columns], rows, 3)


def market_sections(scenario: Scenario) -> Iterator[Section]:
    """Of plants and demand, the shorter table comes first, so that both are in view."""
    sections = []
    if scenario.generators:
        has_slopes = any(step.slope for plant in scenario.generators for step in plant.steps)
        words = "Costs are marginal, with q in MW." * has_slopes
        sections.append(Section("Plants", words, plants_table(scenario)))
    if rows := [[demand.id, demand.node, _wants(demand)] for demand in scenario.demands]:
        cap = f"The price cap is {figure(scenario.price_cap)} {scenario.currency}/MWh."
        sections.append(Section("Demand", cap, TextTable(["Demand", "Node", "Takes"], rows, 2)))
    if scenario.shocks:
        yield _shocks_table(scenario)
    yield from sorted(sections, key=lambda section: len(section.table.rows) if section.table else 0)
    if scenario.lines:
        yield Section("Lines", "", _lines_table(scenario.lines))
    if rows := [[x.id, x.node, figure(x.power), figure(x.energy)] for x in scenario.storage]:
        yield Section("Stores", "", TextTable(["Store", "Node", "MW", "MWh"], rows, 2))
    if rows := [[x.firm, x.node, figure(x.quantity), figure(x.price)] for x in scenario.contracts]:
        headings = ["Firm", "Node", "MW", f"Price ({scenario.currency}/MWh)"]
        yield Section("Sold forward", "", TextTable(headings, rows, 2))
    if 1 < len(scenario.periods) <= FEW_PERIODS:
        yield Section("Periods", "", _periods_table(scenario))


def _periods_table(scenario: Scenario) -> TextTable:
    rows, situation = [], Situation(scenario, DEFAULT_MODEL, None)
    for at, period in enumerate(scenario.periods):
        changes = scenario.changes_in(at).items()
        dials = [(situation.dial(path), x) for path, x in changes if isinstance(x, int | float)]
        words = listing(f"{dial.label} is {dial.words(value)}" for dial, value in dials)
        rows.append([period.id, words or "Nothing", figure(period.hours)])
    return TextTable(["Period", "What differs", "Hours"], rows, 2)


class Total(NamedTuple):
    """Over the rounds: the sum of profits, or the mean of shares; and that of the best bids."""

    team: str
    score: float
    best: float


def totals(match: Match, until: int) -> list[Total]:
    """The leader comes first. The firms in a merger share its score equally."""
    scores = {team: [0.0, 0.0] for team in match.rules.teams}
    for number, past in enumerate(match.played[:until], 1):
        owners = match.owners(number)
        parts, rounds = Counter(owners.values()), until if match.rules.goal == "share" else 1
        for team, own in scores.items():
            standing, weight = past.standings[owners[team]], 1 / (parts[owners[team]] * rounds)
            own[0] += weight * standing.score
            own[1] += weight * (standing.best_score or 0.0)
    return sorted((Total(team, *own) for team, own in scores.items()), key=lambda x: -x.score)


def _score(match: Match, score: float) -> str:
    return f"{score:.1f}%" if match.rules.goal == "share" else figure(round(score, 1), 3)


def _scored(match: Match) -> str:
    return "Share" if match.rules.goal == "share" else f"Profit ({match.scenario.currency})"


def leader_board(match: Match, until: int) -> TextTable:
    """The teams in order of their total score, up to a round."""
    found = totals(match, until)
    rows = [
        [
            f"{1 + sum(round(other.score - score, 4) > 0 for other in found)}. {team}",
            _score(match, score),
            f"{score / best:.0%}" if best > 1e-6 and score >= 0 else "–",
        ]
        for team, score, best in found
    ]
    return TextTable(["Team", _scored(match), "Of its best"], rows)


def round_table(match: Match, number: int) -> TextTable:
    """Each firm's bid, sales and score in a round, beside its best bid."""
    past, rows = match.round(number), []
    for firm, own in sorted(past.standings.items(), key=lambda item: item[1].best_score is None):
        is_team = own.best_score is not None
        name = firm + " (computer)" * (not is_team) + " (no bid)" * (firm in past.absent)
        loss = " (loss)" * (match.rules.goal == "share" and not own.score and own.profit < 0)
        best = (
            [bid_words(own.best_bids), _score(match, own.best_score or 0.0)]
            if is_team
            else ["", ""]
        )
        now = [
            bid_words(past.bids.get(firm, {})),
            figure(round(own.sold, 2)),
            _score(match, own.score) + loss,
        ]
        rows.append([name, *now, *best])
    return TextTable(
        ["Firm", "Bid", "Sold (MW)", _scored(match), "Best bid", "Would score"], rows, 2
    )


def round_sentence(match: Match, number: int) -> str:
    """A round's events, mean price and shortage."""
    past = match.round(number)
    paid = f"Buyers paid {figure(past.price)} {match.scenario.currency}/MWh on average."
    short = [f"At the cap, {figure(past.shortage)} MW went unserved."] * (past.shortage > 0)
    return " ".join([*map(str, past.events), paid, *short])


def round_section(match: Match, number: int) -> Section:
    """One round's sentence and table."""
    return Section(f"Round {number}", round_sentence(match, number), round_table(match, number))


def board_section(match: Match, until: int) -> Section:
    """The leader board, with its explanation."""
    words = "The last column sets each score against the best bids that a search found."
    return Section("Leader board", words, leader_board(match, until))


def network_section(match: Match) -> Section:
    """Prices and surpluses, round by round."""
    money, rows = match.scenario.currency, []
    for number in range(1, len(match.played) + 1):
        own = network_in(match, number)
        prices, welfare = own.prices, own.welfare
        ends = (extreme(prices, key=prices.__getitem__) for extreme in (min, max))
        places = (f"{figure(round(prices[node], 2))} at {node}" for node in ends)
        shares = (welfare.consumers, welfare.producers, welfare.congestion_rent)
        rows.append([str(number), *places, *(figure(round(share, 2)) for share in shares)])
    parties = ["Consumers", "Producers", "Congestion rent"]
    grid = TextTable(["Round", "Lowest price", "Highest price", *parties], rows)
    return Section("Who gained", f"Prices in {money}/MWh, and surplus in {money}/h.", grid)


def debrief_sections(debrief: Debrief) -> Iterator[Section]:
    """The room's prices and welfare beside competition and equilibrium, and who gained."""

    def cell(value: float) -> str:
        return figure(round(value, 2)) if value == value else "–"

    money = debrief.match.scenario.currency
    for measure, title in (("price", f"Price ({money}/MWh)"), ("welfare", f"Welfare ({money}/h)")):
        series = debrief.series(measure)
        columns = zip(debrief.reference_levels, *series.values(), strict=True)
        rows = [
            [str(number), *map(cell, values), own.verdict.heading]
            for number, (own, *values) in enumerate(columns, 1)
        ]
        yield Section(title, "", TextTable(["Round", *series, "Verdict"], rows))
    yield network_section(debrief.match)


def debrief_chart(debrief: Debrief, measure: str) -> Chart:
    """The room's "price" or "welfare" by round, beside competition and the equilibrium."""
    money, series = debrief.match.scenario.currency, debrief.series(measure)
    label = f"Price paid ({money}/MWh)" if measure == "price" else f"Welfare ({money}/h)"
    rounds = np.arange(len(debrief.reference_levels))
    chart = Chart("Round", label, (-0.3, rounds[-1] + 0.3), extent(*series.values()))
    chart.x_names = [str(at + 1) for at in rounds]
    changed = (at for at in rounds[1:] if debrief.match.played[at].events)
    chart.marks += [Rule(at - 0.5, "ink", "dashdot", width=1.5) for at in changed]
    styles = zip(series.items(), charts.DASHES, ("circle", "square", "up"), strict=False)
    for at, ((name, values), dash, symbol) in enumerate(styles):
        chart.marks.append(charts.Line(name, rounds, values, at, dash, symbol, 3))
    return chart
