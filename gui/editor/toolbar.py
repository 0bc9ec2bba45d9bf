"""The canvas's tools and commands."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QActionGroup, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QToolBar, QToolButton

from gui.document import editing
from gui.network.map.editor import Canvas, Tool
from gui.widgets.actions import action

_ICONS = {
    Tool.SELECT: "mdi6.cursor-default-outline",
    Tool.NODE: "mdi6.circle-outline",
    Tool.LINE: "mdi6.vector-line",
    Tool.GENERATOR: "mdi6.sine-wave",
    Tool.DEMAND: "mdi6.triangle-down-outline",
    Tool.CANDIDATE: "mdi6.plus-circle-outline",
}
# Points that a button needs for its icon and its margins.
BESIDE_WORDS = 43


class CanvasBar(QToolBar):
    """The buttons above the map. The menus have their keys."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__("Network tools")
        self._canvas, self._document = canvas, canvas.document
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setIconSize(QSize(17, 17))
        group = QActionGroup(self)
        self.tools = {
            tool: action(
                group,
                tool.name.capitalize(),
                partial(self._use, tool),
                icon=_ICONS[tool],
                help=f"{tool.value} (Ctrl+{at})",
            )
            for at, tool in enumerate(Tool, 1)
        }
        for tool in self.tools.values():
            tool.setCheckable(True)
            group.addAction(tool)
        keys = QKeySequence.StandardKey
        self.delete = action(self, "Delete", self._delete, keys.Delete, "mdi6.trash-can-outline")
        # The key that is marked "delete" on a Mac sends Backspace.
        self.delete.setShortcuts([*self.delete.shortcuts(), QKeySequence(Qt.Key.Key_Backspace)])
        # In a table, the key clears cells instead.
        self.delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        canvas.addAction(self.delete)
        fit = action(
            self, "Fit", canvas.fit, "", "mdi6.fit-to-screen-outline", "Show it all (Ctrl+0)"
        )
        for command in (self.delete, fit):
            command.setPriority(command.Priority.LowPriority)  # Shown as its icon alone.
        self.addActions([*self.tools.values(), self.delete, fit])
        for shown in self.findChildren(QToolButton):
            shown.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            shown.setAccessibleName(shown.text() or "More tools")
        canvas.tool_changed.connect(lambda: self.tools[canvas.tool].setChecked(True))
        self._document.selected.connect(self._follow_selection)
        self.tools[canvas.tool].setChecked(True)
        self._follow_selection()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Where the words do not fit, the icons stand alone."""
        words = sum(self.fontMetrics().horizontalAdvance(x.text()) for x in self.tools.values())
        fits = self.width() >= words + BESIDE_WORDS * len(self.actions())
        styles = Qt.ToolButtonStyle
        self.setToolButtonStyle(
            styles.ToolButtonTextBesideIcon if fits else styles.ToolButtonIconOnly
        )

    def _use(self, tool: Tool) -> None:
        self._canvas.use(tool)
        self._canvas.setFocus()

    def _follow_selection(self) -> None:
        self.delete.setEnabled(self._document.selection is not None)

    def _delete(self) -> None:
        editing.delete(self._document, *self._document.chosen)
