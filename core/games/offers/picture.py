"""Draws up a firm's view of a market under offers."""

from contextlib import suppress

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.games.check.residual import capped
from core.games.check.tracing import traced
from core.games.offers.arena import Arena, Play
from core.games.offers.contest import OnePeriod
from core.games.results import Outcome
from core.games.views import FirmView, Line, UnitView, profit_along

STEPS = 30


def firm_view(contest: OnePeriod, outcome: Outcome, firm: str) -> FirmView:
    arena, rows = contest.arena, contest.layout.firms[firm]
    play = arena.play(outcome.bids.array)
    response = contest.response(play, firm, True)
    units = tuple(_unit_view(contest.straight, play.bids, row) for row in rows)
    sign = 1.0 if (arena.layout.signs[rows] > 0).any() else -1.0
    now = sign * float(arena.layout.signs[rows] @ play.quantities[rows]), response.payoff
    best = (sign * response.quantity, response.best) if response.pays() else now
    if len(rows) == 1 and arena is contest.straight:
        residual = capped(traced(arena, play, rows[0]).residual, arena.cap)
        outputs, profits = profit_along(residual, arena.units[rows[0]].stack, now[0])
        lines = [Line("Profit", outputs.tolist(), profits.tolist())]
        caption = (
            f"Each point is the market cleared anew, with the others' {arena.form.choice}s fixed."
        )
    else:
        lines = [_scaled(arena, play, rows, play.bids[rows], sign, "Through the present point")]
        if response.pays() and len(rows) > 1:
            target = np.array(list(response.bids.values()))
            lines.append(_scaled(arena, play, rows, target, sign, "Through the best deviation"))
        caption = (
            f"The firm changes all its {arena.form.choice}s in step. The check tries other mixes."
        )
    return FirmView(firm, tuple(lines), now, best, caption, units)


def _scaled(arena: Arena, play: Play, rows: Indices, own: Floats, sign: float, name: str) -> Line:
    """From the bids that trade least, through `own`, to those that trade most while it pays."""
    keenest, dearest = arena.layout.limits[rows].T
    # Bids far from the present ones change little, so the steps widen.
    shares = np.linspace(0, 1, STEPS + 1)[:, None] ** 2
    points, signs = [], sign * arena.layout.signs[rows]
    for end in (dearest, keenest):
        if end is keenest and not arena.form.shapes_cost:
            end = np.minimum(end, own + 2 * np.abs(own) + np.abs(own).mean())
        for chosen in own + shares * (end - own):
            bids = play.bids.copy()
            bids[rows] = chosen
            with suppress(InfeasibleError, StalledError):
                then = arena.play(bids)
                points.append(
                    (float(signs @ then.quantities[rows]), float(then.payoffs[rows].sum()))
                )
                if end is not dearest and points[-1][1] < min(0.0, points[0][1]):
                    break
        if end is dearest:
            points.reverse()
    return Line(name, [point[0] for point in points], [point[1] for point in points])


def _unit_view(arena: Arena, bids: Floats, row: int) -> UnitView:
    unit, play = arena.units[row], arena.play(bids)
    residual = capped(traced(arena, play, row).residual, arena.cap)
    offer, buys = arena.form.offer(unit, bids[row]), unit.sign < 0
    # An offer ends in a vertical line: no price brings more.
    offered = [*offer.quantities, offer.most], [*offer.prices, max(arena.cap, offer.prices[-1])]
    curves = {
        "True value" if buys else "True cost": (unit.stack.quantities, unit.stack.prices),
        "Bid": offered,
        "Residual supply" if buys else "Residual demand": tuple(zip(*residual, strict=True)),
    }
    lines = (Line(n, list(qs), [unit.sign * p for p in ps]) for n, (qs, ps) in curves.items())
    return UnitView(
        unit.id, tuple(lines), (float(play.quantities[row]), unit.sign * float(play.prices[row]))
    )
