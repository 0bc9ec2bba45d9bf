"""The network, with a figure at each node."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from core.arrays import Floats
from core.clearing.ratings import CONGESTED, Outages
from core.errors import listing
from core.phrases import IS_A_PLACE, figure, signed
from core.presentation.charts import PALETTE, ROLES
from core.scenario import Line, Node, Scenario
from core.scenario.layout import with_layout
from storage.outlines import Outlines, outlines_around
from storage.plots.files import Drawing

MOST_LABELS, MOST_NAMED, MOST_OUTAGES = 40, 8, 6


def network_map(
    scenario: Scenario,
    values: Mapping[str, float],
    meaning: str,
    congested: Mapping[str, float],
    selected: str | None = None,
    are_changes: bool = False,
    outages: Outages | None = None,
    when_full: str = "Congested",
) -> Drawing:
    """`congested` holds the shadow prices. A full interface marks all its lines."""
    marked, lost = scenario.lines_of(selected) if selected else (), outages or {}
    full = {
        x for name, price in congested.items() if price > CONGESTED for x in scenario.lines_of(name)
    }
    placed = with_layout(scenario)
    place = {node.id: (node.x or 0.0, -(node.y or 0.0)) for node in placed.nodes}

    def middle(line: Line) -> Floats:
        return np.add(place[line.from_node], place[line.to_node]) / 2

    def draw(picture: Any) -> None:
        from matplotlib.collections import LineCollection

        axes, is_small = picture.subplots(), len(place) <= MOST_LABELS
        if outlines := outlines_around(placed):
            _draw_ground(axes, outlines)
        kinds = (
            (
                [x for x in scenario.lines if x.id in marked],
                "#56b4e9",
                9.0,
                f"Under study: {(selected or '')[:40]}",
            ),
            ([x for x in scenario.lines if x.in_service], "0.65", 1.2 if is_small else 0.5, None),
            (
                [x for x in scenario.lines if x.id in full or x.id in lost],
                ROLES["bad"],
                3.0,
                when_full,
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
        size = float(np.clip(5000 / len(place), 6, 70 if outlines else 260))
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
                node[:20] + f": {written}" * bool(written and not outlines),
                at,
                ha="center",
                size=8,
                bbox=backing,
                **below,
            )
        for line in scenario.lines if len(scenario.lines) <= MOST_NAMED else ():
            backing = {"fc": "white", "ec": "none", "pad": 1}
            axes.annotate(
                line.id[:20], middle(line), ha="center", va="center", size=7, bbox=backing
            )
        if marked and not is_small:
            spot = np.mean([middle(scenario.find("lines", name)) for name in marked], axis=0)
            axes.plot(*spot, "o", ms=22, mfc="none", mec=PALETTE[0], mew=2)
            tag = {"boxstyle": "round", "fc": PALETTE[0], "ec": "none"}
            beside = {"xytext": (-16, 12), "textcoords": "offset points", "ha": "right"}
            axes.annotate((selected or "")[:30], spot, c="white", size=9, bbox=tag, **beside)
        for own in () if is_small else _landmarks(placed, marked):
            beside = {"xytext": (3, 3), "textcoords": "offset points"}
            backing = {"fc": "white", "ec": "none", "alpha": 0.6, "pad": 0.3}
            axes.annotate(own.name, place[own.id], size=7, bbox=backing, **beside)
        named = sorted(lost, key=lambda x: -congested[x])[:MOST_OUTAGES]
        middles = {name: middle(scenario.find("lines", name)) for name in named}
        # From the top down, each label hangs lower, so that those of twin lines stay apart.
        for rank, name in enumerate(sorted(named, key=lambda x: -middles[x][1])):
            side = 1 if middles[name][0] < points[0].mean() else -1
            axes.annotate(
                f"{name[:20]}: full on loss of {listing(lost[name], 'or')[:40]}",
                middles[name],
                xytext=(24 * side, 11 * (len(named) / 2 - rank)),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                size=7,
                bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
                arrowprops={"arrowstyle": "-", "color": "0.4", "lw": 0.5},
            )
        if values:
            picture.colorbar(dots, label=meaning, shrink=0.7)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.1 if is_small else 0.03)
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        if axes.get_legend_handles_labels()[1]:
            picture.legend(loc="outside lower center", ncols=2, frameon=False)

    return draw


def _landmarks(scenario: Scenario, marked: Sequence[str]) -> list[Node]:
    """Named nodes that lie well apart: the studied lines' ends first, then the best connected."""
    degrees = Counter(end for own in scenario.lines for end in (own.from_node, own.to_node))
    studied = {own.to_node for own in scenario.lines if own.id in marked}
    named = [own for own in scenario.nodes if IS_A_PLACE.fullmatch(own.name or "")]
    places = {own.id: np.array([own.x or 0.0, own.y or 0.0]) for own in scenario.nodes}
    gap, chosen = np.ptp([*places.values()], axis=0).max() * np.array([0.17, 0.06]), list[Node]()
    for node in sorted(named, key=lambda own: (own.id not in studied, -degrees[own.id])):
        if all((np.abs(places[node.id] - places[own.id]) > gap).any() for own in chosen):
            chosen.append(node)
    return chosen[:MOST_LABELS]


def _draw_ground(axes: Any, outlines: Outlines) -> None:
    """The sea, the land and the borders, which do not widen the view."""
    from matplotlib.collections import LineCollection, PathCollection
    from matplotlib.path import Path

    land, borders = ([own * (1, -1) for own in paths] for paths in outlines)
    whole = Path.make_compound_path(*map(Path, land))
    axes.set_facecolor("#e3eef6")
    style: dict[str, Any] = {"edgecolor": "#b9c6d2", "linewidth": 0.6, "zorder": 0}
    axes.add_collection(PathCollection([whole], facecolor="#fbfaf6", **style), autolim=False)
    axes.add_collection(LineCollection(borders, **style), autolim=False)
