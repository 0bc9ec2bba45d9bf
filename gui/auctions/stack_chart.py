"""The offer stack against demand. The lines for demand and for the cap can be dragged."""

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from core.auctions.results import Auction
from core.auctions.sides import Sides, stack
from core.phrases import figure
from gui import theme
from gui.auctions.desk import AuctionDesk
from gui.widgets.chart import Sketch, pen

# Pixels within which a press takes hold of a line.
GRIP = 9
# The share of the height at which a cap that is off the scale is drawn.
PINNED = 0.9


class StackChart(Sketch):
    def __init__(self, desk: AuctionDesk, name: str) -> None:
        super().__init__(f"{name}: offers against demand")
        self._desk, self._held = desk, ""
        self._frame = (0.0, 1.0), (0.0, 1.0)
        self.lines: tuple[float, float] | None = None
        self.setMouseTracking(True)

    def display(self, sides: Sides, auction: Auction) -> None:
        colours, names = theme.current(), list(auction.bids)
        self.wipe()
        self.name_axes(
            "Offers (MW). Pale: unsold. Dotted: marginal cost.",
            f"Price ({self._desk.currency}/MWh)",
        )
        # The axes must not move under the mouse.
        across, up = self._frame = self._frame if self._desk.is_dragging else sides.frame()
        self.frame(across, up)
        for at, start, width, price, is_sold in stack(auction):
            colour = colours.series[sorted(names).index(names[at]) % len(colours.series)]
            if (shown := min(width, 1.02 * across[1] - start)) <= 0:
                break
            fill = theme.tinted(colour, 0.7 if is_sold else 0.2)
            self.block(start, shown, price, fill, names[at] + " (unsold)" * (not is_sold))
            if (room := shown / across[1] * self.plotItem.vb.width()) > 14:
                words = self.fontMetrics().elidedText(names[at], Qt.TextElideMode.ElideRight, 90)
                is_upright = self.fontMetrics().horizontalAdvance(words) + 4 > room
                anchor = (0, 0.5) if is_upright else (0.5, 1)
                label = pg.TextItem(words, colours.ink, anchor=anchor, angle=90 * is_upright)
                label.setPos(start + shown / 2, 0)
                self.add(label)
        self.line(*sides.merit_order, colours.ink, Qt.PenStyle.DotLine, 1.5, name="Marginal cost")
        is_off = auction.price_cap > up[1]
        demand, cap = self.lines = auction.demand, PINNED * up[1] if is_off else auction.price_cap
        self.add(pg.InfiniteLine(demand, 90, pen(colours.ink, 2)))
        self.add(pg.InfiniteLine(cap, 0, pen(colours.bad, 2, Qt.PenStyle.DashLine)))
        self.write(f"Demand {figure(demand)}", demand, 0.8 * up[1], colours.ink, False)
        words = f"Cap {figure(auction.price_cap)}" + ", off the scale" * is_off
        self.write(words, 0, cap, colours.bad, True)

    def pixel_of(self, quantity: float, price: float) -> QPointF:
        return self.plotItem.vb.mapViewToScene(QPointF(quantity, price))

    def _under(self, event: QMouseEvent) -> str:
        if self.lines is None or not self.drawn:
            return ""
        gap = event.position() - self.pixel_of(*self.lines)
        return "demand" if abs(gap.x()) < GRIP else "price_cap" if abs(gap.y()) < GRIP else ""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held = self._under(event) if event.button() == Qt.MouseButton.LeftButton else ""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        shapes = {"demand": Qt.CursorShape.SizeHorCursor, "price_cap": Qt.CursorShape.SizeVerCursor}
        self.viewport().setCursor(
            shapes.get(self._held or self._under(event), Qt.CursorShape.ArrowCursor)
        )
        if self._held:
            place = self.plotItem.vb.mapSceneToView(event.position())
            value, (_, most) = (
                (place.x(), self._frame[0])
                if self._held == "demand"
                else (place.y(), self._frame[1])
            )
            # To about a pixel, so that round figures can be hit.
            step = 10.0 ** (int(f"{most:e}".partition("e")[2]) - 2)
            self._desk.drag(self._held, float(f"{max(round(value / step), 1) * step:.6g}"))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = ""
        self._desk.drop()
