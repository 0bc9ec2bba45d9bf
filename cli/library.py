"""The commands that list what is built in, and write scenarios to files."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cli.inputs import AsJson, Changes, Costs, DatabasePath, Inputs, Source
from cli.results import print_notes, print_written
from cli.terminal import print_json, print_sections, print_table, say, working
from core.games.models.table import MODELS
from core.planning.appraisal.findings import reproduce
from core.planning.problems import problems as problems_in
from core.presentation.findings import finding_sections
from core.presentation.sections import Section
from core.scenario.fields import fields_of
from storage import examples as built_in
from storage.formats import files
from storage.sources import EXAMPLE


def examples(
    name: Annotated[
        str | None, Argument(help="Describe this one, with any table from a paper.")
    ] = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in examples. Use one as example:NAME."""
    if name is not None:
        _describe(built_in.example_named(name.removeprefix(EXAMPLE)), as_json)
        return
    if as_json:
        print_json([{k: v for k, v in asdict(x).items() if v} for x in built_in.examples()])
        return
    rows = [(f"example:{e.id}", e.name, e.model) for e in built_in.examples()]
    print_table(("Use as", "Name", "Shows the model"), rows, words=3, whole=True)


def _describe(example: built_in.Example, as_json: bool) -> None:
    table, found = example.published, None
    if table:
        with working("Solving") as progress:
            found = reproduce(example.scenario(), table, progress)
    if as_json:
        more = {"description": example.description, "published": found and found.to_dict()}
        print_json(asdict(example) | more)
    else:
        print_sections([Section(example.name, example.description)])
        print_sections(finding_sections(found) if found else ())


def models(database: DatabasePath = None, as_json: AsJson = False) -> None:
    """List the models of competition, with their options."""
    options = {name: fields_of(model.options) for name, model in MODELS.items()}
    if as_json:
        print_json(
            [
                {
                    "id": name,
                    "name": m.title,
                    "assumption": m.assumption,
                    "options": [*options[name]],
                }
                for name, m in MODELS.items()
            ]
        )
        return
    for name, model in MODELS.items():
        say(f"{name}: {model.title}", "bold")
        say(f"  {model.assumption}")
        for key, spec in options[name].items():
            say(f"  --option {key}: {spec.help} Default: {spec.blank or spec.default}.", "dim")


def export(
    source: Source,
    inputs: Inputs,
    output: Annotated[
        Path,
        Option("--output", "-o", help=".json, .xlsx, .m, or no ending for a folder of CSV files."),
    ],
    as_json: AsJson = False,
) -> None:
    """Write a scenario to a file."""
    notes = files.export(inputs.scenario(source), output)
    print_notes(notes)
    print_written(output, as_json)


def inspect(
    source: Source, costs: Costs = None, database: DatabasePath = None, as_json: AsJson = False
) -> None:
    """Show what a file holds: counts, totals, and what became of each table and column."""
    imported = Inputs(costs=costs, database=database).imported(source)
    if as_json:
        print_json(imported.to_dict())
    else:
        print_sections(imported.sections())


def template(
    output: Annotated[Path, Option("--output", "-o", help=".xlsx, or no ending for CSV files.")],
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Write blank tables to fill in."""
    files.write_template(output)
    print_written(output, as_json)


def problems(
    source: Source, changes: Changes = None, database: DatabasePath = None, as_json: AsJson = False
) -> None:
    """List what is valid in a scenario but probably not meant."""
    found = problems_in(Inputs(changes=changes, database=database).scenario(source))
    if as_json:
        print_json([{"table": key.table, "id": key.id, "problem": words} for key, words in found])
    elif found:
        print_table(("Table", "Id", "Problem"), [(*key, words) for key, words in found], 3, True)
    else:
        say("No problems were found.")
