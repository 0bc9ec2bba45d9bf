"""What the Invest workspace asks of its solver process."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from core.planning.benefits import CostBenefit, assessed
from core.planning.expansion.choosing import narrowed, planned
from core.planning.hourly.durations import Durations
from core.planning.hourly.reduction import Reduction, reduction
from core.planning.plan import Plan
from core.planning.surface import Surface, surface
from gui.jobs.worker import Bench
from storage.formats.hourly.reading import imported_series
from storage.formats.text import Imported


class Rivalry(NamedTuple):
    model: str
    options: Mapping[str, Any]
    select: str


def plan(bench: Bench, rivalry: Rivalry, time_limit: float) -> Plan:
    return planned(narrowed(bench.scenario, None), *rivalry, time_limit, bench.report)


def benefits(bench: Bench, rivalry: Rivalry, build: Mapping[str, float]) -> CostBenefit:
    return assessed(bench.scenario, build, *rivalry, bench.report)


def heat_map(bench: Bench, rivalry: Rivalry, lines: tuple[str, str]) -> Surface:
    model, options, select = rivalry
    return surface(bench.scenario, lines, model, options, select=select, progress=bench.report)


def durations(bench: Bench, rivalry: Rivalry) -> Durations:
    study = bench.study(rivalry.model, rivalry.options, watched=True)
    return Durations.of(bench.scenario, study.solve())


def fewer_periods(bench: Bench, count: int) -> Reduction:
    return reduction(bench.scenario, count, bench.report)


def series(bench: Bench, path: Path) -> Imported:
    return imported_series(bench.scenario, path)
