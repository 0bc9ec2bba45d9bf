"""One period of a scenario as arrays: the program to solve, and whose blocks are whose."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress
from typing import Self

import numpy as np
import scipy

from core.arrays import Flags, Floats, Indices, columns_of, totals
from core.clearing.blocks import Block, cost_at_origin, link_blocks, step_blocks
from core.clearing.constraints import Constraint, constraints_of, weights_of
from core.clearing.elastic import Elastic
from core.clearing.loops import Loops
from core.clearing.network import Network
from core.clearing.positions import Positions
from core.clearing.program import Program, Rows
from core.clearing.ratings import Ratings
from core.scenario import ConstantElasticityDemand, FixedDemand, Line, LinearDemand, Scenario

# A round trip that loses less than this share, or costs less per MWh, is free.
FREE_ROUND_TRIP = 1e-9

_Weights = list[Mapping[str, float]]


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, dtype=np.intp)


class _BlockList:
    """Collects blocks, and the MW that each feeds in at which nodes."""

    def __init__(self) -> None:
        self.blocks: list[tuple[float, float, float, float]] = []
        self.nodes: list[int] = []
        self.shares: list[float] = []
        self.starts = [0]

    def add(self, block: Block, nodes: tuple[int, ...], shares: tuple[float, ...]) -> int:
        self.blocks.append(block)
        self.nodes += nodes
        self.shares += shares
        self.starts.append(len(self.nodes))
        return len(self.blocks) - 1

    def add_supply(
        self, blocks: Sequence[tuple[float, float, float, float]], nodes: Indices
    ) -> Indices:
        """Blocks that each feed in at one node. Returns their numbers."""
        self.blocks += blocks
        self.starts += range(len(self.nodes) + 1, len(self.nodes) + len(blocks) + 1)
        self.nodes += nodes.tolist()
        self.shares += [1.0] * len(blocks)
        return np.arange(len(self.blocks) - len(blocks), len(self.blocks))


class Plants:
    """The generators. Each has a block for each step, and starts from its `origin`."""

    def __init__(self, scenario: Scenario, node: dict[str, int], blocks: _BlockList) -> None:
        generators = scenario.generators
        self.ids, nodes, firms, steps = columns_of(generators, "id", "node", "firm", "steps")
        self.node, self.firm = _indices(map(node.__getitem__, nodes)), _owners(scenario, firms)
        self.origin = np.array([plant.origin for plant in generators], dtype=float)
        self.cost_at_origin = np.array([cost_at_origin(plant) for plant in generators], dtype=float)
        self.of_block = np.arange(len(steps)).repeat(_indices(map(len, steps)))
        cap = scenario.price_cap
        own = [block for plant in generators for block in step_blocks(plant, cap)]
        self.blocks = blocks.add_supply(own, self.node[self.of_block])

    def filled(self, output: Floats, of_step: Indices, widths: Floats) -> Floats:
        """The MW in each step of some plants, given all plants' outputs. Steps fill in order."""
        before = np.cumsum(widths) - widths
        before -= before[np.searchsorted(of_step, of_step)]
        return np.clip((output - self.origin)[of_step] - before, 0.0, widths)


class Stores:
    """The stores. Each has a block that charges it, and one that discharges it."""

    def __init__(self, scenario: Scenario, node: dict[str, int], blocks: _BlockList) -> None:
        stores = scenario.storage
        self.ids = tuple(store.id for store in stores)
        self.node = _indices([node[store.node] for store in stores])
        self.firm = _owners(scenario, [store.firm for store in stores])
        self.charge = _indices(
            [
                blocks.add(Block(0.0, 0.0, 0.0, x.most_charge), (node[x.node],), (-1.0,))
                for x in stores
            ]
        )
        self.discharge = _indices(
            [blocks.add(Block(x.cost, 0.0, 0.0, x.power), (node[x.node],), (1.0,)) for x in stores]
        )


class Consumers:
    """The demands. Each has a fixed `load`, with a block that sheds it, or a block that buys."""

    def __init__(self, scenario: Scenario, node: dict[str, int], blocks: _BlockList) -> None:
        demands, cap = scenario.demands, scenario.price_cap
        self.ids, names, firms = columns_of(demands, "id", "node", "firm")
        nodes = [*map(node.__getitem__, names)]
        self.node, self.firm = _indices(nodes), _owners(scenario, firms)

        linear = {row: d for row, d in enumerate(demands) if type(d) is LinearDemand}
        self.linear = _indices(list(linear))
        bids = (
            (row, Block(-d.intercept, d.slope, 0.0, np.inf if d.maximum is None else d.maximum))
            for row, d in linear.items()
        )
        self.linear_blocks = _indices(
            [blocks.add(bid, (nodes[row],), (-1.0,)) for row, bid in bids]
        )

        curved = {row: d for row, d in enumerate(demands) if type(d) is ConstantElasticityDemand}
        self.curved = _indices(list(curved))
        unpriced = Block(0.0, 0.0, 0.0, np.inf)
        self.elastic = Elastic(
            blocks=_indices([blocks.add(unpriced, (nodes[row],), (-1.0,)) for row in curved]),
            node=self.node[self.curved],
            load=np.array([demand.load for demand in curved.values()], dtype=float),
            price=np.array([demand.price for demand in curved.values()], dtype=float),
            elasticity=np.array([demand.elasticity for demand in curved.values()], dtype=float),
            price_cap=cap,
        )

        self.load = np.array([d.load if type(d) is FixedDemand else 0.0 for d in demands], float)
        self.load[self.curved] = self.elastic.at_cap
        self.sheddable = np.flatnonzero(self.load > 0)
        shed = [(cap, 0.0, 0.0, load) for load in self.load[self.sheddable].tolist()]
        self.shed_blocks = blocks.add_supply(shed, self.node[self.sheddable])


class Links:
    """The controllable links. Each has a `forward` and a `reverse` block."""

    def __init__(
        self, links: dict[int, Line], node: dict[str, int], blocks: _BlockList, on_lines: _Weights
    ) -> None:
        """`links` are the lines that have no reactance, by their rows."""
        self.lines = _indices(list(links))
        self.head = _indices([node[link.to_node] for link in links.values()])
        self.standing_loss = np.array([link.standing_loss for link in links.values()], dtype=float)
        self.efficiency = np.array([link.efficiencies for link in links.values()]).reshape(-1, 2)
        self.in_service: Flags = np.array([link.in_service for link in links.values()], bool)
        # Whether the reverse limit follows the capacity.
        self.symmetric: Flags = np.array(
            [link.reverse_capacity is None and not link.minimum for link in links.values()], bool
        )
        pairs = []
        for link in links.values():
            ends = node[link.from_node], node[link.to_node]
            ways = zip(link_blocks(link), (ends, ends[::-1]), link.efficiencies, strict=True)
            pairs.append([blocks.add(block, way, (-1.0, share)) for block, way, share in ways])
        self.forward, self.reverse = self.ways = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        self.ends = np.array([_indices([node[x.from_node] for x in links.values()]), self.head])
        tariff = np.array([link.tariffs for link in links.values()]).reshape(-1, 2)
        self.wasteful: Flags = (self.efficiency.prod(axis=1) < 1 - FREE_ROUND_TRIP) | (
            tariff[:, 0] + self.efficiency[:, 0] * tariff[:, 1] > FREE_ROUND_TRIP
        )
        # Each link's weight in each constraint.
        self.weights = weights_of(on_lines, [link.id for link in links.values()])
        is_free = (self.efficiency == 1).all(axis=1) & ~tariff.any(axis=1)
        self._free = np.flatnonzero(is_free & ~self.weights.any(axis=0))

    @cached_property
    def _loops(self) -> Loops | None:
        return Loops.among(self._free, self.ends)

    def evened(self, flows: Floats, lower: Floats, upper: Floats) -> Floats:
        """The links' flows with nothing going round in circles, given the bounds of all blocks."""
        if not self._loops:
            return flows
        low = lower[self.forward] - upper[self.reverse]
        high = upper[self.forward] - lower[self.reverse]
        columns = (x.reshape(len(flows), -1) for x in (flows, low, high))
        return self._loops.evened(*columns).reshape(flows.shape)


def _on_blocks(constraints: list[Constraint], plants: Plants, links: Links) -> Floats | None:
    """What a MW of each block adds to each constraint, forwards and in reverse, if any does."""
    on_plants = weights_of([own.on_plants for own in constraints], plants.ids)
    if not (links.weights.any() or on_plants.any()):
        return None
    ahead = np.zeros((len(constraints), np.append(links.ways, plants.blocks).max() + 1))
    ahead[:, links.forward], ahead[:, links.reverse] = links.weights, -links.weights
    ahead[:, plants.blocks] = on_plants[:, plants.of_block]
    return np.stack([ahead, -ahead], axis=1).reshape(-1, ahead.shape[1])


def _network(
    scenario: Scenario,
    node: dict[str, int],
    lines: list[Line],
    on_lines: _Weights,
    like: Network | None,
) -> Network:
    """Of these lines. It is `like` itself if that is the same, which saves factorising."""
    fields = "id", "from_node", "to_node", "reactance", "phase_shift", "circuits"
    names, tails, heads, reactance, shift, circuits = columns_of(lines, *fields)
    ids, count = list(names), len(node)
    arrays = {
        "tails": _indices(map(node.__getitem__, tails)),
        "heads": _indices(map(node.__getitem__, heads)),
        "reactance": np.fromiter(reactance, float),
        "shift": scenario.base_power * np.radians(np.fromiter(shift, float)),
        "circuits": np.fromiter(circuits, float),
        "constraints": weights_of(on_lines, ids),
    }
    is_alike = like and (like.node_count, like.ids, like.secure) == (count, ids, scenario.n_minus_1)
    if like and is_alike and all(np.array_equal(getattr(like, k), v) for k, v in arrays.items()):
        return like
    return Network(count, ids, secure=scenario.n_minus_1, **arrays)


def _owners(scenario: Scenario, names: Sequence[str | None]) -> Indices:
    """Each firm's row, or -1 for none."""
    rows: dict[str | None, int] = {firm.id: row for row, firm in enumerate(scenario.firms)}
    return _indices([rows.get(name, -1) for name in names])


@dataclass(frozen=True, eq=False)
class Market:
    """`circuits` are the rows of the lines that have a reactance, in the network's order.

    Where lines are numbered, the constraints follow them, as in `ratings.ids`.
    """

    scenario: Scenario
    node_ids: tuple[str, ...]
    line_ids: tuple[str, ...]
    circuits: Indices
    plants: Plants
    consumers: Consumers
    links: Links
    stores: Stores
    program: Program
    ratings: Ratings

    @classmethod
    def of(cls, scenario: Scenario, like: "Market | None" = None) -> Self:
        """`like` is the market of another period, whose network may serve this one too."""
        node = {item.id: row for row, item in enumerate(scenario.nodes)}
        count, listed = len(node), _BlockList()
        plants = Plants(scenario, node, listed)
        consumers = Consumers(scenario, node, listed)
        constraints = constraints_of(scenario)
        lines, on_lines = scenario.lines, [own.on_lines for own in constraints]
        is_circuit = [line.reactance is not None for line in lines]
        rows, others = np.flatnonzero(is_circuit), np.flatnonzero(np.logical_not(is_circuit))
        links = Links({row: lines[row] for row in others.tolist()}, node, listed, on_lines)
        stores = Stores(scenario, node, listed)
        if not listed.blocks:
            # Solvers balk at a program with no variables.
            listed.add(Block(0.0, 0.0, 0.0, 0.0), (0,), (1.0,))

        known = like.program.rows.network if like else None
        network = _network(scenario, node, [*compress(lines, is_circuit)], on_lines, known)
        shared = like if network is known else None
        ratings = Ratings(lines, constraints, rows, network, shared.ratings if shared else None)
        parts = np.fromiter(listed.shares, float), _indices(listed.nodes), _indices(listed.starts)
        injects = scipy.sparse.csc_array(parts, shape=(count, len(listed.blocks)))
        figures = np.fromiter(chain.from_iterable(listed.blocks), float)
        cost, slope, lower, upper = figures.reshape(-1, 4).T.copy()
        injection = (
            totals(plants.node, plants.origin, count)
            - totals(consumers.node, consumers.load, count)
            - totals(links.head, links.standing_loss, count)
        )
        arrays = cost, slope, lower, upper, injection, ratings.limits(ratings.capacities)
        program = Program(Rows(network, injects, _on_blocks(constraints, plants, links)), *arrays)
        ids = tuple(node), ratings.ids[: len(scenario.lines)]
        return cls(scenario, *ids, rows, plants, consumers, links, stores, program, ratings)

    @cached_property
    def firm_ids(self) -> tuple[str, ...]:
        return tuple(firm.id for firm in self.scenario.firms)

    @cached_property
    def positions(self) -> Positions:
        return Positions(self.scenario, {name: row for row, name in enumerate(self.node_ids)})

    @property
    def produced(self) -> Indices:
        """The blocks whose cost is production cost: plants, links and stores."""
        return np.concatenate([self.plants.blocks, *self.links.ways, self.stores.discharge])

    @property
    def is_quadratic(self) -> bool:
        return not self.consumers.curved.size

    @property
    def capacities(self) -> Floats:
        """Each line's and interface's limit forwards, which may differ from the scenario's."""
        limits = self.by_limit(self.program.limit)
        limits[self.links.lines] = self.program.upper[self.links.forward]
        return limits

    def by_limit(self, watched: Floats) -> Floats:
        """From figures for the watched flows, those of the lines and interfaces; 0 for links."""
        own = np.zeros((len(self.ratings.ids), *watched.shape[1:]))
        own[self.circuits] = watched[: len(self.circuits)]
        own[len(self.line_ids) :] = watched[self.program.rows.network.one_way[::2]]
        return own

    def watched_flows(self, flows: Floats) -> Floats:
        """All watched flows, from those of the lines and interfaces."""
        network = self.program.rows.network
        watched = network.from_lines(flows[self.circuits])
        watched[network.one_way] = np.outer(flows[len(self.line_ids) :], [1, -1]).ravel()
        return watched

    def by_firm(self, owners: Indices, amounts: Floats) -> Floats:
        # Items with no firm fall in an extra group at the front.
        return totals(1 + owners, amounts, 1 + len(self.firm_ids))[1:]

    def limited_by(self, line: int) -> tuple[Indices, Floats, Floats]:
        """The variables that a line's capacity bounds, among the blocks and then the rows.

        With them come the slope and the shift by which each bound follows the capacity.
        """
        if (link := np.flatnonzero(self.links.lines == line)).size:
            blocks = self.links.ways[: 1 + self.links.symmetric[link[0]], link[0]]
            return blocks, np.ones(len(blocks)), np.zeros(len(blocks))
        flows, slope, shift = self.ratings.following(line)
        return self.program.first_flow + flows, slope, shift

    def with_capacities(self, capacities: Mapping[int, float]) -> Self:
        """The same market with other capacities on some lines. `scenario` keeps the old ones."""
        variables, limits = [], []
        for line, capacity in capacities.items():
            own, slope, shift = self.limited_by(line)
            variables.append(own)
            limits.append(shift + slope * capacity)
        if not variables:
            return self
        changed = self.program.with_limits(np.concatenate(variables), np.concatenate(limits))
        return self.with_program(changed)

    def with_capacities_of(self, other: "Market") -> Self:
        """`other` has the same lines."""
        upper, links = self.program.upper.copy(), other.links
        upper[self.links.forward] = other.program.upper[links.forward]
        upper[self.links.reverse] = other.program.upper[links.reverse]
        return self.with_program(replace(self.program, upper=upper, limit=other.program.limit))

    def with_program(self, program: Program) -> Self:
        """The same market under other offers or bounds. Any new blocks come after its own."""
        return replace(self, program=program)

    def wasted(self, blocks: Floats) -> Floats:
        """The MW that each link burns through, by sending both ways at a loss or a tariff."""
        both_ways = np.minimum(blocks[self.links.forward], blocks[self.links.reverse])
        return both_ways * self.links.wasteful
