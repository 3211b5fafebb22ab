"""The variables of a MAT file, through SciPy up to version 7 and through h5py for version 7.3.

Either way they take SciPy's form: a struct is a record array, a cell array has the type object, and text is an array
of strings. An object has a `classname` and `properties`.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from dpcore.io.readers.matobjects import Objects, Unread

_HEADER = 128
_SUBSYSTEM = "__function_workspace__"
_PLAIN = {"double", "single", "logical", "char", "cell", "struct", "canonical empty", "FileWrapper__", ""}


def is_hdf5(data: bytes) -> bool:
    return data[124:_HEADER] in (b"\0\2IM", b"\2\0MI")


def load(data: bytes) -> Iterator[tuple[str, Any]]:
    """One variable at a time, so that a large one that is of no use can be let go."""
    return _by_h5py(data) if is_hdf5(data) else _by_scipy(data)


def _by_scipy(data: bytes) -> Iterator[tuple[str, Any]]:
    from scipy.io import matlab

    if matlab.matfile_version(io.BytesIO(data))[0] == 0:
        yield from matlab.loadmat(io.BytesIO(data), spmatrix=False).items()
        return
    # SciPy files every object under one name, so each variable is loaded as a file of its own.
    parts = matlab.varmats_from_mat(io.BytesIO(data))

    def cells() -> np.ndarray:
        """The objects' contents are a MAT file inside the variable that has no name."""
        inner = matlab.loadmat(next(file for name, file in parts if not name))[_SUBSYSTEM].tobytes()
        _, first = matlab.varmats_from_mat(io.BytesIO(data[:124] + inner[:4] + inner[8:]))[0]
        wrapper = matlab.loadmat(first, spmatrix=False)[_SUBSYSTEM]
        return np.asarray(wrapper["MCOS"].item().item()[-1])

    objects = Objects(cells)
    for file in (file for name, file in parts if name):
        for name, value in matlab.loadmat(file, spmatrix=False).items():
            if isinstance(value, matlab.MatlabOpaque) and name == "None":
                name = value.item()[0].decode()
            yield name, objects.resolved(value)


def _by_h5py(data: bytes) -> Iterator[tuple[str, Any]]:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        objects = Objects(lambda: _value(file["#subsystem#/MCOS"]))
        for name in file:
            if not name.startswith("#"):
                yield name, objects.resolved(_value(file[name]))


def _value(node: Any) -> Any:
    """HDF5 counts rows first and MATLAB columns, so every array is stored transposed."""
    kind = node.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    is_group = not hasattr(node, "dtype")
    if not (kind in _PLAIN or (kind.startswith(("int", "uint")) and kind[-1].isdigit())):
        is_reference = not is_group and node.dtype == np.uint32 and not node.attrs.get("MATLAB_empty")
        return node[()].T if is_reference else Unread(kind)
    if "MATLAB_sparse" in node.attrs:
        return _sparse(node)
    if node.attrs.get("MATLAB_empty"):
        shape = (0,) if kind == "char" else tuple(map(int, node[()].ravel()))
        return np.empty(
            shape if 0 in shape else (0, 0), {"char": str, "cell": object, "struct": object}.get(kind, float)
        )
    if is_group:
        return _struct(node)
    array = _numbers(node)
    if kind == "char":
        rows = np.atleast_2d(array).astype("<u2")
        return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
    if array.dtype.kind != "O":
        return array
    cells = np.empty(array.shape, object)
    for index in np.ndindex(array.shape):
        cells[index] = _value(node.file[array[index]])
    return cells


def _numbers(node: Any) -> np.ndarray:
    array = np.asarray(node[()]).T
    return array["real"] + 1j * array["imag"] if array.dtype.names else array


def _sparse(group: Any) -> Any:
    from scipy.sparse import csc_array

    starts = group["jc"][()].astype(np.int64)
    shape = (int(group.attrs["MATLAB_sparse"]), len(starts) - 1)
    if "data" not in group:
        return csc_array(shape)
    matrix = csc_array((_numbers(group["data"]), group["ir"][()].astype(np.int64), starts), shape)
    matrix.check_format()
    return matrix


def _struct(group: Any) -> np.ndarray:
    """In an array of structs, each field is a list of references without a class of its own."""
    fields = {name: _value(group[name]) for name in group}
    lists = [
        name for name in group if "MATLAB_class" not in group[name].attrs and getattr(group[name], "dtype", 0) == "O"
    ]
    record = np.empty(fields[lists[0]].shape if lists else (1, 1), [(name, object) for name in fields] or object)
    for name, value in fields.items():
        record[name][... if lists else (0, 0)] = value
    return record
