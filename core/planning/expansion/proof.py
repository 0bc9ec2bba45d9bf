"""The best plan under perfect competition, by outer approximation.

The program bounds the welfare of every plan from above. Each plan that it proposes is valued by
clearing the market, until none can beat the best by more than rounding.
"""

import math
from collections.abc import Callable

from core.arrays import Flags
from core.planning.expansion.formulation import Formulation
from core.planning.expansion.mixed import Solved
from core.planning.expansion.projects import Portfolio, Sizes, resized

# Of the program's objective. A smaller gap is the solver's rounding.
PROVED = 1e-7
# How close tangents come to their curves, as a share: while plans are compared, and at the end.
CLOSE, CLOSEST = 1e-8, 1e-13
MOST_ROUNDS = 60
# Beyond so many variables a proof is out of reach at a desk.
LARGEST_PROGRAM = 150_000


def is_provable(portfolio: Portfolio) -> bool:
    study = portfolio.today
    if not study.model.maximises_welfare or study.year or study.scenario.shocks:
        return False
    own = study.games[0].market.program
    circuits = sum(project.most for project in portfolio.projects if project.is_whole)
    size = len(own.cost) + len(own.injection) + own.rows.network.line_count + circuits
    return size * len(study.games) <= LARGEST_PROGRAM


def proved_gap(portfolio: Portfolio, seconds_left: Callable[[], float]) -> float:
    """Leaves the best plan in the portfolio, and returns how much better any other could be."""
    form = Formulation(portfolio, portfolio.heartbeat)
    program = form.program
    has_uprates = not all(project.is_whole for project in portfolio.projects)

    def refined(pattern: Flags | None, closeness: float, rounds: int = MOST_ROUNDS) -> Solved:
        solved = Solved(None, -math.inf, False)
        for _ in range(rounds):
            # A plan that was found in time is still worked out.
            latest = program.linear(max(seconds_left(), 5.0), pattern)
            solved = latest if latest.is_final else solved
            if (values := latest.values) is None:
                break
            is_whole = pattern is not None
            if not program.tighten(values, closeness) | (is_whole and form.secure(values)):
                break
        return solved

    def gap_to(objective: float) -> float:
        if objective == math.inf:
            return 0.0
        gap = form.level - objective - (portfolio.best.net if portfolio.best else -math.inf)
        noise = PROVED * (1 + abs(objective)) + 1e-12 * abs(form.level)
        return gap if math.isinf(gap) or gap > noise else 0.0

    portfolio.net(portfolio.nothing)
    # `examined` is the least objective among the patterns that have been excluded.
    bound, examined = refined(None, 1e-4, rounds=8).bound, math.inf
    while gap_to(bound):
        master = program.mixed(seconds_left())
        bound = max(bound, master.bound)
        if master.values is None:
            break
        own = refined(pattern := form.pattern(master.values), CLOSEST if has_uprates else CLOSE)
        if own.values is not None:
            sizes = _within_budget(portfolio, form.sizes(own.values))
            if portfolio.is_affordable(sizes):
                portfolio.net(sizes)
        # Without uprates a pattern is one plan, and clearing has told its exact worth.
        if has_uprates or not own.is_final:
            examined = min(examined, own.bound)
        if not pattern.size:
            bound = math.inf
        elif not master.is_final or seconds_left() <= 0:
            break
        program.exclude(pattern)
    return gap_to(min(bound, examined))


def _within_budget(portfolio: Portfolio, sizes: Sizes) -> Sizes:
    """Tangents understate a quadratic cost a little, so an uprate may have to give way."""
    for at, project in enumerate(portfolio.projects):
        if sizes[at] and project.stated.quadratic and not project.is_whole:
            sizes = resized(sizes, at, min(sizes[at], portfolio.largest(sizes, at)))
    return sizes
