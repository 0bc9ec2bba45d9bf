"""Scenarios side by side: which is best, their tables, and their curves."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.auctions.results import GOALS
from core.errors import listing
from core.games.results import Outcome
from core.phrases import figure, signed
from core.planning.appraisal.comparison import Case, Comparison
from core.planning.line.appraisal import LineAppraisal
from core.presentation.auctions import totals_table
from core.presentation.charts import Chart
from core.presentation.curves import gain_chart
from core.presentation.mixed import verdict_word
from core.presentation.money import yearly_sum
from core.presentation.sections import TextTable

READING = "Changes from the base are in brackets. Welfare is before any build cost."


def inputs_table(comparison: Comparison) -> TextTable:
    """The inputs that differ, with a column for each scenario."""
    names = [case.name for case in comparison.cases]
    return TextTable(
        ["Item", "Field", *names], [each.cells() for each in comparison.differences], 2
    )


def results_table(comparison: Comparison) -> TextTable:
    """Each figure, with its change from the base in brackets."""
    cases, currency = comparison.cases, comparison.currency

    def money(value: float, sign: bool) -> str:
        return yearly_sum(value, currency, sign)

    sums = ("Welfare", "Consumer surplus", "Producer profit", "Congestion rent", "Production cost")
    writers = {f"{name} a year": money for name in sums}
    writers |= {f"Consumer price ({currency}/MWh)": _plain, "Output (MW)": _plain}
    writers |= {"Unserved (MW)": _plain, "Dead-weight loss a year": money}
    writers |= {"Best capacity (MW)": _plain, "Left to gain there, a year": money}
    columns = zip(*(_figures(case) for case in cases), strict=True)
    rows = [["Verdict", *(verdict_word(case.solution) for case in cases)]]
    for (name, write), (base, *others) in zip(writers.items(), columns, strict=True):
        if any(value is not None for value in (base, *others)):
            cells = (_beside(value, base, write) for value in others)
            rows.append([name, _beside(base, None, write), *cells])
    first, *rest = (case.outcome.emissions if case.outcome else None for case in cases)
    if first or any(rest):
        rows.append(["CO2 (t/h)", _beside(first, None), *(_beside(own, first) for own in rest)])
    if comparison.is_costed:
        gains = (None if x.gain is None else x.gain - (x.build_cost or 0.0) for x in cases[1:])
        net = ("" if gain is None else money(gain, True) for gain in gains)
        rows.insert(2, ["Gain a year, after build cost", "", *net])
    return TextTable(["", f"{cases[0].name} (base)", *(case.name for case in cases[1:])], rows)


def _figures(case: Case) -> list[float | None]:
    plan = case.curve.plan if case.curve else None
    best: list[float | None] = [None, None]
    if plan and plan.gain is not None:
        best = [plan.rounded, plan.gain]
    return _totals(case.outcome) + best


def _totals(outcome: Outcome | None) -> list[float | None]:
    if outcome is None or outcome.changes is None:
        return [None] * 9
    welfare, levels = outcome.welfare, outcome.changes.levels
    sums = [welfare.total, welfare.consumers, welfare.producers, welfare.congestion_rent]
    rest = [outcome.cost, levels.consumer_price, levels.output, outcome.unserved]
    return [*sums, *rest, -outcome.changes.change.welfare]


def _plain(value: float, sign: bool) -> str:
    return (signed if sign else figure)(round(value, 4))


def _beside(
    value: float | None, base: float | None, write: Callable[[float, bool], str] = _plain
) -> str:
    if value is None:
        return ""
    return write(value, False) + ("" if base is None else f" ({write(value - base, True)})")


def zone_table(gains: Mapping[str, Floats], currency: str) -> TextTable:
    """Gains for a year. Rows and columns both add up to the total."""
    every = [*gains.items(), ("Total", np.sum([np.zeros(3), *gains.values()], axis=0))]
    names = ("Consumers", "Producers", "Congestion rent", "Total")
    rows = [
        [zone, *(yearly_sum(x, currency, True) for x in (*own, own.sum()))] for zone, own in every
    ]
    return TextTable(["A year, by zone", *names], rows)


def price_table(comparison: Comparison) -> TextTable:
    """The base's prices with each scenario's change, the largest changes first."""
    base, *others = comparison.cases
    prices = dict(base.outcome.prices) if base.outcome else {}
    order = sorted(prices, key=lambda n: -max(abs(c.price_changes.get(n, 0.0)) for c in others))
    rows = [
        [node, figure(prices[node])]
        + [
            signed(round(c.price_changes[node], 6)) if node in c.price_changes else ""
            for c in others
        ]
        for node in order
    ]
    first = f"{base.name} ({comparison.currency}/MWh)"
    return TextTable(["Node", first, *(f"Change in {case.name}" for case in others)], rows)


def auction_tables(comparison: Comparison) -> dict[str, TextTable]:
    """By title. There are none unless some scenario has an auction set up."""
    cases = [case for case in comparison.cases if case.auctions]
    return {
        f"The auction for {name.lower()}": totals_table(
            {case.name: case.auctions[goal] for case in cases}, comparison.currency
        )
        for goal, name in GOALS.items()
        if cases
    }


def winner_sentence(comparison: Comparison) -> str:
    """Which scenario has the highest welfare, and by how much."""
    base, ranked, currency = comparison.cases[0], comparison.ranked, comparison.currency
    basis = "after the cost of wider lines" if comparison.is_costed else "before any build cost"
    if len(ranked) < 2:
        return "Too few of the scenarios have an equilibrium to be ranked."
    if not comparison.has_one_demand:
        return (
            "These scenarios differ in demand, and more demand shows as more welfare. So read them "
            "as different futures, each with its own best capacity, and not as a ranking."
        )
    if (best := comparison.net_gain(ranked[0])) <= 1e-6:
        return f"No scenario has higher welfare than {base.name}, {basis}."
    tied = [case.name for case in ranked if comparison.net_gain(case) >= best * (1 - 1e-6)]
    lead = f"{listing(tied)} {'share' if len(tied) > 1 else 'has'} the highest welfare"
    return f"{lead}: {yearly_sum(best, currency)} a year above {base.name}, {basis}."


def ranking_table(comparison: Comparison) -> TextTable:
    """The scenarios from the best down, with their gains over the base."""
    rows, currency = [], comparison.currency
    for rank, case in enumerate(comparison.ranked, 1):
        name = case.name + " (base)" * (case is comparison.cases[0])
        sums = [case.gain or 0.0, *[comparison.net_gain(case)] * comparison.is_costed]
        rows.append([f"{rank}. {name}", *(yearly_sum(x, currency, True) for x in sums)])
    headings = ["Ranking", "Welfare a year"]
    return TextTable(headings + ["After build cost"] * comparison.is_costed, rows)


def causes_table(comparison: Comparison) -> TextTable:
    """What each changed input does to welfare, when it alone is put into the base."""
    rows = [
        [case.name * (not at), cause.input, yearly_sum(cause.effect, comparison.currency, True)]
        for case in comparison.cases
        for at, cause in enumerate(case.causes)
    ]
    return TextTable(["Scenario", "Input that differs", "Its effect a year"], rows, 2)


def comparison_chart(comparison: Comparison) -> Chart | None:
    """Each scenario's curve, measured from the base as it is today. None if there are none yet."""
    curves = {
        case.name: (_from_base(case.curve, comparison.net_gain(case)), at)
        for at, case in enumerate(comparison.cases)
        if case.curve
    }
    if not curves:
        return None
    chart = gain_chart(curves, comparison.currency)
    chart.title = f"The worth of capacity on {comparison.line}"
    chart.note = f"All are measured from {comparison.cases[0].name} today. {chart.note}".strip()
    return chart


def _from_base(curve: LineAppraisal, gain: float) -> LineAppraisal:
    """The curve, lifted by what its scenario already gains over the base."""
    sweep, plan = curve.sweep, curve.plan
    if sweep.baseline is None:
        return curve
    if plan and plan.gain is not None:
        plan = replace(plan, gain=plan.gain + gain)
    return replace(curve, sweep=replace(sweep, baseline=sweep.baseline - gain), plan=plan)
