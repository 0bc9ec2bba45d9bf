"""The main window."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from core.errors import InputError
from gui import theme
from gui.document import Document
from gui.jobs.runner import Runner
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
from gui.shell.workspaces import Workspaces
from gui.widgets import text
from gui.widgets.actions import draw_icons
from gui.widgets.banner import Banner
from gui.widgets.focus import FocusRing
from gui.widgets.layouts import column, panel
from gui.widgets.overflow import Overflow
from storage.faults import logged

STATUS_MILLISECONDS = 8000
TABLE_HINT = "What you type goes into every selected row. Ctrl+C and Ctrl+V work with spreadsheets."


class MainWindow(QMainWindow):
    def __init__(self, database: Path | None = None) -> None:
        super().__init__()
        self.document, self.memory = Document(self), Memory()
        self.analysis = Analysis(self.document)
        theme.apply(self.memory.colours())
        self.setAcceptDrops(True)

        self.filing = Filing(self, self.analysis, database)
        self.library = Library(self.filing, self.document)
        self.plan = PlanWorkspace(self.analysis, self.library)
        self.workspaces = Workspaces(self.plan, self.filing)
        self.outputs = Outputs(self, self.filing, self.workspaces)
        self.recovery = Recovery(self, self.document, self.filing)
        self.archive = Archive(self.filing, self.analysis)
        self.banner, self.activity = Banner(), Activity(self.analysis)
        self._hint = text.label(tone=text.FAINT)
        self.manual: Manual | None = None
        self._state_before: Qt.WindowState | None = None
        self._arrange()
        self.focus_ring = FocusRing(self)
        add_menus(self)

        self.library.first_painted.connect(
            lambda: QTimer.singleShot(1, self, lambda: draw_icons(self))
        )
        self.workspaces.built.connect(self._take_in)
        self.workspaces.currentChanged.connect(self._show_turned)
        self.filing.refused.connect(self.banner.complain)
        self.filing.noted.connect(self.banner.inform)
        self.document.remarked.connect(self.banner.remark)
        self.document.history.indexChanged.connect(self.banner.drop_outdated)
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
        self.menuBar().setCornerWidget(self.workspaces.tabs)
        self.menuBar().setNativeMenuBar(False)  # A native one has no corner for the workspaces.
        self.overflow = Overflow(self.workspaces)
        whole = column(self.banner, self.overflow, margin=6, grow=self.overflow)
        self.setCentralWidget(panel(whole))
        self.statusBar().addWidget(self._hint)
        self.statusBar().addPermanentWidget(self.activity)

    def _take_in(self, workspace: QWidget) -> None:
        self.memory.restore_splitters(workspace)
        if asked := getattr(workspace, "presentation_asked", None):
            asked.connect(self.toggle_presentation)

    def _show_turned(self) -> None:
        self._show_hint()
        if self.workspaces.shown == "workshop":
            self.workspaces.workshop.page.setFocus()
        elif self._state_before is not None:
            self.toggle_presentation()

    def toggle_presentation(self) -> None:
        before, is_on = self._state_before, self._state_before is None
        if is_on:
            self.workspaces.turn_to("workshop")
        self._state_before = self.windowState() if is_on else None
        self.menuBar().setVisible(not is_on)
        self.statusBar().setVisible(not is_on)
        self.workspaces.workshop.present(is_on)
        self.banner.setFont(self.workspaces.workshop.font())
        self.setWindowState(Qt.WindowState.WindowFullScreen if before is None else before)

    def show_manual(self, topic: str = "") -> None:
        self.manual = self.manual or Manual(self)
        self.manual.open_at(topic or self.workspaces.topic)

    def show_fault(self, error: BaseException) -> None:
        """For whatever nothing else has caught."""
        if isinstance(error, InputError):
            self.banner.complain(str(error))
            return
        words = logged(error)
        self.recovery.keep()
        self.banner.complain(f"Your work is kept, and you can still save. {words}")

    def set_theme(self, chosen: theme.Theme) -> None:
        theme.apply(chosen)
        draw_icons(self)
        self.memory.keep_theme(chosen)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            page = self.workspaces.workshop.page if self.workspaces.shown == "workshop" else None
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
        self.document.history.blockSignals(True)
        if self.workspaces.has("invest"):
            self.workspaces.invest.study.batch.close()
        for part in (self.archive, self.recovery, self.filing):
            part.close()
        for runner in self.findChildren(Runner):
            runner.close()

    def _show_opened(self) -> None:
        self.workspaces.turn_to("auctions" if self.document.scenario.auction else "plan")

    def _show_status(self, words: str) -> None:
        self.statusBar().showMessage(words, STATUS_MILLISECONDS)

    def _show_hint(self) -> None:
        hint = "F1 opens the manual for this view. Right-click a plot to save it, or its numbers."
        if self.workspaces.shown == "plan":
            hints = [self.plan.canvas.tool.value, TABLE_HINT]
            hint = next(iter(hints[self.plan.pages.currentIndex() :]), hint)
        self._hint.setText(hint)

    def _show_title(self) -> None:
        name = self.document.scenario.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – Tieline")
        self.setWindowModified(not self.document.history.isClean())
