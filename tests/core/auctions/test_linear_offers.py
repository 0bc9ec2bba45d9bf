import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

import tieline
from tests.auctions import each, one_market
from tests.shocked import assert_matches

ANY = one_market([[{"capacity": 1, "cost": 1}]], 1)


def rows(**columns):
    columns = {"intercept": [0, 0], "slope": [1, 1]} | columns
    return [
        {"supplier": str(at), **dict(zip(columns, row, strict=True))}
        for at, row in enumerate(zip(*columns.values(), strict=True))
    ]


def priced(demand, **columns):
    return tieline.auction_pricing(ANY, demand=demand, linear=rows(**columns))


@each("single_vs_multiple")
def test_the_same_offers_under_two_rules(case):
    given = case["inputs"]
    found = priced(given["demand"], intercept=given["beta"], slope=given["alpha"])
    figures = {
        "single_price": found.single.prices["0"],
        "single_quantities": found.single.sold.array,
        "single_cost": found.single.bill,
        "multiple_quantities": found.pay_as_bid.sold.array,
        "multiple_unit_prices": found.pay_as_bid.prices.array,
        "multiple_cost": found.pay_as_bid.bill,
    }
    assert_matches(case, figures)
    assert found.pay_as_bid_equilibrium is None
    assert found.pay_as_bid.gains.array.all()


@each("truthful_deviation")
def test_offering_marginal_cost_is_no_equilibrium(case):
    found = priced(case["inputs"]["demand"], quadratic_cost=case["inputs"]["c"]).truthful
    price, sold = found.best_prices["1"], found.best_sold["1"]
    figures = {
        "truthful_price": found.prices["0"],
        "truthful_profits": found.profits.array,
        "best_quantity": sold,
        "price": price,
        "profits": [(1 - sold) * price - (1 - sold) ** 2, found.profits["1"] + found.gains["1"]],
    }
    assert_matches(case, figures)
    assert not found.verdict.is_equilibrium


@each("affine_single_price")
def test_any_slopes_give_an_equilibrium_under_a_single_price(case):
    given = case["inputs"]
    slopes = [1 / a for a in given["a"]]
    found = priced(given["demand"], slope=slopes, quadratic_cost=given["c"]).single_equilibrium
    figures = {
        "b": found.intercepts.array * given["a"],
        "price": found.prices["0"],
        "quantities": found.sold.array,
        "profits": found.profits.array,
        "is_nash": found.verdict == "verified",
    }
    assert_matches(case, figures)


@each("affine_multiple_price")
def test_pay_as_bid_has_an_equilibrium_on_the_floors(case):
    given = case["inputs"]
    rules = priced(given["demand"], slope_floor=given["slope_floor"], quadratic_cost=given["c"])
    found = rules.pay_as_bid_equilibrium
    figures = {
        "alpha": found.slopes.array,
        "beta": found.intercepts.array,
        "quantities": found.sold.array,
        "unit_prices": found.prices.array,
        "profits": found.profits.array,
        "is_nash_with_floor": found.verdict == "verified",
        "gain_if_own_floor_halved": rules.gains_at_half_floor.array,
    }
    assert_matches(case, figures)


@pytest.mark.parametrize("seed", range(10))
def test_purchases_and_best_replies_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    intercept, slope, cost = rng.uniform(0, 30, 4), rng.uniform(0.2, 3, 4), rng.uniform(0, 1, 4)
    found = priced(12, intercept=intercept, slope=slope, quadratic_cost=cost)
    least = minimize(
        lambda q: (intercept + slope * q) @ q,
        np.full(4, 3.0),
        bounds=[(0, 12)] * 4,
        constraints={"type": "eq", "fun": lambda q: q.sum() - 12},
    )
    assert found.pay_as_bid.bill == approx(least.fun, rel=1e-6)
    prices = np.linspace(intercept[1:].min(), 80, 200_001)
    left = (12 - ((prices[:, None] - intercept) / slope).clip(0)[:, 1:].sum(axis=1)).clip(0)
    best = (left * (prices - cost[0] * left)).max()
    assert found.single.profits["0"] + found.single.gains["0"] == approx(best, abs=0.02)


def traded(given, **columns):
    demands = dict(zip(("demand_1", "demand_2"), given["demand"], strict=True))
    charges = {"charge_12": given["delta12"], "charge_21": given["delta21"]}
    return tieline.auction_two_markets(ANY, pair=rows(**columns), **demands, **charges)


@each("two_market_followers")
def test_the_buyers_of_two_markets(case):
    given = case["inputs"]
    found = traded(given, intercept=given["beta"], slope=given["alpha"])
    sold = dict(
        zip(("q11", "q12", "q21", "q22"), np.ravel(list(found.given.sold.values())), strict=True)
    )
    assert_matches(case, sold | {"market_costs": found.given.bills})
    assert found.equilibrium is None


@each("two_market_leaders")
def test_the_suppliers_of_two_markets(case):
    given = case["inputs"]
    found = traded(
        given, unit_cost=given["unit_cost"], slope_floor=given["slope_floor"]
    ).equilibrium
    figures = {
        "alpha": found.slopes.array,
        "beta": found.intercepts.array,
        "totals": np.sum(list(found.sold.values()), axis=1),
        "q11": found.sold["0"][0],
        "q12": found.sold["0"][1],
        "profits": found.profits.array,
        "is_nash_with_floor": found.verdict.is_equilibrium,
    }
    assert_matches(case, figures)


@each("linear_incentive")
def test_a_leaders_rule(case):
    given = case["inputs"]
    pairs = enumerate(zip(given["a"], given["target_u"], strict=True))
    followers = [{"follower": str(at), "wish": wish, "target": u} for at, (wish, u) in pairs]
    found = tieline.auction_incentive(ANY, followers=followers, leader_target=given["target_v"])
    figures = {
        "slopes": found.slopes.array,
        "intercept": found.intercept,
        "follower_curvature": found.curvatures.array,
        "implements_target": found.works,
    }
    assert_matches(case, figures)


@pytest.mark.parametrize("seed", range(40))
def test_one_market_always_has_an_equilibrium_though_suppliers_are_idle(seed):
    rng, size = np.random.default_rng(seed), 2 + seed % 4
    drawn = zip(
        rng.integers(0, 30, size).tolist(), *rng.choice([0.5, 1, 2], (2, size)), strict=True
    )
    rows = [
        {"supplier": str(at), "intercept": 0, "slope": slope, "slope_floor": 0.5}
        | {"unit_cost": cost, "quadratic_cost": rise - 0.5}
        for at, (cost, slope, rise) in enumerate(drawn)
    ]
    five = tieline.load("example:five-suppliers")
    found = tieline.auction_pricing(five, linear=rows, demand=int(rng.integers(1, 20)))
    assert found.single_equilibrium.verdict == found.pay_as_bid_equilibrium.verdict == "verified"
