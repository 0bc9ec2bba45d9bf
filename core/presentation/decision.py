"""The recommendation as a board is told it. The window and the report both take it from here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.errors import listing
from core.games.models.table import MODELS
from core.games.results import Verdict
from core.phrases import figure
from core.planning.appraisal.who_gains import Change, who_gains
from core.planning.caveats import Caveat
from core.planning.costs import HourlyCost, annuity
from core.planning.expansion.candidates import build_words
from core.planning.line.appraisal import LineAppraisal
from core.planning.line.estimate import PowerEstimate, method_sentence
from core.planning.line.plan import Plan
from core.presentation.curves import Gains, best_of, estimated_best
from core.presentation.money import exact_sum, rounded_sum, yearly_sum
from core.presentation.plans import build_table, caveat_sections, highest_point, line_advice
from core.presentation.sections import Section, TextTable
from core.scenario import HOURS_PER_YEAR, Scenario
from core.scenario.corridors import JOIN

_CHECKS = {
    Verdict.VERIFIED: "Checked: no firm could do better",
    Verdict.SEARCHED: "Checked by a search",
    Verdict.APPROXIMATE: "Approximate",
}
_VERBS = {
    "Consumers": ("gain", "lose"),
    "Producers": ("gain", "lose"),
    "Congestion rent": ("rises", "falls"),
}
# Letters. A longer list of projects goes below the headline, and a longer name is cut.
LONGEST_HEADLINE, LONGEST_NAME = 48, 32
COST_FACTORS = (0.5, 1.0, 1.5, 2.0, 4.0)


class KeyFigure(NamedTuple):
    """A figure in large type, with its meaning below it and its exact value in a tooltip."""

    value: str
    meaning: str
    exact: str = ""


@dataclass(frozen=True)
class Decision:
    """`check` says how the arithmetic was checked, and `gains` who gains how much per hour."""

    headline: str
    sentence: str = ""
    figures: tuple[KeyFigure, ...] = ()
    check: str = ""
    caveats: tuple[Caveat, ...] = ()
    gains: tuple[Change, ...] = ()


def line_decision(
    scenario: Scenario, curves: Sequence[LineAppraisal], estimate: PowerEstimate | None = None
) -> Decision:
    """For one line, under the first curve's model. The other curves and the estimate are beside."""
    curve, currency = curves[0], scenario.currency
    sweep, plan = curve.sweep, curve.plan
    if plan is None or plan.gain is None:
        return _without_cost(scenario, curve)
    today, name = sweep.today or 0.0, corridor_name(sweep.line)
    others = [_under(own, today, currency) for own in curves[1:]]
    if estimate and estimate.finished:
        others.append(_with_power(curve, estimate, currency))
    if plan.spread:
        low, high = (figure(float(f"{x - today:.3g}")) for x in plan.spread.span("capacity"))
        others += [f"Under other assumptions, add {low} to {high} MW."] * (low != high)
    if not plan.build.array.any():
        words = f"No more capacity{_ends(scenario, sweep.line)} gains more than it costs."
        most = highest_point(sweep)
        figures = [_yearly(most[1], currency, "a year at most, before its cost")] if most else []
        return Decision(
            f"Build nothing on {name}",
            " ".join(filter(None, [words, *others])),
            tuple(figures),
            _check(plan),
            plan.caveats,
        )
    words = f"That takes it from {figure(today)} to {figure(plan.rounded)} MW"
    words += _ends(scenario, sweep.line)
    uprate = scenario.uprate_of(sweep.line)
    if uprate and plan.build.array.sum() >= uprate.max * (1 - 1e-6):
        words += ", the most that was allowed"
    if uprate and uprate.cost.per == "capital" and plan.build_cost:
        capital = HourlyCost.as_stated(uprate, scenario)(plan.build.array.sum())
        words += f", for {rounded_sum(capital, currency)}"
    figures, gains = _figures(scenario, plan), _gains(scenario, plan)
    if any(x.capacity == today and x.expected_welfare is None for x in sweep.all_points()):
        words += ". Today's market has no stable outcome, so the gain over it has no firm figure"
        figures, gains = [], ()
    return Decision(
        f"Add {figure(plan.rounded - today)} MW to {name}",
        " ".join(filter(None, [f"{words}.", _shares(gains, currency), *others])),
        tuple(figures),
        _check(plan),
        plan.caveats,
        gains,
    )


def plan_decision(scenario: Scenario, plan: Plan) -> Decision:
    """For a choice among several candidates."""
    if plan.gain is None or not plan.build.array.any():
        is_built = plan.build.array.any()
        headline = "No recommendation" if plan.welfare is None else "Build nothing"
        return Decision(
            "The best plan" if is_built else headline, plan.summary, caveats=plan.caveats
        )
    words, gains = f"Build {build_words(scenario, plan.build)}", _gains(scenario, plan)
    is_long, count = len(words) > LONGEST_HEADLINE, int((plan.build.array > 0).sum())
    return Decision(
        f"Build {count} of the {len(plan.build)} candidates" if is_long else words,
        f"{words}. " * is_long + _shares(gains, scenario.currency),
        tuple(_figures(scenario, plan)),
        _check(plan),
        plan.caveats,
        gains,
    )


def yearly_plan_sections(scenario: Scenario, plan: Plan) -> Iterator[Section]:
    """The decision among all candidates, what it builds, who gains, and what it rests on."""
    decision, currency = plan_decision(scenario, plan), scenario.currency
    figures = listing(f"{own.meaning} is {own.value}" for own in decision.figures[1:])
    opening = [f"It gains {own.value} {own.meaning}." for own in decision.figures[:1]]
    ending = [f"{words[0].upper()}{words[1:]}." for words in (figures, decision.check) if words]
    yield Section(decision.headline, " ".join([*opening, decision.sentence, *ending]))
    yield Section("Candidates", "", build_table(scenario, plan))
    rows = [
        ["of which " * own.within + own.party, yearly_sum(own.amount, currency, True)]
        for own in decision.gains
    ]
    yield from [Section("Who gains", "", TextTable(["Party", "A year"], rows))] * bool(rows)
    yield from caveat_sections(decision.caveats)
    yield from [Section("How it was chosen", plan.summary)] * bool(decision.figures)


def gains_table(gains: Sequence[Change], currency: str) -> TextTable:
    """What each party gains in a year, in one row."""
    parties = [own for own in gains if not own.within]
    sums = [yearly_sum(own.amount, currency, True) for own in parties]
    return TextTable(["Who gains", *(own.party for own in parties)], [["A year", *sums]])


def cost_sections(curve: LineAppraisal, currency: str) -> Iterator[Section]:
    """The best addition if the build cost were lower or higher, read off the curve's points."""
    gains, today, best = Gains.of(curve.sweep), curve.sweep.today, best_of(curve)
    if not (curve.plan and best and gains.has_build_cost) or today is None:
        return
    costs, rows = gains.gross - gains.net, []
    for factor in COST_FACTORS:
        net = np.where(gains.capacity >= today, gains.gross - factor * costs, np.nan)
        planned = best[1] + (1 - factor) * curve.plan.build_cost
        if np.isnan(net).all():
            return
        at = int(np.nanargmax(net))
        is_other = factor != 1 and net[at] > planned + 1e-9 * (1 + abs(planned))
        capacity, gain = (
            (gains.capacity[at], net[at]) if is_other else (curve.plan.rounded, planned)
        )
        sums = (yearly_sum(own, currency, True) for own in (gain, planned))
        rows.append([f"{factor:.0%}", f"{figure(capacity - today)} MW", *sums])
    headings = ["Cost", "Best to add", "Its gain", "This plan's"]
    words = "Gains are for a year, after build cost."
    yield Section("If the build cost is wrong", words, TextTable(headings, rows))


def estimate_section(curve: LineAppraisal, estimate: PowerEstimate, currency: str) -> Section:
    """The estimate of market power in words, with its figures at each capacity."""
    points = zip(estimate.capacities, estimate.benefits, estimate.errors, strict=True)
    rows = [
        [figure(at), yearly_sum(benefit, currency, True), yearly_sum(error, currency)]
        for at, benefit, error in points
    ]
    headings = ["Capacity (MW)", "Competition benefit a year", "Standard error"]
    words = f"{_with_power(curve, estimate, currency)} {method_sentence(estimate)}".strip()
    return Section("Market power", words, TextTable(headings, rows, 0))


def _with_power(curve: LineAppraisal, estimate: PowerEstimate, currency: str) -> str:
    if not (curve.plan and (best := estimated_best(curve, estimate))):
        return ""
    is_same, today = best[0] == curve.plan.capacity.array.item(), curve.sweep.today or 0.0
    size = "the same capacity" if is_same else _addition(float(f"{best[0] - today:.3g}"))
    gain = f", for about {yearly_sum(best[1], currency)} a year" * (best[0] > today)
    return f"With market power: {size}{gain}."


def best_so_far(curve: LineAppraisal) -> str:
    """The best of the points of an unfinished curve, in a sentence. Empty while there are few."""
    gains, today = Gains.of(curve.sweep), curve.sweep.today
    if today is None or not gains.has_build_cost or np.isfinite(gains.net).sum() < 3:
        return ""
    added = float(gains.capacity[np.nanargmax(gains.net)]) - today
    return f"The best of those tried so far is to {_addition(float(f'{added:.2g}'))}."


def corridor_name(line: str) -> str:
    """Its id, after the word "line" if that is only a number, and cut short if it is long."""
    words = line if len(line) <= LONGEST_NAME else f"{line[: LONGEST_NAME - 1]}…"
    return words if any(map(str.isalpha, line)) else f"line{'s' * (JOIN in line)} {words}"


def _ends(scenario: Scenario, line: str) -> str:
    """Between which two nodes or zones a corridor runs. Empty if there is no one pair."""
    members = [scenario.find("lines", name) for name in scenario.lines_of(line)]
    pairs = [[scenario.find("nodes", x) for x in (own.from_node, own.to_node)] for own in members]
    for name in (lambda node: node.name or node.id, lambda node: node.zone):
        ends = {frozenset(map(name, pair)) for pair in pairs}
        if len(ends) == 1 and len(ends.pop() - {None}) == 2:
            words = " and ".join(map(name, pairs[0]))
            return f" between {'nodes ' * words[0].isdigit()}{words}"
    return ""


def _without_cost(scenario: Scenario, curve: LineAppraisal) -> Decision:
    currency = scenario.currency
    advice, sweep = line_advice(curve, currency), curve.sweep
    top = None if curve.plan or not sweep.values_line else best_of(curve) or highest_point(sweep)
    if top is None or sweep.baseline is None:
        return Decision(advice.headline, advice.summary, caveats=advice.caveats)
    return Decision(
        f"A build cost is needed for {corridor_name(sweep.line)}",
        f"More capacity{_ends(scenario, sweep.line)} would raise welfare. How much of it is worth "
        "building depends on what it costs.",
        (
            _yearly(top[1], currency, "a year at most, before its cost"),
            KeyFigure(f"{figure(top[0] - (sweep.today or 0.0), 3)} MW", "more would reach that"),
        ),
        caveats=advice.caveats,
    )


def _addition(added: float) -> str:
    return f"add {figure(added)} MW" if added > 1e-6 else "build nothing"


def _under(curve: LineAppraisal, today: float, currency: str) -> str:
    if (plan := curve.plan) is None or plan.gain is None:
        return ""
    model = MODELS[plan.model]
    opening = "If firms bid their costs" if model.maximises_welfare else f"Under {model.title}"
    gain = f", for {yearly_sum(plan.gain, currency)} a year" * bool(plan.build.array.any())
    return f"{opening}: {_addition(plan.rounded - today)}{gain}."


def _yearly(per_hour: float, currency: str, meaning: str) -> KeyFigure:
    exact = exact_sum(per_hour * HOURS_PER_YEAR, currency)
    return KeyFigure(yearly_sum(per_hour, currency), meaning, exact)


def _figures(scenario: Scenario, plan: Plan) -> list[KeyFigure]:
    """The same benefit in each year of the projects' life, as in the cost-benefit tables."""
    gain, currency = plan.gain or 0.0, scenario.currency
    built = (own for own in scenario.candidates if plan.build.get(own.id))
    lives = {own.cost.lifetime or scenario.lifetime for own in built}
    years = lives.pop() if len(lives) == 1 else scenario.lifetime
    value = gain * HOURS_PER_YEAR / annuity(scenario.discount_rate, years)
    terms = f"over {figure(years)} years at {100 * scenario.discount_rate:g}%"
    figures = [
        _yearly(gain, currency, "a year, after its cost" if plan.build_cost else "a year, if free"),
        KeyFigure(
            rounded_sum(value, currency),
            "net present value",
            f"{exact_sum(value, currency)} {terms}",
        ),
    ]
    if plan.build_cost:
        ratio = 1 + gain / plan.build_cost
        sums = (yearly_sum(own, currency) for own in (gain + plan.build_cost, plan.build_cost))
        exact = "A benefit of {} a year, against a cost of {}".format(*sums)
        figures.append(KeyFigure(figure(float(f"{ratio:.3g}"), 3), "benefit / cost", exact))
    return figures


def _gains(scenario: Scenario, plan: Plan) -> tuple[Change, ...]:
    after = plan.beyond or plan.outcome
    if not (plan.before and after):
        return ()
    return tuple(who_gains(scenario, plan.before, after, plan.build_cost))


def _shares(gains: Sequence[Change], currency: str) -> str:
    amounts, parts = {own.party: own.amount for own in gains if not own.within}, list[str]()
    for party, verbs in _VERBS.items():
        if round((amount := amounts.get(party, 0.0)) * HOURS_PER_YEAR):
            parts.append(f"{party.lower()} {verbs[amount < 0]} {yearly_sum(abs(amount), currency)}")
    words = listing(parts)
    return words and f"{words[0].upper()}{words[1:]} a year."


def _check(plan: Plan) -> str:
    if plan.method != "curve" and not plan.exact:
        return "The best that was found, and another may be better"
    if MODELS[plan.model].maximises_welfare and plan.verdict is Verdict.VERIFIED:
        return "Checked, given the inputs"
    return _CHECKS.get(plan.verdict, plan.verdict.heading)
