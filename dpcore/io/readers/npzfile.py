"""NumPy's .npz and .npy. Pickled objects are never loaded."""

from __future__ import annotations

import io
import math
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from dpcore.base.errors import InputError
from dpcore.io.limits import MAX_VALUES
from dpcore.io.readers.archives import ZIP_MARK, damaged, open_archive
from dpcore.io.readers.contents import Choices, Contents, nest
from dpcore.io.readers.sheets import name_in


def recognises(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, npy.MAGIC_PREFIX))


def read(data: bytes, stem: str, _choices: Choices) -> Contents:
    if data.startswith(npy.MAGIC_PREFIX):
        name = name_in(stem) or stem
        return Contents({name: _variable(io.BytesIO(data), name, len(data))}, workspace=name_in(stem) is not None)
    variables = read_arrays(data)
    if not variables:
        raise InputError("This zip archive is neither an .npz nor an .xlsx file. Unpack it, and give the files in it.")
    return Contents(nest(variables), workspace=True)


def read_arrays(data: bytes) -> dict[str, Any]:
    """The variables of an .npz file, by name."""
    variables = {}
    with open_archive(data, ".npz file") as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                name = member.filename.removesuffix(".npy")
                try:
                    with archive.open(member) as file:
                        variables[name] = _variable(file, name, member.file_size)
                except Exception:  # zipfile and zlib have no common error for a damaged member.
                    raise damaged(".npz file") from None
    return variables


def _variable(file: IO[bytes], name: str, size: int) -> Any:
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        count = math.prod(shape)
        if dtype.hasobject:
            return InputError(
                f"{name} holds pickled Python objects, which are not safe to load. "
                "Save it as np.asarray(M, dtype=float), or M.toarray() if it is sparse."
            )
        if count > MAX_VALUES:
            return InputError(f"{name} has {count:,} entries, and the limit is {MAX_VALUES:,}.")
        if count * dtype.itemsize > size:
            return damaged(f"array {name}")
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
        if array.dtype.kind not in "US":
            return array
        words = tuple(np.ravel(array).astype(str).tolist())
    except Exception:  # NumPy parses the header as Python source, and passes on whatever that raises.
        return damaged(f"array {name}")
    return words[0] if len(words) == 1 else words
