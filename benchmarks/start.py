"""From the command to the painted window, against an empty one with a plot. Needs a screen."""

import os
import subprocess
import sys
import tempfile
import time
from compileall import compile_dir
from pathlib import Path
from statistics import median

from benchmarks.timing import judged

ROOT = Path(__file__).parents[1]
RUNS, TARGET = 9, 2
# Each program prints the time when it has first painted.
EMPTY = """
import time, pyqtgraph
paint = pyqtgraph.PlotWidget.paintEvent
def painted(plot, event):
    paint(plot, event)
    print(time.time(), flush=True)
    pyqtgraph.QtCore.QTimer.singleShot(0, plot.close)
pyqtgraph.PlotWidget.paintEvent = painted
app = pyqtgraph.mkQApp(); plot = pyqtgraph.PlotWidget(); plot.plot([1, 2]); plot.show(); app.exec()
"""
TIELINE = """
import time, main
from PySide6.QtCore import QTimer
from gui.shell.start import StartPage
def painted(page, event):
    QTimer.singleShot(0, lambda: (print(time.time(), flush=True), page.window().close()))
StartPage.paintEvent = painted
main.main()
"""


def seconds(program: str) -> list[float]:
    with tempfile.TemporaryDirectory() as data:
        settings = os.environ | {"TIELINE_DATA": data, "OPENBLAS_NUM_THREADS": "1"}
        start = time.time()
        out = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=settings)
    return [float(line) - start for line in out.split()]


def main() -> None:
    for package in ("core", "gui", "storage"):
        compile_dir(ROOT / package, quiet=1)
    runs = [seconds(EMPTY)[:1] + seconds(TIELINE)[:1] for _ in range(RUNS)]
    empty, shown = map(median, zip(*runs, strict=True))
    print(
        f"The window: {shown:.2f} s against {empty:.2f} s, or {shown / empty:.2f} times; "
        f"{judged(shown <= TARGET * empty)}."
    )
