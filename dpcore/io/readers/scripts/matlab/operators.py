"""MATLAB's operators on matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from dpcore.io.readers.scripts import algebra
from dpcore.io.readers.scripts.matlab.arrays import logical, numeric, real, tidy
from dpcore.io.readers.scripts.values import Budget, UnreadableError, room_for

# A range reaches its end if it misses it by no more than this many units of round-off.
_RANGE_SLACK = 3 * np.finfo(float).eps


def _power(base: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    if base.dtype.kind == exponent.dtype.kind == "f" and np.any((base < 0) & (exponent != np.floor(exponent))):
        base = base.astype(complex)
    return np.asarray(base**exponent)


_BY_ENTRY: dict[str, tuple[Callable[..., Any], Callable[[Any], np.ndarray]]] = {
    "+": (np.add, numeric),
    "-": (np.subtract, numeric),
    ".*": (np.multiply, numeric),
    "./": (np.divide, numeric),
    ".\\": (lambda left, right: right / left, numeric),
    ".^": (_power, numeric),
    "==": (np.equal, numeric),
    "~=": (np.not_equal, numeric),
    "<": (np.less, real),
    "<=": (np.less_equal, real),
    ">": (np.greater, real),
    ">=": (np.greater_equal, real),
    "&": (np.logical_and, logical),
    "|": (np.logical_or, logical),
}


def binary(budget: Budget, symbol: str, first: Any, second: Any) -> np.ndarray:
    left, right = numeric(first), numeric(second)
    try:
        if symbol == "*" and left.size != 1 and right.size != 1:
            return tidy(algebra.product(budget, left, right))
        if symbol == "\\" and left.size != 1:
            return tidy(_divided(budget, left, right))
        if symbol == "/" and right.size != 1:
            return tidy(_divided(budget, right.T, left.T).T)
        if symbol == "^" and (left.size != 1 or right.size != 1):
            return tidy(algebra.power(budget, left, real(right).item()))
        function, convert = _BY_ENTRY.get(symbol) or _BY_ENTRY["." + symbol]
        return by_entry(budget, function, convert(left), convert(right))
    except ValueError:
        sizes = " and ".join(f"{len(side)} by {side.shape[1]}" for side in (left, right))
        raise UnreadableError(f"the sizes {sizes} do not fit {symbol}") from None


def by_entry(budget: Budget, function: Callable[..., Any], left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if left.size > 1 or right.size > 1:
        room_for(rows := max(len(left), len(right)), columns := max(left.shape[1], right.shape[1]))
        budget.work(rows * columns * (1 if isinstance(function, np.ufunc) else 10))
    return tidy(function(left, right))


def _divided(budget: Budget, matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """matrix \\ right. With more rows than columns it is the least-squares fit, if that is unique."""
    if len(matrix) <= matrix.shape[1]:
        return algebra.solve(budget, matrix, right)
    budget.work(matrix.size * right.shape[1])
    fit, _, rank, _ = np.linalg.lstsq(algebra.decomposable(budget, matrix), algebra.finite(right))
    if rank < matrix.shape[1]:
        raise UnreadableError("it divides by a matrix whose columns are not independent")
    return fit


def unary(symbol: str, value: Any) -> np.ndarray:
    if symbol == "~":
        return ~logical(value)
    if symbol in ("'", ".'"):
        array = value if isinstance(value, np.ndarray) else numeric(value)
        return array.conj().T if symbol == "'" and array.dtype.kind == "c" else array.T
    return -numeric(value) if symbol == "-" else numeric(value)


def span(*parts: Any) -> np.ndarray:
    """start:stop, or start:step:stop."""
    start, *steps, stop = (real(part).item() for part in parts)
    (step,) = steps or [1.0]
    if not step or (stop - start) / step < 0:
        return np.zeros((1, 0))
    count = np.floor((stop - start) / step + _RANGE_SLACK * max(abs(start), abs(stop)) / abs(step)) + 1
    room_for(count)
    values = start + step * np.arange(count)[None]
    return np.asarray(np.minimum(values, stop) if step > 0 else np.maximum(values, stop))
