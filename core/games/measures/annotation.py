"""What is added to any model's solution: measures against competition, and remarks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.clearing.market import Market
from core.clearing.ratings import CONGESTED
from core.errors import counted, listing
from core.games.measures.changes import Changes
from core.games.measures.market_power import MarketPower
from core.games.results import Outcome, Solution
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.demand import DeliverableShocks
from core.scenario.service import NO_EMITTERS, has_idle_co2_terms

UNPREPARED = (
    "Demand is fixed and nothing is sold forward, so a firm that is needed can raise the price to "
    "the cap. For believable mark-ups use Prepare for market power, or --elasticity 0.2 "
    "--contracted 0.8."
)


def is_unprepared(scenario: Scenario, model: str) -> bool:
    """Whether Cournot is played on fixed demand alone, without contracts."""
    is_fixed = all(demand.kind == "fixed" for demand in scenario.demands)
    return model == "cournot" and is_fixed and not scenario.contracts


def with_measures(
    outcome: Outcome, ideal: Outcome, markets: Sequence[Market], weights: Sequence[float]
) -> Outcome:
    """`ideal` is the competitive outcome of the same markets."""
    own, truthful = (
        list(zip(weights, markets, [then for _, then in whole.periods] or [whole], strict=True))
        for whole in (outcome, ideal)
    )
    rates = np.array([plant.emissions for plant in markets[0].scenario.generators])
    periods = tuple(
        (
            name,
            _with_emissions(then, Changes.of([(1.0, market, then)], [(1.0, market, best)]), rates),
        )
        for (name, then), (_, market, best) in zip(outcome.periods, truthful, strict=False)
    )
    loss = max(ideal.welfare.total - outcome.welfare.total, 0.0)
    power = MarketPower.of(own, loss) if markets[0].firm_ids else None
    if outcome.continuum:
        measured = outcome.continuum.mapped(lambda x: with_measures(x, ideal, markets, weights))
        outcome = replace(outcome, continuum=measured)
    outcome = _with_emissions(outcome, Changes.of(own, truthful), rates)
    return replace(outcome, power=power, periods=periods)


def _with_emissions(outcome: Outcome, changes: Changes, rates: Floats) -> Outcome:
    return replace(outcome, changes=changes, emissions=float(rates @ outcome.dispatch.array))


def solution_notes(solution: Solution, markets: Sequence[Market], periods: int = 0) -> list[str]:
    """Sentences on what a reader could misread in a solution, such as shed load."""
    notes = []
    for outcome in [solution.mixed] if solution.mixed else solution.outcomes[:1]:
        if outcome.under_shocks and markets[0].line_ids:
            notes.append(outcome.under_shocks.note)
        scenario = markets[0].scenario
        is_whole = isinstance(scenario.shocks, DeliverableShocks)
        if is_whole and any(demand.kind == "fixed" for demand in scenario.demands):
            notes.append("Deliverable shocks are the whole load, so fixed demand plays no part.")
        if outcome.at_bound:
            notes.append(f"At a bound, which then shapes the result: {listing(outcome.at_bound)}.")
        if (
            outcome.regime
            and outcome.bids
            and len(markets) == 1
            and not (outcome.mixture or outcome.continuum)
        ):
            notes += _held_full(outcome, markets[0])
        if is_unprepared(scenario, solution.model):
            notes.append(UNPREPARED)
        if outcome.unserved > 1e-6 and ((short := outcome.unserved_by_node).array > 1e-6).any():
            rows = np.argsort(-short.array, kind="stable")[: (short.array > 1e-6).sum()]
            notes.append(
                f"{figure(outcome.unserved)} MW of load is unserved, at "
                f"node{'s' * (len(rows) > 1)} {listing(short.ids[row] for row in rows)}."
            )
    if has_idle_co2_terms(markets[0].scenario):
        notes.append(NO_EMITTERS)
    if markets[0].scenario.n_minus_1:
        notes.append(security_note(markets[0]))
    if (count := periods or len(markets)) > 1:
        notes.append(f"Figures are averages over {count:,} periods, by their hours.")
    if not markets[0].is_quadratic:
        notes.append(
            "At a constant elasticity of up to 1, consumer surplus is infinite. Utility is "
            "measured from the reference load, so only changes in surplus and welfare count."
        )
    return notes


def _held_full(outcome: Outcome, market: Market) -> list[str]:
    """A line that is exactly full at no shadow price is a sign of a continuum of equilibria."""
    capacities, flows = market.capacities, np.abs(outcome.flows.array)
    is_full = np.isclose(flows, capacities, rtol=1e-6) & (flows > 0)
    rows = np.flatnonzero(is_full & (outcome.shadow_prices.array <= CONGESTED))
    if not (rows.size and outcome.verdict.is_equilibrium and len(market.node_ids) > 2):
        return []
    return [
        f"Firms hold {listing(outcome.flows.ids[row] for row in rows)} exactly full, so that "
        "prices do not part. They could share that flow in other ways, with somewhat different "
        "welfare."
    ]


def security_note(market: Market) -> str:
    """What N-1 covers: the ratings that it uses, and the outages that it leaves out."""
    network, lines = market.program.rows.network, market.scenario.lines
    words = "Flows stay within limits after the loss of any one circuit."
    if rated := sum(line.emergency_capacity is not None for line in lines):
        words += f" After an outage, emergency ratings apply on {counted(rated, 'line')}."
    else:
        words += " No line has an emergency rating, so the normal ones apply after an outage too."
    unguarded = [lines[row] for row in market.circuits[network.unguarded]]
    kinds = {
        "their loss would split the grid": [x.id for x in unguarded if x.reactance],
        "they have no reactance": [x.id for x in unguarded if not x.reactance],
        "they are controllable links": [x.id for x in lines if x.is_link and x.in_service],
    }
    left_out = (f" Left out, since {why}: {listing(ids)}." for why, ids in kinds.items() if ids)
    return words + "".join(left_out)
