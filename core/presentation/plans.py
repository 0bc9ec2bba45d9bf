"""A plan's headline and tables, its cost-benefit figures, and the heat map of two lines."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from core.errors import listing
from core.games.models.table import MODELS
from core.phrases import figure, large_sum, signed
from core.planning.appraisal.cost_benefit import CostBenefit, Worth
from core.planning.appraisal.who_gains import who_gains
from core.planning.appraisal.years import Timing
from core.planning.caveats import Caveat
from core.planning.expansion.candidates import Project
from core.planning.expansion.heat_map import Surface
from core.planning.line.appraisal import LineAppraisal
from core.planning.line.assumptions import Spread
from core.planning.line.curve import (
    EXPECTED,
    expected_figures,
)
from core.planning.line.plan import Plan
from core.planning.line.sweep import Sweep
from core.presentation.charts import Cells, Chart, Spot, extent
from core.presentation.curves import best_of
from core.presentation.sections import Section, TextTable
from core.scenario import HOURS_PER_YEAR, Scenario

NO_FIGURE = "no equilibrium"
_WAYS = {
    "alone": (
        "Added alone (PINT)",
        "Each project added alone to today's grid. Those in brackets are not in the plan.",
    ),
    "removed": ("Taken out alone (TOOT)", "What each project adds to the rest of the plan."),
}
HEADING = "What this rests on"
_IN_SHORT = {
    "no-costs": "plants with no costs",
    "assumed-costs": "assumed plant costs",
    "assumed-build-cost": "an assumed build cost",
    "unprepared": "demand that ignores the price",
    "different-demand": "different demand curves",
    "short-sample": "a short sample",
    "idle-plants": "plants that never run",
    "steady-weather": "weather that never changes",
    "lost-load": "lost load",
    "assumed-owners": "assumed owners",
    "assumed-elasticity": "an assumed elasticity",
    "assumed-contracts": "assumed contracts",
    "price-takers": "small firms as price takers",
    "sampled-hours": "a sample of hours",
    "small-gain": "a gain within its error",
    "reactance-kept": "reconductoring rather than a new circuit",
    "at-bound": "a bid at its bound",
    "no-pure-equilibrium": "cases with no pure equilibrium",
    "joined-markets": "markets that a line merges",
}


def build_table(scenario: Scenario, plan: Plan) -> TextTable:
    """What is built comes first."""
    projects = [Project.of(c, scenario) for c in scenario.candidates if c.id in plan.build]
    rows = [
        [p.id, p.place, p.amount(p.most)]
        + (
            [
                p.amount(size),
                large_sum(p.cost(size) * HOURS_PER_YEAR, scenario.currency)
                + " (assumed)" * bool(p.candidate.cost.assumed),
            ]
            if (size := plan.build[p.id])
            else ["–", ""]
        )
        for p in sorted(projects, key=lambda p: not plan.build[p.id])
    ]
    return TextTable(["Candidate", "Where", "At most", "Build", "Cost a year"], rows, 2)


def caveat_sections(caveats: Iterable[Caveat]) -> Iterator[Section]:
    """The caveats as one list, if there are any."""
    if words := "\n".join(f"• {caveat.text}" for caveat in caveats):
        yield Section(HEADING, words)


def note_sections(notes: Iterable[str]) -> Iterator[Section]:
    """The small print as one passage, if there is any."""
    if words := " ".join(notes):
        yield Section("Notes", words)


@dataclass(frozen=True)
class Advice:
    """What to build, as every view words it: a `headline` of a few words, and then sentences.

    `details` are what stands behind the summary, and `notes` the small print.
    """

    headline: str
    summary: str
    caveats: tuple[Caveat, ...] = ()
    details: str = ""
    notes: tuple[str, ...] = ()

    def sections(self) -> Iterator[Section]:
        """All but the notes."""
        yield Section(self.headline, f"{self.summary} {self.details}".strip())
        yield from caveat_sections(self.caveats)


def plan_advice(plan: Plan, currency: str) -> Advice:
    """The headline and the sentences of a plan."""
    headline = "The best plan" if plan.method != "curve" else f"Best: {figure(plan.rounded)} MW"
    if not plan.build.array.any():
        headline = "No recommendation" if plan.welfare is None else "Build nothing"
    details = f"{plan.market_sentence} {benefit_sentence(plan, currency)}".strip()
    summary = f"{plan.summary} {spread_sentence(plan.spread, currency)}".strip()
    return Advice(headline, summary, plan.caveats, details, plan.notes)


def _rough(capacity: float) -> str:
    """To three digits, as the headline of a plan on a rough curve is."""
    return figure(float(f"{capacity:.3g}"))


def spread_sentence(spread: Spread | None, currency: str) -> str:
    """The range of the advice over what is assumed. Empty if that was not worked out."""
    if spread is None:
        return ""
    low, high = map(_rough, spread.span("capacity"))
    least, most = (large_sum(own * HOURS_PER_YEAR, currency) for own in spread.span("gain"))
    capacity = f"stays at {low} MW" if low == high else f"runs from {low} to {high} MW"
    if (low, least) == (high, most):
        return f"Under other reasonable assumptions the best capacity {capacity}."
    words = (
        f"Under other reasonable assumptions the best capacity {capacity}, and its gain runs from "
        f"{least} to {most} a year. The {spread.matters_most} "
        f"matter{'s' * (spread.matters_most != 'owners')} most."
    )
    if (worst := spread.span("planned_gain")[0]) < 0:
        words += f" At worst this plan loses {large_sum(-worst * HOURS_PER_YEAR, currency)} a year."
    return words


def spread_sections(spread: Spread | None, currency: str) -> Iterator[Section]:
    """The best capacity and its gain under each other assumption."""
    if spread is None:
        return
    rows = [
        [
            own.assumption.capitalize(),
            own.value,
            _rough(own.capacity),
            *(
                _sum(x * HOURS_PER_YEAR, currency, True)
                for x in (own.gain, own.planned_gain, own.most_benefit)
            ),
        ]
        for own in spread.variants
    ]
    headings = [
        "Assumption",
        "Value",
        "Best capacity (MW)",
        "Its gain a year",
        "The plan's gain",
        "Most benefit",
    ]
    words = (
        "One assumption is changed at a time, and solved at a few capacities, so these rows are "
        "estimates. Gains are after build cost. The most benefit is that of any capacity in a "
        "year, before its cost."
    )
    yield Section("If the assumptions are wrong", words, TextTable(headings, rows, 2))


def line_advice(curve: LineAppraisal, currency: str) -> Advice:
    """That of the line's plan; or, while it has no build cost, the most that it could be worth."""
    if curve.plan:
        return plan_advice(curve.plan, currency)
    sweep = curve.sweep
    words = " ".join((sweep.usefulness, *sweep.notes)).strip()
    ask = "Enter the cost of more capacity to get the best."
    top = best_of(curve) or highest_point(sweep)
    if not sweep.values_line:
        headline = "Not valued"
    elif sweep.baseline is None:
        headline, words = "No recommendation", "No capacity that was tried has an equilibrium."
    elif top:
        headline = f"Worth up to {large_sum(top[1] * HOURS_PER_YEAR, currency)} a year"
        where = f"That is the highest point plotted, at {figure(top[0])} MW. "
        words = f"{where * (not best_of(curve))}{words} {ask}"
    elif sweep.today is not None and sweep.points[-1].capacity > sweep.today:
        headline = "Nothing to gain"
        words = words if sweep.usefulness else f"No capacity plotted gains over today's. {words}"
    elif sweep.saturation is None:
        headline, words = "No cost entered", f"{ask} {words}"
    else:
        is_ample = sweep.today is None or sweep.saturation <= sweep.today
        headline = "Nothing to gain" if is_ample else sweep.line
    return Advice(headline, " ".join(words.split()), sweep.caveats)


def plan_sections(scenario: Scenario, plan: Plan) -> Iterator[Section]:
    """A plan's advice, what it builds, and who gains."""
    yield from plan_advice(plan, scenario.currency).sections()
    yield from spread_sections(plan.spread, scenario.currency)
    if plan.method != "curve":
        yield Section("Candidates", "", build_table(scenario, plan))
    if not (plan.before and plan.outcome and plan.build.array.any()):
        return
    if scenario.shocks:
        weights = [weight for _, weight, _ in scenario.by_period()]
        old, new = (expected_figures(own, weights) for own in (plan.before, plan.outcome))
        rows = [
            [EXPECTED[n].format(scenario.currency), figure(old[n]), figure(new[n])] for n in old
        ]
        yield Section(table=TextTable(["", "Baseline", "As planned"], rows))
    ends = {f"{scenario.currency}/h": plan.outcome, "With any more": plan.beyond}
    cost = plan.build_cost
    columns = {
        heading: {
            (x.party, x.within): x.amount for x in who_gains(scenario, plan.before, end, cost)
        }
        for heading, end in ends.items()
        if end
    }
    rows = [
        ["of which " * within + party, *(signed(x[party, within]) for x in columns.values())]
        for party, within in next(iter(columns.values()))
    ]
    yield Section("Who gains", "", TextTable(["Party", *columns], rows))


def heat_map_chart(scenario: Scenario, surface: Surface) -> Chart:
    """Gain over the capacities of two lines, with today's point and the best one."""
    (across, up), gain = surface.capacities, surface.gain
    labels = (f"Capacity of {line} (MW)" for line in surface.lines)
    chart = Chart(next(labels), next(labels), extent(across), extent(up))
    chart.title = f"{scenario.name}: {MODELS[surface.model].title}"
    chart.note = "Blank: no equilibrium." * bool(np.isnan(gain).any())
    chart.marks.append(Cells(surface.meaning(scenario.currency), across, up, gain))
    chart.marks.append(Spot("Today", *surface.today, symbol="circle"))
    if best := surface.best:
        words = f"Best: {figure(best[0])} and {figure(best[1])} MW"
        chart.marks.append(Spot(words, *best[:2], symbol="star", is_above=False))
    return chart


def benefit_sections(found: CostBenefit) -> Iterator[Section]:
    """A plan's costs and benefits, those of each project, and who gains."""
    first = next(iter(found.models.values())).whole.money
    if any(found.build.values()):
        words = (
            f"Over {figure(first.years)} years at {100 * first.rate:g}%, with the same benefit in "
            "each. The benefit is the rise in welfare before any cost."
        )
        yield Section("Costs and benefits of the plan", words, _whole_table(found))
    yield from caveat_sections(found.caveats)
    if found.weather:
        yield _weather_section(found, first.annuity + first.running)
    if found.timing:
        yield _timing_section(found.timing, found.currency)
    is_lone = len(found.amounts) == 1 and any(found.build.values())
    for part, (title, words) in () if is_lone else _WAYS.items():
        if (grid := _project_table(found, part)).rows:
            yield Section(title, words, grid)
    if any(found.build.values()):
        yield from _share_sections(found)


def _weather_section(found: CostBenefit, cost: float) -> Section:
    known, currency = [x for x in found.weather.values() if x is not None], found.currency
    rows = [
        [name, _sum(own, currency), "" if own is None else _sum(own - cost, currency, True)]
        for name, own in found.weather.items()
    ]
    words = f"The plan covers its yearly cost in {sum(x >= cost for x in known)} of {len(rows)}."
    if known:
        least, mean, most = (
            _sum(x, currency) for x in (min(known), sum(known) / len(known), max(known))
        )
        words += f" Its benefit runs from {least} to {most}, with a mean of {mean}."
    return Section(
        "Weather years", words, TextTable(["Year", "Benefit a year", "After cost"], rows)
    )


def _timing_section(timing: Timing, currency: str) -> Section:
    first, best = min(timing.values), timing.best_year
    words = f"Best: in service in {best}." if best else "It does not pay in any of these years."
    words += (
        " The benefit runs in a straight line between the target years, and then stays as in the "
        f"last. Net present values are discounted to {first}."
    )
    shown = {
        *timing.benefits,
        best or first,
        *range(first, max(timing.values), 1 + len(timing.values) // 16),
    }
    rows = [
        [
            str(year),
            listing(["target"] * (year in timing.benefits) + ["best"] * (year == best)),
            _sum(timing.benefit(year), currency),
            _sum(timing.values[year], currency),
        ]
        for year in sorted(shown)
    ]
    headings = ["In service from", "", "Benefit that year", "Net present value"]
    return Section("When to build", words, TextTable(headings, rows, 2))


def _sum(amount: float | None, currency: str, sign: bool = False) -> str:
    if amount is None:
        return NO_FIGURE
    return "+" * (sign and round(amount) > 0) + large_sum(round(amount), currency)


def _benefit(worth: Worth, currency: str) -> str:
    where = {"with": " with it", "without": " without it", "either way": " either way"}
    return _sum(worth.benefit, currency) + where.get(worth.lacking, "")


def _years(years: float | None, worth: Worth) -> str:
    """A payback beyond the lifetime never comes."""
    if worth.benefit is None:
        return ""
    return "never" if years is None or years > worth.money.years else figure(years, 3)


def _ratio(worth: Worth) -> str:
    return "" if worth.ratio is None else figure(round(worth.ratio, 4), 3)


def _whole_table(found: CostBenefit) -> TextTable:
    currency, wholes = found.currency, [each.whole for each in found.models.values()]
    lines: dict[str, Callable[[Worth], str]] = {
        "Capital cost": lambda x: _sum(x.money.capital, currency),
        "Its annuity": lambda x: _sum(x.money.annuity, currency),
        "Running cost a year": lambda x: _sum(x.money.running, currency),
        "Benefit a year": lambda x: _benefit(x, currency),
        "Net present value": lambda x: _sum(x.net_present_value, currency),
        "Benefit/cost ratio": _ratio,
        "Payback (years)": lambda x: _years(x.payback, x),
        "Discounted payback (years)": lambda x: _years(x.discounted_payback, x),
        "Change in CO2 (t a year)": lambda x: "" if x.co2 is None else signed(round(x.co2)),
        "Verdict": lambda x: x.verdict.value,
    }
    rows = [[name, *map(cell, wholes)] for name, cell in lines.items()]
    return TextTable(["", *_titles(found)], [row for row in rows if any(row[1:])])


def _titles(found: CostBenefit) -> list[str]:
    return [MODELS[name].title for name in found.models]


def _project_table(found: CostBenefit, part: str) -> TextTable:
    rows, currency = [], found.currency
    for name in sorted(found.amounts, key=lambda name: not found.build[name]):
        label = f"{name}: {found.amounts[name]}"
        label = label if found.build[name] else f"({label})"
        for title, each in zip(_titles(found), found.models.values(), strict=True):
            if own := getattr(each, part).get(name):
                near = " (approximate)" * (
                    own.benefit is not None and not own.verdict.is_equilibrium
                )
                cost, value = own.money.annuity + own.money.running, own.net_present_value
                sums = _sum(cost, currency), _benefit(own, currency), _sum(value, currency)
                co2 = "" if own.co2 is None else signed(round(own.co2))
                cells = (*sums, _ratio(own), _years(own.payback, own))
                rows.append([label, title + near, *cells, co2])
                label = ""
    headings = ["Project", "Model", "Cost a year", "Benefit a year", "NPV", "Benefit / cost"]
    headings += ["Payback (years)", "CO2 (t a year)"]
    width = len(headings) - (not any(row[-1] for row in rows))
    return TextTable(headings[:width], [row[:width] for row in rows], 2)


def _share_sections(found: CostBenefit) -> Iterator[Section]:
    known = {MODELS[name].title: each for name, each in found.models.items() if each.parties}
    if not known:
        return
    columns = [{x._replace(amount=0): x.amount for x in each.parties} for each in known.values()]
    rows = [
        [
            "of which " * key.within + key.party,
            *(_sum(x[key], found.currency, True) for x in columns),
        ]
        for key in columns[-1]
    ]
    yield Section(
        "Gains by party", "A year, before build cost.", TextTable(["Party", *known], rows)
    )
    for title, each in ((title, x) for title, x in known.items() if len(x.zones) > 1):
        zones = [*each.zones.items(), ("Total", np.sum(list(each.zones.values()), axis=0))]
        rows = [
            [z, *(_sum(x, found.currency, True) for x in (*own, own.sum()))] for z, own in zones
        ]
        yield Section(
            f"Gains by zone: {title}",
            "A year, before build cost. A line's field 'Rent to From' splits its rent.",
            TextTable(["Zone", "Consumers", "Producers", "Congestion rent", "Total"], rows),
        )


def benefit_sentence(plan: Plan, currency: str) -> str:
    """How much of a plan's gain comes from more competition. Empty where none does."""
    if plan.competition_benefit is None or plan.gain is None or not plan.build.array.any():
        return ""
    gross, money = plan.gain + plan.build_cost, f"{currency}/h"
    return (
        f"Competition benefit: {signed(plan.competition_benefit)} {money}. Before build cost the "
        f"{'line' if plan.method == 'curve' else 'plan'} gains {figure(gross)} {money}, against "
        f"{figure(round(gross - plan.competition_benefit, 5))} under perfect competition."
    )


def highest_point(sweep: Sweep) -> tuple[float, float] | None:
    """The least capacity with the curve's largest gain before build cost, and that gain."""
    base, today = sweep.baseline, sweep.today
    if base is None or today is None:
        return None
    levels = ((x.capacity, x.judged(sweep.select)) for x in sweep.all_points())
    gains = [(at, level - base) for at, level in levels if level is not None and at > today]
    noise = 1e-9 * (1 + abs(base)) + 2 * sweep.error
    most = max((gain for _, gain in gains), default=0.0)
    return next(x for x in gains if x[1] >= most - noise) if most > noise else None


def in_short(caveats: Iterable[Caveat]) -> str:
    """One sentence that names them all, to stand beside a figure. Empty if there are none."""
    names = listing(caveat.brief or _IN_SHORT[caveat.kind] for caveat in caveats)
    return names and f"Rests on {names}."
