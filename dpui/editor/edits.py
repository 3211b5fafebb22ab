"""What each edit does to a plant. Nothing here touches Streamlit."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.io.numbers import Comma, format_number, parse_matrix
from dpcore.io.readers.matrices import DEFAULT_NOISE, fill_defaults
from dpcore.io.readers.mfile import matrix_of
from dpcore.io.readers.tables import AREA_NUMBERS, Table, grid_tables
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import SIGNALS, MatrixPlant

Cells = list[dict[str, str]]

# For each matrix: the signals along its rows and its columns, and what it does.
MATRICES = {
    "A": ("states", "states", "how the states drive each other"),
    "B": ("states", "inputs", "how the controls enter"),
    "Bw": ("states", "disturbances", "how the disturbances enter"),
    "C": ("outputs", "states", "what is measured"),
    "Cz": ("performance", "states", "what should stay small"),
    "W": ("disturbances", "disturbances", "the disturbances' covariance"),
    "V": ("outputs", "outputs", "the sensor noise's covariance"),
}


def matrices_of(plant: MatrixPlant) -> dict[str, Array]:
    W, V = plant.covariances()
    return {name: np.array(getattr(plant, name)) for name in MATRICES} | {"W": W, "V": V}


def area_cells(grid: GridPlant) -> Cells:
    return [
        {"area": str(number), "name": area.name or ""}
        | {key: format_number(getattr(area, key)) for key in AREA_NUMBERS}
        for number, area in enumerate(grid.areas, 1)
    ]


def line_cells(grid: GridPlant) -> Cells:
    return [{key: format_number(value) for key, value in line} for line in grid.lines]


def with_tables(grid: GridPlant, areas: Cells, lines: Cells, comma: Comma | None) -> GridPlant:
    """The grid after an edit of its tables. An area that is gone takes its lines along; a new one has no number yet."""
    count = len(grid.areas)
    fresh = iter(range(count + 1, count + len(areas) + 1))
    areas = [row if row.get("area") else row | {"area": str(next(fresh))} for row in areas]
    kept = [int(row["area"]) for row in areas]
    gone = {str(number) for number in range(1, count + 1)} - set(map(str, kept))
    ends = [{row.get("start", "").strip(), row.get("end", "").strip()} for row in lines]
    lines = [row for row, pair in zip(lines, ends, strict=True) if pair != {""} and not pair & gone]
    return grid.replace(
        **grid_tables(Table("areas", areas).settled(comma), Table("lines", lines).settled(comma)),
        reference=kept.index(grid.reference) + 1 if grid.reference in kept else None,
        W=_for_areas(grid.W, kept, count),
        V=_for_areas(grid.V, kept, count),
    )


def _for_areas(covariance: Any, kept: list[int], count: int) -> Any:
    """A new area gets the last one's variance, and no correlation."""
    given = np.array(covariance)
    rows = np.minimum(kept, count) - 1
    if given.ndim < 2:
        return given[rows].tolist() if given.ndim else covariance
    old = np.array(kept) <= count
    return (given[np.ix_(rows, rows)] * (np.outer(old, old) | np.eye(len(kept), dtype=bool))).tolist()


def read_matrix(text: str, name: str, comma: Comma | None, fits: Callable[[int, int], bool]) -> Array:
    """A pasted matrix, or one built as in MATLAB, such as 0.01*eye(4)."""
    if not re.search(r"\b(?:eye|zeros|ones|diag|blkdiag)\(", text):
        return parse_matrix(text, name, comma=comma, fits=fits)
    matrix = matrix_of(text.split("=")[-1].strip(), name)
    if not matrix.size:
        raise InputError(f"{name} has no entries.")
    return matrix


def read_covariance(text: str, name: str, size: int, comma: Comma | None) -> Any:
    """One variance, a list of them, or a whole matrix."""
    matrix = read_matrix(text, name, comma, lambda *shape: sorted(shape) in ([1, 1], [1, size], [size, size]))
    return matrix.squeeze().tolist()


def covariance_text(matrix: Array) -> str:
    """The shortest single line that `read_covariance` reads back."""
    diagonal = np.diag(matrix)
    if not np.array_equal(matrix, np.diag(diagonal)):
        return f"[{'; '.join(' '.join(map(format_number, row)) for row in matrix)}]"
    return " ".join(map(format_number, diagonal if len(set(diagonal)) > 1 else diagonal[:1]))


def with_pasted(plant: MatrixPlant, texts: Mapping[str, str], comma: Comma | None) -> tuple[MatrixPlant, list[str]]:
    """The plant with the pasted matrices, and a note for each other one that no longer fitted and got a default."""
    old = matrices_of(plant)
    A = read_matrix(texts["A"], "A", comma, lambda rows, columns: rows == columns) if "A" in texts else old["A"]
    n, parts, notes = len(A), {"A": A}, list[str]()
    for name, axis in (("B", 0), ("Bw", 0), ("C", 1), ("Cz", 1)):
        if name not in texts:
            parts |= {name: old[name]} if old[name].shape[axis] == n or name == "B" else {}
        elif texts[name].strip() or name == "B":
            matrix = read_matrix(texts[name], name, comma, _along(axis, n))
            parts[name] = matrix.T if matrix.shape[axis] != n and sorted(matrix.shape) == [1, n] else matrix
    fill_defaults(parts, notes)
    changes: dict[str, Any] = {name: matrix.tolist() for name, matrix in parts.items()}
    for name, size in (("W", parts["Bw"].shape[1]), ("V", len(parts["C"]))):
        if texts.get(name, "").strip():
            changes[name] = read_covariance(texts[name], name, size, comma)
        elif name in texts or np.shape(getattr(plant, name)) not in ((), (size,), (size, size)):
            changes[name] = DEFAULT_NOISE[name]
            notes.append(f"No {name} of the right size is given. Took a variance of {DEFAULT_NOISE[name]:g}.")
    if n != len(plant.A):
        return MatrixPlant.from_dict({"time": plant.time, "dt": plant.dt, "W": plant.W, "V": plant.V, **changes}), notes
    for kind, (_, name, axis) in SIGNALS.items():
        if parts[name].shape[axis] != old[name].shape[axis]:
            changes[kind] = None
    return plant.replace(**changes), notes


def _along(axis: int, states: int) -> Callable[[int, int], bool]:
    return lambda *shape: shape[axis] == states


def signal_cells(plant: MatrixPlant) -> Cells:
    units = dict(plant.units)
    return [{"kind": kind, "name": name, "unit": units.get(name, "")} for kind in SIGNALS for name in plant.names(kind)]


def with_signals(plant: MatrixPlant, rows: Cells) -> MatrixPlant:
    """New names and units. Signals with one name share a unit, so a unit that was changed wins."""
    before = dict(plant.units)
    named = [(row["kind"], row["name"].strip(), row["unit"].strip()) for row in rows]
    for index, (_, name, _) in enumerate(named, 1):
        if not name:
            raise InputError(f"Signals row {index}, name is empty. Give the signal a name.")
    units = {name: unit for _, name, unit in sorted(named, key=lambda row: row[2] != before.get(row[1], ""))}
    names = {kind: [name for each, name, _ in named if each == kind] for kind in SIGNALS}
    return plant.replace(**names, units={name: unit for name, unit in units.items() if unit})


def performance_states(plant: MatrixPlant) -> list[str]:
    """The states that Cz picks; none if it scales or mixes them."""
    Cz, states = np.array(plant.Cz), plant.names("states")
    picked = Cz.argmax(axis=1)
    is_selection = np.array_equal(Cz, np.eye(len(states))[picked]) and len(set(picked)) == len(picked)
    return [states[index] for index in picked] if is_selection else []


def with_performance(plant: MatrixPlant, chosen: Sequence[str]) -> MatrixPlant:
    if not chosen:
        raise InputError("Pick at least one performance state: it is what the price of privacy is measured in.")
    states = plant.names("states")
    Cz = np.eye(len(states))[[states.index(name) for name in chosen]]
    return plant.replace(Cz=Cz, performance=chosen, labels=plant.labels.replace(performance="performance output"))
