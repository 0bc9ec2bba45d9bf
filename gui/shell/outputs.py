"""What leaves the window: scenario files, templates, plots and reports."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.presentation.curves import model_chart
from core.presentation.money import per_year
from core.scenario import Scenario
from gui.document.analysis import Analysis
from gui.document.open_save import OpenSave
from gui.plan.waiting import awaited
from gui.shell.workspaces import Workspaces
from gui.widgets.saving import PLOT_KINDS, REPORT_KINDS, chosen_output
from storage.formats.files import export, write_template

_TABLES = {"Excel workbook": ".xlsx", "Folder of CSV files": ""}
_SCENARIOS = _TABLES | {"Tieline scenario": ".json", "MATPOWER case": ".m"}


class Outputs(QObject):
    """The commands that ask for a file's name and write it."""

    written = Signal(Path)

    def __init__(
        self, window: QWidget, analysis: Analysis, open_save: OpenSave, workspaces: Workspaces
    ) -> None:
        super().__init__(window)
        self._window, self._open_save, self._workspaces = window, open_save, workspaces
        self._analysis = analysis

    def export(self) -> None:
        self._open_save.finish_entry()
        scenario = self._analysis.document.scenario
        if path := chosen_output(self._window, "Export the scenario", _SCENARIOS, scenario.name):
            self._open_save.attempt(
                lambda: self._open_save.noted.emit(" ".join(export(scenario, path))),
                f"Wrote {path}",
            )

    def template(self) -> None:
        if path := chosen_output(self._window, "Write blank tables", _TABLES, "template"):
            self._open_save.attempt(lambda: write_template(path), f"Wrote {path}")

    def export_plot(self) -> None:
        from storage.plots.files import save_plot

        scenario = self._analysis.document.scenario
        if not (curves := self._analysis.finished_curves):
            self._open_save.refused.emit("There is no finished curve to export yet.")
        elif path := chosen_output(
            self._window, "Export the plot", PLOT_KINDS | {"PDF": ".pdf"}, "welfare"
        ):
            chart = model_chart(scenario, curves, estimate=self._analysis.shown_estimate)
            chart = per_year(chart, scenario.currency)
            self._open_save.attempt(lambda: save_plot(path, chart), f"Wrote {path}")

    def export_results(self) -> None:
        """The market on show, with the curves and the recommendation if they are known."""
        from gui.jobs import background_tasks

        analysis, kinds = self._analysis, {"Excel workbook": ".xlsx"}
        if (outcome := analysis.outcome) is None:
            self._open_save.refused.emit("There are no results to export yet.")
            return
        scenario, name = analysis.scenario, f"{analysis.scenario.name} results"
        known = outcome, analysis.moved, analysis.model, analysis.finished_curves, analysis.decision
        if path := chosen_output(self._window, "Export all results", kinds, name):
            self._write("workbook", scenario, background_tasks.results_workbook, path, *known)

    def report(self) -> None:
        """Of the comparison, auction, study or game if that is on show, else of the scenario."""
        self._open_save.finish_entry()
        spaces, scenario = self._workspaces, self._analysis.document.scenario
        if spaces.shown == "workshop" and spaces.workshop.room.isVisible():
            spaces.workshop.room.report()
            return
        try:
            task, arguments = self._pending_task()
        except InputError as error:
            self._open_save.refused.emit(str(error))
            return
        name = "comparison" if spaces.shown == "compare" else scenario.name
        if path := chosen_output(self._window, "Write a report", REPORT_KINDS, name):
            self._write("report", scenario, task, path, *arguments)

    def _write(
        self,
        what: str,
        scenario: Scenario,
        task: Callable[..., str],
        path: Path,
        *arguments: object,
    ) -> None:
        """In its own process, with progress and a way to cancel. The task returns any notes."""

        def write() -> None:
            title = f"Writing the {what}"
            notes = awaited(
                self._window, title, scenario, task, path, *arguments, words=f"{title}…"
            )
            if notes is not None:
                self._open_save.noted.emit(f"The {what} is in {path}  {notes}".strip())
                self.written.emit(path)

        self._open_save.attempt(write)

    def _pending_task(self) -> tuple[Callable[..., str], tuple]:
        from gui.jobs import background_tasks
        from storage.reports.writing import Known

        spaces, analysis = self._workspaces, self._analysis
        if spaces.shown == "compare":
            if not (spaces.compare.results.found and spaces.compare.is_finished):
                raise InputError("There is no finished comparison to report yet.")
            return background_tasks.report_comparison, (spaces.compare.results.found,)
        if spaces.shown == "auctions":
            return background_tasks.report_auction, ()
        if spaces.shown == "invest" and (study := spaces.invest.study).isVisible():
            if study.found is None:
                raise InputError("There is no finished study to report yet.")
            return background_tasks.report_study, (study.found, analysis.model)
        if spaces.shown == "invest" or analysis.line is None:
            known = Known(revision=self._revision())
            return background_tasks.report_scenario, (*self._market(), None, analysis.select, known)
        estimate = analysis.shown_estimate
        estimate = estimate if estimate and estimate.finished else None
        known = Known(analysis.finished_curves, estimate, self._revision())
        asked = *self._market(), analysis.line, analysis.select, known
        return background_tasks.report_scenario, asked

    def _market(self) -> tuple[str, dict[str, object]]:
        return self._analysis.model, self._analysis.options.get(self._analysis.model, {})

    def _revision(self) -> str:
        saved, history = self._open_save.saved, self._analysis.document.history
        words = "Built-in example" if self._open_save.is_example else "Not saved"
        if saved and not self._open_save.is_earlier:
            words = f"Revision {saved.version}"
        return words + ", with changes" * (words != "Not saved" and not history.isClean())
