"""Straight offers, which meet every first-order condition while no limit is reached.

They are Klemperer and Meyer's solution for linear demand and linear marginal costs.
"""

import numpy as np

from core.arrays import Floats
from core.games.uncertain.replies import Player
from core.games.uncertain.sampling import Sampled

MOST_ROUNDS = 10_000


def straight_slopes(
    model: Sampled, players: list[Player], demand: Floats, limits: Floats
) -> Floats | None:
    """By plant, the MW offered per unit of price above its first cost. None where they fail."""
    plants, responses = model.market.scenario.generators, model.responses
    if not responses.any() or any(len(x.plants) > 1 or x.others or x.is_hedged for x in players):
        return None
    if any(len(plant.steps) > 1 or not plant.steps[0].slope for plant in plants):
        return None
    rises, firsts = np.array([(p.steps[0].slope, p.steps[0].cost) for p in plants]).T
    slopes, strategic = 1 / rises, [player.plants[0] for player in players]
    for _ in range(MOST_ROUNDS):
        rest, last = responses.sum() + slopes.sum() - slopes[strategic], slopes.copy()
        slopes[strategic] = rest / (1 + rises[strategic] * rest)
        if np.allclose(slopes, last, rtol=1e-14, atol=0):
            break
    offers = straight_offers(model, slopes)
    places, _, rents, _ = model.network.cleared(model.supply(offers), demand, limits)
    prices = np.interp(places, np.arange(len(model.prices)), model.prices)
    is_within = (slopes * (prices.max() - firsts) < model.at_cost[:, -1]).all()
    is_one_market = not rents.any() and np.ptp(prices, axis=1).max() < 1e-6 * np.ptp(model.prices)
    is_smooth = prices.min() >= firsts.max() and prices.max() < model.prices[-1]
    return slopes if is_within and is_one_market and is_smooth else None


def straight_offers(model: Sampled, slopes: Floats) -> Floats:
    """The MW that each unit offers at each price, on straight lines of these slopes."""
    firsts = np.array([cost.prices[0] for cost in model.costs])
    offers = (slopes[:, None] * (model.prices - firsts[:, None])).clip(0, model.at_cost[:, -1:])
    offers[:, -2:] = model.at_cost[:, -1:]
    return offers
