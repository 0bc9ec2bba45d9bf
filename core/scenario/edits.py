"""Edits that keep a scenario whole. Each returns a new scenario or raises `InputError`."""

from collections.abc import Collection, Mapping, Sequence
from itertools import compress, count
from typing import Any, NamedTuple

from core.errors import InputError
from core.scenario.candidates import Circuit, Uprate
from core.scenario.corridors import JOIN, member_ids
from core.scenario.fields import references_of
from core.scenario.grid import Interface, Item, Line
from core.scenario.paths import TABLES, item_from, noun, plain, split_path
from core.scenario.scenario import Scenario


class Key(NamedTuple):
    """Which item: its table and its id."""

    table: str
    id: str


def free_id(scenario: Scenario, table: str, prefix: str) -> str:
    """The prefix with the lowest number that no item of the table has."""
    taken = {item.id for item in getattr(scenario, table)}
    return next(name for n in count(1) if (name := f"{prefix}{n}") not in taken)


def add(scenario: Scenario, table: str, data: Mapping[str, Any]) -> Scenario:
    """The scenario with one more item in a table."""
    item = item_from(Scenario, table, data)
    return with_items(scenario, {table: [*getattr(scenario, table), item]})


def with_items(scenario: Scenario, tables: Mapping[str, Sequence[Item]]) -> Scenario:
    """New contents for some tables. A period that is added continues each series."""
    added = len(tables.get("periods", scenario.periods)) - len(scenario.periods)
    series = {path: values + values[-1:] * added for path, values in scenario.series.items()}
    return scenario.replaced(**tables, series=series)


def replace(scenario: Scenario, key: Key, data: Mapping[str, Any]) -> Scenario:
    """Put another item in the place of one."""
    new = item_from(Scenario, key.table, data)
    items = [new if item.id == key.id else item for item in getattr(scenario, key.table)]
    return scenario.replaced(**{key.table: items})


def place(scenario: Scenario, positions: Mapping[str, tuple[float, float]]) -> Scenario:
    """Move nodes on the canvas."""
    nodes = tuple(
        node.model_copy(update=dict(zip("xy", positions[node.id], strict=True)))
        if node.id in positions
        else node
        for node in scenario.nodes
    )
    return scenario.model_copy(update={"nodes": nodes})


def dependants(scenario: Scenario, *keys: Key) -> list[Key]:
    """The other items that cannot exist without these. A firm's plants outlive it."""
    gone, limits = dict.fromkeys(keys), limit_keys(scenario)
    for table in TABLES:
        for item in getattr(scenario, table):
            needed = [target for _, target in targets(item) if target.table != "firms"]
            if table in ("contracts", "rights"):
                needed = [target for _, target in targets(item)]
            if isinstance(item, Uprate):
                needed = [limits[name] for name in member_ids(item.line, limits)]
            is_empty = isinstance(item, Interface) and all(limits[x] in gone for x in item.lines)
            if is_empty or any(target in gone for target in needed):
                gone[Key(table, item.id)] = None
    return list(gone)[len(set(keys)) :]


def remove(scenario: Scenario, *keys: Key) -> Scenario:
    """Delete items with all that depends on them."""
    scenario.find(*keys[0])
    return with_new_ids(scenario, dict.fromkeys([*keys, *dependants(scenario, *keys)]))


def rename(scenario: Scenario, key: Key, name: str) -> Scenario:
    """Give an item a new id, and update every reference to it."""
    item_from(Scenario, key.table, plain(scenario.find(*key)) | {"id": name})
    if name != key.id and any(item.id == name for item in getattr(scenario, key.table)):
        raise InputError(f"{key.table}.{key.id}.id: another {noun(key.table)} is called '{name}'.")
    return with_new_ids(scenario, {key: name})


def same_market(one: Scenario, other: Scenario) -> bool:
    """Whether two scenarios differ only in titles, in where nodes are drawn, and in set-ups."""
    ignored = ("name", "description", "nodes", "auction", "study")
    return [(n.id, n.zone) for n in one.nodes] == [(n.id, n.zone) for n in other.nodes] and all(
        value == getattr(other, field) for field, value in one if field not in ignored
    )


def same_dispatch(one: Scenario, other: Scenario) -> bool:
    """Whether two scenarios clear alike at every capacity, whatever it costs to build."""

    def joins(scenario: Scenario) -> list[tuple]:
        """A model may count candidate circuits as lines of 0 MW."""
        circuits = (own for own in scenario.candidates if isinstance(own, Circuit))
        return [(x.id, x.from_node, x.to_node, x.loss, x.max_count) for x in circuits]

    terms = {
        key: getattr(other, key) for key in ("candidates", "budget", "discount_rate", "lifetime")
    }
    return joins(one) == joins(other) and same_market(one.model_copy(update=terms), other)


def limit_keys(scenario: Scenario) -> dict[str, Key]:
    """The keys of the lines and interfaces, by id."""
    limits = scenario.limits().items()
    return {name: Key("lines" if isinstance(x, Line) else "interfaces", name) for name, x in limits}


def keys_of(scenario: Scenario, line: str) -> list[Key]:
    """The keys of what makes up a line, an interface or a corridor. None if there is no such."""
    limits = limit_keys(scenario)
    return [limits[name] for name in member_ids(line, limits)]


def with_new_lines(
    item: Item, limits: Mapping[str, Key], names: Mapping[Key, str | None]
) -> dict[str, Any]:
    """The fields of an interface or an uprate that new ids of its lines change."""
    if isinstance(item, Interface):
        pairs = ((names.get(Key("lines", line), line), w) for line, w in item.lines.items())
        return {"lines": {line: weight for line, weight in pairs if line is not None}}
    if isinstance(item, Uprate):
        old = member_ids(item.line, limits)
        new = tuple(names.get(limits[name]) or name for name in old)
        return {} if new == old else {"line": JOIN.join(new)}
    return {}


def targets(item: Item) -> list[tuple[str, Key]]:
    """The items that this one names, each with the attribute that names it."""
    return [
        (attribute, Key(table, getattr(item, attribute)))
        for _, attribute, table in references_of(type(item))
    ]


def with_new_ids(scenario: Scenario, names: Mapping[Key, str | None]) -> Scenario:
    """Apply new ids everywhere; None deletes the item and blanks references to it."""
    fields: dict[str, Any] = {}
    limits = limit_keys(scenario)
    for table in TABLES:
        fields[table] = []
        for item in getattr(scenario, table):
            mentions = [("id", Key(table, item.id)), *targets(item)]
            update: dict[str, Any] = {at: names[key] for at, key in mentions if key in names}
            update |= with_new_lines(item, limits, names)
            if table == "periods" and item.set:
                update["set"] = _renamed_paths(scenario, item.set, names)
            if update.get("id", item.id) is not None:
                fields[table].append(item.model_copy(update=update) if update else item)
    kept = [names.get(Key("periods", period.id), "") is not None for period in scenario.periods]
    series = _renamed_paths(scenario, scenario.series if any(kept) else {}, names)
    fields["series"] = {path: tuple(compress(values, kept)) for path, values in series.items()}
    if scenario.shocks:
        fields["shocks"] = {
            field: _renamed_nodes(value, names) if isinstance(value, dict) else value
            for field, value in scenario.shocks
        }
    if setup := scenario.auction:
        for key, name in names.items():
            is_own = key.table == "generators" and not scenario.find(*key).firm
            if is_own or key.table in ("firms", "nodes", "periods", "lines", "interfaces"):
                field = "supplier" if is_own or key.table == "firms" else noun(key.table)
                field = "line" if field == "interface" else field
                setup = setup.renamed(field, key.id, name)
        fields["auction"] = setup
    return scenario.replaced(**fields)


def _renamed_nodes(
    by_node: Mapping[str, float], names: Mapping[Key, str | None]
) -> dict[str, float]:
    pairs = ((names.get(Key("nodes", node), node), value) for node, value in by_node.items())
    return {node: value for node, value in pairs if node is not None}


def _renamed_paths(
    scenario: Scenario, changes: Mapping[str, Any], names: Mapping[Key, str | None]
) -> dict[str, Any]:
    tables: Collection[str] = {key.table for key in names}
    rows = {t: {item.id: row for row, item in enumerate(getattr(scenario, t))} for t in tables}
    paths = {}
    for path, value in changes.items():
        table = path.partition(".")[0]
        if table in tables:
            old, keys = split_path(path, rows[table])
            new = names.get(Key(table, old), old)
            if new is not None:
                paths[".".join([table, new, *keys])] = value
        else:
            paths[path] = value
    return paths
