"""All of a market's results in one Excel workbook, with the exact figures."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import InputError
from core.games.models.table import MODELS
from core.planning.line.appraisal import LineAppraisal
from core.presentation.curves import Gains
from core.presentation.decision import Decision
from core.presentation.markets import welfare_sums
from core.presentation.results import MarketResults
from core.scenario import HOURS_PER_YEAR
from storage.formats.atomic import write_file
from storage.formats.tabular.sheets import workbook_bytes

# A table by period with more cells than this would take minutes to write, and to open.
MOST_CELLS = 2_000_000
Rows = list[list[Any]]


def check_workbook_path(path: Path) -> None:
    """Raise an `InputError` unless the name ends as a workbook's does."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the name of a workbook of results must end in .xlsx.")


def write_results(
    path: Path,
    results: MarketResults,
    model: str,
    curves: Sequence[LineAppraisal] = (),
    decision: Decision | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> list[str]:
    """Write the workbook, and return a note for each table that was too large for it."""
    check_workbook_path(path)
    sheets = {"Summary": [*_summary(results, model, decision)]}
    sheets |= {table.title: table.rows() for table in results.tables()}
    if valued := [own for own in curves if own.sweep.values_line]:
        sheets["Curve"] = _curve_rows(valued, results.scenario.currency)
    notes = []
    for title, ids, values in _by_period(results) if results.has_periods else ():
        if values.size > MOST_CELLS:
            notes.append(f"'{title}' is left out: it would have {values.size:,} cells.")
        elif values.size:
            named = zip(results.scenario.periods, values.round(4).tolist(), strict=True)
            sheets[title] = [["Period", "Hours", *ids], *([x.id, x.hours, *r] for x, r in named)]
    sheets["Summary"] += [["Note", note] for note in notes]
    write_file(path, workbook_bytes(sheets, progress))
    return notes


def _summary(results: MarketResults, model: str, decision: Decision | None) -> Iterator[list[Any]]:
    scenario, outcome = results.scenario, results.outcome
    yield ["Scenario", scenario.name or "Untitled"]
    yield ["Market", MODELS[model].title]
    yield ["Verdict", outcome.verdict.heading]
    yield from ([f"Capacity of {name} (MW)", mw] for name, mw in results.moved.items())
    for name, amount in welfare_sums(outcome).items():
        yield [f"{name} ({scenario.currency} a year)", float(amount * HOURS_PER_YEAR)]
    yield ["Unserved load (MW)", float(outcome.unserved)]
    if outcome.sample:
        yield ["Note", f"The game was played in {len(outcome.sample.periods)} of the periods."]
    if decision:
        yield ["Recommendation", f"{decision.headline}. {decision.sentence}".strip()]
        for own in decision.gains:
            name = f"Gain: {'of which ' * own.within}{own.party} ({scenario.currency} a year)"
            yield [name, float(own.amount * HOURS_PER_YEAR)]
        yield from (["Caveat", caveat.text] for caveat in decision.caveats)


def _curve_rows(curves: Sequence[LineAppraisal], currency: str) -> Rows:
    unit = f"({currency} a year)"
    rows: Rows = [["Market", "Line", "Capacity (MW)", f"Gain {unit}", f"After build cost {unit}"]]
    for sweep in (own.sweep for own in curves):
        gains = Gains.of(sweep)
        points = np.array([gains.capacity, *(HOURS_PER_YEAR * x for x in (gains.gross, gains.net))])
        rows += [
            [MODELS[sweep.model].title, sweep.line, *(x if x == x else None for x in point)]
            for point in points.T.tolist()
        ]
    return rows


def _by_period(results: MarketResults) -> Iterator[tuple[str, Sequence[str], np.ndarray]]:
    outcome, series = results.outcome, results.series
    yield "Prices by period", outcome.prices.ids, series["prices"]
    yield "Flows by period", outcome.flows.ids, series["flows"]
    yield "Output by period", outcome.dispatch.ids, series["dispatch"]
    yield "Store levels by period", list(outcome.storage), series["level"]
