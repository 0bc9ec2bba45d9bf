"""The canvas as an editor: what the mouse and the keys do."""

from enum import Enum

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QMenu

from core.arrays import Floats
from core.scenario.edits import Key
from gui import theme
from gui.document import editing
from gui.document.analysis import Analysis
from gui.network.map.view import NetworkView

# Pixels. A press that moves less is a click.
DRAG_FROM = 4
NUDGE = 20
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class Tool(Enum):
    """Each with its hint."""

    SELECT = "Click or drag to select, and hold Ctrl to add. Right-drag to pan. Scroll to zoom."
    NODE = "Click where the node should go."
    LINE = "Drag from one node to another, or click the two in turn."
    GENERATOR = "Click the node that gets the generator."
    DEMAND = "Click the node that gets the demand."
    CANDIDATE = "Join two nodes for a circuit that could be built, or click a line to uprate it."

    @property
    def joins(self) -> bool:
        return self in (Tool.LINE, Tool.CANDIDATE)


def _point(event: QMouseEvent | QWheelEvent) -> Floats:
    return np.array([event.position().x(), event.position().y()])


class Canvas(NetworkView):
    """The map on which items are selected; and, unless it `is_plain`, moved and drawn."""

    tool_changed = Signal()
    picked = Signal()

    def __init__(self, analysis: Analysis, is_plain: bool = False) -> None:
        super().__init__(analysis)
        self.is_plain = is_plain
        if not is_plain:
            self.when_empty = "Choose Node above, then click here to begin. Or drop a file here."
        self.tool = Tool.SELECT
        self._pressed: Floats | None = None
        self._dragged = False
        self._held: list[str] = []
        self._is_banding = False
        self._line_from: str | None = None
        self.setAccessibleName("Network")
        self.setMouseTracking(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.DefaultContextMenu)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.document.opened.connect(lambda: self.use(Tool.SELECT))
        self.document.changed.connect(self._let_go)

    def use(self, tool: Tool) -> None:
        self.tool, self._line_from = tool, None
        plain = tool is Tool.SELECT
        self.setCursor(Qt.CursorShape.ArrowCursor if plain else Qt.CursorShape.CrossCursor)
        self.tool_changed.emit()
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = _point(event)
        self._dragged, self._held, self._is_banding = False, [], False
        if event.button() == Qt.MouseButton.LeftButton and not self.is_plain:
            node = self.picture.view.node_at(self._pointer)
            if self.tool is Tool.SELECT:
                chosen = [key.id for key in self.document.chosen if key.table == "nodes"]
                self._held = [] if node is None else chosen if node in chosen else [node]
                self._is_banding = node is None
            elif self.tool.joins and self._line_from is None:
                self._line_from = node

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = _point(event)
        if self._line_from is not None:
            self._pointer = point
            self.update()
        elif self._pressed is not None:
            self._dragged |= bool(np.hypot(*(point - self._pressed)) >= DRAG_FROM)
            if self._dragged:
                self._drag(point - self._pointer)
                self._pointer = point

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        start, self._pressed = self._pressed, None
        adds = bool(event.modifiers() & _ADDING)
        if start is None:
            return
        if event.button() == Qt.MouseButton.RightButton and not self._dragged:
            QMenu.exec(self.actions(), event.globalPosition().toPoint())
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif not self._dragged and adds and self.tool is Tool.SELECT:
            key, chosen = self.picture.view.item_at(start), self.document.chosen
            self.document.select(*(k for k in chosen if k != key), None if key in chosen else key)
        elif not self._dragged:
            self._apply_tool(_point(event))
        elif self._is_banding:
            within = self.picture.view.items_within(start, _point(event))
            self.document.select(*dict.fromkeys([*self.document.chosen * adds, *within]))
            self.update()
        elif held := self._held:
            if len(held) == 1:
                self.document.select(Key("nodes", held[0]))
            places = self.diagram.places[[self.diagram.node_row[node] for node in held]].tolist()
            editing.move_nodes(self.document, dict(zip(held, places, strict=True)))

    def copy(self) -> None:
        editing.copy(self.document)

    def paste(self) -> None:
        editing.paste(self.document, 2 * NUDGE / self.camera.scale)

    def select_all(self) -> None:
        self.document.select(
            *self.picture.view.items_within(np.full(2, -np.inf), np.full(2, np.inf))
        )

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """The right button pans, so its menu waits for a release that was no drag."""
        if event.reason() != QContextMenuEvent.Reason.Mouse:
            QMenu.exec(self.actions(), event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _ARROWS:
            self._step(np.array(_ARROWS[key], dtype=float), event.modifiers())
        elif key in (Qt.Key.Key_PageDown, Qt.Key.Key_PageUp):
            self._select_next(1 if key == Qt.Key.Key_PageDown else -1)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._press_here()
        elif key == Qt.Key.Key_Escape:
            if self.tool is Tool.SELECT:
                self.document.select(None)
            self.use(Tool.SELECT)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._is_banding and self._dragged and self._pressed is not None:
            with QPainter(self) as painter:
                painter.setPen(QPen(QColor(theme.current().accent), 1, Qt.PenStyle.DashLine))
                painter.setBrush(theme.tinted(theme.current().accent, 0.1))
                painter.drawRect(
                    QRectF(QPointF(*self._pressed), QPointF(*self._pointer)).normalized()
                )
        if self._line_from is not None:
            start = self.picture.view.nodes[self.diagram.node_row[self._line_from]]
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(theme.current().accent), 2, Qt.PenStyle.DashLine))
                painter.drawLine(QPointF(*start), QPointF(*self._pointer))

    def _let_go(self) -> None:
        self._held, self._line_from, self._pressed = [], None, None

    def _drag(self, pixels: Floats) -> None:
        if self._is_banding:
            self.update()
        elif not self._held:
            self.pan(pixels)
        else:
            rows = [self.diagram.node_row[node] for node in self._held]
            self.diagram.places[rows] += pixels / self.camera.scale
            self.look(self.camera)

    def _apply_tool(self, point: Floats) -> None:
        view, document = self.picture.view, self.document
        node = view.node_at(point)
        if self.tool is Tool.SELECT:
            document.select(view.item_at(point))
            self.picked.emit()
        elif self.tool is Tool.NODE and node is None:
            self.look(self.camera)  # The view stays put while the user draws.
            editing.add_node(document, *view.to_place(point).tolist())
        elif node is None:
            key, is_joining = view.item_at(point), self._line_from is not None
            self.use(self.tool)
            if self.tool is Tool.CANDIDATE and key and not is_joining:
                editing.propose(document, key)
        elif self.tool is Tool.GENERATOR:
            editing.add_generator(document, node)
        elif self.tool is Tool.DEMAND:
            editing.add_demand(document, node)
        elif self.tool.joins and self._line_from not in (None, node):
            add = editing.add_line if self.tool is Tool.LINE else editing.add_circuit
            add(document, str(self._line_from), node)
        elif self.tool.joins:
            self._line_from, self._pointer = node, point

    def _anchor(self) -> Floats | None:
        """Where the selection is on the screen."""
        key = self.document.selection
        places = self.diagram.places_of(key) if key else np.zeros((0, 2))
        return self.picture.view.to_screen(places.mean(axis=0)) if len(places) else None

    def _press_here(self) -> None:
        """Use the tool from the keyboard: on the selected node, or for a new node, beside it."""
        view, point = self.picture.view, self._anchor()
        if self.tool is Tool.NODE:
            point = view.size / 2 if point is None else point
            while view.node_at(point) is not None:
                # In a zigzag, since a line between nodes in a row would hide those between.
                aside = 0.6 if len(view.nodes) % 2 else -0.6
                point = point + max(120.0, 6 * view.radius) * np.array([1.0, aside])
        elif point is None or view.node_at(point) is None:
            is_uprate = self.tool is Tool.CANDIDATE and point is not None
            if not (is_uprate or self.tool is Tool.SELECT):
                self.document.remarked.emit("First select a node, with the arrow keys.")
        if self.tool is Tool.SELECT:
            self.picked.emit()
        elif point is not None:
            self._apply_tool(point)
            self._reveal_selection()

    def _step(self, direction: Floats, modifiers: Qt.KeyboardModifier) -> None:
        view, here = self.picture.view, self._anchor()
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            self._held, self._is_banding = [], False
            self._drag(-4 * NUDGE * direction)
        elif modifiers & Qt.KeyboardModifier.ShiftModifier and not self.is_plain:
            rows = {
                k.id: self.diagram.node_row[k.id]
                for k in self.document.chosen
                if k.table == "nodes"
            }
            places = self.diagram.places + NUDGE * direction / self.camera.scale
            if rows:
                editing.move_nodes(
                    self.document, {node: places[at].tolist() for node, at in rows.items()}
                )
        elif len(view.nodes):
            offsets = view.nodes - (view.size / 2 if here is None else here)
            ahead, aside = offsets @ direction, np.abs(offsets @ direction[::-1])
            effort = np.where((ahead > 1) | (here is None), np.abs(ahead) + 2 * aside, np.inf)
            if np.isfinite(effort.min()):
                self._pointer = view.nodes[effort.argmin()]
                self.document.select(Key("nodes", self.diagram.scenario.nodes[effort.argmin()].id))
                self._reveal_selection()

    def _select_next(self, step: int) -> None:
        scenario, key = self.diagram.scenario, self.document.selection
        tables = ("nodes", "lines", "generators", "storage", "demands", "candidates", "firms")
        if keys := [Key(table, item.id) for table in tables for item in getattr(scenario, table)]:
            self.document.select(keys[(keys.index(key) + step) % len(keys) if key in keys else 0])
            self._reveal_selection()

    def _reveal_selection(self) -> None:
        if self.document.selection:
            self.reveal(self.document.selection)
