"""Convert a MAT file to an .npz of plain arrays with dotted names. `matfile` runs this as a script.

It imports nothing from dpcore, so that it starts quickly.
"""

from __future__ import annotations

import contextlib
import math
import struct
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

# A name with this ending holds the reason why that variable cannot be used; alone, why the file cannot.
FAILED = "!"
DAMAGED = (
    "The MAT file is damaged or cut short, or holds something too large or too unusual to read. "
    "In MATLAB, save the matrices alone: save('plant.mat', 'A', 'B', 'C', '-v7')"
)
_RESAVE = "In MATLAB, run: [A, B, C, D, Ts] = ssdata({name}); save('plant.mat', 'A', 'B', 'C', 'D', 'Ts', '-v7')"
NO_LIBRARY = 78
_COMPRESSED = 15
_MOST_VARIABLES = 10_000
_MOST_ELEMENTS = 50


class Limits(NamedTuple):
    unpacked: int
    values: int
    nesting: int
    memory: int


class RefusedError(Exception):
    """The reason, in words for the user."""


def convert(source: Path, target: Path, limits: Limits) -> None:
    """Write the variables of `source` to `target`, or else the reason for refusing it."""
    import matio

    try:
        _check_size(source, limits)
        with warnings.catch_warnings(action="ignore"):
            loaded = matio.load_from_mat(str(source))
        arrays: dict[str, Any] = {}
        room = limits.unpacked // 2
        for name, value in loaded.items():
            for path, array in _flatten(name, value, limits) if not name.startswith("__") else ():
                room -= array.nbytes
                arrays[path] = array
                if room < 0 or len(arrays) > _MOST_VARIABLES:
                    raise RefusedError("The MAT file holds too much besides a plant. Save the plant's matrices alone.")
    except RefusedError as error:
        arrays = {FAILED: np.array(str(error))}
    except Exception:  # The readers raise every kind of error on a damaged file.
        arrays = {FAILED: np.array(f"{DAMAGED}. For an ss object: {_RESAVE.format(name='sys')}")}
    _save(target, arrays)


def _save(target: Path, arrays: dict[str, np.ndarray]) -> None:
    # np.savez would take a variable called "file" for its own argument.
    with zipfile.ZipFile(target, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _check_size(source: Path, limits: Limits) -> None:
    data = source.read_bytes()
    size = _hdf5_size(source) if data[124:128] in (b"\0\2IM", b"\2\0MI") else _inflated_size(data, limits.unpacked)
    if size > limits.unpacked:
        raise RefusedError(
            f"The MAT file unpacks to more than {limits.unpacked // 2**20} MB, which is the limit. "
            "Save the plant's matrices alone."
        )


def _inflated_size(data: bytes, limit: int) -> int:
    """What a version 5 to 7 file unpacks to, counted without keeping it and only up to the limit."""
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    position, total = 128, 0
    while order and position + 8 <= len(data) and total <= limit:
        kind, length = struct.unpack_from(order + "II", data, position)
        position += 8 + length
        if position > len(data):
            raise RefusedError(DAMAGED)
        inflater = zlib.decompressobj()
        for start in range(position - length, position if kind == _COMPRESSED else 0, 2**14):
            total += len(inflater.decompress(data[start : min(start + 2**14, position)]))
            if total > limit:
                break
    return total


def _hdf5_size(source: Path) -> int:
    """What a version 7.3 file declares. HDF5 can point into other files, which an upload must never do."""
    import h5py

    links: list[tuple[str, Any]] = []
    total = 0
    with h5py.File(source, "r") as file:
        file.visititems_links(lambda name, link: links.append((name, link)))
        for name, link in links:
            item = file[name] if isinstance(link, h5py.HardLink) else None
            is_data = isinstance(item, h5py.Dataset)
            if item is None or (is_data and (item.external or item.is_virtual)):
                raise RefusedError("The MAT file links to other files, which are never followed. Save it again.")
            total += (item.size or 0) * item.dtype.itemsize if is_data else 0
    return total


def _flatten(name: str, value: Any, limits: Limits) -> Iterator[tuple[str, np.ndarray]]:
    from scipy.sparse import issparse

    kind = getattr(value, "classname", None)
    shape = getattr(value, "shape", ())
    if name.count(".") + name.count("{") > limits.nesting:
        raise RefusedError(f"The MAT file is nested more than {limits.nesting} levels deep, which is the limit.")
    if kind in ("ss", "tf", "zpk", "idss", "genss", "uss", "sparss"):
        yield from _system(name, value, limits)
    elif kind or not (isinstance(value, np.ndarray) or issparse(value)):
        yield _failure(name, f"is a MATLAB {kind or 'object'}, not a matrix of numbers. Convert it with double().")
    elif math.prod(shape) > limits.values:
        yield _failure(name, f"is {' by '.join(map(str, shape))}, and the limit is {limits.values:,} entries.")
    elif issparse(value):
        yield name, value.toarray()
    elif value.dtype.names:
        for index, element in enumerate(value.ravel(order="F")[:_MOST_ELEMENTS], 1):
            prefix = name if value.size == 1 else f"{name}({index})"
            for field in value.dtype.names:
                yield from _flatten(f"{prefix}.{field}", element[field], limits)
    elif (words := _words(value)) is not None:
        yield name, words
    elif value.dtype.kind == "O":
        for index, element in enumerate(value.ravel(order="F")[:_MOST_ELEMENTS], 1):
            yield from _flatten(f"{name}{{{index}}}", element, limits)
    else:
        yield name, np.asarray(value)


def _words(value: Any) -> np.ndarray | None:
    """Text, or a cell array of it."""
    if not isinstance(value, np.ndarray) or value.size == 0:
        return None if getattr(value, "dtype", np.dtype(float)).kind not in "UTO" else np.array("")
    cells = value.ravel().tolist()
    if value.dtype.kind in "UT":
        return np.array([str(cell) for cell in cells])
    if value.dtype.kind == "O" and all(
        isinstance(cell, np.ndarray) and cell.dtype.kind in "UT" and cell.size <= 1 for cell in cells
    ):
        return np.array(["".join(cell.ravel().tolist()) for cell in cells])
    return None


def _system(name: str, value: Any, limits: Limits) -> list[tuple[str, np.ndarray]]:
    """The matrices, sample time and names of an ss object."""
    resave = _RESAVE.format(name=name)
    try:
        outer = value.properties
        inner = outer["Data_"].properties
        parts = {letter: inner[letter.lower()] for letter in "ABCDE"}
        sample_time = float(inner["Ts"].item())
        delays = inner["Delay"].item()
    except (AttributeError, KeyError, TypeError, ValueError):
        return [_failure(name, f"is a MATLAB {value.classname} object that cannot be read here. {resave}")]
    if any(np.any(delay) for delay in delays):
        return [_failure(name, f"has time delays. Make them states with absorbDelay({name}) or pade({name}).")]
    if (unit := _words(outer.get("TimeUnit_"))) is not None and unit.item() not in ("", "seconds"):
        return [_failure(name, f"counts time in {unit.item()}. Convert it with chgTimeUnit({name}, 'seconds').")]
    parts |= {"Ts": np.array(sample_time), "__system__": np.array(1)}
    names = {"states": inner.get("StateName"), "inputs": outer.get("InputName_"), "outputs": outer.get("OutputName_")}
    parts |= {kind: words for kind, given in names.items() if (words := _words(given)) is not None}
    return [item for part, array in parts.items() for item in _flatten(f"{name}.{part}", array, limits)]


def _failure(name: str, reason: str) -> tuple[str, np.ndarray]:
    return name + FAILED, np.array(f"{name} {reason}")


def _limit_memory(extra: int) -> None:
    import psutil

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        cap = psutil.Process().memory_info().vms + extra
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))


if __name__ == "__main__":
    given_limits = Limits(*map(int, sys.argv[3:]))
    try:
        import matio  # noqa: F401  First, so that the address space it reserves does not count against the file.
    except Exception:
        sys.exit(NO_LIBRARY)
    _limit_memory(given_limits.memory)
    convert(Path(sys.argv[1]), Path(sys.argv[2]), given_limits)
