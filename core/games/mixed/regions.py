"""Clears a market at many vectors of outputs at once, by multi-parametric programming.

While the same limits bind, prices and dispatch are affine in the outputs offered. Each such state
of congestion (a critical region) is worked out once, with the inequalities that bound it. A point
is cleared by walking to it in a straight line, from region to neighbouring region.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.fast import optimum
from core.clearing.parametric import AT_HIGH, AT_LOW, FREE, ActiveSetSystem
from core.games.offers.market import OfferMarket

# Share of the MW in the market. A point that lies less far outside a region is in it.
NOISE = 1e-10
# Per MWh. Offers at the floor differ by this much, so that the order of curtailment is fixed.
TIE_BREAK = 1e-7
# A walk that has crossed so many edges is going round in circles.
MOST_STEPS = 1000
# The regions in memory hold at most so many numbers, and one array of a walk the second figure.
MOST_KEPT, MOST_AT_ONCE = 30_000_000, 500_000
# In place of a neighbour: there is none, or it depends on where the edge is crossed.
_NONE, _VARIES = -1, -2


class Region(NamedTuple):
    """Affine maps, whose first column is the constant and whose others are per MW offered.

    `edges` are distances in MW, none of which is negative inside. Beyond each, one of the
    `variables` has the side `beyond`. `figures` are the units' MW, their prices, and the prices
    at the remote nodes.
    """

    edges: Floats
    variables: Indices
    beyond: np.ndarray
    figures: Floats


class Segments(NamedTuple):
    """Pieces of some straight `paths`, each from `start` to `stop` of the way and in one state."""

    paths: Indices
    start: Floats
    stop: Floats
    states: Indices


class Regions:
    """A state is a region's number. A point is a row of 1 and then the units' outputs.

    A state's sides are those of the program's variables, and then 1 for each price at the cap.
    """

    def __init__(self, offer_market: OfferMarket) -> None:
        self._layout = layout = offer_market.layout
        self._cap, (self.most, self.least) = offer_market.cap, layout.limits.T
        program = offer_market.program_at(self.least)
        cost = program.cost.copy()
        cost[layout.offered] += TIE_BREAK * (1 + np.arange(len(layout.offered)))
        self._program = replace(program, cost=cost)
        self._bounds = np.zeros((2, len(program.bounds.low), 1 + len(self.least)))
        self._bounds[:, :, 0] = program.bounds
        self._bounds[1, layout.offered, 0] = -self.least[layout.owner]
        self._bounds[1, layout.offered, 1 + layout.owner] = 1.0
        self._is_locked = (self._bounds[0] == self._bounds[1]).all(axis=1)
        self._priced = np.append(layout.pushed, layout.probes)
        self.size = 1 + float(np.abs(offer_market.competitive()).sum() + self.least.size)
        self._sides: list[np.ndarray] = []
        self._numbers: dict[bytes, int] = {}
        self._regions: dict[int, Region] = {}
        self._neighbours: dict[tuple[int, int], int] = {}
        self._pivots: dict[tuple[int, int], tuple[Indices, Floats]] = {}
        self._anchor: tuple[Floats, int] | None = None
        self._kept, self._width = 0, 1
        self.work = 0.0
        """Roughly the number of multiplications so far."""

    def region(self, state: int) -> Region:
        if state not in self._regions:
            self._keep(state, self._worked_out(self._sides[state]))
        return self._regions[state]

    def locate(self, points: Floats, near: tuple[Floats, Indices] | None = None) -> Indices:
        """The state of each point. `near` holds a point close to each, with its state."""
        if near:
            return self.walk(*near, points)[1]
        middle = points[len(points) // 2]
        origin, state = self._anchor or (middle, self._solved(middle))
        if state == _NONE:
            raise StalledError
        origins = np.broadcast_to(origin, points.shape)
        states = self.walk(origins, np.full(len(points), state), points)[1]
        self._anchor = middle.copy(), int(states[len(points) // 2])
        return states

    def figures(self, states: Indices, points: Floats) -> Floats:
        """The regions' figures at the points, which may also come in several layers."""
        found = np.empty((*points.shape[:-1], len(self.least) + len(self._priced)))
        for state, at in groups(states):
            found[..., at, :] = points[..., at, :] @ self.region(state).figures.T
        return found

    def walk(self, starts: Floats, states: Indices, ends: Floats) -> tuple[Segments, Indices]:
        """The segments of the straight paths from points in known states, and the ends' states."""
        count, parts, states = (
            max(MOST_AT_ONCE // self._width, 100),
            list[Segments](),
            states.copy(),
        )
        for first in range(0, len(starts), count):
            live = np.arange(first, min(first + count, len(starts)))
            parts += self._walked(live, starts, states, ends)
        return Segments(*map(np.concatenate, zip(*parts, strict=True))), states

    def _walked(
        self, live: Indices, starts: Floats, states: Indices, ends: Floats
    ) -> Iterator[Segments]:
        """Moves the `states` of the `live` paths on to their ends."""
        done, noise = np.zeros(len(live)), NOISE * self.size
        for step in range(MOST_STEPS + 1):
            order = np.argsort(states[live], kind="stable")
            live, done = live[order], done[order]
            own, goal = states[live], ends[live]
            here = starts[live] + done[:, None] * (goal - starts[live])
            level, last = self._levels(own, np.stack([here, goal]))
            # Of edges that are reached together, the steepest makes the safest pivot.
            fall = level - last
            reach = np.divide(
                level + noise, fall, out=np.full(fall.shape, np.inf), where=fall > noise / 8
            )
            # A jump in price can land beyond the cap.
            reach[level < -1e3 * noise] = -np.inf
            edge, each = reach.argmin(axis=1), np.arange(len(live))
            goes_on, at = reach[each, edge] < 1, (each, edge)
            share = np.where(goes_on, level[at].clip(0) / np.maximum(fall[at], noise / 8), 1.0)
            stop = np.where(goes_on, done + share * (1 - done), 1.0)
            if (going := np.flatnonzero(goes_on)).size:
                crossed = here[going] + share[going, None] * (goal[going] - here[going])
                beyond = self._across(own[going], edge[going], crossed)
                beyond[:] = beyond if step < MOST_STEPS else _NONE
                for lost in np.flatnonzero(beyond == _NONE).tolist():
                    # The last region then stands in for the rest of the path.
                    path = going[lost]
                    stop[path], goes_on[path], state = 1.0, False, self._solved(goal[path])
                    beyond[lost] = own[path] if state == _NONE else state
                states[live[going]] = beyond
            yield Segments(live, done, stop, own)
            live, done = live[goes_on], stop[goes_on]
            if not live.size:
                return

    def _levels(self, states: Indices, points: Floats) -> Floats:
        """The distances to the edges, padded with ones. The states are sorted."""
        firsts = [0, *(np.flatnonzero(states[1:] != states[:-1]) + 1).tolist()]
        edges = [self.region(state).edges for state in states[firsts].tolist()]
        found = np.ones((*points.shape[:2], max(1, *map(len, edges))))
        for first, after, own in zip(firsts, [*firsts[1:], len(states)], edges, strict=True):
            found[:, first:after, : len(own)] = points[:, first:after] @ own.T
        self.work += found.size * (10 + points.shape[2]) + 4e4 * (10 + len(firsts))
        return found

    def _across(self, states: Indices, edges: Indices, points: Floats) -> Indices:
        """The states beyond some edges, which are crossed at those points."""
        keys = list(zip(states.tolist(), edges.tolist(), strict=True))
        for key in sorted(set(keys) - self._neighbours.keys()):
            self._neighbours[key] = self._neighbour(*key)
        found = np.array([self._neighbours[key] for key in keys])
        if (varying := np.flatnonzero(found == _VARIES)).size:
            for _, at in groups(states[varying] * self._width + edges[varying]):
                state, edge = keys[varying[at[0]]]
                able, ratios = self._pivots[state, edge]
                for first, own in groups((points[varying[at]] @ ratios.T).argmin(axis=1)):
                    found[varying[at[own]]] = self._changed(state, edge, able[first])
        return found

    def _neighbour(self, state: int, edge: int) -> int:
        region, side = self.region(state), self._sides[state][: len(self._is_locked)]
        variable, reached = int(region.variables[edge]), int(region.beyond[edge])
        if variable >= len(side) or reached == FREE:
            return self._changed(state, edge)
        system = ActiveSetSystem(self._program, side)
        try:
            found = system.displaceable(variable, reached, self._is_locked)
        except InfeasibleError:
            return _NONE
        if found is None:
            return self._changed(state, edge)
        able, closing = found
        dual = system.solve(*self._bounds)[1][able]
        self._pivots[state, edge] = able, dual * (-side[able] / closing)[:, None]
        return _VARIES

    def _changed(self, state: int, edge: int, freed: int | None = None) -> int:
        region, side = self.region(state), self._sides[state].copy()
        side[region.variables[edge]] = region.beyond[edge]
        if freed is not None:
            side[freed] = FREE
        return self._numbered(side)

    def _solved(self, point: Floats) -> int:
        """The state of one point, from a clearing of its own."""
        layout, upper = self._layout, self._program.upper.copy()
        upper[layout.offered] = (point[1:] - self.least)[layout.owner].clip(0)
        self.work += 3e7
        with suppress(InfeasibleError, StalledError):
            found = optimum(replace(self._program, upper=upper))
            side, held = found.side.copy(), layout.offered[found.side[layout.offered] != FREE]
            side[held] = np.where(found.dual[held] > 0, AT_LOW, AT_HIGH)
            is_capped = -found.dual[self._priced] > self._cap * (1 + 1e-9)
            return self._numbered(np.append(side, is_capped).astype(np.int8))
        return _NONE

    def _numbered(self, side: np.ndarray) -> int:
        locked = np.flatnonzero(self._is_locked)
        side[locked] = -np.abs(side[locked])
        if (key := side.tobytes()) not in self._numbers:
            self._numbers[key] = _NONE
            with suppress(StalledError):
                self._keep(len(self._sides), self._worked_out(side))
                self._numbers[key] = len(self._sides)
                self._sides.append(side)
        return self._numbers[key]

    def _keep(self, state: int, region: Region) -> None:
        if self._kept > MOST_KEPT:
            self._regions, self._kept = {}, 0
        self._regions[state] = region
        self._kept += region.edges.size + region.figures.size
        self._width = max(self._width, len(region.edges))

    def _worked_out(self, sides: np.ndarray) -> Region:
        layout, (low, high), count = self._layout, self._bounds, len(self._is_locked)
        side, is_capped = sides[:count], sides[count:] > 0
        value, dual = ActiveSetSystem(self._program, side).solve(low, high)
        self.work += 1e6 + 300 * value.size
        quantities, prices = np.zeros((len(self.least), low.shape[1])), -dual[self._priced]
        quantities[layout.owner] = value[layout.offered]
        quantities[:, 0] += self.least
        headroom = -prices
        headroom[:, 0] += self._cap * (1 + 1e-9)
        headroom[is_capped], prices[is_capped] = -headroom[is_capped], 0.0
        prices[is_capped, 0] = self._cap

        free = np.flatnonzero(side == FREE)
        held = np.flatnonzero((side != FREE) & ~self._is_locked)
        signs = np.vstack([-side[held, None] * dual[held], headroom]) / layout.stiffness
        edges = np.vstack([value[free] - low[free], high[free] - value[free], signs])
        variables = np.concatenate([free, free, held, count + np.arange(len(prices))])
        beyond = np.repeat([AT_LOW, AT_HIGH, FREE], [len(free), len(free), len(held)])
        beyond = np.append(beyond, ~is_capped)
        rates = edges[:, 1:]
        size = np.sqrt(np.einsum("ij,ij->i", rates, rates))
        lowest = edges[:, 0] + rates @ self.least + rates.clip(max=0) @ (self.most - self.least)
        # A price that is level within the region may still lie on the wrong side of the cap.
        size[(variables >= count) & (size <= 1e-9)] = 1e-6
        kept = np.flatnonzero((size > 1e-9) & (lowest < -NOISE * self.size * size))
        figures = np.vstack([quantities, prices])
        return Region(edges[kept] / size[kept, None], variables[kept], beyond[kept], figures)


def groups(numbers: Indices) -> Iterator[tuple[int, Indices]]:
    """Each number that occurs, with its places."""
    order = np.argsort(numbers, kind="stable")
    ranked = numbers[order]
    firsts = [0, *(np.flatnonzero(ranked[1:] != ranked[:-1]) + 1).tolist()]
    for first, after in zip(firsts, [*firsts[1:], len(order)], strict=True):
        yield int(ranked[first]), order[first:after]
