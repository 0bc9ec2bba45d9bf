"""What the benchmarks share."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import TypeVar

T = TypeVar("T")


def grid(name: str) -> Path:
    """A PGLib-OPF case, from the folder named in PGLIB or else ../shared/grids."""
    usual = Path(__file__).parents[2] / "shared" / "grids"
    path = Path(os.environ.get("PGLIB", usual)) / f"pglib_opf_{name}.m"
    if not path.exists():
        sys.exit(f"{path} is absent. Set PGLIB to the folder that holds the PGLib-OPF cases.")
    return path


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The median time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return median(times), result


def judged(met: bool) -> str:
    return "met" if met else "MISSED"
