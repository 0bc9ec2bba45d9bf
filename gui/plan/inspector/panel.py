"""The inspector's frame: a title, the item's results, its page, and help for the active field."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import QApplication, QFrame, QScrollArea, QWidget

from core.presentation.markets import corridor_facts, facts_of
from core.scenario import Corridor
from core.scenario.edits import keys_of
from core.scenario.paths import item_title
from gui import theme
from gui.document.analysis import Analysis
from gui.plan.inspector.pages import Page, shape_of
from gui.widgets import text
from gui.widgets.layouts import column


class Inspector(QWidget):
    """Shows and edits whatever is selected."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis, self._document = analysis, analysis.document
        self._shape: object = None
        self.page: Page | None = None
        self.title = text.label(bold=True, scale=theme.HEADING, wrap=True)
        self.facts = text.label(tone=text.FAINT, wrap=True)
        self.facts.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.facts.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.help = text.label(tone=text.FAINT, wrap=True)
        self.help.hide()
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setBackgroundRole(QPalette.ColorRole.Base)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._box = column(self.title, self.facts, self._scroller, self.help, grow=self._scroller)
        self.setLayout(self._box)
        self._document.selected.connect(self._show_selection)
        analysis.market_changed.connect(self._show_facts)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._show_help)

    def showEvent(self, event: QShowEvent) -> None:
        self._show_selection()

    def _show_selection(self) -> None:
        if not self.isVisible():
            return
        scenario, key = self._document.scenario, self._document.selection
        corridor = self._corridor()
        self.title.setText(item_title(*key) if key else "Scenario")
        if corridor:
            self.title.setText(f"Corridor {corridor.id}")
        elif len(self._document.chosen) > 1:
            self.title.setText(f"{self.title.text()}, of {len(self._document.chosen):,} selected")
        self._show_facts()
        shape = shape_of(scenario, key, corridor)
        if self.page and shape == self._shape:
            self.page.refresh()
            return
        self._shape, old, active = shape, self.page, QApplication.focusWidget()
        had_focus = active.accessibleName() if old and active and old.isAncestorOf(active) else ""
        self.page = Page(self._analysis, key, corridor, bool(old and old.more.isChecked()))
        if old:
            # One of its fields may be the caller, so it must outlive this call, in silence.
            for child in old.findChildren(QWidget):
                child.blockSignals(True)
            self._scroller.takeWidget()
            for gone in (old, old.curve or old):
                gone.hide()
                gone.deleteLater()
        if self.page.curve:
            self._box.insertWidget(3, self.page.curve)
        self._scroller.setWidget(self.page)
        for child in self.page.findChildren(QWidget) if had_focus else ():
            if child.accessibleName() == had_focus:
                child.setFocus()
                break

    def _corridor(self) -> Corridor | None:
        """The one that is studied, if just its lines are selected."""
        corridor, chosen = self._analysis.corridor, self._document.chosen
        if corridor and len(chosen) > 1:
            return (
                corridor
                if set(keys_of(self._document.scenario, corridor.id)) == {*chosen}
                else None
            )
        return None

    def _show_facts(self) -> None:
        if not self.isVisible():
            return
        document, outcome = self._document, self._analysis.outcome
        if corridor := self._corridor():
            facts = corridor_facts(corridor, outcome)
        else:
            facts = facts_of(document.scenario, outcome, document.selection)
        self.facts.setText("\n".join(facts))

    def _show_help(self, _: QWidget | None, active: QWidget | None) -> None:
        inside = active is not None and self.isAncestorOf(active)
        text.show_if_any(self.help, active.accessibleDescription() if active and inside else "")
