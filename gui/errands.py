"""What the window asks of the solver process that it starts only when needed."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from core.planning.appraisal import Appraisal
from core.planning.comparison import Comparison, compared
from core.planning.studies.findings import Findings
from core.scenario import Scenario
from gui.jobs.worker import Bench
from storage.reports.contents import auction_report, comparison_report, study_report
from storage.reports.writing import write_report, write_reported


def comparison(
    bench: Bench,
    others: Sequence[Scenario],
    model: str,
    options: Mapping[str, Any],
    line: str | None,
    select: str,
) -> Comparison:
    return compared([bench.scenario, *others], model, options, line, select, bench.report)


def report_scenario(
    bench: Bench,
    path: Path,
    model: str,
    options: Mapping[str, Any],
    line: str | None,
    select: str,
    known: Sequence[Appraisal],
) -> Path:
    write_reported(
        path,
        [bench.scenario],
        model,
        options,
        line,
        select,
        lambda done, _: bench.report(done),
        known,
    )
    return path


def report_comparison(bench: Bench, path: Path, found: Comparison) -> Path:
    write_report(path, comparison_report(found))
    return path


def report_auction(bench: Bench, path: Path) -> Path:
    write_report(path, auction_report(bench.scenario))
    return path


def report_study(bench: Bench, path: Path, found: Findings, model: str) -> Path:
    write_report(path, study_report(found, model))
    return path
