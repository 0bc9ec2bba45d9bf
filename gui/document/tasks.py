"""What the Plan workspace asks of the solver processes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.games.firm_view import FirmView
from core.games.models.table import DEFAULT_MODEL
from core.games.results import Outcome, Solution
from core.planning.appraisal.findings import PublishedTable, Reproduction, reproduce
from core.planning.appraisal.price_reason import PriceReason, why_price
from core.planning.appraisal.survey import Survey, survey
from core.planning.calibration import Calibration, calibration
from core.planning.hourly.shocks import hours_as_shocks
from core.planning.line.appraisal import LineAppraisal, Span, appraise_line, arbitrage_preview
from core.planning.line.congestion import Ranking, default_line, likely_line, ranking
from core.planning.line.curve import can_value_lines, unwatched
from core.planning.line.edges import SEARCHED_POINTS
from core.planning.line.estimate import PowerEstimate, estimate_power
from core.planning.line.pivotal import Screens, pivotal_screens
from core.planning.line.sweep import default_range, sweep_line
from core.planning.preparation import Preparation, apply_preparation
from core.scenario import Scenario
from core.scenario.zones import Simplified
from gui.jobs.worker import TaskContext

Options = Mapping[str, Any]


def market_today(context: TaskContext, model: str, options: Options) -> Solution:
    """The outcomes at today's capacities."""
    return context.run(model, options, watched=True).solve()


def market_at(
    context: TaskContext, model: str, options: Options, line: str, capacity: float
) -> Solution:
    """The outcomes with one line at another capacity."""
    return context.run(model, options, watched=True).at_capacity(line, capacity)


def firm_view(
    context: TaskContext,
    model: str,
    options: Options,
    outcome: Outcome,
    firm: str,
    line: str | None,
    capacity: float,
) -> FirmView | None:
    """A firm's profit and offer curves at an outcome."""
    return context.run(model, options).view(outcome, firm, line, capacity)


def congestion(
    context: TaskContext, model: str, options: Options, select: str
) -> tuple[Ranking, str | None]:
    """The most valuable lines, and the one to study first."""
    try:
        run = context.run(model, options)
    except InputError:
        run = context.run(DEFAULT_MODEL)
    found = ranking(run, select, lambda share, part: context.report(share, lambda: part))
    first = default_line(context.run(DEFAULT_MODEL), list(found.lines))
    return found, first or next(iter(run.market.line_ids), None)


def first_look(context: TaskContext) -> str | None:
    """A line to study until the ranking is in, unless that will be in at once."""
    run = context.run(DEFAULT_MODEL)
    return None if run.is_quick else likely_line(run)


def common_range(context: TaskContext, model: str, options: Options, line: str, span: Span) -> Span:
    """The capacities over which all the curves are drawn."""
    try:
        run = context.run(model, options)
    except InputError:
        run = context.run(DEFAULT_MODEL)
    return default_range(run, line, *span)


def curve(
    context: TaskContext, model: str, options: Options, line: str, span: Span, select: str
) -> LineAppraisal:
    """A line's welfare curve and best capacity. Points are reported as they are solved."""
    if not can_value_lines(context.scenario):
        run = context.run(model, options)
        return LineAppraisal(
            sweep_line(run, line, *span, SEARCHED_POINTS, lambda s, _: context.report(s))
        )
    run = context.run(model, options)
    preview = None if model in context.curves else arbitrage_preview(run, line, span)
    return appraise_line(
        run, line, span, select, unwatched, context.report, context.curves, True, preview
    )


def power_estimate(context: TaskContext, line: str, stop: float) -> PowerEstimate:
    """What market power adds to the competitive curve. It is reported as it is solved."""
    run = context.run(DEFAULT_MODEL)
    return estimate_power(run, line, stop, lambda share, part: context.report(share, lambda: part))


def screens(context: TaskContext, line: str, span: Span) -> Screens:
    """Who is pivotal behind a line."""
    return pivotal_screens(context.run(DEFAULT_MODEL), [line], span)


def prepared(context: TaskContext, how: Preparation) -> Scenario:
    """The scenario with what market power needs."""
    today = context.run(DEFAULT_MODEL, watched=True).solve().outcomes[0]
    return apply_preparation(context.scenario, how, today)


def calibrated(context: TaskContext, path: Path, fit: str, model: str) -> Calibration:
    """The fit to the prices in a file."""
    from storage.formats.hourly.prices import read_prices  # Seldom needed.

    observed = read_prices(context.scenario, path)
    return calibration(context.scenario, observed, fit, model, context.report)


def all_models(context: TaskContext, options: Mapping[str, Options]) -> Survey:
    """The market under every model that suits it."""
    return survey(
        context.scenario, options, lambda share, part: context.report(share, lambda: part)
    )


def price_reason(
    context: TaskContext,
    model: str,
    options: Options,
    outcome: Outcome,
    node: str,
    line: str | None,
    capacity: float,
) -> PriceReason:
    """Why a node has its price."""
    return why_price(context.run(model, options), outcome, node, line, capacity)


def reproduced(context: TaskContext, table: PublishedTable) -> Reproduction:
    """A paper's table, worked out on the scenario."""
    return reproduce(context.scenario, table, context.report)


def hours_to_shocks(context: TaskContext) -> Simplified:
    """The scenario with its periods as draws of random demand."""
    return hours_as_shocks(context.scenario)
