"""Starts the window."""

import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QApplication

from core.errors import InputError
from gui.shell.window import MainWindow
from storage.examples import examples
from storage.sources import EXAMPLE

LARGEST_START = QSize(1920, 1080)


def run(source: str | None, database: Path | None) -> int:
    application = QApplication(sys.argv[:1])
    application.setApplicationName("Tieline")
    application.setStyle("Fusion")
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would hold Ctrl+C back.
    window = MainWindow(database)

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        if isinstance(error, InputError):
            window.banner.complain(str(error))
            return
        sys.__excepthook__(kind, error, trace)
        window.banner.complain(f"Tieline met a fault of its own: {error!r}. You can still save.")

    sys.excepthook = report
    if window.memory.restore_layout(window):
        window.show()
    else:
        screen = window.screen().availableGeometry()
        window.resize(screen.size().boundedTo(LARGEST_START))
        (window.showMaximized if window.size() == screen.size() else window.show)()
    if not window.recovery.offer() or source:
        window.filing.open(source or EXAMPLE + examples()[0].id)
    return application.exec()
