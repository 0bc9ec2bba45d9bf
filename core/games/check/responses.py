"""A firm's best response over its whole range of bids."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.games.check.climbing import climbed
from core.games.check.residual import best_output, capped
from core.games.check.scanning import searched_bids
from core.games.check.tracing import traced
from core.games.check.verdict import Response
from core.games.offers.arena import Arena, Play

# Joint moves that a thorough search starts from, besides the firm's extreme bids.
SEEDS = 12
# Each straight piece of a scan is read at this many points.
READINGS = 6
MOST_PEAKS = 4
# Share of profit. Chords may misjudge a peak by this much, so all within it are climbed.
CHORD_ERROR = 0.03


class Responder:
    """`straight` is the same market with any curved demand cut into chords, for scanning."""

    def __init__(self, arena: Arena, straight: Arena) -> None:
        self._arena, self._straight = arena, straight

    def response(self, play: Play, firm: str, thorough: bool = True) -> Response:
        """Exact for one unit facing straight pieces. Otherwise a search."""
        try:
            return self._by_paths(play, firm, thorough)
        except (InfeasibleError, StalledError):
            return self._by_clearing(play, firm)

    def _by_clearing(self, play: Play, firm: str) -> Response:
        """For a network so degenerate that no path can be followed through it."""
        arena, rows = self._arena, self._arena.layout.firms[firm]

        def played(own: Floats) -> Play:
            bids = play.bids.copy()
            bids[rows] = own
            return arena.play(bids)

        def payoff(own: Floats) -> float:
            return float(played(own).payoffs[rows].sum())

        best = played(searched_bids(payoff, play.bids[rows], arena.layout.limits[rows]))
        return self._reached(play, firm, best)

    def _reached(self, play: Play, firm: str, found: Play) -> Response:
        arena, rows = self._arena, self._arena.layout.firms[firm]
        bids = {arena.units[row].id: float(found.bids[row]) for row in rows}
        sold = float(arena.layout.signs[rows] @ found.quantities[rows])
        now, best = (float(each.payoffs[rows].sum()) for each in (play, found))
        return Response(firm, now, best, sold, False, bids)

    def _by_paths(self, play: Play, firm: str, thorough: bool) -> Response:
        arena, rows = self._arena, self._arena.layout.firms[firm]
        payoff = float(play.payoffs[rows].sum())
        if len(rows) == 1 and arena is self._straight:
            unit, trace = arena.units[rows[0]], traced(arena, play, rows[0], while_it_pays=True)
            if trace.exact:
                best, quantity, price = best_output(capped(trace.residual, arena.cap), unit.stack)
                bid = {unit.id: arena.form.through(unit, quantity, price)}
                return Response(firm, payoff, best, unit.sign * quantity, True, bid)
        return self._reached(play, firm, self._searched(play, rows, thorough))

    def _searched(self, play: Play, rows: Indices, thorough: bool) -> Play:
        """Climbs from the present bids, from the peaks along each unit's range, and from seeds."""
        arena, best = self._arena, play

        def climb_from(bids: Floats) -> None:
            nonlocal best
            with suppress(InfeasibleError, StalledError):
                found = climbed(arena, play if bids is play.bids else arena.play(bids), rows)
                profit = best.payoffs[rows].sum()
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
        """The best local peaks of the firm's profit, as each unit's bid alone runs its range."""
        arena = self._straight
        start, found = arena.play(bids), []
        for row in rows:
            profit, quantity, price = _scanned(arena, start, rows, row)
            noise = 1e-9 * (1 + np.abs(profit).max())
            padded = np.concatenate([[-np.inf], profit, [-np.inf]])
            for at in np.flatnonzero(
                (profit > padded[:-2] + noise) & (profit + noise >= padded[2:])
            ):
                moved = bids.copy()
                moved[row] = arena.form.through(arena.units[row], quantity[at], price[at])
                if abs(moved[row] - bids[row]) > 1e-7 * abs(bids[row]):
                    found.append((profit[at], moved))
        found.sort(key=lambda peak: -peak[0])
        if len(rows) == 1:
            top = max(start.payoffs[rows].sum(), *(profit for profit, _ in found), -np.inf)
            found = [peak for peak in found if peak[0] >= top - CHORD_ERROR * abs(top)]
        return [moved for _, moved in found[:MOST_PEAKS]]

    def _seeds(self, play: Play, rows: Indices) -> Iterator[Floats]:
        """Corners of the firm's bids, and seeded points from withholding all to selling more."""
        arena, count = self._arena, len(rows)
        ends = arena.layout.limits[rows].tolist()
        corners = product(*ends) if count == 2 else zip(*ends, strict=True)
        chosen = [list(corner) for corner in corners]
        units, size = [arena.units[row] for row in rows], np.abs(play.optimum.blocks).sum() / 2
        honest = [arena.form.honest(unit) for unit in units]
        if None not in honest and honest not in chosen:
            chosen.append(honest)
        random = np.random.default_rng(count)
        for shares in random.uniform(-0.25, 1.25, (SEEDS if count > 2 else SEEDS // 3, count)):
            rise = np.exp(random.normal(0.1, 0.5))
            chosen.append([])
            for unit, share, price in zip(units, shares.clip(0, 1), play.prices[rows], strict=True):
                price, least = price * rise**unit.sign, unit.stack.least
                most = min(unit.stack.output(price)[1], least + size)
                chosen[-1].append(arena.form.through(unit, least + share * (most - least), price))
        for own in chosen:
            bids = play.bids.copy()
            bids[rows] = own
            yield bids


def _scanned(arena: Arena, play: Play, rows: Indices, row: int) -> tuple[Floats, Floats, Floats]:
    """The firm's profit along one unit's residual demand, with that unit's quantity and price."""
    layout, trace = arena.layout, traced(arena, play, row)
    corners = np.arange(len(trace.values))
    places = np.linspace(0, corners[-1], READINGS * corners[-1] + 1)
    offered = np.array([value[layout.offered] for value in trace.values])
    all_prices = -np.array([dual[layout.pushed] for dual in trace.duals])
    own = [np.interp(places, corners, part) for part in np.array(trace.residual)[corners].T]
    profit = np.zeros(len(places))
    for other in rows:
        stack = arena.units[other].stack
        sold = stack.least + offered[:, layout.owner == other].sum(axis=1)
        quantity, price = (
            own
            if other == row
            else [np.interp(places, corners, part) for part in (sold, all_prices[:, other])]
        )
        profit += price.clip(-arena.cap, arena.cap) * quantity - stack.costs(quantity)
    return profit, own[0], own[1]
