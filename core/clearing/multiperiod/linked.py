"""Linked periods as one program, which holds only the blocks and the limits that matter.

It starts from each period's optimum with the stores idle. Blocks near the margin may move, and all
others stay where they are. After each solve, any that the prices would move are brought in (column
generation), and so are any limits that are broken. When there are none, the optimum is that of the
whole program.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.clearing.failures import InfeasibleError
from core.clearing.linear import NEGLIGIBLE
from core.clearing.multiperiod.batch import Batch
from core.clearing.multiperiod.coupling import Coupling, Part
from core.clearing.multiperiod.sparse import Entries, SparseLinear, SparseQuadratic
from core.clearing.program import Dispatch
from core.clearing.ratings import CONGESTED
from core.clearing.settlement import constraint_charges

# So many blocks of a period come in at a time, on each side of the margin.
NEAR = 3
# A quadratic program is solved afresh each time, so this many times more comes in at once.
GENEROUS = 3
# So many of a period's broken limits come in at a time.
WORST = 12
# While so few limits ever bind, each comes in wherever its flow is within this share of it.
FEW_ROWS, NEARLY = 30, 0.2
# In MW and per MWh. The solver's own tolerances are a tenth of this.
TOLERANCE = 1e-6

Start = Callable[[Part], Dispatch | None]
"""A part's dispatch with the stores idle and a column for each period, if there is one."""


class LinkedOptimum(NamedTuple):
    """A dispatch for each part, and the other variables of the coupling with their reduced costs.

    Reduced costs, and the `multipliers` of the coupling's rows, are in money over all the hours.
    """

    dispatches: list[Dispatch]
    reduced: list[Floats]
    extra: Floats
    extra_reduced: Floats
    multipliers: Floats


class _Share:
    """One part's share of the program. A column is a block's change from its `anchor`.

    `column` and `row` hold their numbers in the program by period, or -1.
    """

    def __init__(self, part: Part, first: int, weights: Floats, start: Dispatch | None) -> None:
        self.rows, self.first, self.weights = part.market.program.rows, first, weights[:, None]
        self.batch = Batch.of(self.rows, part.programs)
        self.anchor = self.batch.lower.copy() if start is None else start.blocks.T.copy()
        self.at_anchor = self.rows.activity(self.anchor.T).T
        self.column: np.ndarray = np.full(self.anchor.shape, -1, np.int32)
        self.watched = np.zeros(0, np.intp)
        self.breadth = GENEROUS if part.programs.slope.any() else 1
        self.row: np.ndarray = np.zeros((len(weights), 0), np.int32)

    def column_bounds(self, at: tuple[Indices, ...]) -> tuple[Floats, Floats]:
        return self.batch.lower[at] - self.anchor[at], self.batch.upper[at] - self.anchor[at]

    def row_bounds(self, at: tuple[Indices, ...]) -> tuple[Floats, Floats]:
        return self.batch.least[at] - self.at_anchor[at], self.batch.most[at] - self.at_anchor[at]

    def nearest(self, reduced: Floats, periods: Indices) -> Flags:
        """In some periods, the blocks outside the program that are nearest to moving up or down."""
        wanted, count = np.zeros(reduced.shape, bool), min(NEAR * self.breadth, reduced.shape[1])
        anchor, each = self.anchor[periods], np.arange(len(periods))[:, None]
        for can_move, reluctance in (
            (anchor < self.batch.upper[periods], reduced[periods]),
            (anchor > self.batch.lower[periods], -reduced[periods]),
        ):
            can_move &= self.column[periods] < 0
            order = np.argpartition(np.where(can_move, reluctance, np.inf), count - 1)[:, :count]
            wanted[periods[:, None], order] |= can_move[each, order]
        return wanted

    def widen(self, limits: Flags, activity: Floats) -> None:
        """What binds in one period is likely to in others where it is nearly full."""
        batch, known = self.batch, np.union1d(self.watched, np.flatnonzero(limits.any(axis=0)))
        if len(known) <= FEW_ROWS:
            most, own = batch.most[:, known], activity[:, known]
            ratings = (most + batch.offset[:, known]).clip(0, batch.ample)
            room = np.minimum(most - own, own - batch.least[:, known])
            limits[:, known] |= room < NEARLY * self.breadth * ratings

    def would_move(self, reduced: Floats) -> Flags:
        rises = (reduced < -TOLERANCE) & (self.anchor < self.batch.upper)
        return (rises | ((reduced > TOLERANCE) & (self.anchor > self.batch.lower))) & (
            self.column < 0
        )


class LinkedProgram:
    """Keeps its basis, so that other capacities are quick to solve."""

    def __init__(
        self,
        parts: Sequence[Part],
        coupling: Coupling,
        hours: Floats,
        start: Start,
        heartbeat: Callable[[], None],
    ) -> None:
        self._start, self._unit, self._count = start, hours.mean(), coupling.block_count
        is_curved = any(part.programs.slope.any() for part in parts)
        self._solver = SparseQuadratic() if is_curved else SparseLinear()
        self._links, low, high = coupling.stacked()
        starts, self._shares, first = list[Dispatch | None](), list[_Share](), 0
        for part in parts:
            heartbeat()
            starts.append(start(part))
            self._shares.append(_Share(part, first, hours[part.periods] / self._unit, starts[-1]))
            first += part.programs.cost.size
        anchors = np.concatenate([own.anchor.ravel() for own in self._shares])
        shift, none = self._links[:, : self._count] @ anchors, np.zeros(0, np.intp)
        self._solver.add_rows(low - shift, high - shift, Entries(none, none, np.zeros(0)))
        self._extra = coupling.extra.copy()
        own_links, (cost, lower, upper) = self._links[:, self._count :].tocoo(), coupling.extra
        entries = Entries(own_links.col, own_links.row, own_links.data)
        self._solver.add_columns(np.array([cost, 0 * cost, lower, upper]), entries)
        is_linked = np.diff(self._links.indptr) > 0
        for part, share, dispatch in zip(parts, self._shares, starts, strict=True):
            wanted = (
                is_linked[share.first :][: share.anchor.size].reshape(share.anchor.shape).copy()
            )
            self._bring_in(share, part, dispatch, wanted)

    def solve(
        self, parts: Sequence[Part], extra_upper: Floats, heartbeat: Callable[[], None]
    ) -> LinkedOptimum:
        """The optimum of `parts`, which differ from the first only in upper bounds and limits."""
        for share, part in zip(self._shares, parts, strict=True):
            self._rebound(share, Batch.of(share.rows, part.programs))
        if (changed := np.flatnonzero(extra_upper != self._extra[2])).size:
            self._extra[2] = extra_upper
            self._solver.bound_columns(changed, *self._extra[1:, changed])
        # Blocks that are still outside may be all that is missing: first the likely, then the rest.
        for start in (self._start, lambda part: None, None):
            try:
                return self._generated(heartbeat)
            except InfeasibleError:
                if start is None or all((own.column >= 0).all() for own in self._shares):
                    raise
                for share, part in zip(self._shares, parts, strict=True):
                    self._bring_in(share, part, start(part), np.zeros(share.anchor.shape, bool))
        raise InfeasibleError

    def _bring_in(self, share: _Share, part: Part, start: Dispatch | None, wanted: Flags) -> None:
        """What matters in a dispatch with the stores idle. Without one, every block."""
        rows, batch = share.rows, share.batch
        limits = np.zeros(batch.least.shape, bool)
        limits[:, : rows.first_line] = True
        if start is None:
            wanted[:] = True
        else:
            blocks, charges = start.blocks.T, constraint_charges(part.market, start.shadow_prices)
            reduced = batch.cost + (charges - rows.injects.T @ start.prices).T
            wanted |= (blocks != share.anchor) | ((batch.lower < blocks) & (blocks < batch.upper))
            wanted |= share.nearest(reduced, np.arange(len(reduced))) | (batch.slope > 0)
            limits[:, rows.first_line :] = start.shadow_prices.T > CONGESTED
            if share.breadth > 1:
                share.widen(limits, share.at_anchor)
        self._add_rows(share, limits)
        self._add_columns(share, wanted)

    def _generated(self, heartbeat: Callable[[], None]) -> LinkedOptimum:
        while True:
            values, duals = self._solver.solve(heartbeat)
            # The last entry is what the number -1 picks out.
            values, duals = np.append(values, 0.0), np.append(duals, 0.0)
            multipliers = duals[: self._links.shape[0]]
            charges, size = self._links.T @ multipliers, self._solver.columns + self._solver.rows
            found = [self._priced(share, values, duals, charges) for share in self._shares]
            if size == self._solver.columns + self._solver.rows:
                return LinkedOptimum(
                    [dispatch for dispatch, _ in found],
                    [reduced * self._unit for _, reduced in found],
                    values[: self._extra.shape[1]],
                    (self._extra[0] - charges[self._count :]) * self._unit,
                    multipliers * self._unit,
                )

    def _priced(
        self, share: _Share, values: Floats, duals: Floats, charges: Floats
    ) -> tuple[Dispatch, Floats]:
        """A part's dispatch and reduced costs. What they show to be missing is brought in."""
        rows, batch, watched = share.rows, share.batch, share.watched
        blocks = (share.anchor + values[share.column]).clip(batch.lower, batch.upper)
        multipliers = duals[share.row] / share.weights
        reduced = batch.cost + batch.slope * blocks - multipliers @ rows.on_blocks(watched)
        reduced -= charges[share.first :][: blocks.size].reshape(blocks.shape) / share.weights
        activity = rows.activity(blocks.T).T
        excess = np.maximum(batch.least - activity, activity - batch.most)
        excess[:, watched] = np.where(share.row < 0, excess[:, watched], 0.0)
        if (over := np.flatnonzero(excess.max(axis=1) > TOLERANCE)).size:
            worst = np.argsort(-excess[over], axis=1)[:, :WORST]
            limits = np.zeros(excess.shape, bool)
            limits[over[:, None], worst] = excess[over[:, None], worst] > TOLERANCE
            share.widen(limits, activity)
            self._add_rows(share, limits)
        if (moving := share.would_move(reduced)).any():
            counts = moving.sum(axis=1)
            near = share.nearest(reduced, np.flatnonzero(counts))
            self._add_columns(share, near | (moving & (counts <= 4 * NEAR)[:, None]))
        shadow_prices = np.zeros(activity.shape)
        shadow_prices[:, watched] = np.abs(multipliers)
        flows = (activity + batch.offset)[:, rows.first_line :]
        prices = multipliers @ rows.on_nodes(watched)
        dispatch = Dispatch(blocks.T, prices.T, flows.T, shadow_prices.T[rows.first_line :])
        return dispatch, reduced * share.weights

    def _add_columns(self, share: _Share, wanted: Flags) -> None:
        if not (at := np.nonzero(wanted & (share.column < 0)))[0].size:
            return
        (periods, blocks), batch = at, share.batch
        own = _entries(share.row[periods], share.rows.on_blocks(share.watched).T[blocks])
        links = self._links[:, share.first + periods * share.anchor.shape[1] + blocks].tocoo()
        entries = Entries._make(map(np.append, own, (links.col, links.row, links.data)))
        weights, slope = share.weights[periods, 0], batch.slope[at]
        cost = weights * (batch.cost[at] + slope * share.anchor[at])
        share.column[at] = self._solver.columns + np.arange(len(blocks))
        terms = np.array([cost, weights * slope, *share.column_bounds(at)])
        self._solver.add_columns(terms, entries)

    def _add_rows(self, share: _Share, wanted: Flags) -> None:
        new = np.setdiff1d(np.flatnonzero(wanted.any(axis=0)), share.watched)
        share.watched = np.append(share.watched, new)
        share.row = np.pad(share.row, ((0, 0), (0, len(new))), constant_values=-1)
        periods, places = at = np.nonzero(wanted[:, share.watched] & (share.row < 0))
        if periods.size:
            entries = _entries(share.column[periods], share.rows.on_blocks(share.watched)[places])
            share.row[at] = self._solver.rows + np.arange(len(periods))
            self._solver.add_rows(*share.row_bounds((periods, share.watched[places])), entries)

    def _rebound(self, share: _Share, batch: Batch) -> None:
        old, share.batch, watched = share.batch, batch, share.watched
        if (is_moved := old.upper != batch.upper).any():
            self._add_columns(share, is_moved)
            at = np.nonzero(is_moved)
            self._solver.bound_columns(share.column[at], *share.column_bounds(at))
        is_moved = old.most[:, watched] != batch.most[:, watched]
        if (at := np.nonzero(is_moved & (share.row >= 0)))[0].size:
            self._solver.bound_rows(share.row[at], *share.row_bounds((at[0], watched[at[1]])))


def _entries(numbers: np.ndarray, coefficients: Floats) -> Entries:
    """Those of new rows or columns, one to a row, with the others that are in the program."""
    at = np.nonzero((numbers >= 0) & (np.abs(coefficients) > NEGLIGIBLE))
    return Entries(at[0], numbers[at].astype(np.intp), coefficients[at])
