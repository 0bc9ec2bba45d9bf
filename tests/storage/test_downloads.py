"""Hourly files as they are downloaded. The prices were worked by hand, and PyPSA agrees."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx

import tieline
from storage.formats.hourly.mapping import preview_of
from storage.formats.hourly.reading import imported_series
from tests.folders import FILES, GRIDS, needs_grids

HOURS = FILES / "hours"
GRID = tieline.load(HOURS / "grid.json")
WIND = "generators.wind.steps.0.capacity"


def hours_and_price(scenario):
    hours = sum(period.hours for period in scenario.periods)
    return hours, tieline.solve(scenario).outcomes[0].prices["south"]


@pytest.fixture
def read(tmp_path):
    def call(words, scenario=GRID, name="year.csv", **how):
        (tmp_path / name).write_text(words, encoding="utf-8")
        imported = imported_series(scenario, tmp_path / name, **how)
        return imported.scenario, " ".join(imported.notes)

    return call


def city(scenario):
    """The total load, of which the city has half."""
    return [2 * load for load in scenario.series["demands.city.load"]]


@pytest.mark.parametrize(
    ("name", "hours", "price"),
    [
        ("durations", 8760, 57.740),
        ("settlement-part-day", 6, 58.25),
        ("settlement-46-periods", 23, 63.5),
        ("settlement-50-periods", 25, 64.7),
        ("clocks-forward-empty-row", 23, 58.25),
        ("clocks-back-3A-3B", 25, 59),
        ("clocks-back-month-first", 25, 59),
        ("entsoe-style", 4, 59),
        ("smard-style", 4, 119),
        ("rte-style", 2, 59),
        ("rte-style-renamed", 4, 59),
        ("ninja-style", 4, 56.25),
        ("quarter-hours-in-mwh", 1, 59),
        ("load-by-zone", 3, 65),
    ],
)
def test_a_download_goes_in_as_it_is(name, hours, price):
    scenario = tieline.with_series(GRID, HOURS / f"{name}.csv")
    assert hours_and_price(scenario) == approx((hours, price), abs=1e-3)


def test_a_heading_with_a_word_of_time_in_it_is_not_dropped(read):
    with pytest.raises(tieline.InputError, match="'Dutch wind availability': it names no input"):
        tieline.with_series(GRID, HOURS / "heading-like-a-time.csv")
    with pytest.raises(tieline.InputError, match="'start cost': it names no input"):
        read("time,load,start cost\n2030-01-15 00:00,400,7\n2030-01-15 01:00,500,9")


def test_files_are_joined_by_instant_and_not_by_clock():
    first = tieline.with_series(GRID, HOURS / "offset-load.csv")
    both = tieline.with_series(first, HOURS / "offset-wind-same-instants.csv")
    assert hours_and_price(both) == approx((3, 71))
    with pytest.raises(tieline.InputError, match="cover different hours"):
        tieline.with_series(first, later := HOURS / "offset-wind-same-clock.csv")
    assert tieline.with_series(first, later, fill_gaps=1).series[WIND] == (90, 90, 20)


def test_a_year_of_local_quarter_hours_meets_a_year_of_hours_in_utc(read):
    start = datetime(2029, 12, 31, 23, tzinfo=UTC)
    local = (
        (start + timedelta(minutes=15 * at)).astimezone(ZoneInfo("CET")) for at in range(35040)
    )
    rows = (
        f'"{x:%d/%m/%Y %H:%M:%S} ({x:%Z}) - {x:%d/%m/%Y}","DE",{100 + at // 4 % 100}'
        for at, x in enumerate(local)
    )
    year, notes = read('"MTU (CET/CEST)","Area","Actual Total Load (MW)"\n' + "\n".join(rows))
    assert "averaged to 8,760 hours" in notes
    assert "not evenly" not in notes
    rows = (f"{start + timedelta(hours=at):%Y-%m-%d %H:%M},{at % 100 * 5}" for at in range(8760))
    ninja = '# Wind (Point API)\n# {"units": {"time": "UTC"}, "params": {"capacity": "500"}}\n'
    both, _ = read(f"{ninja}time,electricity\n" + "\n".join(rows), year)
    assert np.array(both.series[WIND]) == approx(np.array(city(both)) - 100)


def test_hours_are_spread_over_a_scenarios_half_hours(read):
    halves, _ = read(
        "time,load\n" + "\n".join(f"2030-01-15 0{x // 2}:{x % 2 * 3}0,400" for x in range(4))
    )
    both, _ = read("time,wind\n2030-01-15 00:00,0.2\n2030-01-15 01:00,0.6", halves)
    assert both.series[WIND] == approx((20, 20, 60, 60))


def test_neso_gives_its_national_demand(read):
    rows = "\n".join(f"01-JAN-2030,{slot},{400 + slot},500,300,20" for slot in (1, 2, 3))
    heading = (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND,EMBEDDED_WIND_GENERATION"
    )
    scenario, notes = read(f"{heading}\n{rows}")
    assert (city(scenario), WIND in scenario.series) == ([401, 402, 403], False)
    assert "'TSD'" in notes


def test_a_row_for_each_fuel_gives_the_weather_and_not_the_dispatch(read):
    kinds = {"Fossil Gas": 900, "Wind Onshore": 40, "Nuclear": "n/e"}
    rows = (
        f"15/01/2030 0{h}:00,DE,{k},{mw if h else 10}" for k, mw in kinds.items() for h in range(3)
    )
    scenario, _ = read("MTU (UTC),Area,Production Type,Generation (MW)\n" + "\n".join(rows))
    assert scenario.series == {WIND: (10, 40, 40)}


def test_a_map_says_what_a_column_sets_and_is_remembered(read, tmp_path):
    words = "time,A (GW),B,C,D\n2030-01-15 00:00,0.3,50,2,7\n2030-01-15 01:00,0.6,25,4,7"
    mapping = {"a": "coast load", "B": "all wind availability (%)", "C": "node north load shape"}
    scenario, _ = read(words, mapping=mapping | {"D": "Ignore"})
    assert scenario.series == {
        "demands.city.load": approx((200, 400)),
        "demands.docks.load": approx((100, 200)),
        WIND: (50, 25),
        "demands.town.load": (50, 100),
    }
    tieline.export(scenario, tmp_path / "kept.xlsx")
    kept = tieline.load(tmp_path / "kept.xlsx")
    assert kept == scenario
    again, notes = read(words.replace("2030", "2031"), kept)
    assert (again.series, "as last time" in notes) == (scenario.series, True)
    with pytest.raises(tieline.InputError, match="no column has the heading 'E'"):
        tieline.with_series(kept, tmp_path / "year.csv", {"E": "ignore"})


def test_the_preview_has_a_guess_for_each_column():
    columns = preview_of(GRID, HOURS / "smard-style.csv").columns
    assert [(x.target, x.gaps) for x in columns] == [
        ("total load", 0),
        ("ignore", 0),
        ("ignore", 4),
    ]


def test_rows_of_units_totals_and_small_print_are_passed_over(read):
    rows = "\n".join(f"15.01.2030 0{hour}:00;400;50" for hour in (2, 1, 0))
    scenario, notes = read(
        f"Zeit;load;wind\n;[MW];%\n{rows}\nSumme;1200;150\nAlle Angaben ohne Gewähr", name="a.xls"
    )
    assert (scenario.series[WIND], scenario.periods[0].id) == ((50, 50, 50), "2030-01-15 00:00")
    assert "row 6 and 7" in notes


def test_short_gaps_are_filled_only_when_asked_and_are_named(read):
    cells = {0: 400, 1: 410, 2: "-", 3: "", 4: 440, 5: 450, 7: 470, 8: 480}
    words = "time,load\n" + "\n".join(f"2030-01-15 0{hour}:00,{x}" for hour, x in cells.items())
    with pytest.raises(tieline.InputError, match=r"row 4.*--fill-gaps 2"):
        read(words, fill=1)
    scenario, notes = read(words, fill=2)
    assert city(scenario) == approx(list(range(400, 490, 10)))
    assert "2 h from 2030-01-15 02:00 and 1 h from 2030-01-15 06:00" in notes


def test_a_snapshots_commitment_gives_way_to_the_hours(read):
    snapshot = GRID.changed({"generators.gas.minimum": 250, "generators.wind.in_service": False})
    scenario, notes = read("hour,load,wind\n1,200,0.5\n2,400,0.5", snapshot)
    assert tieline.solve(scenario).outcomes[0].dispatch["wind"] == approx(50)
    assert "minimums were set to 0" in notes
    assert read("hour,load\n1,400\n2,500", snapshot)[0].generators == snapshot.generators


@needs_grids
def test_the_rts_gmlc_series_load_onto_its_grid(tmp_path):
    scenario = tieline.load(GRIDS / "RTS_GMLC.m")
    for path in sorted((GRIDS / "rts-gmlc").glob("DAY_AHEAD_*.csv")):
        lines = path.read_text("utf-8").splitlines()[:49]
        (tmp_path / "days.csv").write_text("\n".join(lines))
        scenario = tieline.with_series(scenario, tmp_path / "days.csv")
        noon = scenario.in_period(12)
        supply = {plant.name: plant.maximum for plant in noon.generators if plant.in_service}
        for node in noon.nodes:
            supply[node.zone] = supply.get(node.zone, 0) + sum(
                x.load for x in noon.demands if x.node == node.id
            )
        stated = dict(
            zip(lines[0].split(",")[4:], map(float, lines[13].split(",")[4:]), strict=True)
        )
        assert {name: supply[name] for name in stated} == approx(stated)


def test_a_national_download_is_summed_and_scaled_and_its_clock_is_in_its_cells(read):
    first, _ = read(
        "Time (CET/CEST),load\n" + "\n".join(f"15.01.2030 0{h}:00,400" for h in (1, 2, 3))
    )
    heading = "MTU,Wind Offshore - Actual Aggregated [MW],Wind Onshore - Actual Aggregated [MW]"
    cells = ("-1,0", "1000,4000", "2000,8000")
    rows = (f"15.01.2030 0{h}:00 - 15.01.2030 0{h + 1}:00 (UTC),{x}" for h, x in enumerate(cells))
    both, notes = read("\n".join([heading, *rows]), first)
    assert both.series[WIND] == approx((0, 50, 100))
    assert "read as a shape" in notes


def test_a_figure_that_is_out_of_place_is_named_by_its_row(read):
    with pytest.raises(tieline.InputError, match=r"row 3.*not 1.02.$"):
        read("hour,wind\n1,0.5\n2,1.02")
    with pytest.raises(tieline.InputError, match=r"row 3.*1 gap"):
        read("hour,load\n1,400\n2,-999\n3,400")
    assert "0 or less in 1 period" in read("hour,load\n1,400\n2,0\n3,400")[1]
