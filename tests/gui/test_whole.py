"""The window as a whole."""

import json

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QGraphicsView,
    QHeaderView,
    QLineEdit,
    QTabBar,
    QTabWidget,
    QToolButton,
    QWidget,
)

from core.scenario.edits import Key
from gui.document import editing
from gui.jobs.runner import Runner
from samples.monkey import Monkey
from storage.faults import log_path
from storage.folders import data_folder
from storage.workshop import games, packs
from tests.odd import effort

CONTROLS = (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QGraphicsView,
    QLineEdit,
)


def test_random_work_shows_nothing_stale_and_can_all_be_undone(desk):
    desk.open("example:two-regions")
    start, monkey = desk.document.scenario, Monkey(desk.window, seed=1)
    for _ in range(effort(60)):
        monkey.act()
    desk.document.history.setIndex(0)
    assert desk.document.scenario == start
    assert monkey.compared
    assert not log_path().exists(), log_path().read_text("utf-8")


def test_closing_during_a_solve_leaves_no_process(desk):
    desk.window.open_save.open("example:four-zones")
    runners = desk.analysis.quick, desk.analysis.slow
    desk.bot.waitUntil(
        lambda: desk.analysis.busy and all(x.process for x in runners), timeout=60000
    )
    started = [x.process for x in desk.window.findChildren(Runner) if x.process]
    desk.window.close()
    assert [process.is_alive() for process in started] == [False, False]


def test_an_unexpected_error_keeps_the_work_and_names_the_log(desk):
    desk.open("example:two-regions")
    desk.enter("Capacity", "321")
    desk.window.show_fault(KeyError("lost"))
    assert str(log_path()) in desk.window.banner.message.text()
    assert "KeyError: 'lost'" in log_path().read_text("utf-8")
    desk.bot.waitUntil(lambda: any((data_folder() / "unsaved").glob("*.json")))
    (draft,) = (data_folder() / "unsaved").glob("*.json")
    assert json.loads(draft.read_text("utf-8"))["scenario"]["lines"][0]["capacity"] == 321


def faults_of(window):
    """The controls on show that have no name, or that neither Tab nor a shortcut reaches."""
    for part in window.findChildren(QWidget):
        is_inner = isinstance(part, QHeaderView) or isinstance(part.parent(), (*CONTROLS, QTabBar))
        if is_inner or not (isinstance(part, CONTROLS) and part.isVisible()):
            continue
        action = part.defaultAction() if isinstance(part, QToolButton) else None
        name = part.accessibleName() or (isinstance(part, QAbstractButton) and part.text())
        has_key = action and not action.shortcut().isEmpty()
        if not name or not (part.focusPolicy() & Qt.TabFocus or has_key):
            yield f"{type(part).__name__} '{name}' in {type(part.parent()).__name__}"


def test_every_control_has_a_name_and_can_be_reached_by_keys(desk):
    window, faults, spaces = desk.window, set(), desk.window.workspaces

    def look():
        for tabs in spaces.currentWidget().findChildren(QTabWidget):
            for at in reversed(range(tabs.count())):
                tabs.setCurrentIndex(at)
                desk.bot.wait(1)
                faults.update(faults_of(window))
        faults.update(faults_of(window))

    for name in ("uncertain", "five-projects"):
        desk.open(f"example:{name}")
        scenario = desk.document.scenario
        for table in ("nodes", "lines", "firms", "generators", "demands", "candidates"):
            desk.document.select(*(Key(table, item.id) for item in getattr(scenario, table)[:1]))
            desk.bot.wait(1)
            faults.update(faults_of(window))
    for at in range(spaces.tabs.count()):
        spaces.tabs.setCurrentIndex(at)
        look()
    spaces.workshop.start(packs.built_in().lessons[0])
    spaces.workshop.resume(games.new_game(desk.document.scenario, {}))
    look()
    # Ctrl+. cancels. The button hides when pressed, so it takes no focus.
    assert faults <= {"QPushButton 'Cancel' in Activity"}


def test_every_stop_of_the_tab_key_shows_that_it_has_the_focus(desk):
    window, spaces, unmarked = desk.window, desk.window.workspaces, set()
    desk.open("example:five-projects")
    window.activateWindow()
    desk.bot.waitUntil(window.isActiveWindow)
    for at in range(spaces.tabs.count()):
        spaces.tabs.setCurrentIndex(at)
        desk.bot.waitUntil(
            lambda: not any(x.busy for x in window.findChildren(Runner)), timeout=60000
        )
        desk.bot.keyClick(window.focusWidget(), Qt.Key_Tab)
        stops = []
        while (stop := window.focusWidget()) not in stops:
            stops.append(stop)
            with_focus = stop.grab().toImage()
            desk.bot.keyClick(stop, Qt.Key_Tab)
            if stop.grab().toImage() == with_focus:
                unmarked.add(f"{type(stop).__name__} '{stop.accessibleName()}'")
        assert spaces.tabs in stops
    assert not unmarked


def test_no_widget_is_shown_an_old_result_beside_an_edited_scenario(desk):
    desk.open("example:two-regions")
    analysis, seen = desk.analysis, []
    for signal in (analysis.survey_changed, analysis.market_changed):
        signal.connect(lambda: seen.append(bool(analysis.curves or analysis.today)))
    editing.add_generator(desk.document, "north")
    assert seen == [False, False]
