"""20,000 buses against 2,000; and files beyond the limits, under caps. Unix only."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import judged

MAIN = Path(__file__).parents[1] / "main.py"
USUAL, LARGE = 2000, 20_000
CAP_BYTES, CAP_SECONDS = 4 * 2**30, 15


def lattice(buses: int) -> str:
    """A MATPOWER case: a square with some rungs left out, and a plant at every eighth bus."""
    rng, side = np.random.default_rng(1), int(np.ceil(buses**0.5))
    plants = rng.choice(buses, buses // 8, replace=False) + 1
    ends = [(at, at + 1) for at in range(1, buses) if at % side]
    ends += [
        (at, at + side) for at in range(1, buses - side + 1) if at % side == 1 or rng.random() < 0.4
    ]
    limits = rng.choice([150, 300, 600], len(ends), p=[0.1, 0.3, 0.6])
    tables = {
        "bus": [
            f"{at + 1} 1 {rng.uniform(0, 20):.2f} 0 0 0 1 1 0 220 1 1.1 0.9" for at in range(buses)
        ],
        "gen": [f"{at} 0 0 0 0 1 100 1 {rng.uniform(60, 240):.1f} 0" for at in plants],
        "branch": [
            f"{a} {b} 0 {rng.uniform(0.01, 0.1):.4f} 0 {limit} 0 0 0 0 1 -360 360"
            for (a, b), limit in zip(ends, limits, strict=True)
        ],
        "gencost": [
            f"2 0 0 3 {rng.uniform(0, 0.05):.4f} {rng.uniform(10, 60):.2f} 0" for _ in plants
        ],
    }
    parts = (f"mpc.{name} = [\n" + ";\n".join(rows) + "\n];" for name, rows in tables.items())
    return "\n".join(["function mpc = lattice", "mpc.baseMVA = 100;", *parts])


def oversized() -> Iterator[tuple[str, str]]:
    def ids(count: int, **more: int) -> list[dict]:
        return [{"id": f"n{at}", **more} for at in range(count)]

    yield "lists.json", '{"nodes": [' + "[]," * 80_000_000 + "[]]}"
    yield "numbers.json", '{"nodes": [' + "1," * 25_000_000 + "1]}"
    yield "deep.json", "[" * 1_000_000
    yield "nodes.json", json.dumps({"nodes": ids(1_500_000)})
    yield "periods.json", json.dumps({"nodes": ids(50_000), "periods": ids(8760, hours=1)})
    yield "islands.json", json.dumps({"nodes": ids(50_000)})
    yield "nodes.csv", "id\n" + "a\n" * 100_000_000
    yield "nodes.csv", "id," * 80_000_000
    yield "nodes.csv", "id\n" + "a\n" * 1_000_000
    yield "sum.m", "x = " + "1+" * 30_000_000 + "1;"
    yield "row.m", "mpc.bus = [" + "1 " * 30_000_000 + "];"
    yield "long.m", " " * 300_000_000


def run(*arguments: str | Path) -> tuple[int, float, float]:
    """A command's status, seconds and peak megabytes."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
        resource.setrlimit(resource.RLIMIT_CPU, (20 * CAP_SECONDS, 20 * CAP_SECONDS))

    start, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen(
        [sys.executable, MAIN, *arguments], stdout=quiet, stderr=quiet, preexec_fn=cap
    )
    _, status, used = os.wait4(child.pid, 0)
    return os.waitstatus_to_exitcode(status), time.perf_counter() - start, used.ru_maxrss / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for buses in (USUAL, LARGE):
            (folder / f"{buses}.m").write_text(lattice(buses))
        for command in ("solve", "sweep"):
            usual, large = (run(command, folder / f"{buses}.m") for buses in (USUAL, LARGE))
            is_sparse = large[2] * 2**20 < 8 * LARGE**2 and usual[0] == large[0] == 0
            print(
                f"{command}: {large[1]:.1f} s and {large[2]:.0f} MB, or {large[1] / usual[1]:.1f} "
                f"and {large[2] / usual[2]:.1f} times the usual. "
                f"Less than one dense matrix: {judged(is_sparse)}"
            )
        with zipfile.ZipFile(
            folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as book:
            book.writestr("sheet.xml", bytes(1100 * 2**20))
        runs = {"packed.xlsx": run("solve", folder / "packed.xlsx")}
        for at, (file, content) in enumerate(oversized()):
            (folder / file).write_text(content)
            runs[f"{at} {file}"] = run("solve", folder / file)
            (folder / file).unlink()
        for file, (status, seconds, _) in runs.items():
            print(
                f"{file}: {seconds:.1f} s; refused: {judged(status == 2 and seconds < CAP_SECONDS)}"
            )
