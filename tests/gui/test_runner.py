import pytest
from PySide6.QtCore import QObject

from gui.jobs import runner as runner_module
from gui.jobs.runner import Job, Runner
from tests.gui import chores
from tests.markets import two_towns


@pytest.fixture
def run(qtbot):
    """Submits a task, and returns the first thing heard from it."""
    parent = QObject()
    runner = Runner(parent)

    def first_word(task):
        heard = []
        runner.submit(
            Job(two_towns(), task, (), heard.append, heard.append, lambda s, _: heard.append(s))
        )
        qtbot.waitUntil(lambda: bool(heard), timeout=60000)
        return heard[0]

    yield first_word
    runner.close()


def test_a_newer_request_stops_an_older_one_and_keeps_the_process(run):
    process = run(chores.process_id)
    assert run(chores.work_for_ever) == 0.5
    assert run(chores.process_id) == process


def test_a_process_that_hangs_is_replaced(run, monkeypatch):
    monkeypatch.setattr(runner_module, "PATIENCE", 0.1)
    process = run(chores.process_id)
    run(chores.hang)
    assert run(chores.process_id) != process


def test_a_process_that_dies_is_reported_and_replaced(run):
    assert "stopped without an answer" in run(chores.die)
    assert run(chores.process_id) > 0
