import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel
from pytest import approx

import tieline
from core.scenario.edits import Key
from gui import theme
from gui.document import open_save
from gui.network.map.editor import Tool
from tests.folders import GRIDS, needs_grids
from tests.storage.tiny import TINY


@pytest.fixture
def tiny(desk, tmp_path):
    (tmp_path / "tiny.m").write_text(TINY)
    desk.open(tmp_path / "tiny.m")
    return desk


def test_an_example_opens_solved_with_its_line_selected_and_fits_a_small_screen(desk):
    desk.open("example:two-regions")
    best = tieline.plan(desk.document.scenario).capacity["link"]
    assert desk.document.selection == Key("lines", "link")
    assert desk.plan.findings.headline.text() == f"Best: {best:.1f} MW"
    assert "Verified" in desk.plan.findings.verdict.text()
    least = desk.window.minimumSizeHint()
    assert least.width() <= 1366
    assert least.height() <= 700
    light = desk.plan.canvas.grab().toImage().pixelColor(5, 5)
    desk.window.set_theme(theme.DARK)
    assert desk.plan.canvas.grab().toImage().pixelColor(5, 5).lightness() < light.lightness()


def test_a_market_drawn_from_nothing_is_solved_and_every_step_undone(desk):
    tools, canvas = desk.network.toolbar.tools, desk.network.canvas
    tools[Tool.NODE].trigger()
    desk.click(QPoint(200, 150))
    desk.click(QPoint(500, 150))
    tools[Tool.LINE].trigger()
    desk.drag(canvas, desk.point("N1"), desk.point("N2"))
    tools[Tool.GENERATOR].trigger()
    desk.click(desk.point("N1"))
    tools[Tool.DEMAND].trigger()
    desk.click(desk.point("N2"))
    desk.enter("Intercept", "200")
    assert dict(desk.analysis.outcome.prices) == approx({"N1": 30, "N2": 200 - 50})
    assert desk.analysis.curves["competitive"].sweep.saturation == approx(170)

    tools[Tool.SELECT].trigger()
    desk.drag(canvas, desk.point("N2"), QPoint(520, 90))
    assert desk.point("N2") == QPoint(520, 90)
    assert not desk.analysis.busy
    desk.network.toolbar.delete.trigger()
    history = desk.document.history
    assert [history.text(step) for step in range(history.count())] == [
        "Add node N1",
        "Add node N2",
        "Add line L1",
        "Add generator G1",
        "Add demand D1",
        "Change intercept of D1",
        "Move node N2",
        "Delete node N2 with 2 items",
    ]
    last = desk.document.scenario
    history.setIndex(0)
    assert desk.document.scenario.nodes == ()
    history.setIndex(history.count())
    assert desk.document.scenario == last


def test_two_nodes_can_be_added_and_joined_from_the_keyboard(desk):
    for tool, keys in [
        (Tool.NODE, [Qt.Key_Return] * 2),
        (Tool.LINE, [Qt.Key_Return, Qt.Key_Left, Qt.Key_Return]),
    ]:
        desk.network.toolbar.tools[tool].trigger()
        for key in keys:
            desk.bot.keyClick(desk.network.canvas, key)
    (line,) = desk.document.scenario.lines
    assert (line.from_node, line.to_node) == ("N2", "N1")


def test_prices_and_gains_follow_the_marker_before_it_is_let_go(tiny):
    chart = tiny.plan.curve.chart
    tiny.bot.mousePress(chart.viewport(), Qt.LeftButton, pos=chart.pixel_of(70).toPoint())
    tiny.bot.mouseMove(chart.viewport(), chart.pixel_of(105).toPoint())
    tiny.settle()
    assert tiny.plan.canvas.readings.outcome.flows["L1"] == approx(100)
    assert tiny.plan.effects.prices.cells()[0] == ("2", "10", "-20")
    gains = {change.party: change.amount for change in tiny.plan.effects.parties.changes}
    assert gains == approx(
        {"Consumers": 2000, "Producers": 0, "Congestion rent": -1200, "Total": 800}
    )
    tiny.bot.mouseRelease(chart.viewport(), Qt.LeftButton)
    assert "+7.01 M$ a year" in tiny.plan.curve.readout.text()
    assert tiny.document.history.count() == 0
    tiny.plan.curve.apply.click()
    assert tiny.document.scenario.lines[0].capacity == approx(105, abs=0.2)


def test_entering_a_build_cost_gives_the_best_capacity_and_no_old_result_is_shown(tiny):
    tiny.field("Cost basis").activated.emit(0)  # By the hour.
    tiny.enter("Quadratic cost", "0,5")
    assert tiny.plan.findings.headline.text() == "Best: 80 MW"
    tiny.document.history.undo()
    assert not tiny.plan.curve.chart.gains
    assert "Best: 80" not in tiny.plan.findings.headline.text()


@pytest.mark.parametrize(("typed", "message"), [("-5", "at least 0"), ("abc", "not a number")])
def test_a_bad_entry_is_explained_and_changes_nothing(tiny, typed, message):
    before = tiny.document.scenario
    tiny.enter("Capacity", typed)
    complaint = tiny.inspector.page.forms[0].complaint
    assert complaint.isVisible()
    assert message in complaint.text()
    assert tiny.field("Capacity").text() == "60"
    assert tiny.document.scenario is before


def test_a_bad_file_or_an_impossible_market_is_explained(tiny, tmp_path):
    before = tiny.document.scenario
    (tmp_path / "bad.m").write_text(TINY + "mpc = loadcase('x');")
    tiny.open(tmp_path / "bad.m")
    assert "line 19" in tiny.window.banner.message.text()
    assert tiny.document.scenario is before
    tiny.document.select(Key("generators", "G1"))
    tiny.enter("Minimum output", "90")
    assert "node '1'" in tiny.plan.findings.reason.text()


def test_a_saved_scenario_comes_back_from_the_library(tiny, monkeypatch):
    tiny.enter("Capacity", "75")
    saved = tiny.document.scenario
    monkeypatch.setattr(open_save, "choose", lambda *_: "Cancel")
    tiny.open("example:loop-flow")
    assert tiny.document.scenario is saved
    monkeypatch.setattr(open_save, "choose", lambda *_: "Save")
    tiny.open("example:loop-flow")
    tiny.window.workspaces.turn_to("start")
    library = tiny.window.library.tree
    tiny.bot.waitUntil(
        lambda: library.topLevelItem(0) and library.topLevelItem(0).child(0).text(0) == saved.name
    )
    place = library.visualItemRect(library.topLevelItem(0).child(0)).center()
    tiny.bot.mouseClick(library.viewport(), Qt.LeftButton, pos=place)
    tiny.settle()
    assert tiny.document.scenario == saved


def test_every_kind_of_item_has_a_page_on_which_names_stay_text(desk):
    desk.open("example:two-regions")
    for table in ("nodes", "firms", "generators", "demands", "lines"):
        desk.document.select(Key(table, getattr(desk.document.scenario, table)[0].id))
        desk.enter("Id", "<b>R&D</b>")
        assert desk.inspector.title.text().endswith("<b>R&D</b>")
    labels = [label for label in desk.window.findChildren(QLabel) if "R&D" in label.text()]
    assert {label.textFormat() for label in labels} == {Qt.PlainText}
    assert desk.plan.curve.chart.plotItem.getAxis("bottom").label.toPlainText().count("<b>") == 1
    assert desk.analysis.today.verdict == "verified"


@needs_grids
@pytest.mark.parametrize(("name", "line"), [("118_ieee", "L163"), ("1354_pegase", "L299")])
def test_a_real_grid_leads_to_its_most_valuable_line(desk, name, line):
    desk.open(GRIDS / f"pglib_opf_case{name}.m")
    assert desk.plan.congested.table.cells()[0][0] == desk.analysis.line == line
    desk.enter("Linear cost", "2")
    expected = tieline.plan(desk.document.scenario)
    assert desk.analysis.curves["competitive"].plan.gain == approx(expected.gain)
    assert expected.gain > 0
