"""What a report says, in its order: the recommendation first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from core.errors import counted, listing
from core.games.models.table import MODELS
from core.games.results import Outcome, Solution
from core.games.run import MarketRun
from core.phrases import figure
from core.planning.appraisal.comparison import Comparison
from core.planning.appraisal.cost_benefit import CostBenefit
from core.planning.caveats import Caveat
from core.planning.costs import HourlyCost
from core.planning.hourly.durations import Durations
from core.planning.line.appraisal import LineAppraisal
from core.planning.line.edges import merge_ranges
from core.planning.line.pivotal import Screens
from core.planning.line.plan import Plan
from core.planning.sensitivity.results import StudyResults
from core.presentation import comparisons
from core.presentation.curves import mixed_sections, model_chart
from core.presentation.hours import duration_chart, duration_sections
from core.presentation.market_power import screen_chart, screen_sections
from core.presentation.markets import (
    NO_GAIN,
    cycle_sentence,
    emission_facts,
    flow_table,
    power_sentence,
    store_table,
    verdict_sentence,
)
from core.presentation.mixed import heading_of
from core.presentation.plans import (
    Advice,
    benefit_sections,
    build_table,
    caveat_sections,
    line_advice,
    plan_advice,
    spread_sections,
)
from core.presentation.sections import TextTable
from core.presentation.studies import study_sections, tornado_chart
from core.scenario import HOURS_PER_YEAR, Scenario
from core.scenario.linking import linking_inputs
from core.scenario.paths import TABLES, noun
from storage.folders import program_version
from storage.plots.files import render
from storage.plots.network import network_map
from storage.reports.auctions import auction_blocks
from storage.reports.blocks import (
    Block,
    Heading,
    Paragraph,
    Picture,
    Report,
    picture,
    section_blocks,
    shortened,
)


def scenario_report(
    run: MarketRun,
    today: Solution,
    curves: Sequence[LineAppraisal],
    plan: Plan | None = None,
    benefits: CostBenefit | None = None,
    screens: Screens | None = None,
) -> Report:
    """`curves` are for one line, with the run's own model first. There may be none.

    A `plan` is the choice among all candidates, where that is more than the line's own.
    """
    scenario, outcome = run.scenario, next(iter(today.listed), None)
    line = curves[0].sweep.line if curves else None
    blocks: list[Block] = [Heading("Recommendation"), *_recommendation(scenario, plan, curves)]
    if benefits:
        advised = plan or (curves[0].plan if curves else None)
        said = {caveat.kind for caveat in advised.caveats} if advised else set()
        rest = tuple(caveat for caveat in benefits.caveats if caveat.kind not in said)
        blocks += section_blocks(benefit_sections(replace(benefits, caveats=rest)))
    blocks += [
        Heading("The network today"),
        _verdict(today, scenario.currency),
        *_network(run, outcome, line),
    ]
    if curves:
        chart = model_chart(scenario, curves)
        blocks += [Heading("Welfare against capacity"), picture(f"The worth of {line}", chart)]
        blocks += section_blocks(mixed_sections(curves[0].sweep))
        if plan and curves[0].plan:
            blocks += _advice(line_advice(curves[0], scenario.currency))
            blocks += section_blocks(spread_sections(curves[0].plan.spread, scenario.currency))
    if screens and screens.screens:
        blocks += section_blocks(screen_sections(screens, len(scenario.periods) > 1))
        blocks.append(
            picture("The residual supply index", screen_chart(screens.screens[0]), height=3.6)
        )
    if outcome and len(scenario.periods) > 1:
        durations = Durations.of(scenario, today)
        chart = duration_chart(scenario, durations)
        blocks += [Heading("Price duration"), picture("Price duration curves", chart, height=3.8)]
        blocks += section_blocks(duration_sections(durations, scenario.currency))
    blocks += auction_blocks(scenario) if scenario.auction else ()
    blocks += [Heading("Assumptions"), *_assumptions([scenario], today, line)]
    blocks += [Heading("Verdicts"), *_verdicts(scenario, today, curves)]
    return Report(scenario.name, _subtitle(today.model), blocks)


def study_report(findings: StudyResults, model: str) -> Report:
    """The report of a sensitivity study."""
    scenario = findings.scenario
    blocks: list[Block] = [Heading("Recommendation"), Paragraph(findings.summary, "lead")]
    if findings.tornado:
        blocks += [picture("The effect of each input", tornado_chart(findings), height=3.6)]
    blocks += [*section_blocks(study_sections(findings)), Paragraph(scenario.description, "note")]
    subtitle = _dated("Study") if "model" in findings.levels else _subtitle(model)
    return Report(scenario.name, subtitle, blocks)


def auction_report(scenario: Scenario) -> Report:
    """The report of a scenario that has an auction and no network."""
    blocks = [*auction_blocks(scenario), Paragraph(scenario.description, "note")]
    return Report(scenario.name, _dated("Auction"), blocks)


def comparison_report(comparison: Comparison) -> Report:
    """The report of several scenarios against the first."""
    cases, currency = comparison.cases, comparison.currency
    blocks: list[Block] = [Heading("Recommendation"), *_ranking(comparison)]
    blocks += [Heading("Results side by side"), comparisons.results_table(comparison)]
    blocks += [Paragraph(comparisons.READING, "note")]
    for title, grid in comparisons.auction_tables(comparison).items():
        blocks += [Heading(title), *shortened(grid, "suppliers")]
    inputs = shortened(comparisons.inputs_table(comparison), "differences")
    blocks += [Heading("What differs"), *(inputs or [Paragraph("The inputs are the same.")])]
    blocks += [Heading("Prices on the network")]
    for case in (case for case in cases[1:] if case.outcome and case.price_changes):
        meaning = f"Change in price ({currency}/MWh)"
        shadows = case.outcome.shadow_prices if case.outcome else {}
        drawing = network_map(case.scenario, case.price_changes, meaning, shadows, None, True)
        blocks += [Paragraph(f"{case.name}, against {cases[0].name}:")]
        blocks += [Picture(render(drawing, height=_map_height(case.scenario)), meaning)]
    if chart := comparisons.comparison_chart(comparison):
        blocks += [Heading("Welfare against capacity"), picture(chart.title, chart)]
    blocks.append(Heading("Who gains"))
    for case in (case for case in cases[1:] if case.gains):
        blocks.append(Paragraph(f"{case.name}, against {cases[0].name}:"))
        blocks += shortened(comparisons.zone_table(case.gains, currency), "zones", keep_last=True)
    scenarios = [case.scenario for case in cases]
    blocks += [Heading("Assumptions"), *_assumptions(scenarios, cases[0].solution, comparison.line)]
    blocks += [
        Heading("Verdicts"),
        *(_verdict(case.solution, currency, case.name) for case in cases),
    ]
    names = [case.name for case in cases[1:]]
    others = f"{len(names)} scenarios" if len(names) > 2 else listing(names)
    title = f"{others} against {cases[0].name}"
    return Report(title, _subtitle(comparison.model), blocks)


def _subtitle(model: str) -> str:
    return _dated(MODELS[model].title)


def _dated(subject: str) -> str:
    return f"{subject} · {date.today():%Y-%m-%d} · Tieline {program_version()}"


def _advice(advice: Advice) -> Iterator[Block]:
    yield Paragraph(f"{advice.headline}. {advice.summary}", "lead")
    yield from _caveats(advice.caveats)
    if words := " ".join((advice.details, *advice.notes)).strip():
        yield Paragraph(words)


def _caveats(caveats: Sequence[Caveat]) -> Iterator[Block]:
    for title, words, *_ in caveat_sections(caveats):
        yield TextTable([title], [[line] for line in words.splitlines()])


def _recommendation(
    scenario: Scenario, plan: Plan | None, curves: Sequence[LineAppraisal]
) -> Iterator[Block]:
    if plan:
        yield from _advice(plan_advice(plan, scenario.currency))
        if plan.method != "curve":
            yield from shortened(build_table(scenario, plan), "candidates")
    elif curves:
        yield from _advice(line_advice(curves[0], scenario.currency))
        for other in (curve.plan for curve in curves[1:] if curve.plan):
            yield Paragraph(f"For comparison, {MODELS[other.model].title.lower()}: {other.summary}")
        spread = curves[0].plan.spread if curves[0].plan else None
        yield from section_blocks(spread_sections(spread, scenario.currency))
    else:
        yield Paragraph("The network has no line whose capacity could be studied.", "lead")


def _ranking(comparison: Comparison) -> Iterator[Block]:
    yield Paragraph(comparisons.winner_sentence(comparison), "lead")
    for case in comparison.cases:
        if case.curve and case.curve.plan:
            yield Paragraph(f"In {case.name}: {case.curve.plan.summary}")
    yield from map(Paragraph, comparison.notes)
    yield from _caveats(comparison.caveats)


def _verdict(solution: Solution, currency: str, name: str = "") -> Paragraph:
    words = " ".join((verdict_sentence(solution, currency), *solution.notes))
    return Paragraph(f"{name}: {words}" if name else words)


def _map_height(scenario: Scenario) -> float:
    return 2.6 if len(scenario.nodes) <= 3 else 4.6


def _network(run: MarketRun, outcome: Outcome | None, line: str | None) -> Iterator[Block]:
    scenario = run.scenario
    unit = f"{scenario.currency}/MWh"
    prices: Mapping[str, float] = outcome.prices if outcome else {}
    values: Mapping[str, float] = outcome.shadow_prices if outcome else {}
    drawing = network_map(
        scenario,
        prices,
        f"Price ({unit})",
        values,
        line,
        outages=outcome.outages if outcome else {},
    )
    yield Picture(render(drawing, height=_map_height(scenario)), "The network, with its prices")
    if outcome:
        full = flow_table(scenario, outcome, only_congested=True)
        full.headings[0] = "Congested line"
        yield from shortened(full, "lines")
        if full.rows and not run.model.maximises_welfare:
            yield Paragraph(f"{NO_GAIN} The curve of welfare is what values a line.", "note")
        if facts := emission_facts(scenario, outcome):
            yield Paragraph(" ".join(f"{fact}." for fact in facts))
        yield from shortened(store_table(scenario, outcome), "stores")
        if outcome.power:
            yield Paragraph(power_sentence(outcome, scenario))


def _assumptions(
    scenarios: Sequence[Scenario], solution: Solution, line: str | None
) -> Iterator[Block]:
    model = MODELS[solution.model]
    options = solution.options.model_dump(exclude_defaults=True) if solution.options else {}
    stated = f" Options: {listing(f'{k} = {v}' for k, v in options.items())}." if options else ""
    yield Paragraph(f"{model.title}. {model.assumption}{stated}")
    linking = listing(dict.fromkeys(x for each in scenarios for x in linking_inputs(each)))
    periods = f"linked by {linking}, with perfect foresight" if linking else "independent"
    yield Paragraph(
        f"Power flow is DC, and periods are {periods}. Welfare is consumers' utility less true "
        f"cost. A year has {HOURS_PER_YEAR:,.0f} hours."
    )
    for scenario in scenarios:
        sizes = ((len(getattr(scenario, table)), noun(table)) for table in TABLES)
        words = f"{scenario.name} has {listing(counted(*size) for size in sizes if size[0])}. "
        words += f"The price cap is {figure(scenario.price_cap)} {scenario.currency}/MWh. "
        if value := scenario.value_of_lost_load:
            words += f"Lost load is valued at {figure(value)} {scenario.currency}/MWh. "
        if scenario.emission_cap is not None:
            words += f"CO2 is capped at {figure(scenario.emission_cap)} t over all the periods. "
        if price := scenario.emission_price:
            words += f"CO2 costs {figure(price)} {scenario.currency}/t. "
        if uprate := scenario.uprate_of(line or ""):
            cost, years = uprate.cost, uprate.cost.lifetime or scenario.lifetime
            linear = HourlyCost.as_stated(uprate, scenario).linear
            words += (
                f"Adding x MW to {line}, up to {figure(uprate.max)}, costs {figure(cost.fixed)} + "
                f"{figure(linear)}·x + {figure(cost.quadratic)}·x² {scenario.currency} "
            )
            spread = f"over {figure(years)} years at {100 * scenario.discount_rate:g}%"
            words += (
                f"as capital, repaid {spread}. " if cost.per == "capital" else f"per {cost.per}. "
            )
            if scenario.corridor(uprate.line, uprate).scales_reactance:
                words += "The reactance falls in proportion. "
            else:
                words += "It changes no reactance. "
        yield Paragraph(words + scenario.description)


def _verdicts(
    scenario: Scenario, today: Solution, curves: Sequence[LineAppraisal]
) -> Iterator[Block]:
    rows = [
        [
            MODELS[today.model].title,
            "Today",
            heading_of(today.mixed) if today.mixed else today.verdict.heading,
        ]
    ]
    for curve in curves:
        title, sweep = MODELS[curve.sweep.model].title, curve.sweep
        if curve.plan and curve.plan.gain is not None:
            rows.append([title, f"At {figure(curve.plan.rounded)} MW", curve.plan.verdict.heading])
        whole = listing(
            dict.fromkeys(point.verdict.heading.lower() for point in sweep.points), "or"
        )
        rows += [
            [title, f"{figure(found.start)} to {figure(found.stop)} MW", found.label]
            for found in merge_ranges(sweep.ranges)
        ] or [[title, "Along the curve", whole.capitalize()]]
    yield from shortened(TextTable(["Model", "Capacity", "Finding"], rows, 3), "ranges")
    if today.cycle and not today.mixed:
        yield Paragraph(cycle_sentence(today.cycle, scenario))
    yield Paragraph(
        "A verdict speaks of the arithmetic, and says nothing of whether the inputs are right. "
        "An equilibrium is verified if exact best responses show that no firm gains by deviating. "
        "One by search has passed a search over each firm's whole range, which is strong evidence "
        "but no proof. In a mixed equilibrium firms draw their bids at random, and none can raise "
        "its expected profit.",
        "note",
    )
