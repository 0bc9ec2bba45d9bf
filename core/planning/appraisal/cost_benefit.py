"""Cost-benefit analysis of a plan, and of each project in it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache, partial
from typing import Any, Self

from core.arrays import Floats
from core.errors import listing
from core.games.models.table import DEFAULT_MODEL
from core.games.results import Verdict
from core.planning import caveats
from core.planning.appraisal.who_gains import (
    PARTIES,
    Change,
    gains_by_zone,
    welfare_by_zone,
    who_gains,
)
from core.planning.appraisal.years import Timing, benefit_in, check_years
from core.planning.caveats import Caveat
from core.planning.costs import annuity, basis_notes, cost_basis, hourly_share
from core.planning.expansion.candidates import CandidateSet, Choice, Sizes, with_size
from core.scenario import HOURS_PER_YEAR, Scenario
from core.scenario.lines import with_built

# With more candidates than this, those outside the plan are not valued.
FEW_CANDIDATES = 20
# Of welfare. A smaller gain is none.
ROUNDING = 1e-13
THIS_YEAR = "This scenario"


@dataclass(frozen=True)
class Money:
    """All but `capital` are a year's. A cost stated by the hour or year is worth its capital.

    `years` is the projects' lifetime. If they differ it is the scenario's, and each project is
    taken to be renewed like for like.
    """

    capital: float
    annuity: float
    running: float
    years: float
    rate: float

    @classmethod
    def of(cls, candidates: CandidateSet, sizes: Sizes) -> Self:
        scenario, rate = candidates.scenario, candidates.scenario.discount_rate
        capital = yearly = total = 0.0
        lives = set()
        for project, size in zip(candidates.projects, sizes, strict=True):
            if size:
                cost = project.candidate.cost
                lives.add(life := cost.lifetime or scenario.lifetime)
                own = project.outlay(size) * hourly_share(cost, scenario) * HOURS_PER_YEAR
                capital, yearly = capital + own / annuity(rate, life), yearly + own
                total += cost.running * (size if project.is_whole else 1)
        return cls(
            capital, yearly, total, min(lives) if len(lives) == 1 else scenario.lifetime, rate
        )


@dataclass(frozen=True)
class Worth:
    """What going from one grid to another is worth. The benefit and CO2 are a year's.

    There is no benefit unless both have an equilibrium; `verdict` is the weaker of theirs, and
    `lacking` says whether that is missing "without" the project, "with" it, or "either way".
    """

    money: Money
    verdict: Verdict
    benefit: float | None
    co2: float | None
    lacking: str = ""

    @property
    def net_present_value(self) -> float | None:
        if self.benefit is None:
            return None
        own = self.money
        return (self.benefit - own.running - own.annuity) / annuity(own.rate, own.years)

    @property
    def ratio(self) -> float | None:
        cost = self.money.annuity + self.money.running
        return self.benefit / cost if self.benefit is not None and cost else None

    @property
    def payback(self) -> float | None:
        """Years, without discounting, even beyond the lifetime. None if it never pays back."""
        surplus = (self.benefit or 0.0) - self.money.running
        return self.money.capital / surplus if surplus > 0 else None

    @property
    def discounted_payback(self) -> float | None:
        years, rate = self.payback, self.money.rate
        if years is None or years * rate >= 1:
            return None
        return -math.log1p(-years * rate) / math.log1p(rate) if rate else years

    def to_dict(self) -> dict[str, Any]:
        names = ("benefit", "net_present_value", "ratio", "payback", "discounted_payback", "co2")
        figures = {name: getattr(self, name) for name in names}
        return {"verdict": self.verdict.value, **asdict(self.money), **figures}


@dataclass(frozen=True)
class Assessment:
    """Under one model. Gains by zone and party are a year's, before build cost.

    `alone` adds each project to today's grid (PINT); `removed` takes it out of the plan (TOOT).
    """

    whole: Worth
    alone: dict[str, Worth]
    removed: dict[str, Worth]
    zones: dict[str, Floats]
    parties: list[Change]

    @property
    def plan(self) -> Worth:
        """The whole plan, by its name in JSON."""
        return self.whole

    def to_dict(self) -> dict[str, Any]:
        return {
            "plan": self.whole.to_dict(),
            "pint": {name: worth.to_dict() for name, worth in self.alone.items()},
            "toot": {name: worth.to_dict() for name, worth in self.removed.items()},
            "zones": {
                z: dict(zip(PARTIES, x.tolist(), strict=True)) for z, x in self.zones.items()
            },
            "firms": {change.party: change.amount for change in self.parties if change.is_firm},
            "parties": {x.party: x.amount for x in self.parties if not x.within},
        }


@dataclass(frozen=True)
class CostBenefit:
    """By model, with perfect competition first. `amounts` words the size of each project valued."""

    build: dict[str, float]
    currency: str
    amounts: dict[str, str]
    models: dict[str, Assessment]
    caveats: tuple[Caveat, ...] = ()
    cost_basis: str | None = None
    notes: tuple[str, ...] = ()
    weather: dict[str, float | None] = field(default_factory=dict)
    """The plan's yearly benefit in this scenario and then in each other weather year, by name."""
    timing: Timing | None = None

    def to_dict(self) -> dict[str, Any]:
        models = {name: each.to_dict() for name, each in self.models.items()}
        return {
            "build": self.build,
            "currency": self.currency,
            "models": models,
            "caveats": [caveat.to_dict() for caveat in self.caveats],
            "cost_basis": self.cost_basis,
            "notes": list(self.notes),
            "weather": self.weather,
            "timing": self.timing.to_dict() if self.timing else None,
        }


def cost_benefit_of(
    scenario: Scenario,
    build: Mapping[str, float],
    model: str = DEFAULT_MODEL,
    options: Mapping[str, Any] | None = None,
    select: str = "best",
    progress: Callable[[float], None] = lambda share: None,
    weather: Mapping[str, Scenario] | None = None,
    years: Mapping[int, Scenario] | None = None,
) -> CostBenefit:
    """A candidate outside the plan is valued alone, as one circuit or as its largest uprate.

    The whole plan is also valued in each of the other `weather` years and target `years`.
    """
    check_years(years or {})
    own = CandidateSet(scenario, model, options, select)
    ideal = own if model == DEFAULT_MODEL else CandidateSet(scenario, DEFAULT_MODEL)
    candidate_sets, plan = dict.fromkeys((ideal, own)), own.sizes_of(build)
    sizes = {
        at: plan[at] or (min(project.most, 1) if project.is_whole else project.most)
        for at, project in enumerate(own.projects)
        if plan[at] or (project.most and len(plan) <= FEW_CANDIDATES)
    }
    solves, done = len(candidate_sets) * (2 + len(sizes) + sum(map(bool, plan))), [0]

    warnings, notes = list[Caveat](), list[str]()

    def assessment(candidates: CandidateSet) -> Assessment:
        candidates.heartbeat = lambda: progress(min(done[0] / solves, 1.0))

        @cache
        def choice(sizes: Sizes) -> Choice:
            done[0] += 1
            return candidates.choice(sizes)

        def worth(before: Sizes, after: Sizes) -> Worth:
            added = tuple(new - old for old, new in zip(before, after, strict=True))
            return _worth(scenario, Money.of(candidates, added), choice(before), choice(after))

        names, nothing = list(candidates.build(plan)), candidates.nothing
        alone = [with_size(nothing, at, size) for at, size in sizes.items()]
        if candidates is own:
            for each in [plan] if any(plan) else alone:
                warnings.extend(candidates.caveats(choice(nothing), choice(each)))
            notes.extend(candidates.jump_notes(choice(nothing), choice(plan)))
            valued = {nothing, plan, *alone, *(with_size(plan, at, 0) for at in sizes)}
            missing = sum(choice(each).lacks_equilibrium for each in valued)
            warnings.extend(caveats.no_equilibrium(own.today, missing, len(valued), "grid"))
        return Assessment(
            worth(nothing, plan),
            {names[at]: worth(nothing, each) for at, each in zip(sizes, alone, strict=True)},
            {names[at]: worth(with_size(plan, at, 0), plan) for at in sizes if plan[at]},
            *_shares(candidates, choice(nothing), choice(plan)),
        )

    found = CostBenefit(
        own.build(plan),
        scenario.currency,
        {own.projects[at].id: own.projects[at].amount(size) for at, size in sizes.items()},
        {each.today.model.name: assessment(each) for each in candidate_sets},
        caveats.first_of_each_kind(caveats.of_inputs(own.today), warnings),
        cost_basis(scenario.candidates),
        (*notes, *basis_notes(scenario.candidates, scenario)),
    )
    return _with_years(found, own, weather or {}, years or {}, progress)


def _with_years(
    found: CostBenefit,
    own: CandidateSet,
    weather: Mapping[str, Scenario],
    years: Mapping[int, Scenario],
    progress: Callable[[float], None],
) -> CostBenefit:
    if (weather or years) and not any(found.build.values()):
        note = "The plan builds nothing, so there is nothing to value in other years."
        return replace(found, notes=(*found.notes, note))
    whole, benefits = found.models[own.today.model.name].whole, list[float | None]()
    others = [*weather.items(), *((str(year), other) for year, other in years.items())]
    for name, other in others:
        watch = partial(progress, len(benefits) / len(others))
        benefits.append(benefit_in(name, other, own, found.build, watch))
    if weather:
        each = dict(zip(weather, benefits, strict=False))
        found = replace(found, weather={THIS_YEAR: whole.benefit} | each)
    targets = dict(zip(years, benefits[len(weather) :], strict=True))
    if lacking := [str(year) for year, benefit in targets.items() if benefit is None]:
        note = f"No equilibrium was found in {listing(lacking)}, so no year to build is given."
        return replace(found, notes=(*found.notes, note))
    if known := {year: benefit or 0.0 for year, benefit in targets.items()}:
        money = whole.money
        return replace(
            found, timing=Timing.of(known, money.annuity + money.running, money.years, money.rate)
        )
    return found


def _worth(scenario: Scenario, money: Money, before: Choice, after: Choice) -> Worth:
    verdict = Verdict.weakest((x.outcome or x.solution).verdict for x in (before, after))
    if not ((old := before.outcome) and (new := after.outcome)):
        lacking = "with" if before.outcome else "without" if after.outcome else "either way"
        return Worth(money, verdict, None, None, lacking)
    rates = [plant.emissions for plant in scenario.generators]
    co2 = float((new.dispatch.array - old.dispatch.array) @ rates) * HOURS_PER_YEAR
    gain = new.welfare.total - old.welfare.total
    benefit = gain * HOURS_PER_YEAR if abs(gain) > ROUNDING * abs(old.welfare.total) else 0.0
    return Worth(money, verdict, benefit, co2 if any(rates) else None)


def _shares(
    candidates: CandidateSet, today: Choice, plan: Choice
) -> tuple[dict[str, Floats], list[Change]]:
    if not (today.outcome and plan.outcome):
        return {}, []
    scenario = candidates.scenario
    before = welfare_by_zone(scenario, today.outcome)
    after = welfare_by_zone(with_built(scenario, candidates.build(plan.sizes)), plan.outcome)
    changes = who_gains(scenario, today.outcome, plan.outcome, 0.0)
    return (
        {zone: gains * HOURS_PER_YEAR for zone, gains in gains_by_zone(before, after).items()},
        [change._replace(amount=change.amount * HOURS_PER_YEAR) for change in changes],
    )
