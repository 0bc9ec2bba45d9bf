"""Array types, and a read-only mapping from ids to numbers that is backed by an array."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def totals(groups: Indices, amounts: Floats, count: int) -> Floats:
    """The sum of the amounts in each of `count` groups."""
    return np.bincount(groups, amounts, count).astype(float, copy=False)


def row_totals(groups: Indices, rows: Floats, count: int) -> Floats:
    """The sum of the rows in each of `count` groups."""
    places = groups, np.arange(len(groups))
    return scipy.sparse.csr_array((np.ones(len(groups)), places), (count, len(groups))) @ rows


class Figures(Mapping[str, float]):
    """One number for each id. `array` holds them in the scenario's order."""

    def __init__(self, ids: tuple[str, ...], values: ArrayLike) -> None:
        self.ids = ids
        # Adding zero copies, and turns -0.0 into 0.0.
        self.array: Floats = np.asarray(values, dtype=float) + 0.0
        self.array.flags.writeable = False

    @cached_property
    def _by_id(self) -> dict[str, float]:
        return self.to_dict()

    def to_dict(self) -> dict[str, float]:
        return dict(zip(self.ids, self.array.tolist(), strict=True))

    def __getitem__(self, name: str) -> float:
        return self._by_id[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return repr(self._by_id)


def columns_of(items: Sequence[object], *fields: str) -> list[tuple[Any, ...]]:
    """For each of some stored fields, its value in all the items. It is quicker than attributes."""
    stored = [*map(vars, items)]
    return [tuple(map(itemgetter(field), stored)) for field in fields]
