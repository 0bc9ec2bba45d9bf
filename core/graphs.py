"""Ranks a graph's vertices by their colours and connections, whatever their numbering.

The method is colour refinement, with no backtracking: vertices that refinement cannot tell apart
are taken to be interchangeable.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from core.arrays import Indices

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


class Graph(NamedTuple):
    """Every edge is listed from both its ends, each time with a whole number as its label."""

    tails: Indices
    heads: Indices
    labels: Indices

    def refined(self, colours: Indices) -> Indices:
        """Splits each colour by what its vertices are joined to, until none splits further."""
        while colours.max() + 1 < len(colours):
            if (split := ranks(colours, self._around(colours))).max() == colours.max():
                break
            colours = split
        return colours

    def _around(self, colours: Indices) -> NDArray[np.uint64]:
        """For each vertex, a hash of its edges' labels and of the colours at their far ends."""
        seen = (self.labels * len(colours) + colours[self.heads] + 1).astype(np.uint64)
        for mixer in _MIXERS:
            seen *= mixer
            seen ^= seen >> np.uint64(31)
        sums = np.zeros(len(colours), np.uint64)
        np.add.at(sums, self.tails, seen)
        return sums

    def ranking(self, colours: Indices, turns: Indices | None = None) -> Indices:
        """A different rank for each vertex. Of interchangeable ones, the lowest turn is first."""
        turns = np.arange(len(colours)) if turns is None else turns
        while (sizes := np.bincount(colours := self.refined(colours))).max() > 1:
            alike = np.flatnonzero(colours == (sizes > 1).argmax())
            if np.ptp(self._around(np.arange(len(colours)))[alike]):
                colours = _singled(colours, alike[turns[alike].argmin()])
            else:
                # They have the very same neighbours, so no choice bears on the next.
                colours = ranks(colours, turns * (colours == colours[alike[0]]))
        return colours

    def equal_rankings(self, colours: Indices) -> list[Indices]:
        """Rankings that give the same graph; enough to link each vertex with all its twins."""
        colours, random = self.refined(colours), np.random.default_rng(0)
        found, twins = [self.ranking(colours)], np.arange(len(colours))
        for one in range(len(colours)):
            for other in np.flatnonzero((colours == colours[one]) & (twins != twins[one])):
                if twins[one] == twins[other]:
                    continue
                # Chance in the later choices links many twins at once.
                first, second = (
                    self.ranking(_singled(colours, int(vertex)), random.permutation(len(colours)))
                    for vertex in (one, other)
                )
                if np.array_equal(self._edges(first), self._edges(second)):
                    found.append(found[0][np.argsort(first)[second]])
                    twins = classes([np.argsort(ranking) for ranking in found])
        return found

    def _edges(self, ranking: Indices) -> Indices:
        edges = np.array([ranking[self.tails], ranking[self.heads], self.labels])
        return edges[:, np.lexsort(edges)]


def ranks(*keys: np.ndarray) -> Indices:
    """From 0, by the first key and then the next. Equals share a rank."""
    order = np.lexsort(keys[::-1])
    is_new = np.zeros(len(order), bool)
    for key in keys:
        is_new[1:] |= key[order[1:]] != key[order[:-1]]
    return np.cumsum(is_new)[np.argsort(order)]


def classes(orders: list[Indices]) -> Indices:
    """A number for each item, shared by those that take the same place in some of the orders."""
    count, tails = len(orders[0]), np.tile(orders[0], len(orders))
    if not count:
        return tails
    links = scipy.sparse.coo_array(
        (np.ones(len(tails)), (tails, np.concatenate(orders))), shape=(count, count)
    )
    return scipy.sparse.csgraph.connected_components(links, directed=False)[1].astype(np.intp)


def _singled(colours: Indices, vertex: int) -> Indices:
    return ranks(colours, np.arange(len(colours)) != vertex)
