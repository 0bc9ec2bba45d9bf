import copy
from contextlib import suppress
from functools import reduce
from operator import getitem

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tieline
from core.scenario.fields import fields_of
from core.scenario.messages import kinds_in
from core.scenario.paths import TABLES, changed_fields
from samples.markets import random_market, two_towns
from tieline import InputError, Scenario

BASE = tieline.load("example:two-regions")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("lines.link.capacty", 5, "lines.link.capacty: unknown field. Did you mean 'capacity'"),
        ("lines.link.capacity", -1, "lines.link.capacity: must be at least 0, not -1"),
        ("lines.link.capacity", "60", 'lines.link.capacity: must be a number, not "60"'),
        ("lines.link.capacity", True, "lines.link.capacity: must be a number, not true"),
        ("lines.link.capacity", float("nan"), "lines.link.capacity: must be a finite number"),
        ("lines.link.loss", 1, "lines.link.loss: must be below 1"),
        ("lines.link.reactance", 0.1, "'loss' applies only to a controllable link"),
        ("lines.link.to", "north", "lines.link: both ends are node 'north'"),
        ("lines.link.to", "suoth", "lines.link.to: there is no node 'suoth'. Did you mean 'south'"),
        ("lines.lnk.capacity", 5, "there is no line 'lnk'. Did you mean 'link'"),
        ("generators.gas.firm", "Nobody", "generators.gas.firm: there is no firm 'Nobody'"),
        ("generators.gas.minimum", 900, "generators.gas: minimum (900 MW) is above"),
        ("generators.gas.steps.0.slope", -1, "generators.gas.steps.0.slope: must be at least 0"),
        ("generators.gas.steps.3.cost", 1, "'3' must be a position from 0 to 0"),
        ("generators.gas.steps", [], "generators.gas.steps: must not be empty"),
        ("generators.gas.id", "coal", "generators.coal: 2 generators have this id"),
        ("demands.city.kind", "liner", "unknown kind 'liner'. Did you mean 'linear'"),
        ("demands.city.slope", 0, "demands.city: 'slope' must be above 0"),
        ("candidates.wider.cost.per", "day", "candidates.wider.cost.per: must be 'hour', 'year'"),
        ("pricecap", 5, "pricecap: unknown field. Did you mean 'price_cap'"),
        ("periods", [{"id": "p", "hours": 1, "set": {"demands.x.load": 1}}], "periods.p.set"),
        ("shocks", {"sd": {"east": 1}}, "shocks.sd: there is no node 'east'"),
    ],
)
def test_a_fault_is_named_with_its_place(path, value, message):
    with pytest.raises(InputError) as caught:
        BASE.changed({path: value})
    assert message in str(caught.value)


def test_marginal_cost_may_not_fall():
    steps = [{"capacity": 10, "cost": 20, "slope": 1}, {"capacity": 10, "cost": 25}]
    with pytest.raises(InputError, match=r"ends at 30 and the next step starts at 25"):
        BASE.changed({"generators.gas.steps": steps})


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="needs a newer Tieline"):
        Scenario.from_dict({"format": 99, "nodes": [], "novelty": 1})


def test_an_id_may_hold_dots():
    scenario = BASE.changed({"demands.city.id": "St. Ives"})
    changed = scenario.changed({"demands.St. Ives.intercept": 99})
    assert changed.find("demands", "St. Ives").intercept == 99


def test_every_field_has_help():
    kinds = [kind for t in TABLES for kind in kinds_in(fields_of(Scenario)[t].annotation)]
    assert all(spec.help for kind in (Scenario, *kinds) for spec in fields_of(kind).values())


@pytest.mark.parametrize("seed", range(20))
def test_a_scenario_survives_the_trip_through_plain_data(seed):
    scenario = random_market(seed, elastic=seed % 3 == 0, awkward=True)
    assert Scenario.from_dict(scenario.to_dict()) == scenario


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=4,
)


@given(st.data(), JUNK)
def test_junk_anywhere_is_an_input_error_or_a_scenario_that_can_be_written(data, junk):
    document = holder = copy.deepcopy(tieline.load("example:seasons").to_dict())
    while True:
        key = data.draw(
            st.sampled_from(list(holder) if type(holder) is dict else range(len(holder)))
        )
        if not (isinstance(holder[key], dict | list) and holder[key] and data.draw(st.booleans())):
            break
        holder = holder[key]
    holder[key] = junk
    with suppress(InputError):
        scenario = Scenario.from_dict(document)
        assert Scenario.from_dict(scenario.to_dict()) == scenario


def test_half_a_surrogate_pair_is_not_text():
    with pytest.raises(InputError, match="name: must be valid text"):
        Scenario.from_dict({"name": "\ud800", "nodes": []})


@pytest.mark.parametrize("value", [0.0, 37.5, -1.0, 1e300, float("nan")])
def test_a_resized_item_is_as_if_it_had_been_read(value):
    """Loads and capacities are changed by a shortcut, which must take and refuse the same."""
    scenario = two_towns()
    for table, row, keys in (("demands", 0, ["load"]), ("generators", 1, ["steps", 0, "capacity"])):
        data = scenario.to_dict()
        reduce(getitem, keys[:-1], data[table][row])[keys[-1]] = value
        path = ".".join(map(str, [table, data[table][row]["id"], *keys]))
        try:
            expected = getattr(Scenario.from_dict(data), table)
        except InputError:
            with pytest.raises(InputError):
                changed_fields(scenario, {path: value})
        else:
            assert changed_fields(scenario, {path: value})[table] == expected
