import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel, QWidget

import tieline
from core.scenario.edits import Key
from gui.document import editing
from gui.invest.series_dialog import SeriesDialog
from gui.network.map.editor import Tool
from samples.markets import two_towns
from tests.storage.test_studies import towns


@pytest.fixture
def invest(desk):
    desk.window.open_save.new()
    desk.document.open(towns().changed({"nodes.a.x": 0, "nodes.a.y": 0, "nodes.b.x": 300}))
    desk.window.workspaces.turn_to("invest")
    return desk.window.workspaces.invest


def settled(desk, page):
    invest = desk.window.workspaces.invest
    invest.pages.setCurrentWidget(page)
    desk.bot.waitUntil(
        lambda: not (invest.state.runner.busy or invest.study.batch.busy), timeout=60000
    )
    return page


def enter(desk, page, name, words):
    field = next(w for w in page.findChildren(QWidget) if w.accessibleName() == name)
    field.selectAll()
    desk.bot.keyClicks(field, f"{words}\r")


def test_candidates_are_drawn_picked_and_edited_on_the_canvas(desk):
    desk.document.open(
        two_towns().changed({"nodes.b.x": 300, "nodes.b.y": 0, "nodes.a.x": 0, "nodes.a.y": 0})
    )
    canvas = desk.network.canvas
    canvas.use(Tool.CANDIDATE)
    desk.drag(canvas, desk.point("a"), desk.point("b"))
    desk.enter("Fixed cost", "250")
    desk.click((desk.point("a") + desk.point("b")) / 2)
    circuit, uprate = desk.document.scenario.candidates
    assert (circuit.to_node, circuit.cost.fixed, uprate.line) == ("b", 250, "link")
    canvas.use(Tool.SELECT)
    key = Key("candidates", circuit.id)
    desk.click(QPoint(*canvas.picture.view.routes[key][8].astype(int)))
    assert desk.document.selection == key


def test_the_plan_follows_the_budget_and_can_be_built(desk, invest):
    page = settled(desk, invest.expansion)
    assert "Build new (1 link)" in page.findings.words
    enter(desk, page, "Budget", "100")
    assert "Build new" not in page.findings.words
    assert "Build nothing" in settled(desk, page).findings.words
    desk.document.history.undo()
    rows = settled(desk, invest.benefits).findings.tables["Costs and benefits of the plan"].cells()
    assert ["Benefit a year", "5.26 M€"] in rows
    desk.bot.mouseClick(settled(desk, page).adopt, Qt.LeftButton)
    assert [line.capacity for line in desk.document.scenario.lines] == [60, 30]
    assert "gains" in settled(desk, invest.surface).summary.text()


def test_a_cancelled_plan_can_be_solved_again(desk, invest):
    # No event is handled between this and the click, so the answer cannot come first.
    desk.document.open(towns().changed({"lines.link.capacity": 50}))
    desk.window.workspaces.turn_to("invest")
    assert invest.state.runner.busy
    desk.bot.mouseClick(invest.cancel, Qt.LeftButton)
    assert "Cancelled" in invest.expansion.findings.words
    desk.bot.mouseClick(invest.again, Qt.LeftButton)
    assert "proved" in settled(desk, invest.expansion).findings.words


def test_hours_are_imported_and_reduced_as_steps_that_can_be_undone(desk, invest, tmp_path):
    page, path = settled(desk, invest.hours), tmp_path / "year.csv"
    path.write_text("hour,load\n1,40\n2,\n")
    page.import_series(path)
    settled(desk, page)
    assert "row 3" in desk.window.banner.message.text()
    path.write_text("hour,load\n1,40\n2,90\n3,95\n")
    page.import_series(path)
    assert settled(desk, page).findings.tables["Congested hours"].cells()[0][:3] == [
        "link",
        "a – b",
        "2",
    ]
    desk.bot.mouseClick(page.reduce, Qt.LeftButton)
    assert "Error of the reduction" in settled(desk, page).findings.words
    desk.document.history.undo()
    assert len(desk.document.scenario.periods) == 3
    assert "Error of the reduction" not in settled(desk, page).findings.words


def test_a_preview_takes_the_users_word_and_comes_back_with_a_fault(
    desk, invest, tmp_path, monkeypatch
):
    (path := tmp_path / "year.csv").write_text("hour,<b>kW</b>,other\n1,40,1\n2,,1\n3,60,1\n")
    complaints = []

    def answer(dialog):
        complaints.append(dialog.complaint.text())
        dialog.targets[0].setEditText("total load")
        dialog.fills.setChecked(len(complaints) > 1)
        return True

    monkeypatch.setattr(SeriesDialog, "exec", answer)
    invest.hours.preview_series(path)
    scenario = desk.document.scenario
    assert "1 gap" in complaints[1]
    assert scenario.column_map == {"<b>kW</b>": "total load", "other": "ignore"}
    assert list(scenario.series.values()) == [(40, 50, 60)]


def test_a_study_runs_stops_and_goes_stale(desk, invest):
    page = settled(desk, invest.study)
    enter(desk, page, "Demand", "0.6; 1; 1.5")
    for button in (page.run, page.stop):
        desk.bot.mouseClick(button, Qt.LeftButton)
    assert "Stopped" in page.findings.words
    desk.bot.mouseClick(page.run, Qt.LeftButton)
    assert "safest: build new (1 link)" in settled(desk, page).findings.words
    assert [row[1] for row in page.chart.numbers()[1:]] == pytest.approx([0, 900])
    enter(desk, page, "Demand", "1; 2")
    assert page.found is None


def test_a_store_is_added_made_a_candidate_and_valued_in_other_years(desk, invest, tmp_path):
    periods = [{"id": x, "hours": 4380, "set": {"demands.town.load": x}} for x in (40, 100)]
    desk.document.open(two_towns().replaced(periods=periods))
    editing.add_store(desk.document, "b")
    desk.enter("Energy", "219000")
    assert "One more MW gains" in " ".join(x.text() for x in desk.inspector.findChildren(QLabel))
    editing.propose(desk.document, desk.document.selection)
    assert desk.document.scenario.candidates[0].storage == "S1"
    editing.change(desk.document, Key("storage", "S1"), "Power", {"power": 5})
    tieline.export(desk.document.scenario.changed({"lines.link.capacity": 70}), tmp_path / "x.json")
    desk.window.workspaces.turn_to("invest")
    invest.benefits.take_years([str(tmp_path / "x.json")], {2030: str(tmp_path / "x.json")})
    tables = settled(desk, invest.benefits).findings.tables
    assert [row[0] for row in tables["Weather years"].cells()] == ["This scenario", "x.json"]
    assert tables["When to build"].cells()[0][0] == "2030"
