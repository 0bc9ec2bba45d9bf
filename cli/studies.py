"""The commands that solve: solve, sweep and plan."""

from typing import Annotated

from typer import Option

from cli.inputs import (
    AsJson,
    Changes,
    DatabasePath,
    Model,
    Options,
    PlotPath,
    Source,
    options_from,
    scenario_from,
)
from cli.results import print_notes, print_plan, print_solution, print_sweep
from cli.terminal import print_json, progress_bar, warn
from core.errors import InputError
from core.games.study import Study
from core.games.table import DEFAULT_MODEL
from core.planning.congestion import line_to_study
from core.planning.plan import best_plan, chosen_uprate
from core.planning.sweep import DEFAULT_POINTS, swept
from core.planning.uprates import with_uprate
from storage.plots import check_plot_path, save_plot

_OF_LINE = "Build cost of --line"


def solve(
    source: Source,
    model: Model = DEFAULT_MODEL,
    changes: Changes = None,
    options: Options = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Find the market's outcome: prices, flows, output and welfare."""
    scenario = scenario_from(source, changes, database)
    solution = Study(scenario, model, options_from(options)).solve()
    if as_json:
        print_json(solution.to_dict())
    else:
        print_solution(scenario, solution)
    print_notes(solution.notes)


def sweep(
    source: Source,
    line: Annotated[
        str | None, Option(help="The line's id. Without it, the most valuable line.")
    ] = None,
    start: Annotated[float | None, Option("--from", help="The lowest capacity, in MW.")] = None,
    stop: Annotated[float | None, Option("--to", help="The highest capacity, in MW.")] = None,
    points: Annotated[int, Option(help="How many, evenly spaced.")] = DEFAULT_POINTS,
    model: Model = DEFAULT_MODEL,
    plot: PlotPath = None,
    changes: Changes = None,
    options: Options = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Trace welfare against a line's total capacity."""
    if plot:
        check_plot_path(plot)
    scenario = scenario_from(source, changes, database)
    study = Study(scenario, model, options_from(options))
    if line is None:
        if (line := line_to_study(Study(scenario))) is None:
            raise InputError("lines: the scenario has none to sweep.")
        warn(f"Sweeping {line}. Name another line with --line.")
    with progress_bar("Sweeping") as progress:
        curve = swept(study, line, start, stop, points, progress)
    if plot:
        save_plot(plot, scenario, [curve])
        warn(f"Saved the plot as {plot}")
    if as_json:
        print_json(curve.to_dict())
    else:
        print_sweep(scenario, curve)
    print_notes(curve.notes)


def plan(
    source: Source,
    model: Model = DEFAULT_MODEL,
    candidate: Annotated[str | None, Option(help="Which to size, if there are several.")] = None,
    select: Annotated[
        str | None, Option(help="Judge a capacity by its best (the default) or worst equilibrium.")
    ] = None,
    line: Annotated[str | None, Option(help="Size an uprate of this line instead.")] = None,
    most: Annotated[
        float | None, Option("--max", help="The most MW to add.", rich_help_panel=_OF_LINE)
    ] = None,
    fixed: Annotated[
        float | None, Option(help="Paid if anything is built.", rich_help_panel=_OF_LINE)
    ] = None,
    linear: Annotated[
        float | None, Option(help="Paid for each MW added.", rich_help_panel=_OF_LINE)
    ] = None,
    quadratic: Annotated[
        float | None, Option(help="Times the square of the MW added.", rich_help_panel=_OF_LINE)
    ] = None,
    per: Annotated[
        str | None, Option(help="hour (the default), year or capital.", rich_help_panel=_OF_LINE)
    ] = None,
    plot: PlotPath = None,
    changes: Changes = None,
    options: Options = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Find the best capacity to add."""
    if plot:
        check_plot_path(plot)
    scenario = scenario_from(source, changes, database)
    terms = {"max": most, "fixed": fixed, "linear": linear, "quadratic": quadratic, "per": per}
    stated = {key: value for key, value in terms.items() if value is not None}
    if line is not None and candidate is not None:
        raise InputError("--line and --candidate both say what to size. Give one of them.")
    if line is not None:
        scenario, candidate = with_uprate(scenario, line, stated)
    elif stated:
        raise InputError(f"--{next(iter(stated))} describes the uprate of a line. Add --line.")
    uprate, chosen = chosen_uprate(scenario, candidate), options_from(options)
    judged_by = chosen.pop("select", "best")
    study = Study(scenario, model, chosen)
    with progress_bar("Planning") as progress:
        best = best_plan(study, uprate, select or judged_by, progress)
        if plot:
            save_plot(plot, scenario, [swept(study, uprate.line, progress=progress)], [best])
            warn(f"Saved the plot as {plot}")
    if as_json:
        print_json(best.to_dict())
    else:
        print_plan(scenario, best)
    print_notes(best.notes)
