"""What is valid in a scenario but probably not meant."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.errors import counted
from core.games.results import Outcome
from core.phrases import figure
from core.scenario import FixedDemand, LinearDemand, Scenario, Uprate
from core.scenario.edits import Key
from core.scenario.service import NO_EMITTERS, as_operated, has_idle_co2_terms
from core.scenario.topology import connected_parts

RARE_SHORTAGE = 0.05

# Tonnes per MWh. Lignite emits a little over 1.
MOST_EMISSIONS = 5


class Problem(NamedTuple):
    """A warning in words, with the item that it is about."""

    item: Key
    words: str


def problems(scenario: Scenario, outcome: Outcome | None = None) -> list[Problem]:
    """Unserved load, islands that cannot balance, and items that look like mistakes."""
    unserved = outcome.unserved_by_node.items() if outcome and outcome.unserved > 1e-6 else ()
    # Under shocks, a rare shortage is part of the market.
    least = RARE_SHORTAGE * outcome.dispatch.array.sum() if outcome and scenario.shocks else 0.0
    return [
        *(
            Problem(Key("nodes", node), f"{figure(short)} MW of its load is unserved.")
            for node, short in unserved
            if short > least + 1e-6
        ),
        *_of_islands(as_operated(scenario)),
        *_of_items(scenario),
    ]


def _of_islands(scenario: Scenario) -> Iterator[Problem]:
    ids = [node.id for node in scenario.nodes]
    part = dict(zip(ids, connected_parts(scenario).tolist() if ids else (), strict=True))
    sizes, first = Counter(part.values()), {at: node for node, at in reversed(part.items())}
    supply, load = defaultdict[int, float](float), defaultdict[int, float](float)
    for plant in scenario.generators:
        supply[part[plant.node]] += plant.maximum
    for store in scenario.storage:
        supply[part[store.node]] += store.power
    for demand in scenario.demands:
        load[part[demand.node]] += demand.load if isinstance(demand, FixedDemand) else 0.0
    for rank, (at, size) in enumerate(sizes.most_common()):
        key, where = Key("nodes", first[at]), "its part of the network" if rank else "the network"
        if rank:
            cut_off = f"It lies in an island of {counted(size, 'node')}." * (size > 1)
            yield Problem(key, cut_off or "No line reaches it.")
        elif not load and not scenario.shocks:
            yield Problem(key, "The network has no demand.")
        if at in load and supply[at] <= 0 <= load[at]:
            yield Problem(key, f"There is demand in {where}, but no plant.")
        elif load.get(at, 0.0) > supply[at] and not scenario.periods:
            amounts = f"{figure(load[at])} MW, is above its plants' {figure(supply[at])} MW"
            yield Problem(key, f"The fixed load of {where}, {amounts}.")


def _of_items(scenario: Scenario) -> Iterator[Problem]:
    cap, unlimited = scenario.price_cap, {x.id for x in scenario.lines if x.capacity is None}
    for line in scenario.lines:
        if line.emergency_capacity is not None and line.emergency_capacity < (line.capacity or 0):
            yield Problem(Key("lines", line.id), "Its emergency capacity is below its normal one.")
        if line.capacity == 0 and not line.is_link and line.in_service:
            words = "At 0 MW it still ties the angles of its ends, which can block other lines."
            yield Problem(Key("lines", line.id), words)
    for plant in scenario.generators:
        if plant.steps[-1].cost > cap:
            yield Problem(
                Key("generators", plant.id), "A step costs more than the cap, so never runs."
            )
        if plant.emissions > MOST_EMISSIONS:
            words = "Its emissions are far above any fuel's. They are in tonnes, not kg, per MWh."
            yield Problem(Key("generators", plant.id), words)
    for plant in scenario.generators[:1] if has_idle_co2_terms(scenario) else ():
        yield Problem(Key("generators", plant.id), NO_EMITTERS)
    for store in scenario.storage:
        if store.energy < store.power / 10:
            yield Problem(Key("storage", store.id), "It is empty within minutes. Energy is in MWh.")
    for demand in scenario.demands:
        if isinstance(demand, LinearDemand) and demand.intercept <= 0 and not scenario.shocks:
            yield Problem(Key("demands", demand.id), "It buys nothing at any positive price.")
    owners = {
        item.firm
        for table in (
            scenario.generators,
            scenario.storage,
            scenario.demands,
            scenario.contracts,
            scenario.rights,
        )
        for item in table
    }
    for firm in scenario.firms:
        if firm.id not in owners:
            yield Problem(Key("firms", firm.id), "It owns nothing.")
        sold = sum(own.quantity for own in scenario.contracts if own.firm == firm.id)
        made = sum(own.maximum for own in scenario.generators if own.firm == firm.id)
        if sold > made + 1e-6 and not scenario.periods:
            words = f"It has sold {figure(sold)} MW forward, and can make only {figure(made)} MW."
            yield Problem(Key("firms", firm.id), words)
    for candidate in scenario.candidates:
        key, cost = Key("candidates", candidate.id), candidate.cost
        if isinstance(candidate, Uprate) and candidate.line in unlimited:
            yield Problem(key, f"Its line, {candidate.line}, is unlimited already.")
        elif not cost.is_stated:
            yield Problem(key, "It costs nothing to build.")
