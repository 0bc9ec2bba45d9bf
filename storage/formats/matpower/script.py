"""Follows the assignments in a case file, to learn what each variable ends up as.

A statement that is not understood spoils whatever it assigns to. That is an error only if the
spoilt value is needed, so helper variables and unknown fields can hold anything.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Indices
from core.errors import InputError
from storage.formats.matpower.columns import COLUMNS, INDEX_FUNCTIONS
from storage.formats.matpower.expressions import NotUnderstoodError, Reader, Value, scalar
from storage.formats.matpower.tokens import Matrix, Token, statements

_HARMLESS = {"disp", "display", "fprintf", "warning", "clc", "close", "format", "tic", "toc"}
_CHANGES_ANYTHING = {"eval", "evalc", "evalin", "assignin", "feval", "builtin"}
_OPENS_BLOCK = {"if", "for", "parfor", "while", "switch", "try"}
_ENDS_BLOCK = {"end", "endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch"}
_WITHIN_BLOCK = {"case", "otherwise", "catch", "break", "continue"}


@dataclass
class _Block:
    """`runs` is None where we cannot tell whether, or how often, the block runs."""

    opener: Token
    runs: bool | None
    has_run: bool = False


class Script:
    """`outputs` are the names that the file's function returns."""

    def __init__(self, source: str) -> None:
        self.outputs: list[str] = []
        self.conversions: list[tuple[str, int]] = []
        self._values: dict[str, Value | NotUnderstoodError] = {}
        self._blocks: list[_Block] = []
        with np.errstate(all="ignore"):
            for index, statement in enumerate(statements(source)):
                if statement[0].text == "function" and index == 0:
                    self.outputs = _names(statement[1 : _equals_sign(statement) or 1])
                elif statement[0].text == "function" or not self._follow(statement):
                    return
        if self._blocks:
            opener = self._blocks[0].opener
            raise InputError(f"line {opener.line}: this '{opener.text}' has no 'end'.")

    def names(self) -> list[str]:
        return list(self._values)

    def get(self, name: str) -> Value | None:
        """A variable or field; None if it was never set. Raises if it was spoilt."""
        value = self._values.get(name)
        parent = name
        while value is None and (parent := parent.rpartition(".")[0]):
            if isinstance(self._values.get(parent), NotUnderstoodError):
                value = self._values[parent]
        if isinstance(value, NotUnderstoodError):
            raise value
        return value

    def _follow(self, statement: list[Token]) -> bool:
        """False once the function has returned."""
        first = statement[0]
        if first.text in _OPENS_BLOCK | _ENDS_BLOCK | _WITHIN_BLOCK | {"else", "elseif"}:
            return self._steer(statement)
        if any(block.runs is False for block in self._blocks):
            return True
        unsure = next((block.opener for block in self._blocks if block.runs is None), None)
        if first.text == "return" and not unsure:
            return False
        equals = _equals_sign(statement)
        if any(token.text in _CHANGES_ANYTHING for token in statement):
            raise _refusal(statement)
        if equals is None:
            self._command(statement)
            return True
        try:
            if unsure:
                reason = f"it depends on the '{unsure.text}' on line {unsure.line}"
                raise NotUnderstoodError(first.line, reason)
            self._assign(statement, equals)
        except NotUnderstoodError as error:
            self._spoil(statement[:equals], error)
        except RecursionError:
            self._spoil(statement[:equals], NotUnderstoodError(first.line, "too deeply nested"))
        return True

    def _steer(self, statement: list[Token]) -> bool:
        keyword, rest = statement[0], statement[1:]
        if keyword.text in _OPENS_BLOCK:
            self._blocks.append(_Block(keyword, False if keyword.text == "if" else None))
        if not self._blocks:
            if keyword.text not in _ENDS_BLOCK:
                raise _refusal(statement)
            return False
        block = self._blocks[-1]
        if keyword.text in _ENDS_BLOCK:
            self._blocks.pop()
        elif keyword.text in ("if", "elseif", "else") and block.runs is not None:
            block.runs = not block.has_run and (keyword.text == "else" or self._holds(rest))
            block.has_run |= bool(block.runs)
        if keyword.text in ("else", "try", "otherwise"):
            return self._follow(rest) if rest else True
        if keyword.text in ("for", "parfor") and (equals := _equals_sign(rest)):
            self._spoil(rest[:equals], NotUnderstoodError(keyword.line, "it is a loop's counter"))
            rest = rest[equals + 1 :]
        if _equals_sign(rest) is not None:
            raise _refusal(statement)
        return True

    def _holds(self, condition: list[Token]) -> bool | None:
        reader = Reader(condition or [Token("symbol", ";", 0)], self.get)
        try:
            numbers = reader.numbers(reader.rest())
        except (NotUnderstoodError, RecursionError):
            return None
        return bool(numbers.size and numbers.all())

    def _command(self, statement: list[Token]) -> None:
        name = statement[0].text
        if name == "define_constants":
            self._values |= {key: scalar(number) for key, number in COLUMNS.items()}
        elif not (name in _HARMLESS or (name == "clear" and not self._values)):
            raise _refusal(statement)

    def _assign(self, statement: list[Token], equals: int) -> None:
        source = "".join(token.text for token in statement[equals + 1 :]).removesuffix("()")
        reader = Reader(statement, self.get)
        if statement[0].text == "[" and source in INDEX_FUNCTIONS:
            targets = [token.text for token in statement[1 : equals - 1] if token.text != ","]
            numbers = map(scalar, INDEX_FUNCTIONS[source].values())
            self._values |= dict(zip(targets, numbers, strict=False))
            return
        if statement[0].kind != "name":
            raise reader.fault("only the idx_ functions can assign several names at once")
        name = reader.dotted_name()
        if not reader.take("="):
            self._assign_part(name, reader, statement[0].line)
            self.conversions.append((name, statement[0].line))
        elif source == "struct":
            self._forget(name)
        else:
            value = reader.rest()
            self._forget(name)
            self._values[name] = value

    def _assign_part(self, name: str, reader: Reader, line: int) -> None:
        table = self.get(name)
        if not isinstance(table, Matrix):
            raise reader.fault(f"'{name}' is not a table of numbers")
        old, lines = table.values, table.lines
        rows, columns = reader.indices(old.shape, may_grow=True)
        reader.expect("=")
        new, shape = reader.numbers(reader.rest()), (rows.size, columns.size)
        if not new.size and all(shape):
            self._values[name] = _without(table, rows.ravel(), columns.ravel(), reader)
            return
        if new.size != 1 and new.squeeze().shape != tuple(size for size in shape if size != 1):
            raise reader.fault("the two sides of '=' differ in size")
        # As in MATLAB, a table grows to take them, and is filled up with zeros.
        more = [
            max(x.max(initial=-1) + 1 - n, 0)
            for x, n in zip((rows, columns), old.shape, strict=True)
        ]
        values = np.pad(old, [(0, count) for count in more])
        values[rows, columns] = new.item() if new.size == 1 else new.reshape(shape)
        self._values[name] = Matrix(values, lines and (*lines, *[line] * more[0]))

    def _spoil(self, target: list[Token], error: NotUnderstoodError) -> None:
        names = [Reader(target, self.get).dotted_name()] if target else []
        if not target or target[0].kind != "name":
            names = _names(target)
        if not names:
            raise InputError(f"{error}.")
        for name in names:
            self._forget(name)
            self._values[name] = error

    def _forget(self, name: str) -> None:
        self._values = {
            key: value
            for key, value in self._values.items()
            if key != name and not key.startswith(f"{name}.")
        }


def _without(table: Matrix, rows: Indices, columns: Indices, reader: Reader) -> Matrix:
    """The table after whole rows or whole columns have been set to []."""
    height, width = table.values.shape
    if rows.max() >= height or columns.max() >= width:
        raise reader.fault(f"an index is not a position in the {height} by {width} table")
    if len(set(columns)) == width:
        lines = tuple(np.delete(table.lines, rows).tolist()) if table.lines else ()
        return Matrix(np.delete(table.values, rows, axis=0), lines)
    if len(set(rows)) < height:
        raise reader.fault("only whole rows or whole columns can be removed")
    return Matrix(np.delete(table.values, columns, axis=1), table.lines)


def _names(tokens: list[Token]) -> list[str]:
    return [token.text for token in tokens if token.kind == "name"]


def _equals_sign(statement: list[Token]) -> int | None:
    depth = 0
    for index, token in enumerate(statement):
        if token.kind == "symbol":
            depth += (token.text in "([{") - (token.text in ")]}")
            if token.text == "=" and not depth:
                return index
    return None


def _refusal(statement: list[Token]) -> InputError:
    text = "".join(" " * token.spaced + token.text for token in statement[:20]).strip()
    return InputError(
        f"line {statement[0].line}: {text[:60]!r} is not a statement that Tieline can follow, and "
        "it never runs a case file. Remove the line, or put % before it if it is a comment."
    )
