"""A thin adapter to DAQP, for the small dense quadratic programs."""

import daqp
import numpy as np

from core.arrays import Floats

_EQUALITY = 5


def minimum(
    hessian: Floats, gradient: Floats, rows: Floats, low: Floats, high: Floats, equalities: int = 0
) -> tuple[Floats, Floats] | None:
    """The minimiser and the rows' multipliers, or None if DAQP fails.

    `low` and `high` bound first the variables and then the rows, of which the first `equalities`
    are equations. The Hessian must be positive definite.
    """
    count = len(gradient)
    sense = np.zeros(len(low), dtype=np.intc)
    sense[count : count + equalities] = _EQUALITY
    solution, _, status, details = daqp.solve(
        np.ascontiguousarray(hessian),
        np.ascontiguousarray(gradient),
        np.ascontiguousarray(rows),
        np.minimum(high, 1e30),
        np.maximum(low, -1e30),
        sense,
        primal_tol=1e-9,
        eps_prox=0,
    )
    return (np.array(solution), np.array(details["lam"])[count:]) if status > 0 else None
