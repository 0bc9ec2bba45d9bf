"""A plan that is called proved is the best, even if the solver errs."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tieline
from core.planning.expansion import mixed_integer, proof
from tests.investing import badly_scaled, nets
from tests.odd import effort


@pytest.mark.parametrize("first", range(0, effort(60), 20))
def test_on_badly_scaled_markets_the_proved_plan_is_the_best_of_all(first, monkeypatch):
    for seed in range(first, first + 20):
        # In turn, each pattern has its own linear program, or branching chooses among them.
        monkeypatch.setattr(proof, "FEW_PATTERNS", 256 * (seed // 4 % 2))
        scenario = badly_scaled(seed)
        plan = tieline.plan(scenario)
        assert (seed, plan.verdict) == (seed, "verified")
        assert plan.welfare == approx(max(nets(scenario)), rel=1e-7), seed


@pytest.mark.parametrize("few", [0, 256])
def test_under_n_minus_1_a_larger_budget_never_gains_less(few, monkeypatch):
    monkeypatch.setattr(proof, "FEW_PATTERNS", few)
    scenario = tieline.load("example:five-projects")
    plans = [tieline.plan(scenario, n_minus_1=True, budget=x) for x in (2e8, 5e8, None)]
    assert [plan.verdict for plan in plans] == ["verified"] * 3
    assert np.diff([plan.gain for plan in plans]).min() >= 0
    # By trying every pattern of circuits.
    assert [plan.gain for plan in plans[1:]] == approx([20256.792106, 34817.120826], abs=0.1)


def test_a_bound_that_a_cleared_plan_beats_is_not_called_a_proof(monkeypatch):
    truthful = mixed_integer.MixedProgram.mixed

    def gives_up_early(program, seconds):
        """Claims that building nothing is optimal."""
        nothing = program.linear(seconds, np.zeros(len(program.switches), bool))
        return replace(truthful(program, seconds), values=nothing.values, bound=nothing.bound)

    monkeypatch.setattr(proof, "FEW_PATTERNS", 0)
    monkeypatch.setattr(mixed_integer.MixedProgram, "mixed", gives_up_early)
    scenario = badly_scaled(0)
    plan = tieline.plan(scenario)
    assert (plan.verdict, plan.exact, plan.gap) == ("approximate", False, None)
    assert "conflicts with a plan that was cleared" in plan.notes[0]
    assert plan.welfare == approx(max(nets(scenario)))
