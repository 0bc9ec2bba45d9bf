import pytest
from pytest import approx

import tieline
from core.games.run import MarketRun
from core.planning.appraisal.price_reason import why_price
from core.planning.appraisal.who_gains import welfare_by_zone
from core.planning.problems import problems
from core.presentation.comparisons import results_table
from core.scenario.edits import Key
from samples.markets import line, load, market, plant, random_market, two_towns
from storage.reports.contents import comparison_report


def test_a_wider_line_moves_rent_to_consumers():
    base, wide = two_towns(60).replaced(name="Base"), two_towns(150).replaced(name="Wide")
    found = tieline.compare([base, wide.replaced(firms=[{"id": "F"}])]).to_dict()
    assert [(d["id"], d["field"], d["values"]) for d in found["differences"]] == [
        ("link", "capacity", [60, 150]),
        ("F", "", ["absent", "present"]),
    ]
    case = found["scenarios"][1]
    assert case["price_changes"] == approx({"a": 0, "b": -20})
    assert list(case["gain_by_zone"]["b"].values()) == approx([2000, 0, -600, 1400])
    assert case["gain"]["total"] == approx(40 * 20)
    assert case["sweep"]["line"] == "link"


@pytest.mark.parametrize(
    ("scenario", "model"),
    [(random_market(seed), "competitive") for seed in range(20)]
    + [
        (tieline.load("example:seasons"), "competitive"),
        (tieline.load("example:five-firms"), "monopoly"),
    ],
)
def test_the_zones_add_up_to_the_whole(scenario, model):
    outcome = tieline.solve(scenario, model).outcomes[0]
    welfare = outcome.welfare
    parts = [welfare.consumers, welfare.producers, welfare.congestion_rent]
    assert sum(welfare_by_zone(scenario, outcome).values()) == approx(parts, abs=1e-5)


def test_a_price_above_every_cost_is_explained_by_loop_flow():
    """A third of what a sends to c takes the weak line, and a third of what b sends opposes it."""
    ends = {"ab": 10, "bc": None, "ac": None}
    scenario = market(
        "abc",
        lines=[line(name, *name, capacity, reactance=1) for name, capacity in ends.items()],
        generators=[plant("cheap", "a", 10), plant("dear", "b", 30)],
        demands=[load("town", "c", 90)],
    )
    run = MarketRun(scenario)
    reason = why_price(run, run.solve().outcomes[0], "c")
    assert reason.plants == approx({"cheap": 0.5, "dear": 0.5})
    assert reason.reference_price + reason.lines["ab"] == approx(reason.price) == 20


def test_problems_name_their_items():
    scenario = two_towns().replaced(nodes=[{"id": n} for n in "abc"], firms=[{"id": "F"}])
    assert [problem.item for problem in problems(scenario)] == [
        Key("nodes", "c"),
        Key("firms", "F"),
    ]
    assert problems(two_towns()) == []


def test_variants_are_ranked_after_build_cost_where_all_of_it_is_known():
    # The first 40 MW save 20 each, and every MW costs 15.
    uprate = {"id": "more", "line": "link", "max": 50, "cost": {"linear": 15}}
    base = two_towns(60).replaced(name="Base", candidates=[uprate])
    enough, ample, beyond = (two_towns(mw).replaced(name=f"At {mw}") for mw in (95, 110, 111))
    found = tieline.compare([base, enough, ample])
    assert results_table(found).rows[2][1:] == ["", "+1.53 M€", "+438 k€"]  # 175 and 50 an hour
    assert (
        comparison_report(found).blocks[1].text.startswith("At 95 has the highest welfare: 1.53 M€")
    )
    unknown = tieline.compare([base, enough, beyond])
    assert [case.build_cost for case in unknown.cases] == [0, 35 * 15, None]
    assert comparison_report(unknown).blocks[1].text.endswith("before any build cost.")
