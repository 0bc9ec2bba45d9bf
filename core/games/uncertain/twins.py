"""Items of a market that are alike in every figure and connection, and so must fare alike.

A sample of shocks favours one by chance. The mean over twins undoes that, and is more accurate.
"""

from dataclasses import replace

import numpy as np

from core.arrays import Figures, Floats, Indices
from core.clearing.order import Order
from core.clearing.settlement import Settlement
from core.games.uncertain.report import UnderShocks
from core.graphs import classes


class Twins:
    """`orders` all give the same market. Each table has a number that twins share."""

    def __init__(self, orders: list[Order]) -> None:
        self._orders, count = orders, len(orders[0].lines)
        self.nodes, self.firms, self.plants, self.demands, self.lines = (
            classes(list(rows)) for rows in list(zip(*orders, strict=True))[:-1]
        )
        # Each line forwards, and then each line backwards.
        self._ways = classes(
            [
                np.concatenate([o.lines + count * (o.turned[o.lines] ^ back) for back in (0, 1)])
                for o in orders
            ]
        )

    def evened(self, figures: Settlement, more: UnderShocks) -> tuple[Settlement, UnderShocks]:
        if len(self._orders) == 1:
            return figures, more
        flows = mean_of(self._ways, np.append(figures.flows.array, -figures.flows.array))
        figures = replace(
            figures,
            prices=_even(self.nodes, figures.prices),
            dispatch=_even(self.plants, figures.dispatch),
            consumption=_even(self.demands, figures.consumption),
            flows=Figures(figures.flows.ids, np.subtract(*flows.reshape(2, -1)) / 2),
            shadow_prices=_even(self.lines, figures.shadow_prices),
            profits=_even(self.firms, figures.profits),
            generator_profits=_even(self.plants, figures.generator_profits),
            consumer_surplus=_even(self.demands, figures.consumer_surplus),
            unserved_by_node=_even(self.nodes, figures.unserved_by_node),
        )
        return figures, replace(
            more,
            plant_factors=more.plant_factors and _even(self.plants, more.plant_factors),
            states=more.states and self._states(more.states),
            surplus_by_node=more.surplus_by_node and _even(self.nodes, more.surplus_by_node),
            rent_by_line=more.rent_by_line and _even(self.lines, more.rent_by_line),
        )

    def _states(self, states: Figures) -> Figures:
        """Among those that are listed, likeliest first."""
        row, first = {state: at for at, state in enumerate(states)}, self._orders[0]
        images = (
            [
                row.get(order.marks_restored(first.marks_arranged(state)), at)
                for state, at in row.items()
            ]
            for order in self._orders
        )
        chances = mean_of(classes(list(map(np.array, images))), states.array)
        likeliest = np.argsort(-chances, kind="stable")
        return Figures(tuple(states.ids[at] for at in likeliest), chances[likeliest])


def mean_of(twins: Indices, values: Floats) -> Floats:
    """Each row becomes the mean of its twins' rows."""
    sums = np.zeros((twins.max(initial=0) + 1, *values.shape[1:]))
    np.add.at(sums, twins, values)
    return (sums[twins].T / np.bincount(twins)[twins]).T


def _even(twins: Indices, figures: Figures) -> Figures:
    return Figures(figures.ids, mean_of(twins, figures.array))
