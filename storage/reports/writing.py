"""Writes a report in the format that its file's ending names."""

import os
from base64 import b64encode
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from core.clearing.diagnosis import UnclearableError
from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL
from core.games.results import Solution, Verdict
from core.games.run import MarketRun
from core.planning.appraisal.comparison import compare_scenarios
from core.planning.appraisal.cost_benefit import cost_benefit_of
from core.planning.calls import with_terms
from core.planning.expansion.plan import choose_plan, lone_uprate
from core.planning.line.appraisal import LineAppraisal, appraise_line
from core.planning.line.congestion import default_line
from core.planning.line.curve import Progress, can_value_lines, unwatched
from core.planning.line.estimate import PowerEstimate, estimate_power
from core.planning.line.pivotal import pivotal_screens
from core.scenario import Scenario
from storage.formats.atomic import write_file
from storage.reports.blocks import Report
from storage.reports.contents import Findings, auction_report, comparison_report, scenario_report

ENDINGS = (".pdf", ".html", ".htm")


@dataclass(frozen=True)
class Known:
    """What a report's caller has at hand. Of the curves, the model's own comes first."""

    curves: Sequence[LineAppraisal] = ()
    estimate: PowerEstimate | None = None
    revision: str = ""


def report(
    scenarios: Scenario | Sequence[Scenario],
    file: str | os.PathLike[str],
    model: str = DEFAULT_MODEL,
    *,
    line: str | None = None,
    select: str = "best",
    n_minus_1: bool | None = None,
    **options: Any,
) -> None:
    """Write the report of one scenario, or of several against the first, as HTML or PDF."""
    listed = [scenarios] if isinstance(scenarios, Scenario) else list(scenarios)
    listed = [with_terms(own, None, n_minus_1) for own in listed]
    write_reported(Path(file), listed, model, options, line, select)


def write_reported(
    path: Path,
    scenarios: Sequence[Scenario],
    model: str,
    options: Mapping[str, Any],
    line: str | None,
    select: str,
    progress: Progress = unwatched,
    known: Known | None = None,
    with_power: bool = False,
) -> None:
    """The recommendation is for the `line` if one is named, and else among all the candidates.

    `with_power` adds an estimate of market power to a competitive curve.
    """
    check_report_path(path)
    if len(scenarios) != 1:
        found = compare_scenarios(
            scenarios, model, options, line, select, lambda done, _: progress(done, ())
        )
        write_report(path, comparison_report(found))
        return
    if scenarios[0].auction and not scenarios[0].lines:
        write_report(path, auction_report(scenarios[0]))
        return
    scenario, known = scenarios[0], known or Known()
    run, curves, estimate = MarketRun(scenario, model, options), list(known.curves), known.estimate
    own = scenario.uprate_of(line) if line else None
    if line:
        run.reprice(scenario := scenario.replaced(candidates=[own] if own else [], study={}))
    run.heartbeat = watch = lambda share: progress(share, ())
    try:
        today = run.solve()
    except UnclearableError as error:
        if not scenario.candidates:
            raise
        today = Solution(model, Verdict.NONE_EXISTS, (), str(error))
    uprate = lone_uprate(scenario) if scenario.candidates else None
    is_wanted = today.listed and (uprate or not scenario.candidates)
    if not curves and is_wanted and (line := line or default_line(run)):
        curves = [appraise_line(run, line, select=select, progress=progress, with_ranges=True)]
        if run.competitive is not run:
            span = curves[0].sweep.points[0].capacity, curves[0].sweep.points[-1].capacity
            curves.append(appraise_line(run.competitive, line, span))
    drawn, plan, benefits, screens = curves[0].plan if curves else None, None, None, None
    if scenario.candidates and can_value_lines(scenario):
        plan = drawn or choose_plan(scenario, model, options, select, progress=watch)
        benefits = cost_benefit_of(scenario, plan.build, model, options, select, watch)
    if curves:
        sweep = curves[0].sweep
        span = sweep.points[0].capacity, sweep.points[-1].capacity
        if run.competitive is not run:
            with suppress(InputError):  # Not every market has owners and known demand.
                screens = pivotal_screens(run, [sweep.line], span)
        elif with_power and not estimate:
            estimate = estimate_power(run, sweep.line, span[1], lambda share, _: watch(share))
    findings = Findings(today, curves, None if drawn else plan, benefits, screens, estimate)
    write_report(path, scenario_report(run, findings, known.revision))


def write_report(path: Path, contents: Report) -> None:
    """Write a report as HTML or PDF, as the path's ending says."""
    check_report_path(path)
    if path.suffix.lower() == ".pdf":
        from storage.reports.pdf import pdf_bytes  # Slow to import.

        write_file(path, pdf_bytes(contents))
        return
    from jinja2 import Environment

    source = (files("resources") / "report.html").read_text(encoding="utf-8")
    page = Environment(autoescape=True, trim_blocks=True).from_string(source)
    write_file(
        path, page.render(report=contents, encoded=lambda png: b64encode(png).decode()).encode()
    )


def check_report_path(path: Path) -> None:
    """Raise an `InputError` unless the name ends as a report's does."""
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: a report's name must end in .html or .pdf.")
