"""Python's operators and subscripts on known values, each bounded before it is applied."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from dpcore.io.readers.scripts import algebra
from dpcore.io.readers.scripts.python.objects import ITEMS_PER_STEP, NUMBERS, Heap, numbers_only
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown, room_for, short

# Beyond the largest floating-point number.
_MAX_BITS = 1100
SYMBOLS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.MatMult: "@"}
_BINARY: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
UNARY: dict[type, Callable[[Any], Any]] = {ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Invert: operator.invert}


def binary(heap: Heap, kind: type, left: Any, right: Any) -> Any:
    if isinstance(left, NUMBERS) and isinstance(right, NUMBERS):
        if isinstance(left, int) and isinstance(right, int):
            bits = left.bit_length() * right if kind is ast.Pow and abs(left) > 1 else 0
            if max(bits, left.bit_length(), right.bit_length()) > _MAX_BITS:
                raise UnreadableError("it makes a number that is too large")
        return _BINARY[kind](left, right)
    if not isinstance(left, np.ndarray | np.floating) and not isinstance(right, np.ndarray | np.floating):
        return _of_sequences(heap, kind, left, right)
    left, right = (side if isinstance(side, NUMBERS) else heap.array(side) for side in (left, right))
    if why := first_unknown((left, right)):
        return why
    is_matrix = isinstance(left, np.matrix) or isinstance(right, np.matrix)
    if kind is ast.Mult and is_matrix and np.ndim(left) and np.ndim(right):
        return algebra.product(heap.budget, np.asmatrix(left), np.asmatrix(right))
    if kind is ast.MatMult:
        return algebra.product(heap.budget, left, right)
    if kind is ast.Pow and isinstance(left, np.matrix):
        return algebra.power(heap.budget, left, operator.index(right))
    room_for(*(shape := np.broadcast_shapes(np.shape(left), np.shape(right))))
    heap.budget.work(math.prod(shape) * (10 if kind in (ast.Pow, ast.Mod, ast.FloorDiv) else 1))
    return numbers_only(_BINARY[kind](left, right))


def _of_sequences(heap: Heap, kind: type, left: Any, right: Any) -> Any:
    sides = (left, right)
    if kind in (ast.Eq, ast.NotEq):
        return _BINARY[kind](key(left), key(right))
    if kind is ast.Add and all(isinstance(side, list | tuple | str) for side in sides):
        size = len(left) + len(right)
    elif kind is ast.Mult and any(isinstance(side, list | tuple | str) for side in sides):
        size = (
            len(left) * operator.index(right)
            if isinstance(left, list | tuple | str)
            else operator.index(left) * len(right)
        )
    else:
        raise UnreadableError("it computes with something that is not a number")
    room_for(size)
    heap.budget.step(max(size, 0) // (5 * ITEMS_PER_STEP))
    result = _BINARY[kind](left, right)
    return short(result) if isinstance(result, str) else result


def key(value: Any) -> Any:
    """A value that is quick to compare or to look up."""
    for item in value if isinstance(value, tuple) and len(value) <= ITEMS_PER_STEP else [value]:
        if not (item is None or isinstance(item, (str, *NUMBERS))):
            raise UnreadableError("it compares or looks up something other than numbers and text")
    return value


def compare(heap: Heap, kind: type, left: Any, right: Any) -> Any:
    if kind in (ast.Is, ast.IsNot):
        if not any(side is None or isinstance(side, bool) for side in (left, right)):
            raise UnreadableError("it asks whether two objects are the same one")
        return (left is right) == (kind is ast.Is)
    if kind in (ast.In, ast.NotIn):
        heap.budget.step(len(right))
        return (key(left) in (right if isinstance(right, str) else [key(item) for item in right])) == (kind is ast.In)
    return binary(heap, kind, left, right)


def subscript(heap: Heap, container: Any, index: Any) -> Any:
    """The index in a form that is safe to apply to the container, or an Unknown."""
    if isinstance(container, dict):
        return key(index)
    if not isinstance(container, np.ndarray):
        if not isinstance(container, list | tuple | str | range):
            raise UnreadableError("it takes a part of something that is not an array or a list")
        heap.budget.step(len(container) // (5 * ITEMS_PER_STEP) if isinstance(index, slice) else 0)
        return index
    parts = [
        part if part is None or part is Ellipsis or isinstance(part, (slice, *NUMBERS)) else heap.array(part)
        for part in (index if isinstance(index, tuple) else (index,))
    ]
    if why := first_unknown(parts):
        return why
    if lists := [part for part in parts if isinstance(part, np.ndarray) and part.dtype.kind != "b"]:
        picked = math.prod(np.broadcast_shapes(*(part.shape for part in lists)))
        others = sorted(container.shape)[len(lists) :]
        room_for(picked, *others)
        heap.budget.work(picked * math.prod(others))
    heap.budget.work(container.size if any(isinstance(part, np.ndarray) for part in parts) else 0)
    return tuple(parts) if isinstance(index, tuple) else parts[0]


def items_of(heap: Heap, value: Any) -> Any:
    """A sequence to loop over or to unpack, or an Unknown."""
    if isinstance(value, Unknown | list | tuple | range | str | np.ndarray):
        return value
    if not isinstance(value, dict):
        raise UnreadableError("it goes through something that is not a list")
    heap.budget.step(len(value) // ITEMS_PER_STEP)
    return list(value)


def listed(heap: Heap, value: Any) -> list[Any]:
    if isinstance(items := items_of(heap, value), Unknown):
        raise UnreadableError(items.reason)
    room_for(20, len(items))
    heap.budget.step(len(items) // ITEMS_PER_STEP)
    return list(items)
