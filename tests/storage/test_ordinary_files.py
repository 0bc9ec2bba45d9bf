"""Small files of other programs. Their answers are those programs' own, or worked by hand."""

import json
import shutil

import numpy as np
import openpyxl
import pytest
from pypower.api import ppoption, rundcpf
from pytest import approx

import tieline
from storage.formats.matpower.tables import Tables
from storage.sources import open_source
from tests.folders import FILES


def opened(name):
    imported = open_source(FILES / name)
    return imported.scenario, " ".join(imported.notes)


def cost(scenario):
    return tieline.solve(scenario).outcomes[0].cost


def folder(path, **tables):
    for name, rows in tables.items():
        (path / f"{name.replace('__', '-')}.csv").write_text(rows.replace("/", "\n"))
    imported = open_source(path)
    return imported.scenario, " ".join(imported.notes)


@pytest.mark.parametrize(
    ("name", "expected", "words"),
    [
        ("pypsa/numbered-snapshots", 3500, ""),
        ("pypsa/old-zero-set-points", 3200, "p_set of 0"),
        ("pypsa/solved-capacities", 3000, "optimal capacity"),
        ("pypsa/fuel-bus", 4700, "became a plant"),
        ("pypsa/heat-pump", 6800, "became a load"),
        ("pypsa/own-carrier-name", 5000, ""),
        ("pypsa/reactive-series", 5000, ""),
        ("pypsa/second-efficiency", 5000, ""),
        ("pypsa/negative-link-set-point", 6600, "forced flow"),
        ("matpower/angle_limit.m", 3905.6049, "angle limit"),
        ("matpower/two_reference_buses.m", 2500, "Buses 1 and 2"),
        ("matpower/row_removed.m", 3300, ""),
        ("matpower/rows_added.m", 1800, ""),
        ("formats/pypsa.nc", 19600 / 3, ""),
        ("formats/pypsa.xlsx", 19600 / 3, ""),
        ("formats/matpower.mat", 5000, ""),
        ("formats/pandapower.json", 5000, ""),
    ],
)
def test_a_file_costs_what_its_own_program_says(name, expected, words):
    scenario, notes = opened(name)
    assert cost(scenario) == approx(expected)
    assert words in notes


@pytest.mark.parametrize(
    ("name", "expected"), [("pypsa/double-circuit", 13000), ("matpower/emergency_ratings.m", 2900)]
)
def test_one_circuit_is_lost_at_a_time(name, expected):
    assert cost(opened(name)[0].replaced(n_minus_1=True)) == approx(expected)


@pytest.mark.parametrize(("kind", "expected"), [("line", 5800), ("link", 19400 / 3)])
def test_a_rating_that_varies_is_swept_from_the_full_one(kind, expected):
    scenario, _ = opened(f"pypsa/varying-{kind}-rating")
    curve = tieline.sweep(scenario, "tie", start=100, stop=200, points=2).to_dict()
    assert (curve["today"], curve["points"][0]["cost"]) == approx((100, expected))


def test_availability_is_a_share_of_the_rating_even_if_the_first_hour_is_dark():
    scenario, _ = opened("pypsa/solar-starting-at-night")
    assert cost(tieline.with_series(scenario, FILES / "pypsa/solar-hours.csv")) == approx(2900)


def test_a_pypsa_plant_keeps_its_fuel_and_its_co2():
    scenario, _ = opened("pypsa/co2-factors")
    assert {x.fuel: x.emissions for x in scenario.generators} == approx(
        {"hard coal": 0.85, "natural gas": 0.4}
    )
    assert {node.voltage for node in scenario.nodes} == {380}


TOWNS = {
    "generators": "name,bus,p_nom,marginal_cost/coal,n,400,20/gas,s,400,60",
    "loads": "name,bus,p_set/city,s,150",
    "snapshots": ",snapshot/0,a/1,b",
}


def test_a_schedule_may_change_its_direction(tmp_path):
    links = "name,bus0,bus1,p_nom,p_min_pu/tie,n,s,100,-1"
    tables = TOWNS | {"loads": "name,bus,p_set/city,s,150/town,n,50"}
    scenario, _ = folder(
        tmp_path, buses="name/n/s", links=links, links__p_set=",tie/0,80/1,-30", **tables
    )
    assert cost(scenario) == approx((130 * 20 + 70 * 60 + 20 * 20 + 180 * 60) / 2)


def test_a_store_between_two_links_is_a_battery(tmp_path):
    scenario, _ = folder(
        tmp_path,
        buses="name,carrier/n,AC/s,AC/cell,battery",
        stores="name,bus,e_nom,e_cyclic/cell,cell,500,True",
        links="name,bus0,bus1,p_nom,efficiency/in,s,cell,50,0.9/out,cell,s,100,0.8",
        generators__marginal_cost=",gas/0,10/1,100",
        **TOWNS,
    )
    assert cost(scenario) == approx((200 * 10 + (150 - 50 * 0.9 * 0.8) * 100) / 2)


def test_carriers_that_are_not_electric_are_named(tmp_path):
    with pytest.raises(tieline.InputError, match=r"carriers are gas and heat.*AC, DC"):
        folder(tmp_path, buses="name,carrier/n,gas/s,heat", **TOWNS)
    links = "name,bus0,bus1,p_nom/pump,n,s,50"
    _, notes = folder(tmp_path, buses="name,carrier/n,AC/s,heat", links=links, **TOWNS)
    assert "Demand for electricity is missing" in notes


def test_every_table_and_column_is_accounted_for(tmp_path):
    extra = {"buses": "name,v_nom,control,mood/n,380,PQ,calm/s,380,PQ,calm", "notes": "a,b/1,2"}
    _, notes = folder(tmp_path, **extra, **TOWNS)
    account = {x["table"]: x for x in open_source(tmp_path).to_dict()["tables"]}
    assert account.keys() == {file.name for file in tmp_path.iterdir()}
    assert [account["buses.csv"][key] for key in ("used", "harmless", "left_out")] == [
        ["v_nom"],
        ["control"],
        ["mood"],
    ]
    assert "mood" in notes
    assert "notes.csv" in notes


def test_each_island_of_an_export_solves_in_pypower(tmp_path):
    scenario, _ = opened("matpower/two-islands.json")
    lone = scenario.replaced(nodes=[*scenario.nodes, {"id": "lone"}])
    tieline.export(lone, tmp_path / "out.m")
    tables = Tables((tmp_path / "out.m").read_text("utf-8"))
    case = {key: tables.numbers(key).copy() for key in ("bus", "gen", "branch")}
    result, solved = rundcpf(
        case | {"version": "2", "baseMVA": 100.0}, ppoption(VERBOSE=0, OUT_ALL=0)
    )
    assert solved
    assert np.abs(result["branch"][:, 13]) == approx([50, 70])


def test_a_formula_that_was_never_worked_out_is_not_taken_for_zero():
    with pytest.raises(tieline.InputError, match="generators, row 3: a formula has no value"):
        opened("workbooks/formula-stored-as-zero.xlsx")
    assert "my sums" in opened("workbooks/own-sheet-with-formula.xlsx")[1]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("workbooks/own-sheet-with-formula.xlsx", "erase the sheet my sums"),
        ("formats/pypsa.xlsx", "erase the sheet network"),
        ("formats/pandapower.json", "erase a pandapower network"),
    ],
)
def test_an_export_erases_nothing_of_the_users(tmp_path, name, words):
    path = shutil.copy(FILES / name, tmp_path)
    with pytest.raises(tieline.InputError, match=words):
        tieline.export(opened("hours/grid.json")[0], path)
    assert open(path, "rb").read() == (FILES / name).read_bytes()  # noqa: SIM115


def test_an_export_spares_a_column_of_the_users_and_a_workbook_with_a_password(tmp_path):
    scenario, path = opened("hours/grid.json")[0], tmp_path / "grid.xlsx"
    for _ in range(2):
        tieline.export(scenario, path)
    book = openpyxl.load_workbook(path)
    book["lines"]["AZ1"], book["lines"]["AZ2"] = "asset number", 17
    book.save(path)
    with pytest.raises(tieline.InputError, match="erase the column asset number"):
        tieline.export(scenario, path)
    path.write_bytes(b"\xd0\xcf\x11\xe0 encrypted")
    with pytest.raises(tieline.InputError, match="cannot read"):
        tieline.export(scenario, path)


def pandapower_with(path, **tables):
    data = json.loads((FILES / "formats/pandapower.json").read_text("utf-8"))
    for name, rows in tables.items():
        old = json.loads(data["_object"][name]["_object"])
        rows = [dict(zip(old["columns"], row, strict=True)) for row in old["data"]] + rows
        columns = list(dict.fromkeys(key for row in rows for key in row))
        cells = [[row.get(key) for key in columns] for row in rows]
        table = {"columns": columns, "index": list(range(len(rows))), "data": cells}
        data["_object"][name]["_object"] = json.dumps(table)
    data["_object"]["trap"] = {"_module": "os", "_class": "system", "_object": "touch proof"}
    (path / "net.json").write_text(json.dumps(data))
    return tieline.load(path / "net.json")


def test_pandapower_switches_transformers_and_stepped_costs(tmp_path):
    windings = {"vn_hv_kv": 380, "vn_lv_kv": 110, "sn_mva": 200, "vk_percent": 13, "vkr_percent": 5}
    tap = {"tap_side": "hv", "tap_pos": 2, "tap_neutral": 0, "tap_step_percent": 2.5}
    scenario = pandapower_with(
        tmp_path,
        bus=[{"name": "port", "vn_kv": 110}],
        trafo=[{"hv_bus": 1, "lv_bus": 2, "tap_changer_type": "Ratio"} | windings | tap],
        switch=[{"bus": 0, "element": 0, "et": "l", "closed": False}],
        sgen=[{"name": "mill", "bus": 2, "controllable": True, "min_p_mw": 0, "max_p_mw": 50}],
        pwl_cost=[{"element": 0, "et": "sgen", "points": [[0, 20, 5], [20, 50, 15]]}],
    )
    assert scenario.find("lines", "trafo 0").reactance == approx(0.12 / 200 * 100 * 1.05)
    assert cost(scenario) == approx(20 * 5 + 30 * 15 + 100 * 60)
