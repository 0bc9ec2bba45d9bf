"""Clearing as a convex program over blocks of power."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from core.arrays import Floats, Indices
from core.clearing.network import Network

# Up to this many entries, one dense product beats a sparse solve.
DENSE_ENTRIES = 60_000


class Rows:
    """The constraints' coefficients: a balance for each island, then each watched flow.

    On a large network, a line's row is worked out only once it is needed.
    """

    def __init__(
        self, network: Network, injects: scipy.sparse.csc_array, direct: Floats | None = None
    ) -> None:
        """`injects` holds the MW that one MW of each block feeds in at each node.

        `direct` is what links and plants add to the constraints. Its rows are the last of all
        the rows, and its columns the first of the blocks.
        """
        self.network, self.injects, self.direct = network, injects, direct
        self._by_block = injects.T
        self.first_line = network.island_count
        self.count = self.first_line + len(network.watched)
        self._slot = np.full(self.count, -1)
        self._on_nodes = np.empty((0, network.node_count))
        self._on_blocks = np.empty((0, injects.shape[1]))
        self.dense = self.count * max(injects.shape) <= DENSE_ENTRIES
        if self.dense:
            self._work_out(np.arange(self.count))

    def activity(self, blocks: Floats) -> Floats:
        """Every row's value, for each column of block quantities."""
        if self.dense:
            return self._on_blocks @ blocks
        activity = self.of_injection(self.injects @ blocks)
        if self.direct is not None:
            activity[-len(self.direct) :] += self.direct @ blocks[: self.direct.shape[1]]
        return activity

    def limits(self, limit: Floats) -> tuple[Floats, Floats]:
        """The least and the most that every row may be, for each column of the flows' limits."""
        most = np.concatenate([np.zeros((self.first_line, *limit.shape[1:])), limit])
        least = -most
        least[self.first_line + self.network.one_way] = -np.inf
        return least, most

    def of_injection(self, injection: Floats) -> Floats:
        """Every row's value, for each column of nodal injections."""
        if self.dense:
            return self._on_nodes @ injection
        balances = np.zeros((self.first_line, *injection.shape[1:]))
        if self.first_line == 1:
            balances[0] = np.ones(len(injection)) @ injection
        else:
            np.add.at(balances, self.network.island, injection)
        return np.concatenate([balances, self.network.flows(injection)])

    def on_blocks(self, rows: Indices) -> Floats:
        slots = self._slots(rows)
        return self._on_blocks[slots]

    def on_nodes(self, rows: Indices) -> Floats:
        slots = self._slots(rows)
        return self._on_nodes[slots]

    def prices(self, multipliers: Floats) -> Floats:
        """The nodal prices that one multiplier for each row implies."""
        rows = np.flatnonzero(multipliers)
        return multipliers[rows] @ self.on_nodes(rows)

    def _slots(self, rows: Indices) -> Indices:
        if self.dense:
            return rows
        if (missing := rows[self._slot[rows] < 0]).size:
            self._work_out(np.sort(missing))
        return self._slot[rows]

    def _work_out(self, rows: Indices) -> None:
        islands, lines = rows[rows < self.first_line], rows[rows >= self.first_line]
        on_nodes = (self.network.island == islands[:, None]).astype(float)
        if lines.size:
            on_nodes = np.vstack([on_nodes, self.network.factors(lines - self.first_line)])
        self._slot[rows] = len(self._on_nodes) + np.arange(len(rows))
        self._on_nodes = np.vstack([self._on_nodes, on_nodes])
        on_blocks = (self._by_block @ on_nodes.T).T
        if self.direct is not None:
            own = rows - (self.count - len(self.direct))
            on_blocks[own >= 0, : self.direct.shape[1]] += self.direct[own[own >= 0]]
        self._on_blocks = np.vstack([self._on_blocks, on_blocks])


class Bounds(NamedTuple):
    """Limits on all variables: the blocks, then the rows."""

    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise the sum of cost * x + slope * x**2 / 2 over blocks x between their bounds.

    With the fixed `injection`, each island must balance and each line stay within its `limit`.
    Every lower bound is finite.
    """

    rows: Rows
    cost: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    injection: Floats
    limit: Floats

    @cached_property
    def offset(self) -> Floats:
        """Each row's value when all blocks are zero."""
        offset = self.rows.of_injection(self.injection)
        offset[self.rows.first_line :] += self.rows.network.loop_flows
        return offset

    @cached_property
    def bounds(self) -> Bounds:
        least, most = self.rows.limits(self.limit)
        return Bounds(
            np.concatenate([self.lower, least - self.offset]),
            np.concatenate([self.upper, most - self.offset]),
        )

    @property
    def first_flow(self) -> int:
        """The number of the first watched flow among all variables: the blocks, then the rows."""
        return len(self.cost) + self.rows.first_line

    def with_limits(self, variables: Indices, limits: Floats) -> Program:
        """With other upper bounds on some blocks, and other limits on some flows."""
        is_flow, changes = variables >= self.first_flow, {}
        for name, own, first in (("upper", ~is_flow, 0), ("limit", is_flow, self.first_flow)):
            if own.any():
                changes[name] = array = getattr(self, name).copy()
                array[variables[own] - first] = limits[own]
        return replace(self, **changes)

    def restricted(self, flows: Indices) -> Program:
        """With the limits of only some watched flows, which must include all the constraints'."""
        rows = Rows(self.rows.network.restricted(flows), self.rows.injects, self.rows.direct)
        return replace(self, rows=rows, limit=self.limit[flows])

    def extended(self, nodes: Indices, shares: Floats, blocks: Floats) -> Program:
        """With more blocks, each at one node. Their columns are cost, slope, lower and upper."""
        shape = (self.rows.network.node_count, len(nodes))
        injects = scipy.sparse.csc_array((shares, (nodes, np.arange(len(nodes)))), shape=shape)
        every = scipy.sparse.hstack([self.rows.injects, injects], format="csc")
        rows = Rows(self.rows.network, every, self.rows.direct)
        own = (self.cost, self.slope, self.lower, self.upper)
        cost, slope, lower, upper = np.hstack([own, blocks.T])
        return Program(rows, cost, slope, lower, upper, self.injection, self.limit)

    def objective(self, blocks: Floats) -> float:
        return float(blocks @ (self.cost + self.slope * blocks / 2))


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A program's solution. Flows and shadow prices are those that the network watches."""

    blocks: Floats
    prices: Floats
    flows: Floats
    shadow_prices: Floats
