"""Chooses the format by a file's ending, or by what a folder holds."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from core.errors import InputError, listing
from core.scenario import Scenario
from storage.formats import scenario_json, ucte
from storage.formats.atomic import write_file
from storage.formats.imported import Imported
from storage.formats.matpower import case, writing
from storage.formats.pandapower import network as pandapower
from storage.formats.pandapower.tables import is_pandapower
from storage.formats.psse import case as psse
from storage.formats.pypsa import network, sources
from storage.formats.tabular import sheets, tables
from storage.formats.text import Text, read_text

READ_ENDINGS = (".json", ".m", ".xlsx", ".xlsm", ".csv", ".raw", ".uct", ".nc", ".mat")
WRITTEN_ENDINGS = (".json", ".xlsx", ".m")
_HINTS = {
    (".xls", ".ods"): "Save it as .xlsx.",
    (".sav", ".rawx", ".pwb", ".epc", ".pfd"): "Save the case as PSS/E RAW.",
    (".p", ".pkl", ".pickle"): "A pickle can run code, so save the network as JSON or netCDF.",
    (".h5", ".hdf5"): "Save the network with PyPSA's export_to_netcdf.",
}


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
        book = sheets.read_workbook(
            path, lambda x: bool(tables.table_named(x)) or sources.is_table(x)
        )
        found = {sheet.name.removeprefix("sheet "): sheet for sheet in book}
        titles = {title.strip().casefold() for title in found}
        if "buses" in titles and not titles & {"nodes", "node"}:
            return network.read(sources.in_workbook(found.values()), path.stem)
        return tables.read(found, path.stem)
    if ending in _TEXT_READERS:
        return _TEXT_READERS[ending](read_text(path), path.stem)
    if ending == ".nc":
        return network.read(sources.in_netcdf(path), path.stem)
    if ending == ".mat":
        return case.read_saved(path)
    hint = next((f" {words}" for endings, words in _HINTS.items() if ending in endings), "")
    raise InputError(f"Tieline reads files that end in {', '.join(READ_ENDINGS)}.{hint}")


def _read_json(text: Text, name: str) -> Imported:
    if is_pandapower(data := scenario_json.parsed(text.content)):
        return pandapower.read(data, name)
    return Imported(scenario_json.scenario_in(data, name), text.doubts(text.content))


_TEXT_READERS = {".json": _read_json, ".m": case.read, ".raw": psse.read}
_TEXT_READERS |= {".uct": ucte.read, ".ucte": ucte.read}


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
        return network.read(sources.in_folder(path), path.resolve().name)
    if not names & {"nodes", "node"}:
        raise InputError("the folder has neither nodes.csv, for Tieline, nor buses.csv, for PyPSA.")
    return tables.read({file.stem: sheets.read_csv(file) for file in files}, path.resolve().name)


def export(scenario: Scenario, file: str | os.PathLike[str]) -> tuple[str, ...]:
    """Write a scenario in the format that the ending names; with none, as a folder of CSV files.

    Returns notes on whatever the format could not hold.
    """
    if not isinstance(scenario, Scenario):
        raise InputError("scenario: only a Scenario can be exported. A result has `to_dict()`.")
    path, notes = Path(file), list[str]()
    ending = path.suffix.lower()
    if path.is_dir() or ending in ("", ".csv"):
        if (path / "buses.csv").exists():
            raise InputError(f"{path}: this folder holds a PyPSA network. Choose another.")
        _spare_own_columns(path, map(sheets.read_csv, _tables_in(path)))
        sheets.write_folder(path, tables.written(scenario))
    elif ending == ".json":
        _spare_pandapower(path)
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
    """A workbook that cannot be read may hold anything, so it is not replaced either."""
    if not (path.is_file() and path.stat().st_size):
        return
    try:
        there = sheets.read_workbook(path, lambda title: False)
    except InputError as error:
        raise InputError(
            f"{path}: writing here would erase a file that Tieline cannot read: {error} Choose "
            "another name."
        ) from None
    titles = (sheet.name.removeprefix("sheet ") for sheet in there if sheet.rows)
    if others := [title for title in titles if not tables.table_named(title)]:
        raise InputError(
            f"{path}: writing here would erase the sheet {listing(others)}. Choose another name."
        )
    _spare_own_columns(path, there)


def _tables_in(folder: Path) -> list[Path]:
    return [file for name in tables.SHEETS if (file := folder / f"{name}.csv").is_file()]


def _spare_own_columns(path: Path, there: Iterable[sheets.Sheet]) -> None:
    for sheet in there:
        if own := tables.foreign_columns(sheet):
            raise InputError(
                f"{path}: writing here would erase the column {listing(own)} of {sheet.name}. "
                "Choose another name."
            )


def _spare_pandapower(path: Path) -> None:
    there = None
    with suppress(InputError):
        there = (
            scenario_json.parsed(text)
            if "pandapowerNet" in (text := read_text(path).content)
            else None
        )
    if is_pandapower(there):
        raise InputError(
            f"{path}: writing here would erase a pandapower network. Choose another name."
        )


def write_template(file: str | os.PathLike[str]) -> None:
    """Empty tables, with a sheet that explains each column."""
    if Path(file).suffix.lower() in (".json", ".m"):
        raise InputError(f"{file}: a template is a workbook (.xlsx) or a folder of CSV files.")
    if (path := Path(file)).is_file() or any(path.glob("*.[cC][sS][vV]")):
        raise InputError(f"{file}: blank tables would erase what is there. Choose another name.")
    export(Scenario.from_dict({"nodes": []}), file)
