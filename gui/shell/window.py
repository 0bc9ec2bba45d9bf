"""The main window."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabBar

from gui import theme
from gui.auctions.desk import AuctionDesk
from gui.auctions.workspace import AuctionsWorkspace
from gui.compare.workspace import CompareWorkspace
from gui.document import Document
from gui.invest.desk import InvestDesk
from gui.invest.workspace import InvestWorkspace
from gui.plan.analysis import Analysis
from gui.plan.workspace import PlanWorkspace
from gui.shell.activity import Activity
from gui.shell.archive import Archive
from gui.shell.filing import Filing
from gui.shell.library import Library
from gui.shell.manual import Manual
from gui.shell.memory import Memory
from gui.shell.menus import add_menus
from gui.shell.outputs import Outputs
from gui.shell.recovery import Recovery
from gui.shell.topics import topic_for
from gui.widgets import text
from gui.widgets.actions import recolour_icons
from gui.widgets.banner import Banner
from gui.widgets.layouts import column, panel
from storage.database import Database

if TYPE_CHECKING:
    from gui.workshop.workspace import WorkshopWorkspace

STATUS_MILLISECONDS = 8000
TABLE_HINT = "What you type goes into every selected row. Ctrl+C and Ctrl+V work with spreadsheets."


class MainWindow(QMainWindow):
    def __init__(self, database: Path | None = None) -> None:
        super().__init__()
        self.document, self.memory = Document(self), Memory()
        self.analysis = Analysis(self.document)
        theme.apply(self.memory.colours())
        self.setAcceptDrops(True)

        self.filing = Filing(self, self.analysis, Database(database))
        self.library = Library(self.filing, self.document)
        self.plan = PlanWorkspace(self.analysis, self.library)
        self.compare = CompareWorkspace(self.filing, self.analysis)
        self.auctions = AuctionsWorkspace(AuctionDesk(self.document))
        self.invest = InvestWorkspace(InvestDesk(self.analysis), lambda: self.filing.database)
        shown = self.compare, self.auctions, self.invest.study
        self.outputs = Outputs(self, self.filing, self.analysis, *shown)
        self.recovery = Recovery(self, self.document, self.filing)
        self.archive = Archive(self.filing, self.analysis)
        self.banner, self.activity = Banner(), Activity(self.analysis)
        self._hint = text.label(tone=text.FAINT)
        self.workshop: WorkshopWorkspace | None = None
        self.manual: Manual | None = None
        self._state_before: Qt.WindowState | None = None
        self._arrange()
        add_menus(self)

        for source in (self.filing, self.plan, self.auctions, self.invest.hours):
            source.refused.connect(self.banner.complain)
        self.filing.noted.connect(self.banner.inform)
        self.document.remarked.connect(self.banner.inform)
        self.document.history.indexChanged.connect(self.banner.drop_complaint)
        self.filing.file_opened.connect(self.memory.keep_recent)
        self.filing.status.connect(self._show_status)
        self.plan.canvas.tool_changed.connect(self._show_hint)
        self.plan.pages.currentChanged.connect(self._show_hint)
        self.document.opened.connect(self._show_opened)
        self.document.changed.connect(self._show_title)
        self.document.history.cleanChanged.connect(self._show_title)
        self.filing.new()
        self.plan.canvas.setFocus()

    def _arrange(self) -> None:
        self.workspaces, self._stack = QTabBar(), QStackedWidget()
        self.workspaces.setAccessibleName("Workspaces")
        self.workspaces.setDrawBase(False)
        for name, workspace in (
            ("Plan", self.plan),
            ("Compare", self.compare),
            ("Auctions", self.auctions),
            ("Invest", self.invest),
        ):
            self.workspaces.addTab(name)
            self._stack.addWidget(workspace)
        self.workspaces.addTab("Workshop")
        self.workspaces.currentChanged.connect(self._turn)
        self._stack.currentChanged.connect(self._show_hint)
        self.menuBar().setCornerWidget(self.workspaces)
        self.menuBar().setNativeMenuBar(False)  # A native one has no corner for the workspaces.
        self.setCentralWidget(panel(column(self.banner, self._stack, margin=6, grow=self._stack)))
        self.statusBar().addWidget(self._hint)
        self.statusBar().addPermanentWidget(self.activity)

    def _turn(self, at: int) -> None:
        if at == self._stack.count():
            # Most starts never need it, so it is loaded only now.
            from gui.workshop.workspace import WorkshopWorkspace

            self.workshop = workshop = WorkshopWorkspace(self.analysis)
            workshop.refused.connect(self.banner.complain)
            workshop.noted.connect(self.banner.inform)
            workshop.status.connect(self._show_status)
            workshop.presenting.clicked.connect(self.toggle_presentation)
            self._stack.addWidget(workshop)
        self._stack.setCurrentIndex(at)
        if self.workshop and self._stack.currentWidget() is self.workshop:
            self.workshop.page.setFocus()
        elif self._state_before is not None:
            self.toggle_presentation()

    def toggle_presentation(self) -> None:
        before, is_on = self._state_before, self._state_before is None
        if is_on:
            self.workspaces.setCurrentIndex(self.workspaces.count() - 1)
        self._state_before = self.windowState() if is_on else None
        self.menuBar().setVisible(not is_on)
        self.statusBar().setVisible(not is_on)
        if self.workshop:
            self.workshop.present(is_on)
            self.banner.setFont(self.workshop.font())
        self.setWindowState(Qt.WindowState.WindowFullScreen if before is None else before)

    def show_manual(self, topic: str = "") -> None:
        self.manual = self.manual or Manual(self)
        self.manual.open_at(topic or topic_for(self))

    def set_theme(self, chosen: theme.Theme) -> None:
        theme.apply(chosen)
        recolour_icons(self)
        self.memory.keep_theme(chosen)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            page = self.workshop.page if self.workshop and self.workshop.isVisible() else None
            if take := getattr(page, "take_files", None):
                take([Path(path) for path in paths])
            else:
                self.filing.open(paths[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.filing.may_leave():
            event.ignore()
            return
        if self._state_before is not None:
            self.toggle_presentation()
        self.memory.keep_layout(self)
        if self.workshop:
            self.workshop.stop()
        self.document.history.blockSignals(True)
        runners = (
            self.analysis,
            self.compare.runner,
            self.outputs.runner,
            self.auctions.desk.runner,
            self.invest.desk.runner,
            self.invest.study.batch,
        )
        for part in (self.archive, self.recovery, self.filing, *runners):
            part.close()

    def _show_opened(self) -> None:
        wanted = self.auctions if self.document.scenario.auction else self.plan
        self.workspaces.setCurrentIndex(self._stack.indexOf(wanted))

    def _show_status(self, words: str) -> None:
        self.statusBar().showMessage(words, STATUS_MILLISECONDS)

    def _show_hint(self) -> None:
        hint = "Right-click any plot to save it, or its numbers."
        if self._stack.currentWidget() is self.plan:
            hints = [self.plan.canvas.tool.value, TABLE_HINT]
            hint = next(iter(hints[self.plan.pages.currentIndex() :]), hint)
        self._hint.setText(hint)

    def _show_title(self) -> None:
        name = self.document.scenario.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – Tieline")
        self.setWindowModified(not self.document.history.isClean())
