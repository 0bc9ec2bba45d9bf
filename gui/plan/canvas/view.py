"""The canvas as a view: what it shows, and from where."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QToolTip, QWidget

from core.arrays import Floats
from core.scenario.edits import Key
from core.scenario.paths import noun
from gui import theme
from gui.plan.analysis import Analysis
from gui.plan.canvas import legend
from gui.plan.canvas.geometry import Camera, Diagram, Projection
from gui.plan.canvas.painting import Picture
from gui.plan.canvas.readings import Readings
from gui.plan.facts import facts_of
from gui.widgets.text import tooltip

# Pixels for a typical line: at most, when fitted; and at least, when an item is sought out.
FITTED_LENGTH = 380.0
CLOSE_UP_LENGTH = 46.0

EMPTY = "Choose Node above, then click here to begin.\nOr open an example or a MATPOWER case."


class NetworkView(QWidget):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self.analysis, self.document = analysis, analysis.document
        self.diagram, self.camera = Diagram(self.document.scenario), Camera()
        self.readings: Readings | None = None
        self._picture: Picture | None = None
        self._fitted = True
        self.setMinimumHeight(170)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.document.opened.connect(self._show_opened)
        self.document.changed.connect(self.redraw)
        self.document.selected.connect(self.update)
        analysis.question_changed.connect(self.update)
        analysis.market_changed.connect(self._read_market)

    @property
    def picture(self) -> Picture:
        if self._picture is None:
            view = Projection(self.diagram, self.camera, self.width(), self.height())
            self._picture = Picture(view)
        return self._picture

    def look(self, camera: Camera) -> None:
        self.camera, self._picture, self._fitted = camera, None, False
        self.update()

    def fit(self) -> None:
        """Show the whole network, and keep doing so as the canvas changes size."""
        places = self.diagram.places if len(self.diagram.places) else np.zeros((1, 2))
        low, high = places.min(axis=0), places.max(axis=0)
        # Small networks have large nodes, whose labels and symbols need room.
        border = (130, 110) if len(places) < 12 else (90, 72) if len(places) < 60 else (30, 24)
        room = np.maximum((self.width(), self.height() - legend.HEIGHT) - np.array(border), 20)
        largest = FITTED_LENGTH / self.diagram.typical_length if len(places) > 1 else 1.0
        scale = float(min(largest, *room / np.maximum(high - low, 1e-9)))
        x, y = ((low + high) / 2).tolist()
        self.look(Camera(x, y + legend.HEIGHT / 2 / scale, scale))
        self._fitted = True

    def zoom(self, factor: float, about: Floats | None = None) -> None:
        view, length = self.picture.view, self.diagram.typical_length
        about = view.size / 2 if about is None else about
        scale = float(np.clip(self.camera.scale * factor, 0.5 / length, 5000 / length))
        x, y = (view.to_place(about) - (about - view.size / 2) / scale).tolist()
        self.look(Camera(x, y, scale))

    def reveal(self, key: Key) -> None:
        """Bring an item into view, close enough to read."""
        view, places = self.picture.view, self.diagram.places_of(key)
        points = view.to_screen(places)
        in_view = ((points > 10) & (points < view.size - 10)).all()
        if len(places) and not (in_view and view.room >= CLOSE_UP_LENGTH / 2):
            scale = max(self.camera.scale, CLOSE_UP_LENGTH / self.diagram.typical_length)
            x, y = places.mean(axis=0).tolist()
            self.look(replace(self.camera, x=x, y=y, scale=scale))

    def redraw(self) -> None:
        self.diagram, self._picture = Diagram(self.document.scenario), None
        self._read_market()

    def _show_opened(self) -> None:
        self.redraw()
        self.fit()

    def _read_market(self) -> None:
        analysis, self.readings = self.analysis, None
        if (outcome := analysis.outcome) and analysis.today:
            today = next(iter(analysis.today.outcomes), outcome)
            probe, line = analysis.probe, analysis.line
            moved = (line, probe.capacity) if probe and line else None
            self.readings = Readings.of(self.diagram, outcome, today, moved)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, marked = theme.current(), dict[Key, float]()
        if self.analysis.line:
            marked[Key("lines", self.analysis.line)] = 0.18
        if self.document.selection:
            marked[self.document.selection] = 0.45
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.diagram.scenario.nodes:
                self.picture.paint(painter, colours, self.readings, marked)
                currency = self.diagram.scenario.currency
                legend.draw_legend(painter, colours, QRectF(self.rect()), self.readings, currency)
            else:
                painter.setPen(QColor(colours.faint))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, EMPTY)
            painter.setPen(QColor(colours.accent if self.hasFocus() else colours.rule))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = None
        if self._fitted:
            self.fit()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            words = ""
            if key := self.picture.view.item_at(np.array([event.x(), event.y()], dtype=float)):
                facts = facts_of(self.document.scenario, self.analysis.outcome, key)
                words = "\n".join([f"{noun(key.table).capitalize()} {key.id}", *facts])
            QToolTip.showText(event.globalPos(), tooltip(words), self)
            return True
        return super().event(event)
