"""Thousands of random actions in the window, and whether its memory grows. Linux only."""

import gc
import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

import tieline
from benchmarks.timing import judged
from gui.shell.window import MainWindow
from samples.monkey import Monkey
from storage.faults import log_path

SPELLS, ACTIONS, MOST_GROWTH = 6, 500, 1.05


def megabytes() -> float:
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    return int(Path("/proc/self/status").read_text().partition("VmRSS:")[2].split()[0]) / 1024


def main() -> None:
    QApplication([])
    with tempfile.TemporaryDirectory() as os.environ["TIELINE_DATA"]:
        window, sizes = MainWindow(), []
        sys.excepthook = lambda kind, error, trace: window.show_fault(error)
        window.show()
        window.document.open(start := tieline.load("example:two-regions"))
        for seed in range(SPELLS):
            monkey = Monkey(window, seed)
            for _ in range(ACTIONS):
                monkey.act()
            window.document.history.setIndex(0)
            assert window.document.scenario == start
            sizes.append(megabytes())
        faults = log_path().read_text() if log_path().exists() else "No faults."
        window.document.history.setClean()
        window.close()
    sys.excepthook = sys.__excepthook__
    growth = sizes[-1] / sizes[SPELLS // 2 - 1]
    print(f"MB after each {ACTIONS} actions: {', '.join(f'{size:.0f}' for size in sizes)}.")
    print(f"The second half: {growth:.2f} times, {judged(growth <= MOST_GROWTH)}. {faults}")
