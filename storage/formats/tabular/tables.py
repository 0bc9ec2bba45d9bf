"""A scenario as a set of tables, one to a sheet or a CSV file."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from core.errors import InputError, listing, suggestion
from core.scenario import Scenario
from core.scenario.auction import AuctionSetup
from core.scenario.columns import columns_in, columns_of, flat, nested
from core.scenario.demand import NormalShocks
from core.scenario.fields import POWER, FieldSpec, Part, fields_of
from core.scenario.limits import MOST_ITEMS, check_count
from core.scenario.paths import TABLES, item_from, noun, plain
from core.scenario.variations import Variations
from storage.formats import scenario_json
from storage.formats.imported import Imported
from storage.formats.ledger import WHOLE, Ledger
from storage.formats.tabular.cells import decimal_mark, number_of, text_of, value_of
from storage.formats.tabular.headers import UNIT, column_keys, plain_name, split
from storage.formats.tabular.sheets import Rows, Sheet

HELP = "help"
_SET_UPS: dict[str, type[Part]] = {"auction": AuctionSetup, "study": Variations}
SHEETS = ("settings", *TABLES, "changes", "series", "shocks", "draws", *_SET_UPS, HELP)
MOST_STEPS = 999
_FOOTER = re.compile(r"\s*(sources?|notes?|quelle|fuente)\s*:\s", re.IGNORECASE)


def _column(key: str, unit: str | None = None) -> FieldSpec:
    return FieldSpec(key, key, key, "", float if unit else str, False, None, unit)


_SETTINGS = {k: s for k, s in fields_of(Scenario).items() if s.is_simple and k != "shocks"}
_SETTINGS |= {"shocks": _column("shocks"), "correlation": fields_of(NormalShocks)["correlation"]}
_MAP = {"column_map": fields_of(Scenario)["column_map"]}
_BY_NODE = ("mean", "sd", "low", "high")
_SHOCKS = {"node": _column("node")} | {key: _column(key, POWER) for key in _BY_NODE}


def written(scenario: Scenario) -> dict[str, Rows]:
    """Every sheet, even an empty one, so that its columns are there to be filled in."""
    shocks = plain(scenario.shocks) if scenario.shocks else {}
    settings = dict(scenario) | {
        "shocks": shocks.get("kind"),
        "correlation": shocks.get("correlation"),
    }
    sheets: dict[str, list[list[Any]]] = {"settings": [["setting", "value"]]}
    sheets["settings"] += [
        [key, None if settings[key] == "" == _SETTINGS[key].default else settings[key]]
        for key in _SETTINGS
    ]
    if scenario.column_map:
        sheets["settings"].append(["column_map", json.dumps(scenario.column_map)])
    for table in TABLES:
        columns = columns_in(scenario, table, spare_steps=not scenario.generators)
        rows = (flat(item) for item in getattr(scenario, table))
        sheets[table] = [list(columns), *([row.get(key) for key in columns] for row in rows)]
    sheets["changes"] = [["period", "path", "value"]] + [
        [period.id, path, value if type(value) in (int, float) else json.dumps(value)]
        for period in scenario.periods
        for path, value in period.set.items()
    ]
    ids = [period.id for period in scenario.periods] if scenario.series else []
    values = zip(ids, *scenario.series.values(), strict=True)
    sheets["series"] = [["period", *scenario.series], *map(list, values)]
    nodes = dict.fromkeys(node for key in _BY_NODE for node in shocks.get(key, ()))
    by_node = ([node, *(shocks.get(key, {}).get(node) for key in _BY_NODE)] for node in nodes)
    sheets["shocks"] = [list(_SHOCKS), *by_node]
    if draws := shocks.get("draws"):
        by_draw = enumerate(zip(*draws.values(), strict=True), 1)
        sheets["draws"] = [["draw", *draws], *([number, *own] for number, own in by_draw)]
    for name in _SET_UPS:
        sheets[name] = [["setting", "value"], *_set_up(getattr(scenario, name))]
    return {**sheets, HELP: [["sheet", "column", "unit", "meaning"], *_help(scenario.currency)]}


def _set_up(part: Part | None) -> Iterator[list[Any]]:
    """Even a set-up that is all defaults gets a row, or it would be lost."""
    fields = plain(part) or part.model_dump(mode="json") if part else {}
    for key, value in fields.items():
        yield [key, json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value]


def _help(currency: str) -> Iterator[list[Any]]:
    for table, columns in {"settings": _SETTINGS, **{t: columns_of(t) for t in TABLES}}.items():
        for key, spec in columns.items():
            blank = f" Empty means {spec.blank}." if spec.blank else ""
            yield [table, key, spec.unit_in(currency) or None, (spec.help + blank) or None]
    yield [
        "generators",
        "cost 2",
        None,
        "Further steps have capacity 2, cost 2, slope 2 and so on.",
    ]
    yield ["changes", "path", None, "What a period sets, such as demands.city.load."]
    for name in _SET_UPS:
        yield [name, "setting", None, "A field of its set-up. A list is written as JSON."]
    yield ["draws", "draw", None, "For listed shocks: a row for each, and a column for each node."]
    yield ["series", "period", None, "A row for each period, and a column for each path."]


def table_named(title: str) -> str | None:
    """None for another sheet, such as "lines (old)"."""
    known = (
        {plain_name(name): name for name in SHEETS}
        | {noun(t): t for t in TABLES}
        | {"stores": "storage"}
    )
    return None if UNIT.search(title) else known.get(plain_name(title))


def foreign_columns(sheet: Sheet) -> list[str]:
    """The headings that a user has added to a table of items, and that hold something."""
    table = table_named(sheet.name.removeprefix("sheet ").removesuffix(".csv"))
    if table not in TABLES:
        return []
    try:
        header, rows = split(sheet, "id")
    except InputError:
        return []
    specs = columns_of(table, min(len(header), MOST_STEPS) if table == "generators" else 1)
    known = {plain_name(x) for key, spec in specs.items() for x in (key, spec.label, f"{key}1")}
    filled = (x for at, x in enumerate(header) if any(text_of(row[at]) for _, row in rows))
    return [str(heading) for heading in filled if heading and plain_name(heading) not in known]


def read(sheets: Mapping[str, Sheet], name: str) -> Imported:
    """`sheets` are by their own names. `name` serves if the settings state none."""
    return _Reader(sheets).imported(name)


class _Reader:
    def __init__(self, sheets: Mapping[str, Sheet]) -> None:
        self._sheets, self._ledger = dict[str, Sheet](), Ledger()
        self._notes = list(dict.fromkeys(note for sheet in sheets.values() for note in sheet.notes))
        for title, sheet in sheets.items():
            if (kind := table_named(title)) in self._sheets:
                raise InputError(f"{sheet.name} and {self._sheets[kind].name} are the same table.")
            if kind:
                self._sheets[kind] = sheet
                self._notes += [f"There is nothing in {sheet.name}."] * (not sheet.rows)
            elif sheet.rows:
                self._notes.append(f"Left out {sheet.name}, which is not one of Tieline's tables.")
                self._ledger.whole(sheet.name, len(sheet.rows), is_harmless=False)
        if "nodes" not in self._sheets:
            raise InputError(
                "there is no table called 'nodes'. `tieline template` writes a blank set."
            )
        self._currency = "€"

    def imported(self, name: str) -> Imported:
        data: dict[str, Any] = {"name": name} | self._settings("settings", _SETTINGS | _MAP)
        data |= {
            key: self._settings(key, fields_of(kind)) or None for key, kind in _SET_UPS.items()
        }
        self._currency = data.get("currency", self._currency)
        for table in TABLES:
            if (sheet := self._sheets.get(table)) and len(sheet.rows) > 2 * MOST_ITEMS[table]:
                check_count(table, len(sheet.rows) - 1)
            data[table] = list(self._items(table))
        self._add_changes(data["periods"])
        data["series"] = self._series(data["periods"])
        shocks = {"kind": data.pop("shocks", None), "correlation": data.pop("correlation", None)}
        for _, row in self._rows("shocks", _SHOCKS, "node"):
            for key in (key for key in _BY_NODE if row.get(key) is not None):
                shocks.setdefault(key, {})[row["node"]] = row[key]
        if draws := self._draws():
            shocks |= {"kind": shocks["kind"] or "listed", "draws": draws}
        if shocks := {key: value for key, value in shocks.items() if value is not None}:
            data["shocks"] = shocks | {"kind": shocks.get("kind", "normal").casefold()}
        counted = {entry.table for entry in self._ledger.entries}
        for kind, sheet in self._sheets.items():
            if sheet.name not in counted and sheet.rows:
                self._ledger.columns(
                    sheet.name, len(sheet.rows) - 1, WHOLE, WHOLE * (kind != HELP), WHOLE
                )
        return Imported(Scenario.from_dict(data), tuple(self._notes), tuple(self._ledger.entries))

    def _mark(self, sheet: Sheet, cells: Sequence[Any]) -> str | None:
        """From a sheet's numbers; else from the sheets saved like it; else from its delimiter."""
        if own := decimal_mark(cells):
            return own
        alike = (s for k, s in self._sheets.items() if s.delimiter == sheet.delimiter and k != HELP)
        shown = decimal_mark(cell for each in alike for _, row in each.rows for cell in row[1:])
        has_comma = any(isinstance(cell, str) and "," in cell for cell in cells)
        return shown or ("." if sheet.delimiter == "," and not has_comma else None)

    def _rows(
        self, kind: str, columns: Mapping[str, FieldSpec], first: str
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        if (sheet := self._sheets.get(kind)) is None:
            return
        header, rows = split(sheet, first)
        try:
            keys = column_keys(header, columns, self._currency)
        except InputError as error:
            raise InputError(f"{sheet.name}: {error}") from None
        others = [at for at, key in enumerate(keys) if key is None]
        if left := [
            str(header[at] or at + 1) for at in others if any(text_of(r[at]) for _, r in rows)
        ]:
            self._notes.append(f"Left out of {sheet.name}: the column {listing(left)}.")
        rows = self._without_footer(sheet, rows, len(header))
        names = [str(cell or at + 1) for at, cell in enumerate(header)]
        used = (name for name, key in zip(names, keys, strict=True) if key)
        self._ledger.columns(sheet.name, len(rows), names, used, set(names) - set(left))
        numbers = [at for at, key in enumerate(keys) if key and columns[key].is_number]
        mark = self._mark(sheet, [row[at] for _, row in rows for at in numbers])
        for number, row in rows:
            values = {}
            for key, cell in zip(keys, row, strict=True):
                try:
                    if key:
                        values[key] = value_of(cell, columns[key], mark, bool(sheet.delimiter))
                except InputError as error:
                    raise sheet.fault(number, error, str(key)) from None
            yield number, values

    def _without_footer(
        self, sheet: Sheet, rows: list[tuple[int, list[Any]]], width: int
    ) -> list[tuple[int, list[Any]]]:
        """It also remarks on rows that stop short, which may have been cut off."""
        while rows and _FOOTER.match(str(rows[-1][1][0])) and not any(rows[-1][1][1:]):
            number, row = rows.pop()
            self._notes.append(f"Left out of {sheet.name} as a footnote: row {number}, '{row[0]}'.")
        kept = {number for number, _ in rows} if sheet.delimiter else set()
        if short := [str(n) for n, row in sheet.rows if n in kept and len(row) < width]:
            self._notes.append(
                f"In {sheet.name}, row {listing(short)} stops short, and the rest takes defaults."
            )
        return rows

    def _items(self, table: str) -> Iterator[dict[str, Any]]:
        sheet = self._sheets.get(table)
        widest = max((len(row) for _, row in sheet.rows), default=1) if sheet else 1
        steps = min(widest, MOST_STEPS) if table == "generators" else 1
        for number, row in self._rows(table, columns_of(table, steps), "id"):
            try:
                item_from(Scenario, table, data := nested(table, row))
            except InputError as error:
                raise self._sheets[table].fault(number, error) from None
            yield data

    def _pairs(self, kind: str, *names: str) -> Iterator[tuple[int, list[Any], str | None]]:
        """The rows of a table whose last column holds values of several kinds."""
        if (sheet := self._sheets.get(kind)) is None or not sheet.rows:
            return
        header, rows = split(sheet, names[0])
        found = [plain_name(cell) for cell in header]
        others = (at for at, name in enumerate(found) if name not in names)
        if left := [
            str(header[at] or at + 1) for at in others if any(text_of(x[at]) for _, x in rows)
        ]:
            self._notes.append(f"Left out of {sheet.name}: the column {listing(left)}.")
        if missing := [name for name in names if name not in found]:
            raise InputError(f"{sheet.name}: it has no column called {listing(missing)}.")
        mark = self._mark(sheet, [row[found.index(names[-1])] for _, row in rows])
        for number, row in rows:
            *words, value = (row[found.index(name)] for name in names)
            yield number, [*(text_of(w, bool(sheet.delimiter)) for w in words), value], mark

    def _settings(self, kind: str, specs: Mapping[str, FieldSpec]) -> dict[str, Any]:
        """A setting that is a list is written as JSON."""
        keys, settings = {plain_name(key): key for key in specs}, {}
        for number, (name, cell), mark in self._pairs(kind, "setting", "value"):
            sheet = self._sheets[kind]
            try:
                if (key := keys.get(plain_name(name))) is None:
                    raise InputError(f"unknown setting '{name}'. {suggestion(str(name), specs)}")
                if key in settings:
                    raise InputError(f"'{key}' is set twice.")
                if specs[key].is_simple or not text_of(cell):
                    settings[key] = value_of(cell, specs[key], mark, bool(sheet.delimiter))
                else:
                    settings[key] = scenario_json.parsed(str(cell))
            except InputError as error:
                raise sheet.fault(number, error) from None
        return {key: value for key, value in settings.items() if value is not None}

    def _add_changes(self, periods: list[dict[str, Any]]) -> None:
        by_id = {period["id"]: period for period in periods}
        for number, (period, path, cell), mark in self._pairs("changes", "period", "path", "value"):
            try:
                if period not in by_id:
                    raise InputError(
                        f"there is no period '{period}'. {suggestion(str(period), by_id)}"
                    )
                if path in (changes := by_id[period].setdefault("set", {})):
                    raise InputError(f"period {period} sets {path} twice.")
                if str(cell).strip().startswith(("[", "{", "null")):
                    changes[str(path)] = scenario_json.parsed(cell)
                elif (value := number_of(cell, mark)) is None:
                    raise InputError("the value is missing. Write null to clear a field.")
                else:
                    changes[str(path)] = value
            except InputError as error:
                raise self._sheets["changes"].fault(number, error) from None

    def _draws(self) -> dict[str, list[float]]:
        """Listed shocks, with a row for each draw and a column for each node."""
        if (sheet := self._sheets.get("draws")) is None or not sheet.rows:
            return {}
        header, rows = split(sheet, "draw")
        at, draws = [*map(plain_name, header)].index("draw"), dict[str, list[float]]()
        mark = self._mark(sheet, [cell for _, row in rows for cell in row[at + 1 :]])
        for column, node in enumerate(text_of(cell, bool(sheet.delimiter)) for cell in header):
            if node in draws:
                raise InputError(f"{sheet.name}: the column '{node}' appears twice.")
            for number, row in rows if node and column != at else ():
                try:
                    if (mw := number_of(row[column], mark)) is None:
                        raise InputError("the value is missing.")
                except InputError as error:
                    raise sheet.fault(number, error, str(node)) from None
                draws.setdefault(str(node), []).append(mw)
        return draws

    def _series(self, periods: list[dict[str, Any]]) -> dict[str, list[float | None]]:
        """Rows are matched to periods by name. With no table of periods, each row is an hour."""
        if (sheet := self._sheets.get("series")) is None:
            return {}
        header, rows = split(sheet, "period")
        if not rows:
            return {}
        paths, at = [text_of(cell) for cell in header], [*map(plain_name, header)].index("period")
        by_id = {text_of(row[at], bool(sheet.delimiter)): (number, row) for number, row in rows}
        periods += [] if periods else [{"id": name, "hours": 1.0} for name in by_id]
        if len(by_id) < len(rows) or by_id.keys() != {period["id"] for period in periods}:
            raise InputError(f"{sheet.name}: it needs exactly one row for each period.")
        mark = self._mark(sheet, [cell for _, row in rows for cell in row[at + 1 :]])
        series: dict[str, list[float | None]] = {}
        for column, path in enumerate(paths):
            if path in series:
                raise InputError(f"{sheet.name}: the column '{path}' appears twice.")
            for number, row in (by_id[p["id"]] for p in periods if path and column != at):
                try:
                    series.setdefault(str(path), []).append(number_of(row[column], mark))
                except InputError as error:
                    raise sheet.fault(number, error, str(path)) from None
        return series
