"""The menu bar."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence, QUndoStack
from PySide6.QtWidgets import QMenu, QWidget

from gui import theme
from gui.plan import editing
from gui.plan.preparing import prepare
from gui.widgets.actions import action
from gui.widgets.text import caption
from storage.faults import log_path

if TYPE_CHECKING:
    from gui.shell.window import MainWindow

_Keys = QKeySequence.StandardKey


def add_menus(window: "MainWindow") -> None:
    filing, plan, outputs, set_theme = window.filing, window.plan, window.outputs, window.set_theme
    document = window.document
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
            action(window, "&New", filing.new, _Keys.New),
            action(window, "&Open a file…", filing.choose_file, _Keys.Open),
            _recent_menu(window).menuAction(),
            action(window, "Open a &database…", filing.choose_database),
            None,
            action(window, "&Save", filing.save, _Keys.Save),
            action(window, "Save &as…", filing.save_as, "Ctrl+Shift+S"),
            action(window, "Save as &variant…", lambda: filing.save_as(True), "Ctrl+Shift+V"),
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
            action(window, "&Lay out the network", filing.lay_out),
            action(window, "Scenario &settings", lambda: document.select(None), "Ctrl+,"),
        ],
        "&View": [*_workspace_actions(window), None, *plan.toolbar.views, None, dark, presenting],
        "&Study": [
            action(window, "&Prepare for market power…", lambda: prepare(window, document)),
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


def _show_log(window: "MainWindow") -> None:
    state = "is in" if log_path().exists() else "is empty. It would be"
    window.banner.inform(f"The error log {state} {log_path()}")


def _on_focus(window: "MainWindow", command: str) -> None:
    """Passed to the widget with the focus if it knows the command, else to the view on show."""
    plan = window.plan
    shown = plan.tables.view if plan.tables.isVisible() else plan.canvas
    target = window.focusWidget() if hasattr(window.focusWidget(), command) else shown
    if target is not None and target.isVisible():
        window.filing.attempt(getattr(target, command))


def _workspace_actions(window: "MainWindow") -> list[QAction]:
    tabs = window.workspaces.tabs
    return [
        action(window, tabs.tabText(at), partial(tabs.setCurrentIndex, at), f"Alt+{at + 1}")
        for at in range(tabs.count())
    ]


def _recent_menu(window: "MainWindow") -> QMenu:
    menu = QMenu("Open re&cent", window)

    def refill() -> None:
        menu.clear()
        for path in window.memory.recent():
            menu.addAction(caption(path), partial(window.filing.open, path))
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
