"""Runs a study: first each case's best plan, then the main plans in every case."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL, model_named
from core.planning.expansion.candidates import Project
from core.planning.expansion.plan import TIME_LIMIT, check_time_limit
from core.planning.line.curve import check_selection
from core.planning.sensitivity.cases import Case, base_of, cases_of, levels_of, solve_case
from core.planning.sensitivity.results import StudyResults
from core.scenario import Scenario
from core.scenario.differences import fingerprint
from core.scenario.messages import validate
from core.scenario.variations import Variations
from core.workers import Workers

# The most plans that are tried in every case.
MOST_PLANS = 12
# Plans count as one if they differ by less than this share of a project.
ALIKE = 0.002

Answer = dict[str, Any]


class CaseStore(Protocol):
    """Where answers are kept, by a key that stands for all that went into them."""

    def known(self, keys: Collection[str]) -> dict[str, Answer]: ...

    def keep(self, key: str, answer: Answer) -> None: ...

    def flush(self) -> str:
        """Store what still waits. Returns a note if that fails."""


@dataclass(frozen=True)
class Terms:
    """`options` belong to `model`, which is also that of cases that name none."""

    model: str = DEFAULT_MODEL
    options: Mapping[str, Any] = field(default_factory=dict)
    select: str = "best"
    time_limit: float = TIME_LIMIT

    def check(self) -> None:
        validate(model_named(self.model).options, dict(self.options), f"{self.model} option")
        check_selection(self.select)
        check_time_limit(self.time_limit)

    def task(self, case: Case) -> dict[str, Any]:
        model = case.get("model", self.model)
        options = dict(self.options) if model == self.model else {}
        # A factor of one changes nothing, so its answer serves studies without that factor too.
        own = {k: v for k, v in case.items() if k != "model" and (v != 1 or k == "elasticity")}
        return vars(self) | {"case": own, "model": model, "options": options}


def run_study(
    scenario: Scenario,
    terms: Terms,
    workers: Callable[[], Workers],
    shelf: CaseStore | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> StudyResults:
    """The study that the scenario describes. A failed case is not kept, so it is tried again."""
    terms.check()
    levels = levels_of(scenario.study or Variations())
    if "build_cost" in levels and not scenario.candidates:
        raise InputError("study.build_cost: the scenario has no candidates whose cost could vary.")
    cases, base = cases_of(levels), base_of(levels, terms.model)
    bare = scenario.model_copy(update={"study": None, "auction": None})
    source, mark, started = json.dumps(bare.to_dict()), fingerprint(bare), list[Workers]()

    def answers(tasks: Sequence[dict], start: float, share: float) -> tuple[list[Answer], int]:
        texts = (json.dumps([mark, task], sort_keys=True) for task in tasks)
        keys = [hashlib.sha256(text.encode()).hexdigest() for text in texts]
        known = shelf.known(keys) if shelf else {}
        reused = sum(key in known for key in keys)
        if missing := {
            key: task for key, task in zip(keys, tasks, strict=True) if key not in known
        }:
            started.extend([] if started else [workers()])
            with closing(started[0].run(solve_case, source, missing)) as arrivals:
                for arrival in arrivals:
                    if arrival:
                        known[arrival[0]] = arrival[1]
                        if shelf and "error" not in arrival[1]:
                            shelf.keep(*arrival)
                    progress(start + share * len(known) / len(keys))
        return [known[key] for key in keys], reused

    try:
        tasks, share = [*map(terms.task, cases)], 0.8 if scenario.candidates else 1.0
        results, reused = answers(tasks, 0.0, share)
        plans = _main_plans(scenario, [results[cases.index(base)], *results])
        solved = [at for at, result in enumerate(results) if plans and "error" not in result]
        tried = answers([tasks[at] | {"plans": plans} for at in solved], share, 1 - share)[0]
    finally:
        for each in started:
            each.close()
        unstored = shelf.flush() if shelf else ""
    nets = np.full((len(cases), len(plans)), np.nan)
    for at, answer in zip(solved, tried, strict=True):
        nets[at] = np.array(answer.get("nets", nets[at]), float)
    return StudyResults(scenario, levels, base, cases, results, plans, nets, reused, unstored)


def _main_plans(scenario: Scenario, results: Sequence[Answer]) -> list[dict[str, float]]:
    """Nothing and the first result's plan; then, in turn, the one that is least like those."""
    found = Counter(
        tuple(x["build"].values()) for x in results if x.get("build") and x["welfare"] is not None
    )
    if not found:
        return []
    most = np.array([Project.of(c, scenario).most or 1.0 for c in scenario.candidates])
    chosen = list(dict.fromkeys([(0.0,) * len(most), next(iter(found))]))

    def distance(plan: tuple[float, ...]) -> float:
        return float((np.abs(np.array(chosen) - plan) / most).sum(axis=1).min())

    while len(chosen) < MOST_PLANS:
        plan = max(found, key=lambda plan: distance(plan) * found[plan] ** 0.5)
        if distance(plan) < ALIKE:
            break
        chosen.append(plan)
    names = [candidate.id for candidate in scenario.candidates]
    return [
        dict(zip(names, plan, strict=True)) for plan in sorted(chosen, key=lambda x: x @ (1 / most))
    ]
