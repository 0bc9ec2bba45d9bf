"""One page of the inspector: the sections and fields that an item of each kind gets."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QToolButton, QWidget

from core.errors import counted, listing
from core.planning.costs import cost_basis
from core.planning.line.uprates import OWN_TERMS, with_uprate
from core.scenario import (
    BuildCost,
    Circuit,
    ConstantElasticityDemand,
    Corridor,
    FixedDemand,
    Generator,
    Interface,
    Line,
    LinearDemand,
    MoreStorage,
    Node,
    Scenario,
    Step,
    Store,
    Uprate,
)
from core.scenario.candidates import BASIS_WORDS, ON_BASIS
from core.scenario.columns import as_text, kinds_of, weights_from, weights_text
from core.scenario.edits import Key
from core.scenario.fields import fields_of
from core.scenario.grid import AC_FIELDS
from core.scenario.paths import item_title, noun, plain
from core.scenario.rows import varying_paths
from gui.document import editing
from gui.document.analysis import Analysis
from gui.plan.inspector.preview import CurvePreview
from gui.plan.inspector.shocks import ShocksEditor
from gui.plan.inspector.why import WhyThisPrice
from gui.widgets import text
from gui.widgets.actions import button, menu_button
from gui.widgets.form import Form
from gui.widgets.layouts import column, row

_ON_LINK = ("capacity", "loss", "tariff")
_ON_CIRCUIT = ("capacity", "reactance")
PLAN_TERMS = ("budget", "discount_rate", "lifetime", "n_minus_1")
_SETTINGS = (
    "name",
    "description",
    "currency",
    "price_cap",
    "value_of_lost_load",
    "emission_price",
    "emission_cap",
    *PLAN_TERMS,
)
_ASSUMED = ("assumed_owners", "assumed_elasticity", "assumed_contracted", "assumed_costs")
# The basis comes first, since it says how the others are read.
_COSTS = ("per", "linear", "per_mw_km", "fixed", "quadratic", "running", "lifetime", "assumed")
_ON_UPRATE = (*_COSTS[:4], *OWN_TERMS, *_COSTS[4:])


def budget_basis(scenario: Scenario) -> str:
    """The words that follow a budget's unit."""
    return BASIS_WORDS.get(cost_basis(scenario.candidates) or editing.usual_basis(scenario), "")


def shape_of(scenario: Scenario, key: Key | None, corridor: Corridor | None) -> object:
    """All that decides which fields and choices a page has. While it holds, the page is kept."""
    item = scenario.find(*key) if key else scenario
    own = corridor or (scenario.corridor(item.id) if isinstance(item, Line | Interface) else None)
    return (
        key,
        own and (own.id, own.capacity is None, own.length is None, _has_reactance(own)),
        own and scenario.uprate_of(own.id) is None,
        type(item),
        scenario.currency,
        type(scenario.shocks),
        [
            [member.id for member in getattr(scenario, table)]
            for table in ("nodes", "firms", "storage")
        ],
        [item.line, *scenario.limits()] if isinstance(item, Uprate) else None,
        _related(scenario, key),
        _varying(scenario, key),
        len(item.steps) if isinstance(item, Generator) else None,
        isinstance(item, Line) and (item.is_link, item.in_service),
    )


def _has_reactance(corridor: Corridor) -> bool:
    return any(isinstance(member, Line) and member.reactance for member in corridor.members)


def _basis_of(name: str, per: Callable[[], str]) -> Callable[[], str]:
    """The words that follow the unit of one of a cost's fields."""
    return lambda: BASIS_WORDS[per()] if name in ON_BASIS else ""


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
        for table in (
            ("generators", "storage", "demands", "lines", "contracts", "rights") if fields else ()
        )
        for item in getattr(scenario, table)
        if any(getattr(item, field, None) == key.id for field in fields or ())
    ]


class Page(QWidget):
    """For the item of `key`, or for a `corridor` that it is selected as part of."""

    def __init__(
        self, analysis: Analysis, key: Key | None, corridor: Corridor | None, expanded: bool
    ) -> None:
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
        if not corridor and (varying := _varying(self._document.scenario, key)):
            words = f"Periods replace its {listing(varying)}. Edit that under Network → Tables."
            self._box.addWidget(text.label(words, bold=True, wrap=True))
        if corridor:
            self._corridor(corridor)
        elif isinstance(item, Scenario):
            self._settings(item)
        elif isinstance(item, Line):
            self._line(item)
        elif isinstance(item, Interface):
            self._fields(fields_of(Interface))
            self._uprate(item.id)
        elif isinstance(item, Generator):
            self._generator(item)
        else:
            specs = fields_of(item.__class__).values()
            self._fields(s.key for s in specs if s.is_simple and s.key not in ("x", "y"))
            if isinstance(item, Uprate | Circuit | MoreStorage):
                self._cost()
            elif isinstance(item, Store) and key:
                more = partial(editing.propose, self._document, key)
                help = "Weigh more of this store against the other candidates."
                self._box.addLayout(row(button("Make it a candidate", more, help), None))
            elif isinstance(item, FixedDemand | LinearDemand | ConstantElasticityDemand):
                self._show_curve()
            elif isinstance(item, Node) and self._document.scenario.shocks:
                self._shocks(item.id)
            elif isinstance(item, Node):
                self._box.insertWidget(0, WhyThisPrice(analysis, item.id))
            if isinstance(item, Node):
                add = partial(editing.add_store, self._document, item.id)
                self._list("At this node", button("Add a store", add))
            elif key and key.table == "firms":
                add = partial(editing.add_to, self._document)
                choices = {
                    "A forward contract": partial(add, "contracts"),
                    "A transmission right": partial(add, "rights"),
                }
                self._list("Owns", menu_button("Add", choices))
        self.more.setChecked(expanded)
        self._box.addStretch(1)

    def refresh(self) -> None:
        for form in self.forms:
            form.complaint.hide()
            form.refresh()
        if self.curve:
            self.curve.show_item(self._item(), self._document.scenario.currency)

    def _show_curve(self) -> None:
        """The inspector keeps it in view, below the fields that scroll."""
        self.curve = CurvePreview()
        self.curve.show_item(self._item(), self._document.scenario.currency)

    def _cost(self) -> None:
        form = self._form("Cost")
        for name in _COSTS:
            if name == "per_mw_km" and isinstance(self._item(), MoreStorage):
                continue
            spec = fields_of(BuildCost)[name]
            read = partial(lambda field: getattr(self._item().cost, field), name)
            basis = _basis_of(name, lambda: self._item().cost.per)
            form.add(spec, read, partial(self._write_cost, spec.label, name), basis=basis)

    def _write_cost(self, label: str, name: str, value: Any) -> None:
        """A cost that the user types is no longer an assumed one."""
        values = {"cost.assumed": None} if name in ON_BASIS else {}
        editing.change(self._document, self._key, label, values | {f"cost.{name}": value})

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
                write: Callable[[Any], None] = partial(
                    editing.change_kind, self._document, self._key
                )
                form.add(spec, read, write, list(kinds_of(self._key.table)))
            elif name == "lines":
                form.add(as_text(spec), lambda: weights_text(self._item().lines), self._weigh)
            elif name == "line":
                lines = dict.fromkeys([self._item().line, *scenario.limits()])
                form.add(spec, read, self._writer(spec.label, name), list(lines))
            elif name == "budget":
                write = self._writer(spec.label, name)
                form.add(spec, read, write, basis=lambda: budget_basis(self._document.scenario))
            else:
                ids = [item.id for item in getattr(scenario, spec.refers_to, ())]
                form.add(spec, read, self._writer(spec.label, name), ids)
        return form

    def _weigh(self, words: str) -> None:
        self._writer("Lines", "lines")(weights_from(words))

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
        self._fields((*_SETTINGS, *_ASSUMED))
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
        first = ["in_service"] * (not line.in_service)
        first += _ON_LINK if line.is_link else _ON_CIRCUIT
        self._fields(first)
        self._uprate(line.id)
        rest = [
            name
            for name, spec in fields_of(Line).items()
            if name not in first
            and (name not in AC_FIELDS if line.is_link else not spec.links_only)
        ]
        self._box.addWidget(self.more)
        form = self._fields(rest)
        form.hide()
        self.more.toggled.connect(form.setVisible)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def _corridor(self, corridor: Corridor) -> None:
        self._uprate(corridor.id)
        if all(isinstance(member, Line) for member in corridor.members):
            help = "Put a joint limit on the sum of these lines' flows."
            join = button("Make an interface", partial(editing.add_interface, self._document), help)
            self._box.addLayout(row(join, None))

    def _uprate(self, line: str) -> None:
        """These fields are there before the candidate is: the first entry makes it."""
        document, beside = self._document, []
        if (corridor := document.scenario.corridor(line)).capacity is None:
            return
        if known := document.scenario.uprate_of(line):
            drop = partial(editing.delete, document, Key("candidates", known.id))
            beside.append(button("Remove", drop, "Remove this candidate from the scenario."))
        form = self._form("Cost of more capacity", *beside)

        def read(name: str) -> Any:
            if uprate := document.scenario.uprate_of(line):
                return getattr(uprate if name in OWN_TERMS else uprate.cost, name)
            return {"per": editing.usual_basis(document.scenario), "reactance": "keep"}.get(name)

        def write(name: str, label: str, value: Any) -> None:
            is_new = document.scenario.uprate_of(line) is None
            terms = {"max": self._ample(line), "per": read("per")} if is_new else {}
            label = f"Change {label.lower()} of the uprate of {line}"
            document.edit(label, lambda s: with_uprate(s, line, terms | {name: value})[0])

        specs = {name: fields_of(BuildCost)[name] for name in _COSTS}
        specs |= {name: fields_of(Uprate)[name] for name in OWN_TERMS}
        specs["reactance"] = replace(specs["reactance"], label="Its reactance")
        unused = {"per_mw_km": corridor.length is None, "reactance": not _has_reactance(corridor)}
        for name in (name for name in _ON_UPRATE if not unused.get(name)):
            spec = replace(specs[name], blank="not set") if specs[name].is_number else specs[name]
            basis = _basis_of(name, lambda: read("per"))
            form.add(spec, partial(read, name), partial(write, name, spec.label), basis=basis)

    def _ample(self, line: str) -> float:
        """The plotted range, so that its points still serve; or else as much again as today."""
        today = self._document.scenario.corridor(line).capacity or 0.0
        top = (self._analysis.drawn_span or (None, None))[1] or 0.0
        return top - today if top > today else today or 100.0

    def _generator(self, plant: Generator) -> None:
        self._show_curve()
        self._fields(["in_service"])
        for index in range(len(plant.steps)):
            remove = button("Remove", partial(self._remove_step, index), "Remove this cost step.")
            form = self._form(f"Cost step {index + 1}", *[remove] * (len(plant.steps) > 1))
            for name, spec in fields_of(Step).items():
                read = partial(
                    lambda at, field: getattr(self._item().steps[at], field), index, name
                )
                form.add(spec, read, self._writer(spec.label, f"steps.{index}.{name}"))
        self._box.addLayout(row(button("Add a cost step", self._add_step), None))
        self._fields(name for name in fields_of(Generator) if name not in ("steps", "in_service"))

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
