"""Who gains and who loses between two outcomes."""

from typing import NamedTuple

from core.games.results import Outcome
from core.scenario import Scenario


class Change(NamedTuple):
    """`within` marks a change that is already counted in the party above it."""

    party: str
    amount: float
    within: bool = False
    is_firm: bool = False


def who_gains(
    scenario: Scenario, before: Outcome, after: Outcome, build_cost: float
) -> list[Change]:
    """Money per hour. The rows that are not `within` add up to the last."""
    old, new = before.welfare, after.welfare
    firms = [Change(x, after.profits[x] - was, True, True) for x, was in before.profits.items()]
    buyers = {x.firm for x in scenario.demands} - {x.firm for x in scenario.generators}
    sellers = _largest_first([change for change in firms if change.party not in buyers])
    if sellers and (unowned := [x.id for x in scenario.generators if x.firm is None]):
        rest = sum(after.generator_profits[x] - before.generator_profits[x] for x in unowned)
        sellers.append(Change("other plants", rest, True))
    return [
        Change("Consumers", new.consumers - old.consumers),
        *_largest_first([change for change in firms if change.party in buyers]),
        Change("Producers", new.producers - old.producers),
        *sellers,
        Change("Congestion rent", new.congestion_rent - old.congestion_rent),
        *([Change("Build cost", -build_cost)] if build_cost else []),
        Change("Total", new.total - old.total - build_cost),
    ]


def _largest_first(changes: list[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: -abs(change.amount))
