"""The welfare curve as a picture file. Needs neither a screen nor Qt."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

from core.errors import InputError, listing
from core.games.table import MODELS
from core.phrases import figure
from core.planning.gains import Gains
from core.planning.plan import Plan
from core.planning.sweep import Sweep
from core.scenario import Scenario
from storage.formats.text import write_file

ENDINGS = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a plot's name must end in {listing(ENDINGS, 'or')}.")


def save_plot(
    path: Path, scenario: Scenario, sweeps: Sequence[Sweep], plans: Sequence[Plan] = ()
) -> None:
    """One curve for each sweep of the same line, with each plan's optimum marked."""
    check_plot_path(path)
    import matplotlib  # Slow to import.
    from matplotlib.figure import Figure

    # Without parse_math, a name or a currency with $ in it stays text.
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        picture = Figure(figsize=(9, 5.2), dpi=130, layout="constrained")
        axes = picture.subplots()
        line, today = sweeps[0].line, sweeps[0].today
        for index, sweep in enumerate(sweeps):
            plan = next((plan for plan in plans if plan.model == sweep.model), None)
            _draw(axes, sweep, plan, COLOURS[index % len(COLOURS)], scenario.currency)
        low, high = sweeps[0].points[0].capacity, sweeps[0].points[-1].capacity
        if today is not None and low <= today <= high:
            axes.axvline(today, color="0.4", linestyle=":", label=f"Today: {figure(today)} MW")
        axes.axhline(0, color="0.4", linewidth=0.8)
        axes.set_title(fill(f"{scenario.name}: the worth of capacity on {line}", 85), loc="left")
        axes.set_xlabel(f"Capacity of {line} (MW)")
        axes.set_ylabel(f"Welfare gain ({scenario.currency}/h)")
        axes.yaxis.set_major_formatter(lambda value, _: figure(value, 6))
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        picture.legend(loc="outside lower center", ncols=2, frameon=False)
        data = io.BytesIO()
        picture.savefig(data, format=path.suffix[1:].lower())
    write_file(path, data.getvalue())


def _draw(axes: Any, sweep: Sweep, plan: Plan | None, colour: str, currency: str) -> None:
    gains, title = Gains.of(sweep), MODELS[sweep.model].title
    if gains.has_build_cost:
        axes.plot(gains.capacity, gains.gross, "--", c=colour, label=f"{title}, before build cost")
        axes.plot(gains.capacity, gains.net, c=colour, lw=2, label=f"{title}, after build cost")
    else:
        axes.plot(gains.capacity, gains.gross, c=colour, lw=2, label=title)
    for index, gap in enumerate(gains.gaps()):
        label = None if index else f"{title}: no equilibrium"
        axes.axvspan(*gap, facecolor="none", edgecolor=colour, hatch="//", lw=0, label=label)
    if plan and plan.gain is not None:
        best = plan.capacity[sweep.line]
        if gains.capacity[0] <= best <= gains.capacity[-1]:
            label = f"Best: {figure(best)} MW, gaining {figure(plan.gain)} {currency}/h"
            axes.plot(best, plan.gain, "*", c=colour, ms=16, mec="white", label=label)
