"""Draws the marks of a chart with matplotlib."""

from textwrap import fill
from typing import Any

import numpy as np

from core.phrases import figure
from core.presentation import charts
from core.presentation.charts import PALETTE, ROLES, Chart, Colour, Mark

_MARKERS = dict(zip(charts.SYMBOLS, "osD^v*", strict=True))
# Letters of a small label that fit across a whole picture.
LETTERS_ACROSS = 105


def draw_charts(picture: Any, row: tuple[Chart, ...]) -> None:
    """Side by side on a matplotlib figure, each with its key and its note below it."""
    letters = LETTERS_ACROSS // len(row)
    for axes, chart in zip(picture.subplots(1, len(row), squeeze=False)[0], row, strict=True):
        (left, right), (low, high) = chart.x_range, chart.y_range
        axes.set_xlim(left - 0.02 * (right - left), right + 0.02 * (right - left))
        axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
        axes.set_title(fill(chart.title, letters * 4 // 5), loc="left")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: figure(value, 6))
        if chart.x_names:
            axes.set_xticks(*zip(*chart.x_ticks(12 // len(row)), strict=True), size=9)
        if chart.y_names:
            axes.set_yticks(range(len(chart.y_names)), chart.y_names)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        drawn = {id(mark): _draw(axes, chart, mark, letters) for mark in chart.marks}
        if (key := chart.key()) or chart.note:
            axes.legend(
                [drawn[id(mark)] for mark in key.values()],
                [fill(name, 45) for name in key],
                title=fill(chart.note, letters),
                loc="upper center",
                bbox_to_anchor=(0.5, -0.7 / picture.get_figheight()),
                ncols=max(2, 4 // len(row)),
                frameon=False,
                fontsize=9,
                title_fontsize=9,
            )


def _hue(colour: Colour) -> str:
    return ROLES.get(colour, colour) if isinstance(colour, str) else PALETTE[colour % len(PALETTE)]


def _draw(axes: Any, chart: Chart, mark: Mark, letters: int) -> Any:
    """Returns what stands for the mark in the key."""
    match mark:
        case charts.Line(_, x, y, colour, dash, symbol, width):
            marker = _MARKERS.get(symbol) if np.size(x) <= charts.MOST_SYMBOLS else None
            return axes.plot(x, y, c=_hue(colour), ls=dash, lw=width, marker=marker, ms=4)[0]
        case charts.Bars(_, boxes, _, _, colour, opacity):
            left, right, bottom, top = boxes.T
            style = {"color": _hue(colour), "alpha": opacity, "align": "edge", "ec": "w"}
            return axes.bar(left, top - bottom, right - left, bottom, **style)
        case charts.Band(_, x, ends, colour, opacity):
            return axes.fill_between(x, *ends, color=_hue(colour), alpha=opacity, lw=0)
        case charts.Hatch(start, stop, colour):
            axes.axvspan(start, stop, fc="none", ec=_hue(colour), alpha=0.4, hatch="//", lw=0)
        case charts.Rule(at, colour, dash, is_vertical, width):
            rule = axes.axvline if is_vertical else axes.axhline
            rule(at, c=_hue(colour), ls=dash, lw=0.8 * width)
        case charts.Spot(words, x, y, colour, symbol, is_above):
            size = 16 if symbol == "star" else 8
            axes.plot(x, y, marker=_MARKERS.get(symbol), c=_hue(colour), ms=size, mec="white")
            side = ("center", "left", "right")[chart.lean(x)]
            place = {
                "xytext": (3 * chart.lean(x), 12 if is_above else -12),
                "ha": side,
                "va": "center",
            }
            style = {
                "c": _hue(colour),
                "size": 9,
                "bbox": {"fc": "w", "ec": "none", "alpha": 0.7, "pad": 1},
            }
            axes.annotate(words, (x, y), textcoords="offset points", **place, **style)
        case charts.Caption(start, stop, labels, on_floor):
            room = letters * (stop - start) / (chart.x_range[1] - chart.x_range[0])
            words, middle = (
                next((own for own in labels if len(own) <= room), ""),
                (start + stop) / 2,
            )
            if not on_floor:
                along_top = axes.get_xaxis_transform()
                axes.text(middle, 0.99, words, ha="center", va="top", size=9, transform=along_top)
            elif room > 1.5:
                style = {"ha": "center", "va": "bottom", "size": 8, "rotation": 0 if words else 90}
                axes.text(middle, 0.01 * chart.y_range[1], labels[0][:20], **style)
        case charts.Cells(_, x, y, values, True):
            hues = (list(bytes.fromhex(own[1:])) for own in PALETTE[:2])
            pixels = charts.signed_pixels(values.T, next(hues), next(hues))
            axes.imshow(pixels, origin="lower", aspect="auto", extent=(x[0], x[-1], y[0], y[-1]))
        case charts.Cells(name, x, y, values):
            shades = axes.pcolormesh(x, y, np.ma.masked_invalid(values.T), shading="nearest")
            axes.figure.colorbar(shades, label=name)
    return None
