import math

import numpy as np
import pytest
from pytest import approx

import tieline
from core.games.mixed.finite import finite_equilibrium
from core.games.mixed.offers import OfferPayoffs
from core.games.mixed.outputs import OutputPayoffs
from core.games.run import MarketRun
from core.games.search.starts import truthful_bids
from core.planning.line import edges
from samples.markets import buyers, line, market, plant, reference
from samples.strategic import random_game, random_mesh, scanned_regret, twin_monopolies
from tests.odd import effort

# Borenstein, Bushnell and Stoft, 2000.
THRESHOLD = 90 * (1 - 2 * math.sqrt(2) / 3)


@pytest.mark.parametrize("case", reference("mixed-equilibria"), ids=lambda case: case["name"])
def test_two_nodes_give_the_reference_mixed_equilibrium(case):
    found = tieline.solve(tieline.Scenario.from_dict(case["scenario"]), "cournot", mixed=True)
    data, tolerance = found.to_dict()["mixed"], case["tolerance"]
    assert (found.verdict, data["verdict"]) == ("none-exists", "verified")
    assert data["max_gain"] <= tolerance["max_gain"]
    for name in ("welfare", "prices", "profits"):
        assert data[name] == approx(case[name], abs=tolerance[name])
    assert data["low"] <= data["welfare"] <= data["high"] <= data["low"] + tolerance["welfare"]
    assert data["welfare_sd"] == approx(case["welfare_sd"], rel=0.05)
    for draws in data["strategies"].values():
        assert sum(draw["probability"] for draw in draws) == approx(1)


def test_there_is_no_mixed_result_unless_it_is_asked_for_and_needed():
    assert tieline.solve(twin_monopolies(2), "cournot").to_dict()["mixed"] is None
    assert tieline.solve(twin_monopolies(6), "cournot", mixed=True).to_dict()["mixed"] is None
    assert tieline.solve(twin_monopolies(2), mixed=True).mixed is None


def test_a_curve_has_no_gap_and_its_released_fields_keep_their_meaning():
    curve = tieline.sweep(twin_monopolies(0), "link", 0, 6, 7, "cournot", mixed=True)
    points = curve.to_dict()["points"]
    expected = [6075, 6588.77, 6735.24, 6865.04, 7016.42, 7176.30, 7200]
    assert [point["expected_welfare"] for point in points] == approx(expected, abs=4)
    assert [point["welfare"] for point in points] == approx([6075, *[None] * 5, 7200])
    assert all(x["low"] <= x["expected_welfare"] <= x["high"] for x in points)
    assert points[2]["competition_benefit"] == approx(6735.24 - 6075, abs=4)
    stretch = next(own for own in curve.ranges if own.is_mixed)
    assert (stretch.start, stretch.stop) == approx((0, THRESHOLD), abs=1e-3)


def test_a_plan_can_choose_a_capacity_that_has_only_a_mixed_equilibrium(monkeypatch):
    monkeypatch.setattr(edges, "MIXED_POINTS", 7)
    # Near zero, welfare is about 6075 + 550 sqrt(MW), so a steep cost stops well inside the gap.
    terms = {"max": 6, "linear": 350}
    found = tieline.plan(twin_monopolies(0), "cournot", line="link", uprate=terms, mixed=True)
    assert 0.3 < found.capacity["link"] < 1
    assert found.gain >= 6452.38 - 6075 - 0.5 * 350 - 4
    assert found.outcome.mixture
    assert found.outcome.welfare.total - found.build_cost == approx(found.welfare)


def test_a_gain_within_the_error_of_the_search_is_not_trusted():
    def kinds(stop):
        curve = tieline.sweep(twin_monopolies(3), "link", 3, stop, 2, "cournot", mixed=True)
        return {caveat.kind for caveat in curve.caveats}

    assert "small-gain" in kinds(3.004)
    assert "small-gain" not in kinds(4)


def test_periods_are_mixed_one_by_one_and_averaged_by_their_hours():
    periods = [
        {"id": "thin", "hours": 1, "set": {"lines.link.capacity": 2}},
        {"id": "wide", "hours": 3, "set": {"lines.link.capacity": 9}},
    ]
    found = tieline.solve(twin_monopolies(2).replaced(periods=periods), "cournot", mixed=True)
    data = found.to_dict()["mixed"]
    assert data["welfare"] == approx((6735.24 + 3 * 7200) / 4, abs=1)
    assert data["periods"]["wide"] is None
    withholding = [own for own in found.mixed.mixture.habits if own.fills == "link"]
    assert [own.chance for own in withholding] == approx([0.276 / 4] * 2, abs=0.002)


def test_beyond_eight_firms_the_smallest_take_prices_and_that_is_said():
    plants = [plant(f"g{n}", "ab"[n % 2], 30, 100 - n, firm=f"F{n}") for n in range(10)]
    demands = [buyers("da", "a", 120, 1), buyers("db", "b", 120, 1)]
    scenario = market("ab", lines=[line("link", "a", "b", 500)], generators=plants, demands=demands)
    found = tieline.solve(scenario, "cournot", mixed=True)
    assert "price takers: F8 and F9" in " ".join(found.notes)
    # The two have room for all demand at their cost.
    assert found.outcomes[0].prices["a"] == approx(30)


@pytest.mark.parametrize("seed", range(effort(10)))
def test_no_equilibrium_fails_an_independent_scan(seed):
    scenario = random_game(seed)
    found = tieline.solve(scenario, "cournot", mixed=True, starts=1)
    outcome = found.selected("best")
    allowed = 1e-6 if outcome.verdict.is_equilibrium else outcome.mixture.regret
    assert scanned_regret(scenario, found, points=9 if effort(1) == 1 else 36) <= 1.01 * allowed


@pytest.mark.parametrize("model", ["cournot", "bid-intercept", "bid-slope", "markup"])
@pytest.mark.parametrize("seed", range(0, effort(6), 2))
def test_many_bids_at_once_pay_what_each_pays_when_cleared_by_itself(model, seed):
    scenario = tieline.prepare(random_mesh(seed, 2), contracted=0.5).replaced(price_cap=110)
    game = MarketRun(scenario, model).periods.games[0]
    one = game.bidding(game.market).offer_market
    layout, truthful = one.layout, truthful_bids(one)
    low, high = np.sort(layout.limits, axis=1).T
    spread = np.random.default_rng(seed).random((40, len(low)))
    bids = low + spread * (np.minimum(high, 2 * truthful + 0.5) - low)
    many = OfferPayoffs(one, truthful) if one.form.shapes_cost else OutputPayoffs(one)
    plays = list(map(one.play, bids))
    # Where several outputs are offered at a price of nothing, either may be curtailed.
    is_unique = [one.form.shapes_cost or (np.abs(own.prices) < 1e-6).sum() < 2 for own in plays]
    expected = np.array([layout.is_own @ own.payoffs for own in plays])
    assert sum(is_unique) >= 20
    assert many.at(bids)[is_unique] == approx(expected[is_unique], abs=1e-3)


@pytest.mark.parametrize("shape", [(2, 2), (5, 7), (3, 1, 4), (3, 4, 2, 3), (2, 3, 2, 3, 2)])
@pytest.mark.parametrize("seed", range(effort(3)))
def test_no_player_regrets_the_equilibrium_of_a_random_finite_game(shape, seed):
    payoffs = np.random.default_rng(seed).random((*shape, len(shape)))
    found = finite_equilibrium(payoffs, [np.full(n, 1 / n) for n in shape], 1e-9)
    for player, own in enumerate(found):
        table = np.moveaxis(payoffs[..., player], player, 0)
        for other in reversed(found[:player] + found[player + 1 :]):
            table = table @ other
        assert table.max() - table @ own <= 1e-7


def test_a_mixture_of_slopes_leaves_nothing_to_a_scan_by_plain_clearing():
    scenario = random_mesh(6)
    found = tieline.solve(scenario, "bid-slope", mixed=True)
    assert found.mixed.verdict == "verified"
    game = MarketRun(scenario, "bid-slope").periods.games[0]
    one, draws = game.bidding(game.market).offer_market, found.mixed.mixture.strategies
    rivals = [(a, b) for a in draws["F1"] for b in draws["F2"]]

    def expected(bid):
        plays = (one.play(np.array([bid, *a.bids.values(), *b.bids.values()])) for a, b in rivals)
        chances = (a.probability * b.probability for a, b in rivals)
        return sum(chance * play.payoffs[0] for chance, play in zip(chances, plays, strict=True))

    assert max(map(expected, np.geomspace(1e-3, 50, 120))) <= found.mixed.profits["F0"] * (1 + 1e-6)


def test_a_grid_beyond_the_limit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr("core.games.mixed.crowding.MOST_NODES", 4)
    with pytest.raises(tieline.InputError, match=r"up to 4 nodes, and there are 5\. Use Cournot w"):
        tieline.solve(random_mesh(0), "cournot", mixed=True)
