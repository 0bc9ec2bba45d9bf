"""What the map's colours stand for: prices, congestion, voltage or fuel."""

from enum import Enum
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen

from core.arrays import Indices
from core.phrases import figure
from core.presentation.results import OFTEN_FROM
from gui.network.map.geometry import Diagram
from gui.network.map.readings import BUSY_FROM, SHADES, Readings
from gui.theme import Theme

# Viridis, which stays in order in grey and for colour-blind readers.
_RAMP = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])
# Blue for a fall and orange for a rise, pale where nothing changes.
_CHANGE_RAMP = np.array([(0, 114, 178), (240, 240, 240), (213, 94, 0)])
# Shares of the time, from which a congested line is drawn in the next class.
CONGESTION_STEPS = (OFTEN_FROM, 0.25)
# So many of the highest voltages have a colour each.
MOST_VOLTAGES = 4


class Colouring(Enum):
    """Each with its name in the window."""

    PRICE = "Price"
    CHANGE = "Change in price"
    CONGESTION = "Hours congested"
    VOLTAGE = "Voltage"
    FUEL = "Plants by fuel"

    @property
    def shades_nodes(self) -> bool:
        return self in (Colouring.PRICE, Colouring.CHANGE)


class LineStyle(NamedTuple):
    """Its `weight`, from 0 up, says by width what the colour says."""

    colour: str
    weight: float
    words: str

    def pen(self, radius: float) -> QPen:
        """A width of one is many times faster to draw than any other."""
        is_large = radius >= 9
        pen = QPen(QColor(self.colour), (1.0 + self.weight) * (1.6 if is_large else 1.0))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap if is_large else Qt.PenCapStyle.FlatCap)
        return pen


def price_colour(shade: float, is_change: bool = False) -> QColor:
    """The colour of a shade on the scale of prices, or of changes in price."""
    ramp = _CHANGE_RAMP if is_change else _RAMP
    at = shade / (SHADES - 1) * (len(ramp) - 1)
    red, green, blue = (round(np.interp(at, range(len(ramp)), part)) for part in ramp.T)
    return QColor(red, green, blue)


def line_styles(
    colouring: Colouring, theme: Theme, diagram: Diagram, readings: Readings | None
) -> tuple[list[LineStyle], Indices]:
    """The styles, from the lightest up, and the place of each line's own among them."""
    if colouring is Colouring.VOLTAGE:
        return _by_voltage(theme, diagram)
    if readings is None or colouring is Colouring.FUEL:
        return [LineStyle(theme.wire, 0, "")], np.zeros(len(diagram.capacity), np.intp)
    shares, colours = readings.congested, (theme.wire, theme.busy, theme.bad)
    if colouring is Colouring.CONGESTION and shares is not None:
        total = sum(period.hours for period in diagram.scenario.periods)
        few, many = (figure(float(f"{step * total:.2g}")) for step in CONGESTION_STEPS)
        styles = [
            LineStyle(theme.wire, 0, "Never full"),
            LineStyle(theme.busy, 0.8, f"Under {few} h"),
            LineStyle(theme.bad, 2, f"{few} to {many} h"),
            LineStyle(theme.series[5], 3.5, "More"),
        ]
        return styles, np.searchsorted([1e-12, *CONGESTION_STEPS], shares, "right")
    words = "Room", f"Over {BUSY_FROM:.0%}", "Full"
    if shares is not None:
        words = "Never full", "Seldom", f"Over {OFTEN_FROM:.0%} of the time"
    return [*map(LineStyle, colours, (0, 0.8, 2), words)], readings.grades


def _by_voltage(theme: Theme, diagram: Diagram) -> tuple[list[LineStyle], Indices]:
    voltages = diagram.voltages
    levels = np.unique(voltages[np.isfinite(voltages)])[-MOST_VOLTAGES:].tolist()
    classes = np.searchsorted(levels, np.nan_to_num(voltages), "right")
    styles = [LineStyle(theme.wire, 0, "" if classes.all() else "Other")]
    for at, level in enumerate(levels):
        rank = len(levels) - 1 - at
        colour = theme.series[(5, 2, 0, 4)[rank]]
        styles.append(LineStyle(colour, max(1.0 - 0.6 * rank, 0), f"{figure(level)} kV"))
    return styles, classes
