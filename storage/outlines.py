"""Coasts and borders around a grid, from Natural Earth's public-domain outlines at 1:50 million."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.scenario import Scenario

# The outlines are stored in hundredths of a degree.
STEPS = 100
# Degrees, beyond the grid's own size, for which outlines are given on each side.
MARGIN = 12.0
# Of the grid's size. If nodes typically stand further from their coordinates, it is no map.
MISFIT = 0.02


class Outlines(NamedTuple):
    """Closed rings of `land` and open `borders`, in the units of the nodes' positions."""

    land: list[Floats]
    borders: list[Floats]


def outlines_around(scenario: Scenario) -> Outlines | None:
    """None unless the nodes have coordinates, and their positions follow them as on a map."""
    rows = [(x.longitude, x.latitude, x.x, x.y) for x in scenario.nodes]
    known = np.array(rows, float).reshape(-1, 4)
    known = known[np.isfinite(known).all(axis=1)]
    degrees, places = known[:, :2], known[:, 2:]
    if len(known) < 2 or not (fit := _fit(degrees, places)):
        return None
    reach = MARGIN + np.ptp(degrees, axis=0).max()
    low, high = degrees.min(axis=0) - reach, degrees.max(axis=0) + reach
    land, borders = (
        [part * fit[0] + fit[1] for part in _within(_paths(name), low, high)]
        for name in Outlines._fields
    )
    return Outlines(land, borders) if land else None


def _fit(degrees: Floats, places: Floats) -> tuple[Floats, Floats] | None:
    """The scale and the shift from degrees to positions, by trimmed least squares.

    The map is true to shape at the middle latitude, as the layout makes it.
    """
    shape = np.array([np.cos(np.radians(degrees[:, 1].mean())), -1.0])
    plain, kept = degrees * shape, np.ones(len(degrees), bool)
    for _ in range(4):
        across, drawn = (x[kept] - x[kept].mean(axis=0) for x in (plain, places))
        if not across.any():
            return None
        scale = (across * drawn).sum() / (across**2).sum()
        shift = (places - scale * plain)[kept].mean(axis=0)
        gaps = np.hypot(*(places - scale * plain - shift).T)
        kept = gaps <= np.quantile(gaps, 0.7) + 1e-6
    is_map = scale > 0 and np.median(gaps) <= MISFIT * np.ptp(places, axis=0).max()
    return (scale * shape, shift) if is_map else None


@cache
def _paths(name: str) -> list[Floats]:
    with (files("resources") / "outlines.npz").open("rb") as source, np.load(source) as stored:
        points, sizes = stored[name].cumsum(axis=0) / STEPS, stored[f"{name}_sizes"]
    return np.split(points, sizes.cumsum()[:-1])


def _within(paths: list[Floats], low: Floats, high: Floats) -> list[Floats]:
    """The paths that touch a box, with their points outside it moved onto its edge."""
    found = []
    for path in paths:
        least, most = path.min(axis=0), path.max(axis=0)
        for turn in ((0, 0), (360, 0), (-360, 0)):
            if (least + turn < high).all() and (most + turn > low).all():
                own = (path + turn).clip(low, high)
                on_edge = (own == low) | (own == high)
                is_idle = on_edge & (own == np.roll(own, 1, 0)) & (own == np.roll(own, -1, 0))
                is_corner = on_edge.all(axis=1) & (own != np.roll(own, 1, 0)).any(axis=1)
                found += [own[~is_idle.any(axis=1) | is_corner]]
    return [own for own in found if len(own) > 1]
