"""A plant given as matrices, as a scenario stores it: unsampled, with optional names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PlainSerializer, model_validator

from dpcore.base.errors import InputError
from dpcore.base.values import Array, Matrix, Name, Positive, Rows, Value, is_list, non_negative, one_or_each, rows
from dpcore.plant.statespace import MAX_SIGNALS, MAX_STATES, Labels, Plant, covariance, sample


def _covariance(value: Any) -> Any:
    nested = is_list(value) and len(value) > 0 and is_list(value[0])
    return rows(value) if nested else one_or_each(non_negative)(value)


def _units(value: Any) -> Any:
    if isinstance(value, tuple):
        return value
    if not isinstance(value, Mapping):
        raise ValueError('must map signal names to units, such as {"x1": "m"}.')
    return tuple(sorted(value.items(), key=lambda item: str(item[0])))


# A full matrix, a list of variances, or one variance for every channel.
Covariance = Annotated[float | tuple[float, ...] | Rows, BeforeValidator(_covariance)]
Units = Annotated[tuple[tuple[Name, Name], ...], BeforeValidator(_units), PlainSerializer(lambda pairs: dict(pairs))]

# For each list of names: its default prefix, and the matrix and axis that count it.
SIGNALS = {
    "states": ("x", "A", 0),
    "inputs": ("u", "B", 1),
    "outputs": ("y", "C", 0),
    "performance": ("z", "Cz", 0),
    "disturbances": ("w", "Bw", 1),
}


def full_covariance(value: Covariance, size: int, name: str, what: str) -> Array:
    """The size-by-size matrix that a covariance entry stands for."""
    given = np.array(value, dtype=float)
    if given.shape != (size,) * given.ndim:
        found = " by ".join(map(str, given.shape)) if given.ndim == 2 else f"a list of {len(given)}"
        raise InputError(f"{name} must be {size} by {size}, one row and column for each {what}, but is {found}.")
    return covariance(given if given.ndim == 2 else np.eye(size) * given, name)


class MatrixPlant(Value):
    """Any discrete or continuous state-space plant."""

    where = "plant"

    time: Literal["discrete", "continuous"]
    dt: Positive = 1.0
    A: Matrix
    B: Matrix
    Bw: Matrix
    C: Matrix
    Cz: Matrix
    W: Covariance
    V: Covariance
    states: tuple[Name, ...] | None = None
    inputs: tuple[Name, ...] | None = None
    outputs: tuple[Name, ...] | None = None
    performance: tuple[Name, ...] | None = None
    disturbances: tuple[Name, ...] | None = None
    units: Units = ()
    labels: Labels = Labels()

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key != "D":
            return super()._unknown(key)
        return (
            "has a key 'D', which can mean two things. If it is the disturbance input, as in the paper, call it 'Bw'. "
            "If it is feedthrough, it must be zero: leave it out."
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        n = len(self.A)
        if self.time == "continuous" and "dt" not in self.model_fields_set:
            raise InputError("plant.dt is missing. A continuous plant needs its sample time, in seconds.")
        if n > MAX_STATES:
            raise InputError(f"The plant has {n} states, and the limit is {MAX_STATES}. Reduce the model first.")
        if len(self.A[0]) != n:
            raise InputError(f"A must be square, but is {n} by {len(self.A[0])}.")
        for name, axis in (("B", 0), ("Bw", 0), ("C", 1), ("Cz", 1)):
            shape = self._shape(name)
            if shape[axis] != n:
                raise InputError(
                    f"{name} must have {n} {('rows', 'columns')[axis]}, one for each state, "
                    f"but is {shape[0]} by {shape[1]}."
                )
            if shape[1 - axis] > MAX_SIGNALS:
                raise InputError(f"{name} has {shape[1 - axis]} channels, and the limit is {MAX_SIGNALS}.")
        for kind in SIGNALS:
            self.names(kind)
        self.covariances()
        return self

    def _shape(self, name: str) -> tuple[int, int]:
        matrix = getattr(self, name)
        return len(matrix), len(matrix[0])

    def names(self, kind: str) -> tuple[str, ...]:
        """The names of one kind of signal (a key of SIGNALS), given or default."""
        prefix, matrix, axis = SIGNALS[kind]
        count = self._shape(matrix)[axis]
        given: tuple[str, ...] | None = getattr(self, kind)
        if given is None:
            return tuple(f"{prefix}{i + 1}" for i in range(count))
        if len(given) != count:
            raise InputError(
                f"plant.{kind} has {len(given)} names, but {matrix} has {count} {('rows', 'columns')[axis]}."
            )
        name, uses = Counter(given).most_common(1)[0]
        if uses > 1:
            raise InputError(f"plant.{kind} has the name {name!r} more than once. Give each signal its own name.")
        return given

    def covariances(self) -> tuple[Array, Array]:
        """W and V as full matrices."""
        return (
            full_covariance(self.W, len(self.Bw[0]), "W", "column of Bw"),
            full_covariance(self.V, len(self.C), "V", "row of C"),
        )

    def as_matrices(self) -> MatrixPlant:
        return self

    def build(self) -> Plant:
        """The sampled plant. A continuous one gets a zero-order hold on both B and Bw."""
        A, B, Bw, C, Cz = (np.array(matrix) for matrix in (self.A, self.B, self.Bw, self.C, self.Cz))
        if self.time == "continuous":
            A, held = sample(A, np.hstack([B, Bw]), self.dt)
            B, Bw = (np.ascontiguousarray(part) for part in np.hsplit(held, [B.shape[1]]))
        W, V = self.covariances()
        states, inputs, outputs, performance, disturbances = map(self.names, SIGNALS)
        return Plant(
            A, B, Bw, C, Cz, W, V, self.dt, states, inputs, outputs, performance, disturbances,
            dict(self.units), self.labels,
        )  # fmt: skip
