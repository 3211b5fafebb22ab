"""MATLAB's values, and what subscripts and brackets do with them. No value is ever changed in place.

A value is a two-dimensional array, text, a Cell, a dict for a struct, a Model, a Handle or an Unknown.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES
from dpcore.io.readers.contents import SYSTEM, TRANSFER
from dpcore.io.readers.scripts.models import state_space, unknown_model
from dpcore.io.readers.scripts.values import Unknown, UnreadableError, room_for, short

SIGNALS = ("states", "inputs", "outputs")
COLON = slice(None)
EMPTY = np.zeros((0, 0))
# In a struct that was unknown before some of its fields were set, this key holds the value of all the others.
REST = ""


class String(str):
    """Text in double quotes, which brackets list and do not join."""


@dataclass(frozen=True, eq=False)
class Cell:
    items: NDArray[np.object_]

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]]) -> Cell:
        if len({len(row) for row in rows}) > 1:
            raise UnreadableError("its rows differ in length")
        items = np.empty((len(rows), len(rows[0]) if rows else 0), dtype=object)
        for i, row in enumerate(rows):
            for j, item in enumerate(row):
                items[i, j] = item
        return cls(items)

    def flat(self) -> list[Any]:
        return list(self.items.ravel(order="F"))


def from_file(value: Any, where: str) -> Any:
    """A variable of a MAT file, as a script that loads the file has it."""
    if isinstance(value, InputError):
        return Unknown(str(value).rstrip("."), where)
    if isinstance(value, dict):
        fields = {key: from_file(each, where) for key, each in value.items() if key not in (SYSTEM, TRANSFER)}
        if SYSTEM not in value:
            return fields
        if not fields.keys() >= {*"ABCD", "Ts"} or np.size(fields.get("E", EMPTY)):
            return unknown_model(Unknown("it is a stored model other than a plain state-space one", where))
        A, B, C, D = (fields[part] for part in "ABCD")
        model = state_space(A, B, C, D, numeric(fields["Ts"]).item())
        names = {kind: found for kind in SIGNALS if any(found := names_in(value.get(kind)) or ())}
        return replace(model, names=names, chosen=TRANSFER in value)
    if isinstance(value, np.ndarray) and value.ndim <= 2 and value.dtype.kind in "biufc":
        return tidy(value if value.dtype.kind in "bc" else value.astype(float))
    return value if isinstance(value, str | tuple) else Unknown("it is not a matrix", where)


def names_in(value: Any) -> tuple[str, ...] | None:
    """The texts in a value that holds nothing else."""
    items = value.flat() if isinstance(value, Cell) else value if isinstance(value, tuple) else [value]
    return tuple(map(str, items)) if items and all(isinstance(item, str) for item in items) else None


def numeric(value: Any) -> np.ndarray:
    """A value to do arithmetic with."""
    if isinstance(value, np.ndarray):
        return value.astype(float) if value.dtype.kind == "b" else value
    if isinstance(value, float):
        return np.array([[value]])
    raise UnreadableError(
        value.reason if isinstance(value, Unknown) else "it computes with something that is not a number"
    )


def real(value: Any) -> np.ndarray:
    if (array := numeric(value)).dtype.kind == "c":
        raise UnreadableError("it needs real numbers, but has complex ones")
    return array


def whole(value: Any) -> int:
    number = real(value).item()
    if number != int(number):
        raise UnreadableError("a size or a count is not a whole number")
    return int(number)


def tidy(value: Any) -> np.ndarray:
    """A result of NumPy as MATLAB would hold it: a matrix, and real if nothing imaginary is left."""
    array = value if isinstance(value, np.ndarray) and value.ndim == 2 else np.atleast_2d(value)
    if array.dtype.kind == "c":
        return array if array.imag.any() else array.real.copy()
    return array.astype(float) if array.dtype.kind in "iu" else array


def logical(value: Any) -> np.ndarray:
    if np.isnan(array := numeric(value)).any():
        raise UnreadableError("it takes NaN for true or false")
    return np.asarray(array != 0)


def is_true(value: Any) -> bool:
    return bool((array := logical(value)).size and array.all())


def concatenate(rows: list[list[Any]]) -> Any:
    """The value of [a b; c d]."""
    entries = [entry for row in rows for entry in row]
    if any(isinstance(entry, Cell) for entry in entries):
        cells = [
            [each if isinstance(each, Cell) else Cell.of([[each]]) for each in row if not _is_empty(each)]
            for row in rows
        ]
        return Cell(_joined([[cell.items for cell in row] for row in cells]).astype(object))
    if entries and all(isinstance(entry, str) for entry in entries):
        if len(entries) > 1 and any(isinstance(entry, String) for entry in entries):
            return tuple(entries)
        texts = tuple(short("".join(row)) for row in rows)
        return texts if len(texts) > 1 else texts[0]
    return _joined([[entry if isinstance(entry, np.ndarray) else numeric(entry) for entry in row] for row in rows])


def _is_empty(value: Any) -> bool:
    return isinstance(value, np.ndarray) and not value.size


def _joined(rows: list[list[np.ndarray]]) -> np.ndarray:
    room_for(sum(block.size for row in rows for block in row))
    strips: list[np.ndarray] = []
    for index, row in enumerate(rows, 1):
        blocks = [block for block in row if block.size] or [block for block in row if block.shape != (0, 0)]
        if len({len(block) for block in blocks}) > 1:
            raise UnreadableError("its blocks differ in height", f" row {index}")
        strips += [np.concatenate(blocks, axis=1)] if blocks else []
    strips = [strip for strip in strips if strip.size] or strips
    for index, strip in enumerate(strips, 1):
        if strip.shape[1] != strips[0].shape[1]:
            raise UnreadableError(
                f"it has {strip.shape[1]} columns, but row 1 has {strips[0].shape[1]}", f" row {index}"
            )
    return np.concatenate(strips) if strips else EMPTY.copy()


def positions(subscript: Any, size: int) -> NDArray[np.intp]:
    """The places that a subscript stands for, counted from 0, in the shape that it gives to a result."""
    if subscript is COLON:
        return np.arange(size)[:, None]
    if isinstance(subscript, np.ndarray) and subscript.dtype.kind == "b":
        found = np.flatnonzero(subscript.ravel(order="F"))
        if subscript.size == 1 or subscript.shape == (0, 0):
            return found.reshape(len(found), len(found))
        return found[None] if len(subscript) == 1 else found[:, None]
    index = real(subscript)
    if index.size == 1 and 1 <= (one := index.item()) <= MAX_VALUES and one.is_integer():
        return np.array([[int(one) - 1]])
    if not np.all((index >= 1) & (index <= MAX_VALUES) & (index == np.floor(index))):
        raise UnreadableError("an index is not a whole number from 1 up")
    return index.astype(np.intp) - 1


def _at_most_two(subscripts: Sequence[Any]) -> Sequence[Any]:
    if not subscripts or any(positions(extra, 1).tolist() != [[0]] for extra in subscripts[2:]):
        raise UnreadableError("it uses an array of more than two dimensions")
    return subscripts[:2]


def _reach(index: np.ndarray) -> int:
    return int(index.item() if index.size == 1 else index.max(initial=-1)) + 1


def pick(array: np.ndarray, subscripts: Sequence[Any]) -> np.ndarray:
    """array(k) or array(i, j)."""
    subscripts = _at_most_two(subscripts)
    sizes = array.shape if len(subscripts) == 2 else (array.size,)
    indices = [positions(subscript, size) for subscript, size in zip(subscripts, sizes, strict=True)]
    if any(_reach(index) > size for index, size in zip(indices, sizes, strict=True)):
        raise UnreadableError("an index lies outside its matrix")
    if len(indices) == 2:
        room_for(indices[0].size, indices[1].size)
        return np.asarray(array[indices[0].ravel(order="F")[:, None], indices[1].ravel(order="F")])
    result: np.ndarray = array[indices[0] % max(len(array), 1), indices[0] // max(len(array), 1)]
    if subscripts[0] is not COLON and array.size != 1 and 1 in array.shape and 1 in result.shape:
        return result.reshape((1, -1) if len(array) == 1 else (-1, 1))
    return result


def put(array: np.ndarray, subscripts: Sequence[Any], value: np.ndarray) -> np.ndarray:
    """The array after array(k) = value or array(i, j) = value. It grows as needed."""
    subscripts = _at_most_two(subscripts)
    if len(subscripts) == 1:
        index = positions(subscripts[0], array.size).ravel(order="F")
        shape = array.shape
        if _reach(index) > array.size:
            if len(array) > 1 and array.shape[1] != 1:
                raise UnreadableError("one index cannot make a matrix grow")
            shape = (1, _reach(index)) if len(array) <= 1 else (_reach(index), 1)
        if value.size not in (1, index.size):
            raise UnreadableError("the two sides differ in size")
        grown = _grown(array, shape, value)
        grown[index % max(shape[0], 1), index // max(shape[0], 1)] = value.ravel(order="F")
        return grown
    sizes = array.shape
    if sizes == (0, 0):
        # A colon on a matrix that has no size yet takes its length from the right side.
        is_line = 1 in value.shape and any(each is not COLON and positions(each, 0).size == 1 for each in subscripts)
        sizes = (value.size, value.size) if is_line else value.shape
    rows, columns = (positions(each, size).ravel(order="F") for each, size in zip(subscripts, sizes, strict=True))
    room_for(len(rows), len(columns))
    if value.size != 1 and [k for k in value.shape if k != 1] != [k for k in (len(rows), len(columns)) if k != 1]:
        raise UnreadableError("the two sides differ in size")
    grown = _grown(array, (max(len(array), _reach(rows)), max(array.shape[1], _reach(columns))), value)
    grown[rows[:, None], columns] = value if value.size == 1 else value.reshape(len(rows), len(columns))
    return grown


def _grown(array: np.ndarray, shape: tuple[int, ...], value: np.ndarray) -> np.ndarray:
    room_for(*shape)
    grown = np.zeros(shape, dtype=np.result_type(array, value) if array.size else value.dtype)
    if grown.dtype == object:
        grown.fill(EMPTY)
    if array.size:
        grown[: len(array), : array.shape[1]] = array
    return grown


def without(array: np.ndarray, subscripts: Sequence[Any]) -> np.ndarray:
    """The array after array(k) = [] or array(i, :) = []."""
    if len(subscripts) == 1 and subscripts[0] is not COLON:
        index = positions(subscripts[0], array.size).ravel()
        if not index.size:
            return array
        if 1 in array.shape:
            return np.delete(array, index, axis=1 if len(array) == 1 else 0)
    elif len(subscripts) == 2:
        for axis in (0, 1):
            if subscripts[1 - axis] is COLON:
                return np.delete(array, positions(subscripts[axis], array.shape[axis]).ravel(), axis=axis)
    raise UnreadableError("it deletes something other than whole rows or columns")
