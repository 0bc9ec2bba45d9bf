"""Coasts around a grid, the workbook of results, and the shared folder of a game."""

import numpy as np
import openpyxl
import pytest
from matplotlib.path import Path
from pytest import approx

import tieline
from core.presentation.results import MarketResults, congestion_chart, dispatch_chart
from core.scenario.layout import with_layout
from samples.markets import two_towns
from storage.outlines import outlines_around
from storage.reports.workbook import write_results
from storage.workshop import games
from storage.workshop.inbox import Inbox
from tests.games import town


def placed(places):
    nodes = [{"id": x, "longitude": east, "latitude": north} for x, (east, north) in places.items()]
    return with_layout(tieline.Scenario.from_dict({"nodes": nodes}))


@pytest.mark.parametrize(
    "places",
    [
        {"Birmingham": (-1.9, 52.5), "Paris": (2.35, 48.85), "sea": (3.0, 56.0)},
        {"Denver": (255.0, 39.7), "Dallas": (263.2, 32.8), "sea": (268.0, 25.0)},
        {"Hamilton": (175.3, -37.8), "Queenstown": (168.7, -45.0), "sea": (165.0, -38.0)},
    ],
)
def test_towns_stand_on_land_and_a_point_at_sea_does_not(places):
    scenario = placed(places)
    rings = [*map(Path, outlines_around(scenario).land)]
    inside = [sum(ring.contains_point((x.x, x.y)) for ring in rings) % 2 for x in scenario.nodes]
    assert inside == [1, 1, 0]


def test_a_schematic_drawing_gets_no_coast_but_one_moved_node_keeps_it():
    scenario = placed({f"n{at}": (at % 3, 50 + at // 3) for at in range(9)})
    assert outlines_around(scenario.changed({"nodes.n0.x": 900}))
    row = {f"nodes.n{at}.{key}": own for at in range(9) for key, own in (("x", 99 * at), ("y", 0))}
    assert outlines_around(scenario.changed(row)) is None
    assert outlines_around(with_layout(two_towns())) is None


def test_a_long_series_keeps_each_hours_flow_and_congestion(tmp_path):
    scenario, loads = two_towns(), np.random.default_rng(0).uniform(20, 100, 24 * 20)
    scenario = scenario.replaced(
        name="=1+1",
        periods=[{"id": f"h{at}", "hours": 1} for at in range(len(loads))],
        series={f"demands.{scenario.demands[0].id}.load": loads.tolist()},
    )
    results = MarketResults(scenario, tieline.solve(scenario).outcomes[0], {})
    cells = congestion_chart(results, ["link"]).marks[0].values
    assert np.nan_to_num(cells).ravel() == approx(20.0 * (loads > 60))
    assert dispatch_chart(results).marks[-1].ends[1, 0] == approx(loads[:24].mean() / 1000)
    write_results(tmp_path / "r.xlsx", results, "competitive")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book["Summary"]["B1"].data_type == "s"
    # Figures by period are written to four decimals.
    flows = [row[2] for row in book["Flows by period"].values][1:]
    assert flows == approx(loads.clip(0, 60), abs=1e-4)
    line = dict(zip(*book["Lines"].values, strict=True))
    assert line["Full (hours)"] == approx((loads > 60).sum())


def test_a_shared_folder_takes_each_bid_once_and_leaves_other_files_alone(tmp_path):
    game, shared = games.new_game(town(30, 30), {}), tmp_path / "shared"
    code = games.read_game(game).code
    shared.mkdir()
    inbox = Inbox(game, shared)
    files = {
        "a.txt": f"game: {code}\nround: 1\nfirm: A\nquantity: 40",
        "b.TXT": f"game: {code}\nround: 1\nfirm: B\nquantity: 777",
        "later.txt": f"game: {code}\nround: 2\nfirm: B\nquantity: 5",
        "lunch.txt": "At noon.",
    }
    for name, content in files.items():
        (shared / name).write_text(content)
    assert inbox.collect() == []  # They may still be being written.
    assert {x.file: x.is_taken for x in inbox.collect()} == {"a.txt": True, "b.TXT": False}
    assert inbox.collect() == []
    assert {x.name for x in shared.iterdir()} == {"a.log", "b.log", *files} - {"a.txt"}
    assert "777" not in (shared / "b.log").read_text("utf-8")
    (shared / "b.TXT").write_text(files["b.TXT"].replace("777", "30"))
    assert [x.is_taken for _ in range(2) for x in inbox.collect()] == [True]
    assert not games.read_game(game).awaited
