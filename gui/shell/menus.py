"""The menu bar."""

from collections.abc import Callable
from importlib.resources import files

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence, QUndoStack
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMainWindow, QTextBrowser, QWidget

from gui import theme
from gui.plan import editing
from gui.plan.preparing import prepare
from gui.plan.workspace import PlanWorkspace
from gui.shell.filing import Filing
from gui.widgets.actions import action
from gui.widgets.layouts import column
from gui.widgets.text import caption

_Keys = QKeySequence.StandardKey


def add_menus(
    window: QMainWindow,
    filing: Filing,
    plan: PlanWorkspace,
    set_theme: Callable[[theme.Theme], None],
) -> None:
    analysis, document = plan.analysis, plan.analysis.document
    dark = action(
        window, "&Dark theme", lambda: set_theme(theme.DARK if dark.isChecked() else theme.LIGHT)
    )
    dark.setCheckable(True)
    dark.setChecked(theme.current() is theme.DARK)
    menus: dict[str, list[QAction | None]] = {
        "&File": [
            action(window, "&New", filing.new, _Keys.New),
            action(window, "&Open a file…", filing.choose_file, _Keys.Open),
            None,
            action(window, "&Save", filing.save, _Keys.Save),
            action(window, "Save &as…", filing.save_as, "Ctrl+Shift+S"),
            None,
            action(window, "&Export the scenario…", filing.export, "Ctrl+E"),
            action(window, "Export the &plot…", filing.export_plot),
            None,
            action(window, "&Quit", window.close, "Ctrl+Q"),
        ],
        "&Edit": [
            *_history_actions(window, document.history),
            None,
            *plan.toolbar.tools.values(),
            action(window, "Add a &firm", lambda: editing.add_firm(document)),
            plan.toolbar.delete,
            None,
            action(window, "&Lay out the network", filing.lay_out),
            action(window, "Scenario &settings", lambda: document.select(None), "Ctrl+,"),
        ],
        "&View": [*plan.toolbar.views, None, dark],
        "&Study": [
            action(window, "&Prepare for market power…", lambda: prepare(window, document)),
            None,
            action(window, "Marker to the &best capacity", plan.curve.to_best.click, "Ctrl+B"),
            action(window, "Marker to &today's capacity", plan.curve.to_today.click, "Ctrl+T"),
            None,
            action(window, "&Solve again", analysis.resume, "F5"),
            action(window, "&Cancel solving", analysis.cancel, "Ctrl+."),
        ],
        "&Help": [action(window, "&Quick guide", lambda: _show_guide(window), "F1")],
    }
    for title, entries in menus.items():
        menu = window.menuBar().addMenu(title)
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            else:
                menu.addAction(entry)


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


def _show_guide(window: QWidget) -> None:
    dialog, page = QDialog(window), QTextBrowser()
    dialog.setWindowTitle("Quick guide")
    page.setMarkdown((files("resources") / "guide.md").read_text(encoding="utf-8"))
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(page, buttons, margin=8))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.resize(680, 600)
    dialog.show()
