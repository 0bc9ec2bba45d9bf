"""A scenario with more line capacity, or with some of its candidates built."""

import math
from collections.abc import Mapping

from core.scenario.candidates import Circuit, Uprate
from core.scenario.grid import Line
from core.scenario.scenario import Scenario


def with_capacity(scenario: Scenario, line: str, capacity: float) -> Scenario:
    """A period that has a capacity of its own keeps its difference from the usual one."""
    usual, path = scenario.find("lines", line).capacity, f"lines.{line}.capacity"
    new = None if math.isinf(capacity) else float(capacity)
    lines = tuple(
        x.model_copy(update={"capacity": new}) if x.id == line else x for x in scenario.lines
    )
    if usual is None:
        return scenario.model_copy(update={"lines": lines})

    def moved(own: float | None) -> float | None:
        return None if own is None or new is None else max(own + new - usual, 0.0)

    series = {key: values for key, values in scenario.series.items() if key != path}
    if path in scenario.series and new is not None:
        series[path] = tuple(moved(own) or 0.0 for own in scenario.series[path])
    periods = tuple(
        p.model_copy(update={"set": p.set | {path: moved(p.set[path])}}) if path in p.set else p
        for p in scenario.periods
    )
    return scenario.model_copy(update={"lines": lines, "series": series, "periods": periods})


def with_built(scenario: Scenario, build: Mapping[str, float]) -> Scenario:
    """`build` has MW for uprates and counts for circuits. The rest stay candidates."""
    taken, new, left = {line.id for line in scenario.lines}, [], list[Uprate | Circuit]()
    for candidate in scenario.candidates:
        size = build.get(candidate.id, 0.0)
        if isinstance(candidate, Uprate):
            if size and (today := scenario.find("lines", candidate.line).capacity) is not None:
                scenario = with_capacity(scenario, candidate.line, today + size)
            left += [candidate] * (not size)
            continue
        fields = candidate.model_dump(by_alias=True, exclude={"kind", "max_count", "cost"})
        for number in range(1, round(size) + 1):
            name = candidate.id if candidate.max_count == 1 else f"{candidate.id} {number}"
            while name in taken:
                name += "+"
            taken.add(name)
            new.append(Line.model_validate(fields | {"id": name}))
        if (rest := candidate.max_count - round(size)) > 0:
            left.append(candidate.model_copy(update={"max_count": rest}))
    return scenario.model_copy(update={"lines": (*scenario.lines, *new), "candidates": tuple(left)})
