"""Solves a batch of programs from the sides of other optima, whatever their costs were."""

import numpy as np

from core.arrays import Indices
from core.clearing.multiperiod.batch import Batch
from core.clearing.multiperiod.batch_path import Points, bent, follow_all, points_at
from core.clearing.parametric import NOISE
from core.clearing.program import Rows
from core.clearing.screening import OVERLOADED


class WarmClearing:
    """Sides are those of the blocks, and then of the `watched` rows, which grow as limits break."""

    def __init__(self, rows: Rows, held: Indices | None = None) -> None:
        """`held` are rows of flows that are known to bind."""
        self._rows, self._count = rows, rows.injects.shape[1]
        self.watched = np.union1d(np.arange(rows.first_line), [] if held is None else held)
        self.watched = self.watched.astype(np.intp)

    def widened(self, array: np.ndarray) -> np.ndarray:
        """With a column of zeros for each row that has been watched since."""
        missing = self._count + len(self.watched) - array.shape[1]
        return np.pad(array, ((0, 0), (0, missing))) if missing else array

    def optima(self, batch: Batch, side: np.ndarray) -> Points:
        """The values of rows that are watched only later are left at zero."""
        found = self._followed(batch, self.widened(side))
        waiting, own = np.arange(len(side)), batch
        while True:
            activity = self._rows.activity(found.value[waiting, : self._count].T).T
            excess = np.maximum(own.least - activity, activity - own.most)
            excess[:, self.watched] = 0.0
            is_over = found.holds[waiting] & (excess.max(axis=1) > OVERLOADED)
            if not is_over.any():
                return found
            self.watched = np.append(self.watched, np.unique(excess.argmax(axis=1)[is_over]))
            side, value, dual = map(self.widened, found[:3])
            found, waiting = Points(side, value, dual, found.holds), waiting[is_over]
            own = batch.only(waiting)
            for whole, part in zip(found, self._followed(own, side[waiting]), strict=True):
                whole[waiting] = part

    def _followed(self, batch: Batch, side: np.ndarray) -> Points:
        matrix, target = self._rows.on_blocks(self.watched), batch.bounds(self.watched)
        first = points_at(matrix, batch.cost, batch.slope, side, target)
        # A variable whose dual has the wrong sign is at its other bound, moved to meet it.
        noise = NOISE * (1 + np.abs(first.dual).max(axis=1, keepdims=True))
        side = np.where(first.side * first.dual > noise, -first.side, first.side).astype(np.int8)
        origin = bent(side, first.value, target)
        return follow_all(matrix, batch.cost, batch.slope, side, origin, target)
