"""A line's curve and its best capacity together, sharing the points that both need."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.games.models.cournot import Cournot
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.games.run import MarketRun
from core.planning.costs import HourlyCost
from core.planning.line.assumptions import assumption_spread, has_assumptions
from core.planning.line.curve import CurvePoint, LineCurve, Progress, unwatched
from core.planning.line.edges import scan_points
from core.planning.line.plan import Plan, best_plan
from core.planning.line.sweep import Sweep, default_range, partial_sweep, sweep_of

Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class LineAppraisal:
    """`plan` is None if the line has no uprate, or until the work is `finished`."""

    sweep: Sweep
    plan: Plan | None = None
    finished: bool = True
    preview: Sweep | None = None
    """A quicker model's curve, while the first points of a slow one are awaited."""


def appraise_line(
    run: MarketRun,
    line: str,
    span: Span = (None, None),
    select: str = "best",
    progress: Progress = unwatched,
    stream: Callable[[float, Callable[[], LineAppraisal]], None] = lambda share, so_far: None,
    kept: dict[str, LineCurve] | None = None,
    with_ranges: bool = False,
    preview: Sweep | None = None,
) -> LineAppraisal:
    """`stream` is told the share that is done, and how to get what there is so far.

    `kept` holds each model's last curve on the same market, whose points serve any build cost.
    `with_ranges` adds the plan's spread over what the scenario only assumes.
    """
    scenario, (start, stop) = run.scenario, default_range(run, line, *span)
    corridor, cost = run.corridor(line), HourlyCost.of_line(line, scenario)
    has_limit = corridor.capacity is not None
    uprate = scenario.uprate_of(line) if has_limit else None
    with_ranges = with_ranges and has_assumptions(run)
    weight = 1.0 if not uprate else 0.5 if with_ranges else 0.8

    def sweeping(share: float, points: Sequence[CurvePoint]) -> None:
        progress(weight * share, points)
        stream(
            weight * share,
            lambda: LineAppraisal(partial_sweep(run, line, points, select), None, False, preview),
        )

    def planning(share: float, points: Sequence[CurvePoint]) -> None:
        progress(weight + 0.2 * share, points)
        stream(weight + 0.2 * share, lambda: LineAppraisal(sweep, None, False))

    def varying(share: float) -> None:
        progress(0.7 + 0.3 * share, ())
        stream(0.7 + 0.3 * share, lambda: LineAppraisal(sweep, plan, False))

    curve = (kept or {}).get(run.model.name)
    if not (curve and (curve.run, curve.corridor, curve.lowest) == (run, corridor, start)):
        curve = LineCurve(run, corridor, start, cost)
    curve.reprice(cost)
    if kept is not None:
        kept[run.model.name] = curve
    if preview:
        sweeping(0.0, ())
    sweep = sweep_of(curve, start, stop, scan_points(curve), sweeping, select)
    if uprate is None:
        return LineAppraisal(sweep)
    plan = best_plan(run, uprate, select, planning, curve)
    # The plan has narrowed some edges further, and its best capacity must lie on the curve.
    best = plan.capacity.values()
    sweep = sweep_of(curve, start, stop, scan_points(curve), unwatched, select, best)
    if with_ranges:
        varying(0.0)
        plan = replace(
            plan,
            spread=assumption_spread(
                curve, plan.capacity.array.item(), uprate.max, select, varying
            ),
        )
    return LineAppraisal(sweep, plan)


def arbitrage_preview(run: MarketRun, line: str, span: Span) -> Sweep | None:
    """The curve of Cournot with arbitrage, where that is quick and plain Cournot is not."""
    scenario, is_slow = run.scenario, run.model is Cournot and run.is_rough
    if not is_slow or run.periods.are_linked or CournotArbitrage.objection(scenario):
        return None
    quick = MarketRun(scenario, CournotArbitrage.name, like=run).sampled
    quick.heartbeat = run.heartbeat
    start, stop = default_range(run, line, *span)
    capacities = np.linspace(start, stop, 5 if scenario.periods else 21).tolist()
    return partial_sweep(
        quick, line, LineCurve(quick, line, start, HourlyCost()).points(capacities), "best"
    )
