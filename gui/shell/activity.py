"""The status bar's progress bar and its cancel button."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from gui.document.analysis import Analysis
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import row

# Milliseconds. A solve that ends sooner would only make the bar flash.
SHOWN_AFTER = 250


class Activity(QWidget):
    """Shows work that lasts more than a moment, and lets the user cancel it."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedSize(150, 8)
        self.cancel = button("Cancel", analysis.cancel, "Stop solving.", "quiet")
        # It hides when pressed, which would throw the focus elsewhere. Ctrl+. does the same.
        self.cancel.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._doing = text.label()
        self.setLayout(row(self._doing, self._bar, self.cancel))
        policy = QSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self._delay = QTimer(self, singleShot=True, interval=SHOWN_AFTER)
        self._delay.timeout.connect(self.show)
        self._probe: object = None
        # A progress bar repaints the window at once, so it waits until every view has the edit.
        analysis.activity_changed.connect(self._follow, Qt.ConnectionType.QueuedConnection)

    def _follow(self) -> None:
        analysis = self._analysis
        # While probes keep arriving, the user is dragging and not waiting.
        answered, self._probe = analysis.probe is not self._probe, analysis.probe
        if not analysis.busy or (answered and not analysis.slow.busy):
            self._delay.stop()
            self.hide()
        if analysis.busy:
            self._doing.setText(analysis.doing if analysis.slow.busy else "Solving the market")
            share = analysis.progress if analysis.slow.busy else None
            self._bar.setMaximum(0 if share is None else 100)
            self._bar.setValue(round(100 * (share or 0)))
            if self.isHidden() and not self._delay.isActive():
                self._delay.start()
