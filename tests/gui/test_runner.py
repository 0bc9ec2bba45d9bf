import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QObject

from gui.jobs import processes
from gui.jobs import runner as runner_module
from gui.jobs.runner import Job, Runner
from samples.markets import two_towns
from tests.folders import ROOT
from tests.gui import chores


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


@pytest.mark.parametrize("has_server", sorted({processes.HAS_SERVER, False}))
def test_a_process_has_the_window_s_settings(run, monkeypatch, has_server):
    monkeypatch.setattr(processes, "HAS_SERVER", has_server)
    assert run(chores.data_folder) == os.environ["TIELINE_DATA"]
    if not has_server:
        spare = processes._spares[0].process.pid
        run(chores.hang)
        monkeypatch.setattr(runner_module, "PATIENCE", 0.1)
        assert run(chores.process_id) == spare


def test_a_process_that_dies_while_it_loads_is_not_waited_for():
    solver = processes._start("spawn")
    solver.process.kill()
    with pytest.raises((EOFError, OSError)):
        solver.wait_until_loaded()


STARTER = """
from gui.jobs import processes
from tests.gui import chores

if __name__ == "__main__":
    processes.start_server()
    solver = processes.start_solver()
    solver.wait_until_loaded()
    solver.connection.send(("a scenario", chores.process_id, ()))
    print(solver.connection.recv()[0].name)
"""


@pytest.mark.parametrize("temporary", ["short", "long" * 30], ids=["short", "long"])
def test_a_process_starts_in_any_folder_and_runs_none_of_its_files(tmp_path_factory, temporary):
    folder = tmp_path_factory.mktemp("w")
    for name in (temporary, "program"):
        (folder / name).mkdir()
    (folder / "numpy.py").write_text("open('was-run', 'w')")
    (folder / "program" / "start.py").write_text(STARTER)
    settings = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(folder / temporary)}
    words = [sys.executable, "program/start.py"]
    ended = subprocess.run(words, cwd=folder, env=settings, capture_output=True, timeout=60)
    assert ended.stdout.split() == [b"DONE"], ended.stderr
    assert not (folder / "was-run").exists()
