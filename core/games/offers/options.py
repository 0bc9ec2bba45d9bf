"""The options that searches share."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from core.arrays import Floats
from core.errors import InputError, suggestion
from core.games.offers.market import OfferProgram
from core.scenario.fields import entry, number

_Bid = Annotated[float, Field(strict=True)]
GivenBids = dict[str, _Bid | dict[str, _Bid]]


def starts_option(default: int) -> Any:
    """The field for the number of points from which a search starts."""
    return number(
        "Starts",
        "",
        "How many starting points the search tries. More may find further equilibria.",
        default=default,
        ge=1,
        le=1000,
    )


def mixed_option() -> Any:
    """The field that asks for a mixed equilibrium wherever no pure one is found."""
    return entry(
        "Mixed equilibria",
        "Where no pure equilibrium is found, let firms vary their bids at random, and judge by "
        "the expected welfare.",
        default=False,
        strict=True,
    )


def sample_option() -> Any:
    """The field for the number of periods on which a long series is played."""
    return number(
        "Hours played",
        "",
        "Of a long series, the game is played in so many representative periods. More of them "
        "narrow the sampling error.",
        blank="automatic",
        default=None,
        ge=4,
        le=10_000,
    )


def bids_option() -> Any:
    """The field for bids that the user wants to have checked."""
    return entry(
        "Bids to check",
        'Such as {"G1": 20}, or {"peak": {"G1": 20}} for one period. The other units settle '
        "around them, and that point is checked and listed too.",
        blank="none",
        default={},
    )


def given_bids(layout: OfferProgram, given: Mapping[str, Any], period: str, option: str) -> Floats:
    """Each unit's bid in a period, or NaN where none is given."""
    own = {name: bid for name, bid in given.items() if not isinstance(bid, dict)}
    own |= given[period] if isinstance(given.get(period), dict) else {}
    rows, bids = (
        {unit.id: row for row, unit in enumerate(layout.units)},
        np.full(len(layout.units), np.nan),
    )
    for name, bid in own.items():
        if name not in rows:
            raise InputError(f"option {option}: no unit '{name}' bids. {suggestion(name, rows)}")
        lower, upper = sorted(layout.limits[rows[name]])
        if not lower <= bid <= upper:
            raise InputError(f"option {option}.{name}: must be from {lower:g} to {upper:g}.")
        bids[rows[name]] = bid
    return bids
