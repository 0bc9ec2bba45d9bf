"""Clears a radial network for thousands of shocks at once, by passing residual demand up a tree.

Supply is tabulated on a ladder of prices. A clearing finds each node's place on that ladder.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.scenario import Scenario

BISECTIONS = 16
# Shocks that are worked on together, so few that their tables stay in the processor's cache.
BLOCK = 256


class Branch(NamedTuple):
    """`sign` is 1 if the line's own direction is from the parent to the child."""

    line: int
    parent: int
    child: int
    sign: int


class Cleared(NamedTuple):
    """A row for each shock: places on the ladder by node, and flows and shadow prices by line.

    `returned` is the part of a flow that a link with losses or a tariff sends in reverse.
    """

    places: Floats
    flows: Floats
    rents: Floats
    returned: Floats | None = None


class Residual(NamedTuple):
    """By shock and by the rung of one node's price: what the network wants there, in MW, and what
    a firm then earns at the other nodes. That is None if it has no stake in them.
    """

    wanted: Floats
    elsewhere: Floats | None


def lowest_flows(scenario: Scenario, limits: Floats) -> Floats:
    """By line, the least that its flow may be: minus its reverse limit, or else its minimum."""
    return np.array(
        [
            line.minimum or -(limit if line.reverse_capacity is None else line.reverse_capacity)
            for line, limit in zip(scenario.lines, limits.tolist(), strict=True)
        ]
    )


class Tree:
    """A network without loops, arranged so that many samples of demand clear at once."""

    def __init__(self, scenario: Scenario, prices: Floats) -> None:
        self._scenario, self._prices = scenario, prices
        row = {node.id: at for at, node in enumerate(scenario.nodes)}
        self._around: list[list[Branch]] = [[] for _ in row]
        for at, line in enumerate(scenario.lines):
            tail, head = row[line.from_node], row[line.to_node]
            self._around[tail].append(Branch(at, tail, head, 1))
            self._around[head].append(Branch(at, head, tail, -1))
        self.is_radial = len(scenario.lines) == len(row) - 1 == len(list(self.outwards(0)))

    def outwards(self, root: int) -> Iterator[Branch]:
        seen, queue = {root}, [root]
        for node in queue:
            for branch in self._around[node]:
                if branch.child not in seen:
                    seen.add(branch.child)
                    queue.append(branch.child)
                    yield branch

    def is_simple(self, limits: Floats) -> bool:
        """Tables need no iteration."""
        return True

    def _ranges(self, root: int, limits: Floats) -> list[tuple[Branch, float, float]]:
        """The branches outwards, each with the least and the most that its child can import."""
        lowest = lowest_flows(self._scenario, limits)
        ends = {1: (lowest, limits), -1: (-limits, -lowest)}
        return [
            (branch, ends[branch.sign][0][branch.line], ends[branch.sign][1][branch.line])
            for branch in self.outwards(root)
        ]

    def residual(
        self,
        node: int,
        supply: Floats,
        shocks: Floats,
        limits: Floats,
        stakes: Mapping[int, Floats],
        roughly: bool = False,
    ) -> Residual:
        """`stakes` has, for some other nodes, what a firm earns there on each rung."""
        ranges, wanted = self._ranges(node, limits), np.empty((len(shocks), supply.shape[1]))
        elsewhere = np.zeros(wanted.shape) if stakes else None
        for first in range(0, len(shocks), BLOCK):
            some = slice(first, first + BLOCK)
            wanted[some] = (tables := _residuals(ranges, supply, shocks[some]))[node]
            if elsewhere is not None:
                _add_stakes(elsewhere[some], node, ranges, tables, stakes)
        return Residual(wanted, elsewhere)

    def cleared(self, supply: Floats, shocks: Floats, limits: Floats) -> Cleared:
        """`supply` has a row for each node. Its first and last rungs must pass any shock."""
        tables = _residuals(ranges := self._ranges(0, limits), supply, shocks)
        rungs = np.arange(supply.shape[1], dtype=float)

        def real(places: Floats) -> Floats:
            """A zone sheds or spills at its first node, so the others stop short of those rungs."""
            return places.clip(1, rungs[-2])

        def wanted(node: int, places: Floats, rows: Indices) -> Floats:
            total = shocks[rows, node] - np.interp(places, rungs, supply[node])
            for branch, low, high in ranges:
                if branch.parent == node:
                    total += wanted(branch.child, real(places), rows).clip(low, high)
            return total

        def crossing(node: int, level: Floats, rows: Indices) -> Floats:
            """The table gives the rung. A line may fill between two, so bisection does the rest."""
            low = (tables[node][rows] > level[:, None]).sum(axis=1).clip(1, rungs[-1]) - 1.0
            for width in 0.5 ** np.arange(1, BISECTIONS + 1):
                low += width * (wanted(node, low + width, rows) > level)
            above, below = (wanted(node, low + step, rows) - level for step in (0.0, width))
            share = np.divide(above, above - below, out=np.zeros(len(rows)), where=above > below)
            return low + width * share.clip(0, 1)

        every = np.arange(len(shocks))
        places, flows = np.zeros(shocks.shape), np.zeros((len(shocks), len(limits)))
        places[:, 0] = crossing(0, np.zeros(len(shocks)), every)
        rents = np.zeros(flows.shape)
        for (line, parent, child, sign), low, high in ranges:
            places[:, child] = real(places[:, parent])
            free = wanted(child, places[:, child], every)
            flow = free.clip(low, high)
            full = np.flatnonzero(flow != free)
            places[full, child] = crossing(child, flow[full], full)
            flows[:, line] = sign * flow
            rents[:, line] = np.ptp(np.interp(places[:, [parent, child]], rungs, self._prices), 1)
            if self._scenario.lines[line].is_uneven:
                rents[:, line] *= sign * (free - flow) > 0
        return Cleared(places, flows, rents)


def _residuals(
    ranges: list[tuple[Branch, float, float]], supply: Floats, shocks: Floats
) -> list[Floats]:
    """By node, what it and the nodes beyond it want, for each shock and rung."""
    wanted = [shocks[:, node, None] - supply[node] for node in range(len(supply))]
    for (_, parent, child, _), low, high in reversed(ranges):
        wanted[parent] += wanted[child].clip(low, high)
    return wanted


def _add_stakes(
    earned: Floats,
    root: int,
    ranges: list[tuple[Branch, float, float]],
    tables: list[Floats],
    stakes: Mapping[int, Floats],
) -> None:
    """A node's place follows the root's, between the two at which a line on the way fills."""
    count, every = earned.shape[1], np.arange(len(earned))
    rungs, needed = np.arange(count, dtype=float), set(stakes)
    for branch, *_ in reversed(ranges):
        needed |= {branch.parent} if branch.child in needed else set()
    ends = {root: np.tile([[1.0], [count - 2.0]], len(earned))}

    def crossing(table: Floats, level: float) -> Floats:
        row = (table > level).sum(axis=1).clip(1, count - 1) - 1
        above, below = table[every, row] - level, table[every, row + 1] - level
        share = np.divide(above, above - below, out=np.zeros(len(row)), where=above > below)
        return row + share.clip(0, 1)

    for (_, parent, child, _), low, high in ranges:
        if child in needed:
            first = crossing(tables[child], high) if high < np.inf else 0.0
            last = crossing(tables[child], low) if low > -np.inf else count - 1.0
            ends[child] = ends[parent].clip(first, last)
        if child in stakes:
            (first, last), at_ends = (
                ends[child][..., None],
                np.interp(ends[child], rungs, stakes[child]),
            )
            inside = np.where(rungs > last, at_ends[1, :, None], stakes[child])
            earned += np.where(rungs < first, at_ends[0, :, None], inside)
