"""The start page, the recommendation, the guide, the drawers, the map and the results."""

import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import QByteArray, QPoint, QSettings, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QSplitter
from pytest import approx

import tieline
from core.scenario.edits import Key
from gui.network.map.colouring import Colouring
from gui.shell import outputs
from gui.shell.about import about_box
from gui.shell.memory import Memory
from samples.markets import line, load, market, plant, two_towns
from storage.folders import data_folder, program_version

PLACES = {"a": (9.99, 53.55), "b": (11.58, 48.14)}


@pytest.fixture
def towns(desk, tmp_path):
    """The link is full at night's load of 90, and has room at 40."""
    data = two_towns().to_dict() | {"periods": [{"id": x, "hours": 12} for x in ("day", "night")]}
    data["series"] = {f"demands.{data['demands'][0]['id']}.load": [40, 90]}
    for node in data["nodes"]:
        node["longitude"], node["latitude"] = PLACES[node["id"]]
    data["lines"][0]["length"] = 10
    tieline.export(tieline.Scenario.from_dict(data), tmp_path / "towns.json")
    desk.open(tmp_path / "towns.json")
    return desk


def test_the_window_starts_on_its_first_page_with_no_other_built(desk):
    spaces = desk.window.workspaces
    assert (spaces.shown, spaces.count()) == ("start", 1)
    desk.window.start.blank.click()
    assert spaces.shown == "network"


def test_a_file_of_ones_own_is_led_to_a_recommendation(towns):
    guide, card = towns.plan.guide, towns.plan.decision
    ticked = [name for name, step in guide.buttons.items() if step.text().startswith("✓")]
    assert (guide.isVisible(), ticked) == (True, ["costs", "corridor"])
    assert card.headline.text() == "A build cost is needed for link"
    guide.buttons["cost"].menu().actions()[0].trigger()
    towns.settle()
    assert towns.plan.question.cost.text() == "320 k€/MW capital, assumed"
    assert card.headline.text() == "Add 30 MW to link"
    assert "an assumed build cost" in card.rests_on.text()
    towns.plan.question.cost.click()
    towns.enter("Linear cost", "2000000")
    assert card.headline.text() == "Build nothing on link"
    assert "assumed" not in card.rests_on.text()
    towns.document.history.setClean()
    towns.open("example:two-regions")
    assert not guide.isVisible()


def test_market_power_is_drawn_beside_competition_with_one_tick(towns):
    towns.plan.curve.power.click()
    towns.settle()
    assert [*towns.plan.curve.chart.key] == ["Perfect competition", "With market power (estimate)"]
    assert "2 equal firms" in towns.plan.findings.method.text()
    towns.open("example:two-regions")
    towns.analysis.options.clear()  # Mixed equilibria are slow, and have tests of their own.
    towns.plan.curve.power.click()
    towns.settle()
    assert "Under Cournot: " in towns.plan.decision.sentence.text()


def test_the_map_and_the_curve_have_the_room_until_a_click_asks_for_the_inspector(desk):
    desk.open("example:two-regions")
    plan, whole = desk.plan, desk.window.width() * desk.window.height()
    assert sum(x.width() * x.height() for x in (plan.canvas, plan.curve)) > 0.45 * whole
    before, north = desk.document.scenario, QPoint(*plan.canvas.picture.view.nodes[0].astype(int))
    desk.bot.mouseClick(plan.canvas, Qt.LeftButton, pos=north)
    assert plan.inspector.title.text() == "Node north"
    desk.bot.keyClick(plan.details, Qt.Key_Escape)
    assert not plan.inspector.isVisible()
    camera = plan.canvas.camera
    desk.drag(plan.canvas, north, north + QPoint(40, 0))
    assert (camera.x - plan.canvas.camera.x) * camera.scale == approx(40)
    assert desk.document.scenario is before


def test_each_colouring_is_another_picture_and_the_change_follows_the_marker(towns):
    canvas, pictures = towns.plan.canvas, []
    assert canvas.readings.congested.tolist() == [0.5]
    towns.analysis.move_marker(100.0)
    towns.settle()
    for colouring in (Colouring.PRICE, Colouring.CONGESTION, Colouring.FUEL, Colouring.CHANGE):
        canvas.colour_by(colouring)
        pictures.append(canvas.grab().toImage())
        assert pictures[-1] not in pictures[:-1]
    assert canvas.readings.prices == approx(np.array([0, -10]))


def test_results_are_sorted_copied_followed_by_the_hour_and_exported(towns, tmp_path, monkeypatch):
    towns.window.workspaces.turn_to("results")
    results = towns.window.workspaces.results
    nodes = results.tables["Nodes"]
    nodes.horizontalHeader().setSortIndicator(1, Qt.DescendingOrder)
    assert [row[:2] for row in nodes.cells()] == [["b", "20"], ["a", "10"]]
    results.slider.setValue(1)
    assert (nodes.cells()[0][:2], results.when.text()) == (["b", "30"], "night")
    assert results.canvas.readings.flows.tolist() == approx([60])
    nodes.selectRow(1)
    assert towns.document.selection == Key("nodes", "a")
    results.copy()
    assert QGuiApplication.clipboard().text().splitlines()[1].split("\t") == ["b", "30", "30", "90"]
    monkeypatch.setattr(outputs, "chosen_output", lambda *_: tmp_path / "all.xlsx")
    results.export.click()
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert [*book["Flows by period"].values][1:] == [("day", 12, 40), ("night", 12, 60)]
    assert "Curve" in book.sheetnames


def test_candidates_are_proposed_where_there_are_none(towns):
    towns.window.workspaces.turn_to("invest")
    towns.window.workspaces.invest.expansion.propose.click()
    (candidate,) = towns.document.scenario.candidates
    assert (candidate.line, candidate.cost.assumed) == ("link", "typical of a DC link of 10 km")


def test_a_layout_that_the_release_saved_is_passed_over(desk):
    (old := QSplitter()).setOrientation(Qt.Vertical)
    settings = QSettings(str(data_folder() / "window.ini"), QSettings.IniFormat)
    for name in ("QSplitter-QSplitter-QSplitter", "QTabWidget-QWidget", "QWidget-Sections"):
        settings.setValue(name, old.saveState())
    settings.setValue("geometry", QByteArray(b"nonsense"))
    settings.sync()
    desk.open("example:two-regions")
    before = [x.orientation() for x in desk.window.findChildren(QSplitter)]
    assert not Memory().restore_layout(desk.window)
    assert [x.orientation() for x in desk.window.findChildren(QSplitter)] == before


def test_a_first_line_is_studied_at_once_and_a_better_one_is_then_offered(desk, tmp_path):
    """Three spurs of 1 MW have the highest shadow prices, but the fourth has more to gain."""
    spurs = {"s1": (1, 2), "s2": (2, 2), "s3": (3, 2), "s4": (30, 500)}
    scenario = market(
        ["town", *spurs],
        lines=[line(f"to-{name}", name, "town", 1) for name in spurs],
        generators=[
            plant("gas", "town", 50, 900),
            *(plant(x, x, *own) for x, own in spurs.items()),
        ],
        demands=[load("homes", "town", 600)],
        storage=[{"id": "battery", "node": "town", "power": 1, "energy": 1}],
        periods=[{"id": f"h{at}", "hours": 1} for at in range(400)],
    )
    tieline.export(scenario, tmp_path / "spurs.json")
    desk.open(tmp_path / "spurs.json")
    assert desk.analysis.line == "to-s1"
    assert "to-s4 could gain the most" in desk.window.banner.message.text()
    desk.window.banner.offers["Study it"].click()
    assert desk.analysis.line == "to-s4"


def test_about_gives_the_version_and_qt_s_licence(desk):
    words = about_box(desk.window).text()
    assert words.startswith(f"Tieline {program_version()}")
    assert "Lesser General Public License" in words
