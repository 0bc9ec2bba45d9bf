"""Ranges over what is assumed, the screens for pivotal firms, and calibration."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import tieline
from samples.markets import buyers, line, load, market, plant
from samples.strategic import random_mesh, random_year
from storage.formats.hourly.prices import read_prices

UPRATE = {"max": 120, "linear": 4}


def towns():
    cheap = [plant(f"n{n}", "north", 10 + n, 90, 0.05) for n in range(4)]
    dear = [plant(f"s{n}", "south", 35 + n, 80, 0.1) for n in range(4)]
    return market(
        ["north", "south"],
        lines=[line("link", "north", "south", 40)],
        generators=cheap + dear,
        demands=[load("dn", "north", 100), load("ds", "south", 220)],
    )


def test_the_range_holds_the_plans_that_the_other_assumptions_give_by_themselves():
    def planned(elasticity=0.2, firms=4, contracted=0.8, **more):
        scenario = tieline.prepare(towns(), elasticity, firms, contracted)
        return tieline.plan(scenario, "cournot-arbitrage", line="link", uprate=UPRATE, **more)

    spread = planned(ranges=True).spread
    variants = {(own.assumption, own.value): own for own in spread.variants}
    for key, other in {
        ("elasticity", "0.4"): planned(elasticity=0.4),
        ("contracted share", "60%"): planned(contracted=0.6),
        ("owners", "2 equal firms"): planned(firms=2),
    }.items():
        assert variants[key].gain == approx(other.gain, rel=0.02)
        assert variants[key].capacity == approx(other.capacity["link"], abs=4)
    assert spread.span("gain")[0] < spread.variants[0].gain < spread.span("gain")[1]
    assert planned().spread is None


def test_behind_a_radial_line_the_index_is_the_rivals_and_the_imports_over_the_load():
    scenario = market(
        ["north", "south"],
        lines=[line("tie", "north", "south", 40, reactance=0.1)],
        generators=[
            plant("hydro", "north", 5, 1000),
            plant("big", "south", 30, 150, firm="A"),
            plant("small", "south", 40, 50, firm="B"),
        ],
        demands=[load("town", "south", 100)],
        periods=[{"id": "peak", "hours": 10}, {"id": "rest", "hours": 90}],
        series={"demands.town.load": [120, 85]},
    )
    (screen,) = tieline.screens(scenario).screens
    assert dict(screen.index) == approx({"A": (50 + 40) / 120, "B": (150 + 40) / 120})
    assert dict(screen.pivotal_hours) == {"A": 10, "B": 0}
    assert dict(screen.tight_hours) == {"A": 100, "B": 0}
    assert screen.curve[:, 0] == approx((50 + screen.capacities) / 120)
    assert screen.enough == approx(70)
    as_link = scenario.changed({"lines.tie.reactance": None})
    assert dict(tieline.screens(as_link).screens[0].index) == approx(dict(screen.index))


@pytest.mark.parametrize("seed", range(0, 8, 2))
def test_on_a_mesh_the_index_is_the_most_load_that_a_linear_program_serves_without_the_firm(seed):
    scenario = random_mesh(seed, 2).changed({"lines.l0.capacity": 5})
    bought = tieline.solve(scenario).outcomes[0].consumption
    nodes = [node.id for node in scenario.nodes]
    ends = np.array(
        [[(n == x.from_node) - (n == x.to_node) for n in nodes] for x in scenario.lines]
    )
    weighted = ends / np.array([[x.reactance] for x in scenario.lines])
    factors = dict(zip(nodes, (weighted @ np.linalg.pinv(ends.T @ weighted))[0], strict=True))
    (screen,) = tieline.screens(scenario, "l0").screens
    for firm, index in screen.index.items():
        others = [g for g in scenario.generators if g.firm != firm]
        flow = [
            *(factors[g.node] for g in others),
            -sum(factors[d.node] * bought[d.id] for d in scenario.demands),
        ]
        balance = [[1] * len(others) + [-sum(bought.values())]]
        bounds = [*((0, g.maximum) for g in others), (0, None)]
        most = -linprog(
            [0] * len(others) + [-1], [flow, np.negative(flow)], [5, 5], balance, [0], bounds
        ).fun
        # The screen leaves out a shortage of the whole market, which no line would mend.
        overall = sum(g.maximum for g in others) / sum(bought.values())
        assert min(index, overall) == approx(most, rel=1e-6)


def observed(scenario, noise, seed=0):
    prices = tieline.solve(scenario, "cournot-arbitrage").outcomes[0].by_period("prices")
    prices = prices + np.random.default_rng(seed).normal(0, noise, prices.shape)
    return {node.id: own for node, own in zip(scenario.nodes, prices.T, strict=True)}


def fixed_year():
    loads = (180 + 70 * np.sin(np.arange(48) / 3)).tolist()
    periods = [{"id": f"h{n}", "hours": 1} for n in range(48)]
    return tieline.prepare(
        towns().replaced(periods=periods, series={"demands.ds.load": loads}), firms=4
    )


@pytest.mark.parametrize("share", [0.45, 0.8])
def test_a_known_contracted_share_is_recovered_from_noisy_prices(share):
    prices = observed(tieline.prepare(fixed_year(), 0.2, contracted=share), noise=1.5)
    found = tieline.calibrate(fixed_year(), prices)
    assert found.contracted == approx(share, abs=0.02)
    assert found.low < share < found.high < found.low + 0.08
    assert found.error == approx(1.5, rel=0.2)
    assert found.scenario.assumed_contracted == found.contracted


def test_a_known_elasticity_is_recovered_from_noisy_prices():
    prices = observed(tieline.prepare(fixed_year(), 0.35, contracted=0.6), noise=1.0)
    found = tieline.calibrate(tieline.prepare(fixed_year(), contracted=0.6), prices, "elasticity")
    assert found.elasticity == approx(0.35, rel=0.05)
    assert found.low < 0.35 < found.high


def test_one_price_cannot_tell_contracts_from_elasticity_but_a_clean_varied_series_can():
    plants = [plant(f"g{n}", "n", 20, 200, firm=f"F{n}") for n in range(3)]
    single = market("n", generators=plants, demands=[buyers("d", "n", 120, 0.5)])
    # p = (120 + 3 * 20 - 0.5 * 200 * share) / 4.
    found = tieline.calibrate(single, {"n": 45 - 25 * 0.6})
    assert found.contracted == approx(0.6, abs=0.002)
    assert not found.identified
    assert "cannot tell contracts and elasticity apart" in found.summary
    year = random_year(0, 30)
    assert tieline.calibrate(year, observed(tieline.prepare(year, contracted=0.5), 0.01)).identified


@pytest.mark.parametrize(
    "text",
    [
        "period,north,south\nh0,30.5,50\nh2,,1052.25\n",
        "Prices of last year\n\nPeriod;NORTH price;South (€/MWh)\nh2;n/a;1.052,25\nh0;30,5;50\n",
        "period,node,price\nh0,north,30.5\nh0,south,50\nh2,south,1052.25\n",
        "north\tsouth\n30.5\t50\n-\t-\n-\t1052.25\n",
    ],
)
def test_ordinary_files_of_prices_are_read_alike(tmp_path, text):
    (path := tmp_path / "prices.csv").write_text(text, encoding="utf-8")
    found = read_prices(random_year(0, 3), path)
    known = {
        (period, place): price
        for period, row in zip(found.periods, found.prices, strict=True)
        for place, price in zip(found.places, row, strict=True)
        if np.isfinite(price)
    }
    assert known == {(0, "north"): 30.5, (0, "south"): 50, (2, "south"): 1052.25}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("period,north,suoth\nh0,1,2\n", "'suoth' is no node.*south"),
        ("period,north\nh0,1\nh0,2\n", "given twice"),
        ("period,north\nh0,dear\n", "column 'north'"),
        ("north\n1\n2\n", "it has 2 periods, and the scenario has 3"),
        ("a,b\n1,2\n", "no row near the top"),
    ],
)
def test_a_bad_file_of_prices_names_the_place_and_the_cause(tmp_path, text, words):
    (path := tmp_path / "prices.csv").write_text(text, encoding="utf-8")
    with pytest.raises(tieline.InputError, match=words):
        read_prices(random_year(0, 3), path)


def test_a_price_spike_is_named_as_what_decides_the_fit():
    scenario = tieline.prepare(random_year(1, 24), None, None, 0.6)
    simulated = tieline.solve(scenario, "cournot-arbitrage").outcomes[0].by_period("prices")[:, 0]
    prices = simulated + np.random.default_rng(0).normal(0, 0.3, len(simulated))
    assert not any(
        "extreme" in x for x in tieline.calibrate(scenario, {scenario.nodes[0].id: prices}).notes
    )
    prices[3] = 900
    (note,) = tieline.calibrate(scenario, {scenario.nodes[0].id: prices}).notes
    assert "1 extreme price, such as 900" in note


def test_prices_of_another_year_are_matched_in_order_with_a_note(tmp_path):
    scenario = towns().replaced(
        periods=[{"id": "2030-01-01 00:00", "hours": 1}, {"id": "2030-01-01 01:00", "hours": 1}]
    )
    (path := tmp_path / "p.csv").write_text("time,price\n2024-07-01 08:00,30\n2024-07-01 09:00,40")
    (note,) = read_prices(scenario, path).notes
    assert "matched in order: '2024-07-01 08:00' to '2030-01-01 00:00'" in note


def test_fixed_demand_without_contracts_and_demand_prepared_apart_are_warned_of():
    def kinds(*scenarios):
        return {own.kind for own in tieline.compare(scenarios, "cournot").caveats}

    owned = towns().replaced(firms=[{"id": "A"}]).changed({"generators.s0.firm": "A"})
    pair = owned, owned.changed({"lines.link.capacity": 150})
    assert kinds(*pair) & {"unprepared", "different-demand"} == {"unprepared"}
    apart = kinds(*(tieline.prepare(own, 0.2) for own in pair))
    assert apart & {"unprepared", "different-demand"} == {"different-demand"}
