"""All the models that suit a scenario, side by side."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from core.games.measures.changes import Changes
from core.games.models.table import DEFAULT_MODEL, MODELS, model_named
from core.games.periods.choice import MOST_GAMES, linking_objection
from core.games.results import Solution
from core.games.run import MarketRun
from core.scenario import Scenario
from core.scenario.scenario import MANY_PERIODS

TOO_LONG = f"over more than {MOST_GAMES:,} periods it takes minutes. Solve it by itself."


@dataclass(frozen=True)
class Entry:
    """A model's solution, with its first outcome against truthful bidding."""

    solution: Solution
    changes: Changes | None

    @property
    def title(self) -> str:
        return MODELS[self.solution.model].title


@dataclass(frozen=True)
class Survey:
    """`unsuited` says, for each of the other models, why it is left out."""

    entries: tuple[Entry, ...]
    unsuited: Mapping[str, str]

    @staticmethod
    def headings(currency: str) -> list[tuple[str, str]]:
        """Each column's name and unit. Gains are over perfect competition."""
        sums = [(name, f"{currency}/h") for name in ("Consumers", "Producers", "Rent", "Loss")]
        first = [("Model", ""), ("Verdict", ""), ("Price", f"{currency}/MWh"), ("Output", "MW")]
        return [*first, *sums, ("Loss", "%")]

    def to_dict(self) -> dict[str, Any]:
        solutions = [entry.solution.to_dict() for entry in self.entries]
        return {"solutions": solutions, "unsuited": dict(self.unsuited)}


def survey(
    scenario: Scenario,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Callable[[float, Survey], None] = lambda share, so_far: None,
) -> Survey:
    """Solve the scenario under every model that suits it. `options` are by model."""
    chosen = {model_named(name).name: own for name, own in (options or {}).items()}
    entries, unsuited = list[Entry](), dict[str, str]()
    for done, (name, model) in enumerate(MODELS.items()):
        progress(done / len(MODELS), Survey(tuple(entries), dict(unsuited)))
        objections = (
            model.objection(then) for _, _, then in islice(scenario.by_period(), MANY_PERIODS)
        )
        is_long = len(scenario.periods) > MOST_GAMES and name != DEFAULT_MODEL
        if objection := linking_objection(model, scenario) or (
            TOO_LONG if is_long else next(filter(None, objections), None)
        ):
            unsuited[name] = str(objection)
            continue
        solution = MarketRun(scenario, name, chosen.get(name)).solve()
        entries.append(Entry(solution, solution.listed[0].changes if solution.listed else None))
    return Survey(tuple(entries), unsuited)
