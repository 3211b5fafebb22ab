"""A calculator for the right-hand sides of a MATLAB script: literals, arithmetic and a few matrix builders."""

from __future__ import annotations

import contextlib
import math
import re
from typing import Any

import numpy as np

from dpcore.base.values import Array, shown
from dpcore.io.limits import MAX_NESTING, MAX_VALUES
from dpcore.io.readers.operations import (
    FUNCTIONS,
    ExpressionError,
    binary,
    call,
    concatenate,
    indices,
    numeric,
    room_for,
)

__all__ = ["Calculator", "ExpressionError"]

_NUMBER = re.compile(r"(?:[0-9]++(?:\.(?![*/^\\'])[0-9]*+)?|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?(?!\w|\.[0-9])")
_NAME = re.compile(r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+")
_TEXT = re.compile(r"'((?:[^'\n]|'')*+)'|\"([^\"\n]*+)\"")
_SPACE = re.compile(r"[ \t]*+")
_PLAIN_MATRIX = re.compile(r"\[([0-9\s,;.eE+-]*+)\]")
_SUM, _PRODUCT, _POWER = (re.compile(pattern) for pattern in (r"[+-]", r"\.?[*/]|\\", r"\.?\^"))
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan, "eps": 2.0**-52}
_TWO_COMMAS = re.compile(r",\s*+,")
_MAX_TERMS = 300_000
_MAX_ROWS = 200_000


class Calculator:
    """Works out expressions over the variables so far, within a budget of terms and entries for the whole script."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self._text, self._at, self._depth = "", 0, 0
        self._terms_left, self._entries_left = _MAX_TERMS, 10 * MAX_VALUES

    def evaluate(self, text: str) -> Any:
        """A two-dimensional array, text, a tuple of names, or the parts of an ss object."""
        self._text, self._at, self._depth = text, 0, 0
        with np.errstate(all="ignore"):
            value = self._range(in_matrix=False)
        if self._peek():
            raise self._unexpected()
        return value

    def with_entries(self, name: str, index: str, value: Any) -> Array:
        """The variable after name(rows, columns) = value."""
        matrix = numeric(self._variable(name)) if name in self.variables else np.zeros((0, 0))
        self._text, self._at, self._depth = index, 0, 0
        self._expect("(")
        rows, columns = indices(self._arguments(), matrix.shape)
        if self._peek():
            raise self._unexpected()
        shape = (max(len(matrix), rows.max() + 1), max(matrix.shape[1], columns.max() + 1))
        room_for(*shape)
        room_for(len(rows), len(columns))
        grown = np.zeros(shape)
        grown[: len(matrix), : matrix.shape[1]] = matrix
        entries = numeric(value)
        if entries.size != 1 and np.squeeze(entries).shape != tuple(k for k in (len(rows), len(columns)) if k != 1):
            raise ExpressionError("the two sides differ in size")
        grown[np.ix_(rows, columns)] = entries if entries.size == 1 else entries.reshape(len(rows), len(columns))
        # The old array is freed, so only growth and the time to copy count.
        self._spend(None, grown.size - matrix.size + grown.size // 50)
        return grown

    def _spend(self, value: Any, extra: int = 0) -> Any:
        self._terms_left -= 1
        self._entries_left -= extra + (value.size if isinstance(value, np.ndarray) else 0)
        if self._terms_left < 0 or self._entries_left < 0:
            raise ExpressionError("the script computes too much")
        return value

    def _peek(self) -> str:
        self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
        return self._text[self._at : self._at + 1]

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._at):
            self._at = match.end()
        return match

    def _expect(self, symbol: str) -> None:
        if self._peek() != symbol:
            raise self._unexpected()
        self._at += 1

    def _unexpected(self) -> ExpressionError:
        rest = re.split(r"[\s;,\]]", self._text[self._at : self._at + 30])[0] or self._peek()
        return ExpressionError(f"{shown(rest)} was not understood" if rest else "it ends too early")

    def _operator(self, pattern: re.Pattern[str], in_matrix: bool) -> str | None:
        start = self._at
        self._peek()
        spaced = self._at > start
        match = self._take(pattern)
        # In brackets, [1 -2] is two entries and [1 - 2] is one.
        if match and not (
            in_matrix and spaced and pattern is _SUM and not self._text[self._at : self._at + 1].isspace()
        ):
            return match[0]
        self._at = start
        return None

    def _range(self, in_matrix: bool) -> Any:
        parts = [self._sum(in_matrix)]
        while len(parts) < 3 and self._operator(re.compile(":"), in_matrix):
            parts.append(self._sum(in_matrix))
        return parts[0] if len(parts) == 1 else self._spend(call("colon", parts))

    def _sum(self, in_matrix: bool) -> Any:
        value = self._product(in_matrix)
        while symbol := self._operator(_SUM, in_matrix):
            value = self._spend(binary(symbol, value, self._product(in_matrix)))
        return value

    def _product(self, in_matrix: bool) -> Any:
        value = self._signed(in_matrix)
        while symbol := self._operator(_PRODUCT, in_matrix):
            value = self._spend(binary(symbol, value, self._signed(in_matrix)))
        return value

    def _sign(self) -> int:
        sign = 1
        while (symbol := self._peek()) in ("+", "-"):
            self._spend(None)
            sign, self._at = (-sign if symbol == "-" else sign), self._at + 1
        return sign

    def _signed(self, in_matrix: bool) -> Any:
        sign = self._sign()
        value = self._term(in_matrix)
        while True:
            if self._text.startswith(("'", ".'"), self._at):
                self._at = self._text.index("'", self._at) + 1
                value = self._spend(value if isinstance(value, tuple) else numeric(value).T)
            elif symbol := self._operator(_POWER, in_matrix):
                value = self._spend(binary(symbol, value, self._sign() * numeric(self._term(in_matrix))))
            else:
                return value if sign == 1 else self._spend(-numeric(value))

    def _term(self, in_matrix: bool) -> Any:
        self._spend(None)
        symbol = self._peek()
        if match := self._take(_NUMBER):
            return np.array([[float(match[0].lower().replace("d", "e"))]])
        if match := self._take(_TEXT):
            return match[2] if match[1] is None else match[1].replace("''", "'")
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise ExpressionError("it is nested too deeply")
        if symbol in ("[", "{"):
            value = self._spend(self._matrix("]" if symbol == "[" else "}"))
        elif symbol == "(":
            self._at += 1
            value = self._range(in_matrix=False)
            self._expect(")")
        elif match := self._take(_NAME):
            value = self._named(match[0], in_matrix)
        else:
            raise self._unexpected()
        self._depth -= 1
        return value

    def _named(self, name: str, in_matrix: bool) -> Any:
        if (self._text[self._at : self._at + 1] if in_matrix else self._peek()) != "(":
            return self._variable(name)
        self._at += 1
        if name in self.variables:
            matrix = numeric(self._variable(name))
            rows, columns = indices(self._arguments(), matrix.shape)
            if rows.max() >= len(matrix) or columns.max() >= matrix.shape[1]:
                raise ExpressionError(f"an index lies outside {name}")
            room_for(len(rows), len(columns))
            return self._spend(matrix[np.ix_(rows, columns)])
        if name not in FUNCTIONS:
            raise ExpressionError(f"it calls the function {shown(name)}")
        return self._spend(call(name, self._arguments()))

    def _variable(self, name: str) -> Any:
        if name not in self.variables and name in _CONSTANTS:
            return np.array([[_CONSTANTS[name]]])
        if name not in self.variables:
            raise ExpressionError(f"{shown(name)} is not a number or a variable set earlier")
        if isinstance(self.variables[name], Exception):
            raise ExpressionError(f"it depends on {shown(name)}, which cannot be worked out")
        return self.variables[name]

    def _arguments(self) -> list[Any]:
        """The arguments after an opening bracket. A lone colon is None."""
        arguments: list[Any] = []
        while self._peek() != ")":
            if arguments:
                self._expect(",")
            self._peek()
            arguments.append(None if self._take(re.compile(r":(?=\s*[,)])")) else self._range(in_matrix=False))
        self._at += 1
        return arguments

    def _matrix(self, closer: str) -> Any:
        if (plain := _PLAIN_MATRIX.match(self._text, self._at)) and (matrix := _plain(plain[1])) is not None:
            self._at = plain.end()
            return matrix
        self._at += 1
        rows: list[list[Any]] = [[]]
        while (symbol := self._peek()) != closer:
            if symbol in (";", "\n") or (symbol == "," and rows[-1] and not _TWO_COMMAS.match(self._text, self._at)):
                self._at += 1
                rows += [[]] if symbol != "," and rows[-1] else []
                continue
            try:
                entry = self._range(in_matrix=True)
                if self._text[self._at : self._at + 1] not in (" ", "\t", ",", ";", "\n", closer):
                    raise self._unexpected()
            except ExpressionError as error:
                raise ExpressionError(error.reason, f" row {len(rows)}, column {len(rows[-1]) + 1}") from None
            rows[-1].append(entry)
        self._at += 1
        return concatenate([row for row in rows if row])


def _plain(text: str) -> Array | None:
    """The quick way through a matrix of nothing but numbers."""
    if len(text) > 2 * MAX_VALUES:
        room_for(sum(1 for _ in zip(re.finditer(r"[^\s,;]+", text), range(MAX_VALUES + 1), strict=False)), 1)
    if text.count(";") + text.count("\n") > _MAX_ROWS:
        raise ExpressionError(f"it has more than {_MAX_ROWS:,} rows, which is the limit")
    rows = [cells for row in re.findall(r"[^;\n]+", text) if (cells := row.replace(",", " ").split())]
    with contextlib.suppress(ValueError):
        if rows and not _TWO_COMMAS.search(text):
            return np.array(rows, dtype=float)
    return None
