"""The arithmetic behind `expressions`, with MATLAB's meanings. Sizes are checked before anything is allocated."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from dpcore.base.values import Array
from dpcore.io.limits import MAX_VALUES
from dpcore.io.readers.contents import SYSTEM
from dpcore.plant.statespace import MAX_STATES


class ExpressionError(Exception):
    """Why an expression has no value, and where in its matrix."""

    def __init__(self, reason: str, place: str = "") -> None:
        super().__init__(reason)
        self.reason, self.place = reason, place


def numeric(value: Any) -> Array:
    if not isinstance(value, np.ndarray):
        raise ExpressionError("it computes with something that is not a number")
    return value


def room_for(rows: float, columns: float) -> None:
    if not max(rows, 1) * max(columns, 1) <= MAX_VALUES:
        raise ExpressionError(f"it has more than {MAX_VALUES:,} entries, which is the limit")


def binary(symbol: str, first: Any, second: Any) -> Array:
    left, right = numeric(first), numeric(second)
    try:
        if symbol == "*" and left.size != 1 and right.size != 1:
            room_for(len(left), right.shape[1])
            return left @ right
        if symbol == "\\":
            return right / left if left.size == 1 else _solve(left, right)
        if symbol == "/" and right.size != 1:
            return _solve(right.T, left.T).T
        if symbol == "^" and (left.size != 1 or right.size != 1):
            raise ExpressionError("it takes a power of a matrix")
        room_for(*np.broadcast_shapes(left.shape, right.shape))
        return {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}[symbol[-1]](left, right)
    except ValueError:
        sizes = " and ".join(f"{len(side)} by {side.shape[1]}" for side in (left, right))
        raise ExpressionError(f"the sizes {sizes} do not fit {symbol}") from None


def _solve(matrix: Array, right: Array) -> Array:
    if len(matrix) > MAX_STATES:
        raise ExpressionError("it inverts a matrix that is larger than any plant")
    try:
        return np.linalg.solve(matrix, right).astype(float)
    except np.linalg.LinAlgError:
        raise ExpressionError("it inverts a matrix that is singular or not square") from None


def concatenate(rows: list[list[Any]]) -> Any:
    """The value of [a b; c d], or the names in {'a', 'b'}."""
    entries = [entry for row in rows for entry in row]
    if entries and all(isinstance(entry, str) for entry in entries):
        return tuple(entries)
    room_for(sum(numeric(entry).size for entry in entries), 1)
    strips: list[Array] = []
    for index, row in enumerate(rows, 1):
        blocks = [block for block in row if block.size]
        if len({len(block) for block in blocks}) > 1:
            raise ExpressionError("its blocks differ in height", f" row {index}")
        strips += [np.hstack(blocks)] if blocks else []
        if blocks and strips[-1].shape[1] != strips[0].shape[1]:
            reason = f"it has {strips[-1].shape[1]} columns, but row 1 has {strips[0].shape[1]}"
            raise ExpressionError(reason, f" row {index}")
    return np.vstack(strips) if strips else np.zeros((0, 0))


def indices(arguments: list[Any], shape: tuple[int, ...]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows and the columns that (i, j), or (k) on a vector, stand for, counted from 0."""
    if len(arguments) == 1 and arguments[0] is not None and min(shape) <= 1:
        arguments = [np.ones((1, 1)), arguments[0]] if shape[0] <= 1 else [arguments[0], np.ones((1, 1))]
    if len(arguments) != 2:
        raise ExpressionError("it needs a row and a column index")
    rows, columns = (
        np.arange(1, size + 1) if argument is None else numeric(argument).ravel()
        for argument, size in zip(arguments, shape, strict=True)
    )
    for index in (rows, columns):
        if not index.size or not np.all((index >= 1) & (index <= MAX_VALUES) & (index == np.floor(index))):
            raise ExpressionError("an index is not a whole number from 1 up")
    return rows.astype(np.intp) - 1, columns.astype(np.intp) - 1


def _shape(*sizes: Array) -> tuple[int, int]:
    room_for(sum(size.size for size in sizes), 1)
    counts = np.concatenate([size.ravel() for size in sizes])
    rows, columns = counts if len(counts) != 1 else (counts[0], counts[0])
    room_for(rows, columns)
    return int(rows), int(columns)


def _diag(matrix: Array) -> Array:
    if min(matrix.shape) != 1:
        return np.diag(matrix)[:, None]
    room_for(matrix.size, matrix.size)
    return np.diag(matrix.ravel())


def _blkdiag(*blocks: Array) -> Array:
    room_for(*np.sum([block.shape for block in blocks], axis=0))
    return block_diag(*blocks)


def _colon(*parts: Array) -> Array:
    start, *steps, stop = (part.item() for part in parts)
    step = steps[0] if steps else 1
    count = np.floor((stop - start) / step + 1e-10) + 1
    room_for(count, 1)
    return start + step * np.arange(max(count, 0))[None]


def _system(A: Array, B: Array, C: Array, D: Array, Ts: Array | None = None) -> dict[str, Any]:
    return {"A": A, "B": B, "C": C, "D": D, "Ts": np.array(0.0 if Ts is None else Ts.item()), SYSTEM: True}


def _of_entries(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda matrix: function(matrix)  # A second argument would be NumPy's output array.


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _of_entries(getattr(np, name)) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "abs")},
    "eye": lambda *sizes: np.eye(*_shape(*sizes)),
    "zeros": lambda *sizes: np.zeros(_shape(*sizes)),
    "ones": lambda *sizes: np.ones(_shape(*sizes)),
    "size": lambda matrix, axis=None: np.atleast_2d(
        np.array(matrix.shape if axis is None else matrix.shape[(1, 2).index(axis.item())], dtype=float)
    ),
    "length": lambda matrix: np.array([[float(max(matrix.shape) if matrix.size else 0)]]),
    "inv": lambda matrix: _solve(matrix, np.eye(min(len(matrix), MAX_STATES))),
    "diag": _diag,
    "blkdiag": _blkdiag,
    "colon": _colon,
    "ss": _system,
}
_SYSTEM_NAMES = {"statename": "states", "inputname": "inputs", "outputname": "outputs"}


def call(name: str, arguments: list[Any]) -> Any:
    """One of FUNCTIONS. ss may end in pairs such as 'StateName', {'x', 'v'}."""
    names = {}
    while name == "ss" and len(arguments) > 4 and isinstance(arguments[-2], str):
        *arguments, key, value = arguments
        if key.lower() not in _SYSTEM_NAMES:
            raise ExpressionError("it sets a property other than the signals' names")
        names[_SYSTEM_NAMES[key.lower()]] = value
    try:
        result = FUNCTIONS[name](*map(numeric, arguments))
    except (TypeError, ValueError, ArithmeticError):
        raise ExpressionError(f"the arguments of {name} were not understood") from None
    return result | names if names else result
