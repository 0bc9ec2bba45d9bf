"""The words on the map. Each goes where it covers no other, and is left out if there is no room."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen, QPixmap

from core.arrays import Floats
from core.phrases import IS_A_PLACE, figure
from core.scenario.edits import Key
from gui.network.map.geometry import BADGE_RADIUS, Projection
from gui.network.map.readings import Readings
from gui.theme import SMALL, Theme, tinted

# Pixels of typical line length from which every node gets its name, and its price too.
NAMES_FROM, PRICES_FROM = 42, 85
# Pixels of its own length from which a line gets a label.
LINE_LABELS_FROM = 170
MOST_LABELS = 250
# From further away, only the most important named nodes are labelled, so many pixels apart.
SPARSE_GAP = 22
# With more marked items than this, rings and labels would hide the network.
FEW_MARKED = 4
# So many lines that an outage or an interface fills say so without being selected.
MOST_REASONS = 6
# Pixels at the foot of the canvas, which the legend takes.
STRIP = 26
# The directions in which a callout is tried, and its gaps in pixels.
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_CALLOUT_WAYS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (4, 1))
_CALLOUT_GAPS = _CALLOUT_WAYS * np.repeat([18, 35, 60, 95], len(_ANGLES))[:, None]
# Below, right of, left of and above a node, and then at its corners.
_SIDES = np.array(
    [(0, 1), (1, 0), (-1, 0), (0, -1), (0.9, -0.8), (0.9, 0.8), (-0.9, -0.8), (-0.9, 0.8)]
)
# Pixels. A label this near another node could be taken for that one's.
NEAR = 6
_HALO = 2


@lru_cache(maxsize=1024)
def _lettering(words: str, font: str, colour: str, halo: str, density: float) -> QPixmap:
    """Centred lines of text with a halo, which keeps them legible over lines and coasts."""
    (own := QFont()).fromString(font)
    metrics, path, lines = QFontMetricsF(own), QPainterPath(), words.split("\n")
    width = max(map(metrics.horizontalAdvance, lines)) + 2 * _HALO
    picture = QPixmap(round(width * density), round((metrics.height() * len(lines) + 2) * density))
    picture.setDevicePixelRatio(density)
    picture.fill(Qt.GlobalColor.transparent)
    starts = [
        QPointF(
            (width - metrics.horizontalAdvance(x)) / 2, metrics.ascent() + at * metrics.height()
        )
        for at, x in enumerate(lines)
    ]
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(own)
        for start, line in zip(starts, lines, strict=True):
            path.addText(start, own, line)
        painter.strokePath(path, QPen(tinted(halo, 0.9), 2 * _HALO, j=Qt.PenJoinStyle.RoundJoin))
        painter.setPen(QColor(colour))
        for start, line in zip(starts, lines, strict=True):
            painter.drawText(start, line)
    return picture


class Labels:
    """One projection's labels. The nodes' places are worked out once."""

    def __init__(self, view: Projection, font: QFont) -> None:
        self._view, self._font = view, QFont(font)
        if view.radius < 12:
            self._font.setPointSizeF(font.pointSizeF() * SMALL)
        self._metrics = QFontMetricsF(self._font)
        self._nodes: dict[bool, dict[int, QRectF]] = {}

    def paint(
        self,
        painter: QPainter,
        theme: Theme,
        readings: Readings | None,
        marked: Sequence[Key],
        title: tuple[str, Sequence[int]] | None,
    ) -> None:
        """`title` names the corridor under study, with the rows of its lines."""
        view, is_change = self._view, bool(readings and readings.is_change)
        if is_change not in self._nodes:
            self._nodes[is_change] = self._place_nodes(is_change)
        for node, place in self._nodes[is_change].items():
            words = self._name(node)
            if readings:
                price = readings.prices[node]
                words += self._price("+" * (is_change and bool(price > 0)) + figure(price, 3))
            self._write(painter, theme, theme.ink, place, words)
        taken = list(self._nodes[is_change].values())
        for points in view.routes.values():
            left, top = points[len(points) // 2] - BADGE_RADIUS
            taken.append(QRectF(left, top, 2 * BADGE_RADIUS, 2 * BADGE_RADIUS))
        rows = {view.diagram.line_row.get(key.id, -1) for key in marked if key.table == "lines"}
        chosen = rows - {-1} if len(marked) <= FEW_MARKED else set()
        reasons, in_view = readings.reasons if readings else {}, set(view.visible_lines)
        if title and view.room < LINE_LABELS_FROM and (seen := [*in_view & set(title[1])]):
            chosen -= set(title[1])
            if box := self._callout(painter, theme, self._middle(seen), f"  {title[0]}  ", taken):
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(theme.accent))
                painter.drawRoundedRect(box.adjusted(0, -2, 0, 2), 5, 5)
                painter.setPen(QColor(theme.paper))
                painter.setFont(self._font)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, title[0])
        self._write_lines(painter, theme, readings, chosen, taken)
        flagged = sorted((x for x in reasons if x in in_view), key=lambda x: x not in rows)
        for line in flagged[:MOST_REASONS]:
            if box := self._callout(painter, theme, self._middle([line]), reasons[line], taken):
                self._write(painter, theme, theme.bad, box, reasons[line])

    def _box(self, words: str) -> QRectF:
        return self._metrics.boundingRect(QRectF(), Qt.AlignmentFlag.AlignCenter, words)

    def _middle(self, lines: Sequence[int]) -> Floats:
        return np.asarray((self._view.starts[lines] + self._view.ends[lines]).mean(axis=0) / 2)

    def _name(self, node: int) -> str:
        words, widest = self._view.diagram.names[node], 9 * self._metrics.height()
        return self._metrics.elidedText(words, Qt.TextElideMode.ElideRight, widest)

    def _price(self, price: str) -> str:
        if self._view.radius >= 15:
            return f"\n{price} {self._view.diagram.scenario.currency}/MWh"
        return f": {price}" * (self._view.room >= PRICES_FROM)

    def _write(self, painter: QPainter, theme: Theme, ink: str, box: QRectF, words: str) -> None:
        halo = theme.land if self._view.diagram.outlines else theme.paper
        density = painter.device().devicePixelRatioF()
        picture = _lettering(words, self._font.toString(), ink, halo, density)
        left = box.center().x() - picture.width() / density / 2
        painter.drawPixmap(round(left), round(box.top()), picture)

    def _place_nodes(self, is_change: bool) -> dict[int, QRectF]:
        """The most important first, each on the side of its node where it hides the fewest."""
        view, placed = self._view, dict[int, QRectF]()
        visible, names = set(view.visible_nodes), view.diagram.names
        is_close = view.room >= NAMES_FROM and len(visible) <= MOST_LABELS
        wanted = [
            node
            for node in view.diagram.by_importance
            if node in visible and (is_close or IS_A_PLACE.fullmatch(names[node]))
        ]
        price, dots = self._price("+0.0000" if is_change else "00.0"), view.nodes[[*visible]]
        centres, halves = np.zeros((0, 2)), np.zeros((0, 2))
        for node in wanted[:MOST_LABELS]:
            box, at = self._box(self._name(node) + price), view.nodes[node]
            half = np.array([box.width(), box.height()]) / 2
            tried = at + _SIDES[: 1 if view.glyphs else None] * (half + view.radius + 2)
            if ((at >= 0) & (at <= view.size)).all():
                tried[:, 0] = tried[:, 0].clip(half[0] + 2, max(view.size[0] - half[0] - 2, 0))
            room = halves + half + (0 if view.room >= NAMES_FROM / 2 else SPARSE_GAP)
            is_free = ~(np.abs(tried[:, None] - centres) < room).all(axis=2).any(axis=1)
            if is_free.any():
                gaps = (np.abs(tried[:, None] - dots) - half - view.radius).max(axis=2)
                hidden = (3 * (gaps < -1) + (gaps < NEAR))[:, (dots != at).any(axis=1)].sum(axis=1)
                best = tried[np.where(is_free, hidden, np.inf).argmin()]
                centres, halves = np.vstack([centres, best]), np.vstack([halves, half])
                box.moveCenter(QPointF(*best))
                placed[node] = box
        return placed

    def _write_lines(
        self,
        painter: QPainter,
        theme: Theme,
        readings: Readings | None,
        chosen: set[int],
        taken: list[QRectF],
    ) -> None:
        view, diagram, lines = self._view, self._view.diagram, set(chosen)
        if view.room >= LINE_LABELS_FROM:
            roomy = (view.lengths >= LINE_LABELS_FROM) & (diagram.lanes == 0)
            lines |= {line for line in view.visible_lines[:MOST_LABELS] if roomy[line]}
        for line in sorted(lines, key=lambda line: line not in chosen):
            if readings and line in readings.reasons and view.room < LINE_LABELS_FROM:
                continue
            words = " ".join(diagram.scenario.lines[line].id[:24].split())
            if diagram.is_off[line]:
                words += "\nout of service"
            elif readings:
                words += f"\n{readings.loading(line)}"
            box, middle = self._box(words), self._middle([line])
            side = view.across[line] * (-1 if view.across[line, 1] > 0 else 1)
            clearance = np.abs(side) @ (box.width() / 2, box.height() / 2)
            clearance += 11 if view.radius >= 5 else 22
            # Outside a loop there is more room than within it.
            side = -side if side @ (middle - view.nodes.mean(axis=0)) < -5 else side
            for away in (clearance, -clearance, 0.0):
                box.moveCenter(QPointF(*middle + away * side))
                if not any(box.intersects(other) for other in taken):
                    taken.append(box)
                    ink = theme.ink if view.radius < 9 else theme.faint
                    self._write(painter, theme, ink, box, words)
                    break

    def _callout(
        self, painter: QPainter, theme: Theme, point: Floats, words: str, taken: list[QRectF]
    ) -> QRectF | None:
        """Draws a leader to the nearby box that covers the fewest nodes and labels."""
        view, box = self._view, self._box(words)
        half = np.array([box.width(), box.height()]) / 2
        room = view.size - half - (4, STRIP)
        centres = (point + _CALLOUT_WAYS * half + _CALLOUT_GAPS).clip(half + 4, room)
        offsets = np.abs(view.nodes[view.visible_nodes] - centres[:, None])
        covered = (offsets < half + view.radius).all(axis=2).sum(axis=1)
        others = np.array([own.getRect() for own in taken]).reshape(-1, 4)
        apart = np.abs(others[:, :2] + others[:, 2:] / 2 - centres[:, None])
        clashes = (apart < half + others[:, 2:] / 2 + 2).all(axis=2).sum(axis=1)
        leaders = np.hypot(*(np.abs(centres - point) - half).clip(0).T)
        at = int(np.argmin(1e5 * clashes + 60 * covered + np.abs(leaders - 15)))
        if clashes[at] > 1:
            return None
        box.moveCenter(QPointF(*centres[at]))
        painter.setPen(QPen(QColor(theme.ink), 0.8))
        painter.drawLine(
            QPointF(*point), QPointF(*point.clip(centres[at] - half, centres[at] + half))
        )
        taken.append(box)
        return box
