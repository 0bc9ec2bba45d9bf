"""Tries profiles of bids, and then best replies in turn, until one passes the check."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from core.auctions.check import best_replies
from core.auctions.market import AuctionMarket, Bid

# Moves from each start, and suppliers' replies worked out in all, before the search gives up.
MOVES, MOST_REPLIES = 12, 1500


def least_regret(
    market: AuctionMarket, goal: str, starts: Iterable[Sequence[Bid]], moves: int = MOVES
) -> tuple[list[Bid], Fraction]:
    """The first equilibrium; or else the start that is nearest to one, with its largest gain."""
    tried = {}
    for start in map(tuple, starts):
        if start not in tried:
            tried[start] = best_replies(market, goal, start)
            if not any(reply.gain for reply in tried[start]):
                return list(start), Fraction(0)
    ranked = sorted(tried, key=lambda start: max(reply.gain for reply in tried[start]))
    for bids in ranked:
        for _ in range(moves):
            mover = max(range(len(bids)), key=lambda at: tried[bids][at].gain)
            bids = (*bids[:mover], tried[bids][mover].bid, *bids[mover + 1 :])
            if bids in tried or len(tried) * len(bids) > MOST_REPLIES:
                break
            tried[bids] = best_replies(market, goal, bids)
            if not any(reply.gain for reply in tried[bids]):
                return list(bids), Fraction(0)
    return list(ranked[0]), max(reply.gain for reply in tried[ranked[0]])
