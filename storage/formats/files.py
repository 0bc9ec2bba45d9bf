"""Chooses the format by a file's ending, or by what a folder holds."""

import os
from pathlib import Path

from core.errors import InputError, listing
from core.scenario import Scenario
from storage.formats import scenario_json
from storage.formats.matpower import case, writing
from storage.formats.pypsa import network
from storage.formats.tabular import sheets, tables
from storage.formats.text import Imported, read_text, write_file

READ_ENDINGS = (".json", ".m", ".xlsx", ".xlsm", ".csv")
WRITTEN_ENDINGS = (".json", ".xlsx", ".m")


def read_file(path: Path) -> Imported:
    """A CSV file stands for the folder that it is in."""
    try:
        return _read(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except InputError as error:
        separator = "\n" if "\n" in str(error) else " "
        raise InputError(f"{path}:{separator}{error}") from None


def _read(path: Path) -> Imported:
    ending = path.suffix.lower()
    if path.is_dir():
        return _read_folder(path)
    if not path.exists():
        raise InputError("there is no such file.")
    if ending == ".csv":
        return _read_folder(path.parent)
    if ending in (".xlsx", ".xlsm"):
        found = {sheet.name.removeprefix("sheet "): sheet for sheet in sheets.read_workbook(path)}
        return tables.read(found, path.stem)
    if ending in (".json", ".m"):
        return (case.read if ending == ".m" else scenario_json.read)(read_text(path), path.stem)
    hint = " Save it as .xlsx." * (ending in (".xls", ".ods"))
    raise InputError(f"Tieline reads files that end in {listing(READ_ENDINGS, 'or')}.{hint}")


def _read_folder(path: Path) -> Imported:
    files = [
        f for f in sorted(path.iterdir()) if f.suffix.lower() == ".csv" and f.name[0] not in ".~"
    ]
    names = {file.stem.strip().casefold() for file in files}
    if {"buses", "nodes"} <= names:
        raise InputError(
            "the folder has both PyPSA's buses.csv and Tieline's nodes.csv. Remove one."
        )
    if "buses" in names:
        return network.read(path)
    if not names & {"nodes", "node"}:
        raise InputError("the folder has neither nodes.csv, for Tieline, nor buses.csv, for PyPSA.")
    return tables.read({file.stem: sheets.read_csv(file) for file in files}, path.resolve().name)


def export(scenario: Scenario, file: str | os.PathLike[str]) -> tuple[str, ...]:
    """Write a scenario in the format that the ending names; with none, as a folder of CSV files.

    Returns notes on whatever the format could not hold.
    """
    path, notes = Path(file), list[str]()
    ending = path.suffix.lower()
    if path.is_dir() or ending in ("", ".csv"):
        if (path / "buses.csv").exists():
            raise InputError(f"{path}: this folder holds a PyPSA network. Choose another.")
        sheets.write_folder(path, tables.written(scenario))
    elif ending == ".json":
        write_file(path, scenario_json.written(scenario).encode())
    elif ending == ".xlsx":
        _spare_other_sheets(path)
        write_file(path, sheets.workbook_bytes(tables.written(scenario)))
    elif ending == ".m":
        text, notes = writing.written(scenario, path.stem)
        write_file(path, text.encode())
    else:
        raise InputError(
            f"{path}: Tieline writes files that end in {listing(WRITTEN_ENDINGS, 'or')}, or a "
            "folder of CSV files if the name has no ending."
        )
    return tuple(notes)


def _spare_other_sheets(path: Path) -> None:
    try:
        there = sheets.read_workbook(path)
    except InputError:
        return
    titles = (sheet.name.removeprefix("sheet ") for sheet in there if sheet.rows)
    if others := [title for title in titles if not tables.table_named(title)]:
        raise InputError(
            f"{path}: writing here would erase the sheet {listing(others)}. Choose another name."
        )


def write_template(file: str | os.PathLike[str]) -> None:
    """Empty tables, with a sheet that explains each column."""
    if Path(file).suffix.lower() in (".json", ".m"):
        raise InputError(f"{file}: a template is a workbook (.xlsx) or a folder of CSV files.")
    if (path := Path(file)).is_file() or any(path.glob("*.[cC][sS][vV]")):
        raise InputError(f"{file}: blank tables would erase what is there. Choose another name.")
    export(Scenario.from_dict({"nodes": []}), file)
