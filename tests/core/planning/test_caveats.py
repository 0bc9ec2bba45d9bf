"""What advice rests on, and how its money is read."""

import re

import pytest
from pytest import approx

import tieline
from core.games.run import MarketRun
from core.planning.caveats import Caveat
from core.planning.line.appraisal import appraise_line
from core.presentation.markets import ranking_sentence
from core.presentation.plans import benefit_sections, in_short, plan_sections
from samples.markets import line, two_towns
from samples.strategic import twin_monopolies
from tests.folders import ROOT
from tests.security import double_circuit

YEAR = [{"id": "year", "hours": 8760}]
UPRATE = {"id": "more", "line": "link", "max": 30, "cost": {"linear": 1}}


def kinds_by_call(scenario, model="competitive", **options):
    """For each call that advises, the kinds of its caveats."""
    scenario = scenario.replaced(candidates=[UPRATE])
    today = scenario.find("lines", "link").capacity
    wider = scenario.changed({"lines.link.capacity": today + 30, "name": "wider"})
    results = (
        tieline.plan(scenario, model, **options),
        tieline.sweep(scenario, "link", points=4, model=model, **options),
        tieline.cost_benefit(scenario, {"more": 30}, model, **options),
        tieline.compare([scenario, wider], model, **options),
    )
    return [{own["kind"] for own in result.to_dict()["caveats"]} for result in results]


def test_a_whole_year_on_a_radial_line_has_no_caveat():
    assert kinds_by_call(two_towns(reactance=0.1).replaced(periods=YEAR)) == [set()] * 4


@pytest.mark.parametrize("periods", [[], [{"id": f"h{at}", "hours": 1} for at in range(24)]])
def test_an_hour_or_a_day_is_a_short_sample(periods):
    assert kinds_by_call(two_towns().replaced(periods=periods)) == [{"short-sample"}] * 4


def test_a_gain_that_is_shed_load_says_so():
    scenario = two_towns().changed({"generators.dear.steps.0.capacity": 10}).replaced(periods=YEAR)
    assert kinds_by_call(scenario) == [{"lost-load"}] * 4


def test_assumed_owners_matter_only_where_firms_compete():
    scenario = tieline.prepare(two_towns().replaced(periods=YEAR), elasticity=0.3, firms=2)
    assert kinds_by_call(scenario) == [{"assumed-elasticity"}] * 4
    both = {"assumed-elasticity", "assumed-owners"}
    assert kinds_by_call(scenario, "cournot-arbitrage") == [both] * 4


def test_a_kept_reactance_matters_on_a_loop_but_not_for_the_whole_of_a_double_circuit():
    scenario = two_towns(20, reactance=0.1).replaced(periods=YEAR)
    twin = line("twin", "a", "b", 22, reactance=0.1)
    assert (
        kinds_by_call(scenario.replaced(lines=[*scenario.lines, twin])) == [{"reactance-kept"}] * 4
    )
    assert not tieline.sweep(double_circuit(periods=YEAR), "a+b").caveats


def test_a_mark_up_on_its_bound_is_a_caveat():
    scenario = tieline.load("example:four-zones").in_period(8)
    curve = tieline.sweep(scenario, scenario.lines[0].id, points=2, model="markup", upper=1e-4)
    assert "at-bound" in {own.kind for own in curve.caveats}


def test_capacities_with_no_equilibrium_are_a_caveat():
    found = kinds_by_call(twin_monopolies(1).replaced(periods=YEAR), "cournot")
    assert found == [{"no-pure-equilibrium"}] * 4


def test_a_cable_that_joins_two_markets_is_a_caveat_of_a_comparison_under_arbitrage():
    joined = twin_monopolies(0.001).replaced(periods=YEAR)
    found = tieline.compare([joined.replaced(lines=[]), joined], "cournot-arbitrage")
    assert [own.kind for own in found.caveats] == ["joined-markets"]


def test_a_cost_by_length_is_the_rate_times_the_corridors_mean_length():
    scenario = double_circuit().changed({"lines.b.length": 70})
    plan = tieline.plan(scenario, line="a+b", uprate={"per_mw_km": 0.4, "quadratic": 0.3})
    assert plan.build.array.item() == approx((60 - 0.4 * 60) / (2 * 0.3))
    with pytest.raises(tieline.InputError, match="length of link is not known"):
        tieline.plan(two_towns(), line="link", uprate={"per_mw_km": 0.4})


@pytest.mark.parametrize(
    ("terms", "basis", "words"),
    [({}, "hour", "every hour"), ({"per": "capital"}, "capital", "over 40 years at 5%")],
)
def test_a_plan_says_on_what_basis_it_read_the_cost(terms, basis, words):
    plan = tieline.plan(two_towns(), line="link", uprate={"linear": 5} | terms)
    assert plan.cost_basis == basis
    assert words in plan.notes[-1]


def test_a_payback_beyond_the_lifetime_is_never():
    cost = {"fixed": 41 * 8760 * 20 * 30, "per": "capital"}
    found = tieline.cost_benefit(
        two_towns().replaced(candidates=[UPRATE | {"cost": cost}]), {"more": 30}
    )
    assert found.models["competitive"].whole.payback == approx(41)
    assert ["Payback (years)", "never"] in next(benefit_sections(found)).table.rows


def test_where_prices_jump_at_the_best_capacity_the_split_beyond_it_is_given():
    # At 100 MW the dear plant stops. With any more, the town's price falls from 30 to 10.
    scenario = two_towns().replaced(candidates=[UPRATE | {"max": 90}])
    plan, benefits = tieline.plan(scenario), tieline.cost_benefit(scenario)
    assert plan.capacity["link"] == approx(100)
    for notes in (plan.notes, benefits.notes):
        assert "+2,000 €/h for consumers, 0 for producers and -1,200 in" in " ".join(notes)
    who_gains = [*plan_sections(scenario, plan)][-1].table
    assert who_gains.rows[0] == ["Consumers", "0", "+2,000"]
    assert tieline.plan(two_towns().replaced(candidates=[UPRATE])).beyond is None


def test_a_scan_of_one_uprate_keeps_its_time_limit_and_says_so():
    terms = {"max": 200, "linear": 1, "reactance": "scale"}
    plan = tieline.plan(double_circuit(), line="a", uprate=terms, time_limit=1e-9)
    assert plan.verdict == "approximate"
    assert "Time ran out after 3 capacities" in plan.summary


def test_a_shortage_of_generation_is_not_blamed_on_lines():
    scenario = two_towns(500).changed({"demands.town.load": 450})
    found = tieline.congested_lines(scenario)
    assert (found.lines, found.unserved) == ((), approx(50))
    assert "Generation is 50 MW short" in ranking_sentence(scenario, found)


def test_the_best_capacity_is_a_point_of_a_curve_that_was_scanned():
    uprate = UPRATE | {"line": "a+b", "max": 200, "reactance": "scale", "cost": {"quadratic": 0.7}}
    found = appraise_line(MarketRun(double_circuit(candidates=[uprate])), "a+b")
    assert found.plan.capacity["a+b"] == approx(200 + 60 / 1.4, abs=1e-3)
    assert found.plan.capacity["a+b"] in [point.capacity for point in found.sweep.all_points()]


def test_every_kind_in_the_manual_has_its_few_words_for_the_window():
    kinds = re.findall(
        r"(?m)^\| `([a-z]+(?:-[a-z]+)*)` \|",
        (ROOT / "docs/caveats.md").read_text("utf-8").split("##")[0],
    )
    assert len(kinds) > 10
    assert len({in_short([Caveat(kind, "")]) for kind in kinds}) == len(kinds)


def test_wind_that_is_switched_off_or_never_drops_is_pointed_out():
    towns, day = two_towns(), [{"id": f"h{at}", "hours": 365} for at in range(24)]
    farm = {"id": "farm", "node": "a", "fuel": "wind", "steps": [{"capacity": 900, "cost": 0}]}
    steady = towns.replaced(generators=[*towns.generators, farm], periods=day)

    def found(scenario):
        return {own.kind: own.text for own in tieline.congested_lines(scenario).caveats}

    assert found(steady)["steady-weather"].startswith("900 MW of wind has no hourly series")
    idle = found(steady.changed({"generators.farm.in_service": False}))
    assert (list(idle), "900 MW (wind)" in idle["idle-plants"]) == (["idle-plants"], True)
    assert not found(steady.replaced(series={"generators.farm.steps.0.capacity": [9.0] * 24}))
