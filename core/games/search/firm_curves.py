"""The residual demand and profit curves of one firm, for plotting."""

from contextlib import suppress

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.games.check.residual import capped
from core.games.check.tracing import trace_residual_demand
from core.games.check.verdict import Response
from core.games.firm_view import Curve, FirmView, Spot, UnitView, profit_along
from core.games.offers.market import OfferMarket
from core.games.search.bidding_game import BiddingGame, P, PeriodGame

STEPS = 30
_ANEW = "Each point is the market cleared anew, with the others staying put."


def firm_view(bidding: PeriodGame, bids: Floats, firm: str) -> FirmView:
    """A firm's profit as its own bids vary, with the present point and its best response."""
    offer_market, rows, choice = (
        bidding.offer_market,
        bidding.layout.firms[firm],
        bidding.layout.form.choice,
    )
    play = offer_market.play(bids)
    response = bidding.response(play, firm, True)
    units = tuple(unit_view(bidding.straight, play.bids, row) for row in rows)
    is_remote = bidding.layout.exposure[rows].any()
    if len(rows) > 1 or is_remote or offer_market is not bidding.straight:
        caption = f"The firm changes all its {choice}s in step. The check tries other mixes."
        return along_bids(bidding, play, response, caption if len(rows) > 1 else _ANEW, units)
    now, best = _spots(bidding, play, response)
    residual = capped(trace_residual_demand(offer_market, play, rows[0]).residual, offer_market.cap)
    outputs, profits = profit_along(residual, offer_market.units[rows[0]].stack, now[0])
    line = Curve("Profit", outputs.tolist(), profits.tolist())
    return FirmView(firm, (line,), now, best, _ANEW, units)


def along_bids(
    bidding: BiddingGame[P], play: P, response: Response, caption: str, units: tuple[UnitView, ...]
) -> FirmView:
    """The view from clearing the market at many bids."""
    rows = bidding.layout.firms[response.firm]
    target = np.array(list(response.bids.values()))
    lines = [_scaled(bidding, play, rows, play.bids[rows], "Through the present point")]
    if response.pays():
        lines.append(_scaled(bidding, play, rows, target, "Through the best deviation"))
    if len(rows) == 1:
        points = {point for line in lines for point in zip(*line[1:], strict=True)}
        outputs, profits = zip(*sorted(points), strict=True)
        lines = [Curve("Profit", list(outputs), list(profits))]
    return FirmView(response.firm, tuple(lines), *_spots(bidding, play, response), caption, units)


def _signs(bidding: BiddingGame[P], rows: Indices) -> Floats:
    """What counts as the firm's output: its net sales, or its purchases if it only buys."""
    signs = bidding.layout.signs[rows]
    return signs if (signs > 0).any() else -signs


def _spots(bidding: BiddingGame[P], play: P, response: Response) -> tuple[Spot, Spot]:
    rows = bidding.layout.firms[response.firm]
    now = float(_signs(bidding, rows) @ play.quantities[rows]), response.payoff
    sign = _signs(bidding, rows)[0] * bidding.layout.signs[rows[0]]
    return now, (float(sign * response.quantity), response.best) if response.pays() else now


def _scaled(bidding: BiddingGame[P], play: P, rows: Indices, own: Floats, name: str) -> Curve:
    """From the bids that trade least, through `own`, to those that trade most while it pays."""
    keenest, dearest = bidding.layout.limits[rows].T
    if bidding.layout.form.shapes_cost:
        # Bids far from the present ones change little, so the steps widen.
        shares = np.append(0.0, np.geomspace(1e-4, 1, 2 * STEPS))
    else:
        shares = np.linspace(0, 1, STEPS + 1)
        keenest = np.minimum(keenest, own + np.abs(own) + np.abs(own).mean())
    points, signs = [], _signs(bidding, rows)
    for end in (dearest, keenest):
        for chosen in own + shares[:, None] * (end - own):
            bids = play.bids.copy()
            bids[rows] = chosen
            with suppress(InfeasibleError, StalledError):
                then = bidding.play(bids)
                points.append(
                    (float(signs @ then.quantities[rows]), float(then.payoffs[rows].sum()))
                )
                if end is keenest and points[-1][1] < min(0.0, points[0][1]):
                    break
        if end is dearest:
            points.reverse()
    return Curve(name, [point[0] for point in points], [point[1] for point in points])


def unit_view(offer_market: OfferMarket, bids: Floats, row: int) -> UnitView:
    """One unit's offer, true cost and residual demand, as curves of price against MW."""
    unit, play = offer_market.units[row], offer_market.play(bids)
    residual = capped(trace_residual_demand(offer_market, play, row).residual, offer_market.cap)
    offer, buys = offer_market.form.offer(unit, bids[row]), unit.sign < 0
    # An offer ends in a vertical line: no price brings more.
    offered = (
        [*offer.quantities, offer.most],
        [*offer.prices, max(offer_market.cap, offer.prices[-1])],
    )
    curves = {
        "True value" if buys else "True cost": (unit.stack.quantities, unit.stack.prices),
        "Bid": offered,
        "Residual supply" if buys else "Residual demand": tuple(zip(*residual, strict=True)),
    }
    lines = (Curve(n, list(qs), [unit.sign * p for p in ps]) for n, (qs, ps) in curves.items())
    return UnitView(
        unit.id, tuple(lines), (float(play.quantities[row]), unit.sign * float(play.prices[row]))
    )
