"""MATLAB's MAT files, version 4 to 7.3.

SciPy and h5py read them on every platform. Where they fail, mat-io is tried too, if it is installed. All three are
native code, which a damaged file can crash or send allocating without end, so they only ever run in a worker.
"""

from __future__ import annotations

import io
import os
import struct
import tempfile
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dpcore.base.errors import InputError
from dpcore.io.bounded import bounded
from dpcore.io.limits import MAX_UNPACKED_BYTES, MEGABYTE
from dpcore.io.readers import matformats
from dpcore.io.readers.contents import Choices, Contents, nest
from dpcore.io.readers.matvalues import RESAVE, UnreadObjectError, flatten

Loader = Callable[[bytes], Iterable[tuple[str, Any]]]

_DAMAGED = (
    "The MAT file is damaged or cut short, or holds something too large or too unusual to read. "
    "In MATLAB, save the matrices alone: save('plant.mat', 'A', 'B', 'C', '-v7'). "
    f"For an ss object: {RESAVE.format(name='sys')}"
)
_COMPRESSED = 15
_MOST_VARIABLES = 10_000


def recognises(data: bytes) -> bool:
    return data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI") or data.startswith(b"# Created by Octave")


def read(data: bytes, _stem: str, _choices: Choices) -> Contents:
    if data.startswith((b"# Created by Octave", b"# name:", b"\x89HDF")):
        raise InputError("This is one of Octave's own formats, or plain HDF5. Save it with: save -v7 plant.mat A B C")
    return bounded(contents_of, data)


def by_mat_io(data: bytes) -> Iterable[tuple[str, Any]]:
    import matio

    with _as_file(data) as path:
        return list(matio.load_from_mat(path).items())


def contents_of(data: bytes, loaders: Iterable[Loader] = (matformats.load, by_mat_io)) -> Contents:
    """The variables, from the first loader that leaves no state-space object unread, or else the first that works."""
    readings = []
    for load in loaders:
        try:
            with warnings.catch_warnings(action="ignore"):
                _check_size(data)
                readings.append(variables := _variables(load(data)))
        except InputError:
            raise
        except Exception:  # The libraries raise every kind of error on a damaged file, and mat-io may be absent.
            continue
        if not any(isinstance(value, UnreadObjectError) for value in variables.values()):
            return Contents(nest(variables), workspace=True)
    if not readings:
        raise InputError(_DAMAGED)
    return Contents(nest(readings[0]), workspace=True)


def _variables(loaded: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    room = MAX_UNPACKED_BYTES // 2
    for name, value in loaded:
        for path, entry in flatten(name, value) if not name.startswith("__") else ():
            room -= getattr(entry, "nbytes", 0)
            variables[path] = entry
            if room < 0 or len(variables) > _MOST_VARIABLES:
                raise InputError("The MAT file holds too much besides a plant. Save the plant's matrices alone.")
    return variables


@contextmanager
def _as_file(data: bytes) -> Iterator[str]:
    """A path to the bytes. Where Linux and HDF5 allow, they stay in memory, and a crash leaves nothing on disk."""
    if hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd") and not matformats.is_hdf5(data):
        with os.fdopen(os.memfd_create("plant.mat"), "wb") as memory:
            memory.write(data)
            memory.flush()
            yield f"/proc/self/fd/{memory.fileno()}"
        return
    # Windows lets nobody else open a file that is open, so it is written and closed first.
    with tempfile.TemporaryDirectory(prefix="dpcore-", ignore_cleanup_errors=True) as folder:
        Path(path := os.path.join(folder, "plant.mat")).write_bytes(data)
        yield path


def _check_size(data: bytes) -> None:
    if (_hdf5_size(data) if matformats.is_hdf5(data) else _inflated_size(data)) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The MAT file unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE} MB, which is the limit. "
            "Save the plant's matrices alone."
        )


def _inflated_size(data: bytes) -> int:
    """What a version 5 to 7 file unpacks to, counted without keeping it and only up to the limit."""
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    position, total = 128, 0
    while order and position + 8 <= len(data) and total <= MAX_UNPACKED_BYTES:
        kind, length = struct.unpack_from(order + "II", data, position)
        position += 8 + length
        if position > len(data):
            raise InputError(_DAMAGED)
        inflater = zlib.decompressobj()
        for start in range(position - length, position if kind == _COMPRESSED else 0, 2**14):
            total += len(inflater.decompress(data[start : min(start + 2**14, position)]))
            if total > MAX_UNPACKED_BYTES:
                break
    return total


def _hdf5_size(data: bytes) -> int:
    """What a version 7.3 file declares. HDF5 can point into other files, which an upload must never do."""
    import h5py

    links: list[tuple[str, Any]] = []
    total = 0
    with h5py.File(io.BytesIO(data), "r") as file:
        file.visititems_links(lambda name, link: links.append((name, link)))
        for name, link in links:
            item = file[name] if isinstance(link, h5py.HardLink) else None
            is_data = isinstance(item, h5py.Dataset)
            if item is None or (is_data and (item.external or item.is_virtual)):
                raise InputError("The MAT file links to other files, which are never followed. Save it again.")
            total += (item.size or 0) * item.dtype.itemsize if is_data else 0
    return total
