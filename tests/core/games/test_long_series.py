"""Market power over more periods than can be listed, and with stores."""

import numpy as np
import pytest
from pytest import approx

import tieline
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.games.periods.choice import periods_of
from core.games.periods.sampling import Design
from core.workers import Cores, each, using
from samples.markets import buyers, market, plant
from samples.strategic import random_mesh, random_year
from tests.odd import effort


def in_bulk(scenario):
    periods = periods_of(scenario, CournotArbitrage, CournotArbitrage.options(), in_bulk=True)
    return periods.sketch({}, lambda share: None).outcomes[0]


@pytest.mark.parametrize("seed", range(0, effort(8), 2))
def test_arbitrage_in_bulk_has_the_prices_and_the_regret_of_each_period_by_itself(seed):
    scenario = random_mesh(seed, 2)
    intercepts = np.random.default_rng(seed).uniform(60, 220, 12).tolist()
    scenario = scenario.replaced(
        periods=[{"id": f"p{n}", "hours": 1 + n} for n in range(12)],
        series={"demands.d0.intercept": intercepts},
    )
    scenario = tieline.prepare(scenario, contracted=0.5)
    listed, bulk = tieline.solve(scenario, "cournot-arbitrage").outcomes[0], in_bulk(scenario)
    # A period at a kink is only bisected, and one with two equilibria may have either.
    is_same = np.isclose(bulk.by_period("prices"), listed.by_period("prices"), rtol=2e-3).all(
        axis=1
    )
    assert is_same.sum() >= 11
    assert bulk.welfare.total == approx(listed.welfare.total, rel=1e-3)
    if scenario.generators[-1].id != "taker":
        assert (bulk.verdict, listed.verdict) == ("verified", "verified")


def test_a_year_is_prepared_and_solved_with_arbitrage_in_every_hour():
    scenario = tieline.prepare(random_year(0, 1200), contracted=0.8)
    outcome = tieline.solve(scenario, "cournot-arbitrage").outcomes[0]
    assert (outcome.verdict, outcome.sample) == ("verified", None)
    for hour in (0, 611, 1199):
        alone = tieline.solve(scenario.in_period(hour), "cournot-arbitrage").outcomes[0]
        assert outcome.by_period("prices")[hour] == approx(alone.prices.array, rel=1e-5)


def day_and_night(power):
    return market(
        "n",
        generators=[plant("a", "n", 20, 500, firm="A"), plant("b", "n", 20, 500, firm="B")],
        demands=[buyers("d", "n", 100, 1)],
        storage=[{"id": "battery", "node": "n", "power": power, "energy": 100}],
        periods=[{"id": "night", "hours": 1}, {"id": "day", "hours": 1}],
        series={"demands.d.intercept": [80, 140]},
    )


@pytest.mark.parametrize(("power", "moved"), [(10, 10), (50, 30)])
def test_a_store_takes_the_prices_of_firms_that_take_its_schedule(power, moved):
    # Each period's price is (intercept + charge + 2 * 20) / 3, so 30 MW make them equal.
    found = tieline.solve(day_and_night(power), "cournot-arbitrage")
    periods = dict(found.outcomes[0].periods)
    assert found.verdict == "verified"
    assert periods["night"].storage["battery"].charge - periods["night"].storage[
        "battery"
    ].discharge == approx(moved, abs=1e-3)
    prices = [periods[name].prices["n"] for name in ("night", "day")]
    assert prices == approx([(120 + moved) / 3, (180 - moved) / 3], abs=1e-3)
    assert "Stores take prices as given" in " ".join(found.notes)


def test_in_a_full_game_stores_keep_their_competitive_schedule():
    scenario = day_and_night(10).changed({f"generators.{x}.steps.0.slope": 0.2 for x in "ab"})
    found = tieline.solve(scenario, "cournot")
    # Each firm has q = (p - 20) / 1.2, and the store takes 10 MW at night and gives them by day.
    prices = [(intercept + 40 / 1.2) / (1 + 2 / 1.2) for intercept in (90, 130)]
    outcome = found.outcomes[0]
    assert outcome.by_period("prices").ravel() == approx(prices, rel=1e-5)
    assert outcome.store_profits["battery"] == approx(10 * (prices[1] - prices[0]) / 2, rel=1e-5)
    shares = outcome.welfare
    assert shares.consumers + shares.producers + shares.congestion_rent == approx(shares.total)
    assert "Stores keep the schedule" in " ".join(found.notes)


def test_a_sample_estimates_the_gain_of_the_whole_series_within_its_stated_error():
    scenario = tieline.prepare(random_year(1, 1100), contracted=0.5)
    whole, sampled = (
        tieline.sweep(scenario, "tie", 60, 100, 2, "cournot-arbitrage", sample=count)
        for count in (None, 40)
    )
    point, truth = sampled.points[1], whole.points[1].welfare - whole.baseline
    assert 0 < point.sampling_error < 0.1 * truth
    assert point.welfare - sampled.baseline == approx(truth, abs=3 * point.sampling_error)
    assert "sampled-hours" in {caveat.kind for caveat in sampled.caveats}


@pytest.mark.parametrize("count", [4, 48, 299, 300])
def test_a_design_draws_each_period_at_most_once_and_its_scales_add_up_to_its_weights(count):
    scenario = random_year(2, 300)
    design = Design.of(scenario, tieline.solve(scenario).outcomes[0], count)
    assert len(set(design.rows)) == count
    assert np.bincount(design.stratum, design.scale) / 300 == approx(design.weights)


def test_representative_hours_are_played_on_workers_whose_errors_come_back():
    scenario = tieline.prepare(random_year(3, 60, stores=True), contracted=0.8)
    with using(Cores(2)):
        found = tieline.solve(scenario, "cournot", mixed=True, sample=4).selected("best")
        with pytest.raises(ValueError, match="invalid literal"):
            each(int, ["1", "one"], lambda share: None)
    assert found.verdict.is_equilibrium
    assert found.sample.total == 60
    assert 0 < found.power.dead_weight_loss < 0.05 * found.welfare.total
