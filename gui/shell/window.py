"""The main window and its menus."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import (
    QAction,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeySequence,
    QUndoStack,
)
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from core.errors import InputError
from core.scenario.plant_costs import lacks_costs
from gui import theme
from gui.document import editing
from gui.document.analysis import Analysis
from gui.document.document import Document
from gui.document.open_save import OpenSave
from gui.jobs.runner import Runner
from gui.plan.preparing import (
    apply_costs,
    calibrate,
    import_costs,
    prepare,
    reduce_to_zones,
    take_shocks,
)
from gui.plan.workspace import PlanWorkspace
from gui.shell.activity import Activity
from gui.shell.archive import Archive
from gui.shell.import_summary import ImportSummary
from gui.shell.library import Library
from gui.shell.manual import Manual
from gui.shell.memory import Memory
from gui.shell.outputs import Outputs
from gui.shell.recovery import Recovery
from gui.shell.workspaces import Workspaces
from gui.widgets import text
from gui.widgets.actions import action, draw_icons
from gui.widgets.banner import Banner
from gui.widgets.focus import FocusRing
from gui.widgets.layouts import column, panel
from gui.widgets.overflow import Overflow
from gui.widgets.text import caption
from storage.faults import log_path, logged
from storage.formats.costs import BY_FUEL
from storage.formats.imported import Imported

STATUS_MILLISECONDS = 8000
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
        self.plan = PlanWorkspace(self.analysis, self.library)
        self.workspaces = Workspaces(self.plan, self.open_save)
        self.outputs = Outputs(self, self.open_save, self.workspaces)
        self.recovery = Recovery(self, self.document, self.open_save)
        self.archive = Archive(self.open_save, self.analysis)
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
        self.open_save.refused.connect(self.banner.complain)
        self.open_save.noted.connect(self.banner.inform)
        self.open_save.file_read.connect(self._offer_next_steps)
        self.document.remarked.connect(self.banner.remark)
        self.document.history.indexChanged.connect(self.banner.drop_outdated)
        self.open_save.file_opened.connect(self.memory.keep_recent)
        self.open_save.status.connect(self._show_status)
        self.plan.canvas.tool_changed.connect(self._show_hint)
        self.plan.pages.currentChanged.connect(self._show_hint)
        self.document.opened.connect(self._show_opened)
        self.document.changed.connect(self._show_title)
        self.document.history.cleanChanged.connect(self._show_title)
        self.open_save.new()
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

    def _offer_next_steps(self) -> None:
        self.banner.offer("Summary…", self.show_import_summary)
        if lacks_costs(self.document.scenario):
            self.banner.offer("Import costs…", self.import_costs)
            self.banner.offer("Assume costs", self.assume_costs)

    def show_import_summary(self) -> None:
        """With no file behind the scenario, it still has the totals."""
        dialog = ImportSummary(self, self.open_save.imported or Imported(self.document.scenario))
        dialog.exec()
        dialog.deleteLater()

    def import_costs(self) -> None:
        self.open_save.attempt(lambda: import_costs(self, self.document, self.banner.inform))

    def assume_costs(self) -> None:
        self.open_save.attempt(lambda: apply_costs(self.document, BY_FUEL, self.banner.inform))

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


_Keys = QKeySequence.StandardKey


def add_menus(window: MainWindow) -> None:
    """Fill the window's menu bar."""
    open_save, plan, outputs, set_theme = (
        window.open_save,
        window.plan,
        window.outputs,
        window.set_theme,
    )
    document, inform = window.document, window.banner.inform
    dark = action(
        window, "&Dark theme", lambda: set_theme(theme.DARK if dark.isChecked() else theme.LIGHT)
    )
    dark.setCheckable(True)
    dark.setChecked(theme.current() is theme.DARK)
    presenting = action(window, "&Presentation", window.toggle_presentation, "F11")
    # These must work while a presentation hides the menus.
    cancel = action(window, "&Cancel solving", window.workspaces.cancel, "Ctrl+.")
    manual = action(window, "&Manual for this view", window.show_manual, "F1")
    window.addActions([presenting, cancel, manual])
    menus: dict[str, list[QAction | None]] = {
        "&File": [
            action(window, "&New", open_save.new, _Keys.New),
            action(window, "&Open a file…", open_save.choose_file, _Keys.Open),
            _recent_menu(window).menuAction(),
            action(window, "Open a &database…", open_save.choose_database),
            action(window, "&Import summary…", window.show_import_summary),
            None,
            action(window, "&Save", open_save.save, _Keys.Save),
            action(window, "Save &as…", open_save.save_as, "Ctrl+Shift+S"),
            action(window, "Save as &variant…", lambda: open_save.save_as(True), "Ctrl+Shift+V"),
            action(window, "Notes and &history…", window.library.show_details, "Ctrl+H"),
            None,
            action(window, "Write a &report…", outputs.report, "Ctrl+R"),
            action(window, "&Export the scenario…", outputs.export, "Ctrl+E"),
            action(window, "Export the &plot…", outputs.export_plot),
            action(window, "Write blank &tables…", outputs.template),
            None,
            action(window, "&Quit", window.close, "Ctrl+Q"),
        ],
        "&Edit": [
            *_history_actions(window, document.history),
            None,
            action(window, "&Copy", partial(_on_focus, window, "copy"), _Keys.Copy),
            action(window, "&Paste", partial(_on_focus, window, "paste"), _Keys.Paste),
            action(
                window, "Select &all", partial(_on_focus, window, "select_all"), _Keys.SelectAll
            ),
            action(window, "Find by &name", plan.find_by_name, _Keys.Find),
            None,
            *plan.toolbar.tools.values(),
            action(window, "Add a &firm", lambda: editing.add_firm(document)),
            plan.toolbar.delete,
            None,
            action(window, "&Lay out the network", open_save.lay_out),
            action(window, "Scenario &settings", lambda: document.select(None), "Ctrl+,"),
        ],
        "&View": [*_workspace_actions(window), None, *plan.toolbar.views, None, dark, presenting],
        "&Study": [
            action(window, "&Import plant costs…", window.import_costs),
            action(window, "Assume costs by &fuel", window.assume_costs),
            None,
            action(window, "&Prepare for market power…", lambda: prepare(window, document)),
            action(window, "&Calibrate on prices…", lambda: calibrate(window, document)),
            action(window, "Reduce to &zones", lambda: reduce_to_zones(document, inform)),
            action(
                window, "Take shocks from the &hours", lambda: take_shocks(window, document, inform)
            ),
            None,
            action(window, "Marker to the &best capacity", plan.curve.to_best.click, "Ctrl+B"),
            action(window, "Marker to &today's capacity", plan.curve.to_today.click, "Ctrl+T"),
            None,
            action(window, "&Solve again", window.workspaces.resume, "F5"),
            cancel,
        ],
        "&Help": [
            manual,
            action(window, "&Tutorial", lambda: window.show_manual("tutorial")),
            action(window, "&Keys", lambda: window.show_manual("window#keys")),
            action(window, "Where is the &error log?", partial(_show_log, window)),
        ],
    }
    for title, entries in menus.items():
        menu = window.menuBar().addMenu(title)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            else:
                menu.addAction(entry)


def _show_log(window: MainWindow) -> None:
    state = "is in" if log_path().exists() else "is empty. It would be"
    window.banner.inform(f"The error log {state} {log_path()}")


def _on_focus(window: MainWindow, command: str) -> None:
    """Passed to the widget with the focus if it knows the command, else to the view on show."""
    plan = window.plan
    shown = plan.tables.view if plan.tables.isVisible() else plan.canvas
    target = window.focusWidget() if hasattr(window.focusWidget(), command) else shown
    if target is not None and target.isVisible():
        window.open_save.attempt(getattr(target, command))


def _workspace_actions(window: MainWindow) -> list[QAction]:
    tabs = window.workspaces.tabs
    return [
        action(window, tabs.tabText(at), partial(tabs.setCurrentIndex, at), f"Alt+{at + 1}")
        for at in range(tabs.count())
    ]


def _recent_menu(window: MainWindow) -> QMenu:
    menu = QMenu("Open re&cent", window)

    def refill() -> None:
        menu.clear()
        for path in window.memory.recent():
            menu.addAction(caption(path), partial(window.open_save.open, path))
        if menu.isEmpty():
            menu.addAction("No files yet").setEnabled(False)

    menu.aboutToShow.connect(refill)
    return menu


def _history_actions(window: QWidget, history: QUndoStack) -> list[QAction]:
    """Qt's own would read an ampersand in a name as a mnemonic."""
    undo = action(window, "&Undo", history.undo, _Keys.Undo)
    redo = action(window, "&Redo", history.redo)
    redo.setShortcuts(list({*QKeySequence.keyBindings(_Keys.Redo), QKeySequence("Ctrl+Y")}))
    history.undoTextChanged.connect(lambda step: undo.setText(f"&Undo {caption(step)}".strip()))
    history.redoTextChanged.connect(lambda step: redo.setText(f"&Redo {caption(step)}".strip()))
    for entry, possible in ((undo, history.canUndoChanged), (redo, history.canRedoChanged)):
        entry.setEnabled(False)
        possible.connect(entry.setEnabled)
    return [undo, redo]
