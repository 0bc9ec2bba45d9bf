import pytest

import tieline
from core.scenario import edits
from core.scenario.edits import Key
from tieline import InputError

SEASONS = tieline.load("example:seasons")


def test_deleting_a_node_takes_all_that_depends_on_it():
    left = edits.remove(SEASONS, Key("nodes", "island"))
    assert [plant.id for plant in left.generators] == ["market"]
    assert [demand.id for demand in left.demands] == ["mainlanders"]
    assert left.lines == left.candidates == ()
    assert [period.set for period in left.periods] == [{}, {}, {}]


def test_plants_outlive_their_firm():
    left = edits.remove(tieline.load("example:two-regions"), Key("firms", "Aurora"))
    assert left.find("generators", "hydro").firm is None


@pytest.mark.parametrize(
    "key", [Key("nodes", "island"), Key("lines", "cable"), Key("generators", "wind")]
)
def test_renaming_changes_no_result(key):
    renamed = edits.rename(SEASONS, key, "a.b")
    assert renamed.find(key.table, "a.b")
    assert tieline.plan(renamed).gain == tieline.plan(SEASONS).gain


def test_a_taken_name_is_refused():
    with pytest.raises(InputError, match="another node is called"):
        edits.rename(SEASONS, Key("nodes", "island"), "mainland")


def test_moving_a_node_leaves_the_market_the_same_but_a_new_cap_does_not():
    assert edits.same_market(SEASONS, edits.place(SEASONS, {"island": (5, 5)}))
    assert not edits.same_market(SEASONS, SEASONS.replaced(price_cap=5))
