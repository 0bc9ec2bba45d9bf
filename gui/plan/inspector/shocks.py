"""Random demand: for all nodes at once in the scenario's settings, or for one node."""

from functools import partial
from typing import Any

import numpy as np

from core.phrases import figure
from core.scenario import FixedDemand, Scenario
from core.scenario.demand import ListedShocks
from core.scenario.fields import POWER, FieldSpec, fields_of
from gui.document.document import Document
from gui.widgets import text
from gui.widgets.fields import ChoiceField
from gui.widgets.form import Form
from gui.widgets.layouts import column, panel, row

_BY_NODE = {"normal": ("mean", "sd"), "uniform": ("low", "high"), "deliverable": ()}


class ShocksEditor:
    """The form for the distribution of demand."""

    def __init__(self, document: Document, node: str | None = None) -> None:
        self._document, self._node = document, node
        shocks = document.scenario.shocks
        self.form = Form(document.scenario.currency)
        title = text.label("Random demand", bold=True)
        if node is None:
            self.kind = ChoiceField(lambda read: self._choose(read()), blank="none")
            self.kind.setAccessibleName("Shocks")
            self.kind.offer([*dict.fromkeys([*_BY_NODE, *([shocks.kind] if shocks else [])])])
            self.kind.display(shocks.kind if shocks else None)
        box = column(row(title, self.kind) if node is None else title, self.form)
        self.widget = panel(box)
        if isinstance(shocks, ListedShocks):
            own = shocks.draws.get(node or "")
            reach = f", from {figure(min(own))} to {figure(max(own))} MW here" if own else ""
            box.addWidget(text.label(f"One of {shocks.count:,} draws{reach}.", wrap=True))
        for key, spec in fields_of(type(shocks)).items() if shocks else ():
            if shocks and key in _BY_NODE.get(shocks.kind, ()):
                help = "MW, at this node." if node else "MW, at every node. A node has its own too."
                each = FieldSpec(key, key, spec.label, help, float, False, None, POWER, "varies")
                self.form.add(each, partial(self._read, key), partial(self._spread, key))
            elif key == "correlation" and node is None:
                self.form.add(spec, lambda: self._data["correlation"], partial(self._write, key))

    @property
    def _data(self) -> dict[str, Any]:
        shocks = self._document.scenario.shocks
        return dict(shocks) if shocks else {}

    @property
    def _nodes(self) -> list[str]:
        return [self._node] if self._node else [node.id for node in self._document.scenario.nodes]

    def _read(self, key: str) -> float | None:
        by_node = self._data[key]
        values = {by_node.get(node, 0.0) for node in self._nodes}
        return values.pop() if len(values) == 1 else None

    def _spread(self, key: str, value: float | None) -> None:
        self._write(key, dict(self._data[key]) | dict.fromkeys(self._nodes, value or 0.0))

    def _write(self, key: str, value: Any) -> None:
        self._set(self._data | {key: value})

    def _choose(self, kind: str | None) -> None:
        """The other kind keeps each node's mean and standard deviation."""
        data, size = self._data, _first_size(self._document.scenario)
        if kind == data.get("kind"):
            return
        mean, sd = (
            np.array([data.get(k, {}).get(n, 0.0) for n in self._nodes]) for k in ("mean", "sd")
        )
        if "high" in data:
            low, high = (
                np.array([data[k].get(n, 0.0) for n in self._nodes]) for k in ("low", "high")
            )
            mean, sd = (low + high) / 2, (high - low) / 12**0.5
        elif "draws" in data:
            draws = [data["draws"].get(node, [0.0]) for node in self._nodes]
            mean, sd = (np.array(list(map(moment, draws))) for moment in (np.mean, np.std))
        elif "sd" not in data:
            sd += size if kind == "normal" else size / 3**0.5
        both = {"mean": mean, "sd": sd, "low": mean - 3**0.5 * sd, "high": mean + 3**0.5 * sd}
        fields = {
            key: dict(zip(self._nodes, both[key].round(3).tolist(), strict=True))
            for key in _BY_NODE.get(kind or "", ())
        }
        self._set({"kind": kind, **fields} if kind else None)

    def _set(self, shocks: dict[str, Any] | None) -> None:
        self._document.edit("Change the shocks", lambda s: s.changed({"shocks": shocks}))


def _first_size(scenario: Scenario) -> float:
    """A fifth of a node's fixed load, to start from."""
    load = sum(abs(demand.load) for demand in scenario.demands if isinstance(demand, FixedDemand))
    return round(load / max(len(scenario.nodes), 1) / 5) or 10.0
