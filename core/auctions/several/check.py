"""A supplier's best reply in all markets together, as a mixed-integer linear program.

In each market only a rival's price, the tick below it and the cap can be best. The program picks
one of those for each market, and splits the supplier's capacity among them, over the room on the
links that its rivals have not booked.
"""

import numpy as np

from core.arrays import Floats
from core.auctions.several.programs import LinearProgram
from core.auctions.several.rules import Bids, Rules

# As a share of all demand. A smaller amount is rounding.
NO_ROOM = 1e-8


def _choices(rules: Rules, bids: Bids, supplier: int, market: int) -> list[tuple[float, float]]:
    """Prices with the MW that would sell at each. A lower price is listed only if it sells more."""
    region = rules.region
    is_rival = region.owner != supplier
    prices, wanted = bids.price[region.owner, market], bids.wanted[:, market]
    offered = (wanted + bids.spare[:, market]) * is_rival
    levels, choices = prices[offered > 0], [(np.inf, 0.0)]
    for price in np.unique([*levels, *(levels - 1), region.cap])[::-1].tolist():
        ahead = offered[prices < price].sum()
        ahead += wanted[(prices == price) & (region.owner < supplier)].sum()
        if (room := region.demand[market] - ahead) > choices[-1][1] + NO_ROOM * region.demand.sum():
            choices.append((price, float(room)))
    return choices[1:]


def best_reply(rules: Rules, bids: Bids, supplier: int) -> Bids:
    """All bids, with the supplier's replaced by those that serve its goal best."""
    region, program, is_share = rules.region, LinearProgram(), rules.goal == "share"
    sources = np.flatnonzero(region.owner == supplier)
    options = [
        (market, *choice)
        for market in range(len(region.markets))
        for choice in _choices(rules, bids, supplier, market)
    ]
    markets, prices, rooms = np.array(options).reshape(-1, 3).T
    margins = prices - rules.charges[np.ix_(sources, markets := markets.astype(int))]
    allowed: Floats = np.vectorize(region.allowed, otypes=[float])(sources[:, None], margins)
    sold = program.variables(-1 if is_share else -margins, np.minimum(allowed, rooms))
    chosen = program.variables(0 * rooms, 1, are_whole=True)
    free = region.room - bids.booked.sum(axis=0) + bids.booked[supplier]
    booked = program.variables(1e-7, free.clip(0))
    for option, room in enumerate(rooms):
        program.require([(sold[:, option], 1), (chosen[option], -room)], high=0)
    for market, inflows in enumerate(region.inflows):
        program.require([(chosen, markets == market)], high=1)
        sent = (sold[region.home[sources] == market], 1), (sold[:, markets == market], -1)
        program.require([*sent, (booked, inflows)], 0, 0)
    for row, source in enumerate(sources):
        steps, most = region.step_source == source, region.capacity[source]
        used = program.variables(region.step_cost[steps] * (not is_share), region.step_width[steps])
        program.require([(used, 1), (sold[row], -1)], 0, 0)
        # The floor: a price must cover transport, and the marginal cost of the source's total.
        for option in np.flatnonzero(
            (allowed[row] > 0) & (allowed[row] < most) & is_share
        ).tolist():
            serves, lacking = program.variables(0, 1, are_whole=True), most - allowed[row, option]
            program.require([(sold[row, option], 1), (serves, -rooms[option])], high=0)
            program.require([(used, 1), (serves, lacking)], high=most)
    values, reply = program.solved(), Bids(*(part.copy() for part in bids))
    reply.wanted[sources] = reply.spare[sources] = 0
    reply.booked[supplier] = values[booked]
    for option in np.flatnonzero(values[chosen] > 0.5).tolist():
        reply.price[supplier, markets[option]] = prices[option]
        reply.wanted[sources, markets[option]] = values[sold[:, option]]
    return reply
