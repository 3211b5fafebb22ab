"""The sampled plant that every computation works on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import expm, matrix_balance

from dpcore.base.errors import InputError
from dpcore.base.values import LARGEST, Array, Name, Value

MAX_STATES = 400
MAX_SIGNALS = 400
ROUND_OFF = 1e-6


class Labels(Value):
    """What a plant's quantities are called in sentences, in lower case."""

    where = "plant.labels"

    title: Name = "Custom plant"
    secret: Name = "private states"
    performance: Name = "performance output"
    disturbance: Name = "disturbance"


@dataclass(frozen=True, eq=False)
class Plant:
    """x+ = A x + B u + Bw w,  y = C x + v,  z = Cz x,  with w ~ N(0, W) and v ~ N(0, V), sampled every dt seconds."""

    A: Array
    B: Array
    Bw: Array
    C: Array
    Cz: Array
    W: Array
    V: Array
    dt: float
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    performance: tuple[str, ...]
    disturbances: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)
    labels: Labels = field(default_factory=Labels)

    def __post_init__(self) -> None:
        # Plants are cached and shared between visitors, so nobody may write to one.
        for matrix in (self.A, self.B, self.Bw, self.C, self.Cz, self.W, self.V):
            matrix.setflags(write=False)

    def channels(self, side: str) -> tuple[str, ...]:
        return self.inputs if side == "input" else self.outputs


def sample(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """Zero-order hold: e^(A dt), and the integral of e^(A t) B over one sample."""
    n = len(A)
    with np.errstate(all="ignore"):
        balanced, (scale, _) = matrix_balance(A * dt, permute=False, separate=True)
        blocks = expm(np.block([[balanced, np.eye(n)], [np.zeros((n, 2 * n))]]))
        Ad, held = (scale[:, None] * block / scale for block in (blocks[:n, :n], blocks[:n, n:]))
    # A state that cannot influence another must not do so through round-off.
    reaches = (A != 0) | np.eye(n, dtype=bool)
    for _ in range(n.bit_length()):
        reaches = reaches.astype(float) @ reaches > 0
    Ad, held = np.where(reaches, Ad, 0.0), np.where(reaches, held, 0.0)
    if not np.abs(Ad).max() <= LARGEST:
        raise InputError(f"The plant grows beyond all bounds within one sample of {dt:g} s. Use a shorter dt.")
    return Ad, held @ B * dt


def covariance(matrix: Array, name: str) -> Array:
    """The symmetric, positive semidefinite matrix that `matrix` is up to round-off, whatever each channel's unit."""
    diagonal = np.diag(matrix)
    dust = 1e-12 * np.abs(matrix).max()
    if diagonal.min() < -dust:
        i = int(diagonal.argmin()) + 1
        raise InputError(f"{name} row {i}, column {i} is {diagonal.min():g}, but a variance cannot be negative.")
    size = np.sqrt(np.maximum(diagonal, 0))
    allowed = ROUND_OFF * np.outer(size, size) + dust
    excess = np.abs(matrix - matrix.T) - allowed
    if excess.max() > 0:
        i, j = (int(k) for k in np.unravel_index(excess.argmax(), excess.shape))
        raise InputError(
            f"{name} is a covariance and must be symmetric, but row {i + 1}, column {j + 1} is {matrix[i, j]:g} "
            f"and row {j + 1}, column {i + 1} is {matrix[j, i]:g}."
        )
    matrix = (matrix + matrix.T) / 2
    if _correlation_eigen(matrix + np.diag(2 * np.diag(allowed)))[0][0] < 0:
        raise InputError(
            f"{name} is not a covariance: some combination of its channels would have a negative variance. "
            "Make the entries off the diagonal smaller."
        )
    values, vectors = _correlation_eigen(matrix)
    if values[0] >= 0:
        return matrix
    root = size[:, None] * vectors * np.sqrt(np.maximum(values, 0))
    return root @ root.T


def _correlation_eigen(matrix: Array) -> tuple[Array, Array]:
    size = np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1.0))
    values, vectors = np.linalg.eigh(matrix / np.outer(size, size))
    return values, vectors
