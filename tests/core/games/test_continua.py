import numpy as np
import pytest
from pytest import approx

import tieline
from samples.bidding import CASES, scenario_of, table_one
from samples.markets import buyers, line, market, plant
from tests.odd import effort

BY_ID = {case["id"]: case for case in CASES}
TABLE_3, TABLE_4 = (scenario_of(BY_ID[f"T{number}-bid-a"]) for number in (3, 4))
TRUE_A, TRUE_B = np.array([10, 10, 10.5]), np.array([0.02, 0.02, 0.15])


def at_slopes(slopes):
    """Table 3's equilibrium for any slopes, in closed form: its pairs, price and welfare."""
    falls = 1 / (1 + (0.5 / slopes).sum() - 0.5 / slopes)
    yields = 1 / (2 * TRUE_B + falls)
    price = (90 + yields @ TRUE_A) / (1 + yields.sum())
    sold = yields * (price - TRUE_A)
    welfare = 90 * sold.sum() - sold.sum() ** 2 / 2 - TRUE_A @ sold - TRUE_B @ sold**2
    return np.column_stack([price - 2 * slopes * sold, slopes]), price, welfare


def named(pairs):
    return dict(zip(("G1", "G2", "G3"), pairs.tolist(), strict=True))


@pytest.fixture(scope="module")
def both():
    return tieline.solve(TABLE_3, "bid-both")


def test_the_continuum_holds_both_one_parameter_games_and_the_flattest_and_steepest_bids(both):
    data = both.to_dict()["outcomes"][0]
    members = data["continuum"]["members"]
    prices = [member["prices"]["0"] for member in members.values()]
    assert prices == approx([11.507, 12.621, 14.105, 11.507, 19.558, 19.558], abs=1e-3)
    assert {member["verdict"] for member in members.values()} == {"verified"}
    assert members["True slopes, as in bid-intercept"]["bids"]["G3"] == approx(
        [10.630, 0.15], abs=1e-3
    )
    assert "continuum" in both.summary
    assert both.selected("worst").welfare.total == data["continuum"]["welfare"][0]


def test_no_member_by_the_closed_form_lies_outside_the_range(both):
    low, high = both.to_dict()["outcomes"][0]["continuum"]["welfare"]
    random = np.random.default_rng(0)
    slopes = np.vstack(
        [10 ** random.uniform(-4, 0, (2000, 3)), random.uniform(0.1, 0.7, (4000, 3))]
    )
    welfare = [own for pairs, _, own in map(at_slopes, slopes) if (pairs >= 0).all()]
    assert low - 1e-6 <= min(welfare) < low + 0.25 * (high - low)
    assert high == approx(max(welfare), abs=0.01)


def test_given_pairs_are_checked():
    pairs, price, _ = at_slopes(np.array([0.1, 0.003, 0.4]))
    outcome = tieline.solve(TABLE_3, "bid-both", bids=named(pairs)).outcomes[0]
    assert (outcome.verdict, outcome.prices["0"]) == ("verified", approx(price))
    assert outcome.to_dict()["bids"] == named(pairs)
    pairs[0, 0] += 2
    failed = tieline.solve(TABLE_3, "bid-both", bids=named(pairs))
    assert not failed.verdict.is_equilibrium
    assert len(failed.to_dict()["outcomes"][0]["deviation"]["bid"]) == 2
    with pytest.raises(tieline.InputError, match="the slope must be from 0"):
        tieline.solve(TABLE_3, "bid-both", bids={"G1": [10, -1]})


def payoff(scenario, bids, name):
    """From the competitive clearing of the declared costs, settled at the true ones."""
    steps = {f"generators.{x}.steps": [{"cost": a, "slope": 2 * b}] for x, (a, b) in bids.items()}
    outcome, own = (
        tieline.solve(scenario.changed(steps)).outcomes[0],
        scenario.find("generators", name),
    )
    sold, step = outcome.dispatch[name], own.steps[0]
    return sold * (outcome.prices[own.node] - step.cost - step.slope * sold / 2)


@pytest.mark.parametrize("draw", range(min(effort(2), 30)))
def test_the_five_node_games_are_solved_and_no_scan_of_both_bids_gains(draw):
    scenario, random = table_one(draw), np.random.default_rng(draw)
    found = tieline.solve(scenario, "bid-both", upper=100, lower_slope=1e-4, upper_slope=2)
    best, worst = found.selected("best"), found.selected("worst")
    assert found.verdict == worst.verdict == "verified"
    for model in ("bid-intercept", "bid-slope"):
        own = tieline.solve(scenario, model).outcomes[0].welfare.total
        assert worst.welfare.total < own < best.welfare.total
    for name, (a, b) in worst.bids.items():
        assert payoff(scenario, worst.bids, name) == approx(worst.profits[name])
        near = [a, b] * np.exp(random.normal(0, 0.05, (6, 2)))
        far = np.column_stack([random.uniform(0, 100, 6), np.geomspace(1e-4, 2, 6)])
        for pair in np.vstack([near, far]).clip([0, 1e-4], [100, 2]).tolist():
            assert payoff(scenario, {**worst.bids, name: pair}, name) <= worst.profits[name] + 1e-3


def test_a_curve_and_periods_carry_the_range():
    point = tieline.sweep(TABLE_4, "1-2", 5, 6, 2, "cournot-single-price").points[0]
    whole = tieline.solve(TABLE_4, "cournot-single-price").outcomes[0]
    assert (point.low, point.high) == approx((whole.worst.welfare.total, whole.best.welfare.total))
    assert point.low < point.welfare < point.high
    periods = [
        {"id": "thin", "hours": 1},
        {"id": "wide", "hours": 1, "set": {"lines.1-2.capacity": 99}},
    ]
    mean = tieline.solve(TABLE_4.replaced(periods=periods), "cournot-single-price").outcomes[0]
    assert mean.best.welfare.total - mean.worst.welfare.total == approx(
        (point.high - point.low) / 2
    )


@pytest.mark.parametrize(("table", "most", "least_loss"), [(4, 22.698, 3.72), (5, 29.289, 0.03)])
def test_a_single_price_gives_the_range_of_its_continuum(table, most, least_loss):
    found = tieline.solve(scenario_of(BY_ID[f"T{table}-bid-a"]), "cournot-single-price")
    (outcome,) = found.outcomes
    least, greatest = outcome.continuum.least.array[-1], outcome.continuum.most.array[-1]
    assert (least, greatest) == approx((19.545, most), abs=1e-3)
    assert outcome.best.changes.dead_weight_loss_percent == approx(least_loss, abs=0.005)
    # At the lowest output, one cheap firm sells all that it wants to, and a second the rest.
    total, bend = 19.5455 + 15, {4: 0.02, 5: 0.08}[table]
    first = (90 - total - 19.5455 - 10) / (1 + 2 * bend)
    cost = 10 * total + bend * (first**2 + (total - first) ** 2) + 19.5455 * (10.5 + 0.15 * 19.5455)
    sold = total + 19.5455
    assert outcome.worst.welfare.total == approx(90 * sold - sold**2 / 2 - cost, abs=0.02)
    assert outcome.worst.verdict == outcome.best.verdict == "verified"
    assert "continuum" in found.summary


def test_two_firms_share_a_full_link_in_any_way_that_neither_would_cut():
    plants = [plant("cheap", "far", 10, firm="A"), plant("dear", "far", 30, firm="B")]
    parts = {"lines": [line("link", "far", "city", 30)], "demands": [buyers("d", "city", 90, 1)]}
    outcome = tieline.solve(
        market(["far", "city"], generators=plants, **parts), "cournot-single-price"
    ).outcomes[0]
    # The price is 60. So A would sell up to 50 MW, and B up to 30.
    assert outcome.continuum.most.array == approx([30, 30])
    assert outcome.best.welfare.total - outcome.worst.welfare.total == approx(20 * 30)
    assert tieline.solve(TABLE_3, "cournot-single-price").outcomes[0].continuum is None


def test_at_a_single_price_a_full_link_is_worth_what_a_full_line_is():
    link = tieline.load("example:two-regions").changed({"lines.link.loss": 0})
    link = link.replaced(demands=link.demands[1:])
    own, other = (
        tieline.solve(x, "cournot-single-price").outcomes[0].shadow_prices["link"]
        for x in (link, link.changed({"lines.link.reactance": 0.1}))
    )
    assert own == approx(other)
    assert own > 1
