import json

import pytest

from cli import solving
from storage.faults import log_path


def ids(count, **more):
    return [{"id": f"n{at}", **more} for at in range(count)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", lambda: json.dumps({"nodes": ids(100_001)}), "at most 100,000 fit"),
        (
            "a.json",
            lambda: json.dumps({"nodes": ids(20_000), "periods": ids(8760)}),
            "at most 5,000",
        ),
        ("a.json", lambda: json.dumps({"nodes": ids(3001)}), "falls into 3,001 parts"),
        ("a.json", lambda: "[" * 101 + "]" * 101, "more than 100 levels"),
        ("a.json", lambda: "[]" * 2_000_001, "lists and objects"),
        ("nodes.csv", lambda: "id\n" + "a\n" * 1_100_000, "more than 1,100,000 rows"),
        ("a.m", lambda: "x = 1" + ";" * 1_100_001, "more than 1,100,000 rows"),
    ],
)
def test_what_is_too_large_is_refused_with_its_limit(command, tmp_path, name, content, message):
    (tmp_path / name).write_text(content())
    run = command("solve", tmp_path / name)
    assert (run.status, message in " ".join(run.err.split())) == (2, True), run.err


def test_brackets_in_a_name_are_not_nesting(command, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"name": '\\"' + "[" * 200, "nodes": ids(1)}))
    assert command("solve", tmp_path / "a.json").status == 0


def test_a_fault_of_our_own_goes_to_the_log(command, monkeypatch):
    monkeypatch.setattr(solving, "MarketRun", lambda *_: 1 / 0)
    run = command("solve", "example:two-regions")
    assert (run.status, "Traceback" in run.err) == (1, False)
    assert str(log_path()) in run.err.replace("\n", "")
    assert "ZeroDivisionError" in log_path().read_text("utf-8")
