"""The welfare curve as a picture file. Needs neither a screen nor Qt."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from textwrap import fill
from typing import Any

from core.errors import InputError, listing
from core.games.table import MODELS
from core.games.views import FirmView
from core.phrases import figure
from core.planning.edges import merged
from core.planning.gains import Gains
from core.planning.plan import Plan
from core.planning.survey import PARTIES, Survey
from core.planning.sweep import Sweep
from core.planning.timeline import Timeline
from core.scenario import Scenario
from storage.formats.text import write_file

ENDINGS = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
HATCHES = ("", "//", "..", "xx")
LETTERS_ACROSS = 105


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a plot's name must end in {listing(ENDINGS, 'or')}.")


@contextmanager
def _picture(path: Path) -> Iterator[Any]:
    """A figure to draw on, which is then written to the file."""
    check_plot_path(path)
    import matplotlib  # Slow to import.
    from matplotlib.figure import Figure

    # Without parse_math, a name or a currency with $ in it stays text.
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        picture = Figure(figsize=(9, 5.2), dpi=130, layout="constrained")
        yield picture
        for axes in picture.axes:
            axes.yaxis.set_major_formatter(lambda value, _: figure(value, 6))
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
        picture.legend(loc="outside lower center", ncols=2, frameon=False)
        data = io.BytesIO()
        picture.savefig(data, format=path.suffix[1:].lower())
    write_file(path, data.getvalue())


def save_plot(
    path: Path, scenario: Scenario, sweeps: Sequence[Sweep], plans: Sequence[Plan] = ()
) -> None:
    """One curve for each sweep of the same line, with each plan's optimum marked."""
    with _picture(path) as picture:
        axes, line, today = picture.subplots(), sweeps[0].line, sweeps[0].today
        in_order = sorted(sweeps, key=lambda sweep: not MODELS[sweep.model].maximises_welfare)
        for sweep, colour in zip(in_order, cycle(COLOURS)):
            plan = next((plan for plan in plans if plan.model == sweep.model), None)
            _draw(axes, sweep, plan, colour, scenario.currency)
        low, high = sweeps[0].points[0].capacity, sweeps[0].points[-1].capacity
        _label_regimes(axes, sweeps[0], high - low)
        if today is not None and low <= today <= high:
            axes.axvline(today, color="0.4", linestyle=":", label=f"Today: {figure(today)} MW")
        axes.axhline(0, color="0.4", linewidth=0.8)
        title = fill(f"{scenario.name}: the worth of capacity on {line}", 85)
        axes.set_title(title, loc="left", pad=20 if sweeps[0].ranges else 6)
        axes.set_xlabel(f"Capacity of {line} (MW)")
        axes.set_ylabel(f"Welfare gain ({scenario.currency}/h)")


def _label_regimes(axes: Any, sweep: Sweep, span: float) -> None:
    """Above the plot, in full where there is room for that."""
    for index, found in enumerate(merged(sweep.ranges)):
        room = LETTERS_ACROSS * (found.stop - found.start) / span
        if words := next((words for words in found.labels if len(words) <= room), ""):
            place = ((found.start + found.stop) / 2, 1.01)
            axes.text(*place, words, ha="center", size=9, transform=axes.get_xaxis_transform())
        if index:
            axes.axvline(found.start, color="0.75", linewidth=0.8, ymax=1.04, clip_on=False)


def _draw(axes: Any, sweep: Sweep, plan: Plan | None, colour: str, currency: str) -> None:
    gains, title = Gains.of(sweep), MODELS[sweep.model].title
    if gains.has_build_cost:
        axes.plot(gains.capacity, gains.gross, "--", c=colour, label=f"{title}, before build cost")
        axes.plot(gains.capacity, gains.net, c=colour, lw=2, label=f"{title}, after build cost")
    else:
        axes.plot(gains.capacity, gains.gross, c=colour, lw=2, label=title)
    for index, gap in enumerate(gains.gaps()):
        label = None if index else f"{title}: no pure equilibrium found"
        axes.axvspan(*gap, fc="none", ec=colour, alpha=0.4, hatch="//", lw=0, label=label)
    shaded = (
        (gains.bands(), gains.band, "from worst to best equilibrium", {"color": colour, "lw": 0}),
        (
            gains.cycles(),
            gains.cycle,
            "best-response cycle (indicative)",
            {"color": "0.3", "ls": ":"},
        ),
    )
    for runs, ends, meaning, style in shaded:
        for index, run in enumerate(runs):
            label = None if index else f"{title}: {meaning}"
            axes.fill_between(gains.capacity[run], *ends[:, run], alpha=0.25, label=label, **style)
    if plan and plan.gain is not None:
        best = plan.capacity[sweep.line]
        if gains.capacity[0] <= best <= gains.capacity[-1]:
            label = f"Best: {figure(plan.rounded)} MW, gaining {figure(plan.gain)} {currency}/h"
            axes.plot(best, plan.gain, "*", c=colour, ms=16, mec="white", label=label)


def save_firm_plot(path: Path, scenario: Scenario, view: FirmView) -> None:
    """The firm's profit against its output, beside its largest unit's offer if it makes one."""
    with _picture(path) as picture:
        unit = max(view.units, key=lambda unit: unit.at[0], default=None)
        profit, *rest = picture.subplots(1, 2 if unit else 1, squeeze=False)[0]
        picture.suptitle(fill(f"{view.firm}. {view.caption}", 100), x=0.01, ha="left", size=10)
        for line, style in zip(view.profits, ("-", "--"), strict=False):
            profit.plot(line.quantities, line.values, style, c=COLOURS[0], label=line.name)
        profit.plot(*view.now, "o", c="0.1", label=f"Now: {figure(view.now[0])} MW")
        if view.best != view.now:
            label = f"Best deviation: {figure(view.best[0])} MW"
            profit.plot(*view.best, "*", c=COLOURS[1], ms=15, label=label)
        profit.set(xlabel="Own output (MW)", ylabel=f"Profit ({scenario.currency}/h)")
        if unit:
            for line, colour, style in zip(
                unit.lines, COLOURS[2:], ("--", "-", "-."), strict=False
            ):
                rest[0].plot(line.quantities, line.values, style, c=colour, label=line.name)
            rest[0].plot(*unit.at, "o", c="0.1")
            across, up = unit.frame()
            rest[0].set(xlabel=f"{unit.id} (MW)", ylabel=f"Price ({scenario.currency}/MWh)")
            rest[0].set(xlim=across, ylim=up)


def save_timeline_plot(path: Path, scenario: Scenario, model: str, timeline: Timeline) -> None:
    """Prices beside the competitive ones, and each firm's profit shift, period by period."""
    with _picture(path) as picture:
        prices, shifts = picture.subplots(2, 1, sharex=True)
        title = MODELS[model].title
        prices.set_title(fill(f"{scenario.name}: {title}, period by period", 85), loc="left")
        prices.plot(timeline.truthful_prices, "o--", c="0.45", ms=3, label="Competitive price")
        prices.plot(timeline.prices, "o-", c="0.1", ms=3, label=f"Price: {title}")
        for (firm, shift), colour, mark in zip(
            timeline.most_shifted(len(COLOURS)).items(), COLOURS, "osD^vP", strict=False
        ):
            shifts.plot(shift, c=colour, marker=mark, ms=4, label=f"Profit of {firm}")
        failing = [at for at, verdict in enumerate(timeline.verdicts) if not verdict.is_equilibrium]
        for at in failing:
            label = "Not an equilibrium" if at == failing[0] else None
            for axes, name in ((prices, label), (shifts, None)):
                axes.axvspan(at - 0.5, at + 0.5, fc="none", ec="0.7", hatch="//", lw=0, label=name)
        shifts.set_xticks(*zip(*timeline.ticks(12), strict=True))
        prices.set_ylabel(f"Mean price ({scenario.currency}/MWh)")
        shifts.set(xlabel="Period", ylabel=f"Profit shift ({scenario.currency}/h)")


def save_survey_plot(path: Path, scenario: Scenario, survey: Survey) -> None:
    """Who gains under each model, against perfect competition."""
    entries = [entry for entry in survey.entries if entry.changes]
    with _picture(path) as picture:
        axes = picture.subplots()
        axes.set_title(fill(f"{scenario.name}: who gains under each model", 85), loc="left")
        for at, (name, part) in enumerate(PARTIES.items()):
            gains = [getattr(entry.changes.change, part) for entry in entries if entry.changes]
            places = [row + (at - 1.5) / 5 for row in range(len(entries))]
            axes.bar(places, gains, 0.19, color=COLOURS[at], hatch=HATCHES[at], ec="w", label=name)
        names = [f"{fill(entry.title, 13)}\n({entry.solution.verdict})" for entry in entries]
        axes.set_xticks(range(len(entries)), names, size=9)
        axes.axhline(0, color="0.4", linewidth=0.8)
        axes.set_ylabel(f"Gain over perfect competition ({scenario.currency}/h)")
