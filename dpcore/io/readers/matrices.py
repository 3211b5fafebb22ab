"""From variables with roles to a plant of matrices: their shapes, what D and E mean, and what is missing."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import MAX_NAME, Array
from dpcore.io.questions import QuestionError
from dpcore.io.readers.contents import ALIASES, SYSTEM, TRANSFER, IncompleteError, Scope, as_array, find, listed
from dpcore.io.readers.evidence import Operand
from dpcore.io.readers.roles.calls import place_of
from dpcore.io.readers.roles.choosing import inventory
from dpcore.io.readers.roles.feedthrough import lag_question, with_sensor_lag
from dpcore.io.readers.roles.noise import DEFAULT_NOISE, covariances
from dpcore.io.readers.roles.settling import Roles
from dpcore.io.readers.roles.timebase import time_base
from dpcore.io.readers.roles.use import ROLES
from dpcore.io.readers.roles.variables import joined, shape_of, whole_of
from dpcore.plant.matrices import SIGNALS, MatrixPlant
from dpcore.plant.statespace import MAX_SIGNALS, MAX_STATES

__all__ = ["DEFAULT_NOISE", "fill_defaults", "matrix_plant", "take_title"]

# Direct terms of a generalised plant that lie outside the control loop, and what takes their place.
_SIDE_TERMS = {
    ("D11", "Dzw"): "from the disturbance to the performance output",
    ("D12", "Dzu"): "from the control to the performance output; the cost's effort weight stands in for it",
    ("D21", "Dyw"): "from the disturbance to the measurement; the sensor noise V stands in for it",
}


def matrix_plant(roles: Roles) -> MatrixPlant:
    """The plant that some roles make. Each assumption is added to their notes."""
    roles.settle()
    return _Matrices(roles).plant()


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


class _Matrices:
    def __init__(self, roles: Roles) -> None:
        self.roles, self.choices, self.notes = roles, roles.choices, roles.notes
        self.parts: dict[str, Array] = {}
        self.feedthrough: tuple[str, Array] | None = None
        # The variables that have no role, but that a note accounts for.
        self.explained: set[str | None] = set()

    def plant(self) -> MatrixPlant:
        roles, first_note = self.roles, len(self.notes)
        self._dynamics()
        self._d_matrix()
        self._e_matrix()
        follows_outputs = "Cz" not in self.parts
        fill_defaults(self.parts, self.notes)
        time, dt = time_base(roles, self.parts["A"])
        noise = covariances(roles, {"W": self.parts["Bw"].shape[1], "V": len(self.parts["C"])}, self.explained)
        given = [role for role in noise if roles.sources.get(role) and role in roles.parts]
        if given and any(call.purpose == "estimation" and call.time == "continuous" for call in roles.calls):
            self.notes.append(f"Took {' and '.join(given)} per sample. Divide a spectral density by dt to get that.")
        self.notes[first_note:first_note] = self._origins()
        matrices = {name: matrix.tolist() for name, matrix in (self.parts | noise).items()}
        plant = MatrixPlant.from_dict({"time": time, "dt": dt, **matrices, **self._words()})
        if self.feedthrough and self.choices.sensor_lag is None:
            raise lag_question(*self.feedthrough, dt)
        if self.feedthrough and self.choices.sensor_lag:
            plant = with_sensor_lag(plant, self.feedthrough[1], self.choices.sensor_lag, follows_outputs, self.notes)
        elif self.choices.sensor_lag:
            self.notes.append("The plant has no feedthrough, so no sensor lag was added.")
        if unused := self._unused():
            self.notes.append(f"Not used: {listed(unused)}.")
        return plant

    def _origins(self) -> list[str]:
        """A sentence for each call, and one for the names, that gave a role to a variable which is not called so."""
        by_source: dict[str, list[str]] = {}
        for role, operand in self.roles.parts.items():
            key, source = self.roles.lookup.key_of(operand), self.roles.sources.get(role, "")
            is_told = role in self.choices.use or (role in ("W", "V") and not source) or role in ("D", "E")
            if role in ("dt", "num", "den") or is_told or key.lower() == role.lower() or not (key or source):
                continue
            is_in_model = self.roles.model is not None and source == place_of(self.roles.model)
            if key or not is_in_model:
                by_source.setdefault(source, []).append(f"{operand.name or 'its ' + ROLES[role]} as {role}")
        return [f"Took {', '.join(each)}{source and f', from {source}'}." for source, each in by_source.items()]

    def _matrix(self, role: str) -> tuple[str, Array] | None:
        """A role's name for messages, and its numbers."""
        operand = self.roles.parts.get(role)
        return None if operand is None else _known(operand, role)

    def _dynamics(self) -> None:
        name, A = _known(self.roles.parts["A"], "A")
        A = self.parts["A"] = np.atleast_2d(A)
        n = len(A)
        if not A.size and self.roles.candidate.is_transfer:
            raise InputError("The transfer function is a plain gain, with no dynamics. Give one with a pole.")
        if A.shape != (n, n):
            raise InputError(f"{name} must be square, but is {n} by {A.shape[1]}.")
        if not 0 < n <= MAX_STATES:
            raise InputError(f"The plant has {n} states, and the limit is 1 to {MAX_STATES}. Reduce the model first.")
        for role in ("B", "Bw", "C", "Cz"):
            if (found := self._matrix(role)) and found[1].size:
                self.parts[role] = self._oriented(*found, by_rows=role.startswith("B"))
        if "B" not in self.parts:
            raise IncompleteError(
                "There is an A but no control input matrix. Name it B, or say which it is. "
                f"Found: {inventory(self.roles.variables)}."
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
        roles = self.roles
        for names, path in _SIDE_TERMS.items():
            if term := roles.lookup.first(*names):
                self.explained.add(term.name)
                if (is_unknown := isinstance(term.value, InputError)) or np.any(np.asarray(term.value)):
                    state = "cannot be read" if is_unknown else "is not zero"
                    self.notes.append(f"{term.name} {state} and was left out: the model has no direct term {path}.")
        if "D" not in self.choices.use and (term := roles.lookup.first("D22", "Dyu")):
            self.explained.add(term.name)
            roles.parts.setdefault("D", term)
            self._feedthrough(*_known(term, ""))
        operand = roles.parts.get("D") if "D" in roles.decided else roles.lookup.named("D")
        if operand is None or 0 in (shape_of(operand) or ()):
            return
        roles.parts["D"] = operand  # Before any error, so that the user sees which role to take away.
        name, D = _known(operand, "D")
        n, m = self.parts["B"].shape
        p = len(self.parts.get("C", self.parts["A"]))
        D = D.reshape(-1, 1) if D.ndim < 2 and D.size == n else np.atleast_2d(D)
        meaning = "feedthrough" if "D" in roles.decided else self.choices.d_matrix
        if meaning is None and (not D.any() or len(D) != n or "Bw" in self.parts or "Bw" in roles.decided):
            if D.any() and D.shape != (p, m) and D.size != 1:
                raise InputError(
                    f"{name} is {len(D)} by {D.shape[1]}. As feedthrough it would be {p} by {m}; as "
                    f"the disturbance input it needs {n} rows and no Bw beside it. Correct it, or give it no role."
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
        roles.parts["Bw"] = roles.parts.pop("D")
        self.parts["Bw"] = self._oriented(name, D, by_rows=True)
        reason = "as you said" if meaning else f"since it has a row per state and feedthrough would be {p} by {m}"
        self.notes.append(f"Took {name} as the disturbance input Bw, {reason}.")

    def _feedthrough(self, name: str, D: Array) -> None:
        shape = len(self.parts.get("C", self.parts["A"])), self.parts["B"].shape[1]
        if D.any():
            self.feedthrough = name, D.reshape(shape) if sorted(shape) == [1, D.size] else np.atleast_2d(D)
        else:
            self.notes.append(f"{name} is zero, and was taken as no feedthrough.")

    def _e_matrix(self) -> None:
        roles, A = self.roles, self.parts["A"]
        is_certain = "E" in roles.decided
        operand = roles.parts.get("E") if is_certain else roles.lookup.named("E")
        if operand is None or (roles.variables.contents.workspace and not is_certain and shape_of(operand) != A.shape):
            return
        roles.parts["E"] = operand
        name, E = _known(operand, "E")
        E = np.atleast_2d(E)
        meaning = "descriptor" if is_certain else self.choices.e_matrix
        if is_certain and E.size and E.shape != A.shape:
            raise InputError(f"{name} must have the shape of A, but is {len(E)} by {E.shape[1]}.")
        if meaning == "disturbance":
            roles.parts["Bw"] = roles.parts.pop("E")
            self.parts["Bw"] = self._oriented(name, E, by_rows=True)
            self.notes.append(f"Took {name} as the disturbance input Bw, as you said.")
        elif meaning == "unused" or E.shape != A.shape:
            del roles.parts["E"]
        elif not np.array_equal(E, np.eye(len(A))):
            if meaning is None:
                answers = {
                    "descriptor": "E x+ = A x + B u",
                    "disturbance": "the disturbance input",
                    "unused": "neither",
                }
                raise QuestionError(f"{name} has the shape of A. What is it?", "e_matrix", answers)
            if np.linalg.matrix_rank(E) < len(A):
                raise InputError(f"{name} is singular, so this is a descriptor system. Eliminate its algebraic states.")
            for part in {"A", "B", "Bw"} & self.parts.keys():
                self.parts[part] = np.linalg.solve(E, self.parts[part]).astype(float)
            self.notes.append(f"The state equation was divided through by the descriptor matrix {name}.")

    def _words(self) -> dict[str, Any]:
        """Signal names, units and labels, from the model object or else from beside the matrices."""
        roles, words = self.roles, dict[str, Any]()
        home = roles.candidate.home
        holder = roles.model.result if roles.model and roles.model.purpose == "model" else None
        for path in dict.fromkeys((home, holder if holder in roles.variables.scopes else home)):
            scope = roles.variables.scopes[path or ""]
            for kind in SIGNALS:
                key = find(scope, *ALIASES[kind])
                if key and isinstance(scope[key], str | tuple) and (names := self._names(kind, scope[key])) is not None:
                    self.explained.add(joined(path or "", key))
                    words |= {kind: names} if names else {}
        scope = roles.variables.scopes[home]
        for kind in ("units", "labels"):
            if (key := find(scope, kind)) and isinstance(scope[key], Mapping):
                self.explained.add(joined(home, key))
                words[kind] = scope[key]
        if title := take_title(dict(scope)):
            self.explained.add(joined(home, find(scope, *ALIASES["title"]) or ""))
            words["labels"] = {"title": title, **words.get("labels", {})}
        return words

    def _names(self, kind: str, given: str | tuple[str, ...]) -> list[str] | None:
        """The names of one kind of signal. A workspace's list of another length is no such list, and gives None."""
        prefix, matrix, axis = SIGNALS[kind]
        names = [str(name).strip() for name in ((given,) if isinstance(given, str) else given)]
        count, kept = self.parts[matrix].shape[axis], self.roles.kept(matrix)[0] if matrix in ("B", "C") else None
        if kept and len(names) > max(*kept, count):
            names = [names[index] for index in kept]
        if len(names) != count and any(names) and not self.roles.lookup.is_deliberate:
            return None
        return [name or f"{prefix}{i}" for i, name in enumerate(names, 1)] if any(names) else []

    def _unused(self) -> list[str]:
        """The variables beside the plant that have no role, and neither went into the plant nor came from it."""
        roles, variables, home = self.roles, self.roles.variables, self.roles.candidate.home
        scope = variables.scopes[home]
        used = {whole_of(part.name) for part in roles.parts.values() if part.name} | {*roles.candidate.objects}
        known = {SYSTEM, TRANSFER, "format", "source", find(scope, "time"), *("Ts",) * (SYSTEM in scope)}
        return [
            key
            for key, value in scope.items()
            if key not in known
            and (name := joined(home, key)) not in used | self.explained
            and not (isinstance(value, np.ndarray) and not value.size)
            and not any(variables.went_into(name, result) for result in used)
            and (roles.candidate.is_transfer or not any(variables.went_into(source, name) for source in used))
        ]


def _known(operand: Operand, role: str) -> tuple[str, Array]:
    name = operand.name or role
    return name, as_array(operand.value, name)


def take_title(scope: Scope) -> str:
    """Remove the plant's title from a scope, and return it as one short line."""
    key = find(scope, *ALIASES["title"])
    if key is None or not isinstance(scope[key], str):
        return ""
    return "".join(filter(str.isprintable, re.sub(r"\s+", " ", scope.pop(key)[:1000]))).strip()[:MAX_NAME]
