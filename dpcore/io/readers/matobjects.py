"""MATLAB's objects, such as `ss` and `string`, which SciPy and h5py leave as references.

A file keeps them apart from its variables, in one cell array. The first cell is an index of 32-bit words, the last
holds each class's defaults, and the values of properties start at the third. MathWorks does not document the layout;
the mat-io project does.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

# A reference is a column: this mark, the number of dimensions, the dimensions, the objects' numbers, and their class's.
_MARK = 0xDD000000
_VERSIONS = (2, 3, 4)
_NAMES_START = 40
_BY_NAME, _IN_A_CELL = 0, 1
_MISSING_STRING = 2**64 - 1
_DAMAGE = (IndexError, KeyError, ValueError, TypeError, AttributeError, StopIteration)


@dataclass(frozen=True)
class Unread:
    """Something that is neither an array nor one object."""

    classname: str


@dataclass(frozen=True)
class Instance:
    """One object. Its properties are read when they are asked for, since objects may refer to each other."""

    classname: str
    _objects: Objects
    _number: int

    @property
    def properties(self) -> dict[str, Any]:
        return self._objects.properties(self._number)


@dataclass(frozen=True)
class _Index:
    names: list[str]  # Counted from 1.
    classes: np.ndarray  # A row each: package, name.
    objects: np.ndarray  # A row each: class, two words that are always 0, block if saved by `saveobj`, block if not.
    blocks: tuple[list[np.ndarray], list[np.ndarray]]  # A row for each property: name, how it is stored, value.


def _blocks(words: np.ndarray) -> list[np.ndarray]:
    """Each is a count and that many triples, filled up to an even number of words."""
    blocks, at = [], 0
    while at < len(words):
        end = at + 1 + 3 * int(words[at])
        blocks.append(words[at + 1 : end].reshape(-1, 3))
        at = end + end % 2
    return blocks


class Objects:
    """The objects of one file. `cells` is called only if a variable refers to one."""

    def __init__(self, cells: Callable[[], np.ndarray]) -> None:
        self._load = cells

    @cached_property
    def _cells(self) -> np.ndarray:
        return self._load().ravel()

    @cached_property
    def _index(self) -> _Index:
        raw = self._cells[0].tobytes()
        version, _count, *starts = np.frombuffer(raw, "<u4", 10).tolist()
        if version not in _VERSIONS:
            raise ValueError
        classes, saved, objects, plain = (np.frombuffer(raw[starts[k] : starts[k + 1]], "<u4") for k in range(4))
        names = ["", *raw[_NAMES_START : starts[0]].decode().split("\0")]
        return _Index(names, classes.reshape(-1, 4), objects.reshape(-1, 6), (_blocks(saved), _blocks(plain)))

    def resolved(self, value: Any) -> Any:
        """The value, with each reference in it replaced by what it stands for."""
        from scipy.io import matlab

        if isinstance(value, matlab.MatlabFunction):
            return Unread("function handle")
        if isinstance(value, matlab.MatlabOpaque):
            return self._instance(value.item()[-1])
        if not isinstance(value, np.ndarray):
            return value
        if value.dtype == np.uint32 and value.shape[1:] == (1,) and value.size > 2 and value[0, 0] == _MARK:
            return self._instance(value)
        if value.dtype.hasobject:
            value = value.copy()
            for part in [value[name] for name in value.dtype.names] if value.dtype.names else [value]:
                for index in np.ndindex(part.shape):
                    part[index] = self.resolved(part[index])
        return value

    def _instance(self, reference: Any) -> Any:
        try:
            mark, dimensions, *rest = reference.ravel().tolist()
            if mark != _MARK:
                return Unread("object")
            package, name = (self._index.names[word] for word in self._index.classes[rest[-1], :2])
            classname = f"{package}.{name}" if package else name
            if math.prod(rest[:dimensions]) != 1:
                return Unread(classname)
            instance = Instance(classname, self, rest[dimensions])
            return _strings(instance.properties["any"]) if classname == "string" else instance
        except _DAMAGE:
            return Unread("object")

    def properties(self, number: int) -> dict[str, Any]:
        index = self._index
        kind, _, _, saved, plain, _ = index.objects[number]
        defaults = self._cells[-1].ravel()[kind]
        found = {name: defaults[name].item() for name in defaults.dtype.names or () if defaults.size == 1}
        for name, storage, word in (index.blocks[0][saved] if saved else index.blocks[1][plain]).tolist():
            if storage == _IN_A_CELL:
                found[index.names[name]] = self._cells[word + 2]
            else:
                found[index.names[name]] = np.array([index.names[word]] if storage == _BY_NAME else [[word]])
        return {name: self.resolved(value) for name, value in found.items()}


def _strings(packed: np.ndarray) -> np.ndarray:
    """64-bit words: a version, the number of dimensions, the dimensions, each string's length, and their UTF-16."""
    words = packed.ravel().astype("<u8")
    if words[0] != 1:
        raise ValueError
    shape = words[2 : 2 + int(words[1])].tolist()
    start = 2 + len(shape)
    end = start + math.prod(shape)
    text, at, strings = words[end:].tobytes(), 0, []
    for length in words[start:end].tolist():
        size = 0 if length == _MISSING_STRING else 2 * length
        strings.append(text[at : at + size].decode("utf-16-le", "replace"))
        at += size
    return np.array(strings, str).reshape(shape, order="F")
