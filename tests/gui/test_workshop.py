import re

import pytest
from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtWidgets import QApplication
from pytest import approx

from core.workshop.lessons.marking import answers
from gui.workshop.game import bidding, screen
from gui.workshop.lessons import lesson_list
from storage import manual
from storage.workshop import games, packs
from tests.games import town


@pytest.fixture
def workshop(desk):
    desk.window.workspaces.turn_to("workshop")
    return desk.window.workspaces.workshop


def press(desk, button):
    assert button.isVisible()
    assert button.isEnabled()
    desk.bot.mouseClick(button, Qt.LeftButton)


def settle(desk):
    desk.bot.waitUntil(lambda: not desk.window.workspaces.workshop.busy, timeout=60000)


def type_in(desk, field, words):
    field.selectAll()
    desk.bot.keyClicks(field, words)


def in_dialog(opener, fill):
    """Runs `fill` on the modal dialog that `opener` shows, which it must close."""
    faults = []

    def run():
        dialog = QApplication.activeModalWidget()
        try:
            fill(dialog)
            assert not dialog.isVisible()
        except Exception as error:
            faults.append(error)
            dialog.done(0)

    QTimer.singleShot(0, run)
    opener()
    if faults:
        raise faults[0]


def take_step(desk, player, prediction):
    if isinstance(prediction, str):
        player.prediction.ways[prediction].click()
    else:
        type_in(desk, player.prediction.number, f"{prediction:.5f}")
    assert not player.dial.isVisible()
    press(desk, player.lock)
    press(desk, player.check)
    assert "First make the change" in player.complaint.text()
    if isinstance(to := player.step.to, str):
        title = player.lesson.situation(player.at).dial(player.step.change).choices[to]
        player.dial.choice.activated.emit(player.dial.choice.findText(title))
    else:
        type_in(desk, player.dial.number, f"{to:g}\r")
    press(desk, player.check)
    desk.bot.waitUntil(player.judgement.isVisible, timeout=60000)


def test_every_lesson_can_be_finished(desk, workshop):
    desk.open("example:loop-flow")
    own = desk.document.scenario
    desk.window.workspaces.turn_to("workshop")
    for row, lesson in enumerate(packs.built_in().lessons):
        workshop.shelf.list.selectRow(row)
        press(desk, workshop.shelf.start)
        player, stage = workshop.player, workshop.player.stage
        for at, answer in enumerate(answers(lesson)):
            take_step(
                desk, player, answer.after if answer.step.predict == "number" else answer.direction
            )
            assert player.judgement.text().startswith("✓"), (lesson.id, at)
            assert stage.document.scenario == lesson.target(at).scenario
            assert stage.analysis.model == lesson.target(at).model
            if at == len(lesson.steps) - 1:
                settle(desk)
                assert stage.network.readings
                assert (stage.curve if lesson.scenario.lines else stage.auction).chart.drawn
            press(desk, player.next)
        assert workshop.shelf.list.cells()[row][2] == f"✓ {at + 1} of {at + 1} right"
    assert desk.document.scenario is own
    assert not desk.document.history.count()


def test_a_wrong_prediction_is_explained_and_progress_is_kept_until_reset(desk, workshop):
    workshop.start(lesson := packs.built_in().lessons[0])
    player = workshop.player
    press(desk, player.lock)
    assert "Make a prediction" in player.complaint.text()
    press(desk, player.hint)
    assert player.hints.text() == lesson.steps[0].hints[0]
    take_step(desk, player, 20.0)
    assert re.fullmatch("✗ You predicted 20 .* from 80 €/MWh to 50 €/MWh.", player.judgement.text())
    press(desk, player.back)
    press(desk, workshop.shelf.start)
    assert player.place.text() == "Step 2 of 5"
    press(desk, player.reset)
    assert (player.place.text(), player.predicted) == ("Step 1 of 5", None)


def test_a_trainer_writes_a_lesson_and_hands_it_out(desk, workshop, tmp_path, monkeypatch):
    def write(writer):
        writer.name.setText("<b>Our grid</b>")
        press(desk, writer.add)
        press(desk, writer.solve)
        assert writer.findings.text() == "Step 2: 'To' is empty."
        writer.form.change.pick("model")
        writer.form.choice.pick("cournot")
        writer.form.passages["question"].setPlainText("And with market power?")
        writer._solve(writer._save)
        desk.bot.waitUntil(lambda: writer.saved is not None, timeout=60000)

    desk.open("example:two-regions")
    desk.window.workspaces.turn_to("workshop")
    shelf = workshop.shelf
    in_dialog(shelf.write.menu().actions()[0].trigger, write)
    assert shelf.current[1].steps[1].to == "cournot"
    for menu, at, name in ((shelf.packs, 1, "course.json"), (shelf.printing, 1, "key.html")):
        monkeypatch.setattr(lesson_list, "chosen_output", lambda *_, name=name: tmp_path / name)
        menu.menu().actions()[at].trigger()
    settle(desk)
    assert "&lt;b&gt;Our grid" in (tmp_path / "key.html").read_text("utf-8")
    shelf.take_files([tmp_path / "course.json"])
    assert shelf.list.cells()[-1][:2] == ["<b>Our grid</b>", shelf.current[0]]
    assert len(shelf.rows) == len(packs.built_in().lessons) + 2


def test_a_game_is_played_changed_resumed_and_debriefed(desk, workshop, tmp_path, monkeypatch):
    def start(dialog):
        dialog.rules.values["rounds"] = 2
        dialog.accept()

    def bid(quantity):
        def fill(dialog):
            type_in(desk, field := dialog.fields["town", "quantity"], "777")
            dialog.accept()
            assert "from 0 to 100" in dialog.complaint.text()
            assert "777" not in dialog.complaint.text() + field.displayText()
            type_in(desk, field, quantity)
            dialog.accept()

        in_dialog(lambda: press(desk, game.bid), fill)

    def write_file(dialog):
        dialog.game.setText(game.match.code.lower())
        dialog.firm.setText("b")
        dialog.rows[0]["quantity"].setText("30")
        dialog.accept()

    def cap(dialog):
        dialog.entries.values["price"] = 400
        dialog.accept()

    desk.document.open(town(30, 30))
    desk.window.workspaces.turn_to("workshop")
    workshop.tabs.setCurrentIndex(1)
    in_dialog(workshop.lobby.new.click, start)
    game = workshop.room
    bid("40")
    monkeypatch.setattr(bidding, "chosen_output", lambda *_: tmp_path / "b.txt")
    in_dialog(workshop.lobby.bid.click, write_file)
    game.take_files([tmp_path / "b.txt"] * 2)
    assert "B has already bid" in desk.window.banner.message.text()
    assert game.teams.cells() == [["A", "✓ In"], ["B", "✓ In"]]
    press(desk, game.clear)
    settle(desk)
    # The price is 120 - 70. Against 30, the best is (90 - 30) / 2, which earns 900.
    assert game.round.network.readings.outcome.prices["town"] == approx(50)
    assert game.round.table.cells()[0] == ["A", "40 MW", "40", "800", "30 MW", "900"]
    game.take_files([tmp_path / "b.txt"])
    assert "too late" in desk.window.banner.message.text()

    press(desk, game.back)
    press(desk, workshop.lobby.resume)
    in_dialog(game.change.menu().actions()[3].trigger, cap)
    bid("30")
    (shared := tmp_path / "shared").mkdir()
    game.watch(shared)
    (shared / "b.txt").write_text(f"game: {game.match.code}\nround: 2\nfirm: B\nquantity: 30")
    for _ in range(2):
        game.collect()
    assert game.teams.cells() == [["A", "✓ In"], ["B", "✓ In"]]
    press(desk, game.clear)
    settle(desk)
    assert [row[:2] for row in game.board.cells()] == [["1. A", "1,700"], ["2. B", "1,500"]]
    game.views.setCurrentWidget(game.debrief)
    settle(desk)
    assert game.debrief.found.series("price")["Equilibrium"] == approx([60, 60])
    monkeypatch.setattr(screen, "chosen_output", lambda *_: tmp_path / "debrief.html")
    press(desk, game.save)
    settle(desk)
    assert "Leader board" in (tmp_path / "debrief.html").read_text("utf-8")
    monkeypatch.setattr(screen.text, "choose", lambda *_: "Replay")
    press(desk, game.replay)
    assert (game.match.number, len(games.saved_games())) == (2, 2)


def test_a_presentation_has_large_type_and_fits_a_small_projector(desk, workshop):
    workshop.start(packs.built_in().lessons[0])
    workshop.resume(games.new_game(town(30, 30), {}))
    usual = workshop.player.question.font().pointSizeF()
    desk.window.toggle_presentation()
    assert workshop.player.question.font().pointSizeF() == approx(1.5 * usual)
    assert workshop.minimumSizeHint().width() <= 1260
    assert workshop.minimumSizeHint().height() <= 700
    desk.window.workspaces.turn_to("plan")
    assert workshop.player.question.font().pointSizeF() == approx(usual)


def test_the_manual_opens_at_the_page_for_the_view_and_follows_only_its_own_links(desk):
    pages = ["index", *["window"] * 3, "database", "investment", "auctions", "lessons"]
    for at, name in enumerate(pages):
        desk.window.workspaces.tabs.setCurrentIndex(at)
        desk.window.show_manual()
        assert desk.window.manual.name == name
    shown = desk.window.manual
    for link in ("window.md#keys", "https://example.invalid/game.md", "../README.md"):
        shown.page.anchorClicked.emit(QUrl(link))
        assert shown.name == "window"
    assert shown.page.verticalScrollBar().value() > 0
    assert set(manual.titles()) == {page.stem for page in manual.manual_folder().glob("*.md")}
