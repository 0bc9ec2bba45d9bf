"""The range of equilibria among Cournot firms who share the limits of some full lines.

This is a generalised Nash game. Each firm may put its own value on room on a full line, and each
choice of values gives an equilibrium. Together the firms' KKT conditions are a mixed-integer linear
program, with a binary for each bound of each block.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import highspy
import numpy as np
import scipy

from core.arrays import Flags, Floats, Indices
from core.clearing.dense import minimum
from core.clearing.program import Program

# Relative. A flow this close to its limit is at it.
AT_LIMIT = 1e-7
# No firm values a MW of a block at more than this many times the highest price.
LARGEST_VALUE = 200
MOST_STEPS = 8
# It keeps the Hessian positive definite, and is too small to move the result.
REGULARISATION = 1e-9
# Beyond so many binaries a solve could take minutes.
MOST_BINARIES = 400


class Player(NamedTuple):
    """It controls its `blocks`, and its marginal revenue is `fall` per MW below the price.

    `base` is its output with all blocks at zero, less what it has sold forward.
    """

    blocks: Indices
    fall: float
    base: float


def full_rows(program: Program, blocks: Floats) -> tuple[Flags, Flags]:
    """The rows that are at their least, and those at their most. A balance is at both."""
    values, count = program.rows.activity(blocks), len(blocks)
    low, high = (bound[count:] for bound in program.bounds)
    slack = AT_LIMIT * (1 + np.abs(values))
    return values <= low + slack, values >= high - slack


class SharedLimits:
    """All the equilibria in which the same lines are full as at the one that `blocks` describes.

    `demand` is the consumers' block, whose price everyone is paid. Blocks of no player, such as
    links, are at the disposal of each. No block can pass `most`.
    """

    def __init__(
        self, program: Program, blocks: Floats, players: Sequence[Player], demand: int, most: float
    ) -> None:
        self._program, self._start, count = program, blocks, len(blocks)
        at_least, at_most = full_rows(program, blocks)
        matrix = program.rows.on_blocks(np.arange(program.rows.count))
        low, high = (bound[count:] for bound in program.bounds)
        low, high = np.where(at_most, high, low), np.where(at_least, low, high)
        lower, upper = program.lower, np.minimum(program.upper, program.lower + most)
        is_common = upper > lower
        for player in players:
            is_common[player.blocks] = False
        full, size = np.flatnonzero(at_least | at_most), 2 * count
        free = [np.flatnonzero(is_common)] * len(players)
        top = LARGEST_VALUE * (1 + np.abs(program.cost).max())
        # Columns: the blocks; whether each may leave its lower bound, and its upper; the duals.
        width, unit, zero = np.diag(upper - lower), np.eye(count), np.zeros((count, count))
        duals = len(players) * len(full)
        rows = [np.hstack([matrix, np.zeros((len(matrix), size))])]
        rows += [np.hstack([unit, -width, zero]), np.hstack([unit, zero, width])]
        rows = [np.pad(own, ((0, 0), (0, duals))) for own in rows]
        lows, highs = [low, np.full(count, -np.inf), upper], [high, lower, np.full(count, np.inf)]
        for at, (player, common) in enumerate(zip(players, free, strict=True)):
            own = np.append(player.blocks[upper[player.blocks] > lower[player.blocks]], common)
            # Each block's marginal cost to this player, less its worth in the full rows.
            reduced = np.zeros((len(own), 3 * count + duals))
            reduced[:, :count] = np.diag(program.slope)[own]
            is_sold = np.isin(own, player.blocks)
            reduced[np.ix_(is_sold, player.blocks)] += player.fall
            first = 3 * count + at * len(full)
            reduced[:, first : first + len(full)] = -matrix[np.ix_(full, own)].T
            constant = program.cost[own] + is_sold * player.fall * player.base
            for side, (least, greatest) in enumerate(((-np.inf, top), (-top, np.inf))):
                rows.append(bounded := reduced.copy())
                bounded[np.arange(len(own)), (1 + side) * count + own] = top * (1 - 2 * side)
                lows.append(least - constant)
                highs.append(greatest - constant)
        self._rows = np.vstack(rows)
        self._row_bounds = np.concatenate(lows), np.concatenate(highs)
        signs = np.where(at_most[full], -np.inf, 0.0), np.where(at_least[full], np.inf, 0.0)
        self._low = np.concatenate([lower, np.zeros(size), np.tile(signs[0], len(players))])
        self._high = np.concatenate([upper, np.ones(size), np.tile(signs[1], len(players))])
        self._low[count + demand] = self._low[size + demand] = float(blocks[demand] > 0)
        self._low[size : 3 * count][np.isinf(program.upper)] = 1.0
        self._binaries = slice(count, 3 * count)
        self._highs = self._model()

    def _model(self) -> highspy.Highs:
        lp, matrix = highspy.HighsLp(), scipy.sparse.csc_array(self._rows)
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = 0 * self._low.clip(0), self._low, self._high
        lp.row_lower_, lp.row_upper_ = self._row_bounds
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        kinds = [highspy.HighsVarType.kContinuous] * lp.num_col_
        kinds[self._binaries] = [highspy.HighsVarType.kInteger] * (2 * len(self._start))
        lp.integrality_ = kinds
        highs = highspy.Highs()
        settings = {"output_flag": False, "mip_rel_gap": 1e-9, "mip_feasibility_tolerance": 1e-9}
        # On programs this small, the heuristics take far longer than the search.
        heuristics = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
        settings |= {f"mip_heuristic_run_{name}": False for name in heuristics}
        for name, value in settings.items():
            highs.setOptionValue(name, value)
        highs.passModel(lp)
        return highs

    def _vertex(self, costs: Floats) -> Floats | None:
        """All columns at the equilibrium where the blocks cost least, at these costs."""
        count = len(costs)
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
        self._highs.run()
        is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().col_value) if is_solved else None

    def _gradient(self, blocks: Floats) -> Floats:
        return self._program.cost + self._program.slope * blocks

    def _best_like(self, vertex: Floats) -> Floats | None:
        """The blocks of highest welfare among the equilibria with the same blocks at bounds."""
        count, is_kept = len(self._start), np.ones(len(vertex), bool)
        is_kept[self._binaries] = False
        fixed = self._rows[:, ~is_kept] @ vertex[~is_kept].round()
        curvature, gradient = np.zeros((2, is_kept.sum()))
        curvature[:count], gradient[:count] = self._program.slope, self._program.cost
        scale = self._program.slope.max()
        solved = minimum(
            np.diag(curvature / scale + REGULARISATION),
            gradient / scale - REGULARISATION * vertex[is_kept],
            self._rows[:, is_kept],
            np.append(self._low[is_kept], self._row_bounds[0] - fixed),
            np.append(self._high[is_kept], self._row_bounds[1] - fixed),
        )
        return None if solved is None else solved[0][:count]

    def extremes(self, groups: Sequence[Indices]) -> Iterator[Floats]:
        """The blocks at equilibria of high and low welfare, and at each group's least and most.

        Welfare is concave, so each end is approached by conditional gradient (Frank-Wolfe) steps.
        """
        count, loss = len(self._start), self._program.objective
        best, corners = self._start, [self._start]
        for _ in range(MOST_STEPS):
            if (vertex := self._vertex(self._gradient(best))) is None:
                break
            corners.append(vertex[:count])
            found = self._best_like(vertex)
            if found is None or loss(found) > loss(best) - 1e-9 * abs(loss(best)):
                break
            yield (best := found)
        for group in groups:
            for way in (1.0, -1.0):
                if (
                    vertex := self._vertex(np.where(np.isin(np.arange(count), group), way, 0.0))
                ) is not None:
                    corners.append(vertex[:count])
                    yield corners[-1]
        for worst in (self._start, max(corners, key=loss)):
            for _ in range(MOST_STEPS):
                vertex = self._vertex(-self._gradient(worst))
                if vertex is None or loss(vertex[:count]) < loss(worst) + 1e-9 * abs(loss(worst)):
                    break
                worst = vertex[:count]
            yield worst
