"""Puts the Invest workspace together."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QProgressBar, QTabWidget, QWidget

from gui.invest.hours_page import HoursPage
from gui.invest.plan_pages import BenefitsPage, ExpansionPage
from gui.invest.state import InvestState
from gui.invest.study_page import StudyPage
from gui.invest.surface_page import SurfacePage
from gui.plan.competition import CompetitionBar
from gui.widgets.actions import button
from gui.widgets.layouts import card, column, panel, row
from storage.database import Database


class InvestWorkspace(QWidget):
    """Each page has a `refresh`, which asks the desk. Only the one on show is solved."""

    def __init__(self, state: InvestState, database: Callable[[], Database]) -> None:
        super().__init__()
        self.state, self.competition = state, CompetitionBar(state.analysis, has_overlays=False)
        self.pages = QTabWidget(documentMode=True)
        self.pages.setAccessibleName("Investment views")
        self.expansion, self.benefits = ExpansionPage(state), BenefitsPage(state)
        self.surface, self.hours = SurfacePage(state), HoursPage(state)
        self.study = StudyPage(state, database)
        for name, page in {
            "Expansion": self.expansion,
            "Cost-benefit": self.benefits,
            "Two lines": self.surface,
            "Hours": self.hours,
            "Study": self.study,
        }.items():
            self.pages.addTab(page, name)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedSize(150, 8)
        self.cancel, self.again = (
            button("Cancel", state.cancel),
            button("Solve again", state.resume),
        )
        corner = panel(row(self._bar, self.cancel, self.again))
        corner.setMinimumHeight(self.cancel.sizeHint().height())
        self.pages.setCornerWidget(corner, Qt.Corner.TopRightCorner)
        self.setLayout(column(row(self.competition, None), card(column(self.pages, margin=4))))
        self.pages.currentChanged.connect(self._turn)
        state.changed.connect(self._refresh)
        state.progressed.connect(self._show_progress)

    def showEvent(self, event: QShowEvent) -> None:
        self._turn()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.state.pause()

    def _turn(self) -> None:
        self._refresh()
        self._show_progress()

    def _refresh(self) -> None:
        page: Any = self.pages.currentWidget()
        if self.isVisible():
            page.refresh()

    def _show_progress(self) -> None:
        is_busy = self.state.runner.busy
        self._bar.setValue(round(100 * self.state.share))
        self._bar.setVisible(is_busy)
        self.cancel.setVisible(is_busy)
        self.again.setVisible(self.state.was_cancelled and not is_busy)
