"""Changes addressed by path, such as `lines.link.capacity`, as periods and `--set` make them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from core.errors import InputError, suggestion
from core.scenario.fields import LARGEST, Part, fields_of
from core.scenario.grid import Item
from core.scenario.messages import kinds_in, validate

TABLES = (
    *("nodes", "lines", "interfaces", "firms"),
    *("generators", "storage", "demands", "contracts", "rights", "periods", "candidates"),
)
_TEXT_FIELDS = (
    "id",
    "name",
    "description",
    "currency",
    "zone",
    "node",
    "firm",
    "from",
    "to",
    "line",
    "storage",
    "period",
    "supplier",
    "assumed_owners",
    "assumed_costs",
    "fuel",
    "owner",
    "time_zone",
)


def plain(part: Part) -> dict[str, Any]:
    """A part as a file holds it: without the fields that are at their defaults."""
    data: dict[str, Any] = {}
    for key, spec in fields_of(type(part)).items():
        value = getattr(part, spec.attribute)
        if key in ("format", "kind") or spec.required or value != spec.default:
            if isinstance(value, tuple):
                value = [plain(member) if isinstance(member, Part) else member for member in value]
            elif isinstance(value, dict):
                value = {k: list(v) if isinstance(v, tuple) else v for k, v in value.items()}
            data[key] = plain(value) if isinstance(value, Part) else value
    return data


def noun(table: str) -> str:
    """What one item of a table is called."""
    return "store" if table == "storage" else table.removesuffix("s")


def split_path(path: str, rows: Mapping[str, int]) -> tuple[str, list[str]]:
    """The id and the field within a path into a table. An id may itself hold dots."""
    table, *rest = path.split(".")
    for length in range(len(rest) - 1, 0, -1):
        if (name := ".".join(rest[:length])) in rows:
            return name, rest[length:]
    if not rest or ".".join(rest) in rows:
        raise InputError(f"{path}: name an item and one of its fields, as in {table}.ID.FIELD.")
    raise InputError(f"{path}: there is no {noun(table)} '{rest[0]}'. {suggestion(rest[0], rows)}")


def value_at(scenario: Part, path: str) -> Any:
    """The value that a path names, such as `generators.coal.steps.0.capacity`."""
    table = path.partition(".")[0]
    if table not in TABLES:
        return getattr(scenario, table)
    rows = {item.id: row for row, item in enumerate(getattr(scenario, table))}
    name, keys = split_path(path, rows)
    value = getattr(scenario, table)[rows[name]]
    for key in keys:
        value = value[int(key)] if key.isdecimal() else getattr(value, key)
    return value


@cache
def _kinds_of(holder: type[Part], table: str) -> tuple[type[Part], ...]:
    return tuple(kinds_in(fields_of(holder)[table].annotation))


def item_from(holder: type[Part], table: str, data: Mapping[str, Any]) -> Item:
    """Validate one row of a table."""
    kinds = _kinds_of(holder, table)
    place = f"{table}.{data.get('id')}"
    if len(kinds) > 1:
        by_name = {fields_of(kind)["kind"].default: kind for kind in kinds}
        name = str(data.get("kind", next(iter(by_name))))
        if name not in by_name:
            raise InputError(f"{place}: unknown kind '{name}'. {suggestion(name, by_name)}")
        kinds = (by_name[name],)
    item = validate(kinds[0], dict(data), place)
    assert isinstance(item, Item)
    return item


def changed_fields(scenario: Part, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario's top-level fields that the changes touch, with their new values.

    Changes to one item are validated together. Only those items are rebuilt.
    """
    fields: dict[str, Any] = {}
    rows: dict[str, dict[str, int]] = {}
    drafts: dict[tuple[str, str], dict[str, Any]] = {}
    for path, value in changes.items():
        table, *rest = path.split(".")
        if table == "series" and rest:
            fields[table] = fields.get(table, getattr(scenario, table)) | {".".join(rest): value}
            continue
        if table not in TABLES or (not rest and isinstance(value, list)):
            if rest and table not in fields and isinstance(getattr(scenario, table, None), Part):
                fields[table] = plain(getattr(scenario, table))
            _assign(fields, [table, *rest], value, path)
            continue
        items = getattr(scenario, table)
        if table not in rows:
            rows[table] = {item.id: row for row, item in enumerate(items)}
            fields[table] = list(items)
        name, keys = split_path(path, rows[table])
        if (table, name) not in drafts:
            item = fields[table][row := rows[table][name]]
            if resized := _resized(table, item, keys, value):
                fields[table][row] = resized
                continue
            drafts[table, name] = plain(item)
        if table == "periods" and keys[0] == "set" and len(keys) > 1:
            keys = ["set", ".".join(keys[1:])]
        _assign(drafts[table, name], keys, value, path)
    for (table, name), draft in drafts.items():
        fields[table][rows[table][name]] = item_from(type(scenario), table, draft)
    return fields | {table: tuple(fields[table]) for table in rows}


def _resized(table: str, item: Any, keys: list[str], value: Any) -> Item | None:
    """A fixed demand with another load, or a plain plant with another capacity. Else None.

    These are most of any hourly series, and no rule but the bounds can refuse them, so the slow
    validation of the whole item is spared.
    """
    if not (type(value) is float and 0 <= value <= LARGEST):
        return None
    if table == "demands" and keys == ["load"] and item.kind == "fixed":
        return item.model_copy(update={"load": value})
    is_plain = table == "generators" and len(item.steps) == 1 and not item.minimum
    if is_plain and keys == ["steps", "0", "capacity"]:
        return item.model_copy(
            update={"steps": (item.steps[0].model_copy(update={"capacity": value}),)}
        )
    return None


def _assign(data: Any, keys: list[str], value: Any, path: str) -> None:
    key: Any = keys[0]
    if isinstance(data, list):
        if not (key.isdecimal() and len(key) < 10 and int(key) < len(data)):
            raise InputError(f"{path}: '{key}' must be a position from 0 to {len(data) - 1}.")
        key = int(key)
    elif not isinstance(data, dict):
        raise InputError(f"{path}: a plain value has no field '{key}'.")
    if len(keys) == 1:
        data[key] = value
    else:
        inner = data[key] if isinstance(data, list) else data.setdefault(key, {})
        _assign(inner, keys[1:], value, path)


def holds_text(path: str) -> bool:
    """Whether the field at a path is a name, even where its value looks like a number."""
    return path not in TABLES and path.rpartition(".")[2] in _TEXT_FIELDS


def item_title(table: str, name: str) -> str:
    """Such as "Line L1". A name like "Firm 1" says what it is already."""
    kind = noun(table).capitalize()
    return name if name.startswith(f"{kind} ") else f"{kind} {name}"
