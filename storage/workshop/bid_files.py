"""Bid files: a few lines of text, which a team can also type in any editor."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from core import numerals
from core.errors import InputError, suggestion
from core.scenario.messages import validate
from core.workshop.game import moves
from core.workshop.game.match import Match
from core.workshop.game.moves import BidFile
from storage.formats.atomic import write_file
from storage.formats.text import read_text
from storage.workshop.games import amend

ENDING = ".txt"
LARGEST = 2**20
_HEAD, _FIELDS = ("game", "round", "firm"), ("quantity", "price", "markup")
_LINE = re.compile(r"([^\W\d_][\w -]{0,20}?)\s*[:=;,\t]\s*(.*)")
_ALIASES = {"team": "firm", "code": "game", "mark-up": "markup", "mark up": "markup"}
_UNITS = {
    "quantity": r"\s*MW$",
    "price": r"\s*[^\d\s]{0,3}/MWh$",
    "markup": r"\s*[^\d\s]{0,3}/MWh$",
}


def read_bid_file(path: Path) -> BidFile:
    """The bids in a file. An error names the file."""
    try:
        return parse_bid_file(read_text(path).content)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def parse_bid_file(content: str) -> BidFile:
    """The bids in the text of a bid file."""
    if len(content) > LARGEST:
        raise InputError("this is too long to be a bid.")
    data: dict[str, Any] = {}
    bids: dict[str, dict[str, float]] = {}
    node = ""
    for number, line in enumerate(map(str.strip, content.split("\n")), 1):
        if not line.strip(",;") or line.startswith("#"):
            continue
        try:
            key, value = _entry(line)
            holder = data if key in _HEAD else bids if key == "node" else bids.setdefault(node, {})
            if (value if key == "node" else key) in holder:
                raise InputError(f"the {key} is given twice.")
            if key == "node":
                bids[node := value] = {}
            elif key in _FIELDS:
                bids[node][key] = _number(key, value)
            elif key == "round" and not re.fullmatch("[0-9]{1,4}", value):
                raise InputError("the round must be a whole number.")
            else:
                data[key] = int(value) if key == "round" else value
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not any(bids.values()):
        raise InputError("it has no quantity, price or mark-up.")
    return validate(BidFile, data | {"bids": bids})


def _entry(line: str) -> tuple[str, str]:
    if not (found := _LINE.fullmatch(line)):
        raise InputError("write a name, a colon and a value, as in 'quantity: 400'.")
    key, known = _ALIASES.get(found[1].casefold(), found[1].casefold()), (*_HEAD, "node", *_FIELDS)
    if key not in known:
        raise InputError(f"'{found[1]}' is not part of a bid. {suggestion(key, known)}")
    if not found[2]:
        raise InputError(f"the {key} is empty.")
    return key, found[2]


def _number(key: str, words: str) -> float:
    """A file does not say which decimal separator its writer uses, so both must agree."""
    words = re.sub(_UNITS[key], "", words, flags=re.IGNORECASE)
    numerals.parse_number(words, ",")
    return numerals.parse_number(words, ".")


def write_bid_file(path: Path, bid_file: BidFile) -> None:
    """Write a team's bids as lines of text."""

    def number(value: float) -> str:
        digits = f"{Decimal(repr(value)).normalize():f}"
        return digits + "0" * (len(digits.partition(".")[2]) == 3)

    lines = [f"{key}: {' '.join(str(getattr(bid_file, key)).split())}" for key in _HEAD]
    for node, bid in bid_file.bids.items():
        lines += [f"node: {' '.join(node.split())}"] * bool(node)
        lines += [f"{key}: {number(value)}" for key, value in bid if value is not None]
    write_file(path, "\n".join([*lines, ""]).encode())


def hand_in(game: Path, file: Path) -> Match:
    """Add the bids in a file to a saved game, and return the game."""
    bid_file = read_bid_file(file)
    try:
        return amend(game, lambda match: moves.with_bid_file(match, bid_file))
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
