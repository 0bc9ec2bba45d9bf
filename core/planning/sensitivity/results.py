"""What a study shows: how much each input matters, and which plan is the safest."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import counted
from core.phrases import figure
from core.planning.caveats import Caveat, first_of_each_kind
from core.planning.expansion.candidates import build_words
from core.planning.sensitivity.cases import Case, input_label, level_words
from core.scenario import Scenario


class Swing(NamedTuple):
    """The lowest and highest result as one input varies, and its values there."""

    input: str
    low: float
    high: float
    at_low: str
    at_high: str


@dataclass(frozen=True, eq=False)
class StudyResults:
    """`nets` has each plan's welfare after build cost, with a row for each case; NaN if unknown.

    `reused` is the number of cases whose results were already stored. `unstored` is a note
    on those that could not be stored.
    """

    scenario: Scenario
    levels: dict[str, list[Any]]
    base: Case
    cases: list[Case]
    results: list[dict[str, Any]]
    plans: list[dict[str, float]]
    nets: Floats
    reused: int
    unstored: str = ""

    @property
    def measure(self) -> str:
        return "gain" if self.scenario.candidates else "welfare"

    @property
    def meaning(self) -> str:
        name = "Gain of the best plan" if self.scenario.candidates else "Welfare"
        return f"{name} ({self.scenario.currency}/h)"

    @property
    def centre(self) -> float | None:
        return self.results[self.cases.index(self.base)].get(self.measure)

    @cached_property
    def tornado(self) -> list[Swing]:
        """One input at a time, with the others as in the base case. The widest comes first."""
        swings = []
        for name, values in self.levels.items():
            results = (self.results[self.cases.index(self.base | {name: x})] for x in values)
            pairs = zip((result.get(self.measure) for result in results), values, strict=True)
            known = [(own, level_words(name, x)) for own, x in pairs if own is not None]
            if len(known) > 1:
                (low, at_low), (high, at_high) = min(known), max(known)
                swings.append(Swing(input_label(name), low, high, at_low, at_high))
        return sorted(swings, key=lambda swing: swing.low - swing.high)

    @cached_property
    def regrets(self) -> Floats:
        """How far each plan falls short of the best that is known in each case."""
        own = np.array([result.get("welfare") for result in self.results], float)
        best = np.fmax.reduce(np.column_stack([own, self.nets]), axis=1)
        return best[:, None] - self.nets

    @cached_property
    def worst(self) -> Floats:
        """Each plan's worst regret; NaN if it cannot be ranked in a case where another can."""
        ranked = self.regrets[np.isfinite(self.regrets).any(axis=1)]
        return ranked.max(axis=0) if ranked.size else np.full(len(self.plans), np.nan)

    @cached_property
    def caveats(self) -> tuple[Caveat, ...]:
        """One of each kind, in the base case's words if it has one, with how many cases do."""
        ordered = self.results[self.cases.index(self.base)], *self.results
        counts = Counter(x["kind"] for result in self.results for x in result.get("caveats", ()))
        found = first_of_each_kind(Caveat(**x) for own in ordered for x in own.get("caveats", ()))
        some = "In {:,} of the " + f"{counted(len(self.cases), 'case')}, such as this: "
        return tuple(
            replace(own, text=some.format(counts[own.kind]) + own.text)
            if counts[own.kind] < len(self.cases)
            else own
            for own in found
        )

    @property
    def safest(self) -> int | None:
        return int(np.nanargmin(self.worst)) if np.isfinite(self.worst).any() else None

    @property
    def summary(self) -> str:
        failed = sum("error" in result for result in self.results)
        bare = sum(result.get("welfare", 0) is None for result in self.results)
        words = counted(len(self.cases), "case") + f", of which {failed:,} failed" * bool(failed)
        words += "." + f" In {bare:,}, no equilibrium was found." * bool(bare)
        if (safest := self.safest) is not None:
            plan, regret = build_words(self.scenario, self.plans[safest]), self.worst[safest]
            words += (
                f" Plan {ascii_uppercase[safest]} is the safest: build {plan}. Its worst regret, "
                f"{figure(round(regret, 4))} {self.scenario.currency}/h, is the least."
            )
        if unranked := int(np.isnan(self.worst).sum()):
            words += (
                f" Left out, for want of an equilibrium in some case: {counted(unranked, 'plan')}."
            )
        if self.tornado:
            words += f" {self.tornado[0].input} matters most."
        return f"{words} {self.unstored}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        def plain(values: Floats) -> list[float | None]:
            return [x if x == x else None for x in values.tolist()]

        columns = zip(self.plans, self.regrets.T, plain(self.worst), strict=True)
        return {
            "summary": self.summary,
            "caveats": [caveat.to_dict() for caveat in self.caveats],
            "base": self.base,
            "cases": [{"case": c} | r for c, r in zip(self.cases, self.results, strict=True)],
            "tornado": [swing._asdict() for swing in self.tornado],
            "plans": [{"build": b, "regrets": plain(r), "worst_regret": w} for b, r, w in columns],
            "safest": None if self.safest is None else self.plans[self.safest],
        }
