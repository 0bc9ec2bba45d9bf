"""Verdicts as sentences that a planner understands."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Figures
from core.errors import listing
from core.games.results import Outcome, Verdict
from core.phrases import figure
from core.scenario import Scenario


def bid_words(bids: Figures, unit: str) -> str:
    """A unit's bid, such as "12.5", or "(12.5, 0.02)" if it is a pair."""
    first, *more = map(figure, np.ravel(bids[unit]).tolist())
    return f"({first}, {more[0]})" if more else first


def deviation_clause(outcome: Outcome, scenario: Scenario, bid_name: str = "") -> str:
    """Such as "Aurora gains 180 €/h by cutting output to 44.5 MW"."""
    if (deviation := outcome.deviation) is None:
        return ""
    firm = deviation.firm
    opening = f"{firm} gains {figure(deviation.gain, 3)} {scenario.currency}/h by"
    if bid_name and deviation.bids:
        bids = (f"{bid_words(deviation.bids, unit)} for {unit}" for unit in deviation.bids)
        return f"{opening} bidding {bid_name} {listing(bids)}"
    then = dict(outcome.periods).get(deviation.period or "", outcome)
    now = sum(then.dispatch[g.id] for g in scenario.generators if firm in (g.firm, g.id))
    if abs(deviation.quantity - now) <= 1e-3 * abs(now) and len(deviation.bids) > 1:
        return f"{opening} moving output between its plants"
    way = "cutting" if deviation.quantity < now else "raising"
    return f"{opening} {way} output to {figure(deviation.quantity)} MW"


def equilibria_sentence(equilibria: Sequence[Outcome], scenario: Scenario, choice: str) -> str:
    """`choice` is what firms choose, such as "output"."""
    best, money = equilibria[0], f"{scenario.currency}/h"
    if best.verdict is Verdict.VERIFIED:
        words = f"No firm gains by any other {choice}."
    else:
        words = f"A search over each firm's whole range found no better {choice}."
    if len(equilibria) > 1:
        lowest = min(outcome.worst.welfare.total for outcome in equilibria)
        words += (
            f" There are {len(equilibria)} equilibria; the worst has "
            f"{figure(best.welfare.total - lowest, 3)} {money} less welfare than the best."
        )
    elif best.continuum:
        words += f" {continuum_sentence(best, scenario)}"
    return words


def continuum_sentence(outcome: Outcome, scenario: Scenario) -> str:
    """What varies over the continuum that an outcome belongs to. Empty if there is none."""
    if outcome.continuum is None:
        return ""
    low, high = (figure(member.welfare.total, 6) for member in (outcome.worst, outcome.best))
    welfare = (
        "the same welfare" if low == high else f"welfare from {low} to {high} {scenario.currency}/h"
    )
    if outcome.continuum.members:
        return f"The equilibria form a continuum, with {welfare}."
    firms = listing(outcome.continuum.least)
    return f"The output of {firms} can vary at these prices, with {welfare}."
