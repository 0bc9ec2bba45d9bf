"""What a report says, in its order: the recommendation first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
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
from core.planning.line.estimate import PowerEstimate, method_sentence
from core.planning.line.pivotal import Screens
from core.planning.line.plan import Plan
from core.planning.sensitivity.results import StudyResults
from core.presentation import comparisons
from core.presentation.curves import mixed_sections, model_chart
from core.presentation.decision import (
    Decision,
    cost_sections,
    gains_table,
    line_decision,
    plan_decision,
)
from core.presentation.hours import duration_chart, duration_sections
from core.presentation.market_power import screen_chart, screen_sections
from core.presentation.markets import (
    NO_GAIN,
    can_be_secured,
    cycle_sentence,
    emission_facts,
    flow_table,
    power_sentence,
    store_table,
    verdict_sentence,
)
from core.presentation.mixed import heading_of
from core.presentation.money import per_year
from core.presentation.plans import (
    benefit_sections,
    build_table,
    caveat_sections,
    in_short,
    line_advice,
    plan_advice,
    spread_sections,
)
from core.presentation.results import OFTEN_FROM, congested_shares
from core.presentation.sections import TextTable
from core.presentation.studies import study_sections, tornado_chart
from core.scenario import HOURS_PER_YEAR, Scenario
from core.scenario.differences import fingerprint
from core.scenario.linking import linking_inputs
from core.scenario.paths import TABLES, noun
from storage.folders import program_version
from storage.plots.files import render
from storage.plots.network import network_map
from storage.reports.auctions import auction_blocks
from storage.reports.blocks import (
    Block,
    Heading,
    KeyFigures,
    NewPage,
    Paragraph,
    Picture,
    Report,
    picture,
    section_blocks,
    shortened,
)

# Of a table that only gives background, so many rows are enough.
FEW_ROWS = 8


@dataclass(frozen=True)
class Findings:
    """What has been worked out for a scenario's report.

    `curves` are for one line, with the run's own model first. A `plan` is the choice among all
    candidates, where that is what the report recommends.
    """

    today: Solution
    curves: Sequence[LineAppraisal] = ()
    plan: Plan | None = None
    benefits: CostBenefit | None = None
    screens: Screens | None = None
    estimate: PowerEstimate | None = None


def scenario_report(run: MarketRun, found: Findings, revision: str = "") -> Report:
    """Page one is the decision. The map, the sensitivities and the assumptions follow."""
    scenario, today, curves = run.scenario, found.today, found.curves
    outcome, currency = next(iter(today.listed), None), scenario.currency
    line = curves[0].sweep.line if curves else None
    blocks: list[Block] = [*_decision(scenario, found), NewPage()]
    blocks += [Heading("The network today"), *_network(run, outcome, line)]
    if outcome and len(scenario.periods) > 1:
        durations = Durations.of(scenario, today)
        blocks += section_blocks([*duration_sections(durations, scenario)][:1], FEW_ROWS)
        chart = duration_chart(scenario, durations)
        blocks += [picture("Price duration curves", chart, height=3.6)]
    if curves and curves[0].plan:
        blocks += section_blocks(cost_sections(curves[0], currency))
        blocks += section_blocks(spread_sections(curves[0].plan.spread, currency))
    if found.screens and found.screens.screens:
        blocks += section_blocks(screen_sections(found.screens, len(scenario.periods) > 1))
        chart = screen_chart(found.screens.screens[0])
        blocks.append(picture("The residual supply index", chart, height=3.6))
    if found.benefits:
        advised = found.plan or (curves[0].plan if curves else None)
        said = {caveat.kind for caveat in advised.caveats} if advised else set()
        rest = tuple(caveat for caveat in found.benefits.caveats if caveat.kind not in said)
        blocks += section_blocks(benefit_sections(replace(found.benefits, caveats=rest)))
    blocks += auction_blocks(scenario) if scenario.auction else ()
    blocks += [Heading("Assumptions"), *_assumptions([scenario], today, line)]
    blocks += [Heading("Appendix: the method"), *_method(scenario, found)]
    blocks += section_blocks(mixed_sections(curves[0].sweep)) if curves else ()
    blocks += [Heading("Appendix: verdicts"), _verdict(today, currency)]
    blocks += _verdicts(scenario, today, curves)
    stamp = f"{revision} · " * bool(revision) + f"Inputs {fingerprint(scenario)[:8]}"
    return Report(scenario.name, f"{_subtitle(today.model)} · {stamp}", blocks, True)


def _decision(scenario: Scenario, found: Findings) -> Iterator[Block]:
    curves, plan, currency = found.curves, found.plan, scenario.currency
    if plan:
        decision = plan_decision(scenario, plan)
    elif curves:
        decision = line_decision(scenario, curves, found.estimate)
    else:
        decision = Decision("No recommendation", "No line's capacity could be studied.")
    yield Paragraph(decision.headline, "headline")
    yield from [KeyFigures(decision.figures)] * bool(decision.figures)
    yield from [Paragraph(in_short(decision.caveats), "lead")] * bool(decision.caveats)
    check = decision.check and f"{decision.check}."
    yield Paragraph(" ".join(filter(None, (decision.sentence, _outages(scenario), check))))
    if curves and curves[0].sweep.values_line:
        chart = per_year(model_chart(scenario, curves, estimate=found.estimate), currency, "Gain")
        yield picture(f"The worth of {curves[0].sweep.line}", replace(chart, title=""), height=4.8)
    if plan and plan.method != "curve":
        yield from shortened(build_table(scenario, plan), "candidates")
    if decision.gains:
        yield gains_table(decision.gains, currency)
    for title, words, *_ in caveat_sections(decision.caveats):
        yield Heading(title)
        yield from map(Paragraph, words.splitlines())
    if found.estimate:
        yield Paragraph(method_sentence(found.estimate), "note")


def _outages(scenario: Scenario) -> str:
    if scenario.n_minus_1:
        return "Flows are secure against the loss of any one circuit (N-1)."
    return "Limits are as rated, with no N-1 outages applied." * can_be_secured(scenario)


def _method(scenario: Scenario, found: Findings) -> Iterator[Block]:
    yield Paragraph(
        "At each capacity the market is cleared at least cost to society under the offers that "
        "firms make, by DC optimal power flow, which gives a price at each node. A gain is the "
        "rise in welfare over today's grid. The best capacity has the highest gain after its build "
        "cost. The net present value takes the same gain in each year of the project's life."
    )
    advised = [plan_advice(found.plan, scenario.currency)] if found.plan else []
    for advice in advised or [line_advice(own, scenario.currency) for own in found.curves[:1]]:
        yield Paragraph(" ".join((advice.summary, advice.details, *advice.notes)).strip())
    for other in (curve.plan for curve in found.curves[1:] if curve.plan):
        yield Paragraph(f"For comparison, {MODELS[other.model].title.lower()}: {other.summary}")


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
        blocks += [
            Heading("Welfare against capacity"),
            picture(chart.title, per_year(chart, currency)),
        ]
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


def _caveats(caveats: Sequence[Caveat]) -> Iterator[Block]:
    for title, words, *_ in caveat_sections(caveats):
        yield TextTable([title], [[line] for line in words.splitlines()])


def _ranking(comparison: Comparison) -> Iterator[Block]:
    yield Paragraph(comparisons.winner_sentence(comparison), "lead")
    for grid in (comparisons.ranking_table(comparison), comparisons.causes_table(comparison)):
        yield from shortened(grid, "rows")
    for case in comparison.cases:
        if case.curve and case.curve.plan:
            yield Paragraph(f"In {case.name}: {case.curve.plan.summary}")
    yield from map(Paragraph, comparison.notes)
    yield from _caveats(comparison.caveats)


def _verdict(solution: Solution, currency: str, name: str = "") -> Paragraph:
    words = " ".join((verdict_sentence(solution, currency), *solution.notes))
    return Paragraph(f"{name}: {words}" if name else words)


def _map_height(scenario: Scenario) -> float:
    if len(scenario.nodes) <= 3:
        return 2.6
    return 7.2 if any(node.latitude is not None for node in scenario.nodes) else 4.6


def _network(run: MarketRun, outcome: Outcome | None, line: str | None) -> Iterator[Block]:
    scenario = run.scenario
    unit = f"{scenario.currency}/MWh"
    prices: Mapping[str, float] = outcome.prices if outcome else {}
    values: Mapping[str, float] = outcome.shadow_prices if outcome else {}
    is_mean = len(scenario.periods) > 1
    if outcome and is_mean:
        shares = zip(values.items(), congested_shares(scenario, outcome), strict=True)
        values = {name: own * (share >= OFTEN_FROM) for (name, own), share in shares}
    drawing = network_map(
        scenario,
        prices,
        f"{'Mean price' if is_mean else 'Price'} ({unit})",
        values,
        line,
        outages=outcome.outages if outcome else {},
        when_full=f"Full over {OFTEN_FROM:.0%} of the time" if is_mean else "Congested",
    )
    yield Picture(render(drawing, height=_map_height(scenario)), "The network, with its prices")
    if outcome:
        full = flow_table(scenario, outcome, only_congested=True)
        full.headings[0] = "Congested line"
        yield from () if is_mean else shortened(full, "lines")
        if full.rows and not run.model.maximises_welfare:
            yield Paragraph(f"{NO_GAIN} The curve of welfare is what values a line.", "note")
        if facts := emission_facts(scenario, outcome):
            yield Paragraph(" ".join(f"{fact}." for fact in facts))
        stores = store_table(scenario, outcome)
        if 0 < len(stores.rows) <= FEW_ROWS:  # Of many, a few would say nothing.
            yield from (Heading("Stores today"), stores)
        if outcome.power and not run.model.maximises_welfare:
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
            terms = {"": cost.fixed, "·x": linear, "·x²": cost.quadratic}
            formula = " + ".join(figure(own) + power for power, own in terms.items() if own) or "0"
            words += f"Adding x MW to {line}, up to {figure(uprate.max)}, costs {formula} "
            words += f"{scenario.currency} "
            spread = f"over {figure(years)} years at {100 * scenario.discount_rate:g}%"
            words += (
                f"as capital, repaid {spread}. " if cost.per == "capital" else f"per {cost.per}. "
            )
            if scenario.corridor(uprate.line, uprate).scales_reactance:
                words += "The reactance falls in proportion. "
            else:
                words += "It changes no reactance. "
        yield Paragraph(words + _outages(scenario))
        yield from [Paragraph(scenario.description, "note")] * bool(scenario.description)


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
