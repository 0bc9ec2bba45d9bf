"""Forward contracts and transmission rights. With them a firm has p - MC = b (q - sold)."""

import math

import numpy as np
import pytest
from pytest import approx

import tieline
from core.planning.appraisal.who_gains import welfare_by_zone
from samples.markets import buyers, line, market, plant
from samples.strategic import random_mesh, twin_monopolies


def contract(firm, node, quantity, price=50):
    return {
        "id": f"{firm} forward",
        "firm": firm,
        "node": node,
        "quantity": quantity,
        "price": price,
    }


def duopoly(sold):
    return market(
        "n",
        generators=[plant("a", "n", 20, 500, firm="A"), plant("b", "n", 30, 500, firm="B")],
        demands=[buyers("d", "n", 140, 0.5)],
        contracts=[contract("A", "n", sold)],
    )


@pytest.mark.parametrize("model", ["cournot", "cournot-arbitrage", "cournot-single-price"])
@pytest.mark.parametrize("sold", [60, -30])
def test_a_forward_sale_lowers_the_cournot_price_as_allaz_and_vila_found(model, sold):
    outcome = tieline.solve(duopoly(sold), model).outcomes[0]
    price = (140 + 20 + 30 - 0.5 * sold) / 3
    output = sold + (price - 20) / 0.5
    assert outcome.verdict == "verified"
    assert (outcome.prices["n"], outcome.dispatch["a"]) == approx((price, output))
    assert outcome.profits["A"] == approx((price - 20) * output + (50 - price) * sold)
    shares = outcome.welfare
    assert shares.consumers + shares.producers + shares.congestion_rent == approx(shares.total)


@pytest.mark.parametrize("model", ["monopoly", "bid-intercept", "bid-slope", "markup"])
def test_a_lone_firm_reaches_the_monopoly_price_of_its_open_position_under_any_form_of_bid(model):
    scenario = market(
        "n",
        generators=[plant("a", "n", 20, 500, firm="A")],
        demands=[buyers("d", "n", 140, 0.5)],
        contracts=[contract("A", "n", 100)],
    )
    options = {"upper": 5.0} if model == "markup" else {}
    outcome = tieline.solve(scenario, model, **options).outcomes[0]
    assert outcome.prices["n"] == approx((140 + 20 - 0.5 * 100) / 2)


@pytest.mark.parametrize(("ends", "price"), [(("north", "south"), 95), (("south", "north"), 75)])
def test_a_right_into_its_own_node_makes_an_importer_withhold_as_joskow_and_tirole_found(
    ends, price
):
    scenario = market(
        ["north", "south"],
        lines=[line("link", "north", "south", 30)],
        generators=[plant("fringe", "north", 10, 300, 0.1), plant("g", "south", 40, 300, firm="F")],
        demands=[buyers("d", "south", 160, 1)],
        rights=[{"id": "r", "firm": "F", "from": ends[0], "to": ends[1], "quantity": 20}],
    )
    outcome = tieline.solve(scenario, "cournot").outcomes[0]
    assert (outcome.verdict, outcome.prices["south"]) == ("verified", approx(price))
    paid = 20 * (price - 13) * (1 if ends[0] == "north" else -1)
    assert outcome.right_payments["r"] == approx(paid)
    assert outcome.welfare.congestion_rent == approx(30 * (price - 13) - paid)
    zones = welfare_by_zone(scenario, outcome)
    assert np.sum(list(zones.values())) == approx(outcome.welfare.total)


@pytest.mark.parametrize("seed", range(4))
def test_firms_that_have_sold_all_their_output_forward_behave_competitively(seed):
    scenario = tieline.prepare(random_mesh(2 * seed), contracted=1.0)
    ideal = tieline.solve(scenario).outcomes[0]
    outcome = tieline.solve(scenario, "cournot-arbitrage").outcomes[0]
    assert outcome.welfare.total == approx(ideal.welfare.total)


def test_contracts_narrow_the_gap_between_twin_monopolies_in_proportion():
    edge = 90 * (1 - 2 * math.sqrt(2) / 3) * (1 - 0.5)
    for factor, is_pure in ((0.97, False), (1.03, True)):
        scenario = tieline.prepare(twin_monopolies(0), contracted=0.5)
        scenario = scenario.changed({"lines.link.capacity": factor * edge})
        assert bool(tieline.solve(scenario, "cournot").equilibria) == is_pure


@pytest.mark.parametrize("ending", [".json", ".xlsx", ""])
def test_contracts_and_rights_come_back_from_a_file(tmp_path, ending):
    right = {"id": "r", "firm": "A", "from": "a", "to": "b", "quantity": 4}
    scenario = tieline.prepare(twin_monopolies(3), contracted=0.8).replaced(rights=[right])
    tieline.export(scenario, tmp_path / f"hedged{ending}")
    again = tieline.load(tmp_path / f"hedged{ending}")
    assert (again.contracts, again.rights) == (scenario.contracts, scenario.rights)
    assert again.assumed_contracted == 0.8


def uncertain_twins(sold):
    return market(
        "n",
        generators=[plant(x, "n", 20, 400, 0.2, firm=x.upper()) for x in "ab"],
        demands=[buyers("d", "n", 140, 0.5)],
        contracts=[contract(firm, "n", sold) for firm in "AB"],
        shocks={"kind": "uniform", "low": {"n": -40}, "high": {"n": 40}},
    )


def test_before_demand_is_known_cournot_firms_hedge_the_mean_price():
    # p = 140 - q for each firm's q, and p - 20 - 0.2 q = 0.5 (q - 50).
    outcome = tieline.solve(uncertain_twins(50), "cournot-uncertain").outcomes[0]
    assert outcome.dispatch["a"] == approx(145 / 1.7, rel=1e-4)


def test_a_supply_function_offers_what_was_sold_forward_at_marginal_cost():
    # With no MW at stake on the spot market, a mark-up gains nothing: 20 + 0.2 * 100 is 40.
    offers = tieline.solve(uncertain_twins(100), "sfe").outcomes[0].under_shocks
    assert np.interp(40, offers.prices, offers.offers["a"]) == approx(100, rel=0.02)
