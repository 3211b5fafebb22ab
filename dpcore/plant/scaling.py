"""The plant in units of its own, in which states, inputs and outputs are all of about unit size.

The scales follow the plant: change a signal's unit, or multiply every variance, and the scaled plant is the same.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dpcore.base.values import Array
from dpcore.plant.statespace import Plant


@dataclass(frozen=True, eq=False)
class ScaledPlant:
    """With x = state * x', u = input * u' and y = output * y'. Q is Bw W Bw'; w and z keep their units."""

    A: Array
    B: Array
    Bw: Array
    C: Array
    Cz: Array
    Q: Array
    V: Array
    state: Array
    input: Array
    output: Array

    def process_noise(self, Wp: Array) -> Array:
        """Bw W Bw' + B Wp B'."""
        return self.Q + self.B.dot(Wp).dot(self.B.T)


@lru_cache(maxsize=16)
def scaled(plant: Plant) -> ScaledPlant:
    """Scale each signal by how far the disturbance and a comparable input move it in a few dozen samples."""
    n, m = plant.B.shape
    A = plant.A / max(1.0, np.abs(np.linalg.eigvals(plant.A)).max())
    response = np.hstack([plant.B, plant.Bw * np.sqrt(np.diag(plant.W))])
    on_states, on_outputs = np.zeros_like(response), np.zeros((len(plant.C), response.shape[1]))
    for _ in range(max(32, n)):
        on_states += response**2
        on_outputs += (plant.C @ response) ** 2
        response = A @ response
    disturbed_states = on_states[:, m:].sum(axis=1)
    disturbed_outputs = on_outputs[:, m:].sum(axis=1) + np.diag(plant.V)
    effect = _first_positive(
        _reciprocal(disturbed_outputs) @ on_outputs[:, :m], _reciprocal(disturbed_states) @ on_states[:, :m]
    )
    x = _first_positive(
        disturbed_states + on_states[:, :m] @ (1 / effect),
        _reciprocal(_reciprocal(disturbed_outputs) @ plant.C**2),
    )
    y = _first_positive(plant.C**2 @ x + np.diag(plant.V))
    x, u, y = np.sqrt(x), effect**-0.5, np.sqrt(y)
    return ScaledPlant(
        A=plant.A * x / x[:, None],
        B=plant.B * u / x[:, None],
        Bw=plant.Bw / x[:, None],
        C=plant.C * x / y[:, None],
        Cz=plant.Cz * x,
        Q=plant.Bw @ plant.W @ plant.Bw.T / np.outer(x, x),
        V=plant.V / np.outer(y, y),
        state=x,
        input=u,
        output=y,
    )


def _reciprocal(values: Array) -> Array:
    return np.divide(1.0, values, out=np.zeros_like(values), where=values > 1e-250)


def _first_positive(*candidates: Array) -> Array:
    """Entry by entry, the first candidate that is a usable scale, or else 1."""
    result = np.ones_like(candidates[0])
    for candidate in reversed(candidates):
        result = np.where(candidate > 1e-250, candidate, result)
    return result
