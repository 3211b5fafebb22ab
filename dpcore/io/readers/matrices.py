"""From named variables to a plant of matrices: which is which, what D means, and what is missing."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import MAX_NAME, Array
from dpcore.io.questions import QuestionError
from dpcore.io.readers.contents import ALIASES, SYSTEM, Choices, IncompleteError, Scope, Time, as_array, find, listed
from dpcore.io.readers.timebase import time_base
from dpcore.plant.matrices import SIGNALS, MatrixPlant
from dpcore.plant.statespace import MAX_SIGNALS, MAX_STATES

DEFAULT_NOISE = {"W": 1e-3, "V": 1e-5}
_NAMED_TIME: dict[str, Time] = {"ad": "discrete", "ac": "continuous"}
# Direct terms of a generalised plant that lie outside the control loop, and what takes their place.
_SIDE_TERMS = {
    ("D11", "Dzw"): "from the disturbance to the performance output",
    ("D12", "Dzu"): "from the control to the performance output; the cost's effort weight stands in for it",
    ("D21", "Dyw"): "from the disturbance to the measurement; the sensor noise V stands in for it",
}


def matrix_plant(scope: Scope, choices: Choices, notes: list[str], workspace: bool) -> MatrixPlant:
    """The plant in a scope that has an A. Each assumption is added to `notes`."""
    return _Assembly(scope, choices, notes, workspace).plant()


def fill_defaults(parts: dict[str, Array], notes: list[str]) -> None:
    """Add Bw, C and Cz where they are missing, each with a note."""
    identity = np.eye(len(parts["A"]))
    for part, default, meaning in (
        ("Bw", identity, "the identity: each state has a disturbance of its own"),
        ("C", identity, "the identity: every state is measured"),
        ("Cz", parts.get("C", identity), "C: performance is judged on the measured outputs"),
    ):
        if part not in parts:
            parts[part] = default
            notes.append(f"No {part} is given. Took {meaning}.")


class _Assembly:
    def __init__(self, scope: Scope, choices: Choices, notes: list[str], workspace: bool) -> None:
        self.scope, self.choices, self.notes, self.workspace = scope, choices, notes, workspace
        self.unused = dict(scope)
        self.a_name = find(scope, *ALIASES["A"]) or "A"
        self.parts: dict[str, Array] = {}

    def plant(self) -> MatrixPlant:
        self._dynamics()
        self._d_matrix()
        self._e_matrix()
        fill_defaults(self.parts, self.notes)
        named = _NAMED_TIME.get(self.a_name.lower())
        time, dt = time_base(self.scope, self.parts["A"], self.choices, self.notes, named)
        noise = {
            "W": self._covariance("W", self.parts["Bw"].shape[1]),
            "V": self._covariance("V", len(self.parts["C"])),
        }
        matrices = {name: matrix.tolist() for name, matrix in (self.parts | noise).items()}
        plant = MatrixPlant.from_dict({"time": time, "dt": dt, **matrices, **self._words()})
        known = {SYSTEM, "format", "source", find(self.scope, "time"), find(self.scope, *ALIASES["dt"])}
        if unused := [name for name in self.unused if name not in known]:
            self.notes.append(f"Not used: {listed(unused)}.")
        return plant

    def _key(self, *names: str) -> str | None:
        # Beside an upper-case A, a script's c or w is a damping or a frequency more often than a matrix.
        key = find(self.unused, *names)
        if key and self.workspace and key.islower() and not self.a_name.islower():
            value = self.unused[key]
            if key in ("w", "v", "e") or (isinstance(value, np.ndarray) and value.size == 1 < self.parts["A"].size):
                return None
        return key

    def _take(self, *names: str) -> tuple[str, Array] | None:
        key = self._key(*names)
        if key is None:
            return None
        matrix = as_array(self.unused.pop(key), key)
        return (key, matrix) if matrix.size else None

    def _dynamics(self) -> None:
        A = self.parts["A"] = np.atleast_2d(as_array(self.unused.pop(self.a_name), self.a_name))
        n = len(A)
        if A.shape != (n, n):
            raise InputError(f"{self.a_name} must be square, but is {n} by {A.shape[1]}.")
        if not 0 < n <= MAX_STATES:
            raise InputError(f"The plant has {n} states, and the limit is 1 to {MAX_STATES}. Reduce the model first.")
        suffix, renamed = self.a_name[1:], []
        for part in ("B", "Bw", "C", "Cz"):
            names = (part + suffix, *ALIASES[part]) if part != "B" or not suffix else (part + suffix, "B")
            if found := self._take(*names):
                self.parts[part] = self._oriented(*found, by_rows=part.startswith("B"))
                if found[0].lower() != part.lower():
                    renamed.append(f"{found[0]} as {part}")
        if renamed:
            self.notes.append(f"Took {', '.join(renamed)}.")
        if "B" not in self.parts:
            raise IncompleteError(
                f"There is an A but no control input matrix. Name it B (or B2). Found: {listed(list(self.scope))}."
            )

    def _oriented(self, name: str, matrix: Array, by_rows: bool) -> Array:
        """A matrix with a row (or a column) per state. A vector may lie either way."""
        n, shape = len(self.parts["A"]), np.atleast_2d(matrix).shape
        axis, unit = (0, "rows") if by_rows else (1, "columns")
        if shape[axis] != n and sorted(shape) == [1, n]:
            if matrix.ndim == 2:
                self.notes.append(f"{name} is {shape[0]} by {shape[1]}, and was transposed to fit A.")
            shape = shape[::-1]
        if shape[axis] != n:
            raise InputError(f"{name} must have {n} {unit}, one for each state, but is {shape[0]} by {shape[1]}.")
        if shape[1 - axis] > MAX_SIGNALS:
            raise InputError(f"{name} has {shape[1 - axis]} channels, and the limit is {MAX_SIGNALS}.")
        return matrix.reshape(shape)

    def _d_matrix(self) -> None:
        for names, path in _SIDE_TERMS.items():
            if (found := self._take(*names)) and found[1].any():
                self.notes.append(f"{found[0]} is not zero and was left out: the model has no direct term {path}.")
        if found := self._take("D22", "Dyu"):
            self._feedthrough(*found)
        if not (found := self._take("D" + self.a_name[1:], "D")):
            return
        name, D = found
        n, m = self.parts["B"].shape
        p = len(self.parts.get("C", self.parts["A"]))
        D = D.reshape(-1, 1) if D.ndim < 2 and D.size == n else np.atleast_2d(D)
        meaning = "feedthrough" if SYSTEM in self.scope else self.choices.d_matrix
        if meaning is None and (not D.any() or len(D) != n or "Bw" in self.parts):
            if D.any() and D.shape != (p, m) and D.size != 1:
                raise InputError(
                    f"{name} is {len(D)} by {D.shape[1]}. As feedthrough it would be {p} by {m} and must be zero; as "
                    f"the disturbance input it needs {n} rows and no Bw beside it. Correct it or remove it."
                )
            meaning = "feedthrough"
        if meaning is None and D.shape == (p, m):
            raise QuestionError(
                f"{name} is {p} by {m}, which fits both of its usual meanings. Which is it?",
                "d_matrix",
                {"disturbance": "the disturbance input, x+ = A x + B u + D w", "feedthrough": "y = C x + D u"},
            )
        if meaning == "feedthrough":
            self._feedthrough(name, D)
            return
        self.parts["Bw"] = self._oriented(name, D, by_rows=True)
        reason = "as you said" if meaning else f"since it has a row per state and feedthrough would be {p} by {m}"
        self.notes.append(f"Took {name} as the disturbance input Bw, {reason}.")

    def _feedthrough(self, name: str, D: Array) -> None:
        if D.any():
            i, j = np.argwhere(np.atleast_2d(D))[0]
            raise InputError(
                f"{name} is a feedthrough from the control to the measurement, and is not zero: row {i + 1}, column "
                f"{j + 1} is {np.atleast_2d(D)[i, j]:g}. The design needs y = C x + v. Add the sensor's or the "
                "actuator's lag as a state, so that the feedthrough becomes zero."
            )
        self.notes.append(f"{name} is zero, and was taken as no feedthrough.")

    def _e_matrix(self) -> None:
        key, A = self._key("E"), self.parts["A"]
        if key is None or (self.workspace and SYSTEM not in self.scope and np.shape(self.unused[key]) != A.shape):
            return
        E = np.atleast_2d(as_array(self.unused[key], key))
        meaning = "descriptor" if SYSTEM in self.scope else self.choices.e_matrix
        if meaning == "disturbance":
            self.parts["Bw"] = self._oriented(key, E, by_rows=True)
            self.notes.append(f"Took {key} as the disturbance input Bw, as you said.")
        elif meaning == "unused" or (E.size and E.shape != A.shape):
            return
        elif E.size and not np.array_equal(E, np.eye(len(A))):
            if meaning is None:
                answers = {
                    "descriptor": "E x+ = A x + B u",
                    "disturbance": "the disturbance input",
                    "unused": "neither",
                }
                raise QuestionError(f"{key} has the shape of A. What is it?", "e_matrix", answers)
            if np.linalg.matrix_rank(E) < len(A):
                raise InputError(f"{key} is singular, so this is a descriptor system. Eliminate its algebraic states.")
            for part in {"A", "B", "Bw"} & self.parts.keys():
                self.parts[part] = np.linalg.solve(E, self.parts[part]).astype(float)
            self.notes.append(f"The state equation was divided through by the descriptor matrix {key}.")
        del self.unused[key]

    def _covariance(self, part: str, size: int) -> Array:
        what = "disturbance" if part == "W" else "sensor noise"
        found = self._take(*ALIASES[part])
        if found is None:
            self.notes.append(f"No {part} is given. Took a variance of {DEFAULT_NOISE[part]:g} for each {what}.")
            return DEFAULT_NOISE[part] * np.eye(size)
        name, matrix = found
        shape = np.atleast_2d(matrix).shape
        is_diagonal = matrix.size == 1 or sorted(shape) == [1, size]
        is_symmetric = is_diagonal or (shape[0] == shape[1] and np.allclose(matrix, matrix.T))
        if self.workspace and not is_symmetric and shape != (size, size):
            self.notes.append(f"{name} is {shape[0]} by {shape[1]}, so it cannot be the {what}'s covariance.")
            return self._covariance(part, size)
        if self.workspace:
            self.notes.append(f"Took {name} as the {what}'s covariance.")
        return np.eye(size) * matrix.ravel() if is_diagonal else np.atleast_2d(matrix)

    def _words(self) -> dict[str, Any]:
        """Signal names, units and labels."""
        words: dict[str, Any] = {}
        for kind in SIGNALS:
            key = find(self.unused, *ALIASES[kind])
            if key and isinstance(self.unused[key], str | tuple):
                value = self.unused.pop(key)
                names = [name.strip() for name in ((value,) if isinstance(value, str) else value)]
                if any(names):
                    words[kind] = [name or f"{SIGNALS[kind][0]}{i}" for i, name in enumerate(names, 1)]
        for kind in ("units", "labels"):
            if (key := find(self.unused, kind)) and isinstance(self.unused[key], Mapping):
                words[kind] = self.unused.pop(key)
        if title := take_title(self.unused):
            words["labels"] = {"title": title, **words.get("labels", {})}
        return words


def take_title(scope: Scope) -> str:
    """Remove the plant's title from a scope, and return it as one short line."""
    key = find(scope, *ALIASES["title"])
    if key is None or not isinstance(scope[key], str):
        return ""
    return "".join(filter(str.isprintable, re.sub(r"\s+", " ", scope.pop(key)[:1000]))).strip()[:MAX_NAME]
