"""What every model of competition returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, astuple, dataclass, field, fields, replace
from enum import StrEnum
from operator import attrgetter
from typing import Any, Self

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.multiperiod.totals import Hours
from core.clearing.settlement import Settlement
from core.games.measures.changes import Changes
from core.games.measures.market_power import MarketPower
from core.games.uncertain.report import UnderShocks
from core.scenario import Scenario
from core.scenario.fields import Part

# A gain below this share of a player's profit (or of one unit of money) is rounding.
GAIN_TOLERANCE = 1e-6
# Offers stand in for an equilibrium if no firm's regret is above this share of its profit.
NEAR = 0.01
NO_FIGURES = Figures((), ())
# The names of the first and the last member of a continuum.
HIGHEST, LOWEST = "Highest welfare", "Lowest welfare"


class Verdict(StrEnum):
    """How far a result can be trusted, from the strongest claim to the weakest."""

    VERIFIED = "verified"
    SEARCHED = "searched"
    APPROXIMATE = "approximate"
    LOCAL = "local"
    CYCLE = "cycle"
    NONE_FOUND = "none-found"
    NONE_EXISTS = "none-exists"

    @property
    def is_equilibrium(self) -> bool:
        return self in (Verdict.VERIFIED, Verdict.SEARCHED)

    @property
    def heading(self) -> str:
        return _HEADINGS[self]

    @staticmethod
    def weakest(verdicts: Iterable["Verdict"]) -> "Verdict":
        return max(verdicts, key=lambda verdict: list(Verdict).index(verdict))


_HEADINGS = {
    Verdict.VERIFIED: "Verified equilibrium, given the inputs",
    Verdict.SEARCHED: "Equilibrium, by search",
    Verdict.APPROXIMATE: "Approximate only",
    Verdict.LOCAL: "Not an equilibrium",
    Verdict.CYCLE: "Best responses go round",
    Verdict.NONE_FOUND: "No equilibrium found",
    Verdict.NONE_EXISTS: "No equilibrium exists",
}


@dataclass(frozen=True)
class Deviation:
    """The change by which one player gains most, the others staying put.

    It would then sell `quantity` MW in all, by making `bids`.
    """

    firm: str
    gain: float
    quantity: float
    bids: Figures = field(default_factory=lambda: NO_FIGURES)
    period: str | None = None

    def to_dict(self) -> dict[str, Any]:
        data = vars(self) | {"bids": self.bids.to_dict()}
        return data | {"bid": self.bids.array[0].tolist() if len(self.bids) == 1 else None}


@dataclass(frozen=True, order=True)
class Regime:
    """The state of the network at an outcome: a short `code`, a `label`, and what it means."""

    code: str
    label: str
    meaning: str


MIXED = Regime("mixed", "mixed", "Some firms vary their bids at random.")


@dataclass(frozen=True)
class Draw:
    """One of a firm's choices in a mixed equilibrium."""

    probability: float
    bids: Figures


@dataclass(frozen=True)
class Habit:
    """A firm's draws that have one effect: their `chance`, and its mean `output` in them in MW.

    Against its usual draw, the output is lower, alike or higher as `way` is -1, 0 or 1, and the
    line `fills` is full more often.
    """

    firm: str
    chance: float
    output: float
    way: int
    fills: str | None


@dataclass(frozen=True)
class Mixture:
    """How firms randomise, and how far the expected welfare can be trusted.

    `low` and `high` span the welfare that searches from different starts came to. `regret` is the
    largest share of its profit that a firm could add, and `error` the likely error in welfare.
    `congestion` is each line's chance of being full. With periods, each has its own `strategies`.
    """

    strategies: Mapping[str, tuple[Draw, ...]]
    welfare_sd: float
    low: float
    high: float
    regret: float
    error: float
    congestion: Figures
    habits: tuple[Habit, ...]


@dataclass(frozen=True, eq=False)
class Sample:
    """The `periods` in which a game was played, of a series of `total`, with their `weights`.

    `losses` are their weighted shares of the dead-weight loss. Neighbours are from like strata.
    """

    periods: tuple[tuple[str, "Outcome"], ...]
    weights: Floats
    losses: Floats
    total: int

    def error(self, base: "Sample | None" = None) -> float:
        """The standard error of the welfare per hour, or of its gain over `base`.

        It is estimated from successive differences, which errs on the high side.
        """
        own, count = self.losses - (base.losses if base else 0.0), len(self.losses)
        variance = np.square(np.diff(own)).sum() * count / max(2 * (count - 1), 1)
        return float(np.sqrt(variance * (1 - count / self.total)))

    def to_dict(self) -> dict[str, Any]:
        played = {
            name: {"weight": weight, "verdict": own.verdict.value, "mixed": own.mixed_dict()}
            for (name, own), weight in zip(self.periods, self.weights.tolist(), strict=True)
        }
        return {"of": self.total, "welfare_error": self.error(), "periods": played}


@dataclass(frozen=True)
class ResponsePath:
    """How best responses in turn came to an outcome. The last round is the one that confirms it."""

    start: Figures
    order: tuple[str, ...]
    rounds: int

    def to_dict(self) -> dict[str, Any]:
        return {"start": self.start.to_dict(), "order": list(self.order), "rounds": self.rounds}


@dataclass(frozen=True)
class Continuum:
    """Endless equilibria, over which each firm sells from its `least` to its `most` MW.

    `worst` is the member of lowest welfare. Where prices vary too, `members` names some of them,
    from `HIGHEST` to `LOWEST`. Otherwise firms only share their output in different ways.
    """

    least: Figures
    most: Figures
    worst: "Outcome"
    members: tuple[tuple[str, "Outcome"], ...] = ()

    @classmethod
    def spanning(
        cls, members: Mapping[str, "Outcome"], scenario: Scenario, others: Iterable["Outcome"] = ()
    ) -> Self:
        """With the firms' outputs over the named members and some `others`."""
        owners = {plant.firm for plant in scenario.generators}
        firms = tuple(firm.id for firm in scenario.firms if firm.strategic and firm.id in owners)
        owns = np.array([[x.firm == firm for firm in firms] for x in scenario.generators])
        outputs = np.array([x.dispatch.array for x in (*members.values(), *others)])
        outputs = outputs @ owns.reshape(outputs.shape[1], len(firms))
        ends = Figures(firms, outputs.min(axis=0)), Figures(firms, outputs.max(axis=0))
        return cls(*ends, members[LOWEST], tuple(members.items()))

    def mapped(self, change: Callable[["Outcome"], "Outcome"]) -> Self:
        """With the same change made to each of its outcomes."""
        members = tuple((name, change(own)) for name, own in self.members)
        worst = members[-1][1] if members else change(self.worst)
        return replace(self, worst=worst, members=members)


@dataclass(frozen=True)
class StoreState:
    """The MW that a store takes from the grid and feeds in, and the MWh that it then holds."""

    charge: float
    discharge: float
    level: float


@dataclass(frozen=True)
class Outcome(Settlement):
    """A state of the market, with the verdict on it. With periods, their weighted average.

    Of a continuum, this is the member of highest welfare, unless the model's summary names another.
    `gains` is what each player would gain by its best deviation. Under `bid-both`, each of the
    `bids` is a pair.
    """

    verdict: Verdict
    max_gain: float
    deviation: Deviation | None = None
    bids: Figures = field(default_factory=lambda: NO_FIGURES)
    periods: tuple[tuple[str, "Outcome"], ...] = ()
    gains: Figures = field(default_factory=lambda: NO_FIGURES)
    regime: Regime | None = None
    continuum: Continuum | None = None
    power: MarketPower | None = None
    changes: Changes | None = None
    at_bound: tuple[str, ...] = ()
    run: ResponsePath | None = None
    under_shocks: UnderShocks | None = None
    hours: Hours | None = None
    """In place of `periods`, where there are too many to list."""
    is_near: bool = False
    """Approximate, but close enough to stand in for an equilibrium where a model has no better."""
    emissions: float = 0.0
    """Tonnes of CO2 per hour."""
    emission_price: float = 0.0
    """The shadow price of the CO2 cap, per tonne."""
    storage: Mapping[str, StoreState] = field(default_factory=dict)
    store_values: Figures = field(default_factory=lambda: NO_FIGURES)
    """What one more MW of each store would gain per hour, with its energy."""
    mixture: Mixture | None = None
    """If firms randomise. The figures are then expected values, and `bids` the likeliest."""
    sample: Sample | None = None
    """If the game was played in only some periods. The figures are then estimates for them all."""

    @classmethod
    def of(cls, settlement: Settlement, **judgement: Any) -> Self:
        named = {name: getattr(settlement, name) for name in _NAMED}
        return cls(*_settled(settlement), **named | judgement)

    @property
    def worst(self) -> "Outcome":
        return self.continuum.worst if self.continuum else self

    @property
    def best(self) -> "Outcome":
        return self.continuum.members[0][1] if self.continuum and self.continuum.members else self

    def by_period(self, figure: str) -> Floats:
        """One of the figures that `Hours` keeps, such as "prices", with a row for each period."""
        if self.hours and not self.periods:
            return np.asarray(getattr(self.hours, figure), float)
        return np.array([getattr(then, figure).array for _, then in self.periods or [("", self)]])

    def store_states(self) -> Floats:
        """The stores' charge, discharge and level, each with a row for each period."""
        if self.hours and self.hours.stores is not None and not self.periods:
            return np.asarray(self.hours.stores, float)
        each = [then for _, then in self.periods] or [self]
        rows = [[astuple(state) for state in then.storage.values()] for then in each]
        return np.array(rows, float).reshape(len(each), -1, 3).transpose(2, 0, 1)

    def flow_peaks(self) -> Figures:
        """The most that each line carries in any period."""
        if self.hours:
            return self.hours.peak_flows
        every = [then.flows.array for _, then in self.periods] or [self.flows.array]
        return Figures(self.flows.ids, np.abs(every).max(axis=0))

    def mixed_dict(self) -> dict[str, Any] | None:
        """The expected figures and the firms' draws, if it is a mixture."""
        if (mixture := self.mixture) is None:
            return None
        strategies = {
            firm: [{"probability": x.probability, "bids": x.bids.to_dict()} for x in draws]
            for firm, draws in mixture.strategies.items()
        }
        return vars(mixture) | {
            "verdict": self.verdict.value,
            "max_gain": self.max_gain,
            "welfare": self.welfare.total,
            "prices": self.prices.to_dict(),
            "profits": self.profits.to_dict(),
            "dispatch": self.dispatch.to_dict(),
            "flows": self.flows.to_dict(),
            "strategies": strategies,
            "congestion": mixture.congestion.to_dict(),
            "habits": [*map(asdict, mixture.habits)],
            "periods": {name: then.mixed_dict() for name, then in self.periods},
            "sample": self.sample.to_dict() if self.sample else None,
        }

    def to_dict(self) -> dict[str, Any]:
        data = {
            "verdict": self.verdict.value,
            "max_gain": self.max_gain,
            "deviation": self.deviation.to_dict() if self.deviation else None,
            **super().to_dict(),
            "bids": self.bids.to_dict(),
            "gains": self.gains.to_dict(),
            "type": self.regime.code if self.regime else None,
            "regime": asdict(self.regime) if self.regime else None,
            "continuum": None,
            "market_power": self.power.to_dict() if self.power else None,
            "against_truthful": self.changes.to_dict() if self.changes else None,
            "is_near": self.is_near,
            "at_bound": list(self.at_bound),
            "run": self.run.to_dict() if self.run else None,
            "under_shocks": self.under_shocks.to_dict() if self.under_shocks else None,
            "emissions": self.emissions,
            "emission_price": self.emission_price,
            "storage": {name: asdict(state) for name, state in self.storage.items()},
            "store_values": self.store_values.to_dict(),
        }
        if self.continuum:
            data["continuum"] = {
                "least": self.continuum.least.to_dict(),
                "most": self.continuum.most.to_dict(),
                "welfare": [self.worst.welfare.total, self.best.welfare.total],
                "worst": self.worst.to_dict(),
                "members": {name: own.to_dict() for name, own in self.continuum.members},
            }
        if self.sample:
            data["sample"] = self.sample.to_dict()
        if self.mixture:
            data["mixed"] = self.mixed_dict()
        if self.periods:
            data["periods"] = {name: outcome.to_dict() for name, outcome in self.periods}
        return data


_settled = attrgetter(*(field.name for field in fields(Settlement) if not field.kw_only))
_NAMED = [field.name for field in fields(Settlement) if field.kw_only]


@dataclass(frozen=True)
class Solution:
    """Equilibria come first, highest welfare first. `summary` is the verdict in plain words.

    With no equilibrium, `cycle` is the lowest and the highest welfare that best responses keep
    passing through. It is only indicative: firms need not behave like that.
    """

    model: str
    verdict: Verdict
    outcomes: tuple[Outcome, ...]
    summary: str
    notes: tuple[str, ...] = ()
    cycle: tuple[float, float] | None = None
    rejected: tuple[Regime, ...] = ()
    """In a sketch of a complete list: the types of the candidates that fail the check."""
    options: Part | None = None
    is_tied: bool = False
    """Another dispatch might be just as good, as among plants of equal cost."""
    mixed: Outcome | None = None
    """The expected outcome of a mixed equilibrium, if one was asked for and no pure one found."""

    @property
    def equilibria(self) -> tuple[Outcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.verdict.is_equilibrium)

    @property
    def listed(self) -> tuple[Outcome, ...]:
        """The outcomes, after the mixed equilibrium if there is one."""
        return (self.mixed, *self.outcomes) if self.mixed else self.outcomes

    @property
    def is_settled(self) -> bool:
        """Whether it has an equilibrium, pure or mixed."""
        return bool(self.equilibria or self.mixed)

    def selected(self, select: str) -> Outcome | None:
        """The equilibrium of "best" or "worst" welfare; else the mixed one, or one that is near."""
        if self.mixed:
            return self.mixed
        usable = self.equilibria or [outcome for outcome in self.outcomes if outcome.is_near]
        if select == "best":
            return next(iter(usable), None)
        members = (outcome.worst for outcome in usable)
        return min(members, key=lambda outcome: outcome.welfare.total, default=None)

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "verdict": self.verdict.value,
            "summary": self.summary,
            "notes": list(self.notes),
            "options": self.options.model_dump(mode="json") if self.options else {},
            "cycle_welfare": list(self.cycle) if self.cycle else None,
            "outcomes": [outcome.to_dict() for outcome in self.outcomes],
            "mixed": self.mixed.mixed_dict() if self.mixed else None,
        }


def in_order(outcomes: Iterable[Outcome]) -> tuple[Outcome, ...]:
    """Equilibria first, then other points that a search came to; within each, by welfare."""

    def rank(outcome: Outcome) -> tuple[bool, bool, float]:
        verdict = outcome.verdict
        return not verdict.is_equilibrium, verdict is Verdict.APPROXIMATE, -outcome.welfare.total

    return tuple(sorted(outcomes, key=rank))
