"""A network on the screen: what is shown, and from where."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QFont,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from core.arrays import Floats
from core.scenario import Scenario
from core.scenario.edits import Key
from gui import theme
from gui.network.map import legend
from gui.network.map.colouring import Colouring
from gui.network.map.geometry import Camera, Diagram, Projection
from gui.network.map.painting import Picture
from gui.network.map.readings import Readings
from gui.widgets.saving import make_savable

# Pixels for a typical line: at most, when fitted; and at least, when an item is sought out.
FITTED_LENGTH = 380.0
CLOSE_UP_LENGTH = 46.0
# Pixels. On a taller canvas the nodes of a middling network are large too.
TALL = 340
# Milliseconds without a move, after which a panned map is drawn afresh.
REST = 150


class _Slide(NamedTuple):
    """A picture of the map from one `camera`, with a `margin` of pixels on each side."""

    image: QPixmap
    camera: Camera
    margin: Floats

    def offset(self, camera: Camera) -> Floats:
        """The pixels by which it has moved, as another camera sees it."""
        return np.array([self.camera.x - camera.x, self.camera.y - camera.y]) * camera.scale


class NetworkPane(QWidget):
    """A map that can be dragged and zoomed. `when_empty` is shown if it has no nodes.

    One that `is_plain` leaves out the candidates, and shows plants' symbols only from close by.
    """

    when_empty = ""
    is_plain = False

    def __init__(self) -> None:
        super().__init__()
        self.diagram, self.camera = Diagram(Scenario.from_dict({"nodes": []})), Camera()
        self.readings: Readings | None = None
        self._picture: Picture | None = None
        self.colouring, self._fitted = Colouring.PRICE, True
        self._pointer = np.zeros(2)
        self._slide: _Slide | None = None
        self._rest = QTimer(self, singleShot=True, interval=REST)
        self._rest.timeout.connect(self._come_to_rest)
        self.setMinimumHeight(170)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        make_savable(self, self.numbers)

    def numbers(self) -> list[list[Any]]:
        scenario, own = self.diagram.scenario, self.readings
        meaning = "Change in price" if own and own.is_change else "Price"
        rows = zip(self.diagram.node_row, own.prices.tolist(), strict=True) if own else ()
        return [["node", f"{meaning} ({scenario.currency}/MWh)"], *map(list, rows)]

    def marked(self) -> dict[Key, float]:
        """The items that get a halo, with its opacity."""
        return {}

    def title(self) -> tuple[str, list[int]] | None:
        """A label for the corridor under study, and the rows of its lines."""
        return None

    def display(self, scenario: Scenario) -> None:
        self.diagram, self._picture, self.readings = Diagram(scenario), None, None
        self._come_to_rest()

    def colour_by(self, colouring: Colouring) -> None:
        self.colouring = colouring
        self._come_to_rest()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pointer = np.array(event.position().toTuple())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        last, self._pointer = self._pointer, np.array(event.position().toTuple())
        if event.buttons():
            self.pan(self._pointer - last)

    def pan(self, pixels: Floats) -> None:
        """Until the map comes to rest, a picture of it is moved, which is much quicker."""
        (x, y), slide = pixels / self.camera.scale, self._slide
        self.look(replace(self.camera, x=self.camera.x - x, y=self.camera.y - y))
        is_covered = slide and (np.abs(slide.offset(self.camera)) <= slide.margin).all()
        self._slide = slide if is_covered else self._make_slide()
        self._rest.start()

    def _make_slide(self) -> "_Slide":
        size, density = np.array([self.width(), self.height()]), self.devicePixelRatioF()
        margin, colours = size // 3, theme.current()
        whole = (size + 2 * margin).tolist()
        image = QPixmap(*(round(side * density) for side in whole))
        image.setDevicePixelRatio(density)
        image.fill(QColor(colours.paper))
        view = Projection(self.diagram, self.camera, whole[0], whole[1], self.is_plain)
        with QPainter(image) as painter:
            self._paint_network(painter, Picture(view, self.font()))
        return _Slide(image, self.camera, margin)

    def _come_to_rest(self) -> None:
        self._slide = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.0018 ** event.angleDelta().y(), np.array(event.position().toTuple()))

    @property
    def picture(self) -> Picture:
        if self._picture is None:
            view = Projection(self.diagram, self.camera, self.width(), self.height(), self.is_plain)
            self._picture = Picture(view, self.font())
        return self._picture

    def look(self, camera: Camera) -> None:
        self.camera, self._picture, self._fitted = camera, None, False
        self._come_to_rest()

    def fit(self) -> None:
        """Show the whole network, and keep doing so as the canvas changes size."""
        places = self.diagram.places if len(self.diagram.places) else np.zeros((1, 2))
        low, high = places.min(axis=0), places.max(axis=0)
        # Small networks have large nodes, whose labels and symbols need room.
        border = (130, 110) if len(places) < 12 else (90, 72) if len(places) < 60 else (30, 24)
        if len(places) < 60 and self.height() > TALL and not self.diagram.outlines:
            border = (130, 110)
        margins = np.array(border) + 60 * (self.font().pointSizeF() / QFont().pointSizeF() - 1)
        # In a narrow pane, the legend takes a second row.
        letters = self.width() / self.fontMetrics().horizontalAdvance("0")
        strip = legend.HEIGHT + self.fontMetrics().height() * (letters < legend.LONGEST_ROW)
        room = np.maximum((self.width(), self.height() - strip) - margins, 20)
        largest = FITTED_LENGTH / self.diagram.typical_length if len(places) > 1 else 1.0
        scale = float(min(largest, *room / np.maximum(high - low, 1e-9)))
        x, y = ((low + high) / 2).tolist()
        self.look(Camera(x, y + strip / 2 / scale, scale))
        self._fitted = True

    def zoom(self, factor: float, about: Floats | None = None) -> None:
        view, length = self.picture.view, self.diagram.typical_length
        about = view.size / 2 if about is None else about
        scale = float(np.clip(self.camera.scale * factor, 0.5 / length, 5000 / length))
        x, y = (view.to_place(about) - (about - view.size / 2) / scale).tolist()
        self.look(Camera(x, y, scale))

    def reveal(self, *keys: Key) -> None:
        """Bring items into view, close enough to read."""
        view, places = self.picture.view, np.vstack([self.diagram.places_of(key) for key in keys])
        points = view.to_screen(places)
        in_view = ((points > 10) & (points < view.size - 10)).all()
        if len(places) and not (in_view and view.room >= CLOSE_UP_LENGTH / 2):
            scale = max(self.camera.scale, CLOSE_UP_LENGTH / self.diagram.typical_length)
            x, y = places.mean(axis=0).tolist()
            self.look(replace(self.camera, x=x, y=y, scale=scale))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, scenario = theme.current(), self.diagram.scenario
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            if not scenario.nodes:
                painter.setPen(QColor(colours.faint))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect(), flags, self.when_empty)
                return
            if slide := self._slide:
                corner = (slide.offset(self.camera) - slide.margin).round().astype(int).tolist()
                painter.drawPixmap(corner[0], corner[1], slide.image)
            else:
                self._paint_network(painter, self.picture)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self.font())
            drawn = {key.table for key in self._picture.view.glyphs} if self._picture else set()
            drawn |= {"candidates"} if scenario.candidates and not self.is_plain else set()
            tables = [x for x in ("generators", "demands", "storage", "candidates") if x in drawn]
            shown = self.diagram, self.readings, self.colouring, tables
            legend.draw_legend(painter, colours, QRectF(self.rect()), *shown)

    def _paint_network(self, painter: QPainter, picture: Picture) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        shown = self.readings, self.marked(), self.colouring, self.title()
        picture.paint(painter, theme.current(), *shown)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._picture = None
        if self._fitted:
            self.fit()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._picture = None
            if self._fitted:
                self.fit()
