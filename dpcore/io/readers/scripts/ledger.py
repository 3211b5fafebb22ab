"""The record of a script's calls, and of which matrices were computed from a plant that it already had."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal
from weakref import WeakKeyDictionary, WeakSet, WeakValueDictionary

import numpy as np

from dpcore.io.readers.evidence import Purpose
from dpcore.io.readers.scripts.models import Model
from dpcore.io.readers.scripts.values import Unknown

_MAX_CALLS = 300
# As many transposes as one call, or the few lines before it, can have.
_RECENT = 16


@dataclass
class Call:
    """A call as it was met. Its matrices are `roles`, or else those of `given`, or else those of `made`.

    `controls` and `noises` pick among the inputs of `given`, and `sensors` among its outputs.
    """

    function: str
    line: int
    purpose: Purpose
    roles: Mapping[str, Any] = field(default_factory=dict)
    time: Literal["discrete", "continuous"] | None = None
    dt: float | None = None
    given: Model | None = None
    made: Model | None = None
    derived: bool = False
    controls: list[int] | None = None
    noises: list[int] | None = None
    sensors: list[int] | None = None


class Ledger:
    def __init__(self) -> None:
        self.calls: dict[tuple[str, int, int], Call] = {}
        # A model's later form: with a property set, or converted.
        self.successors: WeakKeyDictionary[Model, Model] = WeakKeyDictionary()
        # Models that went into a larger one.
        self.absorbed: WeakSet[Model] = WeakSet()
        # The variable that last held each model.
        self.holders: WeakKeyDictionary[Model, str] = WeakKeyDictionary()
        # Unknown variables that were used as models. Any of them may be the plant.
        self.unread: dict[str, Unknown] = {}
        # Variables that hold eigenvalues or eigenvectors, whatever their names suggest.
        self.spectra: dict[str, Unknown] = {}
        # What each matrix of a call was copied from, by the copy's id.
        self.originals: dict[int, tuple[np.ndarray, Any]] = {}
        # Goes up each time that an expression uses a plant, or something computed from one.
        self.touches = 0
        self._plants: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()
        self._derived: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()
        self._transposes: deque[tuple[Any, Any]] = deque(maxlen=_RECENT)
        self._low_rank: np.ndarray | None = None

    def record(self, call: Call, site: int) -> bool:
        """Of the calls made from one `site` in a loop or a function, the last one counts. True if it replaces one."""
        key = (call.function, call.line, site)
        is_again = key in self.calls
        if is_again or len(self.calls) < _MAX_CALLS:
            self.calls[key] = call
        return is_again

    def copied(self, copy: np.ndarray, original: Any) -> None:
        if len(self.originals) >= 10 * _MAX_CALLS:
            del self.originals[next(iter(self.originals))]
        self.originals[id(copy)] = copy, original

    def used_as_model(self, value: Any) -> None:
        if isinstance(value, Unknown) and value.variable.isidentifier() and not value.derived:
            self.unread.setdefault(value.variable, value)

    def mark_plant(self, dynamics: Any) -> None:
        if isinstance(dynamics, np.ndarray):
            self._plants[id(dynamics)] = dynamics

    def mark_derived(self, value: Any) -> None:
        if isinstance(value, np.ndarray):
            self._derived[id(value)] = value

    def is_plant(self, value: Any) -> bool:
        return id(value) in self._plants

    def is_derived(self, value: Any) -> bool:
        return value.derived if isinstance(value, Unknown | Model) else id(value) in self._derived

    def follow(self, value: Any, touches_before: int) -> Any:
        """The value of an expression, marked as derived if a plant was touched on the way to it."""
        if isinstance(value, np.ndarray):
            if value.size > 1:
                if id(value) in self._plants or id(value) in self._derived:
                    self.touches += 1
                elif self.touches > touches_before:
                    self._derived[id(value)] = value
        elif isinstance(value, Model):
            # The s of s = tf('s') is a symbol, not a plant.
            self.touches += value.has_poles
        elif isinstance(value, Unknown):
            if value.derived:
                self.touches += 1
            elif self.touches > touches_before:
                return replace(value, derived=True)
        return value

    def transposed(self, result: Any, source: Any) -> Any:
        self._transposes.append((result, source))
        return result

    def before_transposing(self, value: Any) -> Any:
        """The matrix that `value` is the transpose of, or None."""
        return next((source for result, source in self._transposes if result is value), None)

    def operated(self, symbol: str, left: Any, right: Any, result: Any) -> None:
        """Notice A - B K, which is a closed loop even where K is written out and no call has seen A."""
        if isinstance(result, np.ndarray) and result.ndim == 2 and len(result) == result.shape[1] > 1:
            if symbol in "*@" and np.ndim(left) == 2 and len(left) == len(result) > left.shape[1]:
                self._low_rank = result
            elif symbol in "+-" and right is self._low_rank:
                self.mark_derived(result)
