"""The network, with a figure at each node."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from core.phrases import figure, signed
from core.scenario import Scenario
from core.scenario.layout import laid_out
from storage.plots.files import COLOURS, Drawing

MOST_LABELS, MOST_NAMED = 40, 8


def network_map(
    scenario: Scenario,
    values: Mapping[str, float],
    meaning: str,
    congested: Mapping[str, float],
    studied: str | None = None,
    are_changes: bool = False,
) -> Drawing:
    """`congested` holds the lines' shadow prices."""
    place = {node.id: (node.x or 0.0, -(node.y or 0.0)) for node in laid_out(scenario).nodes}

    def draw(picture: Any) -> None:
        from matplotlib.collections import LineCollection

        axes, is_small = picture.subplots(), len(place) <= MOST_LABELS
        kinds = (
            (
                [x for x in scenario.lines if x.id == studied],
                COLOURS[5],
                9.0,
                f"Under study: {studied}",
            ),
            (scenario.lines, "0.65", 1.2 if is_small else 0.5, None),
            (
                [x for x in scenario.lines if congested.get(x.id, 0) > 1e-5],
                COLOURS[1],
                3.0,
                "Congested",
            ),
        )
        for lines, colour, width, label in kinds:
            if ends := [(place[line.from_node], place[line.to_node]) for line in lines]:
                axes.add_collection(
                    LineCollection(ends, colors=colour, lw=width, label=label, zorder=1)
                )
        shades = np.array([values.get(node, np.nan) for node in place])
        low, high = np.nanpercentile(
            [*shades, *[0.0] * (not values)], [0, 100] if is_small else [1, 99]
        )
        reach = max(abs(low), abs(high), 1e-3)
        scale = {
            "cmap": "viridis",
            "vmin": low - 0.5 * (high - low < 1e-3),
            "vmax": max(high, low + 0.5),
        }
        scale = {"cmap": "PuOr_r", "vmin": -reach, "vmax": reach} if are_changes else scale
        size = float(np.clip(5000 / len(place), 6, 260))
        points = np.array(list(place.values())).T
        dots = axes.scatter(
            *points, c=shades, s=size, ec="0.3", lw=0.4, clip_on=False, plotnonfinite=True, **scale
        )
        for node, at in place.items() if is_small else ():
            written = (
                (signed if are_changes else figure)(round(values[node], 4), 3)
                if node in values
                else ""
            )
            below = {"xytext": (0, -4 - size**0.5 / 2), "textcoords": "offset points", "va": "top"}
            backing = {"fc": "white", "ec": "none", "alpha": 0.7, "pad": 0.5}
            axes.annotate(
                node[:20] + f": {written}" * bool(written),
                at,
                ha="center",
                size=8,
                bbox=backing,
                **below,
            )
        for line in scenario.lines if len(scenario.lines) <= MOST_NAMED else ():
            middle = np.mean([place[line.from_node], place[line.to_node]], axis=0)
            backing = {"fc": "white", "ec": "none", "pad": 1}
            axes.annotate(line.id[:20], middle, ha="center", va="center", size=7, bbox=backing)
        if values:
            picture.colorbar(dots, label=meaning, shrink=0.7)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.1 if is_small else 0.03)
        axes.set_axis_off()

    return draw
