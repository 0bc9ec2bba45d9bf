"""A firm's best rising offer, from a sample of shocks."""

from collections.abc import Sequence
from enum import Enum
from typing import Self

import numpy as np

from core.arrays import Floats, Indices
from core.games.offers.supply import Stack
from core.games.uncertain.radial import BLOCK, Residual
from core.games.uncertain.regret import best_path
from core.games.uncertain.sampling import Sampled, bid_receipts

FINE = 4

Path = tuple[Floats, Floats]
"""Places on the ladder of prices, and the quantities offered there."""


class Design(Enum):
    """What firms commit to, and how they are paid."""

    NODAL = "sfe"
    PAY_AS_BID = "sfe-pay-as-bid"
    QUANTITY = "cournot-uncertain"


class Player:
    """A firm's plants at one node, which it runs in merit order and makes one offer for.

    `others` are the same firm's players at other nodes.
    """

    def __init__(
        self, model: Sampled, plants: Sequence[int], design: Design = Design.NODAL
    ) -> None:
        self.plants, self.node = list(plants), int(model.market.plants.node[plants[0]])
        self.design, self._prices, self.others = design, model.prices, list[Player]()
        self._parts = model.at_cost[self.plants]
        self.at_cost: Floats = self._parts.sum(axis=0)
        self.cost = Stack.joined([model.costs[plant] for plant in plants])
        firm, positions = int(model.market.plants.firm[plants[0]]), model.market.positions
        self._exposure, self._receipts = positions.exposure(firm), positions.receipts(firm)
        self.is_hedged = bool(self._exposure.any())
        # Up to what it has sold forward, a firm offers below its cost.
        sold = min(self._exposure.clip(0).sum(), self.at_cost[-1])
        self.keenest: Floats = np.maximum(self.at_cost, sold)
        self.keenest[0] = self.at_cost[0]

    @classmethod
    def of_firm(cls, model: Sampled, plants: Sequence[int], design: Design) -> list["Player"]:
        """One for each node at which some of these plants are."""
        nodes = model.market.plants.node[list(plants)].tolist()
        players = [
            cls(model, [x for x, at in zip(plants, nodes, strict=True) if at == node], design)
            for node in dict.fromkeys(nodes)
        ]
        for player in players:
            player.others = [other for other in players if other is not player]
        return players

    def offer(self, offers: Floats) -> Floats:
        return offers[self.plants].sum(axis=0)

    def split(self, offer: Floats) -> Floats:
        return np.array([np.interp(offer, self.at_cost, part) for part in self._parts])

    def earnings(self, offers: Floats) -> Floats:
        """On each rung, what its sales bring in less their cost."""
        own = self.offer(offers)
        is_bid = self.design is Design.PAY_AS_BID
        return (
            bid_receipts(self._prices, own) if is_bid else self._prices * own
        ) - self.cost.costs(own)

    def positions(self) -> Floats:
        """By node and rung, what its firm's contracts and rights pay. They add up over nodes."""
        paid = -self._exposure[:, None] * self._prices
        paid[self.node] += self._receipts
        return paid

    def stakes(self, offers: Floats) -> dict[int, Floats]:
        """For the other nodes that matter to its firm, what the firm earns there on each rung."""
        earned = self.positions()
        for other in self.others:
            earned[other.node] += other.earnings(offers)
        return {n: own for n, own in enumerate(earned) if n != self.node and own.any()}

    def residual(
        self, model: Sampled, offers: Floats, demand: Floats, limits: Floats, roughly: bool = False
    ) -> Residual:
        """What the network wants of it on each rung, given all other offers."""
        others = offers.copy()
        others[self.plants] = 0
        supply, stakes = model.supply(others), self.stakes(offers)
        return model.network.residual(self.node, supply, demand, limits, stakes, roughly)


class SampledResidual:
    """One player's market distribution function, by rung and by quantity.

    With it comes what its firm gains elsewhere as the price at its node climbs each rung. So a path
    is valued by the whole firm's expected profit.
    """

    @classmethod
    def of(
        cls, model: Sampled, player: Player, offers: Floats, demand: Floats, limits: Floats
    ) -> Self:
        return cls(model, player, player.residual(model, offers, demand, limits))

    def __init__(self, model: Sampled, player: Player, residual: Residual) -> None:
        self.cost, self.prices, columns = player.cost, model.prices, model.rungs
        wanted, elsewhere = residual
        self._pays_bid = player.design is Design.PAY_AS_BID
        # A plant can be far larger than anything that is ever wanted of it.
        size, most = player.at_cost[-1], 1.05 * wanted[:, 1].max()
        self.quantities = np.linspace(0, min(size, max(most, 1e-6 * size)), columns)
        self.below = _below(wanted, self.quantities[1], columns)
        # By step of the ladder and by quantity, what the climb adds to all that is not its sales.
        self._climbs, held = None, player.positions()[player.node]
        self._base = float(held[0])
        if player.is_hedged:
            self._climbs = np.diff(held)[:, None] * (1 - (self.below[1:] + self.below[:-1]) / 2)
        if elsewhere is not None:
            rises, middles = np.diff(elsewhere), (wanted[:, 1:] + wanted[:, :-1]) / 2
            missed = _below(middles, self.quantities[1], columns, rises)
            gained = rises.mean(axis=0)[:, None] - missed
            self._climbs = gained if self._climbs is None else self._climbs + gained
            self._base += float(elsewhere[:, 0].mean())

    def _earned(self, start: tuple[Floats, ...], end: tuple[Floats, ...]) -> Floats:
        """From sales, along straight pieces between points of price, MW, cost and distribution."""
        (p0, q0, cost0, below0), (p1, q1, cost1, below1) = start, end
        if self._pays_bid:
            return ((p0 + p1) / 2 * (q1 - q0) - (cost1 - cost0)) * (1 - (below0 + below1) / 2)
        return (p0 * q0 - cost0 + p1 * q1 - cost1) / 2 * (below1 - below0)

    def _moves(self) -> tuple[Floats, Floats, Floats]:
        """What each step on the lattice earns: to the right, up, and across."""
        low, high, every = slice(None, -1), slice(1, None), slice(None)
        costs = self.cost.costs(self.quantities)

        def points(rows: slice, at: slice) -> tuple[Floats, ...]:
            return self.prices[rows, None], self.quantities[at], costs[at], self.below[rows, at]

        right = self._earned(points(every, low), points(every, high))
        up = self._earned(points(low, every), points(high, every))
        across = self._earned(points(low, low), points(high, high))
        if (climbs := self._climbs) is None:
            return right, up, across
        return right, up + climbs, across + (climbs[:, low] + climbs[:, high]) / 2

    def best(self) -> Path:
        rows, columns = np.array(best_path(*self._moves())).T
        return rows, self.quantities[columns]

    def value(self, path: Path) -> float:
        """The firm's expected profit, before fixed costs."""
        places, own, below = self._along(path)
        prices = np.interp(places, np.arange(len(self.prices)), self.prices)
        points = prices, own, self.cost.costs(own), below
        earned = self._earned(tuple(x[:-1] for x in points), tuple(x[1:] for x in points)).sum()
        if self._climbs is not None:
            steps = ((places[1:] + places[:-1]) / 2).astype(int).clip(max=len(self._climbs) - 1)
            earned += np.diff(places) @ self._read(self._climbs, steps, (own[1:] + own[:-1]) / 2)
        return self._base + float(earned)

    def _read(self, table: Floats, rows: Indices, own: Floats) -> Floats:
        """A table by quantity, between its columns."""
        cells = own / self.quantities[1]
        column = np.minimum(cells.astype(int), len(self.quantities) - 2)
        right = cells - column
        return table[rows, column] * (1 - right) + table[rows, column + 1] * right

    def _along(self, path: Path) -> tuple[Floats, Floats, Floats]:
        """Places, quantities and the distribution, at steps of a part of a cell."""
        rows, own = path
        leaps = np.diff(np.minimum(own, self.quantities[-1])) / self.quantities[1]
        # It is cut too where it leaves the table, since nothing beyond is ever sold.
        inside = np.divide(
            leaps * self.quantities[1], np.diff(own), out=np.ones(len(leaps)), where=leaps > 0
        )
        pieces = FINE * np.ceil(leaps).clip(1).astype(int)
        step = np.repeat(np.arange(len(pieces)), pieces)
        shares = (np.arange(len(step)) + 1 - (np.cumsum(pieces) - pieces)[step]) / pieces[step]
        at = np.append(0.0, step + shares * inside[step])
        places, own = (np.interp(at, np.arange(len(part)), part) for part in (rows, own))
        own = np.minimum(own, self.quantities[-1])
        row = np.minimum(places.astype(int), len(self.prices) - 2)
        lower, upper = (self._read(self.below, rows, own) for rows in (row, row + 1))
        return places, own, lower + (places - row) * (upper - lower)

    def optimality(self) -> Floats:
        """Z over the size of its terms, between each two rungs."""
        margin = self.prices[1:, None] - np.interp(
            self.quantities, self.cost.quantities, self.cost.prices
        )
        gain, middle = margin * np.diff(self.below, axis=0), (self.below[1:] + self.below[:-1]) / 2
        by_own = np.gradient(middle, self.quantities, axis=1)
        loss = np.diff(self.prices)[:, None] * (
            1 - middle if self._pays_bid else self.quantities * by_own
        )
        other = 0.0 if self._climbs is None else np.gradient(self._climbs, self.quantities, axis=1)
        return (gain - loss + other) / (np.abs(gain) + np.abs(loss) + np.abs(other) + 1e-9)

    def output(self, path: Path) -> float:
        _, own, below = self._along(path)
        return float(np.diff(own) @ (1 - (below[1:] + below[:-1]) / 2))


def _below(wanted: Floats, width: float, columns: int, weights: Floats | None = None) -> Floats:
    """By rung and column, the share of shocks that want less; or the mean of their `weights`.

    Each shock is spread over one column's width, which makes the function continuous.
    """
    starts, size = (columns + 1) * np.arange(wanted.shape[1]), (columns + 1) * wanted.shape[1]
    counts, beyond = np.zeros((2, size))
    for first in range(0, len(wanted), BLOCK):
        cells = wanted[first : first + BLOCK] * (1 / width)
        cells += starts + 0.5
        cells = cells.clip(starts + 0.0, starts + float(columns), out=cells)
        own = None if weights is None else weights[first : first + BLOCK].ravel()
        whole = (cells := cells.ravel("K" if own is None else "C")).astype(np.intp)
        counts += np.bincount(whole, own, size)
        beyond += np.bincount(whole, cells if own is None else cells * own, size)
    beyond -= counts * np.arange(size)
    below = counts.reshape(-1, columns + 1).cumsum(axis=1) - beyond.reshape(-1, columns + 1)
    return below[:, :columns] / len(wanted)


def path_of(offer: Floats) -> Path:
    """An offer as points on the ladder of prices, with the MW at each."""
    return np.arange(len(offer), dtype=float), offer
