"""Scenarios side by side, against one of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from core.arrays import Figures, Floats
from core.auctions.calls import auction
from core.auctions.results import GOALS, Auction
from core.errors import InputError, listing
from core.games.models.table import DEFAULT_MODEL
from core.games.results import Outcome, Solution
from core.games.run import MarketRun
from core.planning import caveats
from core.planning.appraisal.attribution import Cause, causes
from core.planning.appraisal.who_gains import PARTIES, gains_by_zone, welfare_by_zone
from core.planning.calls import with_terms
from core.planning.caveats import Caveat, State
from core.planning.costs import cost_of_widening
from core.planning.line.appraisal import LineAppraisal, appraise_line
from core.planning.line.congestion import default_line
from core.planning.line.curve import can_value_lines
from core.planning.line.sweep import default_range
from core.scenario import Corridor, FixedDemand, Line, Scenario
from core.scenario.corridors import member_ids
from core.scenario.differences import Difference, differences
from core.scenario.topology import connected_parts


@dataclass(frozen=True)
class Case:
    """One scenario's results. The changes are from the base, and empty if either has no outcome."""

    name: str
    scenario: Scenario
    solution: Solution
    outcome: Outcome | None
    gains: Mapping[str, Floats]
    price_changes: Figures
    curve: LineAppraisal | None
    auctions: Mapping[str, Auction] = field(default_factory=dict)
    build_cost: float | None = None
    """Of the capacity that it has over the base, where the base's uprates give that a cost."""
    causes: tuple[Cause, ...] = ()
    """The inputs that made its welfare differ from the base's."""

    @property
    def gain(self) -> float | None:
        return float(sum(zone.sum() for zone in self.gains.values())) if self.gains else None

    def to_dict(self) -> dict[str, Any]:
        def named(amounts: Any) -> dict[str, float]:
            return dict(zip(PARTIES, amounts.tolist(), strict=True)) | {
                "total": float(amounts.sum())
            }

        plan = self.curve.plan if self.curve else None
        return {
            "name": self.name,
            "solution": self.solution.to_dict(),
            "gain": named(sum(self.gains.values())) if self.gains else None,
            "build_cost": self.build_cost,
            "causes": [cause._asdict() for cause in self.causes],
            "gain_by_zone": {zone: named(amounts) for zone, amounts in self.gains.items()},
            "price_changes": self.price_changes.to_dict(),
            "sweep": self.curve.sweep.to_dict() if self.curve else None,
            "auctions": {goal: held.to_dict() for goal, held in self.auctions.items()},
            "plan": plan.to_dict() if plan else None,
        }


@dataclass(frozen=True)
class Comparison:
    """The base comes first."""

    model: str
    line: str | None
    cases: tuple[Case, ...]
    differences: tuple[Difference, ...]
    notes: tuple[str, ...]
    caveats: tuple[Caveat, ...] = ()

    @property
    def currency(self) -> str:
        return self.cases[0].scenario.currency

    @property
    def scenarios(self) -> tuple[Case, ...]:
        """The cases, by their name in JSON."""
        return self.cases

    @property
    def has_one_demand(self) -> bool:
        """Whether all serve the same demand, without which more welfare is no better choice."""
        first, *rest = (_demand_of(case.scenario) for case in self.cases)
        return all(own == first for own in rest)

    @property
    def is_costed(self) -> bool:
        """Whether some scenario widens a line, and the cost of all that each one adds is known."""
        costs = [case.build_cost for case in self.cases]
        return None not in costs and any(costs)

    def net_gain(self, case: Case) -> float:
        """Over the base per hour, after the cost of wider lines if that is known for all."""
        return (case.gain or 0.0) - (case.build_cost or 0.0) * self.is_costed

    @property
    def ranked(self) -> list[Case]:
        """Those that have an equilibrium, from the highest `net_gain` down."""
        settled = [x for x in self.cases if x.gain is not None and x.solution.is_settled]
        usable = settled if self.cases[0].solution.is_settled else []
        return sorted(usable, key=lambda case: -round(self.net_gain(case), 6))

    def to_dict(self) -> dict[str, Any]:
        return {
            "ranking": [case.name for case in self.ranked],
            "model": self.model,
            "base": self.cases[0].name,
            "line": self.line,
            "differences": [difference.to_dict() for difference in self.differences],
            "scenarios": [case.to_dict() for case in self.cases],
            "notes": list(self.notes),
            "caveats": [caveat.to_dict() for caveat in self.caveats],
        }


def compare(
    scenarios: Sequence[Scenario],
    model: str = DEFAULT_MODEL,
    *,
    line: str | None = None,
    select: str = "best",
    n_minus_1: bool | None = None,
    **options: Any,
) -> Comparison:
    """Two or more scenarios under one model, against the first."""
    scenarios = [with_terms(own, None, n_minus_1) for own in scenarios]
    return compare_scenarios(scenarios, model, options, line, select)


def compare_scenarios(
    scenarios: Sequence[Scenario],
    model: str,
    options: Mapping[str, Any],
    line: str | None = None,
    select: str = "best",
    progress: Callable[[float, Callable[[], Comparison]], None] = lambda share, so_far: None,
) -> Comparison:
    """Without a `line`, the curves are for the one that differs, or the most valuable."""
    if len(scenarios) < 2:
        raise InputError("scenarios: a comparison needs at least two.")
    if len(currencies := dict.fromkeys(scenario.currency for scenario in scenarios)) > 1:
        raise InputError(f"currency: the scenarios use {listing(currencies)}. Give them the same.")
    names, runs, solutions = _distinct_names(scenarios), list[MarketRun](), []
    for name, scenario in zip(names, scenarios, strict=True):
        try:
            runs.append(MarketRun(scenario, model, options, runs[0] if runs else None))
            solutions.append(runs[-1].solve())
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    outcomes = [s.selected(select) or next(iter(s.outcomes), None) for s in solutions]
    zones = [welfare_by_zone(s, o) if o else {} for s, o in zip(scenarios, outcomes, strict=True)]
    if line is not None:
        runs[0].corridor(line)
    if all(map(can_value_lines, scenarios)):
        line = line or _resized(scenarios) or default_line(runs[0])
    having = [row for row, s in enumerate(scenarios) if line and _has(s, line)]
    found, curves = tuple(differences(scenarios)), dict[int, LineAppraisal]()

    auctions, unheld = _auctions(names, scenarios)
    costs = [cost_of_widening(scenarios[0], scenario) for scenario in scenarios]
    reasons: dict[int, tuple[Cause, ...]] = {}

    def so_far() -> Comparison:
        cases = []
        for row, (outcome, own) in enumerate(zip(outcomes, zones, strict=True)):
            gains = gains_by_zone(zones[0], own) if zones[0] and own else {}
            known = names[row], scenarios[row], solutions[row], outcome
            changes = _price_changes(outcomes[0], outcome)
            rest = curves.get(row), auctions.get(row, {}), costs[row], reasons.get(row, ())
            cases.append(Case(*known, gains, changes, *rest))
        plans = (x.plan.caveats for x in curves.values() if x.plan)
        warnings = caveats.first_of_each_kind(_caveats(runs, cases), *plans)
        return Comparison(model, line, tuple(cases), found, (*_cautions(cases), *unheld), warnings)

    if line is not None:
        lows, highs = zip(*(default_range(runs[row], line) for row in having), strict=True)
        for done, row in enumerate(having):

            def report(share: float, _: object, done: int = done) -> None:
                progress(0.8 * (done + share) / len(having), so_far)

            report(0.0, None)
            curves[row] = appraise_line(runs[row], line, (min(lows), max(highs)), select, report)
    for row, case in enumerate(so_far().cases):
        if row and case.gain is not None:

            def tell(share: float, row: int = row) -> None:
                progress(0.8 + 0.2 * (row - 1 + share) / (len(scenarios) - 1), so_far)

            reasons[row] = causes(runs[0], case.scenario, case.gain, select, tell)
    return so_far()


def _demand_of(scenario: Scenario) -> tuple[object, ...]:
    """The demands in every period, whoever owns them."""
    changes = (scenario.series, *(period.set for period in scenario.periods))
    return (
        {own.id: own.model_copy(update={"firm": None}) for own in scenario.demands},
        [x for own in changes if (x := {k: v for k, v in own.items() if k.startswith("demands.")})],
    )


def _has(scenario: Scenario, line: str) -> bool:
    """Whether all of a line or corridor is there, in service, and can be varied."""
    limits = scenario.limits()
    members = [limits[name] for name in member_ids(line, limits)]
    is_whole = len(members) == 1 or all(member.capacity is not None for member in members)
    return bool(members) and is_whole and all(member.in_service for member in members)


def _caveats(runs: Sequence[MarketRun], cases: Sequence[Case]) -> Iterator[Caveat]:
    first, base = runs[0], cases[0]
    apart = [x.name for x in cases if x.scenario.demands != base.scenario.demands]
    if apart and all(case.scenario.assumed_elasticity for case in cases):
        yield Caveat(
            "different-demand",
            f"The assumed demand curves of {listing(apart)} differ from those of {base.name}. That "
            "can dwarf the gain from a line. Prepare one scenario, and make the others from it.",
        )
    for run, case in zip(runs, cases, strict=True):
        yield from caveats.of_inputs(run)
        yield from caveats.of_change(case.scenario, State.of(base.outcome), State.of(case.outcome))
        if case is not base and case.outcome and base.outcome:
            errors = caveats.Errors.between(base.outcome, case.outcome)
            yield from caveats.of_errors(run, case.gain or 0.0, errors, f"In {case.name} the")
        if lines := _widened(base.scenario, case.scenario):
            corridor = Corridor.of(lines)
            yield from caveats.reactance_kept(
                [corridor.id] * caveats.keeps_reactance(first, corridor)
            )
    missing = sum(not case.solution.equilibria for case in cases)
    yield from caveats.no_equilibrium(first, missing, len(cases), "scenario")
    if first.model.merges_markets and len({connected_parts(x.scenario).max() for x in cases}) > 1:
        yield Caveat(
            "joined-markets",
            "A line joins markets that are apart in another scenario. Under this model even the "
            "thinnest makes firms compete as in one market. Keep it in both, at 0 MW in one.",
        )


def _widened(base: Scenario, other: Scenario) -> list[Line]:
    """The base's lines that have another capacity in `other`, but the same reactance."""
    new = {line.id: line for line in other.lines}
    pairs = ((line, new[line.id]) for line in base.lines if line.id in new)
    return [x for x, y in pairs if x.capacity != y.capacity and x.reactance == y.reactance]


def _auctions(
    names: Sequence[str], scenarios: Sequence[Scenario]
) -> tuple[dict[int, dict[str, Auction]], list[str]]:
    """If any scenario has one set up: each one's auctions by goal, or why it has none."""
    held, notes = {}, []
    for row, scenario in enumerate(scenarios if any(s.auction for s in scenarios) else ()):
        try:
            held[row] = {goal: auction(scenario, goal) for goal in GOALS}
        except InputError as error:
            notes.append(f"The auction of {names[row]} cannot be held. {error}")
    return held, notes


def _distinct_names(scenarios: Sequence[Scenario]) -> list[str]:
    names = [scenario.name for scenario in scenarios]
    return [f"{n} ({at})" if names.count(n) > 1 else n for at, n in enumerate(names, 1)]


def _price_changes(base: Outcome | None, outcome: Outcome | None) -> Figures:
    if base is None or outcome is None:
        return Figures((), ())
    shared = tuple(node for node in outcome.prices if node in base.prices)
    return Figures(shared, [outcome.prices[node] - base.prices[node] for node in shared])


def _cautions(cases: Sequence[Case]) -> tuple[str, ...]:
    notes = []
    if failing := [case.name for case in cases if not case.solution.is_settled]:
        notes.append(f"The figures for {listing(failing)} are not those of an equilibrium.")

    def worth_of_fixed_load(case: Case) -> float:
        fixed = (d.id for d in case.scenario.demands if isinstance(d, FixedDemand))
        served = (
            sum(max(case.outcome.consumption[name], 0) for name in fixed) if case.outcome else 0
        )
        return round(case.scenario.load_value * served)

    if len({worth_of_fixed_load(case) for case in cases if case.outcome}) > 1:
        is_stated = any(case.scenario.value_of_lost_load for case in cases)
        value, short = ("value of lost load", "value") if is_stated else ("price cap", "cap")
        notes.append(
            f"Fixed load is valued at the {value}, and the {short} or the load served differs. "
            "That can dwarf the other changes in consumer surplus and welfare."
        )
    return tuple(notes)


def _resized(scenarios: Sequence[Scenario]) -> str | None:
    """The line whose capacity differs, if just one does."""
    base = {name: x.capacity for name, x in scenarios[0].limits().items() if x.in_service}
    lines = (line for scenario in scenarios[1:] for line in scenario.limits().values())
    differing = {line.id for line in lines if base.get(line.id, line.capacity) != line.capacity}
    return differing.pop() if len(differing) == 1 else None
