"""Where everything is: in the scenario's own coordinates, and on the screen."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.presentation.results import FUEL_COLOURS
from core.scenario import Circuit, MoreStorage, Scenario, Uprate
from core.scenario.edits import Key
from core.scenario.fuels import fuel_of
from core.scenario.layout import SPACING
from core.scenario.service import out_of_service
from storage.outlines import Outlines, outlines_around

BADGE_RADIUS = 7.0
# Pixels by which each further candidate in a corridor bows out.
BOW = 13.0
_ALONG = np.linspace(0, 1, 17)[:, None]
# All in pixels.
PARALLEL_GAP = 7.0
LARGEST_RADIUS = 17.0
GLYPHS_FROM_RADIUS = 7.0
REACH = 6.0
MOST_GLYPHS = 6
# A word in this share of the nodes' names tells them apart no more.
COMMON = 0.02


def routes(view: "Projection") -> dict[Key, Floats]:
    """The points of each candidate in view. Its badge is at the middle one."""
    diagram, found, taken = view.diagram, {}, Counter[frozenset]()
    for candidate in diagram.scenario.candidates:
        key = Key("candidates", candidate.id)
        start, end = view.nodes[list(ends := diagram.candidate_ends[candidate.id])]
        if (np.maximum(start, end) < -BOW).any() or (
            np.minimum(start, end) > view.size + BOW
        ).any():
            continue
        if isinstance(candidate, Uprate):
            line = diagram.uprated[candidate.id]
            found[key] = (0.72 * view.starts[line] + 0.28 * view.ends[line])[None]
            continue
        if isinstance(candidate, MoreStorage):
            found[key] = (start + np.array([1.0, 0.6]) * (view.radius + 7))[None]
            continue
        start, end = view.nodes[sorted(ends)]
        length, lane = max(float(np.hypot(*(end - start))), 1e-9), taken[frozenset(ends)]
        taken[frozenset(ends)] += 1
        aside = (end - start)[::-1] * (-1, 1) / length * min(BOW, length / 8)
        bow = (lane // 2 + 1) * (-1) ** lane * 4 * _ALONG * (1 - _ALONG)
        found[key] = start + _ALONG * (end - start) + bow * aside
    return found


def distance(points: Floats, to: Floats) -> float:
    """From a point to the nearest part of a path."""
    starts, steps = points, np.diff(points, axis=0, append=points[-1:])
    shares = ((to - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1).clip(1e-12)
    return float(np.hypot(*(starts + shares.clip(0, 1)[:, None] * steps - to).T).min())


class Diagram:
    """A scenario's network as arrays."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.node_row = {node.id: row for row, node in enumerate(scenario.nodes)}
        self.line_row = {line.id: row for row, line in enumerate(scenario.lines)}
        self.places = np.array([(n.x or 0.0, n.y or 0.0) for n in scenario.nodes]).reshape(-1, 2)
        lines, row = scenario.lines, self.node_row
        ends = [(row[line.from_node], row[line.to_node]) for line in lines]
        self.tails, self.heads = np.array(ends, dtype=np.intp).reshape(-1, 2).T
        self.capacity = np.array([np.inf if x.capacity is None else x.capacity for x in lines])
        self.reverse_capacity = np.array([line.reverse_capacity for line in lines], dtype=float)

        # Parallel lines lie side by side, each in a lane of its own.
        corridors = defaultdict(list)
        for line, pair in enumerate(ends):
            corridors[frozenset(pair)].append(line)
        self.lanes = np.zeros(len(lines))
        for members in corridors.values():
            if len(members) > 1:
                self.lanes[members] = np.arange(len(members)) - (len(members) - 1) / 2
        self.lanes[self.tails > self.heads] *= -1

        self.attached: dict[int, list[Key]] = defaultdict(list)
        for table in ("storage", "generators", "demands"):
            for item in getattr(scenario, table):
                self.attached[row[item.node]].append(Key(table, item.id))

        self._stands_at = {key: node for node, keys in self.attached.items() for key in keys}
        self.out_of_service = {
            Key(table, name) for table, ids in out_of_service(scenario).items() for name in ids
        }
        self.is_off = np.array([not line.in_service for line in lines], bool)
        # An uprate is drawn on the first of its lines.
        self.uprated = {
            c.id: self.line_row[scenario.lines_of(c.line)[0]]
            for c in scenario.candidates
            if isinstance(c, Uprate)
        }
        self.candidate_ends = {
            c.id: ends[self.uprated[c.id]]
            if isinstance(c, Uprate)
            else (row[c.from_node], row[c.to_node])
            if isinstance(c, Circuit)
            else (row[scenario.find("storage", c.storage).node],) * 2
            for c in scenario.candidates
        }

        self.circuits = np.array([line.circuits for line in lines], np.intp)
        lengths = np.hypot(*(self.places[self.tails] - self.places[self.heads]).T)
        self.typical_length = float(np.median(lengths[lengths > 0])) if lengths.any() else SPACING

    @cached_property
    def outlines(self) -> Outlines | None:
        """The coasts and borders, if the nodes stand as on a map."""
        has_degrees = any(node.latitude is not None for node in self.scenario.nodes)
        return outlines_around(self.scenario) if has_degrees else None

    @cached_property
    def fuels(self) -> dict[str, Floats]:
        """For each fuel that is used, its plants' MW at each node."""
        found = {fuel: np.zeros(len(self.places)) for fuel in FUEL_COLOURS}
        for plant in self.scenario.generators:
            if plant.in_service and 0 < plant.maximum < np.inf:
                found[fuel_of(plant)][self.node_row[plant.node]] += plant.maximum
        return {fuel: own for fuel, own in found.items() if own.any()}

    @cached_property
    def voltages(self) -> Floats:
        """Of each line in kV: that of its lower end. NaN if unknown."""
        own = np.array([node.voltage for node in self.scenario.nodes], float)
        return np.asarray(np.fmin(own[self.tails], own[self.heads]))

    @cached_property
    def names(self) -> list[str]:
        """What each node is called on the map, without words that many share, as "station"."""
        names = [(node.name or node.id).split() for node in self.scenario.nodes]
        counts = Counter(word for name in {*map(tuple, names)} for word in name if len(word) > 2)
        usual = {word for word, count in counts.items() if count >= max(COMMON * len(names), 8)}
        kept = (" ".join(word for word in name if word not in usual) for name in names)
        return [
            own if any(map(str.isalpha, own)) else " ".join(whole)
            for own, whole in zip(kept, names, strict=True)
        ]

    @cached_property
    def by_importance(self) -> list[int]:
        """The nodes' rows, from the most lines and plants down."""
        count = len(self.places)
        lines = np.bincount(np.append(self.tails, self.heads), minlength=count)
        plants = np.sum([np.zeros(count), *self.fuels.values()], axis=0)
        weight = lines / max(lines.max(initial=0), 1) + plants / max(plants.max(initial=0), 1)
        return np.argsort(-weight, kind="stable").tolist()

    def rows_of(self, key: Key) -> list[int]:
        """The row of a line, or those of an interface's lines. Other items have none."""
        if key.table == "interfaces":
            return [self.line_row[name] for name in self.scenario.lines_of(key.id)]
        return [self.line_row[key.id]] if key.table == "lines" and key.id in self.line_row else []

    def places_of(self, key: Key) -> Floats:
        """The places of the nodes at which an item lies; none for an item that lies nowhere."""
        if key.table == "nodes":
            return self.places[[self.node_row[key.id]]]
        if rows := self.rows_of(key):
            return self.places[np.append(self.tails[rows], self.heads[rows])]
        if key.table == "candidates":
            return self.places[list(self.candidate_ends[key.id])]
        return self.places[[self._stands_at[key]] if key in self._stands_at else []]


@dataclass(frozen=True)
class Camera:
    """The place at the middle of the canvas, and the pixels for each unit."""

    x: float = 0.0
    y: float = 0.0
    scale: float = 1.0


class Projection:
    """A diagram as one camera sees it, in pixels."""

    def __init__(
        self, diagram: Diagram, camera: Camera, width: int, height: int, is_plain: bool = False
    ) -> None:
        """If it `is_plain`, candidates are left out, and symbols wait for a closer view."""
        self.diagram, self.camera, self.size = diagram, camera, np.array([width, height])
        self.nodes = self.to_screen(diagram.places)
        self.room = diagram.typical_length * camera.scale
        self.radius = float(np.clip(round(self.room / 4) / 2, 2.0, LARGEST_RADIUS))

        starts, ends = self.nodes[diagram.tails], self.nodes[diagram.heads]
        self.lengths = np.hypot(*(ends - starts).T)
        self.along = (ends - starts) / np.maximum(self.lengths, 1e-9)[:, None]
        self.across = self.along[:, ::-1] * (1, -1)
        aside = self.across * diagram.lanes[:, None] * min(PARALLEL_GAP, 0.8 * self.radius)
        self.starts, self.ends = starts + aside, ends + aside

        self.visible_nodes = self._in_view(self.nodes, self.nodes)
        self.visible_lines = self._in_view(np.minimum(starts, ends), np.maximum(starts, ends))
        self.glyph_radius = float(np.clip(0.6 * self.radius, 5.0, 9.0))
        has_glyphs = self.radius >= GLYPHS_FROM_RADIUS * (1 + is_plain)
        self.glyphs = self._place_glyphs() if has_glyphs else {}
        self.routes = {} if is_plain else routes(self)

    def to_screen(self, places: Floats) -> Floats:
        return (places - (self.camera.x, self.camera.y)) * self.camera.scale + self.size / 2

    def to_place(self, point: Floats) -> Floats:
        return (point - self.size / 2) / self.camera.scale + (self.camera.x, self.camera.y)

    def node_at(self, point: Floats) -> str | None:
        gaps = np.hypot(*(self.nodes - point).T)
        if gaps.size and gaps.min() <= self.radius + 2:
            return self.diagram.scenario.nodes[gaps.argmin()].id
        return None

    def items_within(self, corner: Floats, other: Floats) -> list[Key]:
        """The lines with both ends in a rectangle, then the symbols and the nodes in it."""
        low, high, scenario = (
            np.minimum(corner, other),
            np.maximum(corner, other),
            self.diagram.scenario,
        )
        inside = np.asarray(((self.nodes >= low) & (self.nodes <= high)).all(axis=1))
        lines = np.flatnonzero(inside[self.diagram.tails] & inside[self.diagram.heads])
        return [
            *(Key("lines", scenario.lines[row].id) for row in lines),
            *(key for key, at in self.glyphs.items() if ((at >= low) & (at <= high)).all()),
            *(Key("nodes", scenario.nodes[row].id) for row in np.flatnonzero(inside)),
        ]

    def item_at(self, point: Floats) -> Key | None:
        if (node := self.node_at(point)) is not None:
            return Key("nodes", node)
        for key, centre in self.glyphs.items():
            if np.hypot(*(centre - point)) <= self.glyph_radius + 1:
                return key
        for key, points in self.routes.items():
            if np.hypot(*(points[len(points) // 2] - point)) <= BADGE_RADIUS:
                return key
        reached = np.clip(((point - self.starts) * self.along).sum(axis=1), 0, self.lengths)
        gaps = np.hypot(*(self.starts + reached[:, None] * self.along - point).T)
        if gaps.size and gaps.min() <= REACH:
            return Key("lines", self.diagram.scenario.lines[gaps.argmin()].id)
        return next((k for k, path in self.routes.items() if distance(path, point) <= REACH), None)

    def _in_view(self, lows: Floats, highs: Floats) -> list[int]:
        inside = (highs > -3 * LARGEST_RADIUS) & (lows < self.size + 3 * LARGEST_RADIUS)
        return np.flatnonzero(inside.all(axis=1)).tolist()

    def _place_glyphs(self) -> dict[Key, Floats]:
        """A node's generators and demands stand in a row above it."""
        glyphs, pitch = {}, 2 * self.glyph_radius + 3
        for node in self.visible_nodes:
            keys = self.diagram.attached.get(node, [])[-MOST_GLYPHS:]
            for at, key in enumerate(keys):
                offset = (at - (len(keys) - 1) / 2) * pitch, -self.radius - self.glyph_radius - 4
                glyphs[key] = self.nodes[node] + offset
        return glyphs
