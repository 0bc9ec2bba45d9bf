import numpy as np
import pytest

from gui.display import missing_libraries
from gui.jobs import processes

# What a user's solver processes load once, on first use, each test's would load again.
processes.PRELOADED += [f"gui.{part}.tasks" for part in ("auctions", "invest", "workshop")]
processes.PRELOADED += ["gui.jobs.background_tasks", "scipy.optimize", "storage.database"]

if missing_libraries():
    collect_ignore_glob = ["test_*.py"]
    print(f"The window's tests are left out. {missing_libraries()}")


class Desk:
    """The real window, driven by mouse and key events."""

    def __init__(self, qtbot, window):
        self.bot, self.window = qtbot, window
        self.analysis, self.document = window.analysis, window.document

    @property
    def plan(self):
        return self.window.plan

    @property
    def network(self):
        """The Network workspace, brought on show."""
        self.window.workspaces.turn_to("network")
        self.bot.wait(1)
        return self.window.workspaces.network

    @property
    def inspector(self):
        if self.window.workspaces.shown != "plan":
            return self.network.inspector
        self.plan.inspect()
        return self.plan.inspector

    def settle(self):
        self.bot.waitUntil(
            lambda: not (self.window.open_save.busy or self.analysis.busy), timeout=60000
        )
        self.bot.wait(1)

    def open(self, source):
        self.window.open_save.open(str(source))
        self.settle()

    def point(self, node):
        from PySide6.QtCore import QPoint

        canvas = self.network.canvas
        return QPoint(
            *np.rint(canvas.picture.view.nodes[canvas.diagram.node_row[node]]).astype(int)
        )

    def click(self, point):
        from PySide6.QtCore import Qt

        self.bot.mouseClick(self.network.canvas, Qt.LeftButton, pos=point)

    def drag(self, widget, start, end):
        from PySide6.QtCore import Qt

        self.bot.mousePress(widget, Qt.LeftButton, pos=start)
        self.bot.mouseMove(widget, end)
        self.bot.mouseRelease(widget, Qt.LeftButton, pos=end)

    def field(self, name):
        from PySide6.QtWidgets import QWidget

        found = self.inspector.page.findChildren(QWidget)
        return next(widget for widget in found if widget.accessibleName() == name)

    def enter(self, name, words):
        field = self.field(name)
        field.selectAll()
        self.bot.keyClicks(field, f"{words}\r")
        self.settle()


@pytest.fixture
def desk(qtbot):
    from gui.shell.window import MainWindow

    window = MainWindow()
    window.resize(1366, 740)
    window.show()
    yield Desk(qtbot, window)
    window.document.history.setClean()
    window.close()
    window.deleteLater()
