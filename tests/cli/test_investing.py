import json

import pytest
from pytest import approx

import tieline
from samples.markets import two_towns
from tests.storage.test_studies import towns
from tests.storage.tiny import TINY


@pytest.fixture
def source(tmp_path):
    tieline.export(towns(), tmp_path / "towns.json")
    return tmp_path / "towns.json"


def test_a_plan_keeps_to_the_budget_that_is_given(command, source):
    found = json.loads(command("plan", source, "--json").out)
    assert (found["build"], found["gain"], found["gap"]) == ({"new": 1}, approx(300), 0)
    assert "Build nothing" in command("plan", source, "--budget", 299).out


def test_new_branches_of_a_matpower_case_are_candidates(command, tmp_path):
    rows = "1 2 0 0.1 0 60 0 0 0 0 1 -360 360 500;\n1 2 0 0.1 0 60 0 0 0 0 0 -360 360 1;"
    (tmp_path / "case.m").write_text(f"{TINY}mpc.ne_branch = [\n{rows}\n];\n")
    found = json.loads(command("plan", tmp_path / "case.m", "--json").out)
    assert (found["build"], found["gain"]) == ({"N1": 1}, approx(40 * 20 - 500))


def test_benefits_are_printed_and_reported(command, source, tmp_path):
    found = json.loads(command("benefits", source, "--build", "new=2", "--json").out)
    assert found["models"]["competitive"]["plan"]["benefit"] == approx(800 * 8760)
    assert "Net present value" in command("benefits", source).out
    assert command("report", source, "-o", tmp_path / "plan.html").status == 0
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("Gains by party", "Gains by zone", "Payback"))


def test_a_heat_map_is_printed_and_drawn(command, tmp_path):
    lines = "--line", "hills-city", "--line", "valley-city", "--points", 3
    run = command("heatmap", "example:five-projects", *lines, "--plot", tmp_path / "map.png")
    assert "The best point has" in run.out
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert command("heatmap", "example:five-projects", *lines[:2]).status == 2


def test_hours_are_imported_reduced_and_written(command, tmp_path):
    tieline.export(two_towns(), tmp_path / "in.json")
    (tmp_path / "year.csv").write_text("hour,load\n1,40\n2,90\n3,90\n")
    words = "--series", tmp_path / "year.csv", "--reduce", 2, "-o", tmp_path / "out.json"
    run = command("hours", tmp_path / "in.json", *words, "--plot", tmp_path / "p.svg", "--json")
    assert json.loads(run.out)["congested_hours"] == {"link": 2}
    assert [period.hours for period in tieline.load(tmp_path / "out.json").periods] == [2, 1]


def test_a_study_names_the_safest_plan_and_is_not_run_twice(command, source, tmp_path):
    words = "study", source, "--vary", "demand=0.6,1,1.5", "--workers", 1
    first = command(*words, "--report", tmp_path / "study.pdf", "--plot", tmp_path / "t.png")
    assert "is the safest: build new (1 link)" in " ".join(first.out.split())
    assert (tmp_path / "study.pdf").read_bytes().startswith(b"%PDF")
    assert "3 of the cases were stored" in command(*words).err


def test_a_heat_map_says_which_line_is_free(command):
    scenario = tieline.load("example:five-projects")
    priced = next(line.id for line in scenario.lines if scenario.uprate_of(line.id))
    free = next(x.id for x in scenario.lines if x.capacity and not scenario.uprate_of(x.id))
    lines = "--line", priced, "--line", free, "--points", "3"
    words = command("heatmap", "example:five-projects", *lines).out
    assert f"{free} has no uprate" in " ".join(words.split())


def test_a_plan_proposes_a_candidate_estimates_market_power_and_writes_results(command, tmp_path):
    tieline.export(two_towns(), path := tmp_path / "in.json")
    found = json.loads(command("plan", path, "--propose", "--market-power", "--json").out)
    assert found["build"] == approx({"uprate-link": 40})
    assert found["power_estimate"]["assumed"][0] == "2 equal firms"
    assert command("solve", path, "-o", tmp_path / "all.xlsx").status == 0
    assert (tmp_path / "all.xlsx").read_bytes().startswith(b"PK")
    assert "must end in .xlsx" in command("solve", path, "-o", tmp_path / "all.csv").err
