"""The value that is not known, and the bounds on the work that a script may ask for."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES, MEGABYTE

MAX_TOKENS = 500_000
MAX_TEXT = 10_000
# A step is one term or statement. These are counts, not times, so that every machine reads a script alike.
MAX_STEPS = 800_000
STEPS_PER_LOOP = 150_000
STEPS_IN_LOOPS = 300_000
# A unit of work is one entry written, or about ten multiplications inside a matrix routine.
_MAX_WORK = 300_000_000
_MAX_HELD_BYTES = 200 * MEGABYTE
# Arrays and operations this small cost no more than the step that they take.
_SMALL_ARRAY, _SMALL_WORK = 32, 300

# What NumPy, SciPy and Python's own operators raise for arguments that do not suit them.
MISFITS = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError)


class UnreadableError(Exception):
    """Why an expression has no value, and where in its matrix."""

    def __init__(self, reason: str, place: str = "") -> None:
        super().__init__(reason)
        self.reason, self.place = reason, place


@dataclass(frozen=True, eq=False)
class Unknown:
    """A value that could not be worked out, with the reason and where it arose.

    `root` is the first cause in a chain of dependent variables, and `variable` the last of them. A `derived` value
    comes from a plant that the script already has. In Python, it may be another name for what it `holds`, and a
    `foreign` one may be code that changes whatever it is given.
    """

    reason: str
    where: str = ""
    place: str = ""
    root: str = ""
    variable: str = ""
    derived: bool = False
    holds: tuple[Any, ...] = ()
    foreign: bool = False

    def through(self, name: str, where: str) -> Unknown:
        """What an expression is worth that uses the variable `name`, which has this value."""
        root = self.root or f"{name[:60]}, which is not known after {self.where}: {self.reason}"
        return replace(self, reason=f"it depends on {root}", where=where, place="", root=root, variable=name)


def first_unknown(values: Iterable[Any]) -> Unknown | None:
    return next((value for value in values if isinstance(value, Unknown)), None)


def room_for(*sizes: float) -> None:
    """Refuse an array of this shape before it is allocated."""
    if not math.prod(max(float(size), 1) for size in sizes) <= MAX_VALUES:
        raise UnreadableError(f"it has more than {MAX_VALUES:,} entries, which is the limit")


def spaced(text: str) -> tuple[str, ...]:
    """A long list of names, written as running text."""
    return tuple(text.split())


def short(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise UnreadableError("it makes a very long text")
    return text


class Budget:
    """What is left of the steps, the arithmetic and the memory of one script."""

    def __init__(self) -> None:
        self.steps = 0
        self._work = 0.0
        self._held: dict[int, int] = {}
        self._held_bytes = 0

    def step(self, count: int = 1) -> None:
        self.steps += count
        if self.steps > MAX_STEPS:
            raise InputError(
                f"The script takes more than {MAX_STEPS:,} steps, which is the limit. Keep only the plant in it."
            )

    def work(self, units: float, *, optional: bool = True) -> None:
        """Work that is `optional` can be left undone, with an unknown result. The rest counts as steps."""
        if not optional:
            self.step(int(units / _SMALL_WORK))
        elif units > _SMALL_WORK:
            if self._work + units > _MAX_WORK:
                raise UnreadableError("the script computes too much")
            self._work += units

    def factorise(self, matrix: np.ndarray, times: float = 1) -> None:
        """Pay for a routine whose cost is that of `times` Gaussian eliminations."""
        self.work(times * matrix.size * max(matrix.shape, default=1) / 10)

    def keep(self, value: Any) -> Any:
        """Pay for a new array, and count its memory for as long as it lasts."""
        if isinstance(value, np.ndarray) and value.size > _SMALL_ARRAY and id(value) not in self._held:
            room_for(value.size)
            self.work(value.size)
            if self._held_bytes + value.nbytes > _MAX_HELD_BYTES:
                raise UnreadableError(f"the script holds more than {_MAX_HELD_BYTES // MEGABYTE} MB of numbers")
            self._held[id(value)] = value.nbytes
            self._held_bytes += value.nbytes
            weakref.finalize(value, self._release, id(value)).atexit = False
        return value

    def _release(self, key: int) -> None:
        self._held_bytes -= self._held.pop(key)
