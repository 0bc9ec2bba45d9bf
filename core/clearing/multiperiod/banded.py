"""A primal-dual interior-point method (Mehrotra's) for programs that link only nearby periods.

Their normal equations are banded once the rows are reordered, so each step takes one banded
Cholesky factorisation. That is several times quicker than a general sparse solver.
"""

from collections.abc import Callable

import numpy as np
import scipy

from core.arrays import Floats

# A wider band is left to a general solver.
WIDEST_BAND = 250
MOST_STEPS = 80
# The residuals in MW and per MWh, and the mean product of a distance to a bound and its dual.
FEASIBLE, COMPLEMENTARY = 2e-7, 1e-9
# Per MWh and MW. This much curvature keeps the equations well conditioned, and moves no optimum.
DAMPING = 1e-8
# The share of the way to a bound that a step may go.
NEARLY = 0.995


def banded_minimum(
    matrix: "scipy.sparse.csr_array", terms: Floats, limits: Floats, heartbeat: Callable[[], None]
) -> tuple[Floats, Floats] | None:
    """The optimum and the rows' multipliers, or None if the method does not suit or fails.

    `terms` has rows for the cost, the slope, and the lower and upper bounds of the variables, and
    `limits` for the least and the most of `matrix @ x`.
    """
    count, pattern = matrix.shape[1], abs(matrix) @ abs(matrix).T
    order = scipy.sparse.csgraph.reverse_cuthill_mckee(pattern.tocsr(), symmetric_mode=True)
    rank, (rows, columns) = np.argsort(order), pattern.tocoo().coords
    if (band := int(np.abs(rank[rows] - rank[columns]).max(initial=0))) > WIDEST_BAND:
        return None
    # Each row gets a variable for its value, and then all that are fixed are taken out.
    whole = scipy.sparse.hstack([matrix, -scipy.sparse.eye_array(len(order))], format="csr")
    terms = np.hstack([terms, np.vstack([np.zeros(limits.shape), limits])])
    is_open, whole = terms[2] < terms[3], whole[order].tocsc()
    values = np.where(is_open, 0.0, terms[2])
    found = _solved(
        whole[:, is_open].tocsr(), -(whole @ values), terms[:, is_open], band, heartbeat
    )
    if found is None:
        return None
    values[is_open] = found[0]
    return values[:count], found[1][rank]


def _solved(
    matrix: "scipy.sparse.csr_array",
    wanted: Floats,
    terms: Floats,
    band: int,
    heartbeat: Callable[[], None],
) -> tuple[Floats, Floats] | None:
    """For `matrix @ x == wanted`. Distances and duals have a row for each of the two bounds."""
    (cost, slope, lower, upper), across = terms, matrix.T.tocsr()
    has_bound, signs = np.isfinite(terms[2:]), np.array([[1.0], [-1.0]])
    # A start deep inside the bounds saves half the steps.
    widths = upper - lower
    deep = 1 + float(np.quantile(np.append(widths[np.isfinite(widths)], 1.0), 0.95))
    inset = np.minimum(widths / 2, deep)
    x, y = np.clip(0.0, lower + inset, upper - inset), np.zeros(len(wanted))
    distances = np.where(has_bound, signs * (x - terms[2:]), 1.0)
    duals, signs = (
        has_bound * (1 + np.abs(cost).mean()) * deep / (deep + distances),
        signs * has_bound,
    )
    for _ in range(MOST_STEPS):
        heartbeat()
        short, reduced = wanted - matrix @ x, cost + slope * x - across @ y
        gap = np.vdot(distances, duals) / has_bound.sum()
        miss = max(np.abs(short).max(), np.abs(reduced - duals[0] + duals[1]).max())
        if gap <= COMPLEMENTARY and miss <= FEASIBLE:
            return x, y
        if not gap < 1e12:
            return None
        ratios = duals / distances
        give = 1 / (slope + ratios[0] + ratios[1] + DAMPING)
        if (factor := _factorised(matrix, across, give, band)) is None:
            return None
        # First the step to a gap of zero, which shows how far to aim and what to correct for.
        aim = np.zeros(duals.shape)
        for is_last in (False, True):
            pull = reduced - aim[0] + aim[1]
            known = short + matrix @ (give * pull)
            dy = scipy.linalg.cho_solve_banded((factor, True), known, check_finite=False)
            dx = give * (across @ dy - pull)
            moves = signs * dx
            changes = aim - duals - ratios * moves
            fastest = -(moves / distances).min(), -(changes / (duals + 1e-300)).min()
            step, dual_step = (1 / max(own / NEARLY, 1.0) for own in fastest)
            if not is_last:
                after = np.vdot(distances + step * moves, duals + dual_step * changes)
                target = max(gap * (after / has_bound.sum() / gap) ** 3, COMPLEMENTARY / 3)
                aim = has_bound * (target - step * dual_step * moves * changes) / distances
        x, y = x + step * dx, y + dual_step * dy
        distances, duals = distances + step * moves, duals + dual_step * changes
    return None


def _factorised(
    matrix: "scipy.sparse.csr_array", across: "scipy.sparse.csr_array", give: Floats, band: int
) -> Floats | None:
    scaled = matrix.copy()
    scaled.data *= give[scaled.indices]
    normal = (scaled @ across).tocoo()
    is_lower = normal.row >= normal.col
    rows, columns = normal.row[is_lower], normal.col[is_lower]
    for extra in (1e-15, 1e-12, 1e-9):
        bands = np.zeros((band + 1, matrix.shape[0]), order="F")
        bands[rows - columns, columns] = normal.data[is_lower]
        bands[0] = bands[0] * (1 + extra) + 1e-20
        factor, failed = scipy.linalg.lapack.dpbtrf(bands, lower=1, overwrite_ab=1)
        if not failed:
            return np.asarray(factor)
    return None
