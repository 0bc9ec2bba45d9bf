"""Numbers as a planner reads them."""

import math
import re

_PREFIXES = ((1e9, "bn"), (1e6, "M"), (1e4, "k"))

# A name that helps on a map from far away, where a number or a long one would be in the way.
IS_A_PLACE = re.compile(r"(?=.*[^\W\d_]{4}).{4,20}")


def figure(value: float, digits: int = 4) -> str:
    """At least `digits` significant digits, with thousands separated and no trailing zeros."""
    if abs(value) < 5e-7:
        return "0"
    if math.isinf(value):
        return "unlimited"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def signed(value: float, digits: int = 4) -> str:
    """As `figure`, with a plus sign before a positive number."""
    text = figure(value, digits)
    return text if text == "0" or text.startswith("-") else f"+{text}"


def large_sum(value: float, currency: str) -> str:
    """Money in thousands, millions or billions: "8.23 M€"."""
    for threshold, prefix in _PREFIXES:
        if abs(value) >= threshold:
            return f"{figure(value / (1e3 if prefix == 'k' else threshold), 3)} {prefix}{currency}"
    return f"{figure(value, 3)} {currency}"
