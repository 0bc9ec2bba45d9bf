"""The main window."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from core.errors import InputError
from gui import theme
from gui.document.analysis import Analysis
from gui.document.document import Document
from gui.document.open_save import OpenSave
from gui.jobs.runner import Runner
from gui.shell.activity import Activity
from gui.shell.archive import Archive
from gui.shell.import_summary import ImportSummary
from gui.shell.library import Library
from gui.shell.manual import Manual
from gui.shell.memory import Memory
from gui.shell.menus import add_menus
from gui.shell.outputs import Outputs
from gui.shell.recovery import Recovery
from gui.shell.start import StartPage
from gui.shell.workspaces import Workspaces
from gui.widgets import text
from gui.widgets.actions import draw_icons
from gui.widgets.banner import Banner
from gui.widgets.focus import FocusRing
from gui.widgets.layouts import column, panel
from gui.widgets.overflow import Overflow
from storage.faults import logged
from storage.formats.imported import Imported

if TYPE_CHECKING:
    from gui.plan.workspace import PlanWorkspace

STATUS_MILLISECONDS = 8000
USUAL_HINT = "F1 opens the manual for this view. Right-click a plot to save it, or its numbers."
HINTS = {
    "start": "F1 opens the manual.",
    "plan": "Drag across the curve to try a capacity. Click the map to look into a node or a line.",
    "results": "Click a heading to sort, or a row to find it on the map.",
}
TABLE_HINT = "What you type goes into every selected row. Ctrl+C and Ctrl+V work with spreadsheets."


class MainWindow(QMainWindow):
    """Holds the open scenario and the workspaces that show it."""

    def __init__(self, database: Path | None = None) -> None:
        super().__init__()
        self.document, self.memory = Document(self), Memory()
        self.analysis = Analysis(self.document)
        theme.apply(self.memory.colours())
        self.setAcceptDrops(True)

        self.open_save = OpenSave(self, self.analysis, database)
        self.library = Library(self.open_save, self.document)
        self.start = StartPage(self.open_save, self.memory, self.library)
        self.workspaces = Workspaces(self.start, self.analysis, self.open_save)
        self.outputs = Outputs(self, self.analysis, self.open_save, self.workspaces)
        self.recovery = Recovery(self, self.document, self.open_save)
        self.archive = Archive(self.open_save, self.analysis)
        self.banner, self.activity = Banner(), Activity(self.analysis)
        self._hint = text.label(tone=text.FAINT)
        self.manual: Manual | None = None
        self._state_before: Qt.WindowState | None = None
        self._arrange()
        self.focus_ring = FocusRing(self)
        add_menus(self)

        self.workspaces.report_asked.connect(self.outputs.report)
        self.workspaces.export_asked.connect(self.outputs.export_results)
        self.outputs.written.connect(self._offer_to_open)
        self.workspaces.built.connect(self._take_in)
        self.workspaces.currentChanged.connect(self._show_turned)
        self.open_save.refused.connect(self.banner.complain)
        self.open_save.noted.connect(self.banner.inform)
        self.open_save.file_read.connect(self._offer_next_steps)
        self.analysis.better_line_found.connect(self._offer_line)
        self.document.remarked.connect(self.banner.remark)
        self.document.history.indexChanged.connect(self.banner.drop_outdated)
        self.open_save.file_opened.connect(self.memory.keep_recent)
        self.open_save.status.connect(self._show_status)
        self.document.changed.connect(self._show_title)
        self.document.history.cleanChanged.connect(self._show_title)
        self.open_save.new()
        self.document.opened.connect(self._show_opened)
        self.start.example.setFocus()
        self._show_hint()

    @property
    def plan(self) -> "PlanWorkspace":
        return self.workspaces.plan

    def _arrange(self) -> None:
        self.menuBar().setCornerWidget(self.workspaces.tabs)
        self.menuBar().setNativeMenuBar(False)  # A native one has no corner for the workspaces.
        self.overflow = Overflow(self.workspaces)
        whole = column(self.banner, self.overflow, margin=theme.GAP, grow=self.overflow)
        whole.setContentsMargins(theme.GAP, theme.GAP, theme.GAP, 0)
        self.setCentralWidget(panel(whole))
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().setContentsMargins(theme.GAP, 0, theme.GAP, 0)
        self.statusBar().addWidget(self._hint)
        self.statusBar().addPermanentWidget(self.activity)

    def _take_in(self, workspace: QWidget) -> None:
        self.memory.restore_splitters(workspace)
        if asked := getattr(workspace, "presentation_asked", None):
            asked.connect(self.toggle_presentation)
        if hinted := getattr(workspace, "hint_changed", None):
            hinted.connect(self._show_hint)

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

    def _offer_next_steps(self) -> None:
        self.banner.remark(self.banner.message.text())  # It goes with the first edit.
        self.banner.offer("Summary…", self.show_import_summary)

    def _offer_line(self, line: str) -> None:
        self.banner.remark(f"All congested lines are now ranked, and {line} could gain the most.")
        self.banner.offer("Study it", lambda: self.plan.question.line_chosen.emit(line))

    def _offer_to_open(self, path: Path) -> None:
        self.banner.offer("Open it", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path)))

    def show_import_summary(self) -> None:
        """With no file behind the scenario, it still has the totals."""
        dialog = ImportSummary(self, self.open_save.imported or Imported(self.document.scenario))
        dialog.exec()
        dialog.deleteLater()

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
        if self.workspaces.has("network"):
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
                self.open_save.open(paths[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.open_save.may_leave():
            event.ignore()
            return
        if self._state_before is not None:
            self.toggle_presentation()
        self.memory.keep_layout(self)
        self.document.history.blockSignals(True)
        if self.workspaces.has("invest"):
            self.workspaces.invest.study.batch.close()
        for part in (self.archive, self.recovery, self.open_save):
            part.close()
        for runner in self.findChildren(Runner):
            runner.close()

    def _show_opened(self) -> None:
        scenario = self.document.scenario
        usual = "plan" if scenario.nodes else "network"
        self.workspaces.turn_to("auctions" if scenario.auction else usual)
        if canvas := self.workspaces.canvas:
            canvas.setFocus()

    def _show_status(self, words: str) -> None:
        self.statusBar().showMessage(words, STATUS_MILLISECONDS)

    def _show_hint(self) -> None:
        hint = HINTS.get(self.workspaces.shown, USUAL_HINT)
        if self.workspaces.shown == "network":
            network = self.workspaces.network
            hints = [network.canvas.tool.value, TABLE_HINT]
            hint = next(iter(hints[network.pages.currentIndex() :]), hint)
        self._hint.setText(text.native_keys(hint))

    def _show_title(self) -> None:
        name = self.document.scenario.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – Tieline")
        self.setWindowModified(not self.document.history.isClean())
