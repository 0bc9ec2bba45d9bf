"""Clears a network with loops or islands for thousands of shocks at once.

The unknowns are a price for each island of circuits, and a rent for each circuit that can fill.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Floats
from core.clearing.failures import StalledError
from core.clearing.market import Market
from core.games.uncertain.newton import Responses, balancing_prices
from core.games.uncertain.radial import Cleared, Residual, lowest_flows

# As shares of a typical price: the width given to shedding or spilling, to a flat offer, and to a
# line's free range. Each is so much narrower than the last that it takes no part in its ties.
SPARE, SHEER, GIVE = 1e-4, 1e-6, 1e-9
# As shares of the largest demand: the imbalance left in a clearing, and in a table.
CLEARING_SLACK, TABLE_SLACK = 1e-7, 3e-5
# A rough table is solved on every so many rungs.
STRIDE = 4
# Shocks and rungs that are solved together, which bounds the memory.
BATCH = 16_384


class _Arc(NamedTuple):
    """A link, with a `way` of 0; or one way of a link that has losses or a tariff."""

    line: int
    way: int
    tail: int
    head: int
    efficiency: float
    tariff: float


def _arcs(market: Market) -> list[_Arc]:
    arcs = []
    for row, tail, head in zip(market.links.lines, *market.links.ends, strict=True):
        link = market.scenario.lines[row]
        if not link.has_losses_or_tariff:
            arcs.append(_Arc(row, 0, tail, head, 1.0, 0.0))
            continue
        arcs.append(_Arc(row, 1, tail, head, link.efficiencies[0], link.tariffs[0]))
        if not (link.minimum or link.reverse_capacity == 0):
            arcs.append(_Arc(row, -1, head, tail, link.efficiencies[1], link.tariffs[1]))
    return arcs


class Mesh:
    """No flow can pass `plenty`. `typical` is the size of a difference between costs."""

    def __init__(self, market: Market, prices: Floats, typical: float, plenty: float) -> None:
        network, self._plenty = market.program.rows.network, plenty
        self._scenario, self._circuits = market.scenario, market.circuits
        arcs = np.array(_arcs(market)).reshape(-1, len(_Arc._fields)).T
        (self._links, self._ways, tails, heads), self._tariffs = arcs[:4].astype(int), arcs[5]
        self._is_sheer, self._give = np.diff(prices) == 0, GIVE * typical
        widths = SHEER * typical * self._is_sheer
        widths[[0, -1]] = SPARE * typical
        self._levels = prices - widths[0] + np.append(0, np.cumsum(widths))
        self._island, nodes = network.island, np.eye(network.node_count)
        self._in_island = np.eye(network.island_count)[network.island]
        self._factors = network.factors(np.arange(network.line_count))
        self._across = arcs[4][:, None] * nodes[heads] - nodes[tails]

    def _ranges(self, limits: Floats) -> tuple[Floats, Floats]:
        """The middle of each arc's range of flows, and half its width."""
        low = lowest_flows(self._scenario, limits)[self._links].clip(-self._plenty)
        high, ways = limits[self._links].clip(max=self._plenty), self._ways
        low, high = np.where(ways < 0, (0 * low, -low), (np.where(ways, low.clip(0), low), high))
        return (high + low) / 2, (high - low) / 2

    def _at_one_price(self, prices: Floats, terms: int) -> Floats:
        """Each term's value, with a column for each price, if all nodes had it."""
        values = np.outer(np.arange(terms) < len(self._island), prices)
        values[terms - len(self._links) :] = (
            np.outer(self._across.sum(axis=1), prices) - self._tariffs[:, None]
        )
        return values

    def _can_fill(self, limits: Floats) -> Flags:
        return limits[self._circuits] < self._plenty

    def is_simple(self, limits: Floats) -> bool:
        """One grid in which at most one circuit can fill, so that tables need no iteration."""
        return not (self._island.any() or self._links.size or self._can_fill(limits).sum() > 1)

    def _terms(self, root: int, supply: Floats, limits: Floats) -> tuple[Responses, Floats]:
        """The responses, and how each depends on the unknowns. The root has its island's price."""
        can_fill = self._can_fill(limits)
        factors, count = self._factors[can_fill], self._in_island.shape[1]
        factors = factors - factors[:, [root]] * self._in_island[:, self._island[root]]
        prices = np.hstack([self._in_island, -factors.T])
        sums = np.vstack([prices, np.eye(prices.shape[1])[count:], self._across @ prices])
        most = np.append(limits[self._circuits][can_fill], self._ranges(limits)[1])
        return Responses(self._levels, self._is_sheer, supply, most, self._give), sums

    def cleared(self, supply: Floats, shocks: Floats, limits: Floats) -> Cleared:
        (responses, sums), nodes = self._terms(0, supply, limits), len(supply)
        one_price = np.interp(shocks.sum(axis=1), supply.sum(axis=0), self._levels)
        start, middle = self._at_one_price(one_price, len(sums)), self._ranges(limits)[0]
        wanted = sums[:nodes].T @ (shocks - middle @ self._across).T
        values, amounts = balancing_prices(
            responses, sums, start, wanted, CLEARING_SLACK * self._plenty
        )
        if not np.abs(sums.T @ amounts - wanted).max() <= TABLE_SLACK * self._plenty:
            raise StalledError
        flows, rents, returned = np.zeros((3, len(limits), len(shocks)))
        first, limited = len(sums) - len(self._links), self._circuits[self._can_fill(limits)]
        sent, values[nodes:] = (
            amounts[first:] + middle[:, None],
            _beyond(values[nodes:], self._give),
        )
        flows[self._circuits] = self._factors @ (amounts[:nodes] - shocks.T + self._across.T @ sent)
        flows[limited], rents[limited] = amounts[nodes:first], np.abs(values[nodes:first])
        for line, way, mw, worth in zip(self._links, self._ways, sent, values[first:], strict=True):
            flows[line] += mw * (way or 1)
            returned[line] += mw * (way < 0)
            if not self._scenario.lines[line].is_uneven:
                rents[line] += worth.clip(0) if way else np.abs(worth)
            elif way >= 0:
                rents[line] += worth.clip(0)
        places = np.interp(values[:nodes], self._levels, np.arange(len(self._levels)))
        return Cleared(places.T, flows.T, rents.T, returned.T)

    def residual(
        self,
        node: int,
        supply: Floats,
        shocks: Floats,
        limits: Floats,
        stakes: Mapping[int, Floats],
        roughly: bool = False,
    ) -> Residual:
        """`stakes` has, for some other nodes, what a firm earns there on each rung.

        The shocks may change places.
        """
        responses, sums = self._terms(node, supply, limits)
        if self.is_simple(limits):
            tables = self._past_one_line(node, responses, sums, shocks, stakes)
        else:
            shocks = shocks - self._ranges(limits)[0] @ self._across
            tables = self._iterated(node, responses, sums, shocks, stakes, roughly)
            tables[0] += shocks[:, node] - supply[node, :, None]
        return Residual(tables[0].T, tables[1].T if stakes else None)

    def _earned(self, stakes: Mapping[int, Floats], prices: Floats) -> Floats:
        """At the prices of all nodes, which are along the first axis."""
        return np.sum([np.interp(prices[n], self._levels, own) for n, own in stakes.items()], 0)

    def _past_one_line(
        self,
        node: int,
        responses: Responses,
        sums: Floats,
        shocks: Floats,
        stakes: Mapping[int, Floats],
    ) -> Floats:
        """What is wanted, and then what any stakes earn, by rung and shock.

        On each rung, both are functions of the shocks' own flow on the line.
        """
        levels, others = self._levels, np.flatnonzero(np.arange(shocks.shape[1]) != node)
        supply, wanted = responses.supply[others], shocks.sum(axis=1)
        tables = np.empty((1 + bool(stakes), len(levels), len(shocks)))
        tables[1:] = np.sum([*stakes.values(), 0 * levels], axis=0)[:, None]
        if not responses.limits.size or not (np.abs(pull := sums[others, 1]) > 1e-9).any():
            tables[0] = wanted - responses.supply.sum(axis=0)[:, None]
            return tables
        limit, pushed = responses.limits[0], shocks[:, others] @ pull
        order = np.argsort(pushed)
        pushed, wanted = pushed[order], wanted[order]
        np.subtract(wanted, responses.supply.sum(axis=0)[:, None], out=tables[0])
        # By rung, the line's rents at which some node's price is on a rung.
        gaps, pulls = levels - levels[:, None], pull[np.abs(pull) > 1e-9]
        rents = np.sort(np.hstack([gaps / each for each in pulls]), axis=1)
        prices = levels[:, None] + sums[: shocks.shape[1], 1, None, None] * rents
        made = np.array([np.interp(prices[n], levels, responses.supply[n]) for n in others])
        flows, totals = np.tensordot(pull, made, 1), made.sum(axis=0) + responses.supply[[node]].T
        free, low, high = pull @ supply, pushed + limit, pushed - limit
        firsts, lasts = np.searchsorted(low, free).tolist(), np.searchsorted(high, free).tolist()
        earned = self._earned(stakes, prices)
        for rung in range(1, len(levels) - 1):
            for full, needed in ((slice(firsts[rung]), low), (slice(lasts[rung], None), high)):
                tables[0, rung, full] = wanted[full] - np.interp(
                    needed[full], flows[rung], totals[rung]
                )
                if stakes:
                    tables[1, rung, full] = np.interp(needed[full], flows[rung], earned[rung])
        tables[1:, [0, -1]] = tables[1:, [1, -2]]
        return tables

    def _iterated(
        self,
        node: int,
        responses: Responses,
        sums: Floats,
        shocks: Floats,
        stakes: Mapping[int, Floats],
        roughly: bool,
    ) -> Floats:
        """The same, with several lines, for the other nodes alone.

        Every few rungs are solved first, to start the rest.
        """
        levels, nodes, own = self._levels, shocks.shape[1], self._island[node]
        if len(shocks) * len(levels) > STRIDE * BATCH:
            halves = np.array_split(shocks, 2)
            parts = [self._iterated(node, responses, sums, h, stakes, roughly) for h in halves]
            return np.concatenate(parts, axis=2)
        free, rungs = np.delete(sums, own, axis=1), np.arange(1, len(levels) - 1)
        beyond = sums[:, own] * (np.arange(len(sums)) != node)

        def solved(start: Floats) -> tuple[Floats, Floats]:
            wanted = np.tile(free[:nodes].T @ shocks.T, start.shape[1])
            flat = start.reshape(len(sums), -1)
            values, amounts = balancing_prices(
                responses, free, flat, wanted, TABLE_SLACK * self._plenty
            )
            made, values = (beyond @ amounts).reshape(start.shape[1:]), values.reshape(start.shape)
            tables = [shocks @ beyond[:nodes] - made]
            return values, np.array(tables + [self._earned(stakes, values)] * bool(stakes))

        few = np.union1d(rungs[::STRIDE], rungs[-1:])
        one_price = self._at_one_price(levels[few], len(sums))
        values, tables = solved(np.repeat(one_price[..., None], len(shocks), axis=2))
        between = np.array([np.interp(levels, levels[few], unit) for unit in np.eye(len(few))]).T
        if roughly:
            return between @ tables
        return np.pad(solved(between[rungs] @ values)[1], ((0, 0), (1, 1), (0, 0)), "edge")


def _beyond(rents: Floats, give: float) -> Floats:
    """Without those that are within a line's free range."""
    return rents * (np.abs(rents) > give)
