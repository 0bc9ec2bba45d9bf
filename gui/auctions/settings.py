"""The forms for the auction's single-valued fields."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from core.auctions.goals import GoalComparison
from core.presentation.auctions import rules_sentence
from core.scenario.auction import AuctionSetup
from core.scenario.fields import FieldSpec, fields_of
from gui import theme
from gui.auctions.state import AuctionState
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.fields import ChoiceField, Field
from gui.widgets.form import Form
from gui.widgets.layouts import column, panel, row

_KEYS = ("zone", "node", "period", "imports", "demand", "price_cap")
_FINE = ("tick", "ties", "floor")
_FIRST = FieldSpec(
    "first",
    "first",
    "First in ties",
    "Moves a supplier to the front.",
    str,
    False,
    None,
    blank="as listed",
)
HINT = "Drag the lines for demand and the cap. Type over any offer or price to check your own bid."


class SetupForm(Form):
    """A form for some fields of the auction's set-up."""

    def __init__(self, state: AuctionState, keys: Iterable[str]) -> None:
        super().__init__(state.currency)
        self._state, self.fields = state, dict[str, Field]()
        for key in keys:
            spec, is_name = fields_of(AuctionSetup)[key], key in ("zone", "node", "period", "line")
            read, write = partial(self._read, key), partial(self._write, spec)
            self.fields[key] = self.add(spec, read, write, [""] * is_name)
        state.changed.connect(self.refresh)

    def _read(self, key: str) -> Any:
        return getattr(self._state.setup, key)

    def _write(self, spec: FieldSpec, value: Any) -> None:
        fields = {spec.key: value}
        if spec.key in ("zone", "node"):
            # Bids and the order name suppliers who may not be in the new area.
            fields = {"zone": None, "node": None, "imports": None, "bids": (), "order": ()} | fields
        self._state.change(f"Change the auction's {spec.label.lower()}", **fields)

    def refresh(self) -> None:
        self.show_currency(self._state.currency)
        super().refresh()


class Settings(QWidget):
    """The auction's rules, and the order in which ties are won."""

    def __init__(self, state: AuctionState) -> None:
        super().__init__()
        self._state, self.form = state, SetupForm(state, _KEYS)
        self.fine, self.more = (
            SetupForm(state, _FINE),
            button("More rules", lambda: None, look="quiet"),
        )
        self._first = self.fine.add(_FIRST, self._read_first, self._put_first, [""])
        self.rules, self.notes = text.label(wrap=True), text.label(tone=text.FAINT, wrap=True)
        title, hint = (
            text.label("The auction", bold=True, scale=theme.HEADING),
            text.label(HINT, text.FAINT, wrap=True),
        )
        (details := panel(column(self.fine, self.rules))).hide()
        self.more.setCheckable(True)
        self.more.toggled.connect(details.setVisible)
        parts = title, self.form, row(self.more, None), details, self.notes, None, hint
        self.setLayout(column(*parts, margin=4))
        state.changed.connect(self._offer_places)
        state.answered.connect(self._show_rules)

    def _offer_places(self) -> None:
        if not self.isVisible():
            return
        scenario, setup = self._state.document.scenario, self._state.setup
        known = {
            "zone": list(dict.fromkeys(node.zone for node in scenario.nodes if node.zone)),
            "node": [node.id for node in scenario.nodes],
            "period": [period.id for period in scenario.periods],
        }
        for key, names in known.items():
            if isinstance(field := self.form.fields[key], ChoiceField):
                field.offer(names)
                field.setEnabled(bool(names or getattr(setup, key)))
        self.form.fields["imports"].setEnabled(bool(setup.zone or setup.node or setup.imports))
        self.form.refresh()

    def _show_rules(self) -> None:
        answer = self._state.answer
        sides = (
            answer[0]
            if isinstance(answer, tuple) and isinstance(answer[0], GoalComparison)
            else None
        )
        self.rules.setText(rules_sentence(sides.first, self._state.currency) if sides else "")
        self.notes.setText(" ".join(sides.first.notes) if sides else "")
        if sides and isinstance(self._first, ChoiceField):
            self._first.offer(sorted(sides.first.bids))
            self._first.display(self._read_first())

    def _read_first(self) -> str | None:
        return next(iter(self._state.setup.order), None)

    def _put_first(self, name: str | None) -> None:
        order = tuple(dict.fromkeys((name, *self._state.setup.order))) if name else ()
        self._state.change("Change the order of ties", order=order)
