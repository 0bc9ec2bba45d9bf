"""A firm's best fixed output at one node, from a sample of shocks."""

import numpy as np

from core.arrays import Floats
from core.games.uncertain.radial import Residual
from core.games.uncertain.replies import Path, Player, path_of
from core.games.uncertain.sampling import Sampled

# Outputs in the scan of the whole range; of those, on each side of the best; and among those.
SCAN, NEIGHBOURS, CLOSER = 61, 5, 2001


class OutputResidual:
    """The whole firm's expected profit against one player's output. Its paths are upright."""

    def __init__(self, model: Sampled, player: Player, residual: Residual) -> None:
        self._cost, self.prices, wanted = player.cost, model.prices, residual.wanted
        # Beyond this, no shock leaves a price that covers its cost.
        cheapest = max(int(np.searchsorted(self.prices, player.cost.prices[0])), 1)
        size = player.at_cost[-1]
        most = max(1.05 * wanted[:, cheapest].max(), 2 * player.keenest[1], 1e-6 * size)
        self.quantities = np.linspace(0, min(size, most), SCAN)
        # With each shock's residual demand shifted past the last one's, one search reads them all.
        self._shifts = 2 * np.ptp(wanted) * np.arange(len(wanted))[:, None]
        self._rising = np.maximum.accumulate((self._shifts - wanted).ravel())
        other = np.broadcast_to(player.positions()[player.node], wanted.shape)
        self._other = (other if residual.elsewhere is None else other + residual.elsewhere).ravel()
        self._prices = np.tile(self.prices, len(wanted))

    def profits(self, outputs: Floats) -> Floats:
        """At each of some rising outputs, before fixed costs."""
        at = self._shifts - outputs[::-1]
        price, other = (
            np.interp(at, self._rising, own).mean(axis=0)[::-1]
            for own in (self._prices, self._other)
        )
        return price * outputs + other - self._cost.costs(outputs)

    def best(self) -> Path:
        """A cubic through the receipts round the best of a scan evens out the sample's noise."""
        profits = self.profits(self.quantities)
        top = int(profits.argmax())
        near = slice(max(top - NEIGHBOURS, 0), top + NEIGHBOURS + 1)
        outputs = self.quantities[near]
        receipts = np.polynomial.Polynomial.fit(
            outputs, profits[near] + self._cost.costs(outputs), 3
        )
        closer = np.linspace(outputs[0], outputs[-1], CLOSER)
        best = closer[(receipts(closer) - self._cost.costs(closer)).argmax()]
        return path_of(np.full(len(self.prices), best))

    def value(self, path: Path) -> float:
        return float(self.profits(path[1][:1])[0])

    def output(self, path: Path) -> float:
        return float(path[1][0])
