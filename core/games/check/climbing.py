"""A firm's best joint move of several units, by a local search over active sets.

While the same limits bind, prices are linear in the firm's quantities and its profit is concave, so
the best point is that of a quadratic program. If it lies on the edge of that region, the search
goes on in the next one.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.dense import minimum
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.parametric import Point, follow
from core.games.offers.active_set import ActiveSet
from core.games.offers.market import ClearedBids, OfferMarket, ResidualProgram
from core.games.offers.units import payoffs

MOST_STATES = 40
MOST_EDGES_TRIED = 4
# With curved demand each climb is on its tangent, and is repeated from where it ends.
MOST_CLIMBS = 40
# Share of profit. A step that gains less ends the climb.
PROGRESS = 1e-11
# Share of the market's slope. This much curvature keeps flat directions from being singular.
DAMPING = 1e-7
# Relative. A quantity this close to a corner of its cost is at it.
AT_CORNER = 1e-7


class _Summit(NamedTuple):
    """`exits` point out through the edges that hold the firm back."""

    profit: float
    push: Floats
    quantities: Floats
    prices: Floats
    exits: list[Floats]


def best_joint_move(
    offer_market: OfferMarket, play: ClearedBids, rows: Indices, tops: dict[bytes, float]
) -> ClearedBids:
    """The best play that the units can reach from this one without first losing.

    Within one state of the market, every climb ends at the same top. `tops` holds its profit for
    each state that earlier climbs have passed through, and a climb that joins one ends there.
    """
    passed = []
    for _ in range(MOST_CLIMBS):
        profit, state = play.payoffs[rows].sum(), play.optimum.point.side.tobytes()
        if profit <= tops.get(state, -np.inf):
            break
        passed.append(state)
        enough = profit + PROGRESS * max(1.0, abs(profit))
        summit = _summit(ResidualProgram(offer_market, play, rows), rows)
        if summit is None or summit.profit <= enough:
            break
        bids, units = play.bids.copy(), [offer_market.units[row] for row in rows]
        bids[rows] = list(map(offer_market.form.through, units, summit.quantities, summit.prices))
        reached = offer_market.nearly(bids, rows, summit.profit)
        if reached.payoffs[rows].sum() <= enough:
            break
        play = reached
        if offer_market.market.is_quadratic and play.payoffs[rows].sum() >= summit.profit * (
            1 - 1e-9
        ):
            break
    top = max(play.payoffs[rows].sum(), tops.get(play.optimum.point.side.tobytes(), -np.inf))
    tops |= dict.fromkeys(passed, float(top))
    return play


def _summit(opening: ResidualProgram, rows: Indices) -> _Summit | None:
    point, at = opening.point, np.zeros(len(rows))
    best = _within(opening, ActiveSet(opening, point.side), rows, at)
    for _ in range(MOST_STATES):
        if best is None or not best.exits:
            break
        scale = 1e-6 * (1 + np.abs(best.quantities).max())
        for direction in best.exits:
            beyond = best.push + scale * direction
            try:
                point, at = _moved(opening, point, at, beyond), beyond
                found = _within(opening, ActiveSet(opening, point.side), rows, best.push)
            except (InfeasibleError, StalledError):
                continue
            if found and found.profit > best.profit + PROGRESS * max(1.0, abs(best.profit)):
                best = found
                break
        else:
            break
    return best


def _moved(opening: ResidualProgram, point: Point, origin: Floats, target: Floats) -> Point:
    path = follow(opening.program, point, opening.bounds(origin), opening.bounds(target))
    return deque(path, maxlen=1)[0].end()


def _within(
    opening: ResidualProgram, state: ActiveSet, rows: Indices, push: Floats
) -> _Summit | None:
    """The best point of one state. A unit that ends at a corner of its cost may go on from it."""
    best = None
    for attempt in range(2 * len(rows) + 2):
        found = _on_these_steps(opening, state, rows, push, lenient=attempt % 2 == 1)
        if found and (not best or found.profit > best.profit + PROGRESS * abs(best.profit)):
            best, push = found, found.push
        elif attempt % 2:
            break
        if not opening.offer_market.form.shapes_cost:
            break
    return best


def _on_these_steps(
    opening: ResidualProgram, state: ActiveSet, rows: Indices, push: Floats, lenient: bool
) -> _Summit | None:
    """The variables are the changes in the pushes, then in the output of each step in use."""
    offer_market, count, here = opening.offer_market, len(rows), np.append(1.0, push)
    quantities, prices = state.quantities @ here, state.prices @ here
    by_quantity, by_price = state.quantities[:, 1:], state.prices[:, 1:].copy()
    signs = offer_market.layout.signs[rows]
    over_cap = signs * prices > offer_market.cap * (1 + AT_CORNER)
    prices[over_cap], by_price[over_cap] = signs[over_cap] * offer_market.cap, 0.0

    steps, limits = [], []
    for at, row in enumerate(rows):
        own, bands = _room(offer_market, row, quantities[at], prices[at], lenient)
        steps += [(at, *step) for step in own]
        limits += [[gap, *(side * (by_price[at] - s * by_quantity[at]))] for gap, side, s in bands]
        limits.append([offer_market.cap - signs[at] * prices[at], *(-signs[at] * by_price[at])])
    owner, marginal, slope, low, high = np.array(steps).T
    edges = state.edges
    inequalities = np.vstack([np.column_stack([edges @ here, edges[:, 1:]]), limits])

    size = count + len(steps)
    hessian = np.diag(np.append(np.zeros(count), slope) + DAMPING * opening.stiffness)
    hessian[:count, :count] -= by_price.T @ by_quantity + by_quantity.T @ by_price
    gradient = np.append(-(by_price.T @ quantities + by_quantity.T @ prices), marginal)
    exposure, is_capped = opening.exposure.sum(axis=0), state.remote @ here > offer_market.cap
    gradient[:count] += (exposure * ~is_capped) @ state.remote[:, 1:]
    matrix = np.zeros((count + len(inequalities), size))
    matrix[:count, :count], matrix[count:, :count] = by_quantity, inequalities[:, 1:]
    matrix[owner.astype(int), np.arange(count, size)] = -1.0
    free, none = np.full(count, np.inf), np.zeros(count)
    solved = minimum(
        hessian / opening.stiffness,
        gradient / opening.stiffness,
        matrix,
        np.concatenate([-free, low, none, -np.maximum(inequalities[:, 0], 0.0) - 1e-10]),
        np.concatenate([free, high, none, np.full(len(inequalities), np.inf)]),
        equalities=count,
    )
    if solved is None:
        return None
    change, pressure = solved[0][:count], -solved[1][count : count + len(edges)]
    quantities, prices = quantities + by_quantity @ change, prices + by_price @ change
    profit = payoffs((offer_market.units[row] for row in rows), prices, quantities).sum()
    profit -= exposure @ np.minimum(state.remote @ np.append(1.0, push + change), offer_market.cap)
    pressed = np.argsort(-pressure)[: min((pressure > 1e-9).sum(), MOST_EDGES_TRIED)]
    exits = list(-edges[pressed, 1:])
    if len(exits) > 1:
        exits.insert(0, np.linalg.lstsq(exits, np.ones(len(exits)), rcond=1e-6)[0])
    return _Summit(float(profit), push + change, quantities, prices, exits)


def _room(
    offer_market: OfferMarket, row: int, quantity: float, price: float, lenient: bool
) -> tuple[list[tuple[float, ...]], list[tuple[float, ...]]]:
    """Where a unit can go, as cost steps and as bands on its price.

    A step is its marginal cost now, its slope, and how far it can fall and rise. A band is the gap
    to an extreme offer, the side of that offer on which the price must stay, and its slope. At a
    corner, a unit whose price is on the edge of a band either may move that way and keeps to the
    band (`lenient`), or the reverse.
    """
    layout, stack = offer_market.layout, offer_market.units[row].stack
    ends, costs, slack = stack.quantities, stack.prices, AT_CORNER * (1 + abs(quantity))
    pieces = [at for at in range(len(ends) - 1) if ends[at + 1] > ends[at]]
    bands: list[tuple[float, ...]] = []
    if offer_market.form.shapes_cost:

        def band(side: float, at: int) -> tuple[float, ...]:
            offer = (layout.keenest if side > 0 else layout.dearest)[row].prices
            slope = (offer[at + 1] - offer[at]) / (ends[at + 1] - ends[at])
            return side * (price - offer[at] - slope * (quantity - ends[at])), side, slope

        left = [at for at in pieces if ends[at] + slack < quantity <= ends[at + 1] + slack]
        right = [at for at in pieces if ends[at] - slack <= quantity < ends[at + 1] - slack]
        margin = AT_CORNER * (1 + abs(price)) * (-1 if lenient else 1)
        falls = [at for at in left if left == right or band(-1, at)[0] > margin]
        rises = [at for at in right if left == right or band(1, at)[0] > margin]
        bands = [band(-1, at) for at in falls or right] + [band(1, at) for at in rises or left]
        pieces = sorted({*falls, *rises})
    elif quantity > stack.least + slack:
        bands = [(price - layout.keenest[row].prices[0], 1.0, 0.0)]
    elif price < layout.keenest[row].prices[0]:
        pieces = []
    steps: list[tuple[float, ...]] = []
    for at in pieces:
        width = ends[at + 1] - ends[at]
        slope, used = (costs[at + 1] - costs[at]) / width, min(max(quantity - ends[at], 0.0), width)
        steps.append((costs[at] + slope * used, slope, -used, width - used))
    return steps or [(0.0, 0.0, 0.0, 0.0)], bands
