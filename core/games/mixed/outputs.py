"""Cournot profits for many outputs at once, and best responses to rivals who randomise.

Along any straight line, a firm's expected profit is piecewise quadratic, so its peaks there are
exact. That settles the best response of one unit. Several units climb by an active-set Newton
method with that line search, from many starts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices, totals
from core.clearing.dense import minimum
from core.games.mixed.profile import Combinations, Effort, Peaks, Profile, distinct_peaks
from core.games.mixed.regions import Regions, Segments, groups
from core.games.offers.market import OfferMarket

# What one search may spend, in the unit of `Regions.work`. It is about a minute.
MOST_WORK = 2.5e11
# Shares of the MW in the market: how far a peak keeps from a jump in price, within what distance
# a point lies on an edge, and within what distance two peaks are one.
MARGIN, ON_EDGE, SAME_PEAK = 3e-9, 3e-8, 1e-5
# Share of profit. A step that promises less ends the climb.
PROGRESS = 1e-9
# Share of the market's slope. This much curvature keeps flat directions from being singular.
DAMPING = 1e-6
MOST_STEPS, SHORT_CLIMB = 30, 4
# Far from the known peaks, a firm first looks at only so many of its rivals' combinations.
FEW_RIVALS = 4
# Random starts for a firm, and how many of all its far starts then climb to the end.
RANDOM_STARTS = {Effort.WIDE: (8, 4), Effort.AUDIT: (48, 10)}
MOST_PEAKS = 12


class _Spots(NamedTuple):
    """Outputs that some `firms` try. Each has a row of `points` for each of its rivals' draws.

    `owner` says whose each row is. The rows of a spot follow one another.
    """

    firms: Indices
    outputs: Floats
    owner: Indices
    points: Floats
    chances: Floats
    states: Indices

    def only(self, kept: Indices) -> "_Spots":
        """Some of the spots, which may be repeated."""
        counts = np.bincount(self.owner, minlength=len(self.firms))
        owner = np.arange(len(kept)).repeat(counts[kept])
        shift = (counts.cumsum() - counts)[kept] - (counts[kept].cumsum() - counts[kept])
        rows = np.arange(len(owner)) + shift[owner]
        return _Spots(self.firms[kept], self.outputs[kept], owner, *(x[rows] for x in self[3:]))


class OutputPayoffs:
    """A row of outputs has a column for every unit. In a firm's own row, only its units count."""

    def __init__(self, offer_market: OfferMarket) -> None:
        layout, self._regions = offer_market.layout, Regions(offer_market)
        stacks, self._count = [unit.stack for unit in layout.units], len(layout.units)
        self._units, self._is_own = list(layout.firms.values()), layout.is_own
        self._exposure, self._stiffness = layout.is_own @ layout.exposure, layout.stiffness
        self._sold = np.array([stack.sold for stack in stacks])
        self._fixed = layout.is_own @ [stack.cost(stack.least) for stack in stacks]
        steps = [
            (row, start, end - start, low, (high - low) / (end - start))
            for row, own in enumerate(stacks)
            for start, end, low, high in zip(
                own.quantities, own.quantities[1:], own.prices, own.prices[1:], strict=False
            )
            if end > start
        ]
        unit, self._start, self._width, self._cost, self._slope = np.reshape(steps, (-1, 5)).T
        self._unit = unit.astype(np.intp)
        # A cost curve is the sum of hinges, each of which begins at the start of a step.
        follows = np.diff(self._unit, prepend=-1) == 0
        self._jump = self._cost - follows * np.roll(self._cost + self._slope * self._width, 1)
        self._bend = self._slope - follows * np.roll(self._slope, 1)
        self._size = self._regions.size

    @property
    def work(self) -> float:
        return self._regions.work / MOST_WORK

    def at(self, bids: Floats) -> Floats:
        points = np.column_stack([np.ones(len(bids)), bids])
        return self._profits(self._regions.figures(self._regions.locate(points), points))

    def responses(
        self,
        profile: Profile,
        starts: Sequence[Floats],
        effort: Effort,
        random: np.random.Generator,
    ) -> list[Peaks]:
        rivals = [profile.combinations(firm) for firm in range(len(self._units))]
        alone = [firm for firm, rows in enumerate(self._units) if len(rows) == 1]
        several = {firm: starts[firm] for firm in range(len(rivals)) if firm not in alone}
        found = {}
        if alone:
            spots = self._spots(
                {firm: self._regions.least[None, self._units[firm]] for firm in alone}, rivals
            )
            lines, outputs, payoffs = self._peaks(
                spots, np.tile(self._regions.most, (len(alone), 1))
            )
            found = self._by_firm(spots.firms[lines], outputs, payoffs)
        if several and effort > Effort.NEARBY:
            few = [own.likeliest(FEW_RIVALS) for own in rivals]
            for firm, own in self._far_peaks(several, few, effort, random).items():
                several[firm] = np.vstack([several[firm], own])
        if several:
            found |= self._climbed(self._spots(several, rivals), MOST_STEPS)
        return [found[firm] for firm in range(len(rivals))]

    def _far_peaks(
        self,
        starts: dict[int, Floats],
        rivals: Sequence[Combinations],
        effort: Effort,
        random: np.random.Generator,
    ) -> dict[int, Floats]:
        """Short climbs from the peaks along each unit's whole range, and from random outputs."""
        least, most, (count, kept) = self._regions.least, self._regions.most, RANDOM_STARTS[effort]
        spots = self._spots({firm: own[: 2 * effort] for firm, own in starts.items()}, rivals)
        origins, units = np.nonzero(self._is_own[spots.firms])
        spots, moves = spots.only(np.tile(origins, 2)), np.eye(self._count, dtype=bool)[units]
        ends = np.vstack(
            [np.where(moves, end, spots.outputs[: len(units)]) for end in (least, most)]
        )
        lines, outputs, payoffs = self._peaks(spots, ends)
        tried = {}
        for firm, along in self._by_firm(spots.firms[lines], outputs, payoffs, count).items():
            rows, known = self._units[firm], starts[firm]
            top = np.minimum(most, least + self._size)[rows]
            shares = random.uniform(-0.25, 1.25, (count, len(rows))).clip(0, 1)
            stays = random.random(shares.shape) < random.random((count, 1)) - 0.2
            drawn = least[rows] + shares * (top - least[rows])
            drawn = np.where(stays, known[random.integers(len(known), size=count)], drawn)
            tried[firm] = np.vstack([along.bids, drawn])
        climbed = self._climbed(self._spots(tried, rivals), SHORT_CLIMB * effort, 1e2 * SAME_PEAK)
        return {firm: own.bids[:kept] for firm, own in climbed.items()}

    def _by_firm(
        self,
        firms: Indices,
        outputs: Floats,
        payoffs: Floats,
        most: int = MOST_PEAKS,
        apart: float = SAME_PEAK,
    ) -> dict[int, Peaks]:
        return {
            firm: distinct_peaks(
                outputs[at][:, self._units[firm]], payoffs[at], apart * self._size, most
            )
            for firm, at in groups(firms)
        }

    def _spots(self, tried: dict[int, Floats], rivals: Sequence[Combinations]) -> _Spots:
        firms = np.array([firm for firm, own in tried.items() for _ in own])
        outputs = np.zeros((len(firms), self._count))
        outputs[self._is_own[firms] > 0] = np.concatenate([own.ravel() for own in tried.values()])
        bids, chances = map(np.concatenate, zip(*(rivals[firm] for firm in firms), strict=True))
        owner = np.arange(len(firms)).repeat([len(rivals[firm].chances) for firm in firms])
        points = np.column_stack([np.ones(len(bids)), bids])
        spots = _Spots(firms, outputs, owner, points, chances, owner)
        points = self._placed(spots, outputs)
        return spots._replace(points=points, states=self._regions.locate(points))

    def _placed(self, spots: _Spots, outputs: Floats) -> Floats:
        """The spots' points with other outputs of their own."""
        points, is_own = spots.points.copy(), self._is_own[spots.firms] > 0
        np.copyto(points[:, 1:], outputs[spots.owner], where=is_own[spots.owner])
        return points

    def _profits(self, figures: Floats) -> Floats:
        quantities, prices, remote = np.split(figures, [self._count, 2 * self._count], axis=1)
        above = (quantities[:, self._unit] - self._start).clip(0)
        costs = (above * (self._jump + self._bend * above / 2)) @ self._is_own[:, self._unit].T
        sales = (prices * (quantities - self._sold)) @ self._is_own.T
        return sales - remote @ self._exposure.T - costs - self._fixed

    def _expected(self, spots: _Spots) -> Floats:
        profits = self._profits(self._regions.figures(spots.states, spots.points))
        own = profits[np.arange(len(profits)), spots.firms[spots.owner]]
        return totals(spots.owner, spots.chances * own, len(spots.firms))

    def _peaks(self, spots: _Spots, ends: Floats) -> tuple[Indices, Floats, Floats]:
        """The local peaks on the line from each spot to its end: lines, outputs and payoffs."""
        lines, start, stop, terms = self._quadratics(spots, self._placed(spots, ends))
        lines, places = np.tile(lines, 2), np.append(start, stop)
        order = np.lexsort([places, lines])
        lines, places = lines[order], places[order]
        sums = np.hstack([terms, -terms])[:, order].cumsum(axis=1)
        pieces = np.flatnonzero((lines[1:] == lines[:-1]) & (np.diff(places) > 1e-12))
        lines, low, high = lines[pieces], places[pieces], places[pieces + 1]
        level, rate, bend = sums[:, pieces]
        way = (ends - spots.outputs) * self._is_own[spots.firms]
        margin = MARGIN * self._size / np.linalg.norm(way, axis=1).clip(1e-30)
        margin = np.minimum(margin[lines], (high - low) / 2)
        low, high = low + margin * (low > 0), high - margin * (high < 1)
        rising = np.copysign(np.inf, rate + bend * (low + high))
        top = np.divide(-rate, 2 * bend, out=rising, where=bend < -1e-9).clip(low, high)
        value = level + top * (rate + bend * top)
        same = lines[1:] == lines[:-1]
        is_peak = np.append(True, ~same | (value[1:] > value[:-1]))
        is_peak[:-1] &= ~same | (value[:-1] >= value[1:])
        lines = lines[is_peak]
        outputs = spots.outputs[lines] + top[is_peak, None] * way[lines]
        return lines, outputs.clip(self._regions.least, self._regions.most), value[is_peak]

    def _quadratics(self, spots: _Spots, ends: Floats) -> tuple[Indices, Floats, Floats, Floats]:
        """Terms whose sum is the expected profit: their lines, ranges, and three coefficients."""
        walked = self._regions.walk(spots.points, spots.states, ends)[0]
        paths, start, stop, states = Segments._make(x[walked.stop > walked.start] for x in walked)
        lines, origins, count = spots.owner[paths], spots.points[paths], self._count
        figures = self._regions.figures(states, np.stack([origins, ends[paths] - origins]))
        firms = spots.firms[lines]
        is_own, (quantity, more) = self._is_own[firms], figures[..., :count]
        price, rise = figures[..., count : 2 * count] * is_own
        open_to = quantity - self._sold
        terms = np.array([price * open_to, price * more + rise * open_to, rise * more]).sum(axis=2)
        terms[:2] -= (figures[..., 2 * count :] * self._exposure[firms]).sum(axis=2)
        terms[0] -= self._fixed[firms]

        above, more = quantity[:, self._unit] - self._start, more[:, self._unit]
        jump, bend, is_own = self._jump, self._bend, is_own[:, self._unit] > 0
        costs = -np.array(
            [above * (jump + bend * above / 2), more * (jump + bend * above), bend * more**2 / 2]
        )
        first, last = (is_own & (above + more * end[:, None] > 0) for end in (start, stop))
        terms += (costs * (first & last)).sum(axis=2)
        at = rows, _ = np.nonzero(first != last)
        crossing = (-above[at] / more[at]).clip(start[rows], stop[rows])
        every = np.append(np.arange(len(lines)), rows)
        return (
            lines[every],
            np.append(start, np.where(first[at], start[rows], crossing)),
            np.append(stop, np.where(first[at], crossing, stop[rows])),
            np.hstack([terms, costs[:, at[0], at[1]]]) * spots.chances[paths[every]],
        )

    def _climbed(self, spots: _Spots, steps: int, apart: float = SAME_PEAK) -> dict[int, Peaks]:
        """Each firm's local peaks, from its spots."""
        firms, outputs, payoffs = spots.firms, spots.outputs.copy(), self._expected(spots)
        live = np.arange(len(firms))
        for _ in range(steps):
            enough = PROGRESS * np.maximum(np.abs(payoffs[live]), 1.0)
            aims = [
                (at, aim)
                for at, rows in groups(spots.owner)
                for aim in self._aims(spots, at, rows, enough[at])
            ]
            if not aims:
                break
            origins, ends = map(np.array, zip(*aims, strict=True))
            lines, reached, promised = self._peaks(spots.only(origins), ends)
            order = np.lexsort([-promised, origins[lines]])
            movers, first = np.unique(origins[lines][order], return_index=True)
            spots, reached = spots.only(movers), reached[order[first]]
            points = self._placed(spots, reached)
            states = self._regions.locate(points, (spots.points, spots.states))
            spots = spots._replace(outputs=reached, points=points, states=states)
            live, found = live[movers], self._expected(spots)
            gain = found - payoffs[live]
            outputs[live[gain > 0]], payoffs[live[gain > 0]] = reached[gain > 0], found[gain > 0]
            # Climbs that have met go on as one.
            places = np.round(reached * self._is_own[spots.firms] / (apart * self._size))
            kept = np.flatnonzero(gain > enough[movers])
            if not kept.size:
                break
            kept = kept[list({places[at].tobytes(): n for n, at in enumerate(kept)}.values())]
            spots, live = spots.only(kept), live[kept]
        return self._by_firm(firms, outputs, payoffs, apart=apart)

    def _aims(self, spots: _Spots, spot: int, rows: Indices, enough: float) -> list[Floats]:
        """Where a spot's quadratic model peaks: within the edges that it lies on, and past each."""
        firm, outputs = spots.firms[spot], spots.outputs[spot]
        units, steps = self._units[firm], np.flatnonzero(self._is_own[firm, self._unit])
        gradient, hessian, running, walls = self._model(spots, firm, rows)
        adds = (units[:, None] == self._unit[steps]) * 1.0
        width, slope, share = self._width[steps], self._slope[steps], running @ adds
        used = (outputs[self._unit[steps]] - self._start[steps]).clip(0, width)
        gradient = share * (self._cost[steps] + slope * used) - gradient @ adds
        hessian = adds.T @ hessian @ adds + np.diag(share * slope + DAMPING * self._stiffness)
        aims, walls = [], walls @ adds
        self._regions.work += 1e6

        def pressed(kept: Floats) -> Floats:
            low = np.append(-used, np.zeros(len(kept)))
            high = np.append(width - used, np.full(len(kept), np.inf))
            solved = minimum(hessian / self._stiffness, gradient / self._stiffness, kept, low, high)
            if solved is None:
                return np.ones(len(kept))
            change = solved[0].clip(-used, width - used)
            if -change @ (gradient + hessian @ change / 2) > enough:
                aims.append(outputs.copy())
                aims[-1][units] += adds @ change
            return -solved[1]

        pressure = pressed(walls) if steps.size else np.zeros(0)
        for wall in np.argsort(-pressure)[: min((pressure > 1e-9).sum(), 3)]:
            pressed(np.delete(walls, wall, axis=0))
        return aims

    def _model(self, spots: _Spots, firm: int, rows: Indices) -> tuple[Floats, ...]:
        """The gradient and the negated Hessian of a firm's expected sales, in its own outputs.

        With them come each unit's chance of not being curtailed, and the normals of the edges
        that the spot lies on.
        """
        units, count, walls = self._units[firm], self._count, []
        gradient, running = np.zeros((2, len(units)))
        hessian = np.zeros((len(units),) * 2)
        for state, at in groups(spots.states[rows]):
            edges, _, _, figures = self._regions.region(state)
            points, chances = spots.points[rows[at]], spots.chances[rows[at]]
            chance, sums, rates = chances.sum(), figures @ (chances @ points), figures[:, 1 + units]
            by_quantity, by_price = rates[units], rates[count + units]
            gradient += (sums[units] - chance * self._sold[units]) @ by_price
            gradient += sums[count + units] @ by_quantity
            gradient -= chance * self._exposure[firm] @ rates[2 * count :]
            hessian -= chance * by_price.T @ by_quantity
            running += chance * (by_quantity.diagonal() > 0.5)
            walls.append(edges[(points @ edges.T).min(axis=0) < ON_EDGE * self._size][:, 1 + units])
        values, axes = np.linalg.eigh(hessian + hessian.T)
        normals = np.vstack(walls)
        if len(normals):
            size = np.linalg.norm(normals, axis=1, keepdims=True)
            normals = (normals / size.clip(1e-6))[size[:, 0] > 1e-6]
            normals = normals[
                list({x.tobytes(): n for n, x in enumerate(normals.round(6) + 0.0)}.values())
            ]
        return gradient, (axes * values.clip(0)) @ axes.T, running, normals
