"""The named edits that the canvas, the inspector and the menus make."""

from collections.abc import Mapping
from statistics import median
from typing import Any

from core.errors import counted
from core.scenario import edits
from core.scenario.edits import Key
from core.scenario.paths import noun
from gui.document import Document

NEW_DEMANDS: dict[str, dict[str, float]] = {
    "fixed": {"load": 100.0},
    "linear": {"intercept": 150.0, "slope": 1.0},
    "constant-elasticity": {"load": 100.0, "price": 50.0, "elasticity": 0.3},
}


def add_node(document: Document, x: float, y: float) -> None:
    _add(document, "nodes", "N", {"x": round(x, 1), "y": round(y, 1)})


def add_line(document: Document, start: str, end: str) -> None:
    """It is like most of the others: a line with a typical reactance, or a link."""
    lines = document.scenario.lines
    reactances = [line.reactance for line in lines if line.reactance is not None]
    reactance = median(reactances) if 2 * len(reactances) > len(lines) else None
    _add(document, "lines", "L", {"from": start, "to": end, "capacity": 50, "reactance": reactance})


def add_generator(document: Document, node: str) -> None:
    steps = [{"capacity": 200, "cost": 30}]
    _add(document, "generators", "G", {"node": node, "steps": steps})


def add_demand(document: Document, node: str) -> None:
    _add(document, "demands", "D", {"node": node, "kind": "linear", **NEW_DEMANDS["linear"]})


def add_firm(document: Document) -> None:
    _add(document, "firms", "Firm ", {})


def move_node(document: Document, node: str, x: float, y: float) -> None:
    position = {node: (round(x, 1), round(y, 1))}
    document.edit(f"Move node {node}", lambda scenario: edits.place(scenario, position))


def delete(document: Document, key: Key) -> None:
    others = len(edits.dependants(document.scenario, key))
    label = f"Delete {noun(key.table)} {key.id}"
    label += f" with {counted(others, 'item')}" if others else ""
    document.edit(label, lambda scenario: edits.remove(scenario, key))


def change(document: Document, key: Key | None, what: str, values: Mapping[str, Any]) -> None:
    """Set fields of an item, or with no key, of the scenario itself."""
    if key and "id" in values:
        name = values["id"]
        label = f"Rename {noun(key.table)} {key.id} to {name}"
        document.edit(label, lambda s: edits.rename(s, key, name), select=Key(key.table, name))
        return
    prefix = f"{key.table}.{key.id}." if key else ""
    label = f"Change {what.lower()}" + (f" of {key.id}" if key else "")
    document.edit(label, lambda s: s.changed({prefix + path: v for path, v in values.items()}))


def change_kind(document: Document, key: Key, kind: str) -> None:
    old = document.scenario.find(*key)
    if old.kind != kind:
        data = {"id": old.id, "node": old.node, "firm": old.firm, "kind": kind} | NEW_DEMANDS[kind]
        if "load" in data and getattr(old, "load", 0) > 0:
            data["load"] = old.load
        document.edit(f"Change kind of {key.id}", lambda s: edits.replace(s, key, data))


def _add(document: Document, table: str, prefix: str, data: dict[str, Any]) -> None:
    name = edits.free_id(document.scenario, table, prefix)
    document.edit(
        f"Add {noun(table)} {name}",
        lambda scenario: edits.add(scenario, table, {"id": name} | data),
        select=Key(table, name),
    )
