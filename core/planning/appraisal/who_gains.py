"""Who gains and who loses between two outcomes, by party and by zone."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.clearing.settlement import line_rents
from core.games.results import Outcome
from core.phrases import signed
from core.scenario import Scenario
from core.scenario.service import as_operated

PARTIES = ("consumers", "producers", "congestion_rent")
NO_ZONE = "no zone"
# In a network up to this size with no zones, each node is one.
FEW_NODES = 12
# Of welfare. A smaller change is the solver's rounding.
NOISE = 1e-11
# Money that moves between parties within a thousandth of a MW counts from this share of the gain.
SUDDEN = 0.05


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
    selling = {x.firm for x in scenario.generators} | {x.firm for x in scenario.storage}
    buyers = {x.firm for x in scenario.demands} - selling
    sellers = _largest_first([change for change in firms if change.party not in buyers])
    if sellers and (unowned := [x.id for x in scenario.generators if x.firm is None]):
        rest = sum(after.generator_profits[x] - before.generator_profits[x] for x in unowned)
        sellers.append(Change("other plants", rest, True))
    if loose := [x.id for x in scenario.storage if x.firm is None and x.id in after.store_profits]:
        rest = sum(after.store_profits[x] - before.store_profits[x] for x in loose)
        sellers.append(Change("other stores", rest, True))
    contracts, rights = (
        float(getattr(after, kind).array.sum() - getattr(before, kind).array.sum())
        for kind in ("contract_payments", "right_payments")
    )
    changes = [
        Change("Consumers", new.consumers - old.consumers),
        *[Change("through contracts", -contracts, True)] * bool(scenario.contracts),
        *_largest_first([change for change in firms if change.party in buyers]),
        Change("Producers", new.producers - old.producers),
        *sellers,
        Change("Congestion rent", new.congestion_rent - old.congestion_rent),
        *[Change("through rights", -rights, True)] * bool(scenario.rights),
        *([Change("Build cost", -build_cost)] if build_cost else []),
        Change("Total", new.total - old.total - build_cost),
    ]
    noise = NOISE * abs(old.total)
    return [x if abs(x.amount) > noise else x._replace(amount=0.0) for x in changes]


def jump_note(
    before: Outcome, after: Outcome, beyond: Outcome, currency: str, side: str = "more"
) -> str:
    """Who gains with a little "more" or "less", if prices jump there. Otherwise it is empty.

    A plan often ends where a limit just stops binding. The prices at that point are not unique.
    """
    old, new, past = (
        np.array([getattr(outcome.welfare, party) for party in PARTIES])
        for outcome in (before, after, beyond)
    )
    if np.abs(past - new).max() <= SUDDEN * abs((new - old).sum()) + 1e-6 * (1 + abs(old.sum())):
        return ""
    consumers, producers, rent = (signed(round(x, 2), 3) for x in past - old)
    return (
        f"Prices jump at this capacity, and so does who gains. With any {side}, the changes are "
        f"{consumers} {currency}/h for consumers, {producers} for producers and {rent} in "
        "congestion rent."
    )


def _largest_first(changes: list[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: -abs(change.amount))


def zones_of(scenario: Scenario) -> dict[str, str]:
    """Each node's zone. In a small network without zones, each node is its own."""
    by_node = len(scenario.nodes) <= FEW_NODES and not any(node.zone for node in scenario.nodes)
    return {node.id: node.id if by_node else node.zone or NO_ZONE for node in scenario.nodes}


def welfare_by_zone(scenario: Scenario, outcome: Outcome) -> dict[str, Floats]:
    """For each zone, the shares of the `PARTIES`. Each line says how its rent is split."""
    scenario, zone = as_operated(scenario), zones_of(scenario)
    shares = defaultdict(lambda: np.zeros(3), {name: np.zeros(3) for name in zone.values()})
    for demand in () if scenario.shocks else scenario.demands:
        shares[zone[demand.node]][0] += outcome.consumer_surplus[demand.id]
    for plant in scenario.generators:
        shares[zone[plant.node]][1] += outcome.generator_profits[plant.id]
    for store in scenario.storage:
        shares[zone[store.node]][1] += outcome.store_profits.get(store.id, 0.0)
    for contract in scenario.contracts:
        shares[zone[contract.node]] += outcome.contract_payments[contract.id] * np.array([-1, 1, 0])
    for right in scenario.rights:
        for end in (right.from_node, right.to_node):
            shares[zone[end]] += outcome.right_payments[right.id] * np.array([0, 0.5, -0.5])
    if outcome.hours:
        rents = outcome.hours.rents.array
    else:
        rents, outcomes = (
            np.zeros(len(scenario.lines)),
            [t for _, t in outcome.periods] or [outcome],
        )
        for (_, weight, period), then in zip(scenario.by_period(), outcomes, strict=True):
            if then.under_shocks:
                for node, surplus in _surplus_under_shocks(period, then).items():
                    shares[zone[node]][0] += weight * surplus
            rents += weight * (_rents_under_shocks if then.under_shocks else line_rents)(
                period, then
            )
    for line, rent in zip(scenario.lines, rents[: len(scenario.lines)], strict=True):
        shares[zone[line.from_node]][2] += line.rent_share * rent
        shares[zone[line.to_node]][2] += (1 - line.rent_share) * rent
    return dict(shares)


def _surplus_under_shocks(scenario: Scenario, outcome: Outcome) -> Mapping[str, float]:
    """By node. In a symmetric market it is spread evenly."""
    known = outcome.under_shocks.surplus_by_node if outcome.under_shocks else None
    return known or {n.id: outcome.welfare.consumers / len(scenario.nodes) for n in scenario.nodes}


def _rents_under_shocks(scenario: Scenario, outcome: Outcome) -> Floats:
    if outcome.under_shocks and outcome.under_shocks.rent_by_line:
        return outcome.under_shocks.rent_by_line.array
    limits = np.array([line.capacity or 0.0 for line in scenario.lines])
    return limits * outcome.shadow_prices.array * bool(outcome.rent_collected)


def gains_by_zone(before: dict[str, Floats], after: dict[str, Floats]) -> dict[str, Floats]:
    """For each zone, the change per hour in the share of each of the `PARTIES`."""
    none = np.zeros(len(PARTIES))
    return {zone: after.get(zone, none) - before.get(zone, none) for zone in before | after}
