"""What every model of competition returns."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from enum import StrEnum
from typing import Any, Self

from core.arrays import Figures
from core.clearing.settlement import Settlement

# A gain below this share of a player's profit (or of one unit of money) is rounding.
GAIN_TOLERANCE = 1e-6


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
    Verdict.VERIFIED: "Verified equilibrium",
    Verdict.SEARCHED: "Equilibrium, by search",
    Verdict.APPROXIMATE: "Approximate only",
    Verdict.LOCAL: "Not an equilibrium",
    Verdict.CYCLE: "Best responses go round",
    Verdict.NONE_FOUND: "No equilibrium found",
    Verdict.NONE_EXISTS: "No equilibrium exists",
}


@dataclass(frozen=True)
class Deviation:
    """The change by which one player gains most, the others staying put."""

    firm: str
    gain: float
    quantity: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Outcome(Settlement):
    """A state of the market, with the verdict on it. With periods, their weighted average."""

    verdict: Verdict
    max_gain: float
    deviation: Deviation | None = None
    bids: Figures = field(default_factory=lambda: Figures((), ()))
    periods: tuple[tuple[str, "Outcome"], ...] = ()

    @classmethod
    def of(cls, settlement: Settlement, **judgement: Any) -> Self:
        return cls(**{f.name: getattr(settlement, f.name) for f in fields(Settlement)}, **judgement)

    def to_dict(self) -> dict[str, Any]:
        data = {
            "verdict": self.verdict.value,
            "max_gain": self.max_gain,
            "deviation": self.deviation.to_dict() if self.deviation else None,
            **super().to_dict(),
            "bids": self.bids.to_dict(),
        }
        if self.periods:
            data["periods"] = {name: outcome.to_dict() for name, outcome in self.periods}
        return data


@dataclass(frozen=True)
class Solution:
    """Equilibria come first, highest welfare first. `summary` is the verdict in plain words."""

    model: str
    verdict: Verdict
    outcomes: tuple[Outcome, ...]
    summary: str
    notes: tuple[str, ...] = ()

    @property
    def equilibria(self) -> tuple[Outcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.verdict.is_equilibrium)

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "verdict": self.verdict.value,
            "summary": self.summary,
            "notes": list(self.notes),
            "outcomes": [outcome.to_dict() for outcome in self.outcomes],
        }
