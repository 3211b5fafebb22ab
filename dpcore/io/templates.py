"""Example plant files to fill in, one for each format that is read."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpcore.io.numbers import format_number
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.presets import PAPER_AREAS, PAPER_LINE

Sheet = list[list[Any]]

# A mass on a spring, pushed by a force and by a disturbance.
_MATRICES = {
    "A": [[0, 1], [-2, -0.5]],
    "B": [[0], [1]],
    "Bw": [[0], [1]],
    "C": [[1, 0]],
    "Cz": [[1, 0]],
    "W": [[0.01]],
    "V": [[0.0001]],
}
_SETTINGS: dict[str, Any] = {"time": "continuous", "dt": 0.1}
_STATES = ["position", "speed"]
_MATRIX_SHEETS: dict[str, Sheet] = {
    "Settings": [*map(list, _SETTINGS.items()), ["states", *_STATES]],
    **_MATRICES,  # type: ignore[dict-item]
}
_GRID_SHEETS: dict[str, Sheet] = {
    "Settings": [["dt", 0.1], ["W", 0.001], ["V", 0.00001]],
    "Areas": [
        ["area", "name", "inertia", "damping", "droop", "turbine_time"],
        *(
            [number, name, area.inertia, area.damping, area.droop, area.turbine_time]
            for number, name, area in zip((1, 2, 3), ("North", "East", "South"), PAPER_AREAS, strict=False)
        ),
    ],
    "Lines": [["start", "end", "coefficient"], [1, 2, PAPER_LINE], [2, 3, PAPER_LINE]],
}
# The WSCC 9-bus system's machines.
_MACHINES: Sheet = [
    ["bus", "base_mva", "f_hz", "H_s", "xd_prime_pu", "D_pu", "droop", "turbine_time"],
    [1, 100, 60, 23.64, 0.0608, 0, "", ""],
    [2, 100, 60, 6.4, 0.1198, 0, "", ""],
    [3, 100, 60, 3.01, 0.1813, 0, "", ""],
]


def plant_document(plant: GridPlant | MatrixPlant) -> dict[str, Any]:
    """A scenario's `plant` object. Beside matrices, W and V are written out as matrices too."""
    document = plant.model_dump(mode="json", exclude_none=True)
    if isinstance(plant, MatrixPlant):
        document["W"], document["V"] = (matrix.tolist() for matrix in plant.covariances())
    return document


def _csv(sheets: dict[str, Sheet]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for name, rows in sheets.items():
        writer.writerows([[name]] * (name in _MATRICES) + rows + [[]])
    return text.getvalue().encode()


def workbook_of(sheets: dict[str, Sheet]) -> bytes:
    """An .xlsx file with these sheets."""
    import openpyxl

    workbook, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(file)
    return file.getvalue()


def _script() -> bytes:
    lines = [
        "% dx/dt = A x + B u + Bw w,  y = C x + v,  z = Cz x.  W and V are the covariances of w and v.",
        "% Only A and B are required.",
        f"time = '{_SETTINGS['time']}';  % or 'discrete'",
        f"dt = {_SETTINGS['dt']};  % seconds",
        f"states = {{{', '.join(map(repr, _STATES))}}};",
    ]
    for name in _MATRICES:
        lines.append(f"{name} = [{'; '.join(' '.join(map(format_number, row)) for row in _MATRIX_SHEETS[name])}];")
    return "\n".join([*lines, ""]).encode()


def _json() -> bytes:
    text = json.dumps({**_SETTINGS, "states": _STATES, **_MATRICES}, indent=1)
    return re.sub(r"\n(?: {2,}| (?=\]))", "", text).replace(",", ", ").replace(" \n", "\n").encode() + b"\n"


def _arrays() -> dict[str, Any]:
    return {**_SETTINGS, **{name: np.array(matrix, dtype=float) for name, matrix in _MATRICES.items()}}


def _mat() -> bytes:
    from scipy.io import savemat

    file = io.BytesIO()
    savemat(file, _arrays() | {"states": np.array(_STATES, dtype=object)})
    return file.getvalue()


def _npz() -> bytes:
    file = io.BytesIO()
    np.savez(file, states=_STATES, **_arrays())
    return file.getvalue()


@dataclass(frozen=True)
class Template:
    title: str
    content: Callable[[], bytes]


TEMPLATES = {
    "matrices.xlsx": Template("Matrices, Excel", lambda: workbook_of(_MATRIX_SHEETS)),
    "matrices.csv": Template("Matrices, CSV", lambda: _csv(_MATRIX_SHEETS)),
    "matrices.m": Template("Matrices, MATLAB script", _script),
    "matrices.mat": Template("Matrices, MAT file", _mat),
    "matrices.npz": Template("Matrices, NumPy", _npz),
    "matrices.json": Template("Matrices, JSON", _json),
    "grid.xlsx": Template("Areas and lines, Excel", lambda: workbook_of(_GRID_SHEETS)),
    "grid.csv": Template("Areas and lines, CSV", lambda: _csv(_GRID_SHEETS)),
    "machines.csv": Template("Machine table for MATPOWER", lambda: _csv({"Machines": _MACHINES})),
}
