"""The recommendation as a board reads it, typical costs, and the estimate of market power."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import tieline
from core.games.run import MarketRun
from core.planning.line.appraisal import appraise_line
from core.planning.line.estimate import estimate_power
from core.planning.typical_costs import typical_cost, with_proposals, with_typical_uprate
from core.presentation.comparisons import comparison_chart
from core.presentation.curves import model_chart
from core.presentation.decision import cost_sections, line_decision
from core.presentation.money import per_year, rounded_sum
from samples.markets import two_towns

# The first 40 MW on the link save 20 an hour each.
UPRATE = {"id": "more", "line": "link", "max": 50, "cost": {"linear": 15}}


def test_the_decision_has_the_closed_forms_figures():
    scenario = two_towns().replaced(candidates=[UPRATE], discount_rate=0.05, lifetime=20)
    curve = appraise_line(MarketRun(scenario), "link")
    decision = line_decision(scenario, [curve])
    value = 200 * 8760 * sum(1.05**-year for year in range(1, 21))
    assert decision.headline == "Add 40 MW to link"
    assert [own.value for own in decision.figures] == ["1.75 M€", "21.8 M€", "1.33"]
    assert decision.figures[1].exact.startswith(f"{value:,.0f} €")
    (section,) = cost_sections(curve, "€")
    assert section.table.rows[2] == ["150%", "0 MW", "0 €", "-876 k€"]
    chart = per_year(model_chart(scenario, [curve]), "€")
    assert chart.y_label == "Welfare gain (M€ a year)"
    assert max(y for name, _, y in chart.numbers() if "after" in name) == approx(1.752)


@given(st.floats(-1e13, 1e13))
def test_a_sum_has_three_significant_figures_and_reads_back(amount):
    number, unit = rounded_sum(amount, "€").split()
    size = {"€": 1, "k€": 1e3, "M€": 1e6, "bn€": 1e9}[unit]
    assert float(number.replace(",", "")) * size == approx(amount, rel=5.1e-3, abs=0.51)
    assert len("".join(filter(str.isdigit, number)).strip("0")) <= 3


@pytest.mark.parametrize(
    ("changes", "capital", "words"),
    [
        ({"lines.link.length": 100}, 500_000, "a DC link of 100 km"),
        ({"lines.link.reactance": 0.1}, 62_000, "50 km (a guess) at 380 kV (a guess)"),
        (
            {"lines.link.reactance": 0.1, "nodes.a.voltage": 220, "nodes.b.voltage": 380},
            45_000,
            "a transformer",
        ),
        (  # A degree of latitude is 111.2 km, and a route is a quarter longer.
            {"lines.link.reactance": 0.1, "nodes.a.voltage": 220}
            | {f"nodes.{x}.longitude": 9 for x in "ab"}
            | {"nodes.a.latitude": 50, "nodes.b.latitude": 51},
            190_000,
            "139 km at 220 kV",
        ),
    ],
)
def test_a_typical_cost_follows_length_and_voltage(changes, capital, words):
    cost = typical_cost(two_towns().changed(changes), "link")
    assert (cost["linear"], cost["assumed"]) == (approx(capital), f"typical of {words}")


def test_an_assumed_cost_carries_a_caveat_until_it_is_replaced():
    scenario = with_proposals(MarketRun(two_towns()))
    assert "assumed-build-cost" in [own.kind for own in tieline.plan(scenario).caveats]
    stated = tieline.plan(scenario, line="link", uprate={"linear": 15})
    assert "assumed-build-cost" not in [own.kind for own in stated.caveats]
    with pytest.raises(tieline.InputError, match="no congested corridor"):
        with_proposals(MarketRun(scenario))


def test_a_typical_cost_takes_the_basis_that_a_budget_needs():
    other = {"id": "x", "kind": "circuit", "from": "a", "to": "b", "capacity": 5}
    scenario = two_towns().replaced(candidates=[other | {"cost": {"fixed": 9, "per": "year"}}])
    scenario = scenario.replaced(budget=1e6, discount_rate=0, lifetime=40)
    cost = with_typical_uprate(scenario, "link").uprate_of("link").cost
    assert (cost.per, cost.linear) == ("year", approx(400_000 / 40))


def test_the_estimate_is_the_competition_benefit_where_every_hour_is_played():
    # Twin monopolies become a duopoly, and welfare rises from 6,075 to 7,200.
    found = estimate_power(MarketRun(tieline.load("example:twin-monopolies")), "link", 40.0)
    assert found.benefits == approx([0, 1125, 1125, 1125, 1125], abs=1e-3)
    assert (found.errors.tolist(), found.assumed) == ([0] * 5, ())


def test_the_estimate_from_a_sample_is_within_its_error_of_all_the_hours():
    twins, rng = tieline.load("example:twin-monopolies"), np.random.default_rng(1)
    levels = rng.uniform(60, 140, 60)
    scenario = twins.replaced(
        periods=[{"id": f"h{at}", "hours": 1} for at in range(len(levels))],
        series={f"demands.{own.id}.intercept": levels.tolist() for own in twins.demands},
    )
    found = estimate_power(MarketRun(scenario), "link", 160.0)
    exact = np.mean(1125 * ((levels - 30) / 90) ** 2)
    assert (found.played, found.periods) == (16, 60)
    assert 0 < found.errors[-1] < 0.05 * exact
    assert found.benefits[-1] == approx(exact, abs=3 * found.errors[-1])


def test_variants_share_a_baseline_and_their_changes_add_up():
    base = two_towns().replaced(name="Base")
    dear = base.generators[1]
    changes = {"lines.link.capacity": 90, f"generators.{dear.id}.steps.0.cost": 25}
    found = tieline.compare([base, base.changed(changes).replaced(name="Both")])
    assert [case.name for case in found.ranked] == ["Both", "Base"]
    # 30 MW more save 20 each; 40 MW cost 5 less; and together those 30 MW are counted twice.
    assert dict(found.cases[1].causes) == approx(
        {"Line link": 600, f"Generator {dear.id}": 200, "Their joint effect": -150}
    )
    curve = [(x, y) for name, x, y in comparison_chart(found).numbers() if name == "Both"]
    assert np.interp(90, *zip(*curve, strict=True)) == approx(650)
