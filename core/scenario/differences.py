"""What differs between scenarios, field by field."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from core.scenario.columns import flat
from core.scenario.fields import fields_of
from core.scenario.paths import TABLES, item_title, plain
from core.scenario.scenario import Scenario

ABSENT, PRESENT = "absent", "present"
# These change no result.
_LOOKS = ("name", "description", "x", "y", "longitude", "latitude", "voltage", "owner", "fuel")


@dataclass(frozen=True)
class Difference:
    """One value for each scenario. An item that some lack is one difference, with no `field`."""

    table: str
    id: str
    field: str
    values: tuple[Any, ...]

    @property
    def item(self) -> str:
        return item_title(self.table, self.id) if self.table else "Scenario"

    def cells(self) -> list[str]:
        return [self.item, self.field, *map(_written, self.values)]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"values": list(self.values)}


def _written(value: Any) -> str:
    if value is None:
        return "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def differences(scenarios: Sequence[Scenario]) -> list[Difference]:
    """The settings, items and fields in which the scenarios are not all the same."""
    found = list(_unequal("", "", [_settings(scenario) for scenario in scenarios]))
    for table in TABLES:
        tables = [_items(scenario, table) for scenario in scenarios]
        for name in dict.fromkeys(name for items in tables for name in items):
            rows = [items.get(name) for items in tables]
            if None in rows:
                marks = tuple(ABSENT if row is None else PRESENT for row in rows)
                found.append(Difference(table, name, "", marks))
            found += _unequal(table, name, rows)
    return found


def _settings(scenario: Scenario) -> dict[str, Any]:
    specs = fields_of(Scenario).values()
    row = {
        s.key: getattr(scenario, s.attribute) for s in specs if s.is_simple and s.key != "shocks"
    }
    for key, value in (plain(scenario.shocks) if scenario.shocks else {}).items():
        by_node = value if isinstance(value, dict) else {"": value}
        if key == "draws":
            by_node = {node: _digest(own) for node, own in by_node.items()}
        row |= {f"shocks {key} {node}".strip(): own for node, own in by_node.items()}
    for key, value in (plain(scenario.auction) if scenario.auction else {}).items():
        if isinstance(value, list) and key != "order":
            for at, own in enumerate(value, 1):
                row[f"auction {key} {at}"] = ", ".join(map(_written, own.values()))
        else:
            row[f"auction {key}"] = ", ".join(value) if key == "order" else value
    for key, values in scenario.study or ():
        row |= {f"study {key}": ", ".join(map(_written, values))} if values else {}
    return row


def _digest(draws: Sequence[float]) -> str:
    """Enough to tell two lists of draws apart, even by their order."""
    order = math.fsum(at * mw for at, mw in enumerate(draws, 1)) / len(draws) ** 2
    spread = f"{min(draws):.6g} to {max(draws):.6g}"
    return (
        f"{len(draws)} from {spread}, mean {math.fsum(draws) / len(draws):.4f}, check {order:.6g}"
    )


def _items(scenario: Scenario, table: str) -> dict[str, dict[str, Any]]:
    return {
        item.id: flat(item) | (scenario.changes_in(row) if table == "periods" else {})
        for row, item in enumerate(getattr(scenario, table))
    }


def _unequal(table: str, name: str, rows: Sequence[dict[str, Any] | None]) -> Iterator[Difference]:
    present = [row for row in rows if row is not None]
    if any(row != present[0] for row in present):
        for field in dict.fromkeys(field for row in present for field in row):
            if field not in _LOOKS and not all(
                _is_same(row.get(field), present[0].get(field)) for row in present
            ):
                values = tuple(ABSENT if row is None else row.get(field) for row in rows)
                yield Difference(table, name, field, values)


def _is_same(one: Any, other: Any) -> bool:
    """Numbers may differ in their last digits, as after a trip through a spreadsheet."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12)
    return bool(one == other)


def fingerprint(scenario: Scenario) -> str:
    """The same for scenarios that differ only in their titles and in where nodes are drawn."""
    data = {key: value for key, value in scenario.to_dict().items() if key not in _LOOKS}
    data.pop("column_map", None)
    data["nodes"] = [(node.id, node.zone) for node in scenario.nodes]
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
