"""A MAT file's structs, cells and system objects, as plain arrays and text under dotted names."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_NESTING, MAX_VALUES
from dpcore.io.readers.contents import SYSTEM

RESAVE = "In MATLAB, run: [A, B, C, D, Ts] = ssdata({name}); save('plant.mat', 'A', 'B', 'C', 'D', 'Ts', '-v7')"
_SYSTEMS = ("ss", "tf", "zpk", "idss", "genss", "uss", "sparss")
_MOST_ELEMENTS = 50


class UnreadObjectError(InputError):
    """A system object whose insides are not as expected. Another library may make more of it."""


def flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each array or text in the value, or the InputError that says why a part of it cannot be used."""
    from scipy.sparse import issparse

    kind = getattr(value, "classname", None)
    shape = getattr(value, "shape", ())
    if name.count(".") + name.count("{") > MAX_NESTING:
        raise InputError(f"The MAT file is nested more than {MAX_NESTING} levels deep, which is the limit.")
    if kind in _SYSTEMS:
        yield from _system(name, value)
    elif kind or not (isinstance(value, np.ndarray) or issparse(value)):
        error = UnreadObjectError if kind == "object" else InputError
        yield name, error(f"{name} is a MATLAB {kind or 'object'}, not a matrix of numbers. Convert it with double().")
    elif math.prod(shape) > MAX_VALUES:
        size = " by ".join(map(str, shape))
        yield name, InputError(f"{name} is {size}, and the limit is {MAX_VALUES:,} entries.")
    elif issparse(value):
        yield name, value.toarray()
    elif value.dtype.names:
        for index, element in enumerate(value.ravel(order="F")[:_MOST_ELEMENTS], 1):
            prefix = name if value.size == 1 else f"{name}({index})"
            for field in value.dtype.names:
                yield from flatten(f"{prefix}.{field}", element[field])
    elif (words := _words(value)) is not None:
        yield name, words[0] if len(words) == 1 else words
    elif value.dtype.kind == "O":
        for index, element in enumerate(value.ravel(order="F")[:_MOST_ELEMENTS], 1):
            yield from flatten(f"{name}{{{index}}}", element)
    else:
        # MATLAB stores whole doubles in the smallest integers that hold them, whose arithmetic would overflow.
        yield name, np.asarray(value, float if value.dtype.kind in "iu" else None)


def _words(value: Any) -> tuple[str, ...] | None:
    """Text, or a cell array of it."""
    if not isinstance(value, np.ndarray) or value.size == 0:
        return None if getattr(value, "dtype", np.dtype(float)).kind not in "UTO" else ("",)
    cells = value.ravel().tolist()
    if value.dtype.kind in "UT":
        return tuple(map(str, cells))
    if value.dtype.kind == "O" and all(
        isinstance(cell, np.ndarray) and cell.dtype.kind in "UT" and cell.size <= 1 for cell in cells
    ):
        return tuple("".join(cell.ravel().tolist()) for cell in cells)
    return None


def _system(name: str, value: Any) -> list[tuple[str, Any]]:
    """The matrices or polynomials, sample time and names of an ss, tf or zpk object."""
    try:
        outer = value.properties
        inner = outer["Data_"].properties
        parts = _dynamics(value.classname, inner)
        sample_time = float(inner["Ts"].item())
        delays = inner["Delay"].item()
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        reason = f"is a MATLAB {value.classname} object that cannot be read here. {RESAVE.format(name=name)}"
        return [(name, UnreadObjectError(f"{name} {reason}"))]
    if any(np.any(delay) for delay in delays):
        reason = f"has time delays. Make them states with absorbDelay({name}) or pade({name})."
        return [(name, InputError(f"{name} {reason}"))]
    if (unit := _words(outer.get("TimeUnit_"))) is not None and unit[0] not in ("", "seconds"):
        reason = f"counts time in {unit[0]}. Convert it with chgTimeUnit({name}, 'seconds')."
        return [(name, InputError(f"{name} {reason}"))]
    parts |= {"Ts": np.array(sample_time), SYSTEM: np.array(1)}
    names = {"states": inner.get("StateName"), "inputs": outer.get("InputName_"), "outputs": outer.get("OutputName_")}
    parts |= {kind: np.array(words) for kind, given in names.items() if (words := _words(given)) is not None}
    return [item for part, array in parts.items() for item in flatten(f"{name}.{part}", array)]


def _dynamics(kind: str, inner: dict[str, Any]) -> dict[str, Any]:
    """A to E, or `num` and `den`: outputs by inputs by coefficients, the highest power first."""
    if kind not in ("tf", "zpk"):
        return {letter: inner[letter.lower()] for letter in "ABCDE"}
    cells = (inner["num"], inner["den"]) if kind == "tf" else (inner["z"], inner["p"])
    gains = inner["k"] if kind == "zpk" else np.ones(cells[0].shape)
    if cells[0].ndim != 2 or not cells[0].shape == cells[1].shape == gains.shape:
        raise ValueError
    length = max(entry.size for cell in cells for entry in cell.flat) + (kind == "zpk")
    # Coefficients stay complex if they are, so that they are refused and not cut short.
    both = np.zeros((2, *gains.shape, length), complex)
    for side, row, column in np.ndindex(both.shape[:3]):
        entry = cells[side][row, column].ravel()
        coefficients = np.atleast_1d(np.poly(entry)) if kind == "zpk" else entry
        both[side, row, column, length - coefficients.size :] = coefficients
    both[0] *= gains[..., None]
    return dict(zip(("num", "den"), both if both.imag.any() else both.real, strict=True))
