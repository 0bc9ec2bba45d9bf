"""The sentences that a line's curve and its plan carry: their summaries and notes."""

from collections.abc import Sequence

from core.phrases import figure, large_sum, signed
from core.planning.line.curve import CurvePoint
from core.planning.line.edges import RESOLUTION
from core.scenario import HOURS_PER_YEAR


def equilibrium_notes(edge_side: int, points: Sequence[CurvePoint], select: str) -> tuple[str, ...]:
    """What a planner should know before building exactly this much."""
    notes = []
    if edge_side:
        side = "less" if edge_side < 0 else "more"
        notes.append(f"With a little {side} capacity this equilibrium is lost, so allow a margin.")
    elif any(point.expected_welfare is None for point in points):
        notes.append("Capacities with no equilibrium are left out of the choice.")
    if any(point.judged("worst") != point.expected_welfare for point in points):
        notes.append(f"Where there are several equilibria, the {select} one counts.")
    return tuple(notes)


def least_gain_notes(today: CurvePoint, after: CurvePoint, currency: str) -> tuple[str, ...]:
    """The gain from today's best equilibrium to the worst one after building, if that differs."""
    best, worst = today.judged("best"), after.judged("worst")
    if best is None or worst is None or after.capacity <= today.capacity:
        return ()
    if (best, worst) == (today.judged("worst"), after.judged("best")):
        return ()
    return (
        "From today's best equilibrium to the worst one after building, the gain would be "
        f"{signed(worst - after.build_cost - best, 3)} {currency}/h after build cost.",
    )


def plan_summary(line: str, capacity: float, added: float, gain: float, currency: str) -> str:
    """How many MW to add to a line, and what that gains."""
    if not added:
        return f"Build nothing: no addition to {line} gains more than it costs."
    words = f"Add {figure(added)} MW to {line}, making {figure(capacity)} MW."
    return f"{words} {gain_sentence(gain, currency)}"


def forgone_sentence(point: CurvePoint, today: float, select: str, currency: str) -> str:
    """What a capacity that is not built would gain, with its competition benefit."""
    if (welfare := point.judged(select)) is None or point.competition_benefit is None:
        return ""
    return (
        f"At {figure(point.capacity)} MW it would gain {figure(round(welfare - today, 3), 3)} "
        f"{currency}/h and cost {figure(point.build_cost, 3)}, with a competition benefit of "
        f"{signed(round(point.competition_benefit, 3), 3)}."
    )


def gain_sentence(gain: float, currency: str) -> str:
    """A gain after build cost, per hour and per year."""
    return (
        f"After build cost, welfare {'rises' if gain >= 0 else 'falls'} by {figure(abs(gain))} "
        f"{currency}/h, or {large_sum(abs(gain) * HOURS_PER_YEAR, currency)} a year."
    )


def summary_from_a_gap(
    line: str, capacity: float, today: CurvePoint, net: float, currency: str
) -> str:
    """The advice where today's capacity has no equilibrium to measure a gain from."""
    words = (
        f"Add {figure(capacity - today.capacity)} MW to {line}, making {figure(capacity)} MW. "
        "Today's capacity has no equilibrium, so the gain over it has no firm figure."
    )
    if today.cycle is None:
        return words
    least, most = (signed(net - welfare, 3) for welfare in reversed(today.cycle))
    return (
        f"{words} Against today's cycle of best responses it would be {least} to {most} "
        f"{currency}/h after build cost, as an indication only."
    )


def saturation_sentence(line: str, today: float | None, saturation: float | None) -> str:
    """Up to how many MW more capacity helps. Empty if that is not known."""
    if saturation is None:
        return ""
    if today is None or saturation <= today * (1 + RESOLUTION):
        return f"More capacity gains nothing: {line} needs {figure(saturation)} MW."
    return f"More capacity on {line} helps up to {figure(saturation)} MW, not beyond."
