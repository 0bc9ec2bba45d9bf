"""Profits under many bids that reshape offers, and best responses to rivals who randomise.

Slopes enter the clearing's Hessian, so nothing is affine in them, and each vector of bids is
cleared in full. All are pivoted together. A best response scans each bid's whole range in turn, and
zooms in on the peaks.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.multiperiod.batch import Batch
from core.clearing.multiperiod.batch_path import Points
from core.clearing.multiperiod.warm import WarmClearing
from core.games.mixed.profile import Combinations, Effort, Peaks, Profile, distinct_peaks
from core.games.offers.market import OfferMarket
from core.games.offers.units import reach

# Clearings times variables that one search may spend. It is about twenty seconds.
MOST_WORK = 4e7
# One array holds at most so many numbers.
MOST_AT_ONCE = 200_000
# The points of a scan over a whole range, and of each zoom; and how many zooms there are.
SCAN_POINTS, ZOOM_POINTS, ZOOMS = 24, 7, 6
# A scan reaches down to this share of the range, on both sides of the present bid.
FINEST = 1e-5
# By effort: from how many starts a firm with several units climbs, and how often through them all.
STARTS, SWEEPS = (1, 2, 4), (1, 2, 3)
# Peaks are looked for against so many of the rivals' likeliest combinations, and valued on all.
FEW_RIVALS = 24


class OfferPayoffs:
    """For the forms of bid that lift or tilt a cost curve."""

    def __init__(self, offer_market: OfferMarket, near: Floats) -> None:
        """The market is first cleared at the bids `near`."""
        self._offer_market, self._layout = offer_market, offer_market.layout
        self._low, self._high = np.sort(self._layout.limits, axis=1).T
        self._program, top = map(offer_market.program_at, (self._low, self._high))
        span = np.where(self._high > self._low, self._high - self._low, 1.0)[self._layout.owner]
        rises = np.array([top.cost - self._program.cost, top.slope - self._program.slope])
        self._rates = rises[:, self._layout.offered] / span
        self._count, side = len(self._program.cost), offer_market.play(near).optimum.point.side
        self._clearing = WarmClearing(self._program.rows, side[self._count :].nonzero()[0])
        self._side = np.append(side[: self._count], side[self._count + self._clearing.watched])[
            None
        ]
        self._ample, self.work = 1e3 * reach(offer_market.market), 0.0

    def at(self, bids: Floats) -> Floats:
        parts = np.array_split(bids, 1 + len(bids) * self._count // MOST_AT_ONCE)
        return np.vstack([self._profits(part) for part in parts if len(part)])

    def _profits(self, bids: Floats) -> Floats:
        layout, points = self._layout, self._cleared(bids)
        offered = points.value[:, layout.offered]
        quantities = layout.least + offered @ (layout.owner[:, None] == np.arange(bids.shape[1]))
        nodal = points.dual[:, self._count :] @ self._program.rows.on_nodes(self._clearing.watched)
        nodal = np.minimum(nodal, self._offer_market.cap)
        sales = zip(
            layout.units, (layout.signs * nodal[:, layout.nodes]).T, quantities.T, strict=True
        )
        payoffs = np.column_stack([unit.stack.profits(price, mw) for unit, price, mw in sales])
        payoffs -= nodal[:, layout.remote] @ layout.exposure.T
        for row in np.flatnonzero(~points.holds).tolist():
            self.work += 5e3 / MOST_WORK
            with suppress(InfeasibleError, StalledError):
                payoffs[row] = self._offer_market.play(bids[row]).payoffs
        return payoffs @ layout.is_own.T

    def _cleared(self, bids: Floats) -> Points:
        """All from the sides of one of the last optima."""
        layout, program, count = self._layout, self._program, self._count
        cost, slope = (np.tile(own, (len(bids), 1)) for own in (program.cost, program.slope))
        for own, rate in zip((cost, slope), self._rates, strict=True):
            own[:, layout.offered] += (bids - self._low)[:, layout.owner] * rate
        shared = program.lower, program.upper, *(x[count:] for x in program.bounds), program.offset
        lower, upper, least, most, offset = (
            np.broadcast_to(x, (len(bids), len(x))) for x in shared
        )
        batch = Batch(cost, slope, lower, upper, least, most, offset, self._ample)
        found = self._clearing.optima(batch, self._side.repeat(len(bids), axis=0))
        self.work += (found.side.size + 2e4) / MOST_WORK
        if found.holds[middle := len(bids) // 2]:
            self._side = found.side[[middle]]
        return found

    def responses(
        self,
        profile: Profile,
        starts: Sequence[Floats],
        effort: Effort,
        random: np.random.Generator,
    ) -> list[Peaks]:
        found = []
        for firm, rows in enumerate(profile.units):
            rivals = profile.combinations(firm)
            few = rivals.likeliest(FEW_RIVALS * (1 + effort))
            bids = starts[firm][: STARTS[effort] if len(rows) > 1 else 1]
            for _ in range(SWEEPS[effort] if len(rows) > 1 else 1):
                for at in random.permutation(len(rows)):
                    peaks = self._scanned(firm, rows, bids, at, few, effort, random)
                    bids = peaks.bids[: STARTS[effort]]
            bids = np.vstack([peaks.bids, starts[firm][:4]])
            apart = 1e-4 * np.abs(bids).max(axis=0)
            found.append(distinct_peaks(bids, self._expected(firm, rows, bids, rivals), apart, 4))
        return found

    def _expected(self, firm: int, rows: Indices, bids: Floats, rivals: Combinations) -> Floats:
        every = np.tile(rivals.bids, (len(bids), 1))
        every[:, rows] = bids.repeat(len(rivals.bids), axis=0)
        return self.at(every)[:, firm].reshape(len(bids), -1) @ rivals.chances

    def _scanned(
        self,
        firm: int,
        rows: Indices,
        bids: Floats,
        at: int,
        rivals: Combinations,
        effort: Effort,
        random: np.random.Generator,
    ) -> Peaks:
        """The highest peaks as one bid of each row of `bids` runs through its range."""

        def payoffs(origins: Floats, own: Floats) -> tuple[Floats, Floats]:
            tried = origins.repeat(own.shape[1], axis=0)
            tried[:, at] = own.ravel()
            return tried, self._expected(firm, rows, tried, rivals).reshape(own.shape)

        count, here = SCAN_POINTS * (1 + effort) // 2, bids[:, [at]]
        shares = FINEST ** np.append(0, (np.arange(count) + random.random()) / count)
        ends = self._low[rows[at]], self._high[rows[at]]
        grid = np.sort(np.hstack([here, *(here + shares * (end - here) for end in ends)]), axis=1)
        value = payoffs(bids, grid)[1]
        padded = np.pad(value, ((0, 0), (1, 1)), constant_values=-np.inf)
        is_peak = (value > padded[:, :-2]) & (value >= padded[:, 2:])
        order = np.argsort(-np.where(is_peak, value, -np.inf), axis=None, kind="stable")
        lines, tops = np.divmod(order[: min(is_peak.sum(), len(bids) + 1 + effort)], grid.shape[1])
        origins, grid, each = bids[lines], grid[lines], np.arange(len(lines))
        for _ in range(ZOOMS):
            around = grid[each[:, None], (tops[:, None] + [-1, 0, 1]).clip(0, grid.shape[1] - 1)]
            halves = (
                np.linspace(around[:, n], around[:, n + 1], ZOOM_POINTS // 2 + 2, axis=1)
                for n in (0, 1)
            )
            grid = np.hstack([next(halves)[:, :-1], next(halves)])
            tried, value = payoffs(origins, grid)
            tops = value.argmax(axis=1)
        best = tried.reshape(*grid.shape, -1)[each, tops]
        return distinct_peaks(best, value[each, tops], 0.0, len(best))
