"""The schedule of stores that take prices as given."""

from collections.abc import Callable, Sequence

import numpy as np

from core.arrays import Floats
from core.clearing.multiperiod.coupling import Coupling, Part
from core.clearing.multiperiod.sparse import Entries, SparseQuadratic
from core.scenario import Scenario
from core.scenario.linking import period_hours


class StoreProgram:
    """A schedule has layers for charge, discharge and level, each with a row for each period."""

    def __init__(self, scenario: Scenario, parts: Sequence[Part]) -> None:
        """The parts share one market, and nothing but stores links their periods."""
        coupling, stores = Coupling.of(scenario, parts), parts[0].market.stores
        self._hours, count = period_hours(scenario)[:, None], len(parts[0].programs.cost)
        matrix, self._low, self._high = coupling.stacked()
        firsts = count * np.arange(len(self._hours))[:, None]
        blocks = np.array([firsts + stores.charge, firsts + stores.discharge])
        others = coupling.block_count + np.arange(coupling.extra.shape[1])
        self._matrix, self._extra = matrix[:, np.append(blocks, others)].tocoo(), coupling.extra
        self._cost, self.most = (
            np.array(
                [
                    np.hstack([getattr(x.programs, name)[own] for x in parts]).T
                    for own in (stores.charge, stores.discharge)
                ]
            )
            for name in ("cost", "upper")
        )

    def profits(self, schedule: Floats, prices: Floats) -> Floats:
        """Each store's mean profit per hour, at the prices at its node."""
        margins = np.array([-prices, prices]) - self._cost
        return (margins * schedule[:2] * self._hours).sum(axis=(0, 1)) / self._hours.sum()

    def best(
        self, prices: Floats, near: Floats, slopes: Floats, heartbeat: Callable[[], None]
    ) -> Floats:
        """The most profitable schedule, if each MW away from `near` moves the price by a slope."""
        weights, none = self._hours / self._hours.mean(), np.zeros(0, np.intp)
        cost, count = weights * (self._cost + np.array([prices, -prices])), prices.size
        own = np.array([cost, 0 * cost, 0 * cost, self.most]).reshape(4, -1)
        solver, matrix, each = SparseQuadratic(), self._matrix, np.arange(count)
        solver.add_rows(self._low, self._high, Entries(none, none, np.zeros(0)))
        terms = np.hstack([own, np.insert(self._extra, 1, 0.0, axis=0)])
        solver.add_columns(terms, Entries(matrix.col, matrix.row, matrix.data))
        # One more variable holds each net output's distance from that in `near`.
        fed, widest = (near[1] - near[0]).ravel(), 1 + self.most.sum(axis=0).ravel()
        moves = np.array([np.zeros(count), (weights * slopes).ravel(), -widest, widest])
        solver.add_columns(moves, Entries(none, none, np.zeros(0)))
        columns = np.concatenate([each, count + each, terms.shape[1] + each])
        solver.add_rows(
            fed, fed, Entries(np.tile(each, 3), columns, np.repeat([-1, 1, -1.0], count))
        )
        values = solver.solve(heartbeat)[0][:-count].clip(terms[2], terms[3])
        return values[: 3 * prices.size].reshape(3, *prices.shape)
