"""The commands that solve a market: solve, sweep, lines, calibrate and survey."""

from pathlib import Path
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
    options_and_select,
    options_from,
)
from cli.results import print_notes, print_result, write_plot
from cli.saved import keeper
from cli.terminal import print_json, print_sections, progress_bar, say, warn, working
from core.errors import InputError, suggestion
from core.games.firm_view import FirmView
from core.games.models.table import DEFAULT_MODEL
from core.games.run import MarketRun
from core.planning.appraisal.price_reason import why_price
from core.planning.appraisal.survey import survey as surveyed
from core.planning.calibration import FITS, calibration
from core.planning.hourly.timeline import Timeline
from core.planning.line.appraisal import LineAppraisal
from core.planning.line.congestion import default_line, ranking
from core.planning.line.curve import EXPECTED, FACTOR, why_missing
from core.planning.line.pivotal import pivotal_screens
from core.planning.line.sweep import sweep_line
from core.presentation import markets
from core.presentation.charts import Chart
from core.presentation.curves import expected_chart, model_chart, sweep_sections
from core.presentation.market_power import (
    calibration_charts,
    calibration_sections,
    screen_chart,
    screen_sections,
)
from core.presentation.plans import caveat_sections
from core.presentation.results import MarketResults
from core.presentation.sections import Section
from storage.formats.files import export
from storage.formats.hourly.prices import read_prices
from storage.plots.files import check_plot_path
from storage.reports.workbook import check_workbook_path, write_results


def solve(
    source: Source,
    inputs: Inputs,
    mixing: Mixing,
    model: Model = DEFAULT_MODEL,
    firm: Annotated[
        str | None,
        Option("--profit-of", metavar="FIRM", help="Trace a firm's profit against its output."),
    ] = None,
    why: Annotated[str | None, Option(metavar="NODE", help="Explain a node's price.")] = None,
    plot: Annotated[
        Path | None, Option(help="Save that firm's curves, or else the periods' prices.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write all results to an .xlsx workbook.")
    ] = None,
    options: Options = None,
    keep: Keep = False,
    as_json: AsJson = False,
) -> None:
    """Find the market's outcome: prices, flows, output and welfare."""
    if output:
        check_workbook_path(output)
    if plot:
        check_plot_path(plot)
    scenario = inputs.scenario(source)
    if plot and firm is None and not scenario.periods:
        raise InputError("--plot draws periods, or a firm's profit. Name a firm with --profit-of.")
    run = MarketRun(scenario, model, options_from(options))
    store = keeper(keep, source, scenario, inputs.database)
    with progress_bar("Solving") as progress:
        run.heartbeat = lambda share: progress(share, ())
        solution, view, reason = run.solve(), None, None
    store(solution, options_from(options))
    if output:
        if not solution.listed:
            raise InputError(f"There are no results to write. {solution.summary}")
        with working("Writing") as share:
            results = MarketResults(scenario, solution.listed[0], {})
            print_notes(write_results(output, results, model, progress=share))
        warn(f"Wrote {output}")
    if why is not None and solution.listed:
        reason = why_price(run, solution.listed[0], why)
    if firm is not None and solution.listed:
        view = run.view(solution.listed[0], firm)
    if firm is not None and view is None:
        raise InputError(f"--profit-of: {firm} has no choice to make in this outcome.")
    if plot and solution.listed:
        if view:
            write_plot(plot, *_firm_charts(view, scenario.currency))
        else:
            timeline = Timeline.of(solution.listed[0])
            write_plot(plot, *markets.period_charts(scenario, model, timeline))
    if as_json:
        extras = (("profit_of", view), ("why", reason))
        print_json(solution.to_dict() | {key: part.to_dict() for key, part in extras if part})
    else:
        print_result(scenario, model, markets.solution_sections(scenario, solution))
        if view:
            print_sections([markets.profit_section(view, scenario.currency)])
        if reason:
            say("\n" + " ".join(reason.sentences(scenario.currency)))
    print_notes(solution.notes)


def sweep(
    source: Source,
    inputs: Inputs,
    mixing: Mixing,
    line: Annotated[
        str | None, Option(help="A line, an interface or a corridor A+B. Else the most valuable.")
    ] = None,
    start: Annotated[float | None, Option("--from", help="The lowest capacity, in MW.")] = None,
    stop: Annotated[float | None, Option("--to", help="The highest capacity, in MW.")] = None,
    points: Annotated[
        int | None, Option(help="How many, evenly spaced: 200, or 11 if each is a long search.")
    ] = None,
    shown: Annotated[
        str | None,
        Option("--figure", help=f"Under shocks, plot one of {', '.join(EXPECTED)}."),
    ] = None,
    model: Model = DEFAULT_MODEL,
    select: Select = None,
    plot: PlotPath = None,
    overlays: Overlays = None,
    options: Options = None,
    keep: Keep = False,
    as_json: AsJson = False,
) -> None:
    """Trace welfare against the total capacity of a line or a corridor."""
    if shown is not None and shown not in EXPECTED:
        raise InputError(f"--figure: there is no figure '{shown}'. {suggestion(shown, EXPECTED)}")
    if shown and not plot:
        raise InputError("--figure says what to plot. Name a file with --plot.")
    if plot:
        check_plot_path(plot)
    scenario = inputs.scenario(source)
    chosen, select = options_and_select(options, select)
    run = MarketRun(scenario, model, chosen)
    if line is None:
        if not scenario.lines:
            raise InputError("lines: the scenario has none to sweep.")
        line = default_line(run) or scenario.lines[0].id
        warn(f"Sweeping {line}. Name another line with --line.")
    store = keeper(keep, source, scenario, inputs.database)
    with progress_bar("Sweeping") as progress:
        curve = sweep_line(run, line, start, stop, points, progress, select)
        store(curve, options_from(options))
        if plot:
            ends = curve.points[0].capacity, curve.points[-1].capacity
            others = beside(run, overlays)
            count = len(curve.points)
            every = [curve, *(sweep_line(o, line, *ends, count, progress, select) for o in others)]
            if shown or not curve.values_line:
                if not (chart := expected_chart(scenario, every, shown or FACTOR)):
                    raise InputError(f"figure: {why_missing(scenario, shown or FACTOR)}")
                write_plot(plot, chart)
            else:
                write_plot(plot, model_chart(scenario, [*map(LineAppraisal, every)]))
    if as_json:
        print_json(curve.to_dict())
    else:
        print_result(
            scenario, model, sweep_sections(scenario, curve), caveat_sections(curve.caveats)
        )
    print_notes(curve.notes)


def lines(
    source: Source,
    inputs: Inputs,
    mixing: Mixing,
    model: Model = DEFAULT_MODEL,
    select: Select = None,
    pivotal: Annotated[
        bool, Option("--pivotal", help="Show instead who is pivotal behind each, and the RSI.")
    ] = False,
    line: Annotated[str | None, Option(help="With --pivotal, only this line or corridor.")] = None,
    plot: Annotated[
        Path | None, Option(help="With --pivotal, save the RSI against capacity.")
    ] = None,
    options: Options = None,
    as_json: AsJson = False,
) -> None:
    """List the congested lines and corridors, with the most valuable first."""
    if (line or plot) and not pivotal:
        raise InputError("--line and --plot go with --pivotal.")
    if plot:
        check_plot_path(plot)
    scenario = inputs.scenario(source)
    if pivotal:
        _show_screens(MarketRun(scenario), line, plot, as_json)
        return
    run = MarketRun(scenario, model, options_from(options))
    with working("Solving") as progress:
        found = ranking(run, select or "best", lambda share, _: progress(share))
    if as_json:
        print_json(found.to_dict())
    else:
        table = markets.ranking_table(found, scenario.currency).in_one_line()
        print_sections([Section("", markets.ranking_sentence(scenario, found), table)])
        print_sections(caveat_sections(found.caveats))
        if found.nearest and not found.unserved:
            secured = "--n-1 for the loss of any one circuit, or " * markets.can_be_secured(
                scenario
            )
            say(f"\nTry {secured}--demand 1.1 for 10% more demand.")
    print_notes(found.notes)


def _show_screens(run: MarketRun, line: str | None, plot: Path | None, as_json: bool) -> None:
    with working("Solving") as run.heartbeat:
        found = pivotal_screens(run, [line] if line else None)
    if plot and not found.screens:
        raise InputError(
            "--plot: there is no congested line with load behind it. Name one with --line."
        )
    if plot:
        write_plot(plot, screen_chart(found.screens[0]))
    if as_json:
        print_json(found.to_dict())
    elif found.screens or found.left_out:
        print_sections(screen_sections(found, len(run.scenario.periods) > 1))
    else:
        say(f"{markets.NOT_CONGESTED} Name one with --line.")


def calibrate(
    source: Source,
    inputs: Inputs,
    prices: Annotated[
        Path, Option(metavar="CSV", help="Observed prices, with a column for each node or zone.")
    ],
    fit: Annotated[str, Option(metavar="contracted|elasticity", help="What to fit.")] = FITS[0],
    model: Model = "cournot-arbitrage",
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the scenario with the fitted value.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Save the observed and the fitted prices.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit the contracted share, or the elasticity of demand, to observed prices."""
    if plot:
        check_plot_path(plot)
    scenario = inputs.scenario(source)
    observed = read_prices(scenario, prices)
    with working("Fitting") as progress:
        found = calibration(scenario, observed, fit, model, progress)
    if output:
        print_notes(export(found.scenario, output))
        warn(f"Wrote {output}")
    if plot:
        write_plot(plot, *calibration_charts(found))
    if as_json:
        print_json(found.to_dict())
    else:
        print_result(scenario, model, calibration_sections(found))
    print_notes(found.notes)


def survey(
    source: Source,
    inputs: Inputs,
    plot: Annotated[Path | None, Option(help="Save a chart of who gains.")] = None,
    options: Annotated[
        list[str] | None,
        Option("--option", metavar="MODEL.NAME=VALUE", help="Set an option of one model."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Solve the market under every model that suits it, side by side."""
    if plot:
        check_plot_path(plot)
    scenario = inputs.scenario(source)
    by_model: dict[str, dict[str, object]] = {}
    for path, value in options_from(options).items():
        model, dot, name = path.partition(".")
        if not dot:
            raise InputError(f"--option {path}: name the model too, as in bid-slope.{path}.")
        by_model.setdefault(model, {})[name] = value
    with progress_bar("Solving") as progress:
        found = surveyed(scenario, by_model, lambda share, _: progress(share, ()))
    if plot:
        write_plot(plot, markets.survey_chart(scenario, found))
    if as_json:
        print_json(found.to_dict())
    else:
        title = f"{scenario.name}: gains and dead-weight loss against perfect competition"
        print_sections([Section(title, "", markets.survey_table(found, scenario.currency))])
        for name, objection in found.unsuited.items():
            say(f"Left out: {name}, since {objection}", "dim")


def _firm_charts(view: FirmView, currency: str) -> list[Chart]:
    """Its profit, beside the map of Z or else its largest unit's offer, if it makes one."""
    unit = max(view.units, key=lambda unit: unit.at[0], default=None)
    offer = markets.optimality_chart(view, currency) or (
        unit and markets.offer_chart(unit, currency)
    )
    return [markets.profit_chart(view, currency), *([offer] if offer else [])]


def beside(run: MarketRun, overlays: list[str] | None) -> list[MarketRun]:
    """Perfect competition, unless other models are named."""
    names = dict.fromkeys(overlays or [DEFAULT_MODEL])
    options = {"mixed": run.is_mixed}
    return [MarketRun(run.scenario, x, options, run) for x in names if x != run.model.name]
