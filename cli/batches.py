"""The commands for many hours and for many cases: hours and study."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cli.inputs import (
    AsJson,
    Changes,
    Contracted,
    DatabasePath,
    Elasticity,
    Firms,
    Inputs,
    Model,
    Options,
    Select,
    Source,
    TimeLimit,
    options_and_select,
    options_from,
    pairs,
)
from cli.results import print_notes, print_result, write_plot
from cli.terminal import print_json, print_sections, say, warn, working
from core.games.models.table import DEFAULT_MODEL
from core.games.run import MarketRun
from core.planning.expansion.plan import TIME_LIMIT
from core.planning.hourly.durations import Durations
from core.planning.hourly.reduction import reduction
from core.planning.preparation import prepare
from core.planning.sensitivity.cases import typed_levels
from core.planning.sensitivity.running import Terms, run_study
from core.presentation.hours import duration_chart, duration_sections, reduction_section
from core.presentation.studies import study_sections, swing_section, tornado_chart
from storage.database import Database
from storage.formats.files import export
from storage.formats.hourly.reading import imported_series
from storage.plots.files import check_plot_path
from storage.reports.contents import study_report
from storage.reports.writing import check_report_path, write_report
from storage.studies import StoredCases, workers_at


def hours(
    source: Source,
    series: Annotated[
        list[Path] | None, Option(help="A CSV file or workbook with a row for each hour.")
    ] = None,
    reduce: Annotated[
        int | None, Option(metavar="N", help="Merge the periods into so many representative ones.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the scenario with its new periods.")
    ] = None,
    line: Annotated[
        str | None, Option(help="Give the error of --reduce in this line's gain.")
    ] = None,
    model: Model = DEFAULT_MODEL,
    nodes: Annotated[list[str] | None, Option("--node", help="A node to plot.")] = None,
    plot: Annotated[Path | None, Option(help="Save the price duration curves.")] = None,
    elasticity: Elasticity = None,
    firms: Firms = None,
    contracted: Contracted = None,
    changes: Changes = None,
    options: Options = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Import and reduce hourly series, and show price durations and congested hours."""
    if plot:
        check_plot_path(plot)
    # Demand is calibrated only once the hours are in.
    scenario = Inputs(firms=firms, changes=changes, database=database).scenario(source)
    for node in nodes or ():
        scenario.find("nodes", node)
    for path in series or ():
        imported = imported_series(scenario, path)
        scenario = imported.scenario
        print_notes(imported.notes)
    with working("Solving") as progress:
        fewer = None if reduce is None else reduction(scenario, reduce, progress, line)
        scenario = prepare(fewer.scenario if fewer else scenario, elasticity, None, contracted)
        if output:
            print_notes(export(scenario, output))
            warn(f"Wrote {output}")
        (own := MarketRun(scenario, model, options_from(options))).heartbeat = progress
        found = Durations.of(scenario, own.solve())
    if plot:
        write_plot(plot, duration_chart(scenario, found, *nodes or ()))
    if as_json:
        print_json(found.to_dict() | {"reduction": fewer.to_dict() if fewer else None})
        return
    errors = [reduction_section(fewer)] if fewer else []
    print_result(scenario, model, errors, duration_sections(found, scenario.currency))


def study(
    source: Source,
    inputs: Inputs,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="INPUT=A,B,…",
            help="demand, fuel_cost or build_cost (factors); elasticity, ownership or model.",
        ),
    ] = None,
    model: Model = DEFAULT_MODEL,
    select: Select = None,
    time_limit: TimeLimit = TIME_LIMIT,
    workers: Annotated[int | None, Option(help="How many cores to use, if not all.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster that you trust.")
    ] = None,
    fresh: Annotated[bool, Option("--fresh", help="Use no stored results.")] = False,
    plot: Annotated[Path | None, Option(help="Save the tornado chart.")] = None,
    report: Annotated[Path | None, Option(help="Write a report, as .html or .pdf.")] = None,
    options: Options = None,
    as_json: AsJson = False,
) -> None:
    """Plan in every combination of some inputs, and find the plan of least regret."""
    if plot:
        check_plot_path(plot)
    if report:
        check_report_path(report)
    scenario = inputs.scenario(source)
    if vary:
        asked = {name.lower().replace("-", "_"): x for name, x in pairs("--vary", vary).items()}
        scenario = scenario.replaced(study={k: typed_levels(k, v) for k, v in asked.items()})
    terms = Terms(model, *options_and_select(options, select), time_limit)
    shelf = StoredCases(Database(inputs.database), fresh)
    with working("Studying") as progress:
        found = run_study(scenario, terms, workers_at(scheduler, workers), shelf, progress)
    if found.reused:
        warn(f"Note: {found.reused:,} of the cases were stored already. --fresh works them afresh.")
    if plot:
        write_plot(plot, tornado_chart(found))
    if report:
        write_report(report, study_report(found, model))
        warn(f"Wrote {report}")
    if as_json:
        print_json(found.to_dict())
        return
    say(scenario.name, "bold")
    say(found.summary)
    print_sections([*study_sections(found), *[swing_section(found)] * bool(found.tornado)])
