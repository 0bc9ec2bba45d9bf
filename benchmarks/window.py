"""Frames a second while dragging the marker and panning, and the memory in use. Needs a screen.

A marker frame counts only when the canvas has been painted with a newly solved market.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from benchmarks.timing import grid, judged
from gui.shell.window import MainWindow

SECONDS = 4.0
MOUSE_RATE = 125
FRAME_TARGET, MEGABYTE_TARGET = 30, 600


class Frames(QObject):
    """Counts the paints of a widget at which `state` has changed."""

    def __init__(self, widget: QWidget, state: Callable[[], object]) -> None:
        super().__init__(widget)
        self.count, self._state, self._last = 0, state, state()
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._state() is not self._last:
            self.count, self._last = self.count + 1, self._state()
        return False


def dragged(
    widget: QWidget, start: QPoint, end: QPoint, frames: Frames, button=Qt.MouseButton.LeftButton
) -> float:
    """Back and forth, once a second."""
    QTest.mousePress(widget, button, pos=start)
    began = time.perf_counter()
    while (elapsed := time.perf_counter() - began) < SECONDS:
        QTest.mouseMove(widget, start + (end - start) * (1 - abs(elapsed % 2 - 1)))
        until = time.perf_counter() + 1 / MOUSE_RATE
        while time.perf_counter() < until:
            QApplication.processEvents()
            time.sleep(0.0005)
    QTest.mouseRelease(widget, button, pos=start)
    return frames.count / elapsed


def peak_megabytes(process: int | None) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def measure(name: str, line: str) -> None:
    window = MainWindow()
    analysis, canvas, chart = window.analysis, window.plan.canvas, window.plan.curve.chart
    window.resize(window.screen().availableSize())
    window.show()

    def settle() -> None:
        while window.open_save.busy or analysis.busy:
            QApplication.processEvents()
            time.sleep(0.005)
        QTest.qWait(200)

    window.open_save.open(str(grid(name)))
    settle()
    analysis.select_line(line)
    settle()
    ends = (chart.pixel_of(capacity).toPoint() for capacity in chart.span)
    marker = dragged(chart.viewport(), *ends, Frames(canvas, lambda: analysis.probe))
    panning = dragged(
        canvas,
        QPoint(9, 9),
        QPoint(200, 60),
        Frames(canvas, lambda: canvas.camera),
        Qt.MouseButton.RightButton,
    )
    quick, slow = analysis.quick.process.pid, analysis.slow.process.pid
    server = int(Path(f"/proc/{quick}/status").read_text().partition("PPid:")[2].split()[0])
    processes = dict.fromkeys((os.getpid(), server, quick, slow))
    own, *solvers = map(peak_megabytes, processes)
    print(
        f"| {name} | {window.width()}×{window.height()} "
        f"| {marker:.0f}, {judged(marker >= FRAME_TARGET)} | {panning:.0f}, "
        f"{judged(panning >= FRAME_TARGET)} "
        f"| {own:.0f} + {sum(solvers):.0f}, {judged(own + sum(solvers) < MEGABYTE_TARGET)} |"
    )
    window.close()


def main() -> None:
    QApplication([])
    print("| Case | Window | Marker, frames/s | Panning, frames/s | Peak MB, window + solvers |")
    print("|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as os.environ["TIELINE_DATA"]:
        measure("case1354_pegase", "L299")
        measure("case2000_goc", "L1829")
