"""A firm's best response over its whole range of bids.

That is a mathematical program with equilibrium constraints (MPEC), since the operator's clearing
lies within it. All the firms' problems together form an EPEC.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.games.check.climbing import best_joint_move
from core.games.check.residual import best_output, capped
from core.games.check.scanning import search_bids
from core.games.check.tracing import (
    READINGS,
    best_of_pieces,
    profit_pieces,
    scan_joint_profit,
    trace_residual_demand,
)
from core.games.check.verdict import Response
from core.games.offers.market import ClearedBids, OfferMarket

# Joint moves that a thorough search starts from, besides the firm's extreme bids.
SEEDS = 12
MOST_PEAKS, MOST_PIECES = 4, 6
# Share of profit. Chords may misjudge a peak by this much, so all within it are tried.
CHORD_ERROR = 0.15
# The readings of a piece that lie well inside it, wherever the true demand puts its corners.
INNER = slice(3, -2)


class Responder:
    """`straight` is the same market with any curved demand cut into chords, for scanning."""

    def __init__(self, offer_market: OfferMarket, straight: OfferMarket) -> None:
        self._offer_market, self._straight = offer_market, straight

    def response(self, play: ClearedBids, firm: str, thorough: bool = True) -> Response:
        """Exact for one unit facing straight pieces. Otherwise a search."""
        try:
            return self._by_paths(play, firm, thorough)
        except (InfeasibleError, StalledError):
            return self._by_clearing(play, firm)

    def tried(self, play: ClearedBids, firm: str, own: Floats) -> Response:
        """What the firm gets by these bids, once the market has been cleared at them."""
        bids = play.bids.copy()
        bids[self._offer_market.layout.firms[firm]] = own
        return self._reached(play, firm, self._offer_market.play(bids))

    def _by_clearing(self, play: ClearedBids, firm: str) -> Response:
        """For a network so degenerate that no path can be followed through it."""
        offer_market, rows = self._offer_market, self._offer_market.layout.firms[firm]

        def played(own: Floats) -> ClearedBids:
            bids = play.bids.copy()
            bids[rows] = own
            return offer_market.play(bids)

        def payoff(own: Floats) -> float:
            return float(played(own).payoffs[rows].sum())

        best = played(search_bids(payoff, play.bids[rows], offer_market.layout.limits[rows]))
        return self._reached(play, firm, best)

    def _reached(self, play: ClearedBids, firm: str, found: ClearedBids) -> Response:
        offer_market, rows = self._offer_market, self._offer_market.layout.firms[firm]
        bids = {offer_market.units[row].id: float(found.bids[row]) for row in rows}
        sold = float(offer_market.layout.signs[rows] @ found.quantities[rows])
        now, best = (float(each.payoffs[rows].sum()) for each in (play, found))
        return Response(firm, now, best, sold, False, bids)

    def _by_paths(self, play: ClearedBids, firm: str, thorough: bool) -> Response:
        offer_market, rows = self._offer_market, self._offer_market.layout.firms[firm]
        payoff = float(play.payoffs[rows].sum())
        if len(rows) == 1 and offer_market is self._straight:
            unit, trace = (
                offer_market.units[rows[0]],
                trace_residual_demand(offer_market, play, rows[0], while_it_pays=True),
            )
            if trace.exact:
                if offer_market.layout.exposure[rows].any():
                    pieces = profit_pieces(offer_market, trace, rows[0])
                    quantity, price, best = best_of_pieces(pieces).tolist()
                else:
                    residual = capped(trace.residual, offer_market.cap)
                    best, quantity, price = best_output(residual, unit.stack)
                bid = {unit.id: offer_market.form.through(unit, quantity, price)}
                return Response(firm, payoff, best, unit.sign * quantity, True, bid)
        return self._reached(play, firm, self._searched(play, rows, thorough))

    def _searched(self, play: ClearedBids, rows: Indices, thorough: bool) -> ClearedBids:
        """Climbs from the present bids, from the peaks along each unit's range, and from seeds."""
        offer_market, best = self._offer_market, play
        tops: dict[bytes, float] = {}

        def climb_from(bids: Floats) -> None:
            nonlocal best
            with suppress(InfeasibleError, StalledError):
                start = play if bids is play.bids else offer_market.play(bids)
                found, profit = (
                    best_joint_move(offer_market, start, rows, tops),
                    best.payoffs[rows].sum(),
                )
                if found.payoffs[rows].sum() > profit + 1e-10 * abs(profit):
                    best = found

        climb_from(play.bids)
        for bids in self._peaks(play.bids, rows):
            climb_from(bids)
        if len(rows) > 1 and thorough:
            for bids in self._seeds(play, rows):
                climb_from(bids)
            for bids in self._peaks(best.bids, rows) if best is not play else ():
                climb_from(bids)
        return best

    def _peaks(self, bids: Floats, rows: Indices) -> list[Floats]:
        """Promising bids, as each unit's alone runs its range.

        They are the highest peaks of the firm's profit; and on chords, the tops of the pieces near.
        """
        offer_market = self._straight
        start, peaks, pieces = offer_market.play(bids), [], []
        for row in rows:
            profit, own = scan_joint_profit(offer_market, start, rows, row)
            noise = 1e-9 * (1 + np.abs(profit).max())
            padded = np.concatenate([[-np.inf], profit, [-np.inf]])
            is_peak = (profit > padded[:-2] + noise) & (profit + noise >= padded[2:])
            peaks += [(profit[at], row, own[at]) for at in np.flatnonzero(is_peak)]
            if offer_market is not self._offer_market and len(profit) > 1 == len(rows):
                by_piece = profit[:-1].reshape(-1, len(READINGS))[:, INNER]
                tops = (
                    INNER.start + by_piece.argmax(axis=1) + len(READINGS) * np.arange(len(by_piece))
                )
                pieces += [(profit[at], row, own[at]) for at in tops]
        top = max(start.payoffs[rows].sum(), *(peak[0] for peak in peaks), -np.inf)
        near = top - CHORD_ERROR * abs(top)
        chosen = sorted((p for p in peaks if p[0] >= near or len(rows) > 1), reverse=True)[
            :MOST_PEAKS
        ]
        chosen += sorted((piece for piece in pieces if piece[0] >= near), reverse=True)[
            :MOST_PIECES
        ]
        moves = dict.fromkeys((row, bid) for _, row, bid in chosen if bid != bids[row])
        return [np.where(np.arange(len(bids)) == row, bid, bids) for row, bid in moves]

    def _seeds(self, play: ClearedBids, rows: Indices) -> Iterator[Floats]:
        """Corners of the firm's bids, and seeded points from withholding all to selling more."""
        offer_market, count = self._offer_market, len(rows)
        ends = offer_market.layout.limits[rows].tolist()
        corners = product(*ends) if count == 2 else zip(*ends, strict=True)
        chosen = [list(corner) for corner in corners]
        units, size = (
            [offer_market.units[row] for row in rows],
            np.abs(play.optimum.blocks).sum() / 2,
        )
        truthful = [offer_market.form.truthful(unit) for unit in units]
        if None not in truthful and truthful not in chosen:
            chosen.append(truthful)
        random = np.random.default_rng(count)
        for shares in random.uniform(-0.25, 1.25, (SEEDS if count > 2 else SEEDS // 3, count)):
            rise = np.exp(random.normal(0.1, 0.5))
            chosen.append([])
            for unit, share, price in zip(units, shares.clip(0, 1), play.prices[rows], strict=True):
                price, least = price * rise**unit.sign, unit.stack.least
                most = min(unit.stack.output(price)[1], least + size)
                chosen[-1].append(
                    offer_market.form.through(unit, least + share * (most - least), price)
                )
        for own in chosen:
            bids = play.bids.copy()
            bids[rows] = own
            yield bids
