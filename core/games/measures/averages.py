"""Puts the solutions of independent periods together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.arrays import Figures
from core.clearing.ratings import CONGESTED
from core.clearing.settlement import average
from core.errors import listing
from core.games.results import (
    HIGHEST,
    LOWEST,
    MIXED,
    NO_FIGURES,
    Continuum,
    Habit,
    Mixture,
    Outcome,
    Regime,
    Solution,
    Verdict,
    in_order,
)


def combine_solutions(
    ids: Sequence[str], weights: Sequence[float], solutions: Sequence[Solution]
) -> Solution:
    """Any choice of one equilibrium in each period is an equilibrium.

    Listed are the best choice, the worst, and those with a point that is no equilibrium.
    """
    verdict = Verdict.weakest(solution.verdict for solution in solutions)
    weakest = next(row for row, s in enumerate(solutions) if s.verdict == verdict)
    summary = solutions[weakest].summary
    if not verdict.is_equilibrium:
        failing = [
            name
            for name, s in zip(ids, solutions, strict=True)
            if s.mixed or not s.selected("best")
        ]
        summary = f"In period {ids[weakest]}: {summary}"
        if len(failing) > 1:
            summary = f"Periods {listing(failing)} have no pure equilibrium to show. {summary}"
    elif len({solution.summary for solution in solutions}) > 1:
        summary = f"Every period is in equilibrium. In period {ids[weakest]}: {summary}"

    choices: list[list[Outcome]] = []
    if all(solution.outcomes for solution in solutions):
        choices.append([solution.outcomes[0] for solution in solutions])
        has_range = any(x.continuum and x.continuum.members for x in choices[0])
        if verdict.is_equilibrium and not has_range:
            choices.append([s.selected("worst") or s.outcomes[0] for s in solutions])
        others = [solution.outcomes[len(solution.equilibria) :] for solution in solutions]
        for rank in range(max(map(len, others))):
            pairs = zip(others, choices[0], strict=True)
            choices.append([own[rank] if rank < len(own) else first for own, first in pairs])
    unique = {tuple(map(id, choice)): choice for choice in choices}.values()
    outcomes = in_order(average_outcome(ids, weights, choice) for choice in unique)

    cycle = None
    ranges = [s.cycle or _welfare_range(s) for s in solutions]
    if all(ranges) and not all(s.selected("best") for s in solutions):
        low, high = (
            sum(w * r[n] for w, r in zip(weights, ranges, strict=True) if r) for n in (0, 1)
        )
        cycle = low, high
    notes = tuple(dict.fromkeys(note for solution in solutions for note in solution.notes))
    chosen, mixed = [own for s in solutions if (own := s.selected("best"))], None
    if len(chosen) == len(solutions) and any(solution.mixed for solution in solutions):
        mixture = _average_mixture(weights, chosen, [s.selected("worst") for s in solutions])
        mixed = replace(average_outcome(ids, weights, chosen), mixture=mixture, regime=MIXED)
    return Solution(solutions[0].model, verdict, outcomes, summary, notes, cycle, mixed=mixed)


def _average_mixture(
    weights: Sequence[float], best: Sequence[Outcome], worst: Sequence[Outcome | None]
) -> Mixture:
    """Over periods, of which some are pure. A habit's chance is then its share of all the time."""
    rows, congestion, habits = [], np.zeros(len(best[0].flows)), defaultdict(list)
    for weight, own, other in zip(weights, best, worst, strict=True):
        if mixture := own.mixture:
            rows.append([mixture.welfare_sd**2, mixture.low, mixture.high, mixture.error])
            congestion += weight * mixture.congestion.array
            for habit in mixture.habits:
                habits[habit.firm, habit.way, habit.fills].append(
                    (weight * habit.chance, habit.output)
                )
        else:
            rows.append([0.0, (other or own).welfare.total, own.welfare.total, 0.0])
            congestion += weight * (own.shadow_prices.array > CONGESTED)
    variance, low, high, _ = np.dot(weights, rows).tolist()
    # The periods' searches err independently of one another.
    error = float(np.linalg.norm(np.multiply(weights, [row[3] for row in rows])))
    pooled = (
        Habit(firm, chance, sum(w * mw for w, mw in own) / chance, way, line)
        for (firm, way, line), own in habits.items()
        if (chance := sum(w for w, _ in own))
    )
    regret = max(own.mixture.regret for own in best if own.mixture)
    full = Figures(best[0].flows.ids, congestion)
    return Mixture({}, variance**0.5, low, high, regret, error, full, tuple(pooled))


def average_outcome(
    ids: Sequence[str], weights: Sequence[float], outcomes: Sequence[Outcome]
) -> Outcome:
    """Gains and the deviation are those within a period, not averages."""
    named = tuple(zip(ids, outcomes, strict=True))
    name, worst = max(named, key=lambda item: (item[1].deviation is not None, item[1].max_gain))
    first = outcomes[0]
    gains = [max(outcome.gains[firm] for outcome in outcomes) for firm in first.gains]
    is_constant = all(outcome.bids == first.bids for outcome in outcomes)
    return Outcome.of(
        average(outcomes, weights),
        verdict=Verdict.weakest(outcome.verdict for outcome in outcomes),
        max_gain=max(outcome.max_gain for outcome in outcomes),
        deviation=worst.deviation and replace(worst.deviation, period=name),
        bids=first.bids if is_constant else NO_FIGURES,
        periods=named,
        is_near=any(o.is_near for o in outcomes)
        and all(o.is_near or o.verdict.is_equilibrium for o in outcomes),
        gains=Figures(first.gains.ids, gains),
        regime=common_regime([outcome.regime for outcome in outcomes]),
        at_bound=tuple(dict.fromkeys(name for outcome in outcomes for name in outcome.at_bound)),
        continuum=_average_continuum(ids, weights, outcomes),
    )


def _average_continuum(
    ids: Sequence[str], weights: Sequence[float], outcomes: Sequence[Outcome]
) -> Continuum | None:
    """If prices vary over any period's. The outputs are the extremes of any such period."""
    ranges = [x.continuum for x in outcomes if x.continuum and x.continuum.members]
    if not ranges or not all(x.verdict.is_equilibrium for x in outcomes):
        return None
    best = average_outcome(ids, weights, [x.best for x in outcomes])
    worst = average_outcome(ids, weights, [x.worst for x in outcomes])
    least = Figures(ranges[0].least.ids, np.min([x.least.array for x in ranges], axis=0))
    most = Figures(least.ids, np.max([x.most.array for x in ranges], axis=0))
    return Continuum(least, most, worst, ((HIGHEST, best), (LOWEST, worst)))


def common_regime(regimes: Sequence[Regime | None]) -> Regime | None:
    """The regime that all periods share, or else one which says that it varies."""
    if len(set(regimes)) == 1:
        return regimes[0]
    codes = " ".join(regime.code if regime else "-" for regime in regimes)
    return Regime(codes, "varies by period", "The state of the network varies by period.")


def _welfare_range(solution: Solution) -> tuple[float, float] | None:
    worst, best = solution.selected("worst"), solution.selected("best")
    return (worst.welfare.total, best.welfare.total) if worst and best else None
