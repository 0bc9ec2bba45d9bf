"""The menus. Their commands load a workspace only when they are used."""

import sys
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence, QUndoStack
from PySide6.QtWidgets import QMenu, QWidget

from gui import theme
from gui.document import editing
from gui.network.map.editor import Tool
from gui.shell.about import about_box
from gui.widgets.actions import action
from gui.widgets.text import caption
from storage.desktop import add_to_menu
from storage.faults import log_path
from storage.formats.costs import BY_FUEL

if TYPE_CHECKING:
    from gui.shell.window import MainWindow

ZOOM_STEP = 1.4
_Keys = QKeySequence.StandardKey


def add_menus(window: "MainWindow") -> None:
    """Fill the window's menu bar."""
    open_save, outputs, set_theme = window.open_save, window.outputs, window.set_theme
    document, spaces = window.document, window.workspaces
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
    in_menu = action(
        window,
        "Add to the applications m&enu",
        lambda: open_save.attempt(add_to_menu, "Tieline is now in the menu of applications."),
    )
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
            action(window, "Notes and &history…", window.library.show_details, "Ctrl+Shift+H"),
            None,
            action(window, "Write a &report…", outputs.report, "Ctrl+R"),
            action(window, "Export all res&ults…", outputs.export_results),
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
            action(window, "Find by &name", partial(_find, window), _Keys.Find),
            None,
            *(
                action(window, tool.name.capitalize(), partial(_use, window, tool), f"Ctrl+{at}")
                for at, tool in enumerate(Tool, 1)
            ),
            action(window, "Add a &firm", lambda: editing.add_firm(document)),
            action(window, "&Delete", lambda: editing.delete(document, *document.chosen)),
            None,
            action(window, "&Lay out the network", open_save.lay_out),
            action(window, "Scenario &settings", partial(_show_settings, window), "Ctrl+,"),
        ],
        "&View": [
            *_workspace_actions(window),
            None,
            *_view_actions(window),
            None,
            dark,
            presenting,
        ],
        "&Study": [
            *_study_actions(window),
            None,
            action(
                window,
                "Marker to the &best capacity",
                lambda: spaces.plan.curve.to_best.click(),
                "Ctrl+B",
            ),
            action(
                window,
                "Marker to &today's capacity",
                lambda: window.analysis.move_marker(None),
                "Ctrl+T",
            ),
            None,
            action(window, "&Solve again", window.workspaces.resume, "F5"),
            cancel,
        ],
        "&Help": [
            manual,
            action(window, "&Tutorial", lambda: window.show_manual("tutorial")),
            action(window, "&Keys", lambda: window.show_manual("window#keys")),
            action(window, "Where is the &error log?", partial(_show_log, window)),
            *([in_menu] if sys.platform == "linux" else []),
            None,
            action(window, "&About Tieline", lambda: about_box(window).open()),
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
    spaces = window.workspaces
    shown: list[QWidget | None] = [window.focusWidget(), spaces.currentWidget(), spaces.canvas]
    shown += [spaces.network.tables.view] if spaces.has("network") else []
    for target in shown:
        if target is not None and target.isVisible() and hasattr(target, command):
            window.open_save.attempt(getattr(target, command))
            return


def _use(window: "MainWindow", tool: Tool) -> None:
    window.workspaces.turn_to("network")
    window.workspaces.network.use(tool)


def _find(window: "MainWindow") -> None:
    spaces = window.workspaces
    spaces.turn_to("plan" if spaces.shown == "plan" else "network")
    (spaces.plan if spaces.shown == "plan" else spaces.network).find_by_name()


def _show_settings(window: "MainWindow") -> None:
    window.document.select(None)
    if window.workspaces.shown == "plan":
        window.plan.inspect()
    else:
        window.workspaces.turn_to("network")


def _view_actions(window: "MainWindow") -> list[QAction]:
    def on_map(factor: float | None) -> None:
        if canvas := window.workspaces.canvas:
            canvas.zoom(factor) if factor else canvas.fit()

    def in_plan(command: str) -> None:
        window.workspaces.turn_to("plan")
        getattr(window.plan, command)()

    return [
        action(window, "&Fit the map", partial(on_map, None), "Ctrl+0"),
        action(window, "Zoom &in", partial(on_map, ZOOM_STEP), _Keys.ZoomIn),
        action(window, "Zoom &out", partial(on_map, 1 / ZOOM_STEP), _Keys.ZoomOut),
        action(window, "Congested &lines", partial(in_plan, "list_congested"), "Ctrl+L"),
        action(window, "I&nspector", partial(in_plan, "inspect"), "Ctrl+I"),
    ]


def _study_actions(window: "MainWindow") -> list[QAction | None]:
    document, inform = window.document, window.banner.inform

    def step(title: str, run: Callable[[ModuleType], object]) -> QAction:
        def attempt() -> None:
            from gui.plan import preparing  # It loads the plots.

            window.open_save.attempt(lambda: run(preparing))

        return action(window, title, attempt)

    return [
        step("&Import plant costs…", lambda x: x.import_costs(window, document, inform)),
        step("Assume plant costs by &fuel", lambda x: x.apply_costs(document, BY_FUEL, inform)),
        action(window, "Import h&ourly series…", window.workspaces.import_hours),
        step("Assume a t&ypical build cost", lambda _: window.plan.guide.assume_build_cost()),
        None,
        step("&Prepare for market power…", lambda x: x.prepare(window, document)),
        step("&Calibrate on prices…", lambda x: x.calibrate(window, document)),
        step("Reduce to &zones", lambda x: x.reduce_to_zones(document, inform)),
        step("Take shocks from the &hours", lambda x: x.take_shocks(window, document, inform)),
    ]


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
