"""Cuts MATLAB source into statements and tokens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from storage.formats.text import MOST_ROWS

LARGEST_CASE, MOST_TOKENS = 64 * 2**20, 1_500_000


@dataclass(frozen=True)
class Matrix:
    """Numbers in two dimensions, with the line on which each row was written, if it was."""

    values: Floats
    lines: tuple[int, ...] = ()


@dataclass(frozen=True)
class Token:
    """`spaced` says that a blank comes first, which inside brackets can start a new entry."""

    kind: str
    text: str
    line: int
    spaced: bool = False
    matrix: Matrix | None = None


_TOKEN = re.compile(
    r"""(?P<blank>[^\S\n]+|[%\#][^\n]*|\.\.\.[^\n]*\n?)
    |(?P<number>(?:[0-9]+(?:\.(?![*/^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
    |(?P<name>[A-Za-z][A-Za-z0-9_]*)
    |(?P<symbol>\.[*/^']|[=~<>!]=|&&|\|\||[\s\S])""",
    re.VERBOSE,
)
_STRING = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_PLAIN_MATRIX = re.compile(r"\[((?:[-+0-9.eE \t\n;,]++|Inf|NaN|%[^\n]*+)*+)\]")
_DECIMAL_COMMA = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")
_BLANK_ALONE = re.compile(r"\d\s+[-+.\d]")
_CLOSER = {"(": ")", "[": "]", "{": "}"}


def statements(source: str) -> Iterator[list[Token]]:
    """Each statement's tokens. Inside brackets, a line break is given as a semicolon."""
    statement: list[Token] = []
    opened: list[Token] = []
    if len(source) > LARGEST_CASE:
        raise InputError(f"the case is larger than {LARGEST_CASE // 2**20} MB.")
    if max(source.count("\n"), source.count(";")) > MOST_ROWS:
        raise InputError(f"the case has more than {MOST_ROWS:,} rows.")
    for count, token in enumerate(_tokens(_without_block_comments(source))):
        if count > MOST_TOKENS:
            raise InputError(
                f"line {token.line}: the case has more than {MOST_TOKENS:,} words and signs "
                "outside plain tables of numbers."
            )
        if token.kind == "symbol":
            if not opened and token.text in ("\n", ";", ","):
                if statement:
                    yield statement
                statement = []
                continue
            if token.text in _CLOSER:
                opened.append(token)
            elif token.text in _CLOSER.values():
                if not opened or _CLOSER[opened.pop().text] != token.text:
                    raise InputError(f"line {token.line}: this '{token.text}' closes nothing.")
            elif token.text == "\n":
                token = Token("symbol", ";", token.line)
        statement.append(token)
    if opened:
        raise InputError(f"line {opened[0].line}: this '{opened[0].text}' is never closed.")
    if statement:
        yield statement


def _tokens(source: str) -> Iterator[Token]:
    position, line, spaced, after_value = 0, 1, False, False
    while position < len(source):
        matrix, first = None, source[position]
        if first == "[" and (found := _PLAIN_MATRIX.match(source, position)):
            matrix = _plain_matrix(found[1], line)
        if matrix and found:
            kind = "matrix"
        elif (
            first in "'\""
            and (spaced or not after_value)
            and (found := _STRING.match(source, position))
        ):
            kind = "string"
        else:
            found = _TOKEN.match(source, position)
            assert found
            kind = str(found.lastgroup)
        text, position = found[0], found.end()
        if kind != "blank":
            yield Token(kind, "[...]" if matrix else text, line, spaced, matrix)
            after_value = kind != "symbol" or text in (")", "]", "}", "'", ".'")
        line += text.count("\n")
        spaced = kind == "blank"


def _plain_matrix(body: str, first_line: int) -> Matrix | None:
    """A table of nothing but numbers, read without tokens for speed. None for anything else."""
    rows, lines = [], []
    for line, text in enumerate(body.split("\n"), first_line):
        for row in text.partition("%")[0].split(";"):
            if re.search(r"(^|,)\s*,", row):
                return None
            if "," in row and (found := _DECIMAL_COMMA.search(row)) and _BLANK_ALONE.search(row):
                raise InputError(
                    f"line {line}: '{found[0]}' looks like a decimal comma, which MATLAB reads as "
                    "two numbers. Write a decimal point, or a space after the comma."
                )
            if entries := row.replace(",", " ").split():
                rows.append(entries)
                lines.append(line)
    try:
        values = np.array(rows, dtype=float) if rows else np.zeros((0, 0))
    except ValueError:
        return None
    return Matrix(values, tuple(lines))


def _without_block_comments(source: str) -> str:
    kept, position, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(source):
        if mark[1] == "{":
            if not depth:
                kept.append(source[position : mark.start()])
                position = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if not depth:
                kept.append("\n" * source.count("\n", position, mark.end()))
                position = mark.end()
    if depth:
        raise InputError(f"line {source.count(chr(10), 0, position) + 1}: '%{{' is never closed.")
    return "".join(kept) + source[position:]
