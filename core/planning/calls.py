"""The functions of the public Python interface."""

from collections.abc import Mapping, Sequence
from typing import Any

from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL
from core.games.results import Solution
from core.games.run import MarketRun
from core.planning.appraisal.cost_benefit import CostBenefit, cost_benefit_of
from core.planning.expansion.heat_map import Range, Surface, surface
from core.planning.expansion.plan import TIME_LIMIT, choose_plan, with_only_candidate
from core.planning.hourly.durations import Durations
from core.planning.hourly.reduction import Reduction, reduction
from core.planning.hourly.shocks import hours_as_shocks
from core.planning.line import uprates
from core.planning.line.congestion import Ranking, ranking
from core.planning.line.pivotal import Screens, pivotal_screens
from core.planning.line.plan import Plan
from core.planning.line.sweep import Sweep, sweep_line
from core.planning.sensitivity.cases import case_scenario
from core.scenario import Scenario
from core.scenario.messages import validate
from core.scenario.variations import Variations
from core.scenario.zones import reduced_to_zones


def solve(
    scenario: Scenario, model: str = DEFAULT_MODEL, *, n_minus_1: bool | None = None, **options: Any
) -> Solution:
    """The market's outcomes under a model of competition, each with its verdict.

    With `mixed=True`, here as in `sweep` and `plan`, a mixed equilibrium stands in wherever no pure
    one is found.
    """
    return MarketRun(with_terms(scenario, None, n_minus_1), model, options).solve()


def sweep(
    scenario: Scenario,
    line: str,
    start: float | None = None,
    stop: float | None = None,
    points: int | None = None,
    model: str = DEFAULT_MODEL,
    *,
    select: str = "best",
    n_minus_1: bool | None = None,
    **options: Any,
) -> Sweep:
    """Welfare against the total capacity of a line, an interface or a corridor such as "a+b".

    The range is from `start` to `stop` MW.
    """
    run = MarketRun(with_terms(scenario, None, n_minus_1), model, options)
    return sweep_line(run, line, start, stop, points, select=select)


def congested_lines(
    scenario: Scenario,
    model: str = DEFAULT_MODEL,
    *,
    select: str = "best",
    n_minus_1: bool | None = None,
    **options: Any,
) -> Ranking:
    """The lines, interfaces and corridors whose limits matter, with the most valuable first."""
    return ranking(MarketRun(with_terms(scenario, None, n_minus_1), model, options), select)


def screens(scenario: Scenario, line: str | None = None) -> Screens:
    """Who is pivotal behind a corridor, or behind each that is congested, and in how many hours."""
    return pivotal_screens(MarketRun(with_terms(scenario, None, None)), [line] if line else None)


def plan(
    scenario: Scenario,
    model: str = DEFAULT_MODEL,
    *,
    select: str = "best",
    candidate: str | None = None,
    line: str | None = None,
    uprate: Mapping[str, Any] | None = None,
    budget: float | None = None,
    n_minus_1: bool | None = None,
    time_limit: float = TIME_LIMIT,
    ranges: bool = False,
    **options: Any,
) -> Plan:
    """The best choice among the candidates. `select` is the equilibrium that each is judged by.

    With `line`, it sizes an uprate of that line or corridor, on the terms in `uprate`: `max`,
    `reactance` and the fields of its cost. Any such field replaces the whole of an earlier cost,
    and is per hour unless `per` says "capital" or "year". To change only some, use `with_uprate`.
    `budget` and `n_minus_1` replace the scenario's own. `time_limit` is in seconds.
    With `ranges`, one uprate is sized again under other values of what the scenario only assumes.
    """
    scenario = with_terms(scenario, budget, n_minus_1)
    scenario, candidate = uprates.requested_uprate(scenario, candidate, line, uprate or {})
    scenario = with_only_candidate(scenario, candidate)
    return choose_plan(scenario, model, options, select, time_limit, with_ranges=ranges)


def with_uprate(scenario: Scenario, line: str, **terms: Any) -> Scenario:
    """The scenario with a candidate uprate of a line or corridor, for plans, studies and reports.

    The `terms` are `max`, `reactance` and the fields of its cost, such as `linear` and `per`. Those
    that are not given stay as they were.
    """
    return uprates.with_uprate(with_terms(scenario, None, None), line, terms)[0]


def scaled(
    scenario: Scenario, *, demand: float = 1, fuel_cost: float = 1, build_cost: float = 1
) -> Scenario:
    """The scenario with all its demand, marginal costs or build costs times a factor."""
    factors = {"demand": demand, "fuel_cost": fuel_cost, "build_cost": build_cost}
    validate(Variations, {name: [factor] for name, factor in factors.items()})
    return case_scenario(with_terms(scenario, None, None), factors)


def with_terms(scenario: Scenario, budget: float | None, n_minus_1: bool | None) -> Scenario:
    """The scenario with this budget and N-1 setting, where they are not None."""
    if not isinstance(scenario, Scenario):
        raise InputError("scenario: must be a Scenario. Read a file with tieline.load first.")
    terms = {"budget": budget, "n_minus_1": n_minus_1}
    return scenario.changed({key: value for key, value in terms.items() if value is not None})


def cost_benefit(
    scenario: Scenario,
    build: Mapping[str, float] | None = None,
    model: str = DEFAULT_MODEL,
    *,
    select: str = "best",
    n_minus_1: bool | None = None,
    weather: Mapping[str, Scenario] | None = None,
    years: Mapping[int, Scenario] | None = None,
    **options: Any,
) -> CostBenefit:
    """The figures for a choice of candidates, or else for the best plan under the model.

    `weather` holds the same market in other weather years, by name, and `years` holds it in target
    years such as 2030. The plan is valued in each.
    """
    scenario = with_terms(scenario, None, n_minus_1)
    if isinstance(build, Plan):
        raise InputError("build: give the plan's `build`, with the scenario that it was made for.")
    if build is None:
        build = choose_plan(scenario, model, options, select).build
    others = {name: with_terms(own, None, n_minus_1) for name, own in (weather or {}).items()}
    targets = {year: with_terms(own, None, n_minus_1) for year, own in (years or {}).items()}
    return cost_benefit_of(scenario, build, model, options, select, weather=others, years=targets)


def heat_map(
    scenario: Scenario,
    lines: Sequence[str],
    model: str = DEFAULT_MODEL,
    *,
    ranges: Sequence[Range] = ((None, None), (None, None)),
    points: int | None = None,
    select: str = "best",
    **options: Any,
) -> Surface:
    """Welfare over the total capacities of two lines."""
    return surface(scenario, lines, model, options, ranges, points, select)


def durations(scenario: Scenario, model: str = DEFAULT_MODEL, **options: Any) -> Durations:
    """Price duration curves and congested hours."""
    return Durations.of(scenario, MarketRun(scenario, model, options).solve())


def reduce(scenario: Scenario, periods: int, line: str | None = None) -> Reduction:
    """So many representative periods in place of the scenario's own, with the error."""
    return reduction(scenario, periods, line=line)


def zonal(scenario: Scenario) -> Scenario:
    """The scenario with a node for each zone. Its description says what was left out."""
    return reduced_to_zones(scenario).scenario


def with_hourly_shocks(scenario: Scenario) -> Scenario:
    """The scenario with its periods as draws of random demand, for the models under shocks."""
    return hours_as_shocks(scenario).scenario
