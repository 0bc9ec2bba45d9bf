"""The strip under the canvas that says what its colours and symbols mean."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter

from core.phrases import figure
from core.presentation.results import FUEL_COLOURS
from core.scenario.paths import noun
from gui.network.map.colouring import Colouring, LineStyle, line_styles, price_colour
from gui.network.map.geometry import Diagram
from gui.network.map.labels import STRIP
from gui.network.map.painting import draw_glyph
from gui.network.map.readings import SHADES, Readings
from gui.theme import SMALL, Theme, tinted

HEIGHT = STRIP
# The usual legend is about as wide as so many digits.
LONGEST_ROW = 70
_MARGIN, _GAP, _RAMP = 10.0, 12.0, 64


class _Entry(NamedTuple):
    """Words, after a symbol so many pixels `wide` that is drawn from its left middle."""

    words: str
    wide: float = 0.0
    draw: Callable[[QPointF], object] = lambda at: None
    is_optional: bool = False


def draw_legend(
    painter: QPainter,
    theme: Theme,
    area: QRectF,
    diagram: Diagram,
    readings: Readings | None,
    colouring: Colouring,
    tables: Sequence[str],
) -> None:
    """In as many rows as it needs. The symbols of the `tables` come last, if there is room."""
    font = painter.font()
    font.setPointSizeF(font.pointSizeF() * SMALL)
    painter.setFont(font)
    placed: list[tuple[_Entry, float, int]] = []
    x, row = area.left() + _MARGIN, 0
    for entry in _entries(painter, theme, diagram, readings, colouring, tables):
        width = entry.wide + painter.fontMetrics().horizontalAdvance(entry.words)
        if placed and x + width > area.right() - 2:
            if entry.is_optional:
                break
            x, row = area.left() + _MARGIN, row + 1
        placed.append((entry, x, row))
        x += width + (4 if not entry.wide else _GAP)
    pitch = painter.fontMetrics().height() + 2
    top = area.bottom() - HEIGHT - row * pitch
    if placed:
        painter.fillRect(area.adjusted(0, top - area.top(), 0, 0), tinted(theme.paper, 0.94))
    for entry, left, down in placed:
        strip = QRectF(left + entry.wide, top + down * pitch, area.width(), HEIGHT)
        entry.draw(QPointF(left, strip.center().y()))
        painter.setPen(QColor(theme.faint))
        painter.drawText(strip, Qt.AlignmentFlag.AlignVCenter, entry.words)


def _entries(
    painter: QPainter,
    theme: Theme,
    diagram: Diagram,
    readings: Readings | None,
    colouring: Colouring,
    tables: Sequence[str],
) -> Iterator[_Entry]:
    def square(colour: str, at: QPointF) -> None:
        painter.fillRect(QRectF(at.x(), at.y() - 5, 10, 10), QColor(colour))

    def stroke(style: LineStyle, at: QPointF) -> None:
        painter.setPen(style.pen(5))
        painter.drawLine(at, at + QPointF(16, 0))

    def glyph(table: str, at: QPointF) -> None:
        draw_glyph(painter, theme, table, at + QPointF(7, 0), 6)

    if readings and colouring.shades_nodes:
        yield from _scale(painter, readings, f"{diagram.scenario.currency}/MWh")
    for fuel in diagram.fuels if colouring is Colouring.FUEL else ():
        yield _Entry(fuel.capitalize(), 14, partial(square, FUEL_COLOURS[fuel]))
    styles = line_styles(colouring, theme, diagram, readings)[0]
    yield from (_Entry(own.words, 21, partial(stroke, own)) for own in styles if own.words)
    yield from (_Entry(noun(x).capitalize(), 19, partial(glyph, x), True) for x in tables)


def _scale(painter: QPainter, readings: Readings, unit: str) -> Iterator[_Entry]:
    is_mean = readings.congested is not None or readings.outcome.under_shocks
    meaning = "Change" if readings.is_change else "Mean price" if is_mean else "Price"
    low, high = figure(readings.low, 3), figure(readings.high, 3)
    if readings.high - readings.low < 1e-6:
        yield _Entry(f"{meaning} {low} {unit} everywhere  ")
        return

    def ramp(at: QPointF) -> None:
        shades = QLinearGradient(at, at + QPointF(_RAMP, 0))
        for step in range(5):
            shades.setColorAt(step / 4, price_colour(step / 4 * (SHADES - 1), readings.is_change))
        painter.fillRect(QRectF(at.x(), at.y() - 5, _RAMP, 10), shades)

    yield _Entry(f"{meaning} {'≤' * bool(readings.prices.min() < readings.low - 1e-6)}{low}")
    above = "≥" * bool(readings.prices.max() > readings.high + 1e-6)
    yield _Entry(f"{above}{high} {unit}", _RAMP + 4, ramp)
