"""Storage, contracts and mixed play, each at a usual size and at ten times that. Unix only.

Each is a whole command, with its memory capped.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import tieline
from benchmarks.large import run
from benchmarks.timing import grid, judged
from cli.app import BAD_INPUT
from samples.strategic import random_mesh
from tieline import Scenario

# Ten times the size may take so many times the time, and the memory.
MOST_TIME, MOST_MEMORY = 30, 10
MIXED = "--model", "cournot", "--mixed"


def first_hours(scenario: Scenario, count: int) -> Scenario:
    series = {path: values[:count] for path, values in scenario.series.items()}
    return scenario.replaced(periods=scenario.periods[:count], series=series)


def with_stores(scenario: Scenario, times: int) -> Scenario:
    """Each store split into so many, of different lengths and at different nodes."""
    nodes, stores = scenario.nodes, []
    for at, own in enumerate(scenario.storage * times):
        sizes = {"power": own.power / times, "energy": own.energy / times * (0.6 + at % 9 / 10)}
        stores.append(own.model_copy(update=sizes | {"id": f"s{at}", "node": nodes[at % 26].id}))
    return scenario.replaced(storage=stores, candidates=[])


def with_contracts(scenario: Scenario, times: int) -> Scenario:
    """Each contract split into so many."""
    parts = (
        own.model_copy(update={"id": f"c{at}", "quantity": own.quantity / times})
        for at, own in enumerate(scenario.contracts * times)
    )
    return scenario.replaced(contracts=[*parts])


def pairs() -> Iterator[tuple[str, Scenario, Scenario, tuple[str, ...]]]:
    britain = tieline.load("example:britain")
    yield "Stores: 8,760 hours against 876", first_hours(britain, 876), britain, ()
    yield "Stores: ten times as many", britain, with_stores(britain, 10), ()
    small, large = (
        tieline.prepare(tieline.load(grid(name)), firms=5, elasticity=0.2, contracted=0.5)
        for name in ("case118_ieee", "case1354_pegase")
    )
    arbitrage = "--model", "cournot-arbitrage"
    yield "Contracts: ten times as many", small, with_contracts(small, 10), arbitrage
    yield "Contracts: 1,354 buses against 118", small, large, arbitrage
    year = tieline.prepare(britain.replaced(storage=[], candidates=[]), 0.2, contracted=0.8)
    yield "Contracts: 8,760 hours against 876", first_hours(year, 876), year, arbitrage
    meshes = (random_mesh(4, 1, nodes=6 * times, firms=5 * times) for times in (1, 10))
    yield "Mixed play: 60 nodes and 50 firms against 6 and 5", *meshes, MIXED
    yield "Mixed play: 1,354 buses, which are refused", small, large, MIXED


def main() -> None:
    print("| Case | Usual | Ten times | Time | Memory | Target |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for title, *scenarios, flags in pairs():
            runs = []
            for scenario in scenarios:
                tieline.export(scenario, path := Path(folder, "case.json"))
                runs.append(run("solve", path, *flags))
            usual, large = runs
            time, memory = large[1] / usual[1], large[2] / usual[2]
            statuses = (0, BAD_INPUT if title.endswith("refused") else 0)
            is_met = (usual[0], large[0]) == statuses and time <= MOST_TIME
            is_met &= memory <= MOST_MEMORY
            figures = (f"{own[1]:.1f} s, {own[2]:.0f} MB, status {own[0]}" for own in runs)
            cells = title, *figures, f"{time:.1f}", f"{memory:.1f}", judged(is_met)
            print(f"| {' | '.join(cells)} |", flush=True)
