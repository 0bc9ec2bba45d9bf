"""Gives a line an uprate candidate, or changes the one it has."""

from collections.abc import Mapping
from typing import Any

from core.errors import InputError
from core.games.run import MarketRun
from core.planning.line.sweep import default_range
from core.scenario import BuildCost, Scenario, edits
from core.scenario.candidates import ON_BASIS
from core.scenario.paths import plain

# The terms that are fields of the uprate itself. All others are fields of its cost.
OWN_TERMS = ("max", "reactance")


def requested_uprate(
    scenario: Scenario, candidate: str | None, line: str | None, terms: Mapping[str, Any]
) -> tuple[Scenario, str | None]:
    """The scenario and the candidate that a plan is to size.

    A cost that is stated replaces the whole cost of any uprate that the line already has.
    """
    if line is None:
        if terms:
            raise InputError(f"{next(iter(terms))}: it describes an uprate. Add --line.")
        return scenario, candidate
    if candidate is not None:
        raise InputError("line and candidate both say what to size. Give one of them.")
    blank = dict(BuildCost()) if set(terms) - set(OWN_TERMS) else {}
    return with_uprate(scenario, line, blank | dict(terms))


def with_uprate(scenario: Scenario, line: str, terms: Mapping[str, Any]) -> tuple[Scenario, str]:
    """The new scenario and the candidate's id. `terms` are its own fields and its cost's.

    A new candidate with no `max` may double the line, or more if that is of use.
    """
    corridor = scenario.corridor(line)
    corridor.check_usable()
    if (today := corridor.capacity) is None:
        raise InputError(f"lines.{line}: it is unlimited already. Give it a capacity first.")
    known = scenario.uprate_of(line)
    if known:
        data = plain(known)
    else:
        name = f"uprate-{line}"
        if any(candidate.id == name for candidate in scenario.candidates):
            name = edits.free_id(scenario, "candidates", f"{name}-")
        data = {"id": name, "line": line}
        if "max" not in terms:
            data["max"] = max(today, default_range(MarketRun(scenario), line)[1] - today)
    cost = data.get("cost", {}) | {
        key: value for key, value in terms.items() if key not in OWN_TERMS
    }
    if terms.keys() & set(ON_BASIS) and "assumed" not in terms:
        cost["assumed"] = None
    data |= {"cost": cost} | {key: terms[key] for key in OWN_TERMS if key in terms}
    if known:
        return edits.replace(scenario, edits.Key("candidates", known.id), data), known.id
    return edits.add(scenario, "candidates", data), data["id"]
