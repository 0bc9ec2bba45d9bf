"""The table of commands, and how their failures reach the user."""

import io
import os
import sys
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

from cli import auctions, batches, game, investing, lessons, library, reporting, saved, solving
from cli.flag_groups import with_flag_groups
from cli.inputs import DatabasePath
from cli.screenless import solve_without_window
from cli.terminal import warn
from core.errors import InputError
from storage.desktop import add_to_menu
from storage.faults import logged
from storage.folders import program_version

OWN_FAULT, BAD_INPUT = 1, 2

WindowOpener = Callable[[str | None, Path | None], int | None]


def window(
    context: Context,
    source: Annotated[str | None, Argument(metavar="[FILE]", help="What to open.")] = None,
    database: DatabasePath = None,
    in_menu: Annotated[
        bool, Option("--add-to-menu", help="Only add Tieline to Linux's menu of applications.")
    ] = False,
) -> None:
    """Open the window. This is what happens when no command is given."""
    if in_menu:
        warn(f"Wrote {add_to_menu()}")
        return
    status = context.obj(source, database)
    if status is None:
        solve_without_window(source, database)
    raise Exit(status or 0)


COMMANDS: dict[str, Callable[..., None]] = {
    "window": window,
    "solve": solving.solve,
    "sweep": solving.sweep,
    "lines": solving.lines,
    "plan": investing.plan,
    "benefits": investing.benefits,
    "heatmap": investing.heatmap,
    "hours": batches.hours,
    "study": batches.study,
    "auction": auctions.auction,
    "survey": solving.survey,
    "calibrate": solving.calibrate,
    "inspect": library.inspect,
    "problems": library.problems,
    "compare": reporting.compare,
    "report": reporting.report,
    "examples": library.examples,
    "models": library.models,
    "export": library.export,
    "template": library.template,
    "import": saved.import_,
    "scenarios": saved.scenarios,
    "describe": saved.describe,
    "history": saved.history,
    "restore": saved.restore,
    "delete": saved.delete,
}
GROUPS = {"lessons": lessons.app, "game": game.app}


def application() -> Typer:
    """The Typer application with all the commands."""
    app = Typer(
        help="How much line capacity is worth building when generators bid strategically?",
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name, command in COMMANDS.items():
        app.command(name)(with_flag_groups(command))
    for name, group in GROUPS.items():
        app.add_typer(group, name=name)
    return app


def run(arguments: list[str], open_window: WindowOpener) -> None:
    """Always ends in `SystemExit`. `open_window` returns None where there is no screen."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every console has a euro sign.
    if arguments == ["--version"]:
        print(f"Tieline {program_version()}")
        sys.exit(0)
    try:
        application()(_command_first(arguments), prog_name="tieline", obj=open_window)
    except InputError as error:
        warn(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except Exception as error:
        warn(f"Error: {logged(error)}")
        sys.exit(OWN_FAULT)


def _command_first(arguments: list[str]) -> list[str]:
    """Let shared flags come before the command, and let no command mean the window."""
    at = 0
    while at < len(arguments) and arguments[at].startswith("-"):
        at += 2 if arguments[at] in ("--database", "--set", "--option") else 1
    if at >= len(arguments):
        return arguments if {"-h", "--help"} & set(arguments) else ["window", *arguments]
    word = arguments[at]
    if word in COMMANDS or word in GROUPS:
        return [word, *arguments[:at], *arguments[at + 1 :]]
    if word.isalpha() and not os.path.exists(word):
        near = get_close_matches(word.lower(), [*COMMANDS, *GROUPS], n=1)
        hint = f"Did you mean '{near[0]}'?" if near else "See tieline --help."
        raise InputError(f"'{word}' is neither a command nor a file. {hint}")
    return ["window", *arguments]
