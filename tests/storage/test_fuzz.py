"""Each reader, on files with seeded damage: what it takes is whole, and the rest is refused."""

import io
import json
import random
import re
import shutil
import zipfile
from pathlib import Path

import pytest

import tieline
from core.presentation import workshop
from samples.markets import two_towns
from storage.formats import scenario_json
from storage.formats.hourly.prices import read_prices
from storage.formats.tabular.cells import number_of
from storage.workshop import bid_files, games, packs
from storage.workshop.records import write_record
from tests.folders import FILES, ROOT
from tests.odd import effort

RELEASED = ROOT / "tests" / "released" / "0.1.0"
TRIES = effort(100)
JUNK = [
    *(
        "",
        " ",
        "\n",
        "\r",
        "\t",
        "\0",
        ",",
        ";",
        ":",
        '"',
        "'",
        "[",
        "]",
        "{",
        "}",
        "(",
        ")",
        "%",
        "#",
    ),
    *("-", "-1", "0", "1e999", "1e-320", "9" * 400, "NaN", "Inf", "null", "true", "[]", "{}", '""'),
    *(
        "1,5",
        "1.2.3",
        "=1+1",
        "²",
        "٣",
        "é",
        "\ufeff",
        "\\",
        "\\ud800",
        "...",
        "end",
        "a.b",
        "2030-13-45",
    ),
]
VALUES = [
    None,
    True,
    -1,
    0,
    1.5,
    1e300,
    10**30,
    "",
    "x",
    "a.b.0",
    [],
    [[]],
    {},
    {"kind": []},
    {"": 0},
]
SERIES = "date;hour;town load (MW);cheap (%)\n" + "".join(
    f"01.03.2030;{hour};{50 + hour},5;80\n" for hour in range(1, 7)
)
SLIP = "game: KXPD\nround: 2\nfirm: Aurora\nnode: north\nquantity: 400 MW\nprice: 35,5\n"


def damaged_text(rng, text):
    pieces = re.findall(r"[\w.]+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        pieces[at : at + rng.choice([0, 1, 1, 1, 9])] = rng.choice(
            [[rng.choice(JUNK)], [rng.choice(JUNK)], [pieces[other]], pieces[other : other + 9]]
        )
    return "".join(pieces)


def damaged_json(rng, text):
    """Still JSON, so that the damage gets past the parser."""

    def places(holder):
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            yield holder, key
            if isinstance(holder[key], dict | list):
                yield from places(holder[key])

    every = list(places(data := json.loads(text)))
    (holder, key), (source, other) = rng.choice(every), rng.choice(every)
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = json.loads(json.dumps(rng.choice([*VALUES, *[source[other]] * 6])))
    return json.dumps(data)


def damage(rng, path, sound):
    if path.suffix in (".nc", ".mat"):
        data = bytearray(sound)
        for _ in range(rng.choice([1, 1, 1, 30])):
            data[rng.randrange(len(data))] = rng.randrange(256)
        path.write_bytes(data[: rng.randrange(len(data))] if rng.random() < 0.2 else data)
        return
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(io.BytesIO(sound)) as old, zipfile.ZipFile(path, "w") as new:
            hit = rng.choice(
                [name for name in old.namelist() if "sheet" in name or "String" in name]
            )
            for name in old.namelist():
                part = old.read(name).decode()
                cells = list(re.finditer(r"(?<=>)[^<>]+(?=<)", part))
                if name == hit and cells:
                    cell = rng.choice(cells)
                    part = part[: cell.start()] + rng.choice(JUNK) + part[cell.end() :]
                new.writestr(name, part)
        return
    way = damaged_json if path.suffix == ".json" and rng.random() < 0.7 else damaged_text
    data = way(rng, sound.decode(errors="replace")).encode(
        rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace"
    )
    path.write_bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.03 else data)


def fuzzed(paths, read, tries=TRIES):
    """What the reader takes. Only an `InputError` may come of the rest."""
    rng, refused = random.Random(1), 0
    for _ in range(tries):
        sound = (path := rng.choice(paths)).read_bytes()
        damage(rng, path, sound)
        try:
            taken = read(path)
        except tieline.InputError:
            refused += 1
        else:
            yield taken
        path.write_bytes(sound)
    assert 0 < refused < tries


@pytest.mark.parametrize("ending", [".json", ".m", "", ".xlsx"])
def test_scenarios(tmp_path, ending):
    names = ["loop-flow", "two-regions"] + ["seasons", "uncertain", "five-suppliers"] * (
        ending != ".m"
    )
    for name in names:
        tieline.export(tieline.load(f"example:{name}"), tmp_path / f"{name}{ending}")
    paths = sorted(path for path in tmp_path.rglob("*.*"))
    for scenario in fuzzed(paths, tieline.load, TRIES // (4 if ending == ".xlsx" else 1)):
        assert tieline.Scenario.from_dict(json.loads(scenario_json.written(scenario))) == scenario


@pytest.mark.parametrize("ending", [".json", ""])
def test_a_scenario_with_every_kind_of_part(tmp_path, ending):
    whole = tieline.load(RELEASED.with_name("0.2.0") / "scenario.json")
    tieline.export(whole, path := tmp_path / f"whole{ending}")
    assert tieline.load(path) == whole
    for scenario in fuzzed(sorted(tmp_path.rglob("*.*")), tieline.load):
        assert tieline.Scenario.from_dict(json.loads(scenario_json.written(scenario))) == scenario


@pytest.mark.parametrize(
    ("names", "tries"),
    [
        ("formats/*.raw", 3 * TRIES),
        ("formats/*.uct", 3 * TRIES),
        ("formats/pandapower.json", TRIES // 2),
        ("formats/pypsa.xlsx", TRIES // 5),
        ("formats/*.nc", TRIES // 16),
        ("formats/*.mat", TRIES // 16),
        ("pypsa/[fhn]*/*.csv", TRIES),
    ],
)
def test_other_programs_files(tmp_path, names, tries):
    shutil.copytree(FILES, tmp_path / "files")
    for scenario in fuzzed(sorted((tmp_path / "files").glob(names)), tieline.load, tries):
        assert tieline.Scenario.from_dict(json.loads(scenario_json.written(scenario))) == scenario


def test_downloads(tmp_path):
    grid = tieline.with_series(
        tieline.load(FILES / "hours/grid.json"), FILES / "hours/offset-load.csv"
    )
    paths = sorted(Path(shutil.copytree(FILES / "hours", tmp_path / "hours")).glob("*.csv"))
    for scenario in fuzzed(paths, lambda path: tieline.with_series(grid, path, None, 2), 3 * TRIES):
        assert {len(values) for values in scenario.series.values()} == {len(scenario.periods)}


def test_tables_of_costs(tmp_path):
    grid = tieline.load(FILES / "formats/psse-v33.raw")
    (path := tmp_path / "costs.csv").write_text(
        "bus,id,fuel,cost,slope,owner\n1,1,coal,20.5,0.1,A\n"
    )
    for scenario in fuzzed([path], lambda path: tieline.with_costs(grid, path)):
        assert scenario.generators[0].maximum == 400


def test_observed_prices(tmp_path):
    (path := tmp_path / "prices.csv").write_text("a;b\n20,5;61\n")
    for observed in fuzzed([path], lambda path: read_prices(two_towns(), path)):
        assert observed.prices.shape == (len(observed.periods), len(observed.places))


def test_series(tmp_path):
    (path := tmp_path / "hours.csv").write_text(SERIES)
    for scenario in fuzzed([path], lambda path: tieline.with_series(two_towns(), path)):
        assert {len(values) for values in scenario.series.values()} == {len(scenario.periods)}


def test_lesson_packs(tmp_path):
    for at, lesson in enumerate(packs.built_in().lessons):
        write_record(tmp_path / f"{at}.json", packs.packed("Pack", [lesson]))
    for pack, _ in fuzzed(sorted(tmp_path.iterdir()), packs.read_pack):
        for lesson in pack.lessons:
            assert all(lesson.instruction(at) for at in range(len(lesson.steps)))


def test_bid_files(tmp_path):
    (path := tmp_path / "bid.txt").write_text(SLIP)
    for bid_file in fuzzed([path], bid_files.read_bid_file):
        bid_files.write_bid_file(tmp_path / "again.txt", bid_file)
        assert [*bid_files.read_bid_file(tmp_path / "again.txt").bids.values()] == [
            *bid_file.bids.values()
        ]


def test_saved_games(tmp_path):
    (path := tmp_path / "game.json").write_bytes((RELEASED / "game.json").read_bytes())
    for match in fuzzed([path], games.read_game):
        assert len(workshop.leader_board(match, len(match.played)).rows) == len(match.rules.teams)
        assert all(workshop.round_table(match, at + 1).rows for at in range(len(match.played)))


def test_a_cell_with_hundreds_of_digits_is_refused():
    with pytest.raises(tieline.InputError, match="too many digits"):
        number_of(10**400, ".")
