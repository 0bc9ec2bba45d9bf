import json
import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tieline
from storage.formats.matpower import case
from storage.formats.text import Text
from tests.folders import GRIDS, needs_grids
from tests.storage.tiny import BRANCH, COSTS, TINY, edited
from tieline import InputError

EXPECTED = (
    json.loads((GRIDS / "expected.json").read_text("utf-8"))["cases"] if GRIDS.is_dir() else {}
)

TO_MW_AND_PER_UNIT = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV, ZONE, VMAX, VMIN, LAM_P, LAM_Q, MU_VMAX, MU_VMIN] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, ...
    TAP, SHIFT, BR_STATUS, PF, QF, PT, QT, MU_SF, MU_ST, ...
    ANGMIN, ANGMAX, MU_ANGMIN, MU_ANGMAX] = idx_brch;
Vbase = mpc.bus(1, BASE_KV) * 1e3;      %% volts
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def read(source):
    return case.read(Text(source), "tiny")


def solved(source):
    return tieline.solve(read(source).scenario).outcomes[0]


@needs_grids
@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith(".m")] or ["none"])
def test_a_public_case_has_its_published_cost_and_prices(name):
    expected, scenario = EXPECTED[name], tieline.load(GRIDS / name)
    outcome = tieline.solve(scenario).outcomes[0]
    assert len(scenario.nodes) == expected["buses"]
    if expected["status"] == "infeasible":
        assert outcome.unserved > 1
        return
    # The reference nets the value of dispatchable loads from cost.
    netted = "dispatchable_load_served" in expected
    assert (-outcome.welfare.total if netted else outcome.cost) == approx(
        expected["cost"], rel=1e-6
    )
    extremes = outcome.prices.array.min(), outcome.prices.array.max()
    assert extremes == approx((expected["price_min"], expected["price_max"]), abs=1e-3)
    if expected["prices"]:
        assert dict(outcome.prices) == approx(expected["prices"], abs=1e-3)


SAME_MEANING = {
    "helper matrix": edited("mpc.gen =", "ijs = [\n1 2;\n];\nmpc.gen ="),
    "Inf": edited("99 -99", "Inf -Inf"),
    "reactive costs": edited(COSTS, COSTS + "\n2 0 0 2 1 0;" * 2),
    "padding": edited(COSTS, "2 0 0 2 10 0 7;\n2 0 0 3 0 30 0;"),
    "zero cubic term": edited(COSTS, "2 0 0 4 0 0 10 0;\n2 0 0 4 0 0 30 0;"),
    "no base voltage": edited("230", "0"),
    "branch off": edited(BRANCH, BRANCH + "\n1 2 0 0.1 0 60 0 0 1.05 0 0 -360 360;"),
    "one line": edited(f"[\n{COSTS}\n]", "[2,0,0,2,10,0; 2,0,0,2,30,0]"),
    "no semicolons": TINY.replace(";", ""),
    "comments": edited(BRANCH, f"% ] 'old\n{BRANCH} % 9 9 ];\n%{{\n{BRANCH}\n%}}"),
    "continuation": edited("0.1 0 60", "0.1 ... rating next\n 0 60"),
    "expressions": edited("2 1 100 0", "2 1 (150 - 100)*2 -1"),
    "another struct": TINY.replace("mpc", "grid"),
    "version 1": edited("mpc = tiny", "[baseMVA, bus, gen, branch, areas, gencost] = tiny").replace(
        "mpc.", ""
    ),
    "shunt as load": edited("2 1 100 0 0", "2 1 70 0 30"),
    "piecewise": edited(COSTS, "1 0 0 2 0 0 50 500;\n2 0 0 2 30 0 0 0;"),
    "names": TINY + "mpc.bus_name = {\n'Zürich; 5% }';\n'O''Hare';\n};",
    "isolated bus": edited("];\nmpc.gen =", "7 4 50 0 0 0 1 1 0 230 1 1.1 0.9;\n];\nmpc.gen ="),
    "unit off": edited("mpc.gen = [", "mpc.gen = [2 0 0 9 -9 1 100 0 200 0").replace(
        "cost = [", "cost = [2 0 0 2 1 0"
    ),
    "unused helper": TINY + "total = sum(mpc.bus(:, 3));",
    "block not run": TINY + "fixed = 0;\nif fixed\n mpc.bus(:, 3) = 0;\nend",
}


@pytest.mark.parametrize("quirk", SAME_MEANING)
def test_a_quirk_of_writing_changes_no_result(quirk):
    outcome = solved(SAME_MEANING[quirk])
    assert outcome.cost == approx(1800)
    assert dict(outcome.prices) == approx({"1": 10, "2": 30})


def test_a_tap_and_a_shift_act_from_the_branchs_own_first_bus():
    outcome = solved(edited(BRANCH, BRANCH + "\n1 2 0 0.1 0 60 0 0 1.05 1 1 -360 360;"))
    assert outcome.cost == approx(1000)
    assert outcome.flows["L2"] == approx((10 - 100 * math.radians(1)) / 0.205)


def test_a_conversion_from_kilowatts_is_applied():
    assert solved(TINY + "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;").cost == approx(1)


def test_the_distribution_cases_closing_statements_are_applied_and_reported():
    imported = read(TINY + TO_MW_AND_PER_UNIT)
    assert imported.scenario.demands[0].load == approx(0.1)
    assert imported.scenario.lines[0].reactance == approx(0.1 / (230**2 / 100))
    assert "line 27 and 28" in imported.notes[0]


def test_a_conversion_by_power_factor_is_applied():
    ending = "define_constants;\npf = 0.85;\nmpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));\n"
    scenario = read(TINY + ending + "mpc.bus(:, PD) = mpc.bus(:, PD) * pf;").scenario
    assert scenario.demands[0].load == approx(85)


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(:, 3) = rand(2, 1);",
        "mpc.bus(mpc.bus(:, 2) == 1, 3) = 0;",
        "mpc.bus(1, 2) = [];",
        "mpc.branch(2, :) = [];",
        "mpc.bus(:, 3) *= 2;",
        "mpc.('bus') = 1;",
        "for k = 1:2, mpc.bus(k, 3) = 0; end",
        "eval('mpc.bus(:, 3) = 0');",
        "system('touch proof');",
        "load other.mat",
    ],
)
def test_a_statement_that_is_not_understood_is_refused_by_line(statement):
    with pytest.raises(InputError, match="line 19"):
        read(TINY + statement)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (BRANCH, BRANCH.replace("1 2", "1 9"), "line 13, branch row 1: there is no bus 9"),
        ("2 1 100", "1 1 100", "line 6, bus row 2: bus 1 is listed twice"),
        ("2 1 100 0 0", "2 1 100 0", "this row has 12 numbers|this row has 13 numbers"),
        ("2 1 100", "2 1 1OO", "line 6"),
        ("2 1 100", "2 1 NaN", r"line 6, bus row 2: PD \(column 3\) is not a number"),
        (COSTS, "2 0 0 2 10 0;", "1 cost rows for 2 gen rows"),
        (COSTS, "2 0 0 4 1 0 10 0;\n2 0 0 4 0 0 30 0;", "line 16.*above quadratic"),
        (COSTS + "\n];", COSTS, r"line 15: this '\[' is never closed"),
    ],
)
def test_a_fault_in_a_table_is_named_by_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read(edited(old, new))


def test_ignored_constraints_are_reported():
    assert "extra constraints" in read(TINY + "mpc.A = sparse(1, 2, 3);").notes[0]


FRAGMENTS = [*"[](){};,'%=:-*/^.\n 0", "...", "end", "mpc", "Inf", "1e999", "if ", "é", "%{\n"]


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(FRAGMENTS)), max_size=3)
)
def test_a_damaged_case_is_an_input_error_or_a_whole_scenario(damage):
    source = TINY + TO_MW_AND_PER_UNIT
    for share, cut, fragment in damage:
        at = int(share * len(source))
        source = source[:at] + fragment + source[at + cut :]
    with suppress(InputError):
        scenario = read(source).scenario
        assert tieline.Scenario.from_dict(scenario.to_dict()) == scenario


def test_a_decimal_comma_is_refused_and_commas_between_entries_are_not():
    with pytest.raises(InputError, match=r"line 16: '10,5' looks like a decimal comma"):
        read(edited(COSTS, "2 0 0 2 10,5 0;\n2 0 0 2 30,5 0;"))
    for row in ("2,0,0,2,10,0", "2, 0, 0, 2, 10, 0"):
        assert read(edited("2 0 0 2 10 0", row)).scenario == read(TINY).scenario


@pytest.mark.parametrize(
    ("angles", "ends", "flow"),
    [("-1 1", "1 2", 1), ("-1 2", "1 2", 2), ("-1 2", "2 1", -1), ("0 2", "1 2", 2)],
)
def test_an_angle_limit_holds_the_flow_in_each_direction(angles, ends, flow):
    imported = read(edited(BRANCH, f"{ends} 0 0.1 0 60 0 0 0 0 1 {angles};"))
    assert "angle limit" in imported.notes[0]
    assert tieline.solve(imported.scenario).outcomes[0].flows["L1"] == approx(
        math.radians(flow) * 1000
    )


def test_angle_limits_that_no_dispatch_can_meet_are_ignored_with_a_note():
    imported = read(edited("-360 360", "-1 1").replace("1 200 0;", "1 200 30;", 1))
    assert imported.scenario.lines[0].capacity == 60
    assert "No dispatch can meet the angle limits" in imported.notes[0]


def test_names_fuels_and_voltages_are_kept_and_go_back(tmp_path):
    scenario = read(TINY + "mpc.gen_name = {'Ash' 'ST' 'Coal'; 'Elm' 'CC' 'NG'};").scenario
    assert [(x.name, x.fuel) for x in scenario.generators] == [("Ash", "Coal"), ("Elm", "NG")]
    tieline.export(scenario, tmp_path / "back.m")
    back = tieline.load(tmp_path / "back.m")
    assert (back.generators, back.nodes[0].voltage) == (scenario.generators, 230)


def test_after_an_outage_the_higher_of_the_two_emergency_ratings_applies():
    imported = read(edited(BRANCH, "1 2 0 0.1 0 60 70 80 0 0 1 -360 360;\n" * 2))
    outcome = tieline.solve(imported.scenario, n_minus_1=True).outcomes[0]
    assert outcome.cost == approx(80 * 10 + 20 * 30)
    assert "RATE_B and RATE_C" in imported.notes[0]


def test_equipment_out_of_service_is_kept_and_goes_back_as_it_came(tmp_path):
    source = edited(BRANCH, BRANCH + "\n1 2 0 0.1 0 60 70 0 0 0 0 -360 360;")
    scenario = read(source.replace("2 0 0 99 -99 1 100 1", "2 0 0 99 -99 1 100 0")).scenario
    assert tieline.solve(scenario).outcomes[0].unserved == approx(40)
    assert tieline.solve(scenario.changed({"lines.L2.in_service": True})).outcomes[0].cost == 1000
    tieline.export(scenario, tmp_path / "back.m")
    back = tieline.load(tmp_path / "back.m")
    assert (back.lines, back.generators) == (scenario.lines, scenario.generators)


def test_a_faulty_row_that_is_out_of_service_is_left_out_with_a_note():
    imported = read(edited("2 0 0 99 -99 1 100 1 200 0;", "2 0 0 99 -99 1 100 0 200 300;"))
    assert [plant.id for plant in imported.scenario.generators] == ["G1"]
    assert imported.notes == ("Left out as out of service: 1 generator.",)
