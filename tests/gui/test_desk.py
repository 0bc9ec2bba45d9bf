import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QApplication, QInputDialog, QLineEdit
from pytest import approx

import tieline
from core.scenario.edits import Key
from gui.document import open_save
from gui.shell import outputs, recovery
from gui.shell.window import MainWindow
from gui.widgets.saving import save_widget
from storage.database import Database
from storage.results import kept_results


@pytest.fixture
def grid(desk):
    desk.open("example:two-regions")
    return desk


def table(desk, name):
    page = desk.network.tables
    desk.network.pages.setCurrentWidget(page)
    page.table.setCurrentIndex(page.table.findData(name))
    return page.view


def click_cell(desk, view, row, key, modifier=Qt.NoModifier):
    index = view.sheet.index(row, view.sheet.keys.index(key))
    view.scrollTo(index)
    desk.bot.mouseClick(view.viewport(), Qt.LeftButton, modifier, view.visualRect(index).center())


def type_in(desk, view, words):
    view.edit(view.currentIndex())
    editor = view.viewport().findChildren(QLineEdit)[-1]
    editor.selectAll()
    desk.bot.keyClicks(editor, f"{words}\r")
    desk.settle()


def save_variant(desk, monkeypatch, name):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (name, True))
    desk.window.open_save.save_as(as_variant=True)


def test_typing_changes_every_selected_row_in_one_step(grid):
    view, before = table(grid, "generators"), grid.document.scenario
    click_cell(grid, view, 0, "cost")
    click_cell(grid, view, 1, "cost", Qt.ShiftModifier)
    assert len(grid.document.chosen) == 2
    type_in(grid, view, "7,5")
    assert [plant.steps[0].cost for plant in grid.document.scenario.generators[:2]] == [7.5, 7.5]
    grid.document.history.undo()
    assert grid.document.scenario is before


def test_renaming_in_a_table_updates_references_and_a_bad_entry_changes_nothing(grid):
    view = table(grid, "nodes")
    click_cell(grid, view, 0, "id")
    type_in(grid, view, "<b>x</b>")
    scenario = grid.document.scenario
    assert scenario.lines[0].from_node == "<b>x</b>"
    click_cell(grid, view, 1, "latitude")
    type_in(grid, view, "100")
    assert grid.document.scenario is scenario
    assert "at most 90" in grid.window.banner.message.text()


def test_tables_sort_filter_and_follow_the_canvas(grid):
    view = table(grid, "generators")
    view.sortByColumn(view.sheet.keys.index("cost"), Qt.DescendingOrder)
    costs = [view.sheet.value(row, view.sheet.keys.index("cost")) for row in range(4)]
    assert costs == sorted(costs, reverse=True)
    grid.bot.keyClicks(grid.network.tables.filter, "SOUTH")
    assert view.sheet.rowCount() == 2
    grid.document.select(Key("nodes", "south"))
    assert (view.sheet.table, view.selectedIndexes()[0].row()) == ("nodes", 1)


def test_rows_go_to_a_spreadsheet_and_come_back_with_new_ones(grid):
    view, clipboard = table(grid, "demands"), QGuiApplication.clipboard()
    before = grid.document.scenario
    view.selectAll()
    view.copy()
    view.paste()
    assert grid.document.scenario is before
    clipboard.setText("Id\tNode\tLoad (MW)\r\n=mill\tnorth\t1.200,5\r\n")
    view.paste()
    assert grid.document.scenario.find("demands", "=mill").load == 1200.5
    view.copy()
    assert "\n'=mill\t" in clipboard.text()
    click_cell(grid, view, 0, "intercept")
    clipboard.setText("300\t0.1\n400\t0.2\n")
    view.paste()
    assert [(d.intercept, d.slope) for d in grid.document.scenario.demands[:2]] == [
        (300, 0.1),
        (400, 0.2),
    ]


def test_every_table_takes_a_new_row_and_a_period_a_value(grid, monkeypatch):
    for name in ("nodes", "lines", "firms", "generators", "demands", "candidates", "periods"):
        view, count = table(grid, name), len(getattr(grid.document.scenario, name))
        grid.network.tables.add.click()
        assert view.sheet.rowCount() == count + 1
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_: ("lines.link.capacity", True))
    grid.network.tables.vary.click()
    click_cell(grid, view, 0, "lines.link.capacity")
    type_in(grid, view, "50")
    assert grid.document.scenario.periods[0].set == {"lines.link.capacity": 50}


def test_a_band_selects_what_is_then_copied_pasted_and_deleted(grid):
    canvas, before = grid.network.canvas, grid.document.scenario
    grid.drag(canvas, QPoint(3, 3), QPoint(canvas.width() - 3, canvas.height() - 30))
    assert Key("lines", "link") in grid.document.chosen
    canvas.copy()
    canvas.paste()
    copy = grid.document.scenario.find("lines", "link (2)")
    assert (copy.from_node, len(grid.document.scenario.generators)) == ("north (2)", 8)
    grid.document.select(Key("nodes", "north"))
    grid.network.toolbar.delete.trigger()
    assert "and so also line link" in grid.window.banner.message.text()
    for _ in range(2):
        grid.document.history.undo()
    assert grid.document.scenario is before


def test_a_node_is_found_by_name_and_its_price_explained(grid):
    grid.bot.keyClicks(grid.network.finder, "sou\r")
    assert grid.document.selection == Key("nodes", "south")
    why = grid.inspector.page.layout().itemAt(0).widget()
    why.ask.click()
    grid.settle()
    assert "No more can pass over link" in why.answer.text()


def test_a_problem_leads_to_its_item_and_a_cost_curve_follows_its_edits(grid):
    plant = grid.document.scenario.generators[0]
    grid.document.select(Key("generators", plant.id))
    grid.enter("Cost", "5000")
    assert grid.inspector.page.curve.numbers()[1][2] == 5000
    grid.document.select(None)
    grid.network.problems.refresh()
    grid.network.problems.chosen.emit(0)
    assert grid.document.selection == Key("generators", plant.id)


def test_variants_are_compared_and_reported(grid, monkeypatch, tmp_path):
    window = grid.window
    window.open_save.save()
    grid.enter("Capacity", "600")
    save_variant(grid, monkeypatch, "Wide")
    window.workspaces.turn_to("compare")
    for state in (Qt.Unchecked, Qt.Checked):
        window.workspaces.compare.picker.list.item(1).setCheckState(state)
    grid.bot.waitUntil(lambda: window.workspaces.compare.is_finished, timeout=30000)
    results = window.workspaces.compare.results
    assert results.inputs.cells() == [["Line link", "capacity", "200", "600"]]
    assert [cells[0] for cells in results.zones.cells()] == ["north", "south", "Total"]
    changes = results.map.readings
    assert changes.prices[1] == changes.low == -changes.high < 0
    assert "Wide" in results.curves.key
    monkeypatch.setattr(outputs, "chosen_output", lambda *_: tmp_path / "r.html")
    assert results.ranking.cells()[0][0] == "1. Wide"
    card = grid.plan.decision
    shown = card.headline, card.sentence, *(value for value, _ in card.figures)
    said = {"compare": [results.winner.text()], "plan": [label.text() for label in shown]}
    for workspace, passages in said.items():
        window.workspaces.turn_to(workspace)
        window.outputs.report()
        page = (tmp_path / "r.html").read_text("utf-8")
        assert all(words and words in page for words in passages)
    assert "Revision 1" in page


def test_history_restores_a_revision_and_shows_stale_results(grid):
    window = grid.window
    window.open_save.save()
    window.archive.store().result()
    grid.enter("Capacity", "600")
    window.open_save.save()
    assert all(
        kept.stale
        for kept in kept_results(Database(), window.open_save.saved.id)
        if kept.revision == 1
    )
    seen = []

    def use():
        dialog = QApplication.activeModalWidget()
        seen.extend(dialog.changes.cells() + dialog.results.cells()[-1:])
        dialog.tags.setText("draft")
        dialog.revisions.selectRow(1)
        dialog.restore.click()

    QTimer.singleShot(0, use)
    window.library.show_details()
    assert (seen[0][2:], seen[1][0]) == (["200", "600"], "Stale")
    assert (window.open_save.saved.version, window.open_save.saved.tags) == (3, ("draft",))
    assert grid.document.scenario.lines[0].capacity == 200


def test_a_save_over_another_window_s_becomes_a_variant(grid, monkeypatch):
    grid.window.open_save.save()
    theirs = Database().save(
        grid.document.scenario.replaced(price_cap=777), grid.window.open_save.saved
    )
    grid.enter("Capacity", "600")
    monkeypatch.setattr(open_save, "choose", lambda *_: "Save as variant")
    assert grid.window.open_save.save()
    assert (Database().load(theirs.id).price_cap, grid.window.open_save.saved.parent) == (
        777,
        theirs.id,
    )


def test_unsaved_work_is_offered_once_its_window_is_gone(grid, monkeypatch):
    monkeypatch.setattr(recovery, "choose", lambda *_, **__: "Recover")
    grid.enter("Capacity", "321")
    grid.window.recovery.keep().result()
    later = MainWindow()
    assert not later.recovery.offer()
    grid.window.recovery._lock.unlock()
    assert later.recovery.offer()
    assert (later.document.scenario.lines[0].capacity, later.isWindowModified()) == (321, True)
    later.document.history.setClean()
    later.close()


def test_a_dropped_workbook_opens_with_a_summary_and_is_remembered(desk, tmp_path):
    tieline.export(tieline.load("example:seasons"), path := tmp_path / "s.xlsx")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    desk.window.dropEvent(QDropEvent(QPointF(), Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier))
    desk.settle()
    assert desk.window.banner.message.text().startswith("Read 2 nodes")
    assert desk.window.memory.recent() == [str(path)]


@pytest.mark.parametrize(
    ("ending", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".csv", b"\xef")]
)
def test_every_plot_can_be_saved(grid, tmp_path, ending, start):
    chart, canvas = grid.plan.curve.chart, grid.plan.canvas
    for widget, key in ((chart, chart.key), (canvas, {})):
        save_widget(widget, tmp_path / f"a{ending}", widget.numbers, key)
        assert (tmp_path / f"a{ending}").read_bytes().startswith(start)
    assert canvas.numbers()[1] == ["north", approx(grid.analysis.outcome.prices["north"])]


def test_a_cell_that_is_still_being_typed_counts(grid):
    view = table(grid, "lines")
    click_cell(grid, view, 0, "capacity")
    view.edit(view.currentIndex())
    grid.bot.keyClicks(QApplication.focusWidget(), "444")
    grid.window.open_save.finish_entry()
    assert grid.document.scenario.lines[0].capacity == 444


def test_shocks_are_set_for_all_nodes_or_for_one(grid):
    grid.document.select(None)
    grid.inspector.page.shocks.kind.setFocus()
    grid.bot.keyClick(grid.inspector.page.shocks.kind, Qt.Key_Down)
    grid.document.select(Key("nodes", "south"))
    field = next(
        f
        for f in grid.inspector.page.findChildren(QLineEdit)
        if f.accessibleName().startswith("Mean")
    )
    field.selectAll()
    grid.bot.keyClicks(field, "12\r")
    shocks = grid.document.scenario.shocks
    assert (dict(shocks.mean), set(shocks.sd)) == ({"north": 0, "south": 12}, {"north", "south"})


def test_undo_and_redo_work_from_within_a_field_once_its_typing_is_taken_back(grid):
    grid.window.activateWindow()
    grid.bot.waitUntil(grid.window.isActiveWindow)
    grid.enter("Capacity", "500")
    (field := grid.field("Capacity")).setFocus()
    grid.bot.keyClicks(field, "7")
    for keys, shown in (
        (QKeySequence.Undo, 500),
        (QKeySequence.Undo, 200),
        (QKeySequence.Redo, 500),
    ):
        grid.bot.keySequence(field, QKeySequence(keys))
        assert float(field.text()) == grid.document.scenario.lines[0].capacity == shown


def test_compare_follows_the_open_variant_and_the_model_chosen_in_plan(grid, monkeypatch):
    spaces = grid.window.workspaces
    for example, model in (("two-regions", "competitive"), ("twin-monopolies", "cournot")):
        grid.open(f"example:{example}")
        base = grid.document.scenario.name
        grid.window.open_save.save()
        grid.analysis.set_model(model, {})
        save_variant(grid, monkeypatch, f"{example} again")
        spaces.turn_to("compare")
        grid.bot.waitUntil(lambda: spaces.compare.is_finished, timeout=30000)
        found = spaces.compare.results.found
        assert [found.model, *(x.name for x in found.cases)] == [model, base, f"{example} again"]
        spaces.turn_to("plan")
