"""Stores, ramps and limits on energy and CO2, against PyPSA's answers and the cvxpy reference."""

import numpy as np
import pytest
from pytest import approx

import tieline
from core.clearing.failures import InfeasibleError
from core.clearing.multiperiod import linked
from core.clearing.multiperiod.reference import reference_schedule
from core.games.run import MarketRun
from core.planning.appraisal.who_gains import welfare_by_zone
from core.scenario import Scenario
from samples.markets import line, load, market, plant, reference, two_towns
from samples.rts import rts_year
from tests.folders import GRIDS, needs_grids
from tests.linked import day_and_night, hours, linked_market
from tests.odd import effort

CASES = reference("linked-periods")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_case_that_pypsa_solved_has_its_cost_prices_and_curve(case):
    scenario = Scenario.from_dict(case["scenario"])
    outcome = tieline.solve(scenario).outcomes[0]
    assert (outcome.verdict, outcome.cost) == ("verified", approx(case["cost"], abs=1e-3))
    for node, prices in case["period_prices"].items():
        assert [then.prices[node] for _, then in outcome.periods] == approx(prices, abs=1e-3)
    assert outcome.emission_price == approx(case.get("emission_price", 0), abs=1e-3)
    assert outcome.emissions == approx(case.get("emissions", outcome.emissions), abs=0.01)
    run, curve = MarketRun(scenario), case["curve"]
    costs = [run.sketch(curve["line"], mw).outcomes[0].cost for mw in curve["capacities"]]
    assert costs == approx(curve["cost"], abs=1e-3)


@pytest.mark.parametrize("seed", range(effort(10)))
def test_the_fast_path_agrees_with_the_reference(seed, monkeypatch):
    monkeypatch.setattr(linked, "NEAR", 1)  # So that columns have to be generated.
    scenario = linked_market(seed)
    run = MarketRun(scenario)
    for capacity in (scenario.find("lines", "l2").capacity, 60.0, 4.0):
        resized = scenario.changed({"lines.l2.capacity": capacity})
        outcome = run.at_capacity("l2", capacity).outcomes[0]
        ideal = reference_schedule(resized)
        served = np.average(
            [own.consumers.load.clip(0).sum() for own in ideal.markets],
            weights=[period.hours for period in scenario.periods],
        )
        assert outcome.welfare.total == approx(200 * served - ideal.objective, abs=1e-3)
        zones = sum(welfare_by_zone(resized, outcome).values())
        assert zones == approx(list(vars(outcome.welfare).values())[:3], abs=1e-3)
        lengths = [period.hours for period in scenario.periods]
        assert outcome.emissions * sum(lengths) <= scenario.emission_cap + 1e-5


def test_a_store_buys_cheaply_and_its_profit_is_a_producers():
    outcome = tieline.solve(day_and_night()).outcomes[0]
    night, day = (then["storage"]["battery"] for then in outcome.to_dict()["periods"].values())
    assert night == approx({"charge": 10, "discharge": 0, "level": night["level"]})
    assert day == approx({"charge": 0, "discharge": 8, "level": night["level"] - 8})
    profit = (8 * 50 - 10 * 10) / 2
    assert outcome.store_profits["battery"] == approx(profit)
    assert outcome.store_values["battery"] == approx(profit / 10)
    assert outcome.welfare.producers == approx(60 * 40 / 2 + profit)
    assert outcome.welfare.congestion_rent == approx(0, abs=1e-9)


def test_a_store_that_is_switched_off_links_nothing():
    scenario = day_and_night().changed({"storage.battery.in_service": False})
    assert tieline.solve(scenario).outcomes[0].cost == approx((200 + 600 + 40 * 50) / 2)


@pytest.mark.parametrize("model", ["competitive", "cournot"])
def test_every_model_pays_the_co2_price(model):
    scenario = tieline.load("example:seasons" if model == "competitive" else "example:two-regions")
    dirty = scenario.generators[-1]
    taxed = scenario.changed({f"generators.{dirty.id}.emissions": 0.5, "emission_price": 20})
    steps = {
        f"generators.{dirty.id}.steps.{at}.cost": x.cost + 10 for at, x in enumerate(dirty.steps)
    }
    own, dearer = (tieline.solve(x, model).outcomes[0] for x in (taxed, scenario.changed(steps)))
    assert (own.cost, own.welfare.total) == approx((dearer.cost, dearer.welfare.total))
    assert own.emissions == approx(0.5 * own.dispatch[dirty.id])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"generators.cheap.minimum": 20, "emission_cap": 30}, "emit 10 t more than the CO2 cap"),
        (
            {"generators.cheap.minimum": 20, "generators.cheap.energy_limit": 35},
            "'cheap' must make 5 MWh",
        ),
        (
            {"generators.cheap.ramp_up": 5, "series": {"generators.cheap.minimum": [0, 60]}},
            "'cheap' would have to change .* by 25 MW .* into period t2",
        ),
        (
            {
                "generators.cheap.minimum": 30,
                "storage.battery.initial": 10,
                "storage.battery.power": 10.0,
            },
            "'battery' would overflow by 8 MWh in period t1",
        ),
        ({"generators.cheap.minimum": 50}, "in period t1: power that must be fed in"),
    ],
)
def test_what_cannot_be_met_is_named(changes, cause):
    scenario = day_and_night().changed(changes)
    with pytest.raises(tieline.InputError, match=cause):
        tieline.solve(scenario)
    with pytest.raises(InfeasibleError):
        reference_schedule(scenario)


def test_a_model_that_cannot_take_linked_periods_says_so():
    scenario = tieline.prepare(day_and_night(), elasticity=0.3, firms=2)
    scenario = scenario.changed({f"generators.{scenario.generators[0].id}.ramp_up": 500})
    with pytest.raises(tieline.InputError, match=r"does not suit.*cannot take ramp limits"):
        tieline.solve(scenario, "cournot")
    assert "ramp limits" in tieline.survey(scenario).unsuited["cournot-arbitrage"]
    assert "storage" in " ".join(tieline.auction(day_and_night(), "share").notes)


def test_at_a_negative_price_a_store_burns_power_and_a_link_does_not():
    scenario = market(
        "ab",
        lines=[line("cable", "a", "b", 50, loss=0.1)],
        generators=[plant("wind", "a", -20, 500)],
        demands=[load("town", "b", 10)],
        storage=[
            {"id": "battery", "node": "a", "power": 10, "energy": 10, "charge_efficiency": 0.5}
        ],
    )
    solution = tieline.solve(scenario)
    assert solution.outcomes[0].dispatch["wind"] == approx(10 / 0.9 + 5)
    assert "battery may charge and discharge in the same period" in " ".join(solution.notes)


@needs_grids
def test_the_rts_year_with_its_stores_has_the_cost_and_gain_that_pypsa_gives():
    run = MarketRun(rts_year(GRIDS, stores=True))
    today = run.solve().outcomes[0]
    assert today.cost * 8784 == approx(424_164_978.64, abs=1)
    assert (today.cost - run.sketch("C6", 275).outcomes[0].cost) * 8784 == approx(5_673_884, abs=2)


def test_a_co2_price_with_nothing_that_emits_is_pointed_out():
    scenario = two_towns().replaced(emission_price=80)
    assert "No plant has any emissions" in " ".join(tieline.solve(scenario).notes)


def test_too_many_stores_for_the_periods_are_refused_but_can_be_reduced(monkeypatch):
    monkeypatch.setattr("core.scenario.linking.MOST_STORE_PERIODS", 3)
    scenario = day_and_night(periods=hours(20, 20, 100, 100))
    with pytest.raises(tieline.InputError, match="at most 3 can be cleared, and there are 4"):
        tieline.solve(scenario)
    fewer = tieline.reduce(scenario, 2)
    assert (fewer.errors, [own.hours for own in fewer.scenario.periods]) == ({}, [2, 2])
    assert tieline.solve(scenario.changed({"storage.battery.in_service": False})).outcomes
