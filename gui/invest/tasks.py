"""What the Invest workspace asks of its solver process."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from core.games.models.table import DEFAULT_MODEL
from core.planning.appraisal.cost_benefit import CostBenefit, cost_benefit_of
from core.planning.expansion.heat_map import Surface, surface
from core.planning.expansion.plan import choose_plan, with_only_candidate
from core.planning.hourly.durations import Durations
from core.planning.hourly.reduction import Reduction, reduction
from core.planning.line.plan import Plan
from core.planning.typical_costs import with_proposals
from core.scenario import Scenario
from gui.jobs.worker import TaskContext
from storage.formats.hourly.mapping import Preview, preview_of
from storage.formats.hourly.reading import imported_series
from storage.formats.imported import Imported
from storage.sources import open_year


class Competition(NamedTuple):
    """A model, its options, and which equilibrium judges a plan."""

    model: str
    options: Mapping[str, Any]
    select: str


def plan(context: TaskContext, competition: Competition, time_limit: float) -> Plan:
    """The best plan among the scenario's candidates."""
    return choose_plan(
        with_only_candidate(context.scenario, None), *competition, time_limit, context.report
    )


def benefits(
    context: TaskContext,
    competition: Competition,
    build: Mapping[str, float],
    weather: Sequence[str],
    years: Mapping[int, str],
) -> CostBenefit:
    """The costs and benefits of building these candidates, also in the years that are named."""
    opened = {name: open_year(context.scenario, name) for name in (*weather, *years.values())}
    others = {Path(name).name: opened[name].scenario for name in weather}
    targets = {year: opened[name].scenario for year, name in years.items()}
    found = cost_benefit_of(context.scenario, build, *competition, context.report, others, targets)
    return replace(found, notes=(*found.notes, *(x for own in opened.values() for x in own.notes)))


def heat_map(context: TaskContext, competition: Competition, lines: tuple[str, str]) -> Surface:
    """Welfare over the capacities of two lines."""
    model, options, select = competition
    return surface(context.scenario, lines, model, options, select=select, progress=context.report)


def durations(context: TaskContext, competition: Competition) -> Durations:
    """Price duration curves and congested hours."""
    run = context.run(competition.model, competition.options, watched=True)
    return Durations.of(context.scenario, run.solve())


def fewer_periods(context: TaskContext, count: int) -> Reduction:
    """So many representative periods, with their error."""
    return reduction(context.scenario, count, context.report)


def series_preview(context: TaskContext, path: Path) -> Preview:
    """The columns of an hourly file, with a guess of what each sets."""
    return preview_of(context.scenario, path)


def series(context: TaskContext, how: tuple[Path, dict[str, str], float]) -> Imported:
    """The scenario with the series of a file, by a mapping, and with gaps of some hours filled."""
    return imported_series(context.scenario, *how)


def proposals(context: TaskContext) -> Scenario:
    """The scenario with uprates of its most congested corridors, at typical costs."""
    return with_proposals(context.run(DEFAULT_MODEL, watched=True))
