"""A dialog that waits for one long task, with its progress and a way to cancel."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QWidget

from core.errors import InputError
from core.scenario import Scenario
from gui.jobs.runner import Job, Runner
from gui.widgets import text
from gui.widgets.layouts import column


def awaited(
    parent: QWidget,
    title: str,
    scenario: Scenario,
    task: Callable[..., Any],
    *arguments: Any,
    words: str = "Solving the market…",
) -> Any:
    """The task's result, from a solver process of its own. None if the user cancels."""
    dialog, bar, results, faults = QDialog(parent), QProgressBar(), list[Any](), list[str]()
    dialog.setWindowTitle(title)
    bar.setAccessibleName("Progress")
    bar.setTextVisible(False)
    bar.setFixedHeight(8)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(text.label(words), bar, buttons, margin=12))
    dialog.setMinimumWidth(dialog.fontMetrics().horizontalAdvance("0") * 45)

    def ending(kept: list[Any]) -> Callable[[Any], None]:
        def take(content: Any) -> None:
            kept.append(content)
            dialog.accept()

        return take

    runner = Runner(dialog)
    job = Job(scenario, task, arguments, ending(results), ending(faults))
    job.progress = lambda share, _: bar.setValue(round(100 * share))
    runner.submit(job)
    dialog.exec()
    runner.close()
    dialog.deleteLater()
    if faults:
        raise InputError(faults[0])
    return next(iter(results), None)
