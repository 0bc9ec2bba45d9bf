"""The best plan among many candidates: picks the method that suits, and runs it."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from core.arrays import Figures
from core.clearing.order import Orders
from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL
from core.games.results import Verdict
from core.games.run import MarketRun
from core.planning import caveats
from core.planning.costs import basis_notes, cost_basis
from core.planning.expansion.benders import Benders, is_concave
from core.planning.expansion.candidates import CandidateSet, Choice
from core.planning.expansion.proof import Proof, is_provable
from core.planning.expansion.search import every_plan, search
from core.planning.expansion.wording import REFUTED, advice_sentence, plan_notes, proof_sentence
from core.planning.line.curve import OutOfTimeError
from core.planning.line.plan import Plan, best_plan
from core.scenario import Circuit, Scenario, Uprate
from core.scenario.candidates import AnyCandidate
from core.scenario.corridors import member_ids
from core.scenario.lines import with_built

# Seconds.
TIME_LIMIT = 300.0


def with_only_candidate(scenario: Scenario, candidate: str | None) -> Scenario:
    """With only the candidate that is named, if one is."""
    if candidate is not None:
        return scenario.model_copy(update={"candidates": (scenario.find("candidates", candidate),)})
    if not scenario.candidates:
        raise InputError(
            "candidates: the scenario has none. Add an uprate or a circuit, or name a line with "
            "--line."
        )
    return scenario


def lone_uprate(scenario: Scenario) -> Uprate | None:
    """The scenario's candidate if it has only one and that is an uprate, or else None."""
    first, *others = scenario.candidates
    return first if isinstance(first, Uprate) and not others else None


def check_time_limit(seconds: float) -> None:
    """Raise an `InputError` unless this is a positive number of seconds."""
    if type(seconds) not in (int, float) or not seconds > 0:
        raise InputError(f"time_limit: must be a number of seconds above 0, not {seconds!r}.")


def choose_plan(
    scenario: Scenario,
    model: str = DEFAULT_MODEL,
    options: Mapping[str, Any] | None = None,
    select: str = "best",
    time_limit: float = TIME_LIMIT,
    progress: Callable[[float], None] = lambda share: None,
    with_ranges: bool = False,
) -> Plan:
    """The plan of highest welfare after build cost (transmission expansion planning).

    One uprate is sized on its curve. Several candidates go to a mixed-integer program under perfect
    competition, and otherwise to enumeration or a local search. `with_ranges` is for one uprate.
    """
    check_time_limit(time_limit)
    listed, start = CandidateSet(scenario, model, options, select), time.monotonic()
    if uprate := lone_uprate(with_only_candidate(scenario, None)):
        deadline = start + time_limit
        return best_plan(
            listed.today, uprate, select, lambda x, _: progress(x), None, deadline, with_ranges
        )
    candidates = listed
    if (ordered := in_fixed_order(listed.today)) is not scenario:
        candidates = CandidateSet(ordered, model, listed.today.periods.games[0].unordered, select)

    def seconds_left() -> float:
        return time_limit - (time.monotonic() - start)

    def watch() -> None:
        # The end is not known beforehand, so the bar slows as it goes.
        spent = time_limit - seconds_left()
        progress(min(max(spent / (spent + 10), spent / time_limit), 0.99))

    def watch_the_clock() -> None:
        watch()
        if seconds_left() <= 0 and candidates.nets:
            raise OutOfTimeError

    candidates.heartbeat, gap, method, is_refuted = watch, None, "search", False
    if is_provable(candidates):
        proof, method = Proof(candidates, seconds_left), "optimisation"
        gap, is_refuted = proof.run(), proof.is_refuted
        if gap:
            with suppress(OutOfTimeError):
                candidates.heartbeat = watch_the_clock
                search(
                    candidates, [candidates.best.sizes if candidates.best else candidates.nothing]
                )
            gap, is_refuted = proof.gap(), proof.is_refuted
    elif is_concave(candidates) and (gap := Benders(candidates, seconds_left).run()) is not None:
        method = "optimisation"
    else:
        with suppress(OutOfTimeError):
            candidates.heartbeat = watch_the_clock
            if _enumerated(candidates, seconds_left):
                gap, method = 0.0, "enumeration"
    listed.heartbeat, is_late = watch, seconds_left() <= 0
    if candidates is not listed:
        listed.take_over(candidates)
    plan = _plan(listed, method, gap, is_late)
    return replace(plan, notes=(REFUTED, *plan.notes)) if is_refuted else plan


def _enumerated(candidates: CandidateSet, seconds_left: Callable[[], float]) -> bool:
    """Tries plans, and says whether those were all that there are."""
    starts = every_plan(candidates) or []
    for sizes in starts or [candidates.nothing]:
        candidates.net(sizes)
    if starts and all(project.is_whole or not project.most for project in candidates.projects):
        return True
    ideal = CandidateSet(candidates.scenario, DEFAULT_MODEL, heartbeat=candidates.heartbeat)
    if is_provable(ideal):
        kept = seconds_left() * 0.75
        Proof(ideal, lambda: seconds_left() - kept).run()
        starts += [ideal.best.sizes] if ideal.best else []
    search(candidates, [candidates.nothing, *starts])
    return False


def _plan(candidates: CandidateSet, method: str, gap: float | None, is_late: bool) -> Plan:
    scenario, today = candidates.scenario, candidates.choice(candidates.nothing)
    best, model = candidates.best or today, candidates.today.model
    build = candidates.build(best.sizes)
    built = with_built(scenario, build)
    raised = list({c.line: 0 for c in scenario.candidates if isinstance(c, Uprate)})
    gain = best.net - today.net if best.outcome and today.outcome else None
    skipped = sum(net == -math.inf for net in candidates.nets.values())
    missing = max(skipped, int(today.lacks_equilibrium or best.lacks_equilibrium))
    proof = Verdict.VERIFIED if gap == 0 else Verdict.SEARCHED
    proof = Verdict.APPROXIMATE if gap or (is_late and gap is None) else proof
    failure = Verdict.NONE_EXISTS if gap == 0 and model.maximises_welfare else Verdict.NONE_FOUND
    return Plan(
        model=model.name,
        verdict=Verdict.weakest([proof, best.outcome.verdict]) if best.outcome else failure,
        build=Figures(tuple(build), list(build.values())),
        capacity=Figures(tuple(raised), [built.corridor(line).capacity or 0.0 for line in raised]),
        build_cost=best.cost,
        welfare=best.net if best.outcome else None,
        gain=gain,
        exact=gap == 0,
        summary=" ".join(
            (
                advice_sentence(candidates, best, gain),
                proof_sentence(candidates, method, gap, is_late),
            )
        ),
        outcome=best.outcome,
        before=today.outcome,
        notes=(
            *plan_notes(candidates, best, today, skipped),
            *candidates.jump_notes(today, best),
            *best.solution.notes,
            *basis_notes(scenario.candidates, scenario),
        ),
        select=candidates.select,
        competition_benefit=_competition_benefit(candidates.today, built, best, gain),
        method=method,
        gap=gap if gap is not None and math.isfinite(gap) else None,
        tried=len(candidates.nets),
        skipped=skipped,
        caveats=caveats.first_of_each_kind(
            caveats.of_inputs(candidates.today),
            candidates.caveats(today, best),
            caveats.no_equilibrium(candidates.today, missing, len(candidates.nets), "plan"),
        ),
        cost_basis=cost_basis(scenario.candidates),
    )


def _competition_benefit(
    run: MarketRun, built: Scenario, best: Choice, gain: float | None
) -> float | None:
    if gain is None or run.model.maximises_welfare:
        return None
    before, after = (own.solve().selected("best") for own in (run.competitive, MarketRun(built)))
    if not (before and after):
        return None
    return gain + best.cost - (after.welfare.total - before.welfare.total)


def in_fixed_order(run: MarketRun) -> Scenario:
    """The run's scenario in the fixed order. With very many periods, it stays as it is."""
    scenario, markets = run.scenario, run.markets()
    if not run.periods.are_listed or run.periods.are_linked:
        return scenario
    order = Orders(markets).at([market.capacities for market in markets])
    paths = (path for row in range(len(scenario.periods)) for path in scenario.changes_in(row))
    if any(path.endswith(".phase_shift") for path in paths):
        # A period's own shift would keep its sign on a line that had been turned.
        order = order._replace(turned=np.zeros_like(order.turned))
    scenario = order.arranged(scenario)
    nodes = {node.id: at for at, node in enumerate(scenario.nodes)}
    lines = {name: at for at, name in enumerate(scenario.limits())}

    def turned(own: AnyCandidate) -> AnyCandidate:
        if not isinstance(own, Circuit) or nodes[own.from_node] < nodes[own.to_node]:
            return own
        return own.model_copy(update={"from_node": own.to_node, "to_node": own.from_node})

    def place(own: AnyCandidate) -> tuple[list[int], str]:
        figures = own.model_dump_json(exclude={"id", "line", "from_node", "to_node", "rent_share"})
        if isinstance(own, Uprate):
            return sorted(lines[name] for name in member_ids(own.line, lines)), figures
        ends = (own.from_node, own.to_node) if isinstance(own, Circuit) else ()
        return [nodes[end] for end in ends], figures

    candidates = sorted(map(turned, scenario.candidates), key=place)
    return scenario.model_copy(update={"candidates": tuple(candidates)})
