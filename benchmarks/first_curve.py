"""From opening SciGRID in the window to its first curve, against one solve in PyPSA."""

import os
import tempfile
import time
from statistics import median

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.hours import by_pypsa
from benchmarks.timing import grid, judged
from gui.jobs.processes import start_server
from gui.shell.window import MainWindow

REPEATS = 3


def seconds_in_window(folder: str) -> tuple[float, float]:
    """Until a curve is drawn, and until it is whole. Each window has fresh solver processes."""
    window = MainWindow()
    window.show()
    chart, analysis = window.plan.curve.chart, window.analysis
    QTest.qWait(3000)
    start, marks = time.perf_counter(), []
    window.open_save.open(folder)
    for is_reached in (
        lambda: any(len(own.capacity) > 1 for own in chart.gains.values()),
        lambda: analysis.finished_curves,
    ):
        while not is_reached():
            QApplication.processEvents()
            time.sleep(0.01)
        marks.append(time.perf_counter() - start)
    window.document.history.setClean()
    window.close()
    return marks[0], marks[1]


def main() -> None:
    QApplication([])
    start_server()
    folder, runs = grid("case118_ieee").parent / "scigrid-de", []
    with tempfile.TemporaryDirectory() as os.environ["TIELINE_DATA"]:
        for _ in range(REPEATS):
            runs.append((*seconds_in_window(str(folder)), (by_pypsa(folder) or [0])[0]))
    first, whole, theirs = map(median, zip(*runs, strict=True))
    print(f"The first curve shows after {first:.1f} s, and is whole after {whole:.1f} s.")
    if theirs:
        print(f"PyPSA takes {theirs:.1f} s: {first / theirs:.2f}, {judged(first <= theirs)}.")
