"""A 200-point competitive curve, against solving at each point with cvxpy and with PYPOWER."""

import warnings
from pathlib import Path
from statistics import median

import cvxpy as cp
import numpy as np
from pypower.api import ppoption, rundcopf

import tieline
from benchmarks.baseline import model_of
from benchmarks.timing import grid, judged, timed
from storage.formats.matpower.tables import Tables

POINTS = 200
# PYPOWER is timed on this many of the points, and scaled up.
PYPOWER_POINTS = 10
# Each case's line with the highest shadow price, and the ratio to reach.
CASES = {
    "case118_ieee": ("L106", 100),
    "case300_ieee": ("L182", 100),
    "case1354_pegase": ("L299", 400),
    "case2000_goc": ("L1829", 30),
}


def by_tieline(path: Path, line: str, start: float, stop: float) -> tuple[float, list]:
    """Every repeat has a freshly loaded scenario, so nothing is kept from the last."""
    runs = []
    for _ in range(9):
        fresh = tieline.load(path)
        runs.append(timed(lambda fresh=fresh: tieline.sweep(fresh, line, start, stop, POINTS)))
    return median(seconds for seconds, _ in runs), [point.cost for point in runs[-1][1].points]


def by_cvxpy(scenario: tieline.Scenario, line: str, limits: np.ndarray) -> tuple[float, list, str]:
    """Compiling is not timed. The faster solver is chosen on a few of the points."""
    model = model_of(scenario, line)
    problem = cp.Problem(cp.Minimize(model.cost), model.constraints)

    def costs(solver: str, capacities: np.ndarray) -> list[float]:
        found = []
        for model.limit.value in capacities:
            found.append(problem.solve(solver=solver, warm_start=True))
        return found

    trials = {}
    for solver in (cp.HIGHS, cp.CLARABEL):
        try:
            costs(solver, limits[:1])
            trials[solver] = timed(lambda solver=solver: costs(solver, limits[::40]))[0]
        except cp.SolverError:
            continue
    solver = min(trials, key=trials.__getitem__)
    costs(solver, limits[:1])
    return *timed(lambda: costs(solver, limits)), solver


def by_pypower(path: Path, line: str, limits: np.ndarray) -> float:
    tables = Tables(path.read_text())
    case = {
        name: np.array([row.values for row in tables.rows(name)])
        for name in ("bus", "gen", "branch", "gencost")
    }
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, 21 - case["gen"].shape[1])))
    case |= {"version": "2", "baseMVA": tables.rows("baseMVA")[0].values[0]}

    def loop() -> None:
        for case["branch"][int(line[1:]) - 1, 5] in limits[:: POINTS // PYPOWER_POINTS]:
            rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0, OPF_IGNORE_ANG_LIM=True))

    return timed(loop)[0] * POINTS / PYPOWER_POINTS


def corridors() -> None:
    """Each case's line against a corridor of its three dearest, from today to twice the rating."""
    print("| Case | One line | Corridor | Ratio | Target |")
    print("|---" * 5 + "|")
    for name, (line, _) in CASES.items():
        scenario = tieline.load(grid(name))
        shadow = tieline.solve(scenario).outcomes[0].shadow_prices
        dearest = sorted(shadow, key=lambda own: -shadow[own])[:3]
        corridor, times = "+".join(own for own in dearest if scenario.corridor(own).capacity), []
        for own in (line, corridor):
            today = scenario.corridor(own).capacity
            times.append(by_tieline(grid(name), own, today, 2 * today)[0])
        is_exact, ratio = tieline.sweep(scenario, corridor, points=2).exact, times[1] / times[0]
        print(
            f"| {name}, {corridor} | {1e3 * times[0]:.1f} ms | {1e3 * times[1]:.1f} ms "
            f"| {ratio:.2f} | 2, {judged(is_exact and ratio <= 2)} |"
        )


def main() -> None:
    warnings.simplefilter("ignore")
    print("| Case, line | Tieline | cvxpy | Ratio | Target | PYPOWER | Ratio | Largest cost gap |")
    print("|---" * 8 + "|")
    for name, (line, target) in CASES.items():
        scenario = tieline.load(grid(name))
        today = scenario.find("lines", line).capacity
        limits = np.linspace(today, 2 * today, POINTS)
        ours, costs = by_tieline(grid(name), line, today, 2 * today)
        theirs, expected, solver = by_cvxpy(scenario, line, limits)
        pypower = by_pypower(grid(name), line, limits)
        gap = np.abs(np.divide(costs, expected) - 1).max()
        print(
            f"| {name}, {line} | {1e3 * ours:.1f} ms | {theirs:.2f} s ({solver}) "
            f"| {theirs / ours:.0f} | {target}, {judged(theirs / ours >= target and gap <= 1e-6)} "
            f"| {pypower:.1f} s | {pypower / ours:.0f} | {gap:.0e} |"
        )
    corridors()
