"""A year of hours against compiled cvxpy, and a day of SciGRID against PyPSA."""

import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import cvxpy as cp
import numpy as np

import tieline
from benchmarks.baseline import model_of
from benchmarks.timing import grid, judged, timed

SAMPLED = 100
_PYPSA = """
import logging, sys, time, pypsa
logging.disable(logging.WARNING)
network = pypsa.Network(sys.argv[1])
start = time.perf_counter()
network.optimize(solver_options={"output_flag": False})
print(time.perf_counter() - start, network.objective / len(network.snapshots))
"""


def with_year(scenario: tieline.Scenario, hours: int) -> tieline.Scenario:
    """Daily and seasonal load with 3% noise at each bus, and wind at the three largest plants."""
    rng, time = np.random.default_rng(0), np.linspace(0, 8760, hours, endpoint=False) + 0.0
    shape = (
        0.72
        + 0.14 * np.sin(2 * np.pi * np.arange(hours) / 24)
        + 0.1 * np.cos(2 * np.pi * time / 8760)
    )
    series = {
        f"demands.{demand.id}.load": demand.load * shape * rng.normal(1, 0.03, hours)
        for demand in scenario.demands
    }
    for plant in sorted(scenario.generators, key=lambda plant: -plant.maximum)[:3]:
        series[f"generators.{plant.id}.steps.0.capacity"] = plant.maximum * rng.uniform(
            0.6, 1, hours
        )
    periods = [{"id": f"h{hour}", "hours": 1} for hour in range(hours)]
    return scenario.replaced(periods=periods, series={k: v.tolist() for k, v in series.items()})


def _year() -> None:
    plain = tieline.load(grid("case118_ieee"))
    model = model_of(plain, plain.lines[0].id)
    problem = cp.Problem(cp.Minimize(model.cost), model.constraints)

    def clearings(solver: str) -> None:
        for model.limit.value in plain.lines[0].capacity * np.linspace(1, 1.1, SAMPLED):
            problem.solve(solver)

    baseline = min(timed(lambda s=s: clearings(s), 3)[0] for s in (cp.HIGHS, cp.CLARABEL)) / SAMPLED
    for hours in (876, 8760):
        scenario = with_year(plain, hours)
        seconds = timed(lambda scenario=scenario: tieline.solve(scenario), 3)[0]
        tracemalloc.start()
        tieline.solve(scenario)
        peak, ratio = tracemalloc.get_traced_memory()[1] / 2**20, baseline * hours / seconds
        tracemalloc.stop()
        print(
            f"{hours:,} hours: {seconds:.2f} s and {peak:.0f} MB; {ratio:.0f} times faster per "
            f"hour than cvxpy's {baseline * 1e3:.1f} ms"
            + f" (target 20: {judged(ratio >= 20)})"
            * (hours == 8760)
        )
    if sys.platform == "linux":
        import resource

        whole = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
        print(f"The whole process: {whole:.0f} MB (target 1,024: {judged(whole < 1024)})")


def _scigrid() -> None:
    folder = grid("case118_ieee").parent / "scigrid-de"
    scenario = tieline.load(folder)
    seconds, solution = timed(lambda: tieline.solve(scenario), 3)
    print(f"SciGRID: {seconds:.2f} s, at a cost of {solution.outcomes[0].cost:,.2f} an hour")
    if found := by_pypsa(folder):
        theirs, cost = found
        print(f"PyPSA: {theirs:.2f} s, at {cost:,.2f} (target slower: {judged(theirs > seconds)})")


def by_pypsa(folder: Path) -> tuple[float, float] | None:
    """The seconds that PyPSA's `optimize` takes on a loaded network, and the cost per hour."""
    if not (python := os.environ.get("PYPSA_PYTHON")):
        print("To compare with PyPSA, set PYPSA_PYTHON to a Python that has it.")
        return None
    done = subprocess.run(
        [python, "-c", _PYPSA, folder], capture_output=True, text=True, check=True
    )
    seconds, cost = map(float, done.stdout.splitlines()[-1].split())
    return seconds, cost


def main() -> None:
    _year()
    _scigrid()
