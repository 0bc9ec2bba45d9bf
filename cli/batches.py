"""The commands for many hours and for many cases: hours and study."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cli.inputs import (
    AsJson,
    Changes,
    Contracted,
    Costs,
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
from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL
from core.games.run import MarketRun
from core.planning.expansion.plan import TIME_LIMIT
from core.planning.hourly.durations import Durations
from core.planning.hourly.reduction import reduction
from core.planning.preparation import prepare
from core.planning.sensitivity.cases import typed_levels
from core.planning.sensitivity.running import Terms, run_study
from core.presentation.hours import duration_chart, duration_sections, reduction_section
from core.presentation.sections import Section, TextTable
from core.presentation.studies import study_sections, swing_section, tornado_chart
from storage.database import Database
from storage.formats.files import export
from storage.formats.hourly.mapping import Preview, preview_of
from storage.formats.hourly.reading import check_headings, imported_series
from storage.formats.ledger import Entry
from storage.plots.files import check_plot_path
from storage.reports.contents import study_report
from storage.reports.writing import check_report_path, write_report
from storage.studies import StoredCases, workers_at


def hours(
    source: Source,
    series: Annotated[
        list[Path] | None, Option(help="A CSV file or workbook with a row for each hour.")
    ] = None,
    mappings: Annotated[
        list[str] | None,
        Option(
            "--map",
            metavar="HEADING=TARGET",
            help="What a column sets, such as 'all wind availability', or ignore.",
        ),
    ] = None,
    fill_gaps: Annotated[
        float,
        Option(metavar="HOURS", help="Bridge gaps of up to so many hours with straight lines."),
    ] = 0.0,
    preview: Annotated[
        bool, Option("--preview", help="Only show each column, and what it would set.")
    ] = False,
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
    costs: Costs = None,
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
    scenario = Inputs(costs=costs, firms=firms, changes=changes, database=database).scenario(source)
    for node in nodes or ():
        scenario.find("nodes", node)
    mapping, account = _mapping(mappings or []), list[Entry]()
    if preview:
        _print_previews([preview_of(scenario, path, mapping) for path in series or ()], as_json)
        return
    for path in series or ():
        imported = imported_series(scenario, path, mapping, fill_gaps)
        scenario = imported.scenario
        account += imported.account
        print_notes(imported.notes)
    check_headings(mapping, account)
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
    print_result(scenario, model, errors, duration_sections(found, scenario))


def _mapping(settings: list[str]) -> dict[str, str]:
    """A heading may hold an equals sign, so the last one counts."""
    parts = [setting.rpartition("=") for setting in settings]
    for setting, (heading, _, target) in zip(settings, parts, strict=True):
        if not (heading.strip() and target.strip()):
            raise InputError(f"--map {setting}: write it as HEADING=TARGET.")
    return {heading.strip(): target.strip() for heading, _, target in parts}


def _print_previews(previews: list[Preview], as_json: bool) -> None:
    if not previews:
        raise InputError("--preview needs a file, named with --series.")
    if as_json:
        print_json([{"columns": [x._asdict() for x in own.columns]} for own in previews])
        return
    for own in previews:
        rows = [
            [x.heading, x.first_cells, x.target or "?", x.ground, str(x.gaps)] for x in own.columns
        ]
        print_sections(
            [
                Section(
                    "",
                    own.words,
                    TextTable(["Heading", "First cells", "Sets", "Why", "Gaps"], rows, 4),
                )
            ]
        )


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
