"""The errors that users see, and the phrases they share."""

from collections.abc import Iterable
from difflib import get_close_matches

LISTED = 8


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


def listing(names: Iterable[str], last: str = "and") -> str:
    """Names as a phrase, cut short where there are many: "a, b and c"."""
    shown = list(names)
    if len(shown) > LISTED:
        shown = [*shown[: LISTED - 1], f"{len(shown) - LISTED + 1} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 line", "2 lines"."""
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith(('s', 'ch')) else 's'}"


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else the choices."""
    by_letters = {name.casefold(): name for name in known}
    if not by_letters:
        return "There are none."
    near = get_close_matches(wrong.casefold().strip(), by_letters, n=1)
    if near:
        return f"Did you mean '{by_letters[near[0]]}'?"
    return f"Choose from {listing(by_letters.values(), 'or')}."
