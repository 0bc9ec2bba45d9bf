"""The named edits that the canvas, the inspector and the menus make."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from PySide6.QtGui import QGuiApplication

from core.errors import InputError, counted, listing
from core.scenario import HOURS_PER_YEAR, Corridor, Scenario, edits, rows
from core.scenario.edits import Key
from core.scenario.lines import with_capacity
from core.scenario.paths import noun
from core.scenario.rows import USUAL
from core.scenario.scaling import with_demand
from gui.document.document import Document

# Copied items are plain text: a QMimeData made in Python crashes Qt if it outlives the interpreter.
ITEMS = "Tieline items: "


def add_node(document: Document, x: float, y: float) -> None:
    """Add a node at a place on the map."""
    _add(document, "nodes", "N", {"x": round(x, 1), "y": round(y, 1)})


def add_line(document: Document, start: str, end: str) -> None:
    """Add a line of 50 MW between two nodes."""
    fields = {"from": start, "to": end, "capacity": 50, "reactance": _usual_reactance(document)}
    _add(document, "lines", "L", fields)


def _usual_reactance(document: Document) -> float | None:
    """A new line is like most of the others: one with a typical reactance, or a link."""
    lines = document.scenario.lines
    reactances = [line.reactance for line in lines if line.reactance is not None]
    return median(reactances) if 2 * len(reactances) > len(lines) else None


def add_circuit(document: Document, start: str, end: str) -> None:
    """Add a candidate circuit between two nodes."""
    fields = {"kind": "circuit", "from": start, "to": end, "reactance": _usual_reactance(document)}
    _add(document, "candidates", "circuit-", fields | USUAL["circuit"] | _usual_basis(document))


def propose(document: Document, key: Key) -> None:
    """Give a line or a store a candidate. A line that has one, or a candidate, is selected."""
    if key.table == "storage":
        fields = {"kind": "storage", "storage": key.id, "max": 100} | _usual_basis(document)
        _add(document, "candidates", "storage-", fields)
    elif key.table != "lines":
        document.select(key)
    elif known := document.scenario.uprate_of(key.id):
        document.select(Key("candidates", known.id))
    elif document.scenario.find(*key).capacity is None:
        document.remarked.emit(f"Line {key.id} is unlimited. Give it a capacity to uprate it.")
    else:
        fields = {"line": key.id} | USUAL["uprate"] | _usual_basis(document)
        _add(document, "candidates", "uprate-", fields)


def usual_basis(scenario: Scenario) -> str:
    """That of a new cost: capital, unless a budget needs the basis that the others have."""
    others = scenario.candidates if scenario.budget is not None else ()
    return next((own.cost.per for own in others if own.cost.is_stated), "capital")


def _usual_basis(document: Document) -> dict[str, Any]:
    return {"cost": {"per": usual_basis(document.scenario)}}


def add_interface(document: Document) -> None:
    """Over the selected lines, or else the first, with the sum of their capacities."""
    scenario, chosen = document.scenario, {k.id for k in document.chosen if k.table == "lines"}
    if not (lines := [line for line in scenario.lines if line.id in chosen] or scenario.lines[:1]):
        raise InputError("A new interface needs a line. Add that first.")
    fields = {"lines": {line.id: 1.0 for line in lines}, "capacity": Corridor.of(lines).capacity}
    _add(document, "interfaces", "interface-", fields)


def resize(document: Document, line: str, capacity: float) -> None:
    """Give a line, an interface or a corridor another total capacity, as the marker does."""

    def resized(scenario: Scenario) -> Scenario:
        return Scenario.from_dict(with_capacity(scenario, line, capacity).to_dict())

    document.edit(f"Change capacity of {line}", resized)


def raise_demand(document: Document, share: float) -> None:
    """Raise all demand by a share of itself."""
    document.edit(f"Raise demand by {share:.0%}", lambda now: with_demand(now, 1 + share))


def add_generator(document: Document, node: str) -> None:
    """Add a plant with one cost step at a node."""
    steps = [{"capacity": 200, "cost": 30}]
    _add(document, "generators", "G", {"node": node, "steps": steps})


def add_store(document: Document, node: str) -> None:
    """Add a four-hour battery at a node."""
    sizes = {"power": 50, "energy": 200, "charge_efficiency": 0.92, "discharge_efficiency": 0.92}
    _add(document, "storage", "S", {"node": node, **sizes})


def add_demand(document: Document, node: str) -> None:
    """Add a linear demand at a node."""
    _add(document, "demands", "D", {"node": node, "kind": "linear", **USUAL["linear"]})


def add_position(document: Document, table: str, nodes: Sequence[str]) -> None:
    """Add a contract at the first node, or a right to it, for the selected firm or the first."""
    scenario, is_right = document.scenario, table == "rights"
    firms = [key.id for key in document.chosen if key.table == "firms"]
    if not (firms := firms or [firm.id for firm in scenario.firms]) or len(nodes) <= is_right:
        lacking = f"a firm and {counted(1 + is_right, 'node')}"
        raise InputError(f"A new {noun(table)} needs {lacking}. Add those first.")
    terms = {"from": nodes[1], "to": nodes[0]} if is_right else {"node": nodes[0], "price": 50}
    _add(document, table, f"{noun(table)}-", {"firm": firms[0], "quantity": 10, **terms})


def add_firm(document: Document) -> None:
    """Add a firm that owns nothing yet."""
    _add(document, "firms", "Firm ", {})


def add_to(document: Document, table: str) -> None:
    """A new row, on the selected node or line where it needs one."""
    scenario, key = document.scenario, document.selection
    nodes = [key.id] * bool(key and key.table == "nodes") if key else []
    nodes += [node.id for node in scenario.nodes[::-1] if node.id not in nodes][:2]
    free = [x.id for x in scenario.lines if x.capacity is not None and not scenario.uprate_of(x.id)]
    needed = {"lines": 2, "generators": 1, "storage": 1, "demands": 1}.get(table, 0)
    if len(nodes) < needed or (table == "candidates" and not free):
        lacking = counted(needed, "node") if needed else "a line with a capacity and no uprate"
        raise InputError(f"A new {noun(table)} needs {lacking}. Add that first.")
    if table == "lines":
        add_line(document, nodes[0], nodes[1])
    elif needed:
        adders = {"generators": add_generator, "storage": add_store, "demands": add_demand}
        adders[table](document, nodes[0])
    elif table == "candidates":
        propose(document, Key("lines", free[0]))
    elif table == "interfaces":
        add_interface(document)
    elif table in ("contracts", "rights"):
        add_position(document, table, nodes)
    elif table == "periods":
        _add(document, table, "P", {"hours": 1000 if scenario.periods else HOURS_PER_YEAR})
    else:
        _add(document, table, "N" if table == "nodes" else "Firm ", {})


def move_nodes(document: Document, places: Mapping[str, Sequence[float]]) -> None:
    """Move nodes on the map, as one step that can be undone."""
    rounded = {node: (round(x, 1), round(y, 1)) for node, (x, y) in places.items()}
    label = f"Move {_named([Key('nodes', node) for node in places])}"
    document.edit(label, lambda scenario: edits.place(scenario, rounded))


def delete(document: Document, *keys: Key) -> None:
    """Delete items and all that depends on them, and say what else went."""
    if keys:
        others = edits.dependants(document.scenario, *keys)
        label = f"Delete {_named(keys)}" + f" with {counted(len(others), 'item')}" * bool(others)
        document.edit(label, lambda scenario: edits.remove(scenario, *keys))
        if others:
            names = listing(f"{noun(key.table)} {key.id}" for key in others)
            document.remarked.emit(
                f"Deleted {_named(keys)}, and so also {names}. Undo brings all back."
            )


def _named(keys: Sequence[Key]) -> str:
    if len(keys) == 1:
        return f"{noun(keys[0].table)} {keys[0].id}"
    return listing(counted(n, noun(table)) for table, n in Counter(k.table for k in keys).items())


def copy(document: Document) -> None:
    """Put the selected items on the clipboard."""
    if document.chosen:
        items = json.dumps(rows.copy_items(document.scenario, document.chosen))
        QGuiApplication.clipboard().setText(ITEMS + items)


def paste(document: Document, shift: float) -> None:
    """Add the items on the clipboard, moved aside by `shift`."""
    refusal = InputError("Copy items from a network first. Cells are pasted under Tables.")
    if not (text := QGuiApplication.clipboard().text()).startswith(ITEMS):
        raise refusal
    try:
        scenario, keys = rows.paste_items(
            document.scenario, json.loads(text.removeprefix(ITEMS)), shift
        )
    except (json.JSONDecodeError, AttributeError, KeyError, TypeError):
        raise refusal from None
    document.edit(f"Paste {_named(keys)}", lambda _: scenario, select=keys)


def change(document: Document, key: Key | None, what: str, values: Mapping[str, Any]) -> None:
    """Set fields of an item, or with no key, of the scenario itself."""
    if key and "id" in values:
        name = values["id"]
        label = f"Rename {noun(key.table)} {key.id} to {name}"
        document.edit(label, lambda s: edits.rename(s, key, name), select=[Key(key.table, name)])
        return
    prefix = f"{key.table}.{key.id}." if key else ""
    label = f"Change {what.lower()}" + (f" of {key.id}" if key else "")
    document.edit(label, lambda s: s.changed({prefix + path: v for path, v in values.items()}))


def change_kind(document: Document, key: Key, kind: str) -> None:
    """Turn a demand or a candidate into one of another kind."""
    cells = {key.id: {"kind": kind}}
    document.edit(f"Change kind of {key.id}", lambda s: rows.with_cells(s, key.table, cells))


def _add(document: Document, table: str, prefix: str, data: dict[str, Any]) -> None:
    name = edits.free_id(document.scenario, table, prefix)
    document.edit(
        f"Add {noun(table)} {name}",
        lambda scenario: edits.add(scenario, table, {"id": name} | data),
        select=[Key(table, name)],
    )


def set_n_minus_1(document: Document, is_on: bool) -> None:
    """Turn security against any one outage on or off."""
    change(document, None, "N-1 security", {"n_minus_1": is_on})
