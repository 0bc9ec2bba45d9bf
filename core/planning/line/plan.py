"""The best capacity to add to a line."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Figures
from core.clearing.capacity import CapacityCurve
from core.errors import InputError
from core.games.results import MIXED, Outcome, Verdict
from core.games.run import MarketRun
from core.phrases import figure
from core.planning import caveats
from core.planning.appraisal.who_gains import jump_note
from core.planning.caveats import Caveat
from core.planning.costs import HourlyCost, basis_notes, cost_basis
from core.planning.line.assumptions import Spread, assumption_spread
from core.planning.line.curve import (
    NUDGES,
    STEP,
    CurvePoint,
    LineCurve,
    Progress,
    check_selection,
    unwatched,
)
from core.planning.line.edges import EQUALLY_GOOD, RESOLUTION, differ, scan_capacities
from core.planning.line.sweep import baseline, beside_competition, error_caveats, gap_caveats
from core.planning.line.wording import (
    equilibrium_notes,
    forgone_sentence,
    least_gain_notes,
    plan_summary,
    summary_from_a_gap,
)
from core.scenario import HOURS_PER_YEAR, Uprate


@dataclass(frozen=True)
class Plan:
    """`welfare` is after build cost, and `gain` is over building nothing; both are per hour.

    The verdict is that of the market with the plan built, or weaker if the choice rests on a
    search. `exact` says that no other choice can be better.
    """

    model: str
    verdict: Verdict
    build: Figures
    capacity: Figures
    build_cost: float
    welfare: float | None
    gain: float | None
    exact: bool
    summary: str
    outcome: Outcome | None
    before: Outcome | None
    notes: tuple[str, ...] = ()
    select: str = "best"
    competition_benefit: float | None = None
    """The gain before build cost, less what the same capacity gains under perfect competition."""
    rounded: float = 0.0
    """The capacity to four digits. Beside an edge it is rounded away from the edge."""
    method: str = "curve"
    """For one uprate "curve"; otherwise "optimisation", "enumeration" or "search"."""
    gap: float | None = None
    """The most by which any other plan's welfare can be higher, where that is known."""
    tried: int = 0
    skipped: int = 0
    """Of the plans `tried`, those that could not be ranked, for want of an equilibrium."""
    caveats: tuple[Caveat, ...] = ()
    cost_basis: str | None = None
    beyond: Outcome | None = None
    """The market with a little more capacity, if prices jump at the planned one."""
    spread: Spread | None = None
    """The advice under other values of what was assumed, if that was asked for."""

    @property
    def yearly_gain(self) -> float | None:
        """The gain after build cost, as money for a year."""
        return None if self.gain is None else self.gain * HOURS_PER_YEAR

    @property
    def market_sentence(self) -> str:
        mixed = ", with firms varying their bids at random" * bool(
            self.outcome and self.outcome.regime == MIXED
        )
        return f"The market then: {(self.outcome or self).verdict.heading.lower()}{mixed}."

    def to_dict(self) -> dict[str, Any]:
        parts = {k: v.to_dict() if hasattr(v, "to_dict") else v for k, v in vars(self).items()}
        del parts["beyond"]
        listed = {"notes": list(self.notes), "caveats": [own.to_dict() for own in self.caveats]}
        return parts | {"verdict": self.verdict.value, **listed}


def best_plan(
    run: MarketRun,
    uprate: Uprate,
    select: str = "best",
    progress: Progress = unwatched,
    curve: LineCurve | None = None,
    deadline: float = math.inf,
    with_ranges: bool = False,
) -> Plan:
    """The size of one uprate with the highest welfare after build cost.

    An exact curve is maximised piece by piece. Any other is scanned, until `deadline` on the
    monotonic clock. `curve` is that of the uprate's line, if some of it has been solved.
    `with_ranges` sizes it again under other values of whatever the scenario only assumes.
    """
    check_selection(select)
    scenario, line = run.scenario, uprate.line
    corridor = scenario.corridor(line, uprate)
    corridor.check_usable()
    if (today := corridor.capacity) is None:
        raise InputError(
            f"candidates.{uprate.id}: line '{line}' is unlimited already. Give it a capacity."
        )
    cost, limit = HourlyCost.of(uprate, scenario), "candidate"
    stated, budget = HourlyCost.as_stated(uprate, scenario), scenario.budget
    if budget is not None and (most := stated.within(budget)) < uprate.max:
        uprate, limit = uprate.model_copy(update={"max": most}), "budget"
    curve = curve or LineCurve(run, corridor, today, cost)
    if curve.exact:
        points, is_late = curve.points(_peaks(curve.exact, cost, today, today + uprate.max)), False
    else:
        points, is_late = scan_capacities(curve, today + uprate.max, select, progress, deadline)
    base, notes = baseline(curve, points)
    if base is None or (from_welfare := base.judged(select)) is None:
        solution = run.solve()
        return Plan(
            model=run.model.name,
            verdict=Verdict.NONE_FOUND if uprate.max else solution.verdict,
            build=Figures((uprate.id,), [0.0]),
            capacity=Figures((line,), [today]),
            build_cost=0.0,
            welfare=None,
            gain=None,
            exact=False,
            summary="No capacity tried has an equilibrium to judge by, so none is recommended.",
            outcome=None,
            before=None,
            notes=solution.notes,
            select=select,
            caveats=caveats.first_of_each_kind(caveats.of_inputs(run), gap_caveats(curve, points)),
            cost_basis=cost_basis([uprate]),
        )

    nets = {p: own - p.build_cost for p in points if (own := p.judged(select)) is not None}
    best = _best(nets, EQUALLY_GOOD * (1 + abs(from_welfare)))
    added, gain = min(best.capacity - today, uprate.max), nets[best] - from_welfare
    before, after = (run.at_capacity(corridor, point.capacity) for point in (base, best))
    if is_limited := bool(added) and added >= uprate.max * (1 - RESOLUTION):
        notes += (f"The {limit} allows no more than {figure(uprate.max)} MW; more may pay.",)
    rounded, side = _rounded(curve, best, select) if added else (today, 0)
    benefit = None
    summary = plan_summary(line, rounded, rounded - today if added else 0, gain, scenario.currency)
    if base.capacity != today and added:
        summary = summary_from_a_gap(
            line, rounded, curve.points([today])[0], nets[best], scenario.currency
        )
    if is_limited:
        summary += f" That is the most that the {limit} allows."
    if not added and uprate.cost.per == "hour" and cost.linear > scenario.price_cap:
        summary += " Its cost was read as due every hour. If it is capital, say so with 'per'."
    if added and not best.build_cost:
        summary += " No build cost has been entered."
    if not run.model.maximises_welfare:
        benefit = beside_competition(curve, base, [best], select)[0].competition_benefit
        notes += equilibrium_notes(side, points, select)
        notes += least_gain_notes(base, best, scenario.currency)
    verdict, beyond = (after.mixed or after).verdict, None
    for side_words in _sides_of_a_jump(curve, best) if added and not is_limited else ():
        nearby = run.sketch(corridor, best.capacity + NUDGES[side_words])
        old, new, past = (
            next(iter(x.outcomes), after.outcomes[0]) for x in (before, after, nearby)
        )
        if note := jump_note(old, new, past, scenario.currency, side_words):
            beyond, notes = past if curve.exact else None, (*notes, note)
    if is_late:
        verdict = Verdict.weakest([verdict, Verdict.APPROXIMATE])
        summary += f" Time ran out after {len(points)} capacities, so another may be better."
    elif corridor.scales_reactance:
        verdict = Verdict.weakest([verdict, Verdict.SEARCHED])
        notes += (
            f"With the reactance scaled, this is the best of {len(points)} capacities tried.",
        )
    # The advice to build nothing rests on what the largest uprate would gain.
    judged = best if added else max(nets, key=lambda point: point.capacity)
    forgone = ""
    if not (added or run.model.maximises_welfare) and judged.capacity > base.capacity:
        forgone = forgone_sentence(
            beside_competition(curve, base, [judged], select)[0],
            from_welfare,
            select,
            scenario.currency,
        )
    return Plan(
        model=run.model.name,
        verdict=verdict,
        build=Figures((uprate.id,), [added]),
        capacity=Figures((line,), [best.capacity]),
        build_cost=best.build_cost,
        welfare=nets[best],
        gain=gain,
        exact=curve.exact is not None,
        summary=f"{summary} {forgone}".strip(),
        rounded=rounded,
        outcome=after.selected(select),
        before=before.selected(select),
        notes=notes + after.notes + basis_notes([uprate], scenario),
        select=select,
        competition_benefit=benefit,
        caveats=caveats.first_of_each_kind(
            caveats.of_inputs(run),
            caveats.of_change(scenario, base.state, judged.state),
            caveats.of_uprate(
                run, corridor, judged.capacity, base.judged(select), judged.judged(select), select
            ),
            gap_caveats(curve, points),
            error_caveats(curve, base, judged),
        ),
        cost_basis=cost_basis([uprate]),
        beyond=beyond,
        spread=assumption_spread(curve, best.capacity, uprate.max, select, run.heartbeat)
        if with_ranges
        else None,
    )


def _best(nets: dict[CurvePoint, float], rounding: float) -> CurvePoint:
    """The smallest capacity of highest welfare. A mixed equilibrium must win by more than noise."""
    top = max(nets, key=nets.__getitem__)
    close = [point for point in nets if nets[point] >= nets[top] - rounding - top.error]
    if pure := [point for point in close if not point.mixed]:
        most = max(nets[point] for point in pure)
        close = [point for point in pure if nets[point] >= most - rounding]
    elif top.build_cost:
        return top
    return min(close, key=lambda point: point.capacity)


def _sides_of_a_jump(curve: LineCurve, best: CurvePoint) -> tuple[str, ...]:
    """The sides of the best capacity on which prices may be others than those shown for it."""
    if curve.exact:
        return ("more",) if best.capacity in curve.exact.welfare.knots else ()
    run, is_built = curve.run, best.capacity - curve.today > STEP
    return tuple(NUDGES) if is_built and run.periods.are_linked and run.is_quick else ()


def _rounded(curve: LineCurve, best: CurvePoint, select: str) -> tuple[float, int]:
    """The capacity to four digits, and -1 or 1 if rounding down or up loses the equilibrium."""
    if curve.run.is_rough or best.mixed:
        return float(f"{best.capacity:.3g}"), 0
    scale = 10.0 ** max(0, 3 - math.floor(math.log10(best.capacity)))
    ends = math.floor(best.capacity * scale) / scale, math.ceil(best.capacity * scale) / scale
    level, lost = best.judged(select) or 0.0, []
    for point in map(curve.at, ends):
        own = point.judged(select)
        lost.append(
            differ(point, best)
            and not point.mixed
            and (own is None or own < level - 1e-4 * (1 + abs(level)))
        )
    side = lost[1] - lost[0]
    return ends[side < 0] if side else round(best.capacity * scale) / scale, side


def _peaks(curve: CapacityCurve, cost: HourlyCost, today: float, most: float) -> list[float]:
    """The ends of each piece, and where its slope equals the marginal build cost."""
    knots = curve.welfare.knots
    starts = np.append(today, knots[(knots > today) & (knots < most)])
    ends = np.append(starts[1:], most)
    _, rate, bend = curve.welfare.expanded(starts)
    surplus = rate - cost.linear - 2 * cost.quadratic * (starts - today)
    falling = 2 * (cost.quadratic - bend)
    reach = np.divide(surplus, falling, out=np.zeros_like(surplus), where=falling > 0)
    return sorted({*starts.tolist(), most, *np.clip(starts + reach, starts, ends).tolist()})
