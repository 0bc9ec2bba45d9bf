"""Verdicts as sentences that a planner understands."""

from collections.abc import Sequence

from core.errors import counted, listing
from core.games.results import Outcome, Verdict
from core.phrases import figure
from core.scenario import Scenario


def deviation_clause(outcome: Outcome, scenario: Scenario, bid_name: str = "") -> str:
    """Such as "Aurora gains 180 €/h by cutting output to 44.5 MW"."""
    if (deviation := outcome.deviation) is None:
        return ""
    firm = deviation.firm
    opening = f"{firm} gains {figure(deviation.gain, 3)} {scenario.currency}/h by"
    if bid_name and deviation.bids:
        bids = (f"{figure(bid)} for {unit}" for unit, bid in deviation.bids.items())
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
    if outcome.continuum is None:
        return ""
    low, high = (figure(member.welfare.total, 6) for member in (outcome.worst, outcome))
    welfare = (
        "the same welfare" if low == high else f"welfare from {low} to {high} {scenario.currency}/h"
    )
    firms = listing(outcome.continuum.least)
    return f"The output of {firms} can vary at these prices, with {welfare}."


def outcome_sentence(outcome: Outcome, scenario: Scenario, bid_name: str = "") -> str:
    """What sets one of several outcomes apart."""
    parts = [
        outcome.regime.meaning if outcome.regime else "",
        continuum_sentence(outcome, scenario),
    ]
    if outcome.deviation:
        parts.append(f"{deviation_clause(outcome, scenario, bid_name)}.")
    return " ".join(filter(None, parts))


def cycle_sentence(cycle: tuple[float, float], scenario: Scenario) -> str:
    return (
        f"As an indication only: while firms respond to each other in turn, welfare moves between "
        f"{figure(cycle[0], 5)} and {figure(cycle[1], 5)} {scenario.currency}/h."
    )


def power_sentence(outcome: Outcome, scenario: Scenario) -> str:
    if (power := outcome.power) is None:
        return ""
    pivotal = [firm for firm, index in power.residual_supply.items() if index < 1]
    return (
        f"Dead-weight loss {figure(round(power.dead_weight_loss, 3))} {scenario.currency}/h, "
        f"Lerner index {figure(round(power.lerner, 4), 2)}, HHI {figure(power.hhi, 1)}."
        + f" Pivotal: {listing(pivotal)}."
        * bool(pivotal)
    )


def run_sentence(outcome: Outcome) -> str:
    if (run := outcome.run) is None:
        return ""
    start = listing(dict.fromkeys(map(figure, run.start.values())))
    return (
        f"It took {counted(run.rounds, 'round')} from {start}, in the order {', '.join(run.order)}."
    )
