"""DC power flow, with its power transfer and line outage distribution factors (PTDFs, LODFs).

The susceptance matrix is factorised once. A row of the PTDF matrix is worked out only when its
limit matters.
"""

from __future__ import annotations

from copy import copy
from functools import cached_property

import numpy as np
import scipy

from core.arrays import Floats, Indices, totals
from core.errors import InputError, listing

# Ties in a loop would leave their flows open. This reactance shares the flow out evenly.
LOOPED_TIE_REACTANCE = 1e-9
# A smaller share of a lost line's flow is rounding.
NO_DETOUR = 1e-8
# Outages make a row for each pair of lines, so memory grows with the square of this.
MOST_SECURED = 2000
# The islands' balances are held as dense rows.
MOST_ISLANDS = 3000


class Network:
    """The flows that injections cause, from one sparse factorisation.

    A line carries (angle at tail - angle at head - shift) / reactance. An island is a set of nodes
    joined by such lines; the first node of each is its reference, with angle zero.

    The watched flows are each line's own; then, if the network is `secure`, its flow after each
    outage that affects it; then each constraint's, forwards and in reverse. `watched` gives the
    line of each, with constraints numbered after the lines. `lost` gives its outage, or -1.
    """

    def __init__(
        self,
        node_count: int,
        ids: list[str],
        tails: Indices,
        heads: Indices,
        reactance: Floats,
        shift: Floats,
        secure: bool = False,
        circuits: Floats | None = None,
        constraints: Floats | None = None,
    ) -> None:
        """`circuits` counts those of each line. `constraints` has a row of weights for each."""
        self.node_count, self.ids = node_count, ids
        self.tails, self.heads, self.reactance, self.shift = tails, heads, reactance, shift
        self.circuits = np.ones(len(ids)) if circuits is None else circuits
        self.constraints = np.zeros((0, len(ids))) if constraints is None else constraints
        self.island_count, self.island = self._components(np.ones(len(ids), dtype=bool))
        if self.island_count > MOST_ISLANDS:
            raise InputError(
                f"lines: the grid falls into {self.island_count:,} parts that no line with a "
                f"reactance joins, and at most {MOST_ISLANDS:,} can be cleared."
            )
        self.references = np.unique(self.island, return_index=True)[1]
        self._factorise()
        self.secure, self.watched = secure, np.arange(len(ids))
        self.lost, self.unguarded = np.full(len(ids), -1), self.watched[:0]
        self._combined: scipy.sparse.csr_array | None = None
        if secure and ids:
            self._add_outages()
        if len(self.constraints):
            self._add_constraints()
        self.loop_flows = self.from_lines(self._flows_from_shifts())

    @property
    def line_count(self) -> int:
        return len(self.ids)

    @property
    def of_lines(self) -> scipy.sparse.csr_array:
        """Each watched flow from the lines' own."""
        if self._combined is None:
            return scipy.sparse.eye_array(self.line_count, format="csr")
        return self._combined

    @cached_property
    def one_way(self) -> Indices:
        """The watched flows that have no lower limit, which are those of the constraints."""
        return np.flatnonzero(self.watched >= self.line_count)

    def from_lines(self, flows: Floats) -> Floats:
        """The watched flows, for each column of the lines' own."""
        return flows if self._combined is None else self._combined @ flows

    def line_flows(self, injection: Floats) -> Floats:
        """The lines' own flows for each column of nodal injections, leaving out loop flows."""
        return self._read_flows @ self._factor.solve(self._unknowns(injection))

    def flows(self, injection: Floats) -> Floats:
        """The watched flows for each column of nodal injections, leaving out `loop_flows`."""
        return self.from_lines(self.line_flows(injection))

    def factors(self, rows: Indices) -> Floats:
        """PTDFs: each watched flow per MW injected at each node and taken at the reference."""
        if self._combined is None:
            own, readers = self._read_flows, np.zeros((len(rows), self._factor.shape[0]))
            columns, weights = (part.reshape(-1, 2)[rows] for part in (own.indices, own.data))
            np.add.at(readers, (np.arange(len(rows))[:, None], columns), weights)
        else:
            readers = (self._combined[rows] @ self._read_flows).toarray()
        factors: Floats = self._factor.solve(readers.T).T[:, : self.node_count]
        factors[:, self.references] = 0.0
        return factors

    def transfers(self, lines: Indices) -> Floats:
        """A column for each line: the lines' own flows when one MW passes between its ends."""
        across, columns = np.zeros((self.node_count, len(lines))), np.arange(len(lines))
        across[self.tails[lines], columns], across[self.heads[lines], columns] = 1.0, -1.0
        return self.line_flows(across)

    def restricted(self, rows: Indices) -> Network:
        """The same network, watching only some of its flows."""
        part = copy(self)
        part.__dict__.pop("one_way", None)
        part._combined, part.loop_flows = self.of_lines[rows], self.loop_flows[rows]
        part.watched, part.lost = self.watched[rows], self.lost[rows]
        return part

    def with_nodes(self, count: int) -> Network:
        """The same network with more nodes, which no line reaches."""
        lines = self.ids, self.tails, self.heads, self.reactance, self.shift
        larger = Network(self.node_count + count, *lines)
        for name in ("secure", "circuits", "constraints", "watched", "lost", "unguarded"):
            setattr(larger, name, getattr(self, name))
        larger._combined, larger.loop_flows = self._combined, self.loop_flows
        return larger

    def _add_outages(self) -> None:
        """By line outage distribution factors (LODFs): a lost circuit's flow goes round the rest.

        Where nothing else joins its ends, it cannot. A line that loses one of several circuits
        is watched too, by its flow per remaining circuit times their full number.
        """
        count, lines = self.line_count, self.watched
        if count > MOST_SECURED:
            raise InputError(f"n_minus_1: it takes up to {MOST_SECURED:,} lines, not {count:,}.")
        shares = self.transfers(lines)
        elsewhere = self.circuits - shares.diagonal()
        is_guarded = np.abs(elsewhere) > NO_DETOUR
        shares *= is_guarded / np.where(is_guarded, elsewhere, 1.0)
        np.fill_diagonal(shares, shares.diagonal() * (self.circuits > 1))
        watched, lost = np.nonzero(np.abs(shares) > NO_DETOUR)
        self.watched, self.lost = np.append(lines, watched), np.append(self.lost, lost)
        self.unguarded = np.flatnonzero(~is_guarded)
        entries = np.column_stack([np.ones(len(lost)), shares[watched, lost]]).ravel()
        columns = np.column_stack([watched, lost]).ravel()
        starts = np.append(np.arange(count), count + 2 * np.arange(len(lost) + 1))
        parts = np.append(np.ones(count), entries), np.append(lines, columns), starts
        self._combined = scipy.sparse.csr_array(parts, shape=(len(self.watched), count))

    def _add_constraints(self) -> None:
        both_ways = np.stack([self.constraints, -self.constraints], axis=1)
        rows = scipy.sparse.csr_array(both_ways.reshape(2 * len(self.constraints), self.line_count))
        self._combined = scipy.sparse.vstack([self.of_lines, rows], format="csr")
        numbers = self.line_count + np.arange(len(self.constraints)).repeat(2)
        self.watched = np.append(self.watched, numbers)
        self.lost = np.append(self.lost, np.full(len(numbers), -1))

    def _components(self, chosen: np.ndarray) -> tuple[int, Indices]:
        if not chosen.any():
            return self.node_count, np.arange(self.node_count)
        ends = (self.tails[chosen], self.heads[chosen])
        graph = scipy.sparse.csr_array((np.ones(len(ends[0])), ends), shape=(self.node_count,) * 2)
        count, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
        return count, labels.astype(np.intp)

    def _factorise(self) -> None:
        """The unknowns are the nodes' angles, then the flows on ties, which have no 1/reactance."""
        tied = self.reactance == 0
        lines, ties = np.flatnonzero(~tied), np.flatnonzero(tied)
        size = self.node_count + len(ties)
        own = np.arange(self.node_count, size)
        looped = len(ties) > 0 and len(ties) > self.node_count - self._components(tied)[0]

        tail, head, weight = self.tails[lines], self.heads[lines], 1 / self.reactance[lines]
        one = np.ones(len(ties))
        entries = [
            (tail, tail, weight),
            (head, head, weight),
            (tail, head, -weight),
            (head, tail, -weight),
            (self.tails[ties], own, one),
            (own, self.tails[ties], one),
            (self.heads[ties], own, -one),
            (own, self.heads[ties], -one),
            (own, own, -LOOPED_TIE_REACTANCE * looped * one),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        is_reference = np.zeros(size, dtype=bool)
        is_reference[self.references] = True
        kept = ~(is_reference[rows] | is_reference[columns])
        rows, columns = (np.append(index[kept], self.references) for index in (rows, columns))
        values = np.append(values[kept], np.ones(self.island_count))
        try:
            matrix = scipy.sparse.csc_array((values, (rows, columns)), shape=(size, size))
            self._factor = scipy.sparse.linalg.splu(
                matrix, permc_spec="MMD_AT_PLUS_A", relax=1, panel_size=1
            )
        except RuntimeError:
            negative = listing(self.ids[line] for line in np.flatnonzero(self.reactance < 0))
            raise InputError(
                f"lines: the negative reactance of {negative} exactly cancels the rest of a loop, "
                "so the flows are not determined."
            ) from None
        # Every row has two entries, which `factors` relies on. A tie's second is zero.
        weights, read = np.zeros((self.line_count, 2)), np.column_stack([self.tails, self.heads])
        weights[lines, 0], weights[lines, 1] = weight, -weight
        weights[ties, 0], read[ties, 0] = 1.0, own
        parts = weights.ravel(), read.ravel(), 2 * np.arange(self.line_count + 1)
        self._read_flows = scipy.sparse.csr_array(parts, shape=(self.line_count, size))

    def _unknowns(self, injection: Floats) -> Floats:
        known = np.zeros((self._factor.shape[0], *injection.shape[1:]), order="F")
        known[: self.node_count] = injection
        known[self.references] = 0.0
        return known

    def _flows_from_shifts(self) -> Floats:
        if not self.shift.any():
            return np.zeros(self.line_count)
        tied = self.reactance == 0
        held_back = np.divide(self.shift, self.reactance, out=np.zeros(len(tied)), where=~tied)
        known = self._unknowns(
            totals(self.tails, held_back, self.node_count)
            - totals(self.heads, held_back, self.node_count)
        )
        known[self.node_count :] = self.shift[tied]
        return self._read_flows @ self._factor.solve(known) - held_back
