import json

import pytest
from pytest import approx

import tieline
from samples.markets import line, load, market, plant, two_towns
from storage.folders import data_folder
from tests.folders import FILES
from tests.storage.tiny import TINY

EXAMPLE = "example:two-regions"


@pytest.fixture
def tiny(tmp_path):
    (tmp_path / "tiny.m").write_text(TINY + "mpc.A = 1;")
    return tmp_path / "tiny.m"


def test_json_is_what_the_python_functions_return(command):
    scenario = tieline.load(EXAMPLE)
    sweep = ("--line", "link", "--from", 0, "--to", 90, "--points", 4)
    for arguments, result in [
        (("solve",), tieline.solve(scenario)),
        (("sweep", *sweep), tieline.sweep(scenario, line="link", start=0, stop=90, points=4)),
        (("plan",), tieline.plan(scenario)),
    ]:
        run = command(*arguments, EXAMPLE, "--model", "competitive", "--json")
        assert (run.status, json.loads(run.out)) == (0, result.to_dict())


def test_set_changes_an_input_and_notes_stay_off_standard_output(command, tiny):
    run = command("solve", tiny, "--set", "lines.L1.capacity=80", "--set", "name=007", "--json")
    assert json.loads(run.out)["outcomes"][0]["cost"] == approx(80 * 10 + 20 * 30)
    assert "extra constraints" in run.err


def test_a_line_of_an_imported_grid_can_be_sized_without_editing_a_file(command, tiny):
    run = command("plan", tiny, "--line", "L1", "--quadratic", 0.5, "--json")
    assert json.loads(run.out)["capacity"] == approx({"L1": 80})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "missing.json"), "missing.json: there is no such file"),
        (("solve", "example:two-region"), "Did you mean 'two-regions'"),
        (("solve", EXAMPLE, "--model", "competitve"), "Did you mean 'competitive'"),
        (("solve", EXAMPLE, "--set", "lines.link.capacity=1,5"), "capacity: must be a number"),
        (("solve", EXAMPLE, "--set", "capacity"), "NAME=VALUE"),
        (("solve", EXAMPLE, "--option", "upper=1"), "upper: unknown field"),
        (("sweep", EXAMPLE, "--plot", "a.gif"), "must end in .png"),
        (("sweep", EXAMPLE, "--points", "many"), "--points"),
        (("plan", EXAMPLE, "--linear", 3), "Add --line"),
        (("export", EXAMPLE, "-o", "no/such/folder.json"), "folder does not exist"),
        (("slove", EXAMPLE), "Did you mean 'solve'"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(command, arguments, message):
    run = command(*arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_names_are_neither_markup_nor_control_codes(command):
    run = command("solve", EXAMPLE, "--set", "name=[/bold]\x1b[2J")
    assert "[/bold]" in run.out
    assert "\x1b" not in run.out


def test_the_examples_include_two_regions_with_a_candidate_worth_building(command):
    listed = json.loads(command("examples", "--json").out)
    assert {"id": "two-regions", "name": "Two regions", "model": "competitive"} in listed
    assert tieline.plan(tieline.load(EXAMPLE)).gain > 0


def test_a_scenario_goes_through_the_database_and_out_to_a_file(command, tiny, tmp_path):
    database = ("--database", tmp_path / "mine.db")
    command("import", tiny, "--name", "Base", *database)
    assert [row["name"] for row in json.loads(command(*database, "scenarios", "--json").out)] == [
        "Base"
    ]
    command("export", "saved:Base", "-o", tmp_path / "out.json", *database)
    assert tieline.load(tmp_path / "out.json") == tieline.load(tiny).replaced(name="Base")


def test_with_no_screen_the_example_runs_and_its_plot_is_saved(command):
    run, plot = command(), data_folder() / "welfare.png"
    assert run.status == 0
    assert "Add " in run.out
    assert str(plot) in run.out
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_cost_given_with_the_line_replaces_the_cost_of_its_uprate(command):
    run = command("plan", "example:five-firms", "--line", "Mill-Capital", "--linear", 15, "--json")
    plan = json.loads(run.out)
    assert plan["build_cost"] == approx(15 * plan["build"]["wider"])


def test_cournot_is_swept_beside_competition_and_its_regimes_are_listed(command, tmp_path):
    plot = tmp_path / "curve.svg"
    run = command("sweep", "example:two-equilibria", "--model", "cournot", "--plot", plot)
    assert "B: one market or C: line full" in run.out
    assert all(
        words in plot.read_text("utf-8") for words in ("Perfect competition", "worst to best")
    )


def test_a_firm_s_profit_is_traced_and_plotted(command, tmp_path):
    thin = ("example:twin-monopolies", "--model", "cournot", "--set", "lines.link.capacity=1")
    run = command("solve", *thin, "--profit-of", "Boreal", "--plot", tmp_path / "a.png", "--json")
    assert json.loads(run.out)["profit_of"]["best"] == approx({"output": 44.5, "profit": 1980.25})
    assert (tmp_path / "a.png").stat().st_size > 10_000
    assert "Aurora gains 180 €/h by cutting output to 44.5 MW" in command("solve", *thin).out


def test_import_prepares_a_grid_for_market_power(command, tmp_path):
    tieline.export(two_towns(), tmp_path / "towns.json")
    command("import", tmp_path / "towns.json", "--name", "T", "--elasticity", 0.5, "--firms", 2)
    solution = json.loads(command("solve", "saved:T", "--model", "cournot", "--json").out)
    assert list(solution["outcomes"][0]["profits"]) == ["Firm 1", "Firm 2"]


def test_the_models_are_set_side_by_side(command, tmp_path):
    plot = tmp_path / "models.png"
    run = command("survey", "example:three-nodes", "--option", "bid-slope.upper=1", "--plot", plot)
    assert all(title in run.out for title in ("Cournot at a single price", "Bidding the slope"))
    assert plot.stat().st_size > 10_000


def test_periods_are_tabled_and_plotted(command, tmp_path):
    plot = tmp_path / "day.svg"
    flags = ("--firms", 2, "--model", "bid-slope", "--plot", plot)
    assert "If truthful" in command("solve", "example:seasons", *flags).out
    assert "Profit of Firm 1" in plot.read_text("utf-8")


def test_mixed_equilibria_are_solved_swept_and_explained_in_the_terminal(command):
    twins = "example:twin-monopolies", "--model", "cournot", "--mixed"
    solved = command("solve", *twins, "--set", "lines.link.capacity=3")
    assert "Aurora withholds to fill link 18% of the time" in solved.out
    swept = command("sweep", *twins, "--from", 3, "--to", 6, "--points", 2, "--json")
    welfare = [point["expected_welfare"] for point in json.loads(swept.out)["points"]]
    assert welfare == approx([6865.04, 7200], abs=4)


def test_prices_calibrate_a_scenario_that_is_then_screened_and_planned_with_ranges(
    command, tmp_path
):
    flags = "example:twin-monopolies", "--set", "lines.link.capacity=0"
    # In one market, p = (120 + 2 * 30 - 90 * share) / 3.
    (prices := tmp_path / "prices.csv").write_text("west,east\n48,48\n")
    fitted, plot = tmp_path / "fitted.json", tmp_path / "fit.png"
    found = command("calibrate", *flags, "--prices", prices, "-o", fitted, "--plot", plot)
    assert "fit best with 40% of output sold forward" in found.out
    assert plot.stat().st_size
    assert "Pivotal behind link" in command("lines", fitted, "--pivotal", "--line", "link").out
    planned = command("plan", fitted, "--model", "cournot-arbitrage", "--ranges", "--json")
    values = [own["value"] for own in json.loads(planned.out)["spread"]["variants"]]
    assert values == ["as stated", "0%", "70%"]


def test_scenarios_that_are_prepared_to_be_compared_share_the_demand_of_the_base(command, tmp_path):
    towns = market(
        ["north", "south"],
        lines=[line("link", "north", "south", 40)],
        generators=[plant("n", "north", 10, 300, 0.05), plant("s", "south", 35, 300, 0.1)],
        demands=[load("dn", "north", 100), load("ds", "south", 220)],
    )
    wider, files = {"lines.link.capacity": 200}, [tmp_path / "a.json", tmp_path / "b.json"]
    tieline.export(towns, files[0])
    tieline.export(towns.changed(wider), files[1])
    flags = "--model", "cournot-arbitrage", "--elasticity", 0.2, "--firms", 2, "--contracted", 0.8
    found = json.loads(command("compare", *files, *flags, "--json").out)
    base = tieline.prepare(towns, 0.2, 2, 0.8)
    before, after = (
        tieline.solve(own, "cournot-arbitrage").outcomes[0].welfare.total
        for own in (base, base.changed(wider))
    )
    assert found["scenarios"][1]["gain"]["total"] == pytest.approx(after - before)


def test_a_raw_file_gets_costs_and_hours_and_a_summary(command, tmp_path):
    raw, hours = FILES / "formats/psse-v33.raw", tmp_path / "hours.csv"
    found = json.loads(command("inspect", raw, "--json").out)
    assert (found["totals"]["load"]["mw"], found["counts"]["nodes"]) == (150, 3)
    assert "Transformers" in command("inspect", raw).out
    hours.write_text("hour,a=b,c\n1,50,1\n2,,1\n3,100,1\n")
    given = "hours", raw, "--series", hours, "--map", "a=b=total load"
    assert "total load" in command(*given, "--preview").out
    assert "'c': it names no input" in command(*given).err
    rest = "--map", "c=ignore", "--fill-gaps", 1, "--costs", "by-fuel", "-o", tmp_path / "out.json"
    assert command(*given, *rest).status == 0
    assert tieline.load(tmp_path / "out.json").series["demands.D2-1.load"] == (20, 30, 40)
