"""What is added to any model's solution: measures against competition, and remarks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.clearing.market import Market
from core.errors import listing
from core.games.changes import Changes
from core.games.power import MarketPower
from core.games.results import Outcome, Solution
from core.phrases import figure
from core.scenario.demand import DeliverableShocks


def measured(
    outcome: Outcome, ideal: Outcome, markets: Sequence[Market], weights: Sequence[float]
) -> Outcome:
    """`ideal` is the competitive outcome of the same markets."""
    own, truthful = (
        list(zip(weights, markets, [then for _, then in whole.periods] or [whole], strict=True))
        for whole in (outcome, ideal)
    )
    periods = tuple(
        (name, replace(then, changes=Changes.of([(1.0, market, then)], [(1.0, market, best)])))
        for (name, then), (_, market, best) in zip(outcome.periods, truthful, strict=False)
    )
    loss = max(ideal.welfare.total - outcome.welfare.total, 0.0)
    power = MarketPower.of(own, loss) if markets[0].firm_ids else None
    if outcome.continuum:
        worst = measured(outcome.continuum.worst, ideal, markets, weights)
        outcome = replace(outcome, continuum=replace(outcome.continuum, worst=worst))
    return replace(outcome, power=power, changes=Changes.of(own, truthful), periods=periods)


def remarks(solution: Solution, markets: Sequence[Market], periods: int = 0) -> list[str]:
    notes = []
    for outcome in solution.outcomes[:1]:
        if outcome.under_shocks and markets[0].line_ids:
            notes.append(outcome.under_shocks.note)
        scenario = markets[0].scenario
        is_whole = isinstance(scenario.shocks, DeliverableShocks)
        if is_whole and any(demand.kind == "fixed" for demand in scenario.demands):
            notes.append("Deliverable shocks are the whole load, so fixed demand plays no part.")
        if outcome.at_bound:
            notes.append(f"At a bound, which then shapes the result: {listing(outcome.at_bound)}.")
        if outcome.unserved > 1e-6:
            short = outcome.unserved_by_node
            rows = np.argsort(-short.array, kind="stable")[: (short.array > 1e-6).sum()]
            notes.append(
                f"{figure(outcome.unserved)} MW of load is unserved, at "
                f"node{'s' * (len(rows) > 1)} {listing(short.ids[row] for row in rows)}."
            )
    if (network := markets[0].program.rows.network).secure:
        lines = (*markets[0].circuits[network.unguarded], *markets[0].links.lines)
        spared = listing(markets[0].line_ids[line] for line in sorted(lines))
        words = f" That leaves out links, and lines with no way round: {spared}." * bool(spared)
        notes.append(f"Flows stay within limits after the loss of any one line.{words}")
    if (count := periods or len(markets)) > 1:
        notes.append(f"Figures are averages over {count:,} periods, by their hours.")
    if not markets[0].is_quadratic:
        notes.append(
            "At a constant elasticity of up to 1, consumer surplus is infinite. Utility is "
            "measured from the reference load, so only changes in surplus and welfare count."
        )
    return notes
