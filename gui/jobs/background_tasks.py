"""What the window asks of the solver processes that it starts only when needed.

A task that writes a file returns any notes on it.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from core.games.results import Outcome
from core.planning.appraisal.comparison import Comparison, compare_scenarios
from core.planning.line.appraisal import LineAppraisal
from core.planning.sensitivity.results import StudyResults
from core.presentation.decision import Decision
from core.presentation.results import MarketResults
from core.scenario import Scenario
from gui.jobs.worker import TaskContext
from storage.reports.contents import auction_report, comparison_report, study_report
from storage.reports.workbook import write_results
from storage.reports.writing import Known, write_report, write_reported


def comparison(
    context: TaskContext,
    others: Sequence[Scenario],
    model: str,
    options: Mapping[str, Any],
    line: str | None,
    select: str,
) -> Comparison:
    """The open scenario beside others."""
    return compare_scenarios(
        [context.scenario, *others], model, options, line, select, context.report
    )


def report_scenario(
    context: TaskContext,
    path: Path,
    model: str,
    options: Mapping[str, Any],
    line: str | None,
    select: str,
    known: Known,
) -> str:
    """Write the open scenario's report."""
    write_reported(
        path,
        [context.scenario],
        model,
        options,
        line,
        select,
        lambda done, _: context.report(done),
        known,
    )
    return ""


def report_comparison(context: TaskContext, path: Path, found: Comparison) -> str:
    """Write a comparison's report."""
    write_report(path, comparison_report(found))
    return ""


def report_auction(context: TaskContext, path: Path) -> str:
    """Write the auction's report."""
    write_report(path, auction_report(context.scenario))
    return ""


def report_study(context: TaskContext, path: Path, found: StudyResults, model: str) -> str:
    """Write a sensitivity study's report."""
    write_report(path, study_report(found, model))
    return ""


def results_workbook(
    context: TaskContext,
    path: Path,
    outcome: Outcome,
    moved: dict[str, float],
    model: str,
    curves: Sequence[LineAppraisal],
    decision: Decision | None,
) -> str:
    """Write all of an outcome's results to one workbook."""
    results = MarketResults(context.scenario, outcome, moved)
    return " ".join(write_results(path, results, model, curves, decision, context.report))
