"""Each firm's best response to rivals who draw their bids at random.

Every figure here comes from the ordinary clearing, and none from the arrays that the search uses.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.games.check.residual import capped
from core.games.check.scanning import refine_bid
from core.games.check.single_bid import Stage, best_single_bid
from core.games.check.tracing import Trace, best_of_pieces, profit_pieces, trace_residual_demand
from core.games.check.verdict import Response
from core.games.offers.forms import Reshaping
from core.games.offers.market import ClearedBids, OfferMarket

# Against more combinations of rivals' bids than this, an exact response that reshapes an offer
# takes too long.
MOST_STAGES = 40
# On curved demand, where each clearing is slow, a bid is refined against so many combinations.
FEW_DRAWS = 6


def mixed_response(
    offer_market: OfferMarket,
    firm: str,
    payoff: float,
    rivals: Sequence[ClearedBids],
    chances: Floats,
    candidates: Callable[[], Floats],
) -> Response:
    """`payoff` is the firm's expected profit, and `rivals` has a play for each of their draws.

    The response is exact for one unit that faces straight pieces. Otherwise it is the best of the
    `candidates`, which are rows of the firm's bids from a search of its whole range.
    """
    layout, rows = offer_market.layout, offer_market.layout.firms[firm]
    best = None
    if len(rows) == 1 and offer_market.market.is_quadratic:
        with suppress(InfeasibleError, StalledError):
            best = _exact(offer_market, int(rows[0]), rivals, chances)
    is_exact = best is not None
    value, bids = best or _searched(offer_market, rows, rivals, chances, candidates())
    sold = 0.0
    if value > payoff:
        with suppress(InfeasibleError, StalledError):
            likeliest = _played(offer_market, rivals[int(chances.argmax())], rows, bids)
            sold = float(layout.signs[rows] @ likeliest.quantities[rows])
    named = {layout.units[row].id: float(bid) for row, bid in zip(rows, bids, strict=True)}
    return Response(firm, payoff, value, sold, is_exact, named)


def _played(
    offer_market: OfferMarket, play: ClearedBids, rows: Indices, own: Floats
) -> ClearedBids:
    bids = play.bids.copy()
    bids[rows] = own
    return offer_market.play(bids)


def _searched(
    offer_market: OfferMarket,
    rows: Indices,
    rivals: Sequence[ClearedBids],
    chances: Floats,
    candidates: Floats,
) -> tuple[float, Floats]:
    def expected(own: Floats, count: int = len(rivals)) -> float:
        """Against so many of the likeliest draws."""
        draws = np.argsort(-chances, kind="stable")[:count]
        with suppress(InfeasibleError, StalledError):
            plays = (_played(offer_market, rivals[draw], rows, own) for draw in draws)
            return float(chances[draws] @ [play.payoffs[rows].sum() for play in plays])
        return -np.inf

    tried = [candidates[0]]
    if not offer_market.market.is_quadratic:
        # They were found on chords of the demand curves.
        limits, rough = offer_market.layout.limits[rows], partial(expected, count=FEW_DRAWS)
        tried += [refine_bid(rough, own, limits) for own in candidates[:2]]
    return max(((expected(own), own) for own in tried), key=lambda pair: pair[0])


def _exact(
    offer_market: OfferMarket, row: int, rivals: Sequence[ClearedBids], chances: Floats
) -> tuple[float, Floats] | None:
    layout, form, unit = offer_market.layout, offer_market.form, offer_market.units[row]
    if form.shapes_cost and (len(rivals) > MOST_STAGES or layout.exposure[row].any()):
        return None
    traces = [trace_residual_demand(offer_market, play, row) for play in rivals]
    if not all(trace.exact for trace in traces):
        return None
    if isinstance(form, Reshaping):
        stages = [
            Stage(chance, form, unit, capped(trace.residual, offer_market.cap))
            for chance, trace in zip(chances.tolist(), traces, strict=True)
        ]
        value, bid = best_single_bid(stages, *sorted(layout.limits[row].tolist()))
    else:
        bid, value = _best_output(offer_market, row, traces, chances).tolist()
    return value, np.array([bid])


def _best_output(
    offer_market: OfferMarket, row: int, traces: Sequence[Trace], chances: Floats
) -> Floats:
    """The output and the payoff at the top of a weighted sum of piecewise quadratics."""
    stack, curves = offer_market.units[row].stack, []
    for trace in traces:
        quantity, _, payoff = profit_pieces(offer_market, trace, row)
        is_wide = quantity[:, 2] - quantity[:, 0] > 1e-12 * (1 + abs(stack.most))
        # Past the end of its trace, a unit is curtailed and earns the same.
        rest = quantity[-1, 2] + np.array([0.0, 0.5, 1.0]) * (1 + stack.most - stack.least)
        curves.append(
            (
                np.vstack([quantity[is_wide], rest]),
                np.vstack([payoff[is_wide], payoff[-1, [2] * 3]]),
            )
        )
    ends = np.concatenate([[stack.least, stack.most], *(own[:, 0] for own, _ in curves)])
    ends = np.unique(ends.clip(stack.least, stack.most))
    # Rounding parts what should be one jump in price under several draws.
    ends = ends[np.append(True, np.diff(ends) > 1e-9 * (1 + np.abs(ends[1:])))]
    low, high = (ends[:-1], ends[1:]) if len(ends) > 1 else (ends, ends)
    places = np.column_stack([low, (low + high) / 2, high])
    total = np.zeros(places.shape)
    for chance, (quantity, payoff) in zip(chances, curves, strict=True):
        piece = (np.searchsorted(quantity[:, 0], places[:, 1], side="right") - 1).clip(0)
        first, _, last = quantity[piece].T[..., None]
        start, middle, end = payoff[piece].T[..., None]
        along = ((places - first) / (last - first)).clip(0, 1)
        bend, rise = 2 * (start + end) - 4 * middle, 4 * middle - 3 * start - end
        total += chance * (start + along * (rise + bend * along))
    return best_of_pieces(np.array([places, total]))
