"""Mixed equilibria in a planner's words."""

from collections.abc import Iterator, Sequence

from core.games.results import GAIN_TOLERANCE, MIXED, Habit, Outcome, Solution, Verdict
from core.phrases import figure
from core.presentation.sections import Section, TextTable

# A habit that is rarer than this is not put into words, and no more than so many are.
RARE, MOST_HABITS = 0.005, 3
_HEADINGS = {
    Verdict.VERIFIED: "Verified mixed equilibrium, given the inputs",
    Verdict.SEARCHED: "Mixed equilibrium, by search",
    Verdict.APPROXIMATE: "Mixed equilibrium, approximate",
}
_WAYS = {-1: "withholds", 0: "moves output between its plants", 1: "raises its output"}


def heading_of(outcome: Outcome) -> str:
    """An outcome's verdict in a few words."""
    return _HEADINGS.get(outcome.verdict, "") * bool(outcome.mixture) or outcome.verdict.heading


def verdict_word(solution: Solution) -> str:
    """For a cell of a table."""
    return f"mixed, {solution.mixed.verdict.value}" if solution.mixed else solution.verdict.value


def share_of_time(chance: float) -> str:
    """Such as "6%" or "0.4%"."""
    return f"{100 * chance:.1f}%" if 0.99 < chance < 0.9995 else f"{figure(100 * chance, 1)}%"


def _doing(habit: Habit) -> str:
    if not habit.fills:
        return _WAYS[habit.way] if habit.way else "bids as usual"
    return f"{_WAYS[habit.way]} {'and fills' if habit.way > 0 else 'to fill'} {habit.fills}"


def habit_sentences(habits: Sequence[Habit], most: int = MOST_HABITS) -> str:
    """Such as "Firm B withholds to fill L1 6% of the time." Those that fill a line come first."""
    told = [own for own in habits if (own.way or own.fills) and own.chance >= RARE]
    told.sort(key=lambda own: (not own.fills, -round(own.chance, 2)))
    return " ".join(
        f"{x.firm} {_doing(x)} {share_of_time(x.chance)} of the time." for x in told[:most]
    )


def mixture_sentences(outcome: Outcome, currency: str) -> str:
    """What firms do, and how far the figures can be trusted. Empty for a pure outcome."""
    if (mixture := outcome.mixture) is None:
        return ""
    words, money = "Each firm keeps to one bid.", f"{currency}/h"
    if outcome.regime == MIXED:
        habits = habit_sentences(mixture.habits) or "They vary their bids only a little."
        words = (
            f"Firms vary their bids at random, and the figures are expected values. {habits} "
            f"Welfare varies by {figure(mixture.welfare_sd, 2)} {money} from draw to draw"
            f"{' within a period' * (not mixture.strategies)} (standard deviation)."
        )
    regret = (
        "a millionth" if mixture.regret <= GAIN_TOLERANCE else f"{figure(100 * mixture.regret, 2)}%"
    )
    claim = (
        "No firm can add" if outcome.verdict is Verdict.VERIFIED else "The search let no firm add"
    )
    return (
        f"{words} {claim} more than {regret} to its profit by other bids. That leaves an error of "
        f"about {figure(mixture.error, 2)} {money} in welfare."
    )


def sample_sentence(outcome: Outcome, currency: str) -> str:
    """On how many periods the figures rest. Empty if the game was played in them all."""
    if (sample := outcome.sample) is None or len(sample.losses) == sample.total:
        return ""
    return (
        f"The figures are estimates for all {sample.total:,} periods. Welfare has a sampling error "
        f"of {figure(sample.error(), 2)} {currency}/h, and a gain between capacities far less."
    )


def strategy_sections(outcome: Outcome) -> Iterator[Section]:
    """What each firm does how often, with like draws merged, and how often lines are full."""
    if (mixture := outcome.mixture) is None or outcome.regime != MIXED:
        return
    shown = [own for own in mixture.habits if mixture.strategies or own.way or own.fills]
    rows = [[own.firm, _doing(own), share_of_time(own.chance), figure(own.output)] for own in shown]
    yield Section(table=TextTable(["Firm", "What it does", "How often", "Output (MW)"], rows, 2))
    full = sorted(mixture.congestion.items(), key=lambda item: -item[1])
    rows = [[line, share_of_time(chance)] for line, chance in full if chance >= RARE / 5]
    yield Section(table=TextTable(["Line", "Chance that it is full"], rows), is_sorted=True)
