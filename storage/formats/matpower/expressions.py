"""Works out the arithmetic in a case file. Nothing here can call anything but a few functions."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from core.arrays import Floats, Indices
from storage.formats.matpower.tokens import Matrix, Token

MOST_ENTRIES = 10_000_000

Cells = list[list[Any]]
Value = Matrix | str | Cells


class NotUnderstoodError(Exception):
    """Part of a statement is beyond the arithmetic that Tieline follows."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(f"line {line}: {reason}")


_CONSTANTS = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi}
_CONSTANTS |= {"true": 1.0, "false": 0.0}
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "exp", "log", "sin", "cos", "tan")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan")},
}
_OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
}
_END = Token("end", "the end of the statement", 0)


def scalar(number: float) -> Matrix:
    """A number as a matrix of one element."""
    return Matrix(np.array([[number]], dtype=float))


class Reader:
    """Reads one statement's tokens by recursive descent, working out values as it goes."""

    def __init__(self, tokens: list[Token], variable: Callable[[str], Value | None]) -> None:
        self._tokens, self._at, self._variable = tokens, 0, variable
        self._in_brackets = False
        self._last_index: int | None = None

    def fault(self, reason: str) -> NotUnderstoodError:
        return NotUnderstoodError(self._tokens[min(self._at, len(self._tokens) - 1)].line, reason)

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[self._at + ahead] if self._at + ahead < len(self._tokens) else _END

    def take(self, *symbols: str) -> str | None:
        token = self.peek()
        if token.kind == "symbol" and token.text in symbols:
            self._at += 1
            return token.text
        return None

    def expect(self, symbol: str) -> None:
        if not self.take(symbol):
            raise self._unexpected()

    def dotted_name(self) -> str:
        name = self.peek().text
        self._at += 1
        while self.peek().text == "." and self.peek(1).kind == "name":
            name += f".{self.peek(1).text}"
            self._at += 2
        return name

    def rest(self) -> Value:
        """The value of all that is left of the statement."""
        value = self._range()
        if self.peek() is not _END:
            raise self._unexpected()
        return value

    def numbers(self, value: Value) -> Floats:
        if not isinstance(value, Matrix):
            raise self.fault("text stands where a number is needed")
        return value.values

    def indices(self, shape: tuple[int, ...], may_grow: bool = False) -> tuple[Indices, Indices]:
        """The rows and columns in `(rows, columns)`, counted from zero, ready to index with.

        With `may_grow`, they may lie beyond the table's end.
        """
        self.expect("(")
        outer = self._in_brackets, self._last_index
        self._in_brackets, chosen = False, []
        for size, closer in zip(shape, ",)", strict=True):
            self._last_index = size
            index = np.arange(1.0, size + 1) if self.take(":") else self.numbers(self._range())
            last = MOST_ENTRIES if may_grow else size
            if not ((index >= 1) & (index <= last) & (index == np.round(index))).all():
                raise self.fault(
                    f"an index is not a position in the {shape[0]} by {shape[1]} table"
                )
            chosen.append(index.T.ravel().astype(np.intp) - 1)
            self.expect(closer)
        self._in_brackets, self._last_index = outer
        self._check_size(len(chosen[0]) * len(chosen[1]))
        self._check_size(
            np.prod([max(x.max(initial=0), n) for x, n in zip(chosen, shape, strict=True)])
        )
        return chosen[0][:, None], chosen[1][None, :]

    def _unexpected(self) -> NotUnderstoodError:
        token = self.peek()
        return self.fault(f"unexpected {token.text if token is _END else repr(token.text)}")

    def _check_size(self, entries: float) -> None:
        if not entries <= MOST_ENTRIES:
            raise self.fault(f"this makes more than {MOST_ENTRIES:,} numbers")

    def _range(self) -> Value:
        parts = [self._sum()]
        while len(parts) < 3 and self.take(":"):
            parts.append(self._sum())
        if len(parts) == 1:
            return parts[0]
        first, *step, last = (self._single(part) for part in parts)
        stride = step[0] if step else 1.0
        count = np.floor((last - first) / stride + 1e-10) + 1 if stride else 0
        self._check_size(count)
        return Matrix(first + stride * np.arange(max(count, 0))[None, :])

    def _single(self, value: Value) -> float:
        if (numbers := self.numbers(value)).size != 1:
            raise self.fault("a table stands where one number is needed")
        return float(numbers.item())

    def _sum(self) -> Value:
        value = self._product()
        # In brackets, "1 -2" is two entries, while "1 - 2" and "1-2" are one.
        while not (self._in_brackets and self.peek().spaced and not self.peek(1).spaced) and (
            symbol := self.take("+", "-")
        ):
            value = self._combined(symbol, value, self._product())
        return value

    def _product(self) -> Value:
        value = self._signed(self._power)
        while symbol := self.take("*", "/", ".*", "./"):
            value = self._combined(symbol, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Value]) -> Value:
        if symbol := self.take("+", "-"):
            return self._combined(symbol, scalar(0), self._signed(operand))
        return operand()

    def _power(self) -> Value:
        value = self._primary()
        while symbol := self.take("^", ".^", "'", ".'"):
            if symbol.endswith("^"):
                value = self._combined(symbol, value, self._signed(self._primary))
            elif isinstance(value, list):
                value = [list(column) for column in zip(*value, strict=False)]
            else:
                value = Matrix(self.numbers(value).T)
        return value

    def _combined(self, symbol: str, left: Value, right: Value) -> Matrix:
        a, b = self.numbers(left), self.numbers(right)
        is_algebra = {"*": a.size > 1 and b.size > 1, "/": b.size > 1, "^": a.size * b.size > 1}
        if is_algebra.get(symbol):
            raise self.fault(f"'{symbol}' between tables is matrix algebra")
        if a.shape != b.shape and 1 not in (a.size, b.size):
            raise self.fault(f"the two sides of '{symbol}' differ in size")
        return Matrix(_OPERATORS[symbol[-1]](a, b))

    def _primary(self) -> Value:
        token = self.peek()
        if token.kind == "name":
            return self._named()
        if opener := self.take("(", "[", "{"):
            outer, self._in_brackets = self._in_brackets, opener != "("
            value = self._range() if opener == "(" else self._table(opener)
            self.expect({"(": ")", "[": "]", "{": "}"}[opener])
            self._in_brackets = outer
            return value
        if token.kind not in ("number", "string", "matrix"):
            raise self._unexpected()
        self._at += 1
        if token.kind == "string":
            return token.text[1:-1].replace(token.text[0] * 2, token.text[0])
        return token.matrix or scalar(float(token.text.lower().replace("d", "e")))

    def _named(self) -> Value:
        name = self.dotted_name()
        if name == "end" and self._last_index is not None:
            return scalar(self._last_index)
        called = self.peek().text == "(" and not (self._in_brackets and self.peek().spaced)
        if (value := self._variable(name)) is not None:
            if not called:
                return value
            numbers = self.numbers(value)
            return Matrix(numbers[self.indices(numbers.shape)])
        if called and name in _FUNCTIONS:
            return Matrix(_FUNCTIONS[name](self.numbers(self._primary())))
        if name in _CONSTANTS:
            return scalar(_CONSTANTS[name])
        self._at -= 1
        raise self.fault(f"'{name}' is not a number, a known variable or a supported function")

    def _table(self, opener: str) -> Value:
        rows: list[list[Value]] = [[]]
        lines = []
        separated = True
        while self.peek().text not in ("]", "}"):
            if self.take(";"):
                rows.append([])
            elif separated or not self.take(","):
                if not (separated or self.peek().spaced):
                    raise self._unexpected()
                lines += [self.peek().line] * (not rows[-1])
                rows[-1].append(self._range())
                separated = False
                continue
            separated = True
        rows = [row for row in rows if row]
        return list(rows) if opener == "{" else self._joined(rows, lines)

    def _joined(self, rows: list[list[Value]], lines: list[int]) -> Matrix:
        self._check_size(sum(self.numbers(entry).size for row in rows for entry in row))
        strips = []
        for row, line in zip(rows, lines, strict=True):
            parts = [numbers for entry in row if (numbers := self.numbers(entry)).size]
            if len({len(part) for part in parts}) > 1:
                raise NotUnderstoodError(line, "the parts of this row differ in height")
            strips += [(np.hstack(parts), line)] if parts else []
        if not strips:
            return Matrix(np.zeros((0, 0)))
        usual = Counter(strip.shape[1] for strip, _ in strips).most_common(1)[0][0]
        for strip, line in strips:
            if strip.shape[1] != usual:
                reason = f"this row has {strip.shape[1]} numbers, but others have {usual}"
                raise NotUnderstoodError(line, reason)
        return Matrix(
            np.vstack([strip for strip, _ in strips]),
            tuple(line for strip, line in strips for _ in strip),
        )
