import io
import json

import pytest
from pytest import approx

from storage.folders import data_folder


def test_lessons_are_listed_taken_and_remembered(command, monkeypatch):
    listed = json.loads(command("lessons", "--json").out)
    assert len(listed) >= 8
    assert listed[0].items() >= {"id": "nodal-prices", "model": "competitive"}.items()
    monkeypatch.setattr("sys.stdin", io.StringIO("?\nfifty\n50\n9000\nsame\n15\nf\n"))
    out = command("lessons", "take", "nodal-prices").out
    assert "✗ You predicted 9,000 €/h. Congestion rent rises from 9,000 €/h to 12,000" in out
    assert "4 of 5 right" in command("lessons").out
    assert not (data_folder() / "scenarios.db").exists()


def test_a_drafted_lesson_is_packed_added_and_printed(command, tmp_path):
    draft, pack, page = (tmp_path / name for name in ("draft.json", "pack.json", "page.html"))
    command("lessons", "draft", "example:loop-flow", "-o", draft)
    draft.write_text(draft.read_text("utf-8").replace("What happens", "<b>What</b> happens"))
    command("lessons", "pack", draft, "idle-line", "--name", "Day 1", "-o", pack)
    command("lessons", "add", pack)
    ids = [own["id"] for own in json.loads(command("lessons", "--json").out)]
    assert ids[-2:] == ["loop-flow", "day-1/idle-line"]
    command("lessons", "handout", "Day 1", "-o", page)
    assert "&lt;b&gt;What" in page.read_text("utf-8")
    assert "75 €/MWh" not in page.read_text("utf-8")
    command("lessons", "handout", "Day 1", "--key", "-o", page)
    assert "falls from 75 €/MWh to 60 €/MWh" in page.read_text("utf-8")
    assert command("lessons", "handout", "Day 1", "-o", tmp_path / "page.pdf").status == 0
    command("lessons", "remove", "Day 1")
    assert len(json.loads(command("lessons", "--json").out)) == len(ids) - 2


def test_a_game_is_played_by_commands_and_bid_files(command, tmp_path):
    started = command("game", "new", "example:twin-monopolies", "--rounds", 2, "--json")
    code, file = json.loads(started.out)["code"], tmp_path / "boreal.txt"
    command("game", "bid", code, "--firm", "aurora", "--quantity", 45)
    assert "no bid from Boreal" in command("game", "clear", code).err
    command("game", "bid", code, "--firm", "Boreal", "--quantity", 30, "--round", 1, "-o", file)
    twice = command("game", "hand-in", code, file, file)
    assert (twice.status, "already bid" in twice.err, "All bids" in twice.out) == (2, True, True)
    first = json.loads(command("game", "clear", code, "--json").out)
    assert first["prices"] == approx({"west": 75, "east": 90})
    assert first["standings"]["Boreal"]["best_score"] == approx(45**2)
    assert "boreal.txt: The bid is too late" in command("game", "hand-in", code, file).err
    command("game", "change", code, "--build", "west", "east", 50)
    second = json.loads(command("game", "clear", code, "--anyway", "--json").out)
    assert (second["over"], second["flows"]["link"]) == (True, approx(7.5))
    found = json.loads(command("game", "debrief", code, "--json", "-o", tmp_path / "d.html").out)
    assert [own["equilibrium"]["price"] for own in found["rounds"]] == approx([75, 60])
    assert "Leader board" in (tmp_path / "d.html").read_text("utf-8")
    assert "Round 2 of 2" in command("game", "replay", code, 2).out
    games = {own["id"]: own["progress"] for own in json.loads(command("game", "--json").out)}
    assert games == {code: "Round 2 of 2", f"{code}-1": "The game is over"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("example:uncertain",), "known demand"),
        (("example:two-regions", "--pricing", "pay-as-bid"), "names no price"),
        (("example:two-regions", "--team", "Aurra"), "Did you mean 'Aurora'"),
    ],
)
def test_a_game_that_cannot_be_played_says_why(command, arguments, words):
    assert words in command("game", "new", *arguments).err
