import json

import pytest

import tieline
from core.scenario import edits

FIVE, ZONE = "example:five-suppliers", "example:importing-zone"


def test_the_command_prints_what_the_function_returns(command):
    flags = "--goal", "profit", "--option", "ties=priority", "--bid", "Birch=5@21", "--json"
    printed = json.loads(command("auction", FIVE, *flags).out)
    found = tieline.auction(tieline.load(FIVE), "profit", ties="priority", bids={"Birch": (5, 21)})
    assert printed == found.to_dict()
    assert printed["bids"]["Birch"] == {"quantity": 5, "price": 21}
    assert command("auction", FIVE, "--bid", "Birch=5").status == 2
    assert "needs a fixed demand" in command("auction", "example:twin-monopolies").err


@pytest.mark.parametrize(
    ("topic", "words"),
    [
        ("bids", "Profit: verified equilibrium"),
        ("imports", "Import capacity (MW)"),
        ("pricing", "pay-as-bid saves the buyer"),
        ("two-markets", "Slopes at floors: equilibrium, by search"),
        ("two-leaders", "No pure equilibrium exists"),
        ("incentive", "v = -1 + 1 u(One) + 1.5 u(Two) works"),
    ],
)
def test_each_topic_is_in_words_and_in_json(command, topic, words):
    assert words in command("auction", ZONE, "--show", topic).out
    assert json.loads(command("auction", ZONE, "--show", topic, "--json").out)


def test_imports_end_the_pivotal_suppliers_power():
    curves = tieline.auction_imports(tieline.load(ZONE))
    # Aurora's rivals on the island have 300 of the 450 MW that are needed.
    for point in curves.points["profit"]:
        assert point.verdict.is_equilibrium or point.capacity < 150
    assert curves.points["profit"][0].verdict == "none-exists"
    assert curves.points["profit"][-1].bill == 450 * 32


def test_a_set_up_survives_files_and_renaming_and_is_compared_and_reported(tmp_path, command):
    floors = [{"supplier": "Ember", "capacity": 4, "cost": 5}]
    base = tieline.load(FIVE)
    other = base.replaced(name="<b>Other</b>", auction={"order": ["Ember"], "floors": floors})
    for name in ("set-up.xlsx", "set-up.json", "tables"):
        tieline.export(other, tmp_path / name)
        assert tieline.load(tmp_path / name) == other
    renamed = edits.rename(other, edits.Key("firms", "Ember"), "Elm")
    assert tieline.auction(renamed).sold["Elm"] == 4
    comparison = tieline.compare([base, other])
    assert [case.auctions["share"].price for case in comparison.cases] == [20, 15]
    assert "auction order" in [difference.field for difference in comparison.differences]
    for scenarios in (other, [base, other]):
        tieline.report(scenarios, page := tmp_path / "report.html")
        assert "Mean price paid" in page.read_text("utf-8")
        assert "<b>Other" not in page.read_text("utf-8")
    assert command("auction", ZONE, "--report", tmp_path / "zone.pdf").status == 0
