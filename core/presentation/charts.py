"""A chart as a list of marks. pyqtgraph draws it in the window, and matplotlib in files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats

Colour = int | str
"""A place in the palette; one of the roles "ink", "faint", "good" and "bad"; or "#rrggbb"."""
Range = tuple[float, float]

# After Okabe and Ito, whose hues colour-blind readers can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#b8568f", "#7a5cc7", "#b3123f", "#7d7d00", "#444c56")
ROLES = {"ink": "#1c2127", "faint": "#5f6b7a", "good": "#007a59", "bad": "#c24e00"}
# Each dash and each symbol, with how a key written in text shows it.
DASHES = {"solid": "━━", "dashed": "╍╍", "dotted": "┈┈", "dashdot": "━·"}
SYMBOLS = {"circle": "●", "square": "■", "diamond": "◆", "up": "▲", "down": "▼", "star": "★"}
# A line with more points than this is drawn without its symbols.
MOST_SYMBOLS = 60


class Line(NamedTuple):
    """A curve, in which NaN leaves a gap. `key` is its name in the key, if that is not `name`."""

    name: str
    x: ArrayLike
    y: ArrayLike
    colour: Colour = 0
    dash: str = "solid"
    symbol: str = ""
    width: float = 2.0
    key: str | None = None


class Band(NamedTuple):
    """A shaded area. `ends` has a row for its lower edge and one for its upper edge."""

    name: str
    x: Floats
    ends: Floats
    colour: Colour
    opacity: float = 0.25
    key: str | None = ""


class Hatch(NamedTuple):
    """A hatched stretch of the x axis."""

    start: float
    stop: float
    colour: Colour = "faint"


class Bars(NamedTuple):
    """Rectangles, a row of left, right, bottom and top for each. `x` and `y` are what they show."""

    name: str
    boxes: Floats
    x: ArrayLike
    y: ArrayLike
    colour: Colour = 0
    opacity: float = 1.0
    key: str | None = None


class Rule(NamedTuple):
    """A straight line right across the chart."""

    at: float
    colour: Colour = "faint"
    dash: str = "dashed"
    is_vertical: bool = True
    width: float = 1.0


class Spot(NamedTuple):
    """A point with a symbol, or words, or both."""

    words: str
    x: float
    y: float
    colour: Colour = "ink"
    symbol: str = ""
    is_above: bool = True


class Caption(NamedTuple):
    """Names a stretch of the x axis, along the top, with the first of `labels` that fits.

    One that stands `on_floor` is at y = 0, and is turned upright if it does not fit.
    """

    start: float
    stop: float
    labels: Sequence[str]
    on_floor: bool = False


class Cells(NamedTuple):
    """A heat map, with a row of `values` for each of the evenly spaced x. NaN is left clear.

    If `is_signed`, values from -1 to 1 shade from the palette's second colour to its first.
    """

    name: str
    x: Floats
    y: Floats
    values: Floats
    is_signed: bool = False


Mark = Line | Band | Hatch | Bars | Rule | Spot | Caption | Cells


@dataclass
class Chart:
    """Two axes with their marks. `note` explains the marks that the key does not.

    `x_names` and `y_names` stand in place of the numbers 0, 1, 2 and so on along an axis.
    """

    x_label: str
    y_label: str
    x_range: Range
    y_range: Range
    marks: list[Mark] = field(default_factory=list)
    title: str = ""
    note: str = ""
    x_names: Sequence[str] = ()
    y_names: Sequence[str] = ()

    def __post_init__(self) -> None:
        (left, right), (low, high) = map(float, self.x_range), map(float, self.y_range)
        self.x_range = left, right if right > left else left + 1
        self.y_range = (low, high) if high - low > 1e-4 else (low - 1, high + 1)

    def key(self) -> dict[str, Line | Bars | Band]:
        """The lines, bars and bands that the key lists, by their names there."""
        own = (x for x in self.marks if isinstance(x, Line | Bars | Band) and x.key != "")
        return {mark.key or mark.name: mark for mark in own}

    def numbers(self) -> Iterator[tuple[str, Any, float | None]]:
        """The series, x and y of each point that is drawn."""
        places = dict(enumerate(self.x_names))
        for name, across, up in (series for mark in self.marks for series in _series(mark)):
            for x, y in zip(np.ravel(across).tolist(), np.ravel(up).tolist(), strict=True):
                yield name, places.get(x, x), y if y == y else None

    def x_ticks(self, most: int) -> list[tuple[int, str]]:
        """At most so many of the `x_names` in range, evenly spread, each with its place."""
        low, high = self.x_range
        shown = [(at, name) for at, name in enumerate(self.x_names) if low <= at <= high]
        return shown[:: -(-len(shown) // most) or 1]

    def lean(self, x: float) -> int:
        """Words near a side of the chart lean away from it: 1 to the right, -1 to the left."""
        share = (x - self.x_range[0]) / (self.x_range[1] - self.x_range[0])
        return int(share < 0.2) - int(share > 0.8)


def _series(mark: Mark) -> list[tuple[str, ArrayLike, ArrayLike]]:
    match mark:
        case Line() | Bars():
            return [(mark.name, mark.x, mark.y)]
        case Band(name, x, ends):
            return [(f"{name}, lower end", x, ends[0]), (f"{name}, upper end", x, ends[1])]
        case Spot(words, x, y, _, symbol) if words and symbol:
            return [(words, x, y)]
        case Cells(name, x, y, values, False):
            return [(f"{name} at {up:g}", x, row) for up, row in zip(y, values.T, strict=True)]
    return []


def extent(*values: ArrayLike) -> Range:
    """The least and the greatest of all the values, leaving out NaN."""
    every = np.concatenate([np.ravel(own) for own in values])
    known = every[np.isfinite(every)]
    return (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)


def runs(flags: ArrayLike) -> list[slice]:
    """The stretches in which the flags are true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def signed_pixels(values: Floats, more: Sequence[float], less: Sequence[float]) -> np.ndarray:
    """Red, green, blue and opacity from 0 to 255 for each value of a signed heat map."""
    colours = np.where(values[..., None] > 0, more, less)
    return np.dstack([colours, 150 * np.sqrt(np.abs(values))]).astype(np.uint8)
