import ctypes
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
from pytest import approx

import tieline
from core.planning.sensitivity.cases import typed_levels
from core.planning.sensitivity.running import Terms, run_study
from core.presentation.comparisons import winner_sentence
from core.workers import LOST, Cores
from samples.markets import two_towns
from storage import connection
from storage.database import Database
from storage.studies import StoredCases, workers_at
from tests.folders import ROOT
from tests.investing import with_candidates

VARY = {"demand": [0.8, 1, 1.3], "fuel_cost": [0.5, 1, 1.5], "build_cost": [0.5, 1, 3]}


def towns():
    """Each link costs 300 an hour, and saves 20 for each MW of load above 60 that it carries."""
    link = {"kind": "circuit", "from": "a", "to": "b", "capacity": 30, "max_count": 3}
    return two_towns().replaced(candidates=[{"id": "new", "cost": {"fixed": 300}} | link])


def gain(case, links):
    carried = min(100 * case["demand"] - 60, 30 * links)
    return 20 * case["fuel_cost"] * carried - 300 * case["build_cost"] * links


def test_the_tornado_and_the_regrets_follow_the_closed_form():
    found = tieline.study(towns(), VARY, workers=1)
    best = [max(gain(case, links) for links in range(4)) for case in found.cases]
    assert [result["gain"] for result in found.results] == approx(best)
    regrets = np.array([[gain(case, plan["new"]) for plan in found.plans] for case in found.cases])
    regrets = np.array(best)[:, None] - regrets
    assert found.regrets == approx(regrets, abs=1e-6)
    assert found.safest == regrets.max(axis=0).argmin()
    swings = {swing.input: (swing.low, swing.high) for swing in found.tornado}
    assert swings == {
        "Demand": approx((100, 600)),
        "Fuel cost": approx((0, 600)),
        "Build cost": approx((0, 500)),
    }


def test_dearer_building_leaves_the_same_plans_within_the_budget():
    found = tieline.study(towns().replaced(budget=300), {"build_cost": [0.2, 1.5]}, workers=1)
    assert [result["build"] for result in found.results] == [{"new": 1}] * 2


def test_a_failed_case_does_not_stop_the_rest():
    vary = {"model": ["competitive", "sfe", "cournot"], "elasticity": [0.3], "ownership": ["2"]}
    found = tieline.study(towns(), vary, workers=1)
    assert ["error" in result for result in found.results] == [False, True, False]
    assert "1 failed" in found.summary


def test_a_case_that_kills_its_worker_is_the_only_one_lost():
    # Sent by value, so that no worker loads this file.
    def crash_on_two(source, task):
        return os._exit(1) if task == 2 else {"square": task**2}

    with closing(Cores(2)) as cores:
        answers = dict(filter(None, cores.run(crash_on_two, "", {str(n): n for n in range(4)})))
    assert answers == {"0": {"square": 0}, "1": {"square": 1}, "2": LOST, "3": {"square": 9}}


def stored(path):
    try:
        with closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
            return connection.execute("select count(*) from cases").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(is_so):
    deadline = time.monotonic() + 90
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def slow():
    scenario = with_candidates(1).replaced(
        study=VARY | {"fuel_cost": [1, 1.5], "build_cost": [1, 3]}
    )
    return scenario, tieline.study(scenario, workers=1).to_dict()


def test_a_killed_study_resumes_where_it_was(tmp_path, slow):
    (scenario, whole), database = slow, tmp_path / "cases.db"
    tieline.export(scenario, tmp_path / "grid.json")
    words = "main.py", "study", tmp_path / "grid.json", "--database", database, "--workers", "1"
    with subprocess.Popen([sys.executable, *words], cwd=ROOT, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: stored(database) >= 3)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert workers
    wait_until(lambda: not any(map(is_alive, workers)))
    found = tieline.study(scenario, database=database)
    assert 3 <= found.reused < 12
    assert found.to_dict() == whole
    assert tieline.study(scenario, database=database).reused == 12
    other = scenario.replaced(price_cap=201)
    assert tieline.study(other, {"demand": [1]}, database=database, workers=1).reused == 0


@pytest.mark.parametrize("unlocked_at", [0.5, 2])
def test_a_locked_database_does_not_end_a_study(tmp_path, monkeypatch, unlocked_at):
    monkeypatch.setattr(connection, "LOCK_WAIT_SECONDS", 0.01)
    (database := Database(tmp_path / "cases.db")).save(towns())
    scenario = towns().replaced(study={"demand": [0.8, 1, 1.3]})
    with closing(sqlite3.connect(database.path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")

        def progress(share):
            if share > unlocked_at:
                other.rollback()

        found = run_study(scenario, Terms(), workers_at(None, 1), StoredCases(database), progress)
    assert [result["gain"] for result in found.results] == approx([100, 300, 600])
    assert stored(database.path) == (6 if unlocked_at < 1 else 0)
    assert ("6 answers could not be stored" in found.summary) == (unlocked_at > 1)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback."""
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("Dask waits for ever for the coarse clock of Windows, which Wine lacks")
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False}, **local
    ) as own:
        words = [sys.executable, "-m", "distributed.cli.dask_worker", own.scheduler_address]
        words += ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", "1"]
        words += ["--dashboard-address", "127.0.0.1:0", "--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(words, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_until(lambda: len(own.scheduler.workers) == 2)
            yield own.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(tmp_path, slow, cluster):
    (scenario, whole), (address, workers) = slow, cluster
    assert tieline.study(scenario, scheduler=address).to_dict() == whole
    killed_at = []

    def progress(share):
        if share > 0.1 and not killed_at:
            workers[0].kill()
            killed_at.append(share)

    shelf = StoredCases(Database(tmp_path / "cases.db"))
    assert run_study(scenario, Terms(), workers_at(address), shelf, progress).to_dict() == whole
    assert killed_at[0] < 0.8


@pytest.mark.parametrize("words", ["0.8,1,1.25", "0.8, 1, 1.25", "0,8; 1; 1,25", "0,8 1 1,25"])
def test_lists_are_read_as_people_type_them(words):
    assert typed_levels("demand", words) == [0.8, 1, 1.25]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "nothing is varied"),
        ({"demand": [0]}, "demand"),
        ({"model": ["curnot"]}, "cournot"),
        ({"ownership": ["many"]}, "ownership"),
        ({"weather": [1]}, "weather"),
    ],
)
def test_a_bad_study_is_refused_before_any_work(vary, message):
    with pytest.raises(tieline.InputError, match=message):
        tieline.study(towns(), vary)


def test_a_study_says_in_how_many_cases_the_gain_is_lost_load():
    """The town's own plant can make up for the link, until its load is ten times as high."""
    found = tieline.study(towns(), {"demand": [1, 10]}, workers=1)
    texts = {caveat["kind"]: caveat["text"] for caveat in found.to_dict()["caveats"]}
    assert texts["short-sample"].startswith("One snapshot")
    assert texts["lost-load"].startswith("In 1 of the 2 cases")


def test_variants_in_a_script_follow_the_closed_form():
    base = tieline.with_uprate(two_towns(), "link", max=100, linear=8760 * 5, per="year")
    base = tieline.with_uprate(base, "link", linear=8760 * 4)
    plan = tieline.plan(tieline.scaled(base, demand=1.3, fuel_cost=0.5, build_cost=2))
    assert plan.yearly_gain == approx(8760 * (130 - 60) * (0.5 * 20 - 2 * 4))
    with pytest.raises(tieline.InputError, match="demand"):
        tieline.scaled(base, demand=0)


def test_more_demand_is_not_called_a_better_choice():
    more = tieline.scaled(two_towns(), demand=1.1)
    assert "differ in demand" in winner_sentence(tieline.compare([two_towns(), more]))
    assert "highest welfare" in winner_sentence(tieline.compare([two_towns(), two_towns(70)]))
