"""DC power flow over the lines that have a reactance."""

from __future__ import annotations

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

    The flows are each line's own and, if it is `secure`, then its flow after each outage that
    affects it. `watched` gives the line of each, and `lost` the outage of each later one.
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
    ) -> None:
        self.node_count, self.ids = node_count, ids
        self.tails, self.heads, self.reactance, self.shift = tails, heads, reactance, shift
        self.island_count, self.island = self._components(np.ones(len(ids), dtype=bool))
        if self.island_count > MOST_ISLANDS:
            raise InputError(
                f"lines: the grid falls into {self.island_count:,} parts that no line with a "
                f"reactance joins, and at most {MOST_ISLANDS:,} can be cleared."
            )
        self.references = np.unique(self.island, return_index=True)[1]
        self._factorise()
        self.loop_flows = self._flows_from_shifts()
        self.secure, self.watched = secure, np.arange(len(ids))
        self.lost, self.unguarded = self.watched[:0], self.watched[:0]
        if secure and ids:
            self._add_outages()

    @property
    def line_count(self) -> int:
        return len(self.ids)

    @cached_property
    def of_lines(self) -> scipy.sparse.csr_array:
        """Each watched flow from the lines' own."""
        return scipy.sparse.eye_array(self.line_count, format="csr")

    def flows(self, injection: Floats) -> Floats:
        """Line flows for each column of nodal injections, leaving out the `loop_flows`."""
        return self._read_flows @ self._factor.solve(self._unknowns(injection))

    def factors(self, lines: Indices) -> Floats:
        """For each line, its flow per MW injected at each node and taken at the reference."""
        readers = self._read_flows[lines].toarray().T
        factors: Floats = self._factor.solve(readers).T[:, : self.node_count]
        factors[:, self.references] = 0.0
        return factors

    def _add_outages(self) -> None:
        """A lost line's flow goes round the rest. Where nothing else joins its ends, it cannot."""
        count, lines = self.line_count, self.watched
        if count > MOST_SECURED:
            raise InputError(f"n_minus_1: it takes up to {MOST_SECURED:,} lines, not {count:,}.")
        across = np.zeros((self.node_count, count))
        across[self.tails, lines], across[self.heads, lines] = 1.0, -1.0
        shares = self.flows(across)
        elsewhere = 1 - shares.diagonal()
        is_guarded = np.abs(elsewhere) > NO_DETOUR
        shares *= is_guarded / np.where(is_guarded, elsewhere, 1.0)
        np.fill_diagonal(shares, 0.0)
        watched, self.lost = np.nonzero(np.abs(shares) > NO_DETOUR)
        self.watched, self.unguarded = np.append(lines, watched), np.flatnonzero(~is_guarded)
        rows = count + np.arange(len(watched))
        detours = scipy.sparse.csr_array(
            (shares[watched, self.lost], (rows, self.lost)), shape=(len(self.watched), count)
        )
        self.of_lines = self.of_lines[self.watched] + detours
        self._read_flows: scipy.sparse.csr_array = self.of_lines @ self._read_flows
        self.loop_flows = self.of_lines @ self.loop_flows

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
        self._read_flows = scipy.sparse.csr_array(
            (
                np.concatenate([weight, -weight, one]),
                (np.concatenate([lines, lines, ties]), np.concatenate([tail, head, own])),
            ),
            shape=(self.line_count, size),
        )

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
