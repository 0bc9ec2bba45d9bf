"""One unit's exact residual demand, traced through the network's states of congestion."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.operator import BOTH_WAYS
from core.clearing.parametric import follow
from core.games.check.residual import Corner, Residual, is_left_of, is_right_of, last_within
from core.games.offers.market import ClearedBids, OfferMarket, ResidualProgram

# Where along each straight piece a scan reads it. Those by the ends catch a rise from a corner.
READINGS = np.array([0.0, 0.002, 0.03, 0.2, 0.4, 0.6, 0.8, 0.97, 0.998])


@dataclass(frozen=True)
class Trace:
    """`values` and `duals` hold the market at each corner. Only `exact` if no link burns power."""

    residual: Residual
    values: list[Floats]
    duals: list[Floats]
    exact: bool


def trace_residual_demand(
    offer_market: OfferMarket, play: ClearedBids, row: int, while_it_pays: bool = False
) -> Trace:
    """All the points that a unit can reach by its bid, the other bids staying as they are.

    With `while_it_pays`, it ends where more would be sold below marginal cost.
    """
    opening = ResidualProgram(offer_market, play, np.array([row]))
    start = float(opening.quantities[0]), float(opening.prices[0])
    less, more = (_one_way(opening, row, start, way, while_it_pays) for way in (-1, 1))
    here = start, opening.point.value, opening.point.dual
    residual, values, duals = map(list, zip(*less[::-1], here, *more, strict=True))
    wasteful = offer_market.market.links.wasteful.any()
    burns = wasteful and any(
        offer_market.market.wasted(value).max() > BOTH_WAYS for value in values
    )
    return Trace(residual * (1 + (len(residual) == 1)), values, duals, not burns)


def _one_way(
    opening: ResidualProgram, row: int, start: Corner, way: int, while_it_pays: bool
) -> list[tuple[Corner, Floats, Floats]]:
    offer_market, layout = opening.offer_market, opening.offer_market.layout
    stack, cap = offer_market.units[row].stack, offer_market.cap
    if way > 0:
        beyond = partial(is_right_of, layout.keenest[row])
        distance = stack.most - start[0] + max(start[1] + cap, 0.0) / opening.stiffness
    else:
        beyond = partial(is_left_of, layout.dearest[row])
        distance = start[0] - stack.least + max(cap - start[1], 0.0) / opening.stiffness

    corners, last = [], start
    target = opening.bounds(way * (distance + 1))
    for segment in follow(opening.program, opening.point, opening.program.bounds, target):
        (quantity, dq), (price, dp) = (part[0].tolist() for part in opening.read(segment.value))
        # Rounding must not let the curve turn back.
        dq, dp = way * max(way * dq, 0.0), way * min(way * dp, 0.0)
        corner = quantity + segment.length * dq, price + segment.length * dp
        along, is_last = segment.length, beyond(*corner)
        if is_last:
            corner = last_within(last, corner, beyond)
            along = abs(corner[0] - quantity - (corner[1] - price) / opening.stiffness)
        step = np.array([1.0, along])
        corners.append((corner, segment.value @ step, segment.dual @ step))
        quantity, price = last = corner
        if while_it_pays and way > 0 and quantity >= stack.sold and not opening.exposure.any():
            is_last |= price <= stack.price_range(quantity)[0]
        if is_last:
            break
    return corners


def profit_pieces(offer_market: OfferMarket, trace: Trace, row: int) -> Floats:
    """A lone unit's payoff along its trace, in pieces on which it is quadratic.

    The layers hold the quantity, the unit's price and the payoff. Each has a row for each piece,
    with the figures at its start, its middle and its end.
    """
    layout, cap, stack = offer_market.layout, offer_market.cap, offer_market.units[row].stack
    quantity, price = np.array(trace.residual).T
    corners = np.arange(len(quantity), dtype=float)
    remote = -np.array([dual[layout.probes] for dual in trace.duals]).T
    remote = remote[:, np.minimum(np.arange(len(quantity)), len(trace.duals) - 1)]
    cuts = [corners, np.interp(stack.quantities, quantity, corners)]
    for own in (price, -price, *remote):
        at = np.flatnonzero((own[:-1] - cap) * (own[1:] - cap) < 0)
        cuts.append(at + (cap - own[at]) / (own[at + 1] - own[at]))
    ends = np.unique(np.concatenate(cuts))
    places = np.column_stack([ends[:-1], (ends[:-1] + ends[1:]) / 2, ends[1:]])
    quantity, price = (np.interp(places, corners, own) for own in (quantity, price))
    payoff = stack.profits(price := price.clip(-cap, cap), quantity)
    for mw, own in zip(layout.exposure[row], remote, strict=True):
        payoff -= mw * np.minimum(np.interp(places, corners, own), cap)
    return np.array([quantity, price, payoff])


def best_of_pieces(pieces: Floats) -> Floats:
    """The figures of each layer at the highest point of the last. The others are straight."""
    start, middle, end = pieces[-1].T
    bend, rise = 2 * (start + end) - 4 * middle, 4 * middle - 3 * start - end
    along = np.divide(-rise, 2 * bend, out=(end > start) * 1.0, where=bend < 0).clip(0, 1)
    payoffs = start + along * (rise + bend * along)
    top = int(payoffs.argmax())
    others = pieces[:-1, top, 0] + along[top] * (pieces[:-1, top, 2] - pieces[:-1, top, 0])
    return np.append(others, payoffs[top])


def scan_joint_profit(
    offer_market: OfferMarket, play: ClearedBids, rows: Indices, row: int
) -> tuple[Floats, Floats]:
    """The firm's profit along one unit's residual demand, with the bids that reach each point."""
    layout, trace = offer_market.layout, trace_residual_demand(offer_market, play, row)
    corners = np.arange(len(trace.values))
    places = np.append(corners[:-1, None] + READINGS, corners[-1])
    offered = np.array([value[layout.offered] for value in trace.values])
    all_prices = -np.array([dual[layout.pushed] for dual in trace.duals])
    own = [np.interp(places, corners, part) for part in np.array(trace.residual)[corners].T]
    profit = np.zeros(len(places))
    for other in rows:
        stack = offer_market.units[other].stack
        sold = stack.least + offered[:, layout.owner == other].sum(axis=1)
        quantity, price = (
            own
            if other == row
            else [np.interp(places, corners, part) for part in (sold, all_prices[:, other])]
        )
        profit += stack.profits(price.clip(-offer_market.cap, offer_market.cap), quantity)
    for mw, probe in zip(layout.exposure[rows].sum(axis=0), layout.probes, strict=True):
        price = np.interp(places, corners, [-dual[probe] for dual in trace.duals])
        profit -= mw * np.minimum(price, offer_market.cap)
    unit = offer_market.units[row]
    return profit, np.array(
        [offer_market.form.through(unit, q, p) for q, p in np.transpose(own).tolist()]
    )
