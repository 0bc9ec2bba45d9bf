"""The commands that choose and value projects: plan, benefits and heatmap."""

from typing import Annotated

from typer import Option

from cli.inputs import (
    AsJson,
    Inputs,
    Keep,
    Mixing,
    Model,
    Options,
    Overlays,
    PlotPath,
    Select,
    Source,
    TimeLimit,
    options_and_select,
    options_from,
    pairs,
    value_of,
)
from cli.results import print_notes, print_result, write_plot
from cli.saved import keeper
from cli.solving import beside
from cli.terminal import print_json, print_table, say, warn, working
from cli.uprates import Propose, UpratedLine, UprateFlags, WithPower, proposed
from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL
from core.games.run import MarketRun
from core.phrases import figure, signed
from core.planning.appraisal.cost_benefit import cost_benefit_of
from core.planning.appraisal.years import check_years
from core.planning.calls import with_terms
from core.planning.expansion.candidates import build_words
from core.planning.expansion.heat_map import Range, surface
from core.planning.expansion.plan import TIME_LIMIT, choose_plan, lone_uprate, with_only_candidate
from core.planning.line.appraisal import appraise_line
from core.planning.line.estimate import estimate_power
from core.planning.line.uprates import requested_uprate
from core.presentation.curves import model_chart
from core.presentation.decision import estimate_section
from core.presentation.plans import benefit_sections, heat_map_chart, plan_sections
from core.presentation.sections import Section
from storage.plots.files import check_plot_path

# The terminal shows so many of a heat map's rows and columns.
SHOWN_SIDE = 7


def plan(
    source: Source,
    inputs: Inputs,
    mixing: Mixing,
    uprate: UprateFlags,
    model: Model = DEFAULT_MODEL,
    candidate: Annotated[str | None, Option(help="Consider only this one.")] = None,
    select: Select = None,
    line: UpratedLine = None,
    propose: Propose = False,
    with_power: WithPower = False,
    budget: Annotated[
        float | None, Option(help="The most to spend, on the candidates' cost basis.")
    ] = None,
    time_limit: TimeLimit = TIME_LIMIT,
    ranges: Annotated[
        bool | None,
        Option(help="Size one uprate under other assumptions too. It is on, except with --json."),
    ] = None,
    plot: PlotPath = None,
    overlays: Overlays = None,
    options: Options = None,
    keep: Keep = False,
    as_json: AsJson = False,
) -> None:
    """Find the best choice among the candidates."""
    if plot:
        check_plot_path(plot)
    chosen, select = options_and_select(options, select)
    scenario = inputs.scenario(source)
    scenario = with_terms(scenario, chosen.pop("budget", budget), chosen.pop("n_minus_1", None))
    time_limit = chosen.pop("time_limit", time_limit)
    scenario = proposed(scenario, line, propose)
    scenario, candidate = requested_uprate(scenario, candidate, line, uprate.terms())
    store = keeper(keep, source, scenario, inputs.database)
    scenario, best = with_only_candidate(scenario, candidate), None
    ranges = not as_json if ranges is None else ranges
    estimate, beside_plan = None, list[Section]()
    with working("Planning") as progress:
        if plot or with_power:
            flag = "--plot" if plot else "--market-power"
            if (lone := lone_uprate(scenario)) is None:
                raise InputError(f"{flag} draws one uprate. Name it with --candidate.")
            run = MarketRun(scenario, model, chosen)
            if with_power and run.competitive is not run:
                raise InputError("--market-power goes with perfect competition. Drop --model.")
            drawn = [
                appraise_line(
                    each,
                    lone.line,
                    select=select,
                    progress=lambda x, _: progress(x),
                    with_ranges=ranges and each is run,
                )
                for each in (run, *beside(run, overlays))
            ]
            if with_power:
                stop = drawn[0].sweep.points[-1].capacity
                estimate = estimate_power(run, lone.line, stop, lambda x, _: progress(x))
                beside_plan.append(estimate_section(drawn[0], estimate, scenario.currency))
            if plot:
                write_plot(plot, model_chart(scenario, drawn, estimate=estimate))
            best = drawn[0].plan
        best = best or choose_plan(scenario, model, chosen, select, time_limit, progress, ranges)
    store(best, options_from(options))
    if as_json:
        print_json(best.to_dict() | ({"power_estimate": estimate.to_dict()} if estimate else {}))
    else:
        print_result(scenario, model, plan_sections(scenario, best), beside_plan)
    print_notes(best.notes)


def benefits(
    source: Source,
    inputs: Inputs,
    mixing: Mixing,
    uprate: UprateFlags,
    model: Model = DEFAULT_MODEL,
    build: Annotated[
        list[str] | None,
        Option(metavar="CANDIDATE=SIZE", help="MW or circuits. Without it, the best plan."),
    ] = None,
    select: Select = None,
    line: UpratedLine = None,
    weather: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Also value the plan in this weather year. May be repeated."),
    ] = None,
    years: Annotated[
        list[str] | None,
        Option("--year", metavar="YEAR=FILE", help="A target year's scenario. May be repeated."),
    ] = None,
    time_limit: TimeLimit = TIME_LIMIT,
    options: Options = None,
    as_json: AsJson = False,
) -> None:
    """Work out the costs and benefits of a plan, and of each project in it."""
    chosen, select = options_and_select(options, select)
    scenario = inputs.scenario(source)
    scenario = with_only_candidate(*requested_uprate(scenario, None, line, uprate.terms()))
    sizes = {name: value_of(size) for name, size in pairs("--build", build).items()}
    others = {name: inputs.year(scenario, name) for name in weather or ()}
    named = pairs("--year", years, "YEAR=FILE")
    if len(named) < len(years or ()):
        raise InputError("--year: a year is given twice.")
    targets = {value_of(year): inputs.year(scenario, name) for year, name in named.items()}
    if (others or targets) and (inputs.changes or inputs.demand):
        warn("Note: --set and --demand apply to the other years too, in place of their own values.")
    check_years(targets)
    with working("Solving") as progress:
        best = None if sizes else choose_plan(scenario, model, chosen, select, time_limit, progress)
        found = cost_benefit_of(
            scenario,
            best.build if best else sizes,
            model,
            chosen,
            select,
            progress,
            others,
            targets,
        )
    if as_json:
        print_json(found.to_dict())
    else:
        words = best.summary if best else f"Building {build_words(scenario, found.build)}."
        print_result(scenario, model, [Section(words=words)], benefit_sections(found))
    print_notes(dict.fromkeys((*(best.notes if best else ()), *found.notes)))


def heatmap(
    source: Source,
    inputs: Inputs,
    mixing: Mixing,
    lines: Annotated[list[str], Option("--line", help="Give it twice: across, and then up.")],
    spans: Annotated[
        list[str] | None, Option("--range", metavar="FROM:TO", help="MW, for each line in turn.")
    ] = None,
    points: Annotated[int | None, Option(help="How many along each side.")] = None,
    model: Model = DEFAULT_MODEL,
    select: Select = None,
    plot: PlotPath = None,
    options: Options = None,
    as_json: AsJson = False,
) -> None:
    """Map welfare over the total capacities of two lines."""
    if plot:
        check_plot_path(plot)
    chosen, select = options_and_select(options, select)
    scenario = inputs.scenario(source)
    ranges = [*map(_range, spans or ())]
    ranges += [(None, None)] * (2 - len(ranges))
    with working("Mapping") as progress:
        found = surface(scenario, lines, model, chosen, ranges, points, select, progress)
    if plot:
        write_plot(plot, heat_map_chart(scenario, found))
    if as_json:
        print_json(found.to_dict())
        return
    print_result(scenario, model)
    say(found.summary(scenario.currency))
    say(f"{found.meaning(scenario.currency)}, with MW on {lines[1]} along the top:")
    shown = slice(None, None, -(-(len(found.gain) - 1) // (SHOWN_SIDE - 1)))
    across, up = (side[shown] for side in found.capacities)
    rows = [
        [figure(capacity), *(signed(round(x, 3)) if x == x else "–" for x in gains)]
        for capacity, gains in zip(across, found.gain[shown, shown], strict=True)
    ]
    print_table([f"MW on {lines[0]}", *map(figure, up)], rows)


def _range(words: str) -> Range:
    try:
        start, stop = (float(end) if end.strip() else None for end in words.split(":"))
    except ValueError:
        raise InputError(f"--range {words}: write it as FROM:TO, in MW.") from None
    return start, stop
