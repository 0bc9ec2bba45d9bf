"""A published table, worked out anew on an example."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from core.games.results import Verdict
from core.games.run import MarketRun
from core.scenario import Scenario

# The columns of a table: changes against truthful bids in per cent, and the dead-weight loss.
MEASURES = ("profit", "output", "consumer_surplus", "consumer_price", "congestion_rent", "loss")
_OWNER = "Monopolist"


class Variant(BaseModel):
    """A market of the table, as changes to the example by path."""

    name: str
    changes: dict[str, Any]


class Case(BaseModel):
    """A row of the table: a model on one of its markets, with the `MEASURES` as printed."""

    market: str
    case: str
    model: str
    options: dict[str, Any] = {}
    one_owner: bool = False
    published: list[float | None] | None = None
    is_misprinted: bool = False


class PublishedTable(BaseModel):
    """`finding` says what the table shows."""

    title: str
    finding: str
    markets: list[Variant]
    cases: list[Case]


@dataclass(frozen=True)
class Reproduction:
    """For each case of a table, our verdict and our `MEASURES`."""

    table: PublishedTable
    results: tuple[tuple[Verdict, list[float | None]], ...]

    def to_dict(self) -> dict[str, Any]:
        def named(figures: list[float | None] | None) -> dict[str, float | None] | None:
            return None if figures is None else dict(zip(MEASURES, figures, strict=True))

        cases = [
            case.model_dump()
            | {"published": named(case.published), "ours": named(ours), "verdict": verdict.value}
            for case, (verdict, ours) in zip(self.table.cases, self.results, strict=True)
        ]
        return {"title": self.table.title, "finding": self.table.finding, "cases": cases}


def reproduce(
    scenario: Scenario,
    table: PublishedTable,
    progress: Callable[[float], None] = lambda share: None,
) -> Reproduction:
    """Solve each case of the table on the scenario."""
    markets = {own.name: scenario.changed(own.changes) for own in table.markets}
    results = list[tuple[Verdict, list[float | None]]]()
    for case in table.cases:
        progress(len(results) / len(table.cases))
        market = markets[case.market]
        if case.one_owner:
            plants = [plant.model_copy(update={"firm": _OWNER}) for plant in market.generators]
            market = market.replaced(firms=[*market.firms, {"id": _OWNER}], generators=plants)
        solution = MarketRun(market, case.model, case.options).solve()
        changes = solution.outcomes[0].changes if solution.outcomes else None
        figures = changes.percent | {"loss": changes.dead_weight_loss_percent} if changes else {}
        results.append((solution.verdict, [figures.get(name) for name in MEASURES]))
    return Reproduction(table, tuple(results))
