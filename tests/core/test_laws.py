"""What must hold on any market, under every model that suits it."""

from functools import cache

import numpy as np
import pytest

import tieline
from core.games.models.table import MODELS
from samples.strategic import (
    cost_of,
    cournot_profit,
    random_mesh,
    random_pair,
    scanned_best,
    strategic_outputs,
)
from tests.odd import assert_finite, assert_lawful, effort, models_to_try
from tests.reworded import Reworded

SEEDS = range(500, 500 + effort(4))
# Here the equilibrium that a search reaches depends on which firm moves first.
SEVERAL_EQUILIBRIA = (510, 519)
# Here plants of equal cost share the margin.
TIES = (511, 527)
MARKETS = pytest.mark.parametrize("make", [random_pair, random_mesh])


@cache
def solved(make, seed, model):
    return tieline.solve(make(seed), model)


def suited(make, seed):
    scenario = make(seed)
    return [x for x in models_to_try(seed == SEEDS[0]) if not MODELS[x].objection(scenario)]


@MARKETS
@pytest.mark.parametrize("seed", SEEDS)
def test_power_and_money_add_up_and_nothing_beats_competition(make, seed):
    scenario = make(seed)
    ideal = tieline.solve(scenario).outcomes[0].welfare.total
    for model in suited(make, seed):
        assert_finite(solution := solved(make, seed, model))
        for outcome in solution.outcomes:
            assert_lawful(scenario, outcome, model)
            assert outcome.welfare.total <= ideal + 1e-6 * abs(ideal)
        if seed % 3 == 0:
            assert tieline.solve(make(seed), model).to_dict() == solution.to_dict()


@MARKETS
@pytest.mark.parametrize("seed", sorted({*SEEDS, *SEVERAL_EQUILIBRIA, *TIES}))
def test_names_order_and_the_direction_of_lines_change_nothing(make, seed):
    other = Reworded(make(seed), seed)
    for model in suited(make, seed):
        # Under mark-ups the order of the firms is an input of the model.
        order = [other.names[firm.id] for firm in other.original.firms]
        options = {"order": order} if model == "markup" else {}
        other.assert_same(
            solved(make, seed, model), tieline.solve(other.scenario, model, **options)
        )


def profit_with(scenario, bids, firm):
    """From the competitive clearing of the declared costs, settled at the true ones."""
    changes = {}
    for plant in (x for x in scenario.generators if x.id in bids):
        lift = bids[plant.id] - plant.steps[0].cost
        steps = [step.model_dump() | {"cost": step.cost + lift} for step in plant.steps]
        changes[f"generators.{plant.id}.steps"] = steps
    outcome = tieline.solve(scenario.changed(changes)).outcomes[0]
    (own,) = (x for x in scenario.generators if x.firm == firm)
    return outcome.prices[own.node] * outcome.dispatch[own.id] - cost_of(
        own, outcome.dispatch[own.id]
    )


@MARKETS
@pytest.mark.parametrize("seed", SEEDS[: effort(3)])
def test_no_equilibrium_fails_an_independent_scan(make, seed):
    scenario = make(seed)
    for outcome in solved(make, seed, "cournot").equilibria:
        outputs = strategic_outputs(scenario, outcome)
        for firm in scenario.firms:
            now = cournot_profit(scenario, outputs, firm.id)
            assert scanned_best(scenario, outputs, firm.id, 15) <= now + 1e-5 * (1 + abs(now))
    for outcome in solved(make, seed, "bid-intercept").equilibria:
        for plant in (x for x in scenario.generators if x.firm):
            now = outcome.profits[plant.firm]
            for bid in np.linspace(0.13, 150, 15):
                other = profit_with(scenario, outcome.bids.to_dict() | {plant.id: bid}, plant.firm)
                assert other <= now + 1e-5 * (1 + abs(now))
