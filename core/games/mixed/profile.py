"""Mixed strategies with finite supports, and what a search needs to know of their payoffs."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from core.arrays import Floats, Indices


class Combinations(NamedTuple):
    """A row of all units' bids for each way in which the firms' draws can fall together."""

    bids: Floats
    chances: Floats

    def likeliest(self, count: int) -> "Combinations":
        """So many of them, with chances that add up to one again."""
        kept = np.argsort(-self.chances, kind="stable")[:count]
        return Combinations(self.bids[kept], self.chances[kept] / self.chances[kept].sum())


@dataclass(frozen=True, eq=False)
class Profile:
    """For each firm: the rows of its `units`, a row of their `bids` per draw, and its `chances`."""

    units: Sequence[Indices]
    bids: Sequence[Floats]
    chances: Sequence[Floats]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.bids))

    @property
    def likeliest(self) -> Floats:
        """All units' bids, if each firm makes its likeliest draw."""
        found = np.empty(sum(map(len, self.units)))
        for rows, bids, chances in zip(self.units, self.bids, self.chances, strict=True):
            found[rows] = bids[chances.argmax()]
        return found

    def combinations(self, without: int | None = None) -> Combinations:
        """The last firm's draw varies fastest. The firm `without` keeps to its first draw."""
        chances = [np.ones(1) if at == without else own for at, own in enumerate(self.chances)]
        draws = np.indices([*map(len, chances)]).reshape(len(chances), -1)
        found = np.empty((draws.shape[1], sum(map(len, self.units))))
        for rows, bids, own in zip(self.units, self.bids, draws, strict=True):
            found[:, rows] = bids[own]
        return Combinations(found, reduce(np.multiply.outer, chances).ravel())


class Effort(IntEnum):
    """How widely to look for best responses: near known peaks, afar too, or as a check must."""

    NEARBY = 0
    WIDE = 1
    AUDIT = 2


class Peaks(NamedTuple):
    """A firm's local best responses, best first: a row of `bids`, and the expected `payoffs`."""

    bids: Floats
    payoffs: Floats


class Payoffs(Protocol):
    """A bidding game that is cleared for many bids at once. Firms are in the layout's order."""

    @property
    def work(self) -> float:
        """What has been spent so far, as a share of what one search may spend."""

    def at(self, bids: Floats) -> Floats:
        """Each firm's profit per hour, with a row for each row of bids."""

    def responses(
        self,
        profile: Profile,
        starts: Sequence[Floats],
        effort: Effort,
        random: np.random.Generator,
    ) -> list[Peaks]:
        """Each firm's peaks against the others' draws. It climbs at least from its `starts`."""


def distinct_peaks(bids: Floats, payoffs: Floats, apart: Floats | float, most: int) -> Peaks:
    """The best few, no two of which are closer than `apart` in all their bids."""
    kept: list[int] = []
    for at in np.argsort(-payoffs, kind="stable").tolist():
        if not kept or (np.abs(bids[kept] - bids[at]) > apart).any(axis=1).all():
            kept.append(at)
            if len(kept) == most:
                break
    return Peaks(bids[kept], payoffs[kept])
