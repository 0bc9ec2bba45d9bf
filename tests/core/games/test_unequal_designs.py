"""Firms at several nodes, pay-as-bid and fixed outputs, and uneven links, on sampled shocks."""

import numpy as np
import pytest
from pytest import approx

import tieline
from core.clearing.market import Market
from core.games.run import MarketRun
from core.games.uncertain.averages import averages
from core.games.uncertain.replies import Design, Player, SampledResidual, path_of
from core.games.uncertain.sampling import Sampled
from tests.shocked import CASES, chain, market, triangle

INPUTS = {case["id"]: case["inputs"] for case in CASES}
MERGED = {"generators.D.firm": "A"}
HEDGES = {
    "contracts": [{"id": "c", "firm": "A", "node": "2", "quantity": 15, "price": 40}],
    "rights": [{"id": "r", "firm": "A", "from": "1", "to": "3", "quantity": 10}],
}
LOSSY = {"lines.a.loss": 0.2, "lines.a.reverse_capacity": 0, "lines.b.tariff": 3}


def regret(outcome):
    return max(gain / outcome.profits[firm] for firm, gain in outcome.gains.items())


@pytest.mark.parametrize(
    ("case", "model", "change"),
    [
        ("pab-valid", "sfe-pay-as-bid", {"generators.a0.steps.0.capacity": 50.001}),
        ("cournot-n2", "cournot-uncertain", {"generators.a0.steps.0.cost": 10.001}),
    ],
)
def test_a_nearly_symmetric_market_agrees_with_the_closed_form(case, model, change):
    alike = market(INPUTS[case])
    exact, sampled = (tieline.solve(x, model).outcomes[0] for x in (alike, alike.changed(change)))
    assert (exact.verdict, sampled.verdict) == ("searched", "approximate")
    assert regret(sampled) < 0.005
    assert sampled.profits.array == approx(exact.profits.array, rel=0.01)
    assert sampled.prices.array == approx(exact.prices.array, rel=0.005)
    assert sampled.welfare.congestion_rent == approx(exact.welfare.congestion_rent, rel=0.02)


def test_where_the_closed_form_has_no_equilibrium_sampling_claims_none():
    changed = market(INPUTS["pab-invalid"]).changed({"generators.a0.steps.0.capacity": 50.001})
    found = tieline.solve(changed, "sfe-pay-as-bid")
    assert found.selected("best") is None
    assert "undercutting" in found.summary


@pytest.mark.parametrize("design", [Design.NODAL, Design.PAY_AS_BID])
@pytest.mark.parametrize(
    "scenario",
    [chain(), triangle(15, None, None), triangle(15, 20, 25), chain().changed(LOSSY)],
    ids=["chain", "one limit", "three limits", "lossy"],
)
def test_a_path_is_worth_the_whole_firm_s_profit_in_the_clearings(scenario, design):
    model = Sampled(Market.of(scenario.changed(MERGED | HEDGES)))
    demand, limits = model.sample(512, seed=5), model.market.capacities
    offers = model.at_cost * np.linspace(0.4, 1, len(model.prices))
    as_bid = range(4) if design is Design.PAY_AS_BID else ()
    profit = averages(model, offers, demand, limits, as_bid)[0].profits["A"]
    for player in Player.of_firm(model, [0, 3], design):
        outlook = SampledResidual.of(model, player, offers, demand, limits)
        assert outlook.value(path_of(player.offer(offers))) == approx(profit, rel=0.01)


def test_no_joint_change_of_a_firm_s_offers_at_two_nodes_gains_half_a_per_cent():
    run = MarketRun(scenario := chain().changed(MERGED), "sfe")
    outcome, model = run.solve().outcomes[0], Sampled(Market.of(scenario))
    offers = np.array([outcome.under_shocks.offers[name] for name in "ABCD"])
    demand, random = model.sample(2048, seed=99), np.random.default_rng(0)

    def profit(own):
        return averages(model, own, demand, model.market.capacities)[0].profits["A"]

    now, along = profit(offers), np.linspace(0, 1, len(model.prices))
    for size in np.repeat([0.03, 0.1, 0.4], 8):
        other = offers.copy()
        for row in (0, 3):
            factors = np.interp(along, np.linspace(0, 1, 4), 1 + size * random.normal(size=4))
            other[row] = np.maximum.accumulate(offers[row] * factors).clip(0, offers[row, -1])
        assert profit(other) < 1.005 * now
    assert regret(outcome) < 0.005
    assert "Its other offers stay put" in run.view(outcome, "A").caption


def test_unequal_cournot_firms_at_one_price_meet_the_closed_form():
    curves = [{"id": n, "node": n, "kind": "linear", "intercept": 30, "slope": 1} for n in "123"]
    free = {f"lines.{name}.capacity": None for name in "ab"}
    outcome = tieline.solve(chain(demands=curves).changed(free), "cournot-uncertain").outcomes[0]
    # The mean price is 70 less a third of all output, and each firm sets p - q / 3 to its cost.
    costs, yields = np.array([10, 15, 20, 12]), 1 / (np.array([0.2, 0.4, 0.3, 0.3]) + 1 / 3)
    price = (210 + yields @ costs) / (3 + yields.sum())
    assert outcome.dispatch.array == approx(yields * (price - costs), rel=0.005)


@pytest.mark.parametrize("seed", range(16))
def test_one_way_and_lossy_links_clear_as_the_operator_clears_them(seed):
    rng = np.random.default_rng(seed)
    nodes, is_lossy = [str(at) for at in range(rng.integers(2, 6))], seed % 2
    lines = [
        dict(
            zip(
                ("from", "to"),
                rng.permutation([nodes[rng.integers(at)], nodes[at]]).tolist(),
                strict=True,
            )
        )
        | {
            "id": f"l{at}",
            "capacity": rng.uniform(5, 40),
            "reverse_capacity": rng.choice([None, 0, 7]),
        }
        | {"loss": is_lossy * rng.choice([0, 0.2]), "tariff": is_lossy * rng.choice([0, 2])}
        for at in range(1, len(nodes))
    ]
    plants = [
        {"id": n, "node": n, "steps": [{"capacity": 70, "cost": rng.uniform(5, 50), "slope": 0.4}]}
        for n in nodes
    ]
    loads = [{"id": n, "node": n, "load": rng.uniform(5, 60)} for n in nodes]
    parts = {"lines": lines, "generators": plants, "demands": loads}
    known = tieline.Scenario.from_dict(
        {"price_cap": 100, "nodes": [{"id": n} for n in nodes]} | parts
    )
    exact, sampled = (
        tieline.solve(s).outcomes[0] for s in (known, known.changed({"shocks": {"sd": {}}}))
    )
    for name in ("prices", "flows", "dispatch"):
        assert getattr(sampled, name).array == approx(getattr(exact, name).array, abs=0.01)
    assert sampled.cost == approx(exact.cost, rel=1e-4)
    assert sampled.welfare.total == approx(exact.welfare.total, rel=1e-4)


def test_fixed_outputs_are_served_or_spilled_and_both_are_reported():
    scenario = tieline.load("example:three-designs")
    model = Sampled(cleared := Market.of(scenario))
    offers = np.full(model.at_cost.shape, 20.0)
    figures, more = averages(model, offers, model.whole, cleared.capacities)
    served = model.whole.sum(axis=1).mean() - figures.unserved
    assert figures.dispatch.array.sum() == approx(served + more.spilled)
    assert "is spilled" in more.note
