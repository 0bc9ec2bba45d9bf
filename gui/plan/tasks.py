"""What the Plan workspace asks of the solver processes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from core.games.results import Solution
from core.games.table import DEFAULT_MODEL
from core.planning.congestion import Bottleneck, bottlenecks, line_to_study, ranked
from core.planning.plan import Plan, best_plan
from core.planning.points import CurvePoint
from core.planning.sweep import Sweep, swept, unfinished
from gui.jobs.worker import Bench

Options = Mapping[str, Any]
Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Curve:
    """`plan` is None if the line has no uprate, or until the curve is `finished`."""

    sweep: Sweep
    plan: Plan | None = None
    finished: bool = True


def market_today(bench: Bench, model: str, options: Options) -> Solution:
    return bench.study(model, options).solve()


def market_at(bench: Bench, model: str, options: Options, line: str, capacity: float) -> Solution:
    return bench.study(model, options).at_capacity(line, capacity)


def congestion(bench: Bench) -> tuple[list[Bottleneck], str | None]:
    """Under perfect competition: the most valuable lines, and the one to study first."""
    study, found = bench.study(DEFAULT_MODEL), []
    for bottleneck in bottlenecks(study):
        found.append(bottleneck)
        bench.report(len(found) / (len(found) + 5))
    return ranked(found), line_to_study(study, found)


def curve(bench: Bench, model: str, options: Options, line: str, span: Span, select: str) -> Curve:
    study, scenario = bench.study(model, options), bench.scenario
    has_limit = scenario.find("lines", line).capacity is not None
    uprate = scenario.uprate_of(line) if has_limit else None
    weight = 0.6 if uprate else 1.0

    def sweeping(share: float, points: Sequence[CurvePoint]) -> None:
        bench.report(weight * share, lambda: Curve(unfinished(study, line, points), None, False))

    def planning(share: float, points: Sequence[CurvePoint]) -> None:
        bench.report(weight + (1 - weight) * share, lambda: Curve(sweep, None, False))

    sweep = swept(study, line, *span, progress=sweeping)
    return Curve(sweep, best_plan(study, uprate, select, planning) if uprate else None)
