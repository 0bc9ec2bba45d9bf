import csv
import io
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tieline
from core.scenario.differences import differences
from samples.markets import random_market, two_towns
from storage.examples import examples
from storage.formats.files import write_template
from storage.sources import open_source
from tests.folders import GRIDS, needs_grids
from tests.linked import linked_market
from tests.odd import effort
from tests.security import rated_mesh
from tieline import InputError

TABLES = {
    "nodes": [["id"], ["Köln"], ["007"]],
    "lines": [["id", "from", "to", "capacity", "loss"], ["L", "Köln", "007", 1200, 0.05]],
    "generators": [["id", "node", "capacity", "cost"], ["g", "Köln", 2500, 10.5]],
    "demands": [["id", "node", "load"], ["d", "007", 1000.25]],
}


def folder(path, delimiter=",", encoding="utf-8", number=str, dress=lambda rows: rows, **tables):
    path.mkdir(exist_ok=True)
    for name, rows in (TABLES | tables).items():
        text = io.StringIO()
        cells = [[c if isinstance(c, str) else number(c) for c in row] for row in rows]
        csv.writer(text, delimiter=delimiter).writerows(dress(cells))
        (path / f"{name}.csv").write_bytes(text.getvalue().encode(encoding))
    return path


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def same(one, other):
    return one.replaced(name="") == other.replaced(name="")


@pytest.mark.parametrize("ending", [".xlsx", ""])
@pytest.mark.parametrize("source", [e.id for e in examples() if e.id != "britain"] + [0, 1, 2, 3])
def test_a_round_trip_changes_nothing(tmp_path, source, ending):
    is_example = isinstance(source, str)
    scenario = (
        tieline.load(f"example:{source}") if is_example else random_market(source, True, True)
    )
    tieline.export(scenario, tmp_path / f"out{ending}")
    imported = open_source(tmp_path / f"out{ending}")
    assert (imported.scenario, imported.notes) == (scenario, ())


@settings(max_examples=effort(12), deadline=None)
@given(
    st.text(
        st.characters(exclude_categories=["Cs"], exclude_characters="\0\r"), min_size=1, max_size=8
    )
)
def test_any_name_comes_back_as_it_was(tmp_path_factory, name):
    shocks = {"kind": "normal", "sd": {name: 3.0}, "correlation": 0.2}
    scenario = tieline.Scenario.from_dict({"name": name, "nodes": [{"id": name}], "shocks": shocks})
    for path in (tmp_path_factory.mktemp("t") / name for name in ("a.xlsx", "a")):
        tieline.export(scenario, path)
        assert tieline.load(path) == scenario


def test_a_formula_in_a_name_stays_text(tmp_path):
    scenario = tieline.Scenario.from_dict({"nodes": [{"id": "=1+1"}, {"id": "'s-Hertogenbosch"}]})
    for name in ("a.xlsx", "a"):
        tieline.export(scenario, tmp_path / name)
        assert tieline.load(tmp_path / name) == scenario
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["nodes"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "\n'=1+1," in (tmp_path / "a" / "nodes.csv").read_text("utf-8")


@pytest.mark.parametrize(
    "style",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"encoding": "cp1252", "delimiter": ";", "number": german},
        {"number": lambda value: f"{value:,}"},
        {"number": german},
        {"number": lambda value: f"{value:,}".replace(",", "\u00a0")},
        {"dress": lambda rows: [[f" {name.upper()} " for name in rows[0]], *rows[1:]]},
        {
            "dress": lambda rows: [
                ["Grid study, 2030"],
                [],
                rows[0],
                [""] * len(rows[0]),
                *rows[1:],
                [],
            ]
        },
        {"dress": lambda rows: [["Study, 2030"], *rows], "delimiter": ";", "number": german},
        {
            "lines": [
                ["Id", "From", "To", "Capacity (MW)", "Loss"],
                ["L", "Köln", "007", 1200, "5%"],
            ]
        },
    ],
)
def test_files_as_people_save_them_give_the_same_scenario(tmp_path, style):
    clean = tieline.load(folder(tmp_path / "clean"))
    assert (clean.lines[0].capacity, clean.demands[0].load, clean.nodes[1].id) == (
        1200,
        1000.25,
        "007",
    )
    assert same(tieline.load(folder(tmp_path / "saved", **style) / "lines.csv"), clean)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demands": [["id", "node", "lod"], ["d", "007", 5]]}, "Did you mean 'load'"),
        ({"demands": [["id", "node", "load (GW)"], ["d", "007", 5]]}, "must be in MW"),
        ({"demands": [["id", "node", "load"], ["d", "007", 5, 5]]}, "row 2: .*decimal comma"),
        ({"demands": [["id", "node", "load"], ["d", "007", "lots"]]}, "demands.csv, row 2, load"),
        ({"lines": [["id", "from", "to", "loss"], ["L", "Köln", "007", 5]]}, "row 2: .*below 1"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        tieline.load(folder(tmp_path, **tables))


def test_a_number_that_nothing_explains_is_refused(tmp_path):
    demands = [["id", "node", "load"], ["d", "007", "1.200"]]
    with pytest.raises(InputError, match="could be 1200 or"):
        tieline.load(folder(tmp_path, ";", number=lambda value: str(int(value)), demands=demands))


def test_what_is_left_out_is_reported(tmp_path):
    nodes = [["id", "comment"], ["Köln", "big"], ["007", ""]]
    imported = open_source(folder(tmp_path, nodes=nodes, batteries=[["id"], ["b"]]))
    assert imported.summary == (
        "Read 2 nodes, 1 line, 1 generator and 1 demand. "
        "In service: 1,000.2 MW of load and 2,500 MW of plants."
    )
    assert "batteries.csv" in imported.notes[0]
    assert "comment" in imported.notes[1]


def test_the_template_can_be_filled_in_but_its_formulas_are_never_run(tmp_path):
    write_template(path := tmp_path / "blank.xlsx")
    book = openpyxl.load_workbook(path)
    book["nodes"].append([1])
    book["generators"].append(["g", 1, None, 50, 20])
    book.save(path)
    assert tieline.load(path).generators[0].steps[0].cost == 20
    book["generators"]["D2"] = "=25*2"
    book.save(path)
    with pytest.raises(InputError, match="row 2: a formula has no value"):
        tieline.load(path)


@pytest.mark.parametrize("seed", range(12))
def test_a_matpower_export_clears_as_the_scenario_does(tmp_path, seed):
    scenario = random_market(seed)
    assert "no place for" in tieline.export(scenario, tmp_path / "9 out.m")[0]
    back = tieline.load(tmp_path / "9 out.m").replaced(price_cap=scenario.price_cap)
    ours, theirs = (tieline.solve(each).outcomes[0] for each in (scenario, back))
    assert theirs.welfare.total == approx(ours.welfare.total, abs=1e-3)


def test_series_follow_their_periods_and_items(tmp_path):
    series = [["period", "demands.d.load"], ["night", 500], ["day", 900.5]]
    periods = [["id", "hours"], ["day", 2], ["night", 1]]
    scenario = tieline.load(folder(tmp_path, series=series, periods=periods))
    assert scenario.series == {"demands.d.load": (900.5, 500)}
    with pytest.raises(InputError, match="has 1 values for 0 periods"):
        two_towns().replaced(series={"demands.town.load": [1.0]})


BASE = {
    "buses": "name/A",
    "generators": "name,bus,p_nom,marginal_cost/g,A,200,10",
    "loads": "name,bus,p_set/d,A,100",
}
TWO = {
    "snapshots": ",snapshot,objective,stores,generators"
    "/0,2030-01-01 00:00,1,1,1/1,2030-01-01 01:00,3,3,3"
}
LINKED = {
    "buses": "name/A/B",
    "generators": "name,bus,p_nom,marginal_cost/g,A,200,10/dear,B,200,50",
    "loads": "name,bus,p_set/d,B,100",
}


@pytest.mark.parametrize(
    ("files", "cost"),
    [
        ({}, 1000),
        (
            {
                "generators": "name,bus,p_nom (MW),Marginal cost/g,A,200,10",
                "loads": "name,bus,p_set [MW]/d,A,100",
            },
            1000,
        ),
        ({"snapshots": "snapshot,weight/a,1000/b,7760"}, 8_760_000),
        (
            LINKED
            | TWO
            | {
                "links": "name,bus0,bus1,p_nom,p_min_pu/k,A,B,50,-1",
                "links-efficiency": ",k/0,0.5/1,0.8",
            },
            500 + 75 * 50 + 3 * (500 + 60 * 50),
        ),
        (TWO | {"generators-note": ",g/0,1/1,2"}, 4000),
        (
            TWO
            | {"generators": "name,bus,p_nom,marginal_cost,p_max_pu/g,A,200,10,0.1"}
            | {"generators-p_max_pu": ",g/0,1/1,1"},
            4000,
        ),
        (TWO | {"loads-p_set": ",d/2030-01-01 01:00,50/2030-01-01 00:00,100"}, 2500),
        ({name: text.replace("A", "NA") for name, text in BASE.items()}, 1000),
        ({"snapshots": ",snapshot,objective/0,2030-01-01 00:00,1/1,2030-01-01 01:00,3"}, 4000),
        ({"generators": "Name;Bus;P_nom;Marginal_cost/g;A;200;10,5"}, 1050),
        (LINKED | {"links": "name,bus0,bus1,p_nom,efficiency/k,A,B,50,0.8"}, 500 + 60 * 50),
        (LINKED | {"links": "name,bus0,bus1,p_nom/k,B,A,50"}, 5000),
        (LINKED | {"lines": "name,bus0,bus1,x/k,A,B,1"}, 5000),
    ],
)
def test_small_pypsa_folders_cost_what_they_should(tmp_path, files, cost):
    for name, text in (BASE | files).items():
        (tmp_path / f"{name}.csv").write_text(text.replace("/", "\n"))
    scenario = tieline.load(tmp_path)
    hours = sum(period.hours for period in scenario.periods) or 1
    assert hours * tieline.solve(scenario).outcomes[0].cost == approx(cost)


@needs_grids
def test_scigrid_has_the_cost_that_pypsa_gives_with_its_stores():
    scenario = tieline.load(GRIDS / "scigrid-de")
    assert tieline.solve(scenario).outcomes[0].cost * 24 == approx(6_684_817.32, abs=0.05)


@needs_grids
@pytest.mark.parametrize("name", ["ac-dc-meshed", "scigrid-de"])
def test_public_pypsa_folders_match_their_answers(name):
    answers = json.loads((GRIDS / "expected.json").read_text("utf-8"))
    expected, imported = answers.get("cases", answers)[name], open_source(GRIDS / name)
    assert ("Left out a CO2 limit" in " ".join(imported.notes)) == (name == "ac-dc-meshed")
    periods = tieline.solve(imported.scenario.replaced(storage=[])).outcomes[0].periods
    assert periods[0][1].cost == approx(expected["cost"], rel=1e-6)
    assert sum(then.cost for _, then in periods) == approx(
        expected["weighted_total_cost"], rel=1e-6
    )
    prices = periods[0][1].prices.array
    assert (prices.min(), prices.max()) == approx(
        (expected["price_min"], expected["price_max"]), abs=1e-3
    )


@pytest.mark.parametrize(
    ("files", "meant"),
    [
        ({"generators": "name,bus,p_nom,marginal_costs/g,A,200,10"}, "marginal_cost"),
        ({"generators": "name,bus,p_nom (GW),marginal_cost/g,A,0.2,10"}, "p_nom"),
        (TWO | {"loads-p_set (1)": ",d/0,1/1,2"}, "loads-p_set"),
    ],
)
def test_a_slip_in_a_pypsa_name_is_an_error(tmp_path, files, meant):
    for name, text in (BASE | files).items():
        (tmp_path / f"{name}.csv").write_text(text.replace("/", "\n"))
    with pytest.raises(tieline.InputError, match=f"Did you mean '{meant}'"):
        tieline.load(tmp_path)


def test_a_merged_cell_holds_for_its_rows_and_own_sheets_are_not_erased(tmp_path):
    scenario = tieline.load("example:two-regions")
    tieline.export(scenario, path := tmp_path / "study.xlsx")
    book = openpyxl.load_workbook(path)
    book["generators"].merge_cells("D2:D3")
    book.create_sheet("my notes")["A1"] = "Ask about coal"
    book.save(path)
    first, second, *_ = tieline.load(path).generators
    assert (
        second.steps[0].capacity
        == first.steps[0].capacity
        == scenario.generators[0].steps[0].capacity
    )
    for write in (lambda: tieline.export(scenario, path), lambda: write_template(path)):
        with pytest.raises(tieline.InputError, match="erase"):
            write()


def test_a_footnote_is_no_node(tmp_path):
    path = folder(tmp_path, nodes=[*TABLES["nodes"], ["Source: TSO 2024"]])
    assert [node.id for node in tieline.load(path).nodes] == ["Köln", "007"]


@pytest.mark.parametrize("ending", [".xlsx", "", ".json"])
def test_interfaces_ratings_switches_and_corridors_come_back(tmp_path, ending):
    uprate = {"id": "more", "line": "l4+l5", "max": 9, "reactance": "scale"}
    circuit = {"id": "new", "kind": "circuit", "from": 0, "to": 4, "capacity": 5, "reactance": 0.1}
    circuit |= {"length": 80, "cost": {"per_mw_km": 900, "per": "capital"}}
    scenario = rated_mesh(1, candidates=[uprate, circuit], value_of_lost_load=9000, name="grid")
    scenario = tieline.prepare(scenario, 0.2, 2).changed({"generators.g1.in_service": False})
    tieline.export(scenario, tmp_path / f"grid{ending}")
    assert tieline.load(tmp_path / f"grid{ending}").to_dict() == scenario.to_dict()


def test_pypsa_loses_one_of_its_parallel_circuits_and_keeps_what_is_inactive(tmp_path):
    kind = "Al/St 240/40 4-bundle 380.0"
    files = {
        "buses": "name,v_nom\nn,380\ns,380",
        "lines": "name,bus0,bus1,type,length,num_parallel,s_nom\n"
        f"double,n,s,{kind},100,2,200\nsingle,n,s,{kind},100,1,100",
        "generators": "name,bus,p_nom,marginal_cost,active\n"
        "cheap,n,500,10,True\ndear,s,500,50,True\nspare,s,500,1,False",
        "loads": "name,bus,p_set\ntown,s,300",
    }
    for name, words in files.items():
        (tmp_path / f"{name}.csv").write_text(words)
    scenario = tieline.load(tmp_path)
    assert (scenario.lines[0].length, scenario.generators[2].in_service) == (100, False)
    assert tieline.solve(scenario, n_minus_1=True).outcomes[0].cost == approx(200 * 10 + 100 * 50)


def test_pypsa_stores_ramps_and_co2_are_converted(tmp_path):
    files = {
        "buses": "name/A",
        "snapshots": ",snapshot,objective,stores/0,2030-01-01 00:00,2,2/1,2030-01-01 02:00,2,1",
        "carriers": "name,co2_emissions/gas,0.2",
        "generators": "name,bus,p_nom,carrier,efficiency,ramp_limit_up,e_sum_max"
        "/g,A,200,gas,0.5,0.3,900",
        "storage_units": "name,bus,p_nom,max_hours,p_min_pu,standing_loss,state_of_charge_initial"
        "/s,A,10,4,-0.5,0.1,8.1",
        "storage_units-inflow": ",s/0,1/1,3",
        "stores": "name,bus,e_nom,e_cyclic/s,A,30,True",
        "global_constraints": "name,type,carrier_attribute,sense,constant"
        "/co2,primary_energy,co2_emissions,<=,500",
    }
    for name, rows in files.items():
        (tmp_path / f"{name}.csv").write_text(rows.replace("/", "\n"))
    scenario, notes, *_ = vars(open_source(tmp_path)).values()
    (gas,), (unit, store) = scenario.generators, scenario.storage
    assert (gas.emissions, gas.ramp_up, gas.ramp_down, gas.energy_limit) == (0.4, 30, None, 900)
    assert (unit.power, unit.charge_power, unit.energy, unit.initial) == (10, 5, 40, approx(10))
    assert (store.id, store.power, store.initial) == ("Store s", 15, None)
    assert (scenario.series["storage.s.inflow"], scenario.emission_cap) == ((1, 3), 500)
    assert "weights of their own" in " ".join(notes)


def test_stores_and_their_candidates_survive_a_workbook(tmp_path):
    more = {"id": "more", "kind": "storage", "storage": "s0", "max": 5, "cost": {"linear": 2}}
    scenario = linked_market(1).replaced(candidates=[more])
    tieline.export(scenario, tmp_path / "out.xlsx")
    assert not differences([scenario, tieline.load(tmp_path / "out.xlsx")])
