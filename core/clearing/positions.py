"""Forward contracts and transmission rights as arrays, and what they pay."""

import numpy as np

from core.arrays import Floats, totals
from core.scenario import Scenario


class Positions:
    """An entry for each contract, and then one for each right.

    Each pays its firm quantity * (price - the price at `short`). For a right, the price at `long`
    takes the place of an agreed one.
    """

    def __init__(self, scenario: Scenario, node: dict[str, int]) -> None:
        contracts, rights = scenario.contracts, scenario.rights
        firms = {firm.id: row for row, firm in enumerate(scenario.firms)}
        self._node_count, self.first_right = len(node), len(contracts)
        self.firm = np.array([firms[x.firm] for own in (contracts, rights) for x in own], np.intp)
        shorts = [*(x.node for x in contracts), *(x.from_node for x in rights)]
        self.short = np.array([node[name] for name in shorts], np.intp)
        self.long = np.array([node[x.to_node] for x in rights], np.intp)
        self.quantity = np.array([x.quantity for own in (contracts, rights) for x in own], float)
        self.price = np.array([*(x.price for x in contracts), *(0.0 for _ in rights)], float)

    def payments(
        self, prices: Floats, quantity: Floats | None = None, agreed: Floats | None = None
    ) -> Floats:
        """What each pays per hour. With a column for each period, give their own terms too."""
        margin = (self.price if agreed is None else agreed) - prices[self.short]
        margin[self.first_right :] += prices[self.long]
        return (self.quantity if quantity is None else quantity) * margin

    def exposure(self, firm: int) -> Floats:
        """By node, the MW on which a firm loses as the price there rises."""
        own, count = self.quantity * (self.firm == firm), self._node_count
        return totals(self.short, own, count) - totals(self.long, own[self.first_right :], count)

    def receipts(self, firm: int) -> float:
        """What a firm's contracts pay it per hour at their agreed prices."""
        return float(self.quantity * (self.firm == firm) @ self.price)
