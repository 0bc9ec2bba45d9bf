"""PSS/E RAW and UCTE-DEF, the public files of other formats, and the costs that some lack."""

import math

import pytest
from pytest import approx

import tieline
from samples.power_flow import dc_flows
from storage.formats.psse import case as psse
from storage.formats.text import Text
from storage.sources import open_source
from tests.folders import FILES, GRIDS, needs_grids

RAW = {
    version: (FILES / f"formats/psse-v{version}.raw").read_text("utf-8") for version in (30, 33, 35)
}
# Version 34 is 35 but for its plants, whose NREG comes last and which have no BASLOD.
RAW[34] = RAW[35].replace(", 35,", ", 34,").replace("1.00000, 0, 0, 300", "1.00000, 0, 300")
RAW[34] = RAW[34].replace("400.000, 0.000, 0, 1,", "400.000, 0.000, 1,")
TRANSFORMER = RAW[33][RAW[33].index("     2,     3, 0") : RAW[33].index("0 / END OF TRANSFORMER")]


def raw(*changes, version=33):
    source = RAW[version]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in source
        source = source.replace(old, new, 1)
    return psse.read(Text(source), "three")


@pytest.mark.parametrize("version", RAW)
def test_each_version_of_raw_holds_the_same_grid(version):
    imported = raw(version=version)
    scenario = imported.scenario
    assert scenario.replaced(description="") == raw().scenario.replaced(description="")
    assert tieline.solve(scenario).outcomes[0].unserved == approx(30)
    assert [(x.name, x.voltage, x.zone) for x in scenario.nodes][2] == ("PORT", 110, "2")
    assert [(x.capacity, x.emergency_capacity) for x in scenario.lines] == [(120, 156), (200, 260)]
    assert "no costs" in imported.notes[0]
    assert not any(entry.left_out for entry in imported.account)


def test_blanks_comments_and_quoted_commas_change_nothing():
    loose = raw("2,'1 ',1, 1, 1, 60.000,", "2 '1' 1,,,60.0 / 0,", "'PORT        '", '"PORT, A/B"')
    assert loose.scenario.demands == raw().scenario.demands
    assert loose.scenario.nodes[2].name == "PORT, A/B"


@pytest.mark.parametrize(
    ("codes", "impedance", "first", "second", "reactance"),
    [
        ("1,1", "0, 0.05", "1.05, 0", "0.9, 0", 0.05 * 1.05 * 0.9),
        ("2,2", "0, 0.12, 200", "399, 0", "110, 0", 0.06 * 1.05),
        ("3,3", "1e7, 0.13, 200", "1, 399", "1, 0", 0.06 * 1.05),
    ],
)
def test_a_transformers_codes_give_its_units(codes, impedance, first, second, reactance):
    record = f"2,3,0,'1',{codes}\n{impedance}\n{first}, 4, 200\n{second}\n"
    line = raw(TRANSFORMER, record).scenario.lines[1]
    assert (line.reactance, line.phase_shift, line.capacity) == approx((reactance, 4, 200))


@pytest.mark.parametrize(("status", "off"), [(1, []), (2, [2]), (3, [3]), (4, [1]), (0, [1, 2, 3])])
def test_three_windings_meet_at_a_star_node(status, off):
    record = f"1,2,3,'1',1,1,1,0,0,2,'T',{status}\n0,0.2,100,0,0.5,100,0,0.4,100\n1\n1\n1\n"
    legs = raw(TRANSFORMER, record).scenario.lines[1:]
    assert [leg.reactance for leg in legs] == approx([0.05, 0.15, 0.35])
    assert [at for at, leg in enumerate(legs, 1) if not leg.in_service] == off


def test_raw_keeps_areas_owners_dc_lines_and_coordinates():
    plant = "     2,'A',0,0,0,0,1,0,0,100,0,1,0,0,1,1,100,50,0,0,7,1\n0 / END OF GENERATOR"
    link = "'Cable',1,5,100,500\n1,1\n3,1\n0 / END OF TWO-TERMINAL"
    site = "1,'North',55.5,-3.5,0.1\n1,'bar',1,1\n0\n1,2,'1','CB',2,1\n0\n0\n0 / END OF SUBSTATION"
    imported = raw(
        *("0 / END OF GENERATOR", plant, "0 / END OF TWO-TERMINAL", link),
        *("0 / END OF AREA", "2,0,0,1,'COAST'\n0 / END OF AREA", "0 / END OF SUBSTATION", site),
        *("0 / END OF OWNER", "7,'Harbour Power'\n0 / END OF OWNER"),
        *("0 / END OF FACTS", "'F',1,0,1\n0 / END OF FACTS", "0.000, 0.000,0,'  '", "10,0,1"),
        version=35,
    )
    scenario, cable = imported.scenario, imported.scenario.find("lines", "DC Cable")
    assert [plant.firm for plant in scenario.generators] == ["Owner 1", "Harbour Power"]
    assert (scenario.nodes[2].zone, scenario.nodes[0].latitude) == ("COAST", 55.5)
    assert (cable.minimum, cable.capacity, cable.loss) == approx((100, 100, 5 * 0.2**2 / 100))
    assert scenario.demands[0].load == 50
    assert "FACTS devices (1 row)" in " ".join(imported.notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (", 33,", ", 29,", "line 1: it is of version 29"),
        (", 33,", ", 30,", "in version 30 this ends the generator data"),
        ("60.000", "6O.000", r"line 8, load data: PL \(field 6\) must be a number"),
        ("     1,     2,'1 '", "1, 9,'1'", "line 14, branch data: there is no bus 9"),
        ("'SOUTH       '", "'SOUTH", "line 5: a quotation mark"),
        ("1.00000, 0.000\n0 /", "0 /", "line 16: this transformer needs 4 lines"),
        (RAW[33][RAW[33].index("0 / END OF BRANCH") :], "", "cut off in its branch data"),
    ],
    ids=range(7),
)
def test_a_fault_in_raw_is_named_by_line(old, new, message):
    with pytest.raises(tieline.InputError, match=message):
        raw(old, new)


def test_ucte_limits_are_in_amperes_and_its_columns_are_fixed(tmp_path):
    scenario = tieline.load(source := FILES / "formats/ucte.uct")
    assert tieline.solve(scenario).outcomes[0].unserved == approx(150 - math.sqrt(3) * 76)
    assert [(x.zone, x.name, x.voltage) for x in scenario.nodes][2] == ("FR", "Port", 220)
    (path := tmp_path / "shifted.uct").write_text(
        source.read_text("utf-8").replace("South  ", "South")
    )
    with pytest.raises(tieline.InputError, match=r"line 7, nodes: the load must lie in columns 34"):
        tieline.load(path)


IEEE_14 = {"1-2-1": 147.839, "4-7-1": 28.361, "4-9-1": 16.552, "5-6-1": 42.787}
STAR = "1001-1002-1003-{} winding {}".format
# From PowSyBl, with each plant at its stated output.
FLOWS = {
    "raw/RTS-GMLC.RAW": (
        "113",
        {"314-316-1": -329.541, "114-116-1": -285.653, "312-323-1": -277.907},
    ),
    "raw/Wisconsin_1664.RAW": ("1", {"1-1394-1": 383.538, "1396-1554-1": 318.053}),
    "raw/IEEE_14_bus.raw": ("1", IEEE_14),
    "raw/IEEE_14_bus_rev35.raw": ("1", IEEE_14),
    "raw/ExampleVersion32.raw": ("1", {"1-2-1": -21.569, "3-6-1": -30.2}),
    "raw/three_winding_test.raw": (
        "1002",
        {STAR("B", 1): -4.409, STAR("C", 3): 12.171, STAR("E", 3): 12.813},
    ),
    "raw/case4_3wtf_vnom0_cw2.raw": ("1", {"1-2-81-T4 winding 3": -5}),
    "raw/case4_3wtf_vnom0_cw3.raw": ("1", {"1-2-81-T4 winding 3": -5}),
    "raw/two-terminal-hvdc_test.raw": ("1002", {"1001-1002-1": 19.289}),
    "ucte/20170322_1844_SN3_FR2.uct": ("FFNHV311", {"FFNHV111 FFNHV211 2": 400}),
    "ucte/combineRtcAndPtc.uct": ("BBE1AA1", {"FFR2AA1 DDE3AA1 1": 1520.15}),
    "ucte/test_ucte_DE.uct": ("DEHV1_1E", {"DEHV1_1E DEHV2_1E 2": 380}),
}


@needs_grids
@pytest.mark.parametrize("name", FLOWS)
def test_a_public_file_has_its_published_flows(name):
    imported, (slack, expected) = open_source(GRIDS / "other-formats" / name), FLOWS[name]
    flows = dc_flows(imported.scenario, imported.outputs, slack)
    assert {line: flows[line] for line in expected} == approx(expected, abs=2e-3)


@needs_grids
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("netcdf/scigrid-de.nc", 6_948_581.27 / 24),
        ("pandapower/case5.json", 17_479.90),
        ("pandapower/case24_ieee_rts.json", 61_001.24),
        ("mat/case24_ieee_rts.mat", 61_001.24),
    ],
)
def test_a_public_file_has_its_published_cost(name, cost):
    scenario = tieline.load(GRIDS / "other-formats" / name).replaced(storage=())
    assert tieline.solve(scenario).outcomes[0].cost == approx(cost, abs=0.01)


@pytest.fixture(scope="module")
def free():
    more = "2,'A',0,0,0,0,1,0,100,0,1,0,0,1,1,100,50\n3,'B',0,0,0,0,1,0,100,0,1,0,0,1,1,100,50\n"
    return raw("0 / END OF GENERATOR", f"{more}0 /").scenario


def kinds_of_caveat(scenario):
    return {caveat.kind for caveat in tieline.sweep(scenario, "1-2-1", points=2).caveats}


def test_advice_has_a_caveat_until_the_costs_are_real(free, tmp_path):
    assert "no-costs" in kinds_of_caveat(free)
    assumed = tieline.with_costs(free)
    assert "assumed-costs" in kinds_of_caveat(assumed)
    (path := tmp_path / "costs.csv").write_text("plant,cost\nG1-1,20\nG2-A,60")
    assert "assumed-costs" in kinds_of_caveat(tieline.with_costs(free, path))
    path.write_text("plant,cost\nG1-1,20\nG2-A,60\nG3-B,90")
    for scenario in (free, assumed):
        real = tieline.with_costs(scenario, path)
        assert not kinds_of_caveat(real) & {"no-costs", "assumed-costs"}
        assert tieline.solve(real).outcomes[0].cost == approx(120 * 20 + 30 * 60)


@pytest.mark.parametrize(
    "table",
    [
        "Bus;ID;Cost (€/MWh)\n1;1;20,0\n2;A;60,0\n3;B;90,0",
        "Costs for 2030\n\nname,marginal cost,remark\nnorth 1,20,a\nSOUTH A,60,b\nPORT B,90,c",
        "bus,id,PMax MW,cost\n1,1,55,7\n1,1,400,20\n2,9,50,60\n3,9,50,90",
        "bus,fuel,cost\n1,Hard coal,\n2,CCGT,\n3,,90\n,coal,20\n,gas,60",
    ],
)
def test_a_table_names_plants_by_bus_name_or_fuel(free, tmp_path, table):
    (path := tmp_path / "costs.csv").write_text(table, encoding="utf-8")
    assert [x.steps[0].cost for x in tieline.with_costs(free, path).generators] == [20, 60, 90]


def test_a_table_of_fuels_gives_typical_costs_in_their_order(free, tmp_path):
    (path := tmp_path / "fuels.csv").write_text("bus,fuel,owner\n1,Nuclear,A\n2,NG,B\n3,Oil,B")
    scenario = tieline.with_costs(free, path)
    assert tieline.solve(scenario).outcomes[0].dispatch.array == approx([120, 30, 0])
    assert ([x.id for x in scenario.firms], bool(scenario.assumed_costs)) == (["A", "B"], True)


def test_fuels_that_come_after_assumed_costs_correct_them_and_name_the_plants(tmp_path):
    grid = tieline.load(FILES / "formats/psse-v33.raw")
    other = grid.generators[0].model_copy(update={"id": "other", "node": grid.nodes[1].id})
    grid = grid.replaced(generators=[*grid.generators, other])
    (table := tmp_path / "plants.csv").write_text("name,bus,id,fuel\nBig Reactor,1,1,nuclear\n")
    guessed = tieline.with_costs(grid)
    assert "no known fuel" in guessed.assumed_costs
    late, early = tieline.with_costs(guessed, table), tieline.with_costs(grid, table)
    assert (late.generators, late.assumed_costs) == (early.generators, early.assumed_costs)
    assert (late.generators[0].name, late.generators[0].steps[0].cost) == ("Big Reactor", 9)
    table.write_text("bus,id,cost\n1,1,12\n")
    assert tieline.with_costs(guessed, table).assumed_costs.startswith("typical figures")
