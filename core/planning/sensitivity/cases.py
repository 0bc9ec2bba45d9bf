"""The cases of a study, and the work that is done on each. Workers deal only in plain data."""

import json
import math
import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

from core import numerals
from core.errors import InputError
from core.games.models.table import model_named
from core.games.run import MarketRun
from core.planning.caveats import of_inputs
from core.planning.expansion.candidates import CandidateSet
from core.planning.expansion.plan import choose_plan
from core.planning.preparation import prepare, with_calibrated_demand
from core.scenario import Scenario
from core.scenario.fields import fields_of
from core.scenario.scaling import with_build_cost, with_demand, with_fuel_cost
from core.scenario.variations import Variations

MOST_CASES = 10_000
TODAY = "today"
_SCALINGS = {"demand": with_demand, "fuel_cost": with_fuel_cost, "build_cost": with_build_cost}

Case = dict[str, Any]
"""The value of each input that is varied."""


def typed_levels(name: str, words: str) -> list[Any]:
    """A list as people type one. With decimal commas, semicolons or spaces must part it."""
    has_commas = ";" in words or re.search(r"\d,\d+\s+\d", words)
    parts = [part for part in re.split(r"[;\s]+" if has_commas else r"[,\s]+", words) if part]
    if name not in (*_SCALINGS, "elasticity"):
        return [part.lower() for part in parts]
    if (
        not has_commas
        and re.search(r"\d,\d", words)
        and re.search(r"(?<![\d.])0,\d|, ", words)
        and "." not in words
    ):
        raise InputError(
            f"{name}: in '{words}', commas could be decimal ones. Part it with ; instead."
        )
    try:
        return [
            numerals.parse_number(part.lstrip("×x"), "," if "," in part else ".") for part in parts
        ]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def levels_of(variations: Variations) -> dict[str, list[Any]]:
    """The distinct values of each input that varies. Too many cases raise an `InputError`."""
    levels = {name: list(dict.fromkeys(values)) for name, values in variations if values}
    if not levels:
        raise InputError("study: nothing is varied. Give some input a list of values.")
    for model in levels.get("model", ()):
        model_named(model)
    for owners in levels.get("ownership", ()):
        if owners not in (TODAY, "area") and not (owners.isdecimal() and len(owners) < 5):
            raise InputError(
                f"study.ownership: must be 'today', 'area' or a number, not '{owners}'."
            )
    if (count := math.prod(map(len, levels.values()))) > MOST_CASES:
        raise InputError(f"study: that makes {count:,} cases, and the limit is {MOST_CASES:,}.")
    return levels


def cases_of(levels: Mapping[str, list[Any]]) -> list[Case]:
    """Every combination of the inputs' values."""
    return [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]


def base_of(levels: Mapping[str, list[Any]], model: str) -> Case:
    """The case that is nearest to the scenario as it stands."""

    def usual(name: str, values: list[Any]) -> Any:
        if name in _SCALINGS:
            return min(values, key=lambda factor: abs(factor - 1))
        if name == "elasticity":
            return sorted(values)[len(values) // 2]
        return next((value for value in values if value in (TODAY, model)), values[0])

    return {name: usual(name, values) for name, values in levels.items()}


def level_words(name: str, value: Any) -> str:
    """One value of an input, as a table shows it."""
    if name == "ownership":
        return f"{value} firm{'s' * (value != '1')}" if value.isdecimal() else value
    return value if isinstance(value, str) else f"{'×' * (name in _SCALINGS)}{value:g}"


def input_label(name: str) -> str:
    """The name of an input, as the user sees it."""
    return fields_of(Variations)[name].label


def case_scenario(scenario: Scenario, case: Case) -> Scenario:
    """Demand is calibrated first, so that it is the same whatever the fuel costs."""
    if "elasticity" in case:
        scenario = with_calibrated_demand(scenario, case["elasticity"], linear_too=True)
    if (owners := case.get("ownership", TODAY)) != TODAY:
        scenario = prepare(scenario, firms=int(owners) if owners.isdecimal() else owners)
    for name, scaled in _SCALINGS.items():
        if case.get(name, 1) != 1:
            scenario = scaled(scenario, case[name])
    return scenario


def solve_case(source: str, task: Mapping[str, Any]) -> dict[str, Any]:
    """The case's best plan or, if the task lists `plans`, the welfare of each. It never raises."""
    try:
        scenario = case_scenario(_parsed(source), task["case"])
        asked = task["model"], task["options"]
        if "plans" in task:
            candidates = CandidateSet(scenario, *asked, task["select"])
            nets = [candidates.net(candidates.sizes_of(build)) for build in task["plans"]]
            return {"nets": [net if math.isfinite(net) else None for net in nets]}
        if not scenario.candidates:
            solution = (run := MarketRun(scenario, *asked)).solve()
            outcome = solution.selected(task["select"])
            welfare = outcome.welfare.total if outcome else None
            rests_on = [own.to_dict() for own in of_inputs(run)]
            return {"verdict": solution.verdict.value, "welfare": welfare, "caveats": rests_on}
        plan = choose_plan(scenario, *asked, task["select"], task["time_limit"])
        figures = {key: getattr(plan, key) for key in ("welfare", "gain", "build_cost", "method")}
        figures["caveats"] = [own.to_dict() for own in plan.caveats]
        return {"verdict": plan.verdict.value, "build": plan.build.to_dict(), **figures}
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:
        return {"error": f"The solver met a fault in Tieline itself: {error!r}."}


@lru_cache(maxsize=1)
def _parsed(source: str) -> Scenario:
    return Scenario.from_dict(json.loads(source))
