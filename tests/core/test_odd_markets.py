"""Every model on odd markets and on the examples: an answer that keeps the laws, or a reason."""

import pytest
from pytest import approx

import tieline
from core.games.models.table import MODELS
from storage.examples import examples
from tests.odd import (
    ODDITIES,
    assert_finite,
    assert_lawful,
    effort,
    made_odd,
    models_to_try,
    rescaled,
    usual_markets,
)

USUAL = usual_markets()


def answers(scenario, is_small):
    """By model. Each that is refused has said why."""
    found, reasons = {}, []
    for model in models_to_try(is_small):
        try:
            found[model] = tieline.solve(scenario, model)
        except tieline.InputError as error:
            reasons.append(str(error))
    assert all("does not suit" in why or "Add a node" in why for why in reasons), reasons
    for model, solution in found.items():
        assert_finite(solution)
        ideal = found["competitive"].outcomes[0].welfare.total
        for outcome in solution.outcomes:
            assert_lawful(scenario, outcome, model)
            assert outcome.welfare.total <= ideal + 1e-6 * (1 + abs(ideal))
    return found


@pytest.mark.parametrize("oddity", ODDITIES)
@pytest.mark.parametrize("name", USUAL)
def test_an_odd_market(name, oddity):
    if name == "shocked" and "island" in oddity:
        # Unequal nodes are sampled, which takes seconds for each firm.
        scenario = made_odd(USUAL[name].replaced(generators=USUAL[name].generators[::2]), oddity)
    else:
        scenario = made_odd(USUAL[name], oddity)
    found = answers(scenario, name == "pair")
    assert "competitive" in found or scenario.shocks or not scenario.nodes


# The manual's examples or the benchmarks solve the slow ones, which are sampled.
SLOW = ("triangle", "storage", "lossy-store", "three-designs", "one-shock", "density-jump")
QUICK = [x for x in examples() if effort(1) > 1 or x.id not in SLOW]


@pytest.mark.parametrize("example", QUICK, ids=lambda example: example.id)
def test_an_example(example):
    scenario = example.scenario()
    # Each period is a game of its own, so one of a day's stands for them all.
    scenario = scenario.in_period(3) if scenario.periods[3:] else scenario
    assert example.model in answers(scenario, example.model == "bid-both")


@pytest.mark.parametrize(
    ("name", "model"),
    [
        (name, model)
        for name in USUAL
        for model in models_to_try(name == "pair")
        if not MODELS[model].objection(USUAL[name])
    ],
)
def test_other_units_give_the_same_equilibria(name, model):
    # The usual bound on a slope is in the scenario's units, so it is stated here.
    bound = {"markup": 0.05, "bid-slope": 10.0}.get(model)

    def welfare(power, price):
        options = {"upper": bound * price / power} if bound else {}
        solution = tieline.solve(rescaled(USUAL[name], power, price), model, **options)
        return [outcome.welfare.total / power / price for outcome in solution.equilibria]

    usual = welfare(1, 1)
    for scales in [(1e3, 1), (1, 1e-3), (1e-3, 1), (1, 1e3)][: effort(2)]:
        assert welfare(*scales) == approx(usual, rel=1e-5), scales
