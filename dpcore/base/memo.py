"""A cache for what follows from a plant: for the plants of a whole class of visitors, but for few large ones."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import update_wrapper
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T")

# A cache keeps the fewest results whatever their size, and more while their arrays fit into this many bytes.
FEWEST, MOST, ROOM = 8, 256, 8_000_000
# Arrays lie no deeper than this in a result.
DEPTH = 5


class remembered(Generic[T]):
    """Like `functools.lru_cache`, for a function of positional arguments."""

    def __init__(self, function: Callable[..., T]) -> None:
        self._function, self._lock, self._bytes = function, threading.Lock(), 0
        self._known: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        update_wrapper(self, function)

    def __call__(self, *arguments: Hashable) -> T:
        with self._lock:
            if (known := self._known.get(arguments)) is not None:
                self._known.move_to_end(arguments)
                return known[0]
        result = self._function(*arguments)
        entry = result, _array_bytes((arguments, result), DEPTH)
        with self._lock:
            if (known := self._known.setdefault(arguments, entry)) is entry:
                self._bytes += entry[1]
            while len(self._known) > (MOST if self._bytes <= ROOM else FEWEST):
                self._bytes -= self._known.popitem(last=False)[1][1]
        return known[0]

    def __reduce__(self) -> str:
        """It goes to a worker by its name, as a function does."""
        return self._function.__qualname__

    def cache_clear(self) -> None:
        with self._lock:
            self._known.clear()
            self._bytes = 0


def _array_bytes(value: Any, depth: int) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if not depth:
        return 0
    parts = value if isinstance(value, tuple | list) else getattr(value, "__dict__", {}).values()
    return sum(_array_bytes(part, depth - 1) for part in parts)
