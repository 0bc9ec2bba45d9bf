"""Grids of cells, from CSV files and from workbooks, and back."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from core.errors import InputError
from storage.formats.atomic import write_files
from storage.formats.tabular.cells import shielded
from storage.formats.text import LARGEST_FILE, MOST_CELLS, MOST_ROWS, read_text

Rows = Sequence[Sequence[Any]]

LARGEST_UNPACKED = 4 * LARGEST_FILE
_DELIMITERS = ",;\t|"
# A bar between words is part of a heading, as in ENTSO-E's "BZN|DE".
_UNCUT = re.compile(r"[,;\t]|\d\||\|\d")
_CELL_LETTERS, _SHEET_COLUMNS = 32_767, 16_384
# XML cannot hold control codes, so workbooks spell them out.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=u[0-9A-F]{4}_)")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_STALE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_SPELT = re.compile(r"_u([0-9A-F]{4})_")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. `delimiter` is empty in a workbook."""

    name: str
    rows: list[tuple[int, list[Any]]]
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    comments: str = ""

    def fault(self, number: int, cause: object, column: str = "") -> InputError:
        return InputError(f"{self.name}, row {number}{f', {column}' * bool(column)}: {cause}")


def _filled(rows: Iterable[tuple[int, Sequence[Any]]]) -> list[tuple[int, list[Any]]]:
    return [(n, list(row)) for n, row in rows if any(c is not None and str(c).strip() for c in row)]


def read_csv(path: Path) -> Sheet:
    """The cells of a CSV file, whatever its encoding and separator."""
    try:
        text = read_text(path, may_be_empty=True)
        sheet = parsed_csv(text.content, path.name)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    return replace(sheet, notes=text.doubts(text.content))


def read_sheets(path: Path) -> list[Sheet]:
    """The sheets of a workbook, or the one of a CSV file. Some sites name such a file .xls."""
    ending = path.suffix.lower()
    if ending == ".xls" and path.is_file():
        with path.open("rb") as file:
            ending = ".xlsx" if file.read(2) in (b"PK", b"\xd0\xcf") else ".csv"
    if ending not in (".xlsx", ".xlsm"):
        return [read_csv(path)]
    try:
        return read_workbook(path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def parsed_csv(content: str, name: str, delimiter: str = "") -> Sheet:
    """The cells in CSV text. The separator is detected unless it is given."""
    if stated := re.match(r'"?sep=(.)"?\s*?\n', content):
        delimiter, content = stated[1], "\n" + content[stated.end() :]
    comments, content = _without_comments(content)
    csv.field_size_limit(LARGEST_FILE)
    delimiter = delimiter or max(_DELIMITERS, key=lambda each: _regularity(content, each))
    if content.count("\n") > MOST_ROWS or content.count(delimiter) > MOST_CELLS:
        raise InputError(f"it has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells.")
    reader = csv.reader(
        io.StringIO(content), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        return Sheet(
            name, _filled((reader.line_num, row) for row in reader), delimiter, (), comments
        )
    except csv.Error:
        raise InputError(f"row {reader.line_num}: a quotation mark is out of place.") from None


def _without_comments(content: str) -> tuple[str, str]:
    """The lines at the top that start with #, and the text with those lines left blank.

    The last of them is the header instead if it is as wide as the row of figures that follows it.
    """
    if not (found := re.match(r'(?:[ \t]*+(?:"?#[^\n]*+)?\n)++', content)):
        return "", content
    lines, below = (
        found[0].splitlines(keepends=True),
        content[found.end() :][:100_000].partition("\n")[0],
    )
    last = max((at for at, line in enumerate(lines) if line.strip()), default=0)
    is_as_wide = any(0 < lines[last].count(mark) == below.count(mark) for mark in _DELIMITERS)
    has_figures = re.search(r'(?:^|[,;\t|])"?[-+]?\d[\d.,]*"?(?:$|[,;\t|])', below)
    comments = "".join(lines[:last] if is_as_wide and has_figures else lines)
    return comments, "\n" * comments.count("\n") + content[len(comments) :]


def _regularity(content: str, delimiter: str) -> int:
    """The cells in the largest block of equally wide rows that starts with a likely header.

    A header holds no other delimiter, which tells it from a row cut at its decimal commas.
    """
    reader = csv.reader(io.StringIO(content[:500_000]), delimiter=delimiter)
    rows = [row for row in islice(reader, 60) if any(row)]
    sizes = [0]
    for width, run in groupby(rows, len):
        block = list(run)
        if width > 1 and sum(bool(_UNCUT.search(cell)) for cell in block[0]) < 1 + width // 5:
            sizes.append(width * len(block))
    return max(sizes)


def csv_bytes(rows: Rows) -> bytes:
    """With a byte-order mark, without which Excel would not take it for UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [shielded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode("utf-8-sig")


def write_folder(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Write each sheet as a CSV file in a folder: all of them, or none."""
    contents = {path / f"{name}.csv": csv_bytes(rows) for name, rows in sheets.items()}
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}.") from None
    write_files(contents)


def read_workbook(path: Path, is_needed: Callable[[str], bool] = lambda title: True) -> list[Sheet]:
    """The sheets of an Excel workbook, as values. One that is not needed keeps its formulas."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
                raise InputError(f"it unpacks to more than {LARGEST_UNPACKED // 2**20} MB.")
            is_stale = any(
                _STALE.search(archive.read(x))
                for x in archive.namelist()
                if x.endswith("/workbook.xml")
            )
        formulas, has_formula = _cells(path, data_only=False)
        values = _cells(path, data_only=True)[0] if has_formula else formulas
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except Exception:  # A damaged archive can fail anywhere in openpyxl.
        raise InputError(
            "this is not an Excel workbook, or it is damaged or has a password."
        ) from None
    values = {name: rows if is_needed(name) else formulas[name] for name, rows in values.items()}
    if has_formula:
        _check_results(values, formulas, is_stale)
    return [Sheet(f"sheet {name}", _filled(enumerate(rows, 1))) for name, rows in values.items()]


def _check_results(
    values: Mapping[str, Rows], formulas: Mapping[str, Rows], is_stale: bool
) -> None:
    """Programs that write formulas store no result, or else 0 and a request to recalculate."""
    results = [
        (name, number, value)
        for name, rows in values.items()
        for number, (row, written) in enumerate(zip(rows, formulas[name], strict=True), 1)
        for value, formula in zip(row, written, strict=False)
        if formula is not None and value != formula
    ]
    are_dummies = is_stale and not any(value for *_, value in results)
    for name, number, value in results:
        if value is None or (are_dummies and value == 0):
            raise InputError(
                f"sheet {name}, row {number}: a formula has no value. Tieline runs none, "
                "so open the workbook in a spreadsheet and save it again."
            )


def _cells(path: Path, data_only: bool) -> tuple[dict[str, list[list[Any]]], bool]:
    """Each sheet's rows, and whether a formula is among them."""
    from openpyxl import load_workbook  # Slow to import.
    from openpyxl.utils import range_boundaries

    def value(cell: Any) -> Any:
        if cell.value is None and data_only and cell.data_type == "str":
            return ""  # A formula that gave empty text.
        is_text = isinstance(cell.value, str)
        return (
            _SPELT.sub(lambda found: chr(int(found[1], 16)), cell.value) if is_text else cell.value
        )

    sheets, count, has_formula = dict[str, list[list[Any]]](), 0, False
    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        book = load_workbook(file, read_only=True, data_only=data_only)
        sheets |= {chart.title: [["A chart"]] for chart in book.chartsheets}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs state them wrongly.
            sheets[sheet.title] = []
            for row in sheet.iter_rows():
                if (count := count + 1 + len(row)) > MOST_CELLS:
                    raise InputError(f"it has more than {MOST_CELLS:,} cells.")
                if len(sheets[sheet.title]) >= MOST_ROWS:
                    raise InputError(f"it has more than {MOST_ROWS:,} rows.")
                sheets[sheet.title].append([value(cell) for cell in row])
                has_formula = has_formula or any(cell.data_type == "f" for cell in row)
            # Reading row by row, openpyxl does not tell of merged cells.
            with sheet._get_source() as source:
                for merged in _MERGED.findall(source.read()):
                    _spread(sheets[sheet.title], *range_boundaries(merged.decode()))
    return sheets, has_formula


def _spread(rows: list[list[Any]], left: int, top: int, right: int, bottom: int) -> None:
    """A merged cell's value holds for all that it covers, unless it is a title on its own."""
    block = rows[top - 1 : bottom]
    if block and len(block[0]) >= left:
        value, widest = block[0][left - 1], min(right, max(map(len, rows[:bottom])))
        for row in block:
            if any(cell is not None for cell in row[: left - 1] + row[right:]):
                row += [None] * (widest - len(row))
                row[left - 1 : widest] = [value] * (widest - left + 1)


def workbook_bytes(
    sheets: Mapping[str, Rows], progress: Callable[[float], None] = lambda share: None
) -> bytes:
    """An Excel workbook of these sheets, in which text is never a formula."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    done, total = 0, sum(map(len, sheets.values()))
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        if len(rows[0]) > _SHEET_COLUMNS:
            raise InputError(f"{name}: a sheet holds {_SHEET_COLUMNS:,} columns. Use a CSV folder.")
        for down, row in enumerate(rows, 1):
            progress(0.6 * (done := done + 1) / total)
            for across, value in enumerate(row, 1):
                if value is not None:
                    _put(sheet.cell(down, across), value)
        sheet.freeze_panes = "B2"
        for across, column in enumerate(zip(*rows[:50], strict=False), 1):
            sheet.cell(1, across).font = Font(bold=True)
            width = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(across)].width = min(max(width, 8) + 2, 90)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _put(cell: Any, value: Any) -> None:
    if isinstance(value, str) and value:
        text = _UNSPEAKABLE.sub(lambda found: f"_u{ord(found[0]):04X}_", shielded(value, False))
        if len(text) > _CELL_LETTERS:
            raise InputError(f"'{value[:30]}…' is too long for a cell. Use JSON or a CSV folder.")
        cell.value, cell.data_type = text, "s"
        if text[0] in "=+-@":
            cell.quotePrefix = True
    elif isinstance(value, float):
        # openpyxl would round it to 16 digits.
        cell.value, cell.data_type = repr(value), "n"
    else:
        cell.value = value
