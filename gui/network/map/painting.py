"""Paints the network. Shapes are made once for each view, and drawn in batches."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPen, QPixmap, QPolygonF

from core.arrays import Floats
from core.presentation.results import FUEL_COLOURS
from core.scenario.edits import Key
from core.scenario.fuels import UNKNOWN, fuel_of
from gui.network.map.colouring import Colouring, line_styles, price_colour
from gui.network.map.geometry import BADGE_RADIUS, Projection
from gui.network.map.labels import FEW_MARKED, Labels
from gui.network.map.readings import FULL, Readings
from gui.theme import Theme, tinted

ARROWS_FROM = 26
# Among nodes smaller than this, a halo is lost, so a marked item also gets a ring.
RINGS_BELOW = 5
OUT_OF_SERVICE_OPACITY = 0.3
# A line of several circuits is drawn as at most so many strands, once nodes have this radius.
MOST_STRANDS, STRANDS_FROM = 4, 4
# Qt measures angles in sixteenths of a degree.
TURN = 360 * 16


def draw_glyph(
    painter: QPainter, theme: Theme, table: str, centre: QPointF, size: float, fill: str = ""
) -> None:
    """The usual symbols: a wave in a circle for a plant, a triangle for a demand, and a battery."""
    if table == "candidates":
        painter.setPen(QPen(QColor(theme.accent), 1.3))
        painter.setBrush(QColor(theme.paper))
        painter.drawEllipse(centre, size, size)
        for arm in (QPointF(0.55 * size, 0), QPointF(0, 0.55 * size)):
            painter.drawLine(centre - arm, centre + arm)
        return
    painter.setPen(QPen(QColor(theme.ink), 1.0))
    painter.setBrush(QColor(fill or theme.paper))
    if table == "demands":
        corners = ((-0.9, -0.75), (0.9, -0.75), (0.0, 0.9))
        painter.drawPolygon(QPolygonF([centre + QPointF(x, y) * size for x, y in corners]))
        return
    if table == "storage":
        for x, y, width, height in ((-0.6, -0.7, 1.2, 1.6), (-0.25, -1.0, 0.5, 0.3)):
            corner = centre + QPointF(x, y) * size
            painter.drawRect(QRectF(corner.x(), corner.y(), width * size, height * size))
        return
    painter.drawEllipse(centre, size, size)
    wave = QPainterPath(centre + QPointF(-0.6, 0) * size)
    wave.cubicTo(*(centre + QPointF(x, y) * size for x, y in ((-0.15, -1), (0.15, 1), (0.6, 0))))
    painter.strokePath(wave, painter.pen())


@lru_cache(maxsize=512)
def _disc(
    theme: Theme, shade: int | None, is_change: bool, radius: float, density: float
) -> QPixmap:
    side = round(2 * (radius + 1) * density)
    picture = QPixmap(side, side)
    picture.setDevicePixelRatio(density)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(tinted(theme.ink, 0.7), 1.0 if radius > 4 else 0.4))
        painter.setBrush(QColor(theme.paper) if shade is None else price_colour(shade, is_change))
        painter.drawEllipse(QPointF(radius + 1, radius + 1), radius, radius)
    return picture


class Picture:
    """One projection's shapes, to be painted under any readings."""

    def __init__(self, view: Projection, font: QFont) -> None:
        self.view, self._labels = view, Labels(view, font)
        lines = np.array(view.visible_lines, np.intp)
        count = view.diagram.circuits[lines].clip(1, MOST_STRANDS)
        count[(view.radius < STRANDS_FROM) | (view.diagram.lanes[lines] != 0)] = 1
        self._strands = lines.repeat(count)
        turn = np.arange(count.sum()) - (count.cumsum() - (count + 1) / 2).repeat(count)
        aside = view.across[self._strands] * turn[:, None] * min(5.0, 0.7 * view.radius)
        ends = np.hstack([view.starts[self._strands] + aside, view.ends[self._strands] + aside])
        self._wires = [QLineF(*own) for own in ends.tolist()]
        corners = view.nodes[view.visible_nodes] - view.radius - 1
        self._corners = [QPointF(*corner) for corner in corners.tolist()]
        self._arrows: dict[tuple[int, int], list[QLineF]] = {}
        self._ground: tuple[Theme, QPixmap] | None = None

    def paint(
        self,
        painter: QPainter,
        theme: Theme,
        readings: Readings | None,
        marked: dict[Key, float],
        colouring: Colouring,
        title: tuple[str, Sequence[int]] | None,
    ) -> None:
        """`marked` items get a halo of the given opacity. `title` labels some lines together."""
        view, density = self.view, painter.device().devicePixelRatioF()
        self._draw_ground(painter, theme, density)
        for key, opacity in marked.items():
            self._draw_halo(painter, tinted(theme.accent, opacity), key)
        self._draw_lines(painter, theme, readings, colouring)
        self._draw_candidates(painter, theme)
        is_shaded = readings and colouring.shades_nodes
        shades = readings.shades[view.visible_nodes].tolist() if readings and is_shaded else None
        is_change = bool(readings and readings.is_change)
        discs = {s: _disc(theme, s, is_change, view.radius, density) for s in set(shades or [None])}
        for at, corner in enumerate(self._corners):
            painter.drawPixmap(corner, discs[shades[at] if shades else None])
        if colouring is Colouring.FUEL:
            self._draw_fuels(painter, theme)
        if view.radius < RINGS_BELOW and len(marked) <= FEW_MARKED:
            self._draw_rings(painter, theme, marked)
        self._draw_glyphs(painter, theme)
        self._labels.paint(painter, theme, readings, list(marked), title)

    def _draw_ground(self, painter: QPainter, theme: Theme, density: float) -> None:
        """The sea, the land and the borders, which are kept as a picture."""
        view = self.view
        if (outlines := view.diagram.outlines) is None:
            return
        if self._ground is None or self._ground[0] is not theme:
            ground = QPixmap(*np.ceil(view.size * density).astype(int).tolist())
            ground.setDevicePixelRatio(density)
            ground.fill(QColor(theme.sea))
            land, borders = (self._path(paths) for paths in outlines)
            with QPainter(ground) as own:
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                own.fillPath(land, QColor(theme.land))
                for path in (land, borders):
                    own.strokePath(path, QPen(QColor(theme.coast), 1.0))
            self._ground = theme, ground
        painter.drawPixmap(0, 0, self._ground[1])

    def _path(self, outlines: Sequence[Floats]) -> QPainterPath:
        """Of what is in view. Points outside it are moved to just beyond its edge."""
        path = QPainterPath()
        for outline in outlines:
            points = self.view.to_screen(outline).clip(-4, self.view.size + 4)
            if np.ptp(points, axis=0).min() > 0.5:
                is_new = np.append(True, np.diff(points.round(), axis=0).any(axis=1))
                path.addPolygon(QPolygonF([QPointF(*x) for x in points[is_new].tolist()]))
        return path

    def _draw_fuels(self, painter: QPainter, theme: Theme) -> None:
        """A pie at each node, whose area is in proportion to its plants' capacity."""
        view, fuels = self.view, self.view.diagram.fuels
        if not fuels:
            return
        sizes, colours = np.array([*fuels.values()]).T, [QColor(FUEL_COLOURS[x]) for x in fuels]
        totals = sizes.sum(axis=1)
        radii = np.clip(3 * view.radius, 13, 34) * np.sqrt(totals / totals.max())
        painter.setPen(QPen(QColor(theme.paper), 0.5))
        for node in sorted(view.visible_nodes, key=lambda node: -totals[node]):
            if (radius := radii[node]) >= 1:
                box = QRectF(
                    QPointF(*view.nodes[node] - radius), QPointF(*view.nodes[node] + radius)
                )
                ends = np.append(0, sizes[node].cumsum() / totals[node] * TURN).round().astype(int)
                for at in np.flatnonzero(np.diff(ends)).tolist():
                    painter.setBrush(colours[at])
                    painter.drawPie(box, int(ends[at]), int(ends[at + 1] - ends[at]))

    def _draw_glyphs(self, painter: QPainter, theme: Theme) -> None:
        view = self.view
        plants = {x.id: x for x in view.diagram.scenario.generators} if view.glyphs else {}
        for key, centre in view.glyphs.items():
            fuel = fuel_of(plants[key.id]) if key.table == "generators" else UNKNOWN
            fill = "" if fuel == UNKNOWN else FUEL_COLOURS[fuel]
            painter.setOpacity(OUT_OF_SERVICE_OPACITY if key in view.diagram.out_of_service else 1)
            draw_glyph(painter, theme, key.table, QPointF(*centre), view.glyph_radius, fill)
        painter.setOpacity(1.0)

    def _draw_halo(self, painter: QPainter, colour: QColor, key: Key) -> None:
        view, diagram = self.view, self.view.diagram
        if key.table in ("lines", "interfaces"):
            painter.setPen(QPen(colour, 15, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            for line in diagram.rows_of(key):
                painter.drawLine(QPointF(*view.starts[line]), QPointF(*view.ends[line]))
            return
        if key in view.routes:
            painter.setPen(QPen(colour, 22, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            painter.drawPoint(QPointF(*view.routes[key][len(view.routes[key]) // 2]))
            painter.setPen(QPen(colour, 9))
            painter.drawPolyline([QPointF(*point) for point in view.routes[key].tolist()])
            return
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        if key in view.glyphs:
            painter.drawEllipse(QPointF(*view.glyphs[key]), *[view.glyph_radius + 5] * 2)
        else:
            for centre in view.to_screen(diagram.places_of(key)):
                painter.drawEllipse(QPointF(*centre), view.radius + 7, view.radius + 7)

    def _draw_rings(self, painter: QPainter, theme: Theme, keys: Iterable[Key]) -> None:
        """Items that touch, as the lines of a corridor do, share one."""
        groups: list[Floats] = []
        for points in (self.view.to_screen(self.view.diagram.places_of(key)) for key in keys):
            touching = [own for own in groups if (own[:, None] == points).all(axis=2).any()]
            groups = [own for own in groups if not any(own is other for other in touching)]
            groups += [np.vstack([points, *touching])] * bool(len(points))
        painter.setPen(QPen(QColor(theme.ink), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for points in groups:
            radius = float(np.hypot(*np.ptp(points, axis=0))) / 2 + 8
            middle = (points.min(axis=0) + points.max(axis=0)) / 2
            painter.drawEllipse(QPointF(*middle), radius, radius)

    def _draw_lines(
        self, painter: QPainter, theme: Theme, readings: Readings | None, colouring: Colouring
    ) -> None:
        view, lines = self.view, self.view.visible_lines
        styles, classes = line_styles(colouring, theme, view.diagram, readings)
        pens = [style.pen(view.radius) for style in styles]
        pens.append(QPen(QColor(theme.wire), 1.0, Qt.PenStyle.DotLine))
        classes = np.where(view.diagram.is_off, len(styles), classes)
        batches: list[list[QLineF]] = [[] for _ in pens]
        for wire, own in zip(self._wires, classes[self._strands].tolist(), strict=True):
            batches[own].append(wire)
        if readings and colouring.shades_nodes:
            has_room = (view.lengths[lines] >= ARROWS_FROM) & (view.radius > 3)
            is_shown = has_room | (readings.grades[lines] == FULL)
            for at in np.flatnonzero(is_shown & (readings.directions[lines] != 0)).tolist():
                batches[classes[lines[at]]] += self._arrow(
                    lines[at], readings.directions[lines[at]]
                )
        for pen, batch in zip(pens, batches, strict=True):
            painter.setPen(pen)
            painter.drawLines(batch)

    def _draw_candidates(self, painter: QPainter, theme: Theme) -> None:
        for points in self.view.routes.values():
            path = [QPointF(*point) for point in points.tolist()]
            painter.setPen(QPen(QColor(theme.accent), 1.0, Qt.PenStyle.DashLine))
            painter.drawPolyline(path)
            size = float(np.clip(self.view.radius, 4, BADGE_RADIUS))
            draw_glyph(painter, theme, "candidates", path[len(path) // 2], size)

    def _arrow(self, line: int, direction: int) -> list[QLineF]:
        if (line, direction) not in self._arrows:
            view = self.view
            size = float(np.clip(0.55 * view.radius, 4, 9))
            ahead, aside = direction * size * view.along[line], 0.8 * size * view.across[line]
            tip = (view.starts[line] + view.ends[line] + ahead) / 2
            wings = (tip - ahead + aside, tip - ahead - aside)
            self._arrows[line, direction] = [QLineF(*wing, *tip) for wing in wings]
        return self._arrows[line, direction]
