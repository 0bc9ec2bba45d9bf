"""The functions of the public Python interface."""

from collections.abc import Mapping
from typing import Any

from core.games.results import Solution
from core.games.study import Study
from core.games.table import DEFAULT_MODEL
from core.planning.plan import Plan, best_plan, chosen_uprate
from core.planning.sweep import Sweep, swept
from core.planning.uprates import asked_for
from core.scenario import Scenario


def solve(scenario: Scenario, model: str = DEFAULT_MODEL, **options: Any) -> Solution:
    """The market's outcomes under a model of competition, each with its verdict."""
    return Study(scenario, model, options).solve()


def sweep(
    scenario: Scenario,
    line: str,
    start: float | None = None,
    stop: float | None = None,
    points: int | None = None,
    model: str = DEFAULT_MODEL,
    *,
    select: str = "best",
    **options: Any,
) -> Sweep:
    """Welfare against a line's total capacity, from `start` to `stop` MW."""
    return swept(Study(scenario, model, options), line, start, stop, points, select=select)


def plan(
    scenario: Scenario,
    model: str = DEFAULT_MODEL,
    *,
    select: str = "best",
    candidate: str | None = None,
    line: str | None = None,
    uprate: Mapping[str, Any] | None = None,
    **options: Any,
) -> Plan:
    """The best capacity to add. `select` is the equilibrium by which each capacity is judged.

    With `line`, it sizes an uprate of that line, on the terms in `uprate`: `max` and its cost.
    """
    scenario, candidate = asked_for(scenario, candidate, line, uprate or {})
    return best_plan(Study(scenario, model, options), chosen_uprate(scenario, candidate), select)
