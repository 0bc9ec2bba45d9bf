"""Solves all firms' first-order (KKT) conditions together, with the active set held fixed."""

import numpy as np

from core.arrays import Flags, Floats
from core.clearing.dense import minimum
from core.games.offers.active_set import ActiveSet
from core.games.offers.market import ClearedBids, OfferMarket, ResidualProgram

# Rivals' bids set the slopes that a firm faces, so the two are worked out in turn.
MOST_TURNS = 60
SETTLED = 1e-9
# Share of the market's slope. It keeps ties between flat steps from being singular.
DAMPING = 1e-9


def stationary_bids(
    offer_market: OfferMarket, play: ClearedBids, held: Flags | None = None
) -> Floats | None:
    """Given the slopes, the conditions are those of one quadratic program in the steps' outputs.

    Units that are `held` keep their bids, and follow their offers as price takers do.
    """
    layout, units = offer_market.layout, offer_market.units
    moves = np.ones(len(units), dtype=bool) if held is None else ~held
    curves = [
        unit.stack if is_free else offer_market.form.offer(unit, bid)
        for unit, bid, is_free in zip(units, play.bids, moves, strict=True)
    ]
    opening = ResidualProgram(offer_market, play, np.arange(len(units)))
    falls = (state := ActiveSet(opening, opening.point.side)).falls
    steps = [
        (row, stack.prices[at], (stack.prices[at + 1] - stack.prices[at]) / width, width)
        for row, stack in enumerate(curves)
        for at, width in enumerate(np.diff(stack.quantities).tolist())
        if width > 0
    ]
    if not steps:
        return None
    owner, cost, slope, width = np.array(steps).T
    owner = owner.astype(np.intp)
    among, curvature = np.ix_(owner, owner), np.diag(slope + DAMPING * layout.stiffness)
    at_least = opening.prices + falls @ (play.quantities - layout.least)
    no_rows, zero = np.zeros((0, len(steps))), np.zeros(len(steps))

    bids, quantities, last = play.bids, play.quantities, None
    among_moving = np.outer(moves, moves)
    for _ in range(MOST_TURNS):
        faced, hedge = faced_falls(
            offer_market, state, offer_slopes(offer_market, bids, quantities)
        )
        faced *= among_moving
        if last is not None and np.abs(faced - last).max() <= SETTLED * np.abs(faced).max():
            break
        last = faced
        solved = minimum(
            ((falls + faced)[among] + curvature) / layout.stiffness,
            (cost + (faced @ layout.least - hedge * moves - at_least)[owner]) / layout.stiffness,
            no_rows,
            zero,
            width,
        )
        if solved is None:
            return None
        added = np.bincount(owner, solved[0].clip(0.0, width), len(units))
        quantities, prices = layout.least + added, at_least - falls @ added
        wanted = list(map(offer_market.form.through, units, quantities.tolist(), prices.tolist()))
        bids = np.where(moves, wanted, play.bids)
    return bids


def offer_slopes(offer_market: OfferMarket, bids: Floats, quantities: Floats) -> Floats:
    """The slope of each unit's offer where it stands, which is infinite at a corner."""
    slopes = np.full(len(bids), np.inf)
    for row, unit in enumerate(offer_market.units if offer_market.form.shapes_cost else ()):
        offer, quantity = offer_market.form.offer(unit, bids[row]), quantities[row]
        slack, ends = 1e-7 * (1 + abs(quantity)), offer.quantities
        for at in offer_market.layout.pieces[row]:
            if ends[at] + slack < quantity < ends[at + 1] - slack:
                slopes[row] = (offer.prices[at + 1] - offer.prices[at]) / (ends[at + 1] - ends[at])
    return slopes


def faced_falls(
    offer_market: OfferMarket, state: ActiveSet, slopes: Floats
) -> tuple[Floats, Floats]:
    """Each firm's own block of price falls, once rivals on a sloped part of an offer respond.

    With it comes what a MW more from each unit gains on its firm's contracts and rights.
    """
    layout, falls = offer_market.layout, state.falls
    # Each rival responds with this many MW per unit of price.
    responses, is_own = 1 / (slopes + DAMPING * layout.stiffness), layout.is_own
    eased = np.linalg.solve(
        np.eye(len(slopes)) + falls * (responses * (1 - is_own))[:, None, :], falls[None]
    )
    faced = np.einsum("fi,fj,fij->ij", is_own, is_own, eased)
    faced = (faced + faced.T) / 2
    remote = is_own @ layout.exposure @ state.remote_falls
    remote -= np.einsum("fi,fij->fj", remote * responses * (1 - is_own), eased)
    return faced, faced @ [unit.stack.sold for unit in layout.units] + (remote * is_own).sum(axis=0)
