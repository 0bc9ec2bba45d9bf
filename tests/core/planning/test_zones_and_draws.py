import numpy as np
import pytest
from pytest import approx

import tieline
from core.scenario.differences import fingerprint
from samples.markets import buyers, line, load, market, plant


def grid(**more):
    nodes = [{"id": name, "zone": zone} for name, zone in zip("abcde", "NNSSX", strict=True)]
    lines = [line(a + b, a, b, 100, reactance=0.1) for a, b in ("ab", "ac", "db", "cd")]
    plants = [
        plant("wind", "a", 0, 200),
        plant("coal", "b", 20, 80, 0.1),
        plant("gas", "d", 50, 300),
    ]
    return market("a").replaced(
        nodes=nodes,
        lines=[*lines, line("cable", "d", "e", 10)],
        generators=plants,
        demands=[load("town", "b", 20), load("city", "c", 150)],
        **more,
    )


def year(count=60):
    random = np.random.default_rng(1)
    series = {
        "generators.wind.steps.0.capacity": random.uniform(0, 100, count).round(1).tolist(),
        "demands.city.load": random.uniform(120, 260, count).round(1).tolist(),
    }
    boundary = {"id": "B1", "lines": {"ac": 1, "db": -1}, "capacity": 90}
    periods = [{"id": str(at), "hours": 1} for at in range(count)]
    return grid(periods=periods, series=series, interfaces=[boundary])


def test_a_boundary_takes_its_interface_s_limit_and_otherwise_its_lines_ratings():
    uprates = [{"id": "across", "line": "ac", "max": 5}, {"id": "within", "line": "ab", "max": 5}]
    plain = tieline.zonal(grid(candidates=uprates))
    assert [(x.id, x.capacity) for x in plain.lines] == [("N-S", 200), ("cable", 10)]
    assert [(x.id, x.line) for x in plain.candidates] == [("across", "N-S")]
    assert "sum of its lines' ratings" in plain.description
    assert "Candidates left out: within" in plain.description
    backwards = {"id": "B1", "lines": {"ac": -1, "db": 1}, "capacity": 5, "reverse_capacity": 90}
    scenario = grid(interfaces=[backwards])
    whole, zonal = (tieline.solve(x).outcomes[0] for x in (scenario, tieline.zonal(scenario)))
    assert zonal.flows["B1"] == approx(-90)
    assert zonal.cost == approx(whole.cost)


def test_draws_of_the_hours_cost_what_the_hours_do_and_value_a_line_alike():
    hourly = tieline.zonal(year())
    shocked = tieline.with_hourly_shocks(hourly)
    assert not shocked.periods
    assert [x.id for x in shocked.generators] == ["coal", "gas"]

    def results(scenario):
        wider = scenario.changed({"lines.B1.capacity": 130})
        now, then = (tieline.solve(x).outcomes[0] for x in (scenario, wider))
        return now.cost, then.welfare.total - now.welfare.total

    assert results(shocked) == approx(results(hourly), rel=1e-5)
    assert "short-sample" in {x.kind for x in tieline.sweep(shocked, "B1", 90, 99, 2).caveats}


def test_stores_and_responsive_demand_keep_their_competitive_points():
    store = {"id": "battery", "node": "S", "power": 30, "energy": 60, "charge_efficiency": 0.9}
    hourly = tieline.zonal(year(24)).changed({"generators.gas.steps.0.slope": 0.2})
    hourly = tieline.prepare(hourly.replaced(storage=[store]), elasticity=0.2)
    before, after = (
        tieline.solve(x).outcomes[0] for x in (hourly, tieline.with_hourly_shocks(hourly))
    )
    assert after.prices["S"] == approx(before.prices["S"], rel=1e-4)
    assert after.dispatch["gas"] == approx(before.dispatch["gas"], rel=1e-4)


def test_periods_of_unequal_length_are_drawn_in_proportion():
    periods = [{"id": "low", "hours": 3}, {"id": "high", "hours": 1, "set": {"demands.d.load": 50}}]
    scenario = market("a", generators=[plant("g", "a", 10, 100)], demands=[load("d", "a", 10)])
    shocked = tieline.with_hourly_shocks(scenario.replaced(periods=periods))
    draws = np.array(shocked.shocks.draws["a"]) + shocked.demands[0].load
    assert ((draws == 10).mean(), (draws == 50).mean()) == (0.75, 0.25)


@pytest.mark.parametrize("name", ["draws.json", "draws.xlsx", "draws"])
def test_listed_shocks_survive_each_format(tmp_path, name):
    shocked = tieline.with_hourly_shocks(tieline.zonal(year(5)))
    tieline.export(shocked, tmp_path / name)
    assert tieline.load(tmp_path / name).shocks == shocked.shocks
    assert fingerprint(shocked) != fingerprint(shocked.changed({"shocks.draws.N.0": 1.0}))


def test_what_cannot_be_reduced_or_drawn_is_refused():
    bare = market("a", generators=[plant("g", "a", 10)], demands=[buyers("d", "a", 50, 1)])
    for step, words in (
        (tieline.zonal, "no node has a zone"),
        (tieline.with_hourly_shocks, "no hours"),
    ):
        with pytest.raises(tieline.InputError, match=words):
            step(bare)
    with pytest.raises(tieline.InputError, match="node 'b' has 1 draws, but each needs 2"):
        grid(shocks={"kind": "listed", "draws": {"a": [1, 2], "b": [1]}})
