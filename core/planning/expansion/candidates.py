"""The candidates as projects with sizes and costs, and what each choice of sizes is worth."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from core.clearing.diagnosis import UnclearableError
from core.errors import InputError, counted, listing, suggestion
from core.games.results import Outcome, Solution, Verdict
from core.games.run import MarketRun
from core.phrases import figure
from core.planning import caveats
from core.planning.appraisal.who_gains import jump_note
from core.planning.caveats import Caveat, State
from core.planning.costs import HourlyCost
from core.planning.line.curve import NO_VALUE, NUDGES, STEP, can_value_lines, check_selection
from core.scenario import Scenario
from core.scenario.candidates import AnyCandidate, Circuit, MoreStorage, Uprate
from core.scenario.fields import Part
from core.scenario.lines import with_built

Sizes = tuple[float, ...]
"""For each project, the MW of an uprate or the number of circuits."""

# A plan may exceed the budget by this share of it, which is rounding.
OVER_BUDGET = 1e-9


@dataclass(frozen=True)
class Project:
    """A candidate with its costs. Its size is a number of circuits, or else in MW."""

    candidate: AnyCandidate
    hourly: HourlyCost
    stated: HourlyCost

    @classmethod
    def of(cls, candidate: AnyCandidate, scenario: Scenario) -> Self:
        costs = HourlyCost.of(candidate, scenario), HourlyCost.as_stated(candidate, scenario)
        return cls(candidate, *costs)

    @property
    def id(self) -> str:
        return self.candidate.id

    @property
    def is_whole(self) -> bool:
        return isinstance(self.candidate, Circuit)

    @property
    def most(self) -> float:
        own = self.candidate
        return own.max_count if isinstance(own, Circuit) else own.max

    def priced(self, cost: HourlyCost, size: float) -> float:
        own = self.candidate
        return size * cost(own.capacity) if isinstance(own, Circuit) else cost(size)

    def cost(self, size: float) -> float:
        """Per hour, with running cost."""
        return self.priced(self.hourly, size)

    def outlay(self, size: float) -> float:
        """What counts against the budget."""
        return self.priced(self.stated, size)

    def amount(self, size: float) -> str:
        own = self.candidate
        if not isinstance(own, Circuit):
            return f"{figure(size)} MW"
        return counted(round(size), "link" if own.reactance is None else "circuit")

    @property
    def place(self) -> str:
        own = self.candidate
        if isinstance(own, MoreStorage):
            return f"at {own.storage}"
        return f"on {own.line}" if isinstance(own, Uprate) else f"{own.from_node} to {own.to_node}"


@dataclass(frozen=True)
class Choice:
    """`outcome` is the equilibrium that it is judged by, if the market then has one."""

    sizes: Sizes
    cost: float
    solution: Solution
    outcome: Outcome | None

    @property
    def net(self) -> float:
        return self.outcome.welfare.total - self.cost if self.outcome else -math.inf

    @property
    def lacks_equilibrium(self) -> bool:
        """False where the market cannot be cleared at all."""
        return bool(self.solution.listed) and not self.solution.equilibria


class CandidateSet:
    """All candidates of a scenario under one model. It remembers what each choice was worth."""

    def __init__(
        self,
        scenario: Scenario,
        model: str,
        options: Mapping[str, Any] | Part | None = None,
        select: str = "best",
        heartbeat: Callable[[], None] = lambda: None,
    ) -> None:
        check_selection(select)
        self.today = MarketRun(scenario, model, options)
        chosen = self.today.options
        self._options = self.today.model.for_plans(chosen)
        if self._options != chosen and any(isinstance(x, Circuit) for x in scenario.candidates):
            self.today = MarketRun(scenario, model, self._options)
        if not can_value_lines(scenario):
            raise InputError(NO_VALUE)
        self.scenario, self.select, self.heartbeat = scenario, select, heartbeat
        self.today.heartbeat = lambda share: self.heartbeat()
        self.projects = [Project.of(candidate, scenario) for candidate in scenario.candidates]
        self.nothing: Sizes = (0.0,) * len(self.projects)
        self.nets: dict[Sizes, float] = {}
        self.best: Choice | None = None
        for own in (c for c in scenario.candidates if isinstance(c, Uprate)):
            if self.today.corridor(own.line).capacity is None:
                raise InputError(
                    f"candidates.{own.id}: line '{own.line}' is unlimited already. Give it a "
                    "capacity."
                )
        bases = {p.candidate.cost.per for p in self.projects if p.outlay(p.most)}
        for more in (c for c in scenario.candidates if isinstance(c, MoreStorage)):
            if not scenario.find("storage", more.storage).in_service:
                raise InputError(f"candidates.{more.id}: store '{more.storage}' is out of service.")
        if scenario.budget is not None and len(bases) > 1:
            raise InputError(
                f"budget: the candidates' costs have different bases, {listing(sorted(bases))}. "
                "Give them all the same one, which is then the budget's too."
            )
        self.basis = next(iter(bases), "hour")

    @property
    def scales_reactance(self) -> bool:
        uprates = (own for own in self.scenario.candidates if isinstance(own, Uprate))
        return any(self.scenario.corridor(own.line, own).scales_reactance for own in uprates)

    def caveats(self, before: Choice, after: Choice) -> Iterator[Caveat]:
        """Those of the gain from one choice to another."""
        yield from caveats.of_change(self.scenario, *(State.of(x.outcome) for x in (before, after)))
        if before.outcome and after.outcome and any(after.sizes):
            gain = after.outcome.welfare.total - before.outcome.welfare.total
            errors = caveats.Errors.between(before.outcome, after.outcome)
            yield from caveats.of_errors(self.today, gain, errors)
        grown = (p.candidate for p, x in zip(self.projects, after.sizes, strict=True) if x)
        corridors = [self.scenario.corridor(x.line, x) for x in grown if isinstance(x, Uprate)]
        if len(corridors) == sum(map(bool, after.sizes)) == 1:
            capacity = (corridors[0].capacity or 0.0) + max(after.sizes)
            old, new = (x.outcome.welfare.total if x.outcome else None for x in (before, after))
            yield from caveats.of_uprate(self.today, corridors[0], capacity, old, new, self.select)
        elif corridors:
            run = self.run(after.sizes)
            kept = (own.id for own in corridors if caveats.keeps_reactance(run, own))
            yield from caveats.reactance_kept(list(dict.fromkeys(kept)))

    def jump_notes(self, before: Choice, after: Choice) -> tuple[str, ...]:
        """Who gains with a little more or less of each project that is built, if prices jump."""
        run, notes = self.today, []
        # Over many periods, a jump in the prices of one hardly moves their mean.
        is_plain = run.model.maximises_welfare and run.is_quick and not self.scenario.shocks
        # Independent periods have the prices that hold with a little less.
        for side, step in [*NUDGES.items()][: 1 + run.periods.are_linked]:
            sizes = tuple(
                size + step if STEP < size < project.most - STEP and not project.is_whole else size
                for project, size in zip(self.projects, after.sizes, strict=True)
            )
            if sizes != after.sizes and is_plain and before.outcome and after.outcome:
                beyond, currency = (
                    self.choice(sizes).outcome or after.outcome,
                    self.scenario.currency,
                )
                notes.append(jump_note(before.outcome, after.outcome, beyond, currency, side))
        return tuple(filter(None, notes))

    def take_over(self, other: "CandidateSet") -> None:
        """What has been found for the same candidates in another order."""
        row = {project.id: at for at, project in enumerate(other.projects)}

        def own(sizes: Sizes) -> Sizes:
            return tuple(sizes[row[project.id]] for project in self.projects)

        self.nets = {own(sizes): net for sizes, net in other.nets.items()}
        self.best = other.best and self.choice(own(other.best.sizes))

    def sizes_of(self, build: Mapping[str, float]) -> Sizes:
        """A choice that the user names."""
        by_id = {project.id: project for project in self.projects}
        for name, size in build.items():
            if name not in by_id:
                raise InputError(
                    f"build: there is no candidate '{name}'. {suggestion(name, by_id)}"
                )
            own, is_number = by_id[name], type(size) in (int, float)
            if not (is_number and 0 <= size <= own.most) or (own.is_whole and size % 1):
                kind = "a whole number" if own.is_whole else "MW"
                raise InputError(
                    f"build.{name}: must be {kind} from 0 to {own.most:g}, not {size}."
                )
        return tuple(float(build.get(name, 0)) for name in by_id)

    def build(self, sizes: Sizes) -> dict[str, float]:
        return {project.id: size for project, size in zip(self.projects, sizes, strict=True)}

    def outlay(self, sizes: Sequence[float]) -> float:
        return sum(map(Project.outlay, self.projects, sizes))

    def is_affordable(self, sizes: Sequence[float]) -> bool:
        budget = self.scenario.budget
        return budget is None or self.outlay(sizes) <= budget * (1 + OVER_BUDGET)

    def largest(self, sizes: Sizes, at: int) -> float:
        """The most of one project that the budget allows beside the others."""
        project, budget = self.projects[at], self.scenario.budget
        left = math.inf if budget is None else budget - self.outlay(with_size(sizes, at, 0.0))
        if project.outlay(project.most) <= left:
            return project.most
        if project.is_whole:
            return math.floor(left / project.outlay(1) * (1 + OVER_BUDGET)) if left > 0 else 0.0
        return project.stated.within(left)

    def run(self, sizes: Sizes) -> MarketRun:
        built = with_built(self.scenario, self.build(sizes))
        run = MarketRun(built, self.today.model.name, self._options, self.today)
        run.heartbeat = lambda share: self.heartbeat()
        return run

    def choice(self, sizes: Sizes) -> Choice:
        if self.best and self.best.sizes == sizes:
            return self.best
        self.heartbeat()
        try:
            solution = (self.run(sizes) if any(sizes) else self.today).solve()
        except UnclearableError as error:
            solution = Solution(self.today.model.name, Verdict.NONE_EXISTS, (), str(error))
        cost = sum(map(Project.cost, self.projects, sizes))
        return Choice(sizes, cost, solution, solution.selected(self.select))

    def net(self, sizes: Sizes) -> float:
        """Welfare after build cost, or minus infinity if there is no equilibrium."""
        if sizes not in self.nets:
            choice = self.choice(sizes)
            self.nets[sizes] = choice.net
            if choice.outcome and (self.best is None or is_better(choice.net, self.best.net)):
                self.best = choice
        return self.nets[sizes]


def build_words(scenario: Scenario, build: Mapping[str, float]) -> str:
    """What a plan builds, as a list in words."""
    built = (Project.of(c, scenario) for c in scenario.candidates if build.get(c.id))
    return listing(f"{own.id} ({own.amount(build[own.id])})" for own in built) or "nothing"


def with_size(sizes: Sizes, at: int, size: float) -> Sizes:
    """The same sizes, but for the project at `at`."""
    return (*sizes[:at], float(size), *sizes[at + 1 :])


def is_better(net: float, than: float) -> bool:
    """By more than rounding, so that of equal plans the first one tried is kept."""
    return net > than and net - than > 1e-12 * (1 + abs(net))
