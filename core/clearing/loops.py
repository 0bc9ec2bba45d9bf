"""Flows round loops of free links, which the optimum leaves open."""

from typing import Self

import numpy as np
import scipy

from core.arrays import Floats, Indices
from core.clearing.dense import minimum

# The loops are held as a dense matrix. With more free links, flows stay as the solver left them.
MOST_LINKS = 300
# Share of the largest flow. A smaller change is rounding, and would take a full link off its limit.
UNCHANGED = 1e-9


class Loops:
    """`rows` are the links with no loss or tariff. A column of `circles` is a way round them."""

    def __init__(self, rows: Indices, circles: Floats) -> None:
        self.rows, self.circles = rows, circles

    @classmethod
    def among(cls, rows: Indices, ends: Indices) -> Self | None:
        if not 1 < len(rows) <= MOST_LINKS:
            return None
        nodes, places = np.unique(ends[:, rows].ravel(), return_inverse=True)
        tails, heads = np.eye(len(nodes))[places.reshape(2, -1)]
        circles = scipy.linalg.null_space((heads - tails).T)
        return cls(rows, circles) if circles.size else None

    def evened(self, flows: Floats, low: Floats, high: Floats) -> Floats:
        """The flows of least squares that deliver the same. Arrays have a column per period."""
        own, low, high, circles = flows[self.rows], low[self.rows], high[self.rows], self.circles
        turn, near = -circles.T @ own, UNCHANGED * np.abs(own).max(axis=0)
        even, count = own + circles @ turn, circles.shape[1]
        unbounded = np.full(count, np.inf)
        for at in np.flatnonzero(((even < low - near) | (even > high + near)).any(axis=0)):
            # In shares of the largest flow, so that the solver's tolerance suits any unit.
            size = np.abs(own[:, at]).max()
            found = minimum(
                np.eye(count),
                -turn[:, at] / size,
                circles,
                np.append(-unbounded, np.minimum(low[:, at] - own[:, at], 0.0) / size),
                np.append(unbounded, np.maximum(high[:, at] - own[:, at], 0.0) / size),
            )
            even[:, at] = own[:, at] + (size * circles @ found[0] if found else 0.0)
        flows = flows.copy()
        flows[self.rows] = np.where(np.abs(even - own) <= near, own, even.clip(low, high))
        return flows
