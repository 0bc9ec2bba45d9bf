from datetime import datetime, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import tieline
from samples.markets import two_towns
from storage.formats.hourly.calendars import RowError
from storage.formats.hourly.reading import imported_series
from storage.formats.hourly.times import calendar_of

HOURS = [datetime(2025, 2, 1, 22) + timedelta(hours=at) for at in range(30)]
NAMES = [f"{hour:%Y-%m-%d %H:%M}" for hour in HOURS]
LOADS = [50.5 + at for at in range(30)]


def calendar(cells):
    return calendar_of({"time": cells}, len(cells))[0]


@pytest.fixture
def read(tmp_path):
    def call(words, encoding="utf-8"):
        (tmp_path / "year.csv").write_text(words, encoding=encoding)
        return imported_series(two_towns(), tmp_path / "year.csv")

    return call


@pytest.mark.parametrize(
    ("heading", "shape"),
    [
        ("time", "%Y-%m-%d %H:%M"),
        ("Timestamp", "%Y-%m-%dT%H:%M:%S+01:00"),
        ("Date", "%d.%m.%Y %H:%M"),
        ("Date", "%d/%m/%y %H:%M"),
        ("Date", "%m/%d/%Y %I:%M %p"),
        ("Date", "%d %b %Y %H:%M"),
        ("", "%Y%m%d%H"),
        ("time", "%Y%m%d:%H%M"),
        ("Date", "%d.%m.%Y %H.%M"),
        ("Date;Hour", "%d.%m.%Y;%H"),
        ("Datum;Uhrzeit", "%d.%m.%Y;%H:%M"),
        ("Year;Month;Day;Hour", "%Y;%m;%d;%H"),
    ],
)
def test_dates_are_read_as_people_write_them(read, heading, shape):
    rows = (f"{hour:{shape}};{x}".replace(".5", ",5") for hour, x in zip(HOURS, LOADS, strict=True))
    found = read("\n".join(["A year of load", "", f"{heading};Town Load (MW)", *rows]), "utf-16")
    assert [period.id for period in found.scenario.periods] == NAMES
    assert found.scenario.series == {"demands.town.load": tuple(LOADS)}


def test_a_workbook_gives_load_availability_and_cost(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["When", "total load", "cheap availability", "dear cost"])
    for hour, power in zip(HOURS, LOADS, strict=True):
        book.active.append([hour, power, 0.2, 45])
    book.save(tmp_path / "year.xlsx")
    scenario = tieline.with_series(two_towns(), tmp_path / "year.xlsx")
    assert [period.id for period in scenario.periods] == NAMES
    assert tieline.solve(scenario).outcomes[0].cost == approx(400 + 45 * (sum(LOADS) / 30 - 40))


def test_percentages_and_megawatts_of_availability_agree(read):
    ways = (("cheap availability", "25%"), ("cheap (%)", "25"), ("cheap availability (MW)", "50"))
    for heading, cell in ways:
        series = read(f"hour,{heading}\n1,{cell}\n2,{cell}").scenario.series
        assert series == {"generators.cheap.steps.0.capacity": (50, 50)}


def test_the_hour_that_repeats_in_autumn_counts_twice(read):
    found = read("time,load\n" + "".join(f"2025-10-26 0{h}:00,70\n" for h in (1, 2, 2, 3)))
    assert len(found.scenario.periods) == 4
    assert "clocks go back" in " ".join(found.notes)


def test_quarter_hours_weigh_a_quarter(read):
    found = read("time,load\n" + "".join(f"2025-01-05 00:{m:02},70\n" for m in (0, 15, 30)))
    assert [period.hours for period in found.scenario.periods] == [0.25] * 3


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["2030-01-01", "2030-02-01", "2030-03-01", "2030-04-01"], [744, 672, 744, 720]),
        (["31/01/2030", "28/02/2030", "31/03/2030"], [744, 672, 744]),
        (
            [f"2030-01-05 {x}" for x in ["0:00", "1:00", "2:00", "3:00", "3:15", "3:30", "3:45"]],
            [1] * 3 + [0.25] * 4,
        ),
        ([f"2030-01-05 {hour}:00" for hour in (0, 1, 2, 3, 9, 10)], [1] * 6),
    ],
)
def test_each_row_stands_for_its_own_length_of_time(cells, hours):
    assert calendar(cells).hours == hours


def test_numbered_half_hours_fill_a_day(read):
    rows = "".join(f"2030-01-05,{slot},70\n" for slot in range(1, 49))
    periods = read(f"Settlement Date,Settlement Period,load\n{rows}").scenario.periods
    assert (periods[-1].id, {x.hours for x in periods}) == ("2030-01-05 23:30", {0.5})


def test_a_second_file_is_matched_by_time_and_names_what_it_drops(read, tmp_path):
    first = read(f"time,town load\n{NAMES[0]},50\n{NAMES[1]},60").scenario
    (path := tmp_path / "more.csv").write_text(f"time,dear cost\n{NAMES[1]},42\n{NAMES[0]},41")
    assert imported_series(first, path).scenario.series == {
        "demands.town.load": (50, 60),
        "generators.dear.steps.0.cost": (41, 42),
    }
    path.write_text(f"time,dear cost\n{NAMES[2]},42")
    assert "demands.town.load went" in " ".join(imported_series(first, path).notes)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("hour,town load\n1,50\n2,\n3,60", "row 3.*every hour needs a number"),
        ("hour,twon load\n1,50", "town load"),
        ("hour,cheap availability\n1,80", r"put \(%\) or \(MW\)"),
        ("hour,town load (MVAr)\n1,0.1", "must be in MW"),
        ("time,load\n2025-01-05 01:00,50\n2025-01-05 01:00,60", "row 3.*comes twice"),
        ("time,load\n2025-01-05 01:00,50\nsoon,60", "row 3.*'soon' is no date"),
        ("hour,load,town load\n1,50,60", "another column"),
        ("hour,load\n" + "".join(f"{h},50\n" for h in range(8785)), "at most a year"),
        ("date,hour,load\n" + "".join(f"2025-01-07,{h},5\n" for h in range(1, 26)), "a Sunday"),
        ("date,load\n01/01/2030,50\n01/02/2030,60\n01/03/2030,70", "a day or a month"),
    ],
    ids=range(10),
)
def test_a_doubtful_table_is_refused_with_its_place(read, words, message):
    with pytest.raises(tieline.InputError, match=message):
        read(words)


@given(st.lists(st.text("0123456789 .:/-+TZhpm", max_size=18), min_size=1, max_size=4))
def test_any_dates_give_distinct_names_or_a_message(cells):
    try:
        found = calendar(cells)
    except RowError:
        return
    assert len(set(found.names)) == len(cells)
    assert min(found.hours) > 0
