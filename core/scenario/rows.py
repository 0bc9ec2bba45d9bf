"""Edits of many cells or items at once. Each is all or nothing."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

from core.errors import InputError
from core.scenario import edits
from core.scenario.columns import flat, kinds_of, nested, step_number
from core.scenario.edits import Key
from core.scenario.fields import fields_of, references_of
from core.scenario.grid import Item
from core.scenario.paths import TABLES, item_from, plain
from core.scenario.scenario import SAME_IN_ALL_PERIODS, Scenario

Row = Mapping[str, Any]

# What an item gets for the fields that its kind needs and its row does not give.
USUAL: dict[str, dict[str, float]] = {
    "fixed": {"load": 100.0},
    "linear": {"intercept": 150.0, "slope": 1.0},
    "constant-elasticity": {"load": 100.0, "price": 50.0, "elasticity": 0.3},
    "uprate": {"max": 100.0},
    "storage": {"max": 100.0},
    "circuit": {"capacity": 100.0},
}


def with_cells(
    scenario: Scenario, table: str, cells: Mapping[str, Row], added: Sequence[Row] = ()
) -> Scenario:
    """New values by id and column, and further rows. A new id reaches every reference.

    The periods' table also has a column for each path that varies.
    """
    items = []
    for item in getattr(scenario, table):
        if own := {
            k: v for k, v in cells.get(item.id, {}).items() if k != "id" and not _is_path(k)
        }:
            data = nested(table, _merged(table, item, own))
            item = item_from(
                Scenario, table, data | ({"set": item.set} if table == "periods" else {})
            )
        items.append(item)
    for row in added:
        own = {key: value for key, value in row.items() if not _is_path(key)}
        items.append(item_from(Scenario, table, nested(table, own)))
    scenario = edits.with_items(scenario, {table: items})
    if table == "periods":
        scenario = _with_period_values(scenario, {**cells, **{row["id"]: row for row in added}})
    names = {Key(table, old): row["id"] for old, row in cells.items() if row.get("id", old) != old}
    if not all(names.values()):
        raise InputError(f"{table}: an id cannot be left empty.")
    return edits.with_new_ids(scenario, names) if names else scenario


def _is_path(column: str) -> bool:
    return "." in column or column == "price_cap"


def _merged(table: str, item: Item, cells: Row) -> dict[str, Any]:
    row, kinds = flat(item), kinds_of(table)
    if (kind := cells.get("kind")) in kinds and kind != row["kind"]:
        own = fields_of(kinds[kind])
        dropped = {key for other in kinds.values() for key in fields_of(other)} - own.keys()
        # An uprate's reactance is a choice, and a circuit's a number.
        dropped.add("reactance")
        row = USUAL[kind] | {key: value for key, value in row.items() if key not in dropped}
    for key, value in cells.items():
        # A step goes with its cost.
        if table == "generators" and value is None and key.startswith("cost "):
            row = {k: v for k, v in row.items() if step_number(k) != step_number(key)}
    return row | dict(cells)


def _with_period_values(scenario: Scenario, cells: Mapping[str, Row]) -> Scenario:
    series, periods = {path: list(values) for path, values in scenario.series.items()}, []
    for at, period in enumerate(scenario.periods):
        changes = dict(period.set)
        for path, value in cells.get(period.id, {}).items():
            if _is_path(path):
                changes.pop(path, None)
                if path in series:
                    series[path][at] = value
                elif value is not None:
                    changes[path] = value
        periods.append(period.model_copy(update={"set": changes}))
    return scenario.replaced(periods=periods, series=series)


def varying_paths(scenario: Scenario) -> list[str]:
    """The paths of the inputs that some period changes."""
    paths = (path for period in scenario.periods for path in period.set)
    return list(dict.fromkeys([*paths, *scenario.series]))


def number_paths(scenario: Scenario) -> dict[str, float | None]:
    """Every number that a period can change, with its usual value."""
    found: dict[str, float | None] = {"price_cap": scenario.price_cap}
    for table in ("demands", "generators", "lines", "interfaces", "contracts", "rights"):
        for item in getattr(scenario, table):
            parts = [(f"{table}.{item.id}", item)]
            parts += [
                (f"{parts[0][0]}.steps.{n}", s) for n, s in enumerate(getattr(item, "steps", ()))
            ]
            for prefix, part in parts:
                specs = fields_of(part.__class__).values()
                numbers = (s for s in specs if s.is_number and s.key not in SAME_IN_ALL_PERIODS)
                found |= {f"{prefix}.{spec.key}": getattr(part, spec.attribute) for spec in numbers}
    return found | {f"storage.{store.id}.inflow": store.inflow for store in scenario.storage}


def copy_items(scenario: Scenario, keys: Iterable[Key]) -> dict[str, list[dict[str, Any]]]:
    """The items; and with nodes, the lines between them and all that stands at them."""
    chosen = set(keys)
    for table in ("lines", "generators", "storage", "demands"):
        for item in getattr(scenario, table):
            if all(key in chosen for _, key in edits.targets(item) if key.table == "nodes"):
                chosen.add(Key(table, item.id))
    return {
        table: items
        for table in TABLES
        if (items := [plain(i) for i in getattr(scenario, table) if Key(table, i.id) in chosen])
    }


def paste_items(
    scenario: Scenario, tables: Mapping[str, Sequence[Row]], shift: float
) -> tuple[Scenario, list[Key]]:
    """With copies of the items, under new ids where theirs are taken, and their keys."""
    names: dict[Key, str] = {}
    fields: dict[str, list[Any]] = {table: list(getattr(scenario, table)) for table in TABLES}
    for table in TABLES:
        taken = {item.id for item in fields[table]}
        for data in tables.get(table, ()):
            item = item_from(Scenario, table, data)
            ids = (item.id + f" ({number})" * (number > 1) for number in count(1))
            update: dict[str, Any] = {"id": next(name for name in ids if name not in taken)}
            taken.add(names.setdefault(Key(table, item.id), update["id"]))
            for _, attribute, target in references_of(type(item)):
                old = getattr(item, attribute)
                update[attribute] = name = names.get(Key(target, old), old)
                if target == "firms" and name and all(firm.id != name for firm in fields[target]):
                    fields[target].append(item_from(Scenario, target, {"id": name}))
            if table in ("interfaces", "candidates"):
                known = {old.id: old for old in names if old.table in ("lines", "interfaces")}
                update |= edits.with_new_lines(item, edits.limit_keys(scenario) | known, names)
            if table == "nodes":
                update |= {axis: data.get(axis, 0.0) + shift for axis in "xy"}
            fields[table].append(item.model_copy(update=update))
    return edits.with_items(scenario, fields), [Key(old.table, new) for old, new in names.items()]
