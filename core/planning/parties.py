"""Who gains and who loses between two outcomes."""

from typing import NamedTuple

from core.games.results import Outcome


class Change(NamedTuple):
    """`within` marks a firm, whose change is already counted in the rows above it."""

    party: str
    amount: float
    within: bool = False


def who_gains(before: Outcome, after: Outcome, build_cost: float) -> list[Change]:
    """Money per hour. The rows that are not `within` add up to the last."""
    old, new = before.welfare, after.welfare
    firms = [Change(name, after.profits[name] - was, True) for name, was in before.profits.items()]
    return [
        Change("Consumers", new.consumers - old.consumers),
        Change("Producers", new.producers - old.producers),
        *sorted(firms, key=lambda change: -abs(change.amount)),
        Change("Congestion rent", new.congestion_rent - old.congestion_rent),
        *([Change("Build cost", -build_cost)] if build_cost else []),
        Change("Total", new.total - old.total - build_cost),
    ]
