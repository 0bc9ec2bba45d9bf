"""A firm's best rising offer, from a sample of shocks, and the search that moves towards it."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from core.arrays import Floats, Indices
from core.games.offers.supply import Stack
from core.games.uncertain.radial import BLOCK
from core.games.uncertain.regret import best_path
from core.games.uncertain.sampling import Sampled
from core.games.uncertain.twins import mean_of

FINE = 4
# The share of the way to its best reply that a firm moves: at first, and at least.
FIRST_STEP, LEAST_STEP = 0.5, 0.04

Path = tuple[Floats, Floats]
"""Places on the ladder of prices, and the quantities offered there."""


class Player:
    """A firm's plants, all at one node, which it runs in merit order."""

    def __init__(self, model: Sampled, plants: Sequence[int]) -> None:
        self.plants, self.node = list(plants), int(model.market.plants.node[plants[0]])
        self._parts = model.at_cost[self.plants]
        self.at_cost: Floats = self._parts.sum(axis=0)
        self.cost = Stack.joined([model.costs[plant] for plant in plants])
        firm, positions = int(model.market.plants.firm[plants[0]]), model.market.positions
        if sold := float(positions.exposure(firm)[self.node]):
            self.cost = self.cost.hedged(sold, positions.receipts(firm))
        # Up to what it has sold forward, a firm offers below its cost.
        self.keenest: Floats = np.maximum(self.at_cost, min(sold, self.at_cost[-1]))
        self.keenest[0] = self.at_cost[0]

    def offer(self, offers: Floats) -> Floats:
        return offers[self.plants].sum(axis=0)

    def split(self, offer: Floats) -> Floats:
        return np.array([np.interp(offer, self.at_cost, part) for part in self._parts])


class SampledResidual:
    """One firm's market distribution function, by rung and by quantity."""

    @classmethod
    def of(
        cls,
        model: Sampled,
        player: Player,
        offers: Floats,
        demand: Floats,
        limits: Floats,
        roughly: bool = False,
    ) -> Self:
        others = offers.copy()
        others[player.plants] = 0
        supply = model.supply(others)
        return cls(
            model, player, model.network.residual(player.node, supply, demand, limits, roughly)
        )

    def __init__(self, model: Sampled, player: Player, wanted: Floats) -> None:
        self.cost, self.prices, columns = player.cost, model.prices, model.rungs
        # A plant can be far larger than anything that is ever wanted of it.
        size = player.at_cost[-1]
        most = min(size, max(1.05 * wanted[:, 1].max(), 1e-6 * size))
        self.quantities = np.linspace(0, most, columns)
        self.below = _below(wanted, self.quantities[1], columns)
        self._profits = self.cost.profits(self.prices[:, None], self.quantities)

    def best(self) -> Path:
        profits, below = self._profits, self.below
        low, high, every = slice(None, -1), slice(1, None), slice(None)
        moves = (
            ((every, low), (every, high)),
            ((low, every), (high, every)),
            ((low, low), (high, high)),
        )
        earned = ((profits[a] + profits[b]) / 2 * (below[b] - below[a]) for a, b in moves)
        rows, columns = np.array(best_path(*earned)).T
        return rows, self.quantities[columns]

    def value(self, path: Path) -> float:
        prices, own, below = self._along(path)
        profits = self.cost.profits(prices, own)
        return float((profits[1:] + profits[:-1]) / 2 @ np.diff(below))

    def _along(self, path: Path) -> tuple[Floats, Floats, Floats]:
        """Prices, quantities and the distribution, at steps of a part of a cell."""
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
        cells = own / self.quantities[1]
        row = np.minimum(places.astype(int), len(self.prices) - 2)
        column = np.minimum(cells.astype(int), len(self.quantities) - 2)
        up, right, table = places - row, cells - column, self.below
        lower, upper = (
            table[r, column] * (1 - right) + table[r, column + 1] * right for r in (row, row + 1)
        )
        prices = np.interp(places, np.arange(len(self.prices)), self.prices)
        return prices, own, lower + up * (upper - lower)

    def optimality(self) -> Floats:
        """Z over the size of its two terms, between each two rungs."""
        margin = self.prices[1:, None] - np.interp(
            self.quantities, self.cost.quantities, self.cost.prices
        )
        gain = margin * np.diff(self.below, axis=0)
        by_own = np.gradient(self.below[1:] + self.below[:-1], self.quantities, axis=1) / 2
        loss = np.diff(self.prices)[:, None] * self.quantities * by_own
        return (gain - loss) / (np.abs(gain) + np.abs(loss) + 1e-9)

    def output(self, path: Path) -> float:
        _, own, below = self._along(path)
        return float(np.diff(own) @ (1 - (below[1:] + below[:-1]) / 2))


def _below(wanted: Floats, width: float, columns: int) -> Floats:
    """By rung and column, the share of shocks that want less.

    Each shock is spread over one column's width, which makes the function continuous.
    """
    starts, size = (columns + 1) * np.arange(wanted.shape[1]), (columns + 1) * wanted.shape[1]
    counts, beyond = np.zeros((2, size))
    for first in range(0, len(wanted), BLOCK):
        cells = wanted[first : first + BLOCK] * (1 / width)
        cells += starts + 0.5
        cells = cells.clip(starts + 0.0, starts + float(columns), out=cells).ravel("K")
        whole = cells.astype(np.intp)
        counts += np.bincount(whole, minlength=size)
        beyond += np.bincount(whole, cells, size)
    beyond -= counts * np.arange(size)
    below = counts.reshape(-1, columns + 1).cumsum(axis=1) - beyond.reshape(-1, columns + 1)
    return below[:, :columns] / len(wanted)


def path_of(offer: Floats) -> Path:
    """An offer as points on the ladder of prices, with the MW at each."""
    return np.arange(len(offer), dtype=float), offer


def search_offers(
    model: Sampled,
    players: Sequence[Player],
    twins: Indices,
    samples: Sequence[Floats],
    limits: Floats,
    heartbeat: Callable[[float], None],
) -> Floats:
    """A round for each sample, in which each firm moves part of the way to its best reply.

    Plants that are `twins` then take their mean offer. The round of least regret is kept.
    """
    offers, kept, least = model.at_cost.copy(), model.at_cost, np.inf
    for round, demand in enumerate(samples):
        step, worst, before = max(FIRST_STEP / (1 + round / 6), LEAST_STEP), 0.0, offers.copy()
        for player in players:
            heartbeat(round / len(samples))
            outlook = SampledResidual.of(model, player, offers, demand, limits, roughly=True)
            (rows, quantities), own = (path := outlook.best()), player.offer(offers)
            best = outlook.value(path)
            worst = max(worst, (best - outlook.value(path_of(own))) / max(best, 1.0))
            reply = np.minimum(np.bincount(rows, quantities) / np.bincount(rows), player.keenest)
            own = np.minimum(own, outlook.quantities[-1])
            moved = own + step * (reply - own)
            moved[-2:] = player.at_cost[-1]
            offers[player.plants] = player.split(moved)
        offers = mean_of(twins, offers)
        if worst < least:
            kept, least = before, worst
    return kept
