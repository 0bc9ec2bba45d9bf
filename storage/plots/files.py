"""Turns charts into a picture, or into the numbers behind it."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from core.errors import InputError, listing
from core.presentation.charts import Chart
from storage.formats.atomic import write_file
from storage.formats.tabular.sheets import csv_bytes
from storage.plots.charts import draw_charts

Drawing = Callable[[Any], None]
"""Draws on a matplotlib figure."""

ENDINGS = (".png", ".svg", ".pdf", ".csv")


def check_plot_path(path: Path) -> None:
    """Raise an `InputError` unless the name ends in a format that plots can be saved in."""
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a plot's name must end in {listing(ENDINGS, 'or')}.")


def save_plot(path: Path, *charts: Chart) -> None:
    """Write the charts side by side, or their numbers, in the format that the ending names."""
    check_plot_path(path)
    if (kind := path.suffix[1:].lower()) != "csv":
        write_file(path, render_charts(*charts, kind=kind))
        return
    rows = ([name, c.x_label, x, c.y_label, y] for c in charts for name, x, y in c.numbers())
    write_file(path, csv_bytes([["series", "across", "x", "up", "y"], *rows]))


def render_charts(*charts: Chart, kind: str = "png", height: float = 5.2) -> bytes:
    """The charts side by side as the contents of a file, `height` inches high."""
    return render(partial(draw_charts, row=charts), kind, height)


def render(drawing: Drawing, kind: str = "png", height: float = 5.2) -> bytes:
    """A drawing as the contents of a PNG, SVG or PDF file, `height` inches high."""
    import matplotlib  # Slow to import.
    from matplotlib.figure import Figure

    # Without parse_math, a name or a currency with $ in it stays text.
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        picture, data = Figure(figsize=(9, height), dpi=150, layout="constrained"), io.BytesIO()
        drawing(picture)
        picture.savefig(data, format=kind)
    return data.getvalue()
