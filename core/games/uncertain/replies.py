"""Asymmetric supply functions on a radial network: best replies from samples, and their average."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.games.uncertain.regret import best_path
from core.games.uncertain.sampling import Sampled

COLUMNS, FINE, ROUNDS = 90, 4, 80
# The share of the way to its best reply that a firm moves: at first, and at least.
FIRST_STEP, LEAST_STEP = 0.5, 0.04

Path = tuple[Floats, Floats]
"""Places on the ladder of prices, and the quantities offered there."""


class Outlook:
    """One plant's market distribution function, by rung and by quantity."""

    def __init__(
        self, model: Sampled, plant: int, offers: Floats, demand: Floats, limits: Floats
    ) -> None:
        others, node = offers.copy(), int(model.market.plants.node[plant])
        others[plant] = 0
        self._cost, self.prices = model.costs[plant], model.prices
        self.quantities = np.linspace(0, self._cost.most, COLUMNS)
        wanted = model.tree.residuals(node, model.supply(others), demand, limits)[node]
        # Each shock is spread over one column's width, which makes the function continuous.
        cells = (wanted / self.quantities[1] + 0.5).clip(0, COLUMNS)
        whole = cells.astype(np.intp)
        at = (whole + (COLUMNS + 2) * np.arange(len(self.prices))).ravel()
        size, rest = (COLUMNS + 2) * len(self.prices), (cells - whole).ravel()
        weights = np.bincount(at, 1 - rest, size) + np.bincount(at + 1, rest, size)
        self.below = weights.reshape(-1, COLUMNS + 2).cumsum(axis=1)[:, :COLUMNS] / len(demand)
        self._profits = self.prices[:, None] * self.quantities - self._cost.costs(self.quantities)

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
        at = np.arange(FINE * (len(path[0]) - 1) + 1) / FINE
        places, own = (np.interp(at, np.arange(len(part)), part) for part in path)
        cells = own / self.quantities[1]
        row = np.minimum(places.astype(int), len(self.prices) - 2)
        column = np.minimum(cells.astype(int), COLUMNS - 2)
        up, right, table = places - row, cells - column, self.below
        lower, upper = (
            table[r, column] * (1 - right) + table[r, column + 1] * right for r in (row, row + 1)
        )
        prices = np.interp(places, np.arange(len(self.prices)), self.prices)
        profits = prices * own - self._cost.costs(own)
        return float((profits[1:] + profits[:-1]) / 2 @ np.diff(lower + up * (upper - lower)))

    def optimality(self) -> Floats:
        """Z over the size of its two terms, between each two rungs."""
        margin = self.prices[1:, None] - np.interp(
            self.quantities, self._cost.quantities, self._cost.prices
        )
        gain = margin * np.diff(self.below, axis=0)
        by_own = np.gradient(self.below[1:] + self.below[:-1], self.quantities, axis=1) / 2
        loss = np.diff(self.prices)[:, None] * self.quantities * by_own
        return (gain - loss) / (np.abs(gain) + np.abs(loss) + 1e-9)


def path_of(offer: Floats) -> Path:
    return np.arange(len(offer), dtype=float), offer


def searched(model: Sampled, players: Sequence[int], demand: Floats, limits: Floats) -> Floats:
    """Each moves part of the way to its best reply, in turn. The round of least regret is kept."""
    offers, kept, least = model.at_cost.copy(), model.at_cost, np.inf
    for round in range(ROUNDS):
        step, worst, before = max(FIRST_STEP / (1 + round / 6), LEAST_STEP), 0.0, offers.copy()
        for plant in players:
            outlook = Outlook(model, plant, offers, demand, limits)
            rows, quantities = path = outlook.best()
            best = outlook.value(path)
            worst = max(worst, (best - outlook.value(path_of(offers[plant]))) / max(best, 1.0))
            reply = np.bincount(rows, quantities) / np.bincount(rows)
            reply = np.minimum(reply, model.at_cost[plant])
            reply[-2:] = model.at_cost[plant, -1]
            offers[plant] += step * (reply - offers[plant])
        if worst < least:
            kept, least = before, worst
    return kept
