"""The commands that set scenarios side by side and write reports."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cli.inputs import (
    AsJson,
    Inputs,
    Mixing,
    Model,
    Options,
    PlotPath,
    Select,
    options_from,
)
from cli.results import print_notes, print_written, write_plot
from cli.terminal import print_json, print_sections, print_table, progress_bar, say
from cli.uprates import Propose, UprateFlags, WithPower, proposed
from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL, MODELS
from core.planning.appraisal.comparison import compare_scenarios
from core.planning.line.uprates import requested_uprate
from core.presentation import comparisons
from core.presentation.plans import caveat_sections
from storage.formats.files import READ_ENDINGS
from storage.plots.files import check_plot_path
from storage.reports.writing import Known, check_report_path, write_reported
from storage.sources import EXAMPLE, SAVED, revision_of

Sources = Annotated[
    list[str], Argument(metavar="FILE...", help="Files, or the names of saved scenarios.")
]
Base = Annotated[str | None, Option(help="The one to measure from, if not the first.")]
DrawnLine = Annotated[
    str | None, Option(help="The line or corridor to draw, if not the most valuable.")
]


def _in_order(sources: list[str], base: str | None) -> list[str]:
    """The base first. A word that is no file is the name of a saved scenario."""

    def whole(name: str) -> str:
        is_file = os.path.exists(name) or name.lower().endswith(READ_ENDINGS)
        return name if is_file or name.startswith((EXAMPLE, SAVED)) else SAVED + name

    listed = list(map(whole, sources))
    return listed if base is None else [whole(base), *(s for s in listed if s != whole(base))]


def compare(
    sources: Sources,
    inputs: Inputs,
    mixing: Mixing,
    base: Base = None,
    model: Model = DEFAULT_MODEL,
    line: DrawnLine = None,
    select: Select = None,
    plot: PlotPath = None,
    options: Options = None,
    as_json: AsJson = False,
) -> None:
    """Set two or more scenarios side by side: inputs, results, zones and prices."""
    if plot:
        check_plot_path(plot)
    scenarios = inputs.scenarios(_in_order(sources, base))
    with progress_bar("Comparing") as progress:
        asked = model, options_from(options), line, select or "best"
        found = compare_scenarios(scenarios, *asked, lambda share, _: progress(share, ()))
    if plot:
        if not (chart := comparisons.comparison_chart(found)):
            raise InputError("--plot: the base has no line to draw a curve for.")
        write_plot(plot, chart)
    print_notes(found.notes)
    if as_json:
        print_json(found.to_dict())
        return
    say(f"{MODELS[model].title}, against {found.cases[0].name}", "bold")
    if not found.differences:
        say("The inputs are the same.")
    say(comparisons.winner_sentence(found))
    print_sections(caveat_sections(found.caveats))
    for grid in (
        comparisons.ranking_table(found),
        comparisons.causes_table(found),
        comparisons.inputs_table(found),
        comparisons.results_table(found),
        comparisons.price_table(found),
    ):
        print_table(*grid)
    for title, grid in comparisons.auction_tables(found).items():
        say()
        say(title, "bold")
        print_table(*grid)
    for case in (case for case in found.cases[1:] if case.gains):
        say()
        say(f"Gains in {case.name}", "bold")
        print_table(*comparisons.zone_table(case.gains, found.currency), whole=True)


def report(
    sources: Sources,
    inputs: Inputs,
    mixing: Mixing,
    uprate: UprateFlags,
    output: Annotated[Path, Option("--output", "-o", help="Ends in .html or .pdf.")],
    base: Base = None,
    model: Model = DEFAULT_MODEL,
    line: DrawnLine = None,
    propose: Propose = False,
    with_power: WithPower = False,
    select: Select = None,
    options: Options = None,
    as_json: AsJson = False,
) -> None:
    """Write a report of one scenario, or of a comparison of several."""
    check_report_path(output)
    named = _in_order(sources, base)
    scenarios = [proposed(each, line, propose) for each in inputs.scenarios(named)]
    known = Known(revision=revision_of(named[0], inputs.database))
    if stated := uprate.terms():
        scenarios = [requested_uprate(each, None, line, stated)[0] for each in scenarios]
    with progress_bar("Solving") as progress:
        asked = model, options_from(options), line, select or "best"
        write_reported(output, scenarios, *asked, progress, known, with_power)
    print_written(output, as_json)
