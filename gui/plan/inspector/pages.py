"""One page of the inspector: the sections and fields that an item of each kind gets."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QToolButton, QWidget

from core.errors import counted, listing
from core.planning.uprates import with_uprate
from core.scenario import (
    BuildCost,
    Circuit,
    ConstantElasticityDemand,
    FixedDemand,
    Generator,
    Line,
    LinearDemand,
    Node,
    Scenario,
    Step,
    Uprate,
)
from core.scenario.columns import kinds_of
from core.scenario.edits import Key
from core.scenario.fields import fields_of
from core.scenario.paths import item_title, noun, plain
from core.scenario.rows import varying_paths
from gui.plan import editing
from gui.plan.analysis import Analysis
from gui.plan.inspector.preview import CurvePreview
from gui.plan.inspector.shocks import ShocksEditor
from gui.plan.inspector.why import WhyThisPrice
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.form import Form
from gui.widgets.layouts import column, row

_ON_LINK = ("capacity", "loss", "tariff")
_ON_CIRCUIT = ("capacity", "reactance")
PLAN_TERMS = ("budget", "discount_rate", "lifetime", "n_minus_1")
_SETTINGS = ("name", "description", "currency", "price_cap", *PLAN_TERMS)


def shape_of(scenario: Scenario, key: Key | None) -> object:
    """All that decides which fields and choices a page has. While it holds, the page is kept."""
    item = scenario.find(*key) if key else scenario
    return (
        key,
        type(item),
        scenario.currency,
        type(scenario.shocks),
        [[member.id for member in getattr(scenario, table)] for table in ("nodes", "firms")],
        [line.id for line in scenario.lines] if isinstance(item, Uprate) else None,
        _related(scenario, key),
        _varying(scenario, key),
        len(item.steps) if isinstance(item, Generator) else None,
        isinstance(item, Line) and (item.is_link, item.capacity is None),
        isinstance(item, Line) and scenario.uprate_of(item.id) is None,
    )


def _varying(scenario: Scenario, key: Key | None) -> list[str]:
    """The item's fields that periods set, so that an edit may seem to do nothing."""
    own = f"{key.table}.{key.id}." if key else None
    paths = (path for path in varying_paths(scenario) if own and path.startswith(own))
    return list(dict.fromkeys(path.rpartition(".")[2].replace("_", " ") for path in paths))


def _related(scenario: Scenario, key: Key | None) -> list[Key]:
    """The scenario's firms; what a firm owns; or what meets at a node."""
    if key is None:
        return [Key("firms", firm.id) for firm in scenario.firms]
    fields = {"nodes": ("node", "from_node", "to_node"), "firms": ("firm",)}.get(key.table)
    return [
        Key(table, item.id)
        for table in (("generators", "demands", "lines") if fields else ())
        for item in getattr(scenario, table)
        if any(getattr(item, field, None) == key.id for field in fields or ())
    ]


class Page(QWidget):
    def __init__(self, analysis: Analysis, key: Key | None, expanded: bool) -> None:
        super().__init__()
        self._analysis, self._document, self._key = analysis, analysis.document, key
        self._box = column()
        self.setLayout(self._box)
        self.forms: list[Form] = []
        self.more = QToolButton(autoRaise=True, arrowType=Qt.ArrowType.DownArrow)
        self.more.setText("More fields")
        self.more.setCheckable(True)
        self.curve: CurvePreview | None = None
        item = self._item()
        if varying := _varying(self._document.scenario, key):
            words = f"Periods replace its {listing(varying)}. Edit that under Tables → Periods."
            self._box.addWidget(text.label(words, bold=True, wrap=True))
        if isinstance(item, Scenario):
            self._settings(item)
        elif isinstance(item, Line):
            self._line(item)
        elif isinstance(item, Generator):
            self._generator(item)
        else:
            specs = fields_of(item.__class__).values()
            self._fields(s.key for s in specs if s.is_simple and s.key not in ("x", "y"))
            if isinstance(item, Uprate | Circuit):
                self._cost()
            elif isinstance(item, FixedDemand | LinearDemand | ConstantElasticityDemand):
                self._show_curve()
            elif isinstance(item, Node) and self._document.scenario.shocks:
                self._shocks(item.id)
            elif isinstance(item, Node):
                self._box.insertWidget(0, WhyThisPrice(analysis, item.id))
            self._list("Owns" if key and key.table == "firms" else "At this node")
        self.more.setChecked(expanded)
        self._box.addStretch(1)

    def refresh(self) -> None:
        for form in self.forms:
            form.complaint.hide()
            form.refresh()
        if self.curve:
            self.curve.display(self._item(), self._document.scenario.currency)

    def _show_curve(self) -> None:
        """The inspector keeps it in view, below the fields that scroll."""
        self.curve = CurvePreview()
        self.curve.display(self._item(), self._document.scenario.currency)

    def _cost(self) -> None:
        form = self._form("Cost")
        for name, spec in fields_of(BuildCost).items():
            read = partial(lambda field: getattr(self._item().cost, field), name)
            form.add(spec, read, self._writer(spec.label, f"cost.{name}"))

    def _item(self) -> Any:
        return self._document.scenario.find(*self._key) if self._key else self._document.scenario

    def _form(self, title: str = "", *beside: QWidget) -> Form:
        if title:
            self._box.addLayout(row(text.label(title, bold=True), None, *beside))
        self.forms.append(Form(self._document.scenario.currency))
        self._box.addWidget(self.forms[-1])
        return self.forms[-1]

    def _fields(self, names: Iterable[str]) -> Form:
        form, scenario = self._form(), self._document.scenario
        for name in names:
            spec = fields_of(self._item().__class__)[name]
            read = partial(lambda attribute: getattr(self._item(), attribute), spec.attribute)
            if name == "kind" and self._key:
                write = partial(editing.change_kind, self._document, self._key)
                form.add(spec, read, write, list(kinds_of(self._key.table)))
            else:
                ids = [item.id for item in getattr(scenario, spec.refers_to, ())]
                form.add(spec, read, self._writer(spec.label, name), ids)
        return form

    def _writer(self, what: str, path: str) -> Callable[[Any], None]:
        return lambda value: editing.change(self._document, self._key, what, {path: value})

    def _list(self, title: str, *beside: QWidget) -> None:
        keys = _related(self._document.scenario, self._key)
        if keys or beside:
            self._box.addLayout(row(text.label(title, bold=True), None, *beside))
        if keys:
            listed = QListWidget()
            listed.setAccessibleName(title)
            listed.addItems([item_title(key.table, key.id) for key in keys])
            listed.setFixedHeight(listed.sizeHintForRow(0) * min(len(keys), 8) + 6)
            listed.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            for signal in (listed.clicked, listed.activated):
                signal.connect(lambda index: self._document.select(keys[index.row()]))
            self._box.addWidget(listed)

    def _settings(self, scenario: Scenario) -> None:
        self._fields(_SETTINGS)
        self._shocks(None)
        sizes = [counted(len(getattr(scenario, t)), noun(t)) for t in ("nodes", "lines")]
        if scenario.periods:
            sizes.append(f"results averaged over {counted(len(scenario.periods), 'period')}")
        self._box.addWidget(text.label(", ".join(sizes) + ".", text.FAINT, wrap=True))
        self._list("Firms", button("Add firm", lambda: editing.add_firm(self._document)))

    def _shocks(self, node: str | None) -> None:
        self.shocks = ShocksEditor(self._document, node)
        self.forms.append(self.shocks.form)
        self._box.addWidget(self.shocks.widget)

    def _line(self, line: Line) -> None:
        first = _ON_LINK if line.is_link else _ON_CIRCUIT
        self._fields(first)
        if line.capacity is not None:
            self._uprate(line.id)
        rest = [
            name
            for name, spec in fields_of(Line).items()
            if name not in first
            and (name != "phase_shift" if line.is_link else not spec.links_only)
        ]
        self._box.addWidget(self.more)
        form = self._fields(rest)
        form.hide()
        self.more.toggled.connect(form.setVisible)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def _uprate(self, line: str) -> None:
        """These fields are there before the candidate is: the first entry makes it."""
        document, beside = self._document, []
        if known := document.scenario.uprate_of(line):
            drop = partial(editing.delete, document, Key("candidates", known.id))
            beside.append(button("Remove", drop, "Remove this candidate from the scenario."))
        form = self._form("Cost of more capacity", *beside)

        def read(name: str) -> Any:
            uprate = document.scenario.uprate_of(line)
            if uprate is None:
                return BuildCost().per if name == "per" else None
            return uprate.max if name == "max" else getattr(uprate.cost, name)

        def write(name: str, label: str, value: Any) -> None:
            terms = {} if document.scenario.uprate_of(line) else {"max": self._ample(line)}
            label = f"Change {label.lower()} of the uprate of {line}"
            document.edit(label, lambda s: with_uprate(s, line, terms | {name: value})[0])

        for name, spec in ({"max": fields_of(Uprate)["max"]} | fields_of(BuildCost)).items():
            hinted = replace(spec, blank="not set") if spec.is_number else spec
            form.add(hinted, partial(read, name), partial(write, name, spec.label))

    def _ample(self, line: str) -> float:
        """An addition that covers the plotted range, and at least doubles the line."""
        today = self._document.scenario.find("lines", line).capacity
        tops = [c.sweep.points[-1].capacity for c in self._analysis.curves.values() if c.finished]
        return max(max(tops, default=0.0) - today, today) or 100.0

    def _generator(self, plant: Generator) -> None:
        self._show_curve()
        for index in range(len(plant.steps)):
            remove = button("Remove", partial(self._remove_step, index), "Remove this cost step.")
            form = self._form(f"Cost step {index + 1}", *[remove] * (len(plant.steps) > 1))
            for name, spec in fields_of(Step).items():
                read = partial(
                    lambda at, field: getattr(self._item().steps[at], field), index, name
                )
                form.add(spec, read, self._writer(spec.label, f"steps.{index}.{name}"))
        self._box.addLayout(row(button("Add a cost step", self._add_step), None))
        self._fields(name for name in fields_of(Generator) if name != "steps")

    def _add_step(self) -> None:
        steps = [plain(step) for step in self._item().steps]
        last = self._item().steps[-1]
        if last.capacity is None:
            steps[-1]["capacity"] = max(100.0, self._item().minimum)
        width = steps[-1]["capacity"]
        steps.append({"capacity": last.capacity, "cost": last.cost + last.slope * width + 10})
        self._writer("cost steps", "steps")(steps)

    def _remove_step(self, index: int) -> None:
        steps = [plain(step) for at, step in enumerate(self._item().steps) if at != index]
        self._writer("cost steps", "steps")(steps)
