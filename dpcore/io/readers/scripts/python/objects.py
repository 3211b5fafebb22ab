"""Python's values here: numbers, text, containers and arrays are the real ones, and the rest is described below.

Arrays and containers are changed in place, so aliases and views behave as they do in Python.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dpcore.io.limits import MAX_NESTING, MAX_VALUES
from dpcore.io.readers.scripts.flow import Flow
from dpcore.io.readers.scripts.lineage import Lineage
from dpcore.io.readers.scripts.models import Model, unknown_model
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, first_unknown, room_for

NUMBERS = (int, float, complex, np.number, np.bool_)
# Going through this many items of a container takes about as long as one step.
ITEMS_PER_STEP = 10


@dataclass(frozen=True)
class Library:
    """A module or something in one, by its dotted name. Nothing is ever imported."""

    path: str


@dataclass(eq=False)
class Scope:
    variables: dict[str, Any] = field(default_factory=dict)
    parent: Scope | None = None
    lineage: Lineage = field(default_factory=Lineage)
    # The names that global and nonlocal send to another scope.
    elsewhere: dict[str, Scope] = field(default_factory=dict)

    # What a function has returned, or may have.
    returned: list[Any] = field(default_factory=list)

    def chain(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent


@dataclass(frozen=True, eq=False)
class Routine:
    """A function of the script. As a method, it is `bound` to its first argument."""

    node: ast.FunctionDef | ast.Lambda
    scope: Scope
    defaults: dict[str, Any]
    decorator: str = ""
    bound: tuple[Any, ...] = ()


@dataclass(eq=False)
class Instance:
    """An object, a module of the user's or, with a `name`, a class. A dataclass has `fields`."""

    attributes: dict[str, Any]
    bases: tuple[Any, ...] = ()
    name: str = ""
    fields: tuple[str, ...] | None = None
    is_module: bool = False

    def find(self, attribute: str) -> Any:
        if attribute in self.attributes:
            return self.attributes[attribute]
        if self.bases and isinstance(self.bases[0], Instance):
            return self.bases[0].find(attribute)
        raise UnreadableError(f"the attribute {attribute[:60]!r} was not set earlier")


def contents_of(value: Any) -> Iterable[Any]:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, dict | Instance):
        return (value if isinstance(value, dict) else value.attributes).values()
    if isinstance(value, Routine):
        return value.bound
    return value.holds if isinstance(value, Unknown) else ()


def _owner(value: Any) -> Any:
    """The array whose memory a view shares."""
    while isinstance(value, np.ndarray) and isinstance(value.base, np.ndarray):
        value = value.base
    return value


class Heap:
    """The objects that may have been changed by something unknown. Every name for one of them is then unknown."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.budget = flow, flow.budget
        self._replaced: dict[int, tuple[Any, Any]] = {}

    def settle(self, value: Any) -> Any:
        """What an object is worth now."""
        if not self._replaced:
            return value
        while isinstance(value, Model) and id(value) in self._replaced:
            self.budget.step()
            value = self._replaced[id(value)][1]
        if isinstance(value, Model) and not value.unknown and (why := first_unknown(map(self.settle, value.parts))):
            self.substitute(value, value := replace(unknown_model(why), derived=value.derived))
        if found := self._replaced.get(id(_owner(value))):
            return replace(found[1], holds=(value, *found[1].holds), foreign=isinstance(value, Instance))
        return value

    def substitute(self, old: Model, new: Model) -> None:
        self._replaced[id(old)] = old, new
        self.flow.ledger.successors[old] = new

    def spoil(self, value: Any, why: Unknown, stored: Iterable[Any] = ()) -> None:
        """`value` itself may have changed, and may now contain what is `stored`."""
        if isinstance(value, Unknown):
            self.spoil_all([value], why)
        elif isinstance(value, Model):
            self.substitute(value, replace(unknown_model(why), derived=value.derived))
        elif isinstance(value, np.ndarray | list | dict | Instance):
            owner = _owner(value)
            holds = () if isinstance(value, np.ndarray) else tuple(stored)
            self._replaced.setdefault(id(owner), (owner, replace(why, holds=holds, place="")))

    def spoil_all(self, values: Iterable[Any], why: Unknown) -> None:
        for value in self.reachable(values):
            if not isinstance(value, Unknown):
                self.spoil(value, why)

    def reachable(self, values: Iterable[Any]) -> list[Any]:
        found, pending = dict[int, Any](), list(values)
        while pending:
            if not isinstance(value := pending.pop(), NUMBERS) and id(value) not in found:
                found[id(value)] = value
                count = len(pending)
                pending += contents_of(value)
                self.budget.step(1 + (len(pending) - count) // ITEMS_PER_STEP)
        return list(found.values())

    def size_of(self, value: Any, depth: int = 0) -> int | Unknown:
        """How many numbers there are in an array or in nested lists, unless one of them is unknown."""
        value = self.settle(value)
        if isinstance(value, Unknown):
            return replace(value, holds=())
        if isinstance(value, np.ndarray):
            return value.size
        if isinstance(value, range):
            self.budget.work(10 * len(value))
            return len(value)
        if isinstance(value, NUMBERS):
            return 1
        if not isinstance(value, list | tuple) or depth > MAX_NESTING:
            raise UnreadableError("it computes with something that is not a number")
        self.budget.step(1 + len(value) // ITEMS_PER_STEP)
        total = 0
        for item in value:
            size = 1 if isinstance(item, NUMBERS) else self.size_of(item, depth + 1)
            if isinstance(size, Unknown):
                return size
            if (total := total + size) > MAX_VALUES:
                room_for(total)
        return total

    def array(self, value: Any) -> Any:
        """A value as an array of numbers, which is the same array if it is one, or an Unknown."""
        if isinstance(size := self.size_of(value), Unknown):
            return size
        room_for(size)
        try:
            return numbers_only(np.asanyarray(value))
        except ValueError:
            raise UnreadableError("its rows differ in length") from None

    def matrix(self, value: Any) -> np.ndarray:
        """A copy in two dimensions, as a model keeps it."""
        if isinstance(array := self.array(value), Unknown):
            raise UnreadableError(array.reason)
        if array.ndim > 2:
            raise UnreadableError("it uses an array of more than two dimensions")
        copy: np.ndarray = np.array(array, dtype=complex if array.dtype.kind == "c" else float, ndmin=2)
        return self.budget.keep(copy)


def numbers_only(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "biufc":
        raise UnreadableError("it makes an array of something other than numbers")
    return value
