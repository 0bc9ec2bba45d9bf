"""A scenario with all its demand, fuel costs or build costs multiplied by a factor."""

from collections.abc import Mapping
from typing import Any

from core.scenario.scenario import Scenario


def with_demand(scenario: Scenario, factor: float) -> Scenario:
    """At every price, so much times the quantity is bought. What feeds in stays as it is."""
    spread = dict.fromkeys(("mean", "sd", "low", "high", "draws"), factor)
    demand = {"load": factor, "maximum": factor, "slope": 1 / factor}
    return _scaled(scenario, {"demands": demand, "shocks": spread})


def with_fuel_cost(scenario: Scenario, factor: float) -> Scenario:
    """The scenario with every plant's marginal cost multiplied by `factor`."""
    return _scaled(scenario, {"generators": {"cost": factor, "slope": factor}})


def with_build_cost(scenario: Scenario, factor: float) -> Scenario:
    """The budget moves too: it limits what is ordered, before the true cost is known."""
    terms = dict.fromkeys(("fixed", "linear", "per_mw_km", "quadratic", "running"), factor)
    if scenario.budget is not None:
        scenario = scenario.model_copy(update={"budget": scenario.budget * factor})
    return _scaled(scenario, {"candidates": terms})


def _scaled(scenario: Scenario, tables: Mapping[str, Mapping[str, float]]) -> Scenario:
    """The factors are by table and field, and apply in every period too."""

    def scaled(value: Any, table: str, field: str = "") -> Any:
        factors = tables.get(table, {})
        if not factors:
            return value
        if isinstance(value, dict):
            return {k: scaled(v, table, field if field in factors else k) for k, v in value.items()}
        if isinstance(value, list | tuple):
            return [scaled(member, table, field) for member in value]
        if type(value) not in (int, float) or (field == "load" and value < 0):
            return value
        return value * factors[field] if field in factors else value

    def by_path(changes: Mapping[str, Any]) -> dict[str, Any]:
        return {p: scaled(v, p.partition(".")[0], p.rpartition(".")[2]) for p, v in changes.items()}

    data = scenario.to_dict()
    return scenario.replaced(
        **{table: scaled(data[table], table) for table in tables if table in data},
        series=by_path(scenario.series),
        periods=[x.model_copy(update={"set": by_path(x.set)}) for x in scenario.periods],
    )
