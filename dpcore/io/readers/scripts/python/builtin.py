"""The built-in functions of Python that are computed."""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any

import numpy as np

from dpcore.io.readers.scripts.python import numerics, operators
from dpcore.io.readers.scripts.python.objects import NUMBERS, Heap
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, spaced

# More digits than a floating-point number has on either side of its point.
_MAX_DIGITS = 400
_OF_NUMBERS: dict[str, Callable[..., Any]] = {kind.__name__: kind for kind in (float, int, complex, bool, round, range)}
NAMES = frozenset({*_OF_NUMBERS, *spaced("dict len pow abs min max sum enumerate zip list tuple reversed")})


def call(heap: Heap, name: str, arguments: list[Any], options: dict[str, Any]) -> Any:
    """One of NAMES, given nothing that is unknown."""
    if name == "dict":
        heap.budget.step(sum(map(len, arguments)))
        return {key: value for each in arguments for key, value in each.items()} | options
    if options:
        raise UnreadableError(f"the arguments of {name} were not understood")
    if name == "len":
        return len(operators.items_of(heap, *arguments))
    if name == "pow":
        return operators.binary(heap, ast.Pow, *arguments)
    if name == "abs":
        return (
            abs(arguments[0]) if isinstance(arguments[0], NUMBERS) else numerics.call(heap, "numpy.abs", arguments, {})
        )
    if name in _OF_NUMBERS:
        single = [each.item() if isinstance(each, np.ndarray) else operators.key(each) for each in arguments]
        if name == "round" and single[1:] and abs(single[1]) > _MAX_DIGITS:
            raise ValueError
        return _OF_NUMBERS[name](*single)
    if name in ("min", "max", "sum"):
        items = operators.listed(heap, arguments[0]) if len(arguments) == 1 or name == "sum" else arguments
        numbers = [_number(item) for item in (*items, *arguments[1:])]
        return sum(numbers) if name == "sum" else min(numbers) if name == "min" else max(numbers)
    if name == "enumerate":
        return list(enumerate(operators.listed(heap, arguments[0]), *arguments[1:]))
    lists = [operators.listed(heap, each) for each in arguments]
    if name == "zip":
        return list(zip(*lists, strict=False))
    (items,) = lists or [[]]
    return tuple(items) if name == "tuple" else items[::-1] if name == "reversed" else items


def _number(value: Any) -> Any:
    if not isinstance(value, NUMBERS):
        raise UnreadableError(
            value.reason if isinstance(value, Unknown) else "it needs numbers, but has something else"
        )
    return value
