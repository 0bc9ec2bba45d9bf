"""Starts the window."""

import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QApplication

from gui.jobs.processes import start_server
from gui.shell.window import MainWindow
from storage import desktop

LARGEST_START = QSize(1920, 1080)
# Milliseconds.
PAUSE = 400


def run(source: str | None, database: Path | None) -> int:
    """Open the window on a source, and return the exit status when it closes."""
    application = QApplication(sys.argv[:1])
    application.setApplicationName("Tieline")
    application.setDesktopFileName(desktop.NAME)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would hold Ctrl+C back.
    window = MainWindow(database)
    sys.excepthook = lambda kind, error, trace: window.show_fault(error)
    if window.memory.restore_layout(window):
        window.show()
    else:
        screen = window.screen().availableGeometry()
        window.resize(screen.size().boundedTo(LARGEST_START))
        (window.showMaximized if window.size() == screen.size() else window.show)()

    def begin() -> None:
        start_server()
        window.recovery.offer()
        if source:
            window.open_save.open(source)
        # While the user reads the first screen, the next one is made ready.
        QTimer.singleShot(PAUSE, window, lambda: window.plan)

    # Solver processes that start sooner would take the cores from the first painting.
    window.start.first_painted.connect(begin, Qt.ConnectionType.QueuedConnection)
    gc.freeze()
    gc.enable()
    return application.exec()
