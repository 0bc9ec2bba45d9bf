"""Welfare against capacity: the curve's arrays, its chart, and its tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Flags, Floats
from core.games.models.table import MODELS
from core.games.results import Habit
from core.phrases import figure, signed
from core.planning.line.appraisal import LineAppraisal
from core.planning.line.curve import EXPECTED, CurvePoint
from core.planning.line.edges import merge_ranges
from core.planning.line.estimate import PowerEstimate
from core.planning.line.sweep import Sweep
from core.presentation.charts import (
    PALETTE,
    Band,
    Caption,
    Chart,
    Hatch,
    Line,
    Mark,
    Range,
    Rule,
    Spot,
    extent,
    runs,
)
from core.presentation.mixed import habit_sentences
from core.presentation.money import yearly_sum
from core.presentation.sections import Section, TextTable
from core.scenario import Scenario

# A table lists at most so many of a curve's points, and so many of its breakpoints.
MOST_POINTS, MOST_BREAKPOINTS = 25, 15
# So many stretches of mixed equilibria are put into words.
MOST_STRETCHES = 4
# Across the whole plot there is room for so many of the dots that mark them.
MOST_DOTS = 25


@dataclass(frozen=True, eq=False)
class Gains:
    """Welfare over the baseline, before and after build cost. NaN where there is no equilibrium.

    `band` has rows for the worst and the best equilibrium, and `cycle` for the lowest and the
    highest welfare of best responses in a gap; both are after build cost.
    """

    capacity: Floats
    gross: Floats
    net: Floats
    slope: Floats
    band: Floats
    cycle: Floats
    benefit: Floats
    is_mixed: Flags
    habits: Sequence[Sequence[Habit]]

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        points = sweep.all_points()
        rows = [
            (
                *(p.capacity, p.build_cost, p.slope, p.competition_benefit),
                *(p.judged(sweep.select), p.low, p.high, *(p.cycle or (None, None))),
            )
            for p in points
        ]
        columns = np.array(rows, dtype=float).reshape(-1, 9).T
        capacity, build_cost, slope, benefit = columns[:4]
        baseline, cycling = sweep.baseline, np.flatnonzero(np.isfinite(columns[7]))
        if baseline is None and cycling.size:
            # With no equilibrium anywhere, the cycles are measured from the middle of today's.
            nearest = cycling[np.abs(capacity[cycling] - (sweep.today or 0.0)).argmin()]
            baseline = float(columns[7:, nearest].mean())
        gross = columns[4:] - (np.nan if baseline is None else baseline)
        # The points that locate an edge come without a cycle.
        for run in runs(np.isnan(gross[0])):
            if (known := np.isfinite(gross[3, run])).any():
                for ends in gross[3:, run]:
                    ends[:] = np.interp(capacity[run], capacity[run][known], ends[known])
        net = gross - build_cost
        habits = [point.mixed.mixture.habits if point.mixed else () for point in points]
        is_mixed = np.array([point.mixed is not None for point in points], bool)
        return cls(capacity, gross[0], net[0], slope, net[1:3], net[3:], benefit, is_mixed, habits)

    def bands(self) -> list[slice]:
        """The runs of points that have equilibria of different welfare."""
        height = np.ptp(extent(self.gross, self.net))
        return runs(self.band[1] - self.band[0] > np.where(self.is_mixed, 0.02 * height, 1e-6))

    def cycles(self) -> list[slice]:
        return runs(np.isfinite(self.cycle[0]))

    @property
    def has_build_cost(self) -> bool:
        return bool((self.net < self.gross).any())

    def gaps(self) -> list[tuple[float, float]]:
        """The ranges of capacity that have no equilibrium."""
        missing = runs(np.isnan(self.gross))
        return [(self.capacity[run.start], self.capacity[run.stop - 1]) for run in missing]

    def read(self, values: Floats, capacity: float) -> float:
        """One of the arrays, read between the points."""
        return float(np.interp(capacity, self.capacity, values))


def best_of(curve: LineAppraisal) -> tuple[float, float] | None:
    """The best capacity in MW, and its gain per hour. If free, that is where the gain stops."""
    sweep, plan = curve.sweep, curve.plan
    if plan:
        return None if plan.gain is None else (plan.capacity.array.item(), plan.gain)
    if sweep.saturation is None or sweep.today is None or sweep.saturation <= sweep.today:
        return None
    gains = Gains.of(sweep)
    in_range = gains.capacity[0] <= sweep.saturation <= gains.capacity[-1]
    return (sweep.saturation, gains.read(gains.gross, sweep.saturation)) if in_range else None


def model_colour(model: str) -> int:
    """A model's place in the palette. Perfect competition has the first colour to itself."""
    place = list(MODELS).index(model)
    return place and 1 + (place - 1) % (len(PALETTE) - 1)


def model_chart(
    scenario: Scenario,
    curves: Sequence[LineAppraisal],
    span: Range | None = None,
    estimate: PowerEstimate | None = None,
) -> Chart:
    """One line under several models, with the chosen one first.

    An `estimate` of market power is drawn on top of the first, which is then the competitive one.
    """
    named = {MODELS[x.sweep.model].title: (x, model_colour(x.sweep.model)) for x in curves}
    for preview in (own.preview for own in curves if own.preview):
        title = f"{MODELS[preview.model].title} (first guess)"
        named[title] = LineAppraisal(preview, None, False), model_colour(preview.model)
    chart = gain_chart(named, scenario.currency, span)
    chart.title = f"{scenario.name}: the worth of capacity on {curves[0].sweep.line}"
    if estimate and len(estimate.capacities) > 1:
        _add_estimate(chart, curves[0], estimate)
    return chart


def estimated_best(curve: LineAppraisal, estimate: PowerEstimate) -> tuple[float, float] | None:
    """With market power, the best capacity in MW and its gain per hour after build cost.

    It is None until the line has a plan. A gain within its error of the plan's changes nothing.
    """
    if not (best := curve.plan and best_of(curve)):
        return None
    gains = Gains.of(curve.sweep)
    net = gains.net + estimate.benefit_at(gains.capacity)
    planned = best[0], best[1] + float(estimate.benefit_at(best[0]))
    if np.isnan(net).all() or np.isnan(planned[1]):
        return None
    top = int(np.nanargmax(net))
    is_better = net[top] - planned[1] > estimate.error_at(gains.capacity[top]) + 1e-9
    return (float(gains.capacity[top]), float(net[top])) if is_better else planned


def _add_estimate(chart: Chart, curve: LineAppraisal, estimate: PowerEstimate) -> None:
    gains, colour = Gains.of(curve.sweep), model_colour(estimate.model)
    x = np.union1d(gains.capacity, estimate.capacities)
    x = x[(x >= estimate.capacities[0]) & (x <= estimate.capacities[-1])]
    y, error = (
        np.interp(x, gains.capacity, gains.net) + estimate.benefit_at(x),
        estimate.error_at(x),
    )
    name = "With market power (estimate)"
    if error.any():
        chart.marks.append(
            Band(f"{name}, one standard error", x, np.array([y - error, y + error]), colour)
        )
        chart.note += " Band: sampling error."
    chart.marks.append(Line(name, x, y, colour, "dashdot"))
    best = estimated_best(curve, estimate) if estimate.finished else None
    if best and best[0] != (best_of(curve) or best)[0]:
        chart.marks.append(Spot("", *best, colour, "diamond"))
    low, high = chart.y_range
    chart.y_range = low, max(high, 1.1 * extent(y + error)[1])


def gain_chart(
    curves: Mapping[str, tuple[LineAppraisal, int]], currency: str, span: Range | None = None
) -> Chart:
    """Gain against capacity. `curves` have their colours, and the first is labelled in full."""
    every = [Gains.of(curve.sweep) for curve, _ in curves.values()]
    first, appraisals = next(iter(curves.values()))[0].sweep, [x for x, _ in curves.values()]
    bottom, top = _gain_range(every, 0.3 if first.ranges else 0.14)
    marks: list[Mark] = [Rule(0.0, dash="solid", is_vertical=False)]
    for today in {x.sweep.today for x in appraisals if x.sweep.today is not None}:
        marks.append(Rule(today))
        if today == first.today and not any(
            (best_of(x) or (None,))[0] == today for x in appraisals
        ):
            marks.append(Spot("Today", today, bottom - 0.05 * (top - bottom), "faint"))
    for at, found in enumerate(merge_ranges(first.ranges)):
        marks.append(Caption(found.start, found.stop, found.labels))
        marks += [Rule(found.start, dash="dotted")] * (at > 0)
    for (name, (_, colour)), gains in zip(curves.items(), every, strict=True):
        marks += _curve_marks(name, gains, colour)
    span = span or extent(*(own.capacity for own in every))
    marks += _stars([*curves.values()], span[1] - span[0], top - bottom)
    notes = {
        "Thin dashes: before build cost.": any(x.has_build_cost for x in every),
        "Dots: firms vary their bids at random.": any(x.is_mixed.any() for x in every),
        "Hatched: no stable outcome was found.": any(x.gaps() for x in every),
        "Grey: the range through which bids keep going round, as an indication.": any(
            x.cycles() for x in every
        ),
        "Band: worst to best equilibrium.": any(x.bands() for x in every),
        "Some equilibria are approximate.": any(x.sweep.is_approximate for x in appraisals),
    }
    return Chart(
        f"Capacity of {first.line} (MW)",
        f"Welfare gain ({currency}/h)",
        span,
        (bottom, top),
        marks,
        note=" ".join(words for words, applies in notes.items() if applies),
    )


def _gain_range(every: Sequence[Gains], headroom: float) -> Range:
    lowest, top = extent(0.0, *(part for g in every for part in (g.gross, g.net, g.band, g.cycle)))
    if top - lowest < 1e-4:
        lowest, top = -1.0, 1.0
    # A steep build cost must not flatten the part of the curve that matters.
    needed = min(-2 * top, extent(0.0, *(own.gross for own in every))[0])
    bottom = max(lowest, needed) if top > 1e-4 else lowest
    top += headroom * (top - bottom)
    # Curves meet at zero today, so its label needs room below that.
    return min(bottom, -0.1 * top), top


def _curve_marks(name: str, gains: Gains, colour: int) -> Iterator[Mark]:
    x = gains.capacity
    yield from (Hatch(low, high, colour) for low, high in gains.gaps())
    if gains.has_build_cost:
        yield Line(f"{name}, before build cost", x, gains.gross, colour, "dashed", "", 1.2, "")
    yield Line(name + ", after build cost" * gains.has_build_cost, x, gains.net, colour, key=name)
    places = np.unique(np.searchsorted(x, np.linspace(*extent(x), MOST_DOTS)).clip(max=len(x) - 1))
    for at in places[gains.is_mixed[places]] if len(x) else ():
        yield Spot("", x[at], gains.net[at], colour, "circle")
    for run in gains.bands():
        yield Band(f"{name}: from worst to best equilibrium", x[run], gains.band[:, run], colour)
    for run in gains.cycles():
        yield Band(
            f"{name}: best-response cycle (indicative)", x[run], gains.cycle[:, run], "faint"
        )


def _stars(curves: Sequence[tuple[LineAppraisal, int]], width: float, height: float) -> list[Spot]:
    """Each best capacity, labelled on a side that no other star's label or curve is close to."""
    found = [(best, curve, colour) for curve, colour in curves if (best := best_of(curve))]
    stars: list[Spot] = []
    for (x, y), curve, colour in found:
        near = [own for own, _, _ in found if abs(own[0] - x) < 0.15 * width]
        higher = sum(y < own[1] < y + 0.12 * height for own in near)
        twins = sum((own.x, own.y) == (x, y) for own in stars)
        opening = ("Best: " if curve.plan else "Best if free: ") * (curve is curves[0][0])
        words = f"{opening}{figure(curve.plan.rounded if curve.plan else x)} MW"
        # Of several close stars, only the top and the bottom have room for a label.
        is_between = higher and any(y - 0.12 * height < own[1] < y for own in near)
        stars.append(Spot("" if twins or is_between else words, x, y, colour, "star", not higher))
    return stars


def yearly_reading_at(gains: Gains, capacity: float, currency: str) -> str:
    """What a curve shows at one capacity, as money for a year."""
    if not gains.capacity.size or np.isnan(gross := gains.read(gains.gross, capacity)):
        return reading_at(gains, capacity, currency).partition(" Cycle:")[0]
    if not gains.capacity[0] <= capacity <= gains.capacity[-1]:
        return reading_at(gains, capacity, currency)
    net, benefit = (gains.read(part, capacity) for part in (gains.net, gains.benefit))
    if net == gross == 0:
        return f"At {figure(capacity)} MW, welfare is as it is today."
    words = f"At {figure(capacity)} MW: {yearly_sum(net, currency, True)} a year"
    words += f", or {yearly_sum(gross, currency, True)} before build cost" * bool(net < gross)
    if habits := habit_sentences(gains.habits[int(np.abs(gains.capacity - capacity).argmin())], 1):
        return f"{words}. {habits}"
    if np.isnan(benefit):
        return f"{words}."
    return f"{words}. Competition benefit {yearly_sum(benefit, currency, True)}."


def reading_at(gains: Gains, capacity: float, currency: str) -> str:
    """What a curve shows at one capacity, in a line of text."""
    at, money = f"At {figure(capacity)} MW", f"{currency}/h"
    if not gains.capacity.size:
        return ""
    if not gains.capacity[0] <= capacity <= gains.capacity[-1]:
        return f"{at}: off the curve."
    arrays = (gains.gross, gains.net, gains.slope, gains.benefit, *gains.cycle)
    gross, net, slope, benefit, low, high = (gains.read(part, capacity) for part in arrays)
    if np.isnan(gross) and np.isnan(low):
        return f"{at}: no equilibrium found."
    if np.isnan(gross):
        return f"{at}: none found. Cycle: {signed(low)} to {signed(high)} {money}."
    before, after = ("before build cost", "after") if np.isnan(benefit) else ("gross", "net")
    words = f"{at}: {signed(gross)} {money}"
    words += f" {before}, {signed(net)} {after}" * gains.has_build_cost
    if habits := habit_sentences(gains.habits[int(np.abs(gains.capacity - capacity).argmin())], 1):
        return f"{at}: {signed(net, 3)} {money}. {habits}"
    if not np.isnan(benefit):
        return f"{words}. Competition benefit {signed(benefit)}."
    return words + ("." if np.isnan(slope) else f". Next MW: {figure(slope, 3)} {money}.")


def expected_chart(scenario: Scenario, sweeps: Sequence[Sweep], name: str) -> Chart | None:
    """One of the `EXPECTED` figures under shocks, for each model. None if no curve has it."""
    lines = [Line(MODELS[x.model].title, *x.expected(name), model_colour(x.model)) for x in sweeps]
    if not (lines := [line for line in lines if np.isfinite(line.y).any()]):
        return None
    labels = f"Capacity of {sweeps[0].line} (MW)", EXPECTED[name].format(scenario.currency)
    ranges = extent(*(line.x for line in lines)), extent(*(line.y for line in lines))
    return Chart(*labels, *ranges, [*lines], scenario.name)


def mixed_sections(sweep: Sweep) -> Iterator[Section]:
    """What firms do in each stretch of mixed equilibria: today, or else in the middle of it."""
    points, told = sweep.all_points(), []
    for run in runs([point.mixed is not None for point in points]):
        ends = points[run.start].capacity, points[run.stop - 1].capacity
        aim = sweep.today if sweep.today and ends[0] <= sweep.today <= ends[1] else sum(ends) / 2
        point = min(points[run], key=lambda own: abs(own.capacity - aim))
        habits = habit_sentences(point.mixed.mixture.habits if point.mixed else ())
        low, high = (figure(round(own, 4)) for own in ends)
        where = f"At {low} MW" if low == high else f"From {low} to {high} MW"
        example = f" At {figure(point.capacity)} MW:" * (low != high and bool(habits))
        told.append(f"{where}, firms vary their bids at random.{example} {habits}".strip())
    if told:
        yield Section("Mixed equilibria", "\n".join(told[:MOST_STRETCHES]))


def sweep_sections(scenario: Scenario, sweep: Sweep) -> Iterator[Section]:
    """Some of a curve's points, and then its ranges of equilibria or its breakpoints."""
    money, base = f"{scenario.currency}/h", sweep.baseline or 0.0
    stride = -(-len(sweep.points) // MOST_POINTS)
    shown = list(dict.fromkeys([*sweep.points[::stride], sweep.points[-1]]))
    has_cost = any(point.build_cost for point in shown)
    amounts = ("Gain", "After build cost", "If competitive", "Competition benefit")
    has_power = not MODELS[sweep.model].maximises_welfare
    columns = np.flatnonzero([True, has_cost, has_power, has_power])
    has_error = any(point.error or point.sampling_error for point in shown)
    first = next((x for x in sweep.all_points() if x.capacity == sweep.today), None)

    def cells(point: CurvePoint) -> list[str]:
        sums: list[float | None] = [None] * 4
        if (welfare := point.judged(sweep.select)) is not None:
            gain, benefit = welfare - base, point.competition_benefit
            ideal = None if benefit is None else round(gain - benefit, 5)
            sums = [gain, gain - point.build_cost, ideal, benefit]
        written = ("" if (amount := sums[at]) is None else signed(amount) for at in columns)
        verdict = f"mixed, {point.mixed.verdict.value}" if point.mixed else point.verdict.value
        errors = [point.error, first.error if first else 0.0, point.sampling_error or 0.0]
        error = figure(float(np.linalg.norm(errors)) * (point.capacity != sweep.today), 2)
        return [verdict, figure(point.capacity, 5), *written, *[f"±{error}"] * has_error]

    headings = ["Verdict", "Capacity (MW)", *(f"{amounts[at]} ({money})" for at in columns)]
    if sweep.values_line:
        yield Section(table=TextTable(headings + ["Error"] * has_error, [*map(cells, shown)]))
    yield from mixed_sections(sweep)
    names = [name for name in EXPECTED if any(name in (p.expected or ()) for p in shown)]
    rows = [
        [figure(point.capacity, 5), *(figure(known[n]) if n in known else "" for n in names)]
        for point in shown
        if (known := point.expected)
    ]
    headings = ["Capacity (MW)", *(EXPECTED[name].format(scenario.currency) for name in names)]
    yield Section(table=TextTable(headings, rows, 0))
    if len(shown) < len(sweep.points):
        yield Section(words=f"These are {len(shown)} of {len(sweep.points):,} points.")
    rows = [
        [r.label, " ".join(x.code for x in r.rejected), figure(r.start, 5), figure(r.stop, 5)]
        for r in sweep.ranges
    ]
    headings = ["Equilibria", "Candidates that fail", "From (MW)", "To (MW)"]
    yield Section(table=TextTable(headings, rows, 2), is_sorted=True)
    if not rows:
        edges = list(dict.fromkeys(figure(point.capacity, 5) for point in sweep.breakpoints))
        more = f"; and {len(edges) - MOST_BREAKPOINTS} more" * (len(edges) > MOST_BREAKPOINTS)
        words = f"Breakpoints (MW): {'; '.join(edges[:MOST_BREAKPOINTS])}{more}.\n" * bool(edges)
        yield Section(words=(words + sweep.usefulness).strip())
