"""What leaves the window: scenario files, templates, plots and reports."""

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from core.planning.appraisal import Appraisal
from gui import errands
from gui.compare.workspace import CompareWorkspace
from gui.invest.study_page import StudyPage
from gui.jobs.runner import Job, Runner
from gui.plan.analysis import Analysis
from gui.shell.filing import Filing
from gui.widgets.saving import PLOT_KINDS, REPORT_KINDS, chosen_output
from storage.formats.files import export, write_template
from storage.plots.curves import model_curves
from storage.plots.files import save_plot

_TABLES = {"Excel workbook": ".xlsx", "Folder of CSV files": ""}
_SCENARIOS = _TABLES | {"Tieline scenario": ".json", "MATPOWER case": ".m"}


class Outputs(QObject):
    def __init__(
        self,
        window: QWidget,
        filing: Filing,
        analysis: Analysis,
        compare: CompareWorkspace,
        auctions: QWidget,
        study: StudyPage,
    ) -> None:
        super().__init__(window)
        self._window, self._filing, self._analysis = window, filing, analysis
        self._compare, self._auctions, self._study = compare, auctions, study
        self.runner = Runner(self, at_once=False)

    def export(self) -> None:
        self._filing.finish_entry()
        scenario = self._analysis.document.scenario
        if path := chosen_output(self._window, "Export the scenario", _SCENARIOS, scenario.name):
            self._filing.attempt(
                lambda: self._filing.noted.emit(" ".join(export(scenario, path))), f"Wrote {path}"
            )

    def template(self) -> None:
        if path := chosen_output(self._window, "Write blank tables", _TABLES, "template"):
            self._filing.attempt(lambda: write_template(path), f"Wrote {path}")

    def export_plot(self) -> None:
        scenario = self._analysis.document.scenario
        if not (curves := self._finished_curves()):
            self._filing.refused.emit("There is no finished curve to export yet.")
        elif path := chosen_output(
            self._window, "Export the plot", PLOT_KINDS | {"PDF": ".pdf"}, "welfare"
        ):
            self._filing.attempt(
                lambda: save_plot(path, model_curves(scenario, curves)), f"Wrote {path}"
            )

    def report(self) -> None:
        """Of the comparison, auction or study if that is on show, else of the open scenario."""
        self._filing.finish_entry()
        analysis, found = self._analysis, self._compare.results.found
        is_comparison, scenario = self._compare.isVisible(), analysis.document.scenario
        if is_comparison and not (found and self._compare.is_finished):
            self._filing.refused.emit("There is no finished comparison to report yet.")
            return
        if self._study.isVisible() and self._study.found is None:
            self._filing.refused.emit("There is no finished study to report yet.")
            return
        name = "comparison" if is_comparison else scenario.name
        if (path := chosen_output(self._window, "Write a report", REPORT_KINDS, name)) is None:
            return
        options, curves = analysis.options.get(analysis.model, {}), self._finished_curves()
        asked = (path, analysis.model, options, analysis.line, analysis.select, curves)
        job = Job(
            scenario, errands.report_scenario, asked, self._written, self._filing.refused.emit
        )
        if is_comparison:
            job.task, job.arguments = errands.report_comparison, (path, found)
        elif self._auctions.isVisible():
            job.task, job.arguments = errands.report_auction, (path,)
        elif self._study.isVisible():
            job.task, job.arguments = (
                errands.report_study,
                (path, self._study.found, analysis.model),
            )
        job.progress = lambda share, _: self._filing.status.emit(f"Writing the report: {share:.0%}")
        job.progress(0.0, None)
        self.runner.submit(job)

    def _written(self, path: Path) -> None:
        self._filing.status.emit("")
        self._filing.noted.emit(f"The report is in {path}")

    def _finished_curves(self) -> list[Appraisal]:
        """With the chosen model's first; none without that."""
        analysis = self._analysis
        curves = [analysis.curves.get(model) for model in analysis.models]
        return [c for c in curves if c and c.finished] if curves[0] and curves[0].finished else []
