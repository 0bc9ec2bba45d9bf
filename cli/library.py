"""The commands that list, store and write scenarios."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from cli.inputs import AsJson, Changes, DatabasePath, Elasticity, Firms, Source, scenario_from
from cli.terminal import print_json, print_table, say, warn
from core.games.table import MODELS
from core.scenario.fields import fields_of
from storage import examples as built_in
from storage.formats import files


def examples(database: DatabasePath = None, as_json: AsJson = False) -> None:
    """List the built-in examples. Use one as example:NAME."""
    if as_json:
        print_json([asdict(example) for example in built_in.examples()])
        return
    rows = [(f"example:{e.id}", e.name, e.model) for e in built_in.examples()]
    print_table(("Use as", "Name", "Shows the model"), rows, words=3, whole=True)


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
    output: Annotated[Path, Option("--output", "-o", help="Its ending names the format.")],
    elasticity: Elasticity = None,
    firms: Firms = None,
    changes: Changes = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Write a scenario to a file."""
    files.export(scenario_from(source, changes, database, elasticity, firms), output)
    if as_json:
        print_json({"file": str(output)})
    else:
        warn(f"Wrote {output}")


def import_(
    source: Source,
    name: Annotated[str | None, Option(help="What to call it. A taken name gets a number.")] = None,
    elasticity: Elasticity = None,
    firms: Firms = None,
    changes: Changes = None,
    database: DatabasePath = None,
    as_json: AsJson = False,
) -> None:
    """Save a file's scenario in the database. Use it as saved:NAME."""
    from storage.database import Database  # SQLAlchemy is slow to import.

    scenario = scenario_from(source, changes, database, elasticity, firms)
    store = Database(database)
    saved = store.save(scenario.replaced(name=name) if name else scenario)
    if as_json:
        print_json(saved.to_dict())
    else:
        say(f"Saved as '{saved.name}' in {store.path}")


def scenarios(database: DatabasePath = None, as_json: AsJson = False) -> None:
    """List the scenarios in the database."""
    from storage.database import Database

    store = Database(database, create=False)
    entries = store.entries()
    if as_json:
        print_json([entry.to_dict() for entry in entries])
    elif entries:
        rows = [(entry.name, f"{entry.saved_at.astimezone():%Y-%m-%d %H:%M}") for entry in entries]
        print_table(("Name", "Saved"), rows, words=2, whole=True)
    else:
        say(f"Nothing is saved in {store.path} yet.")
