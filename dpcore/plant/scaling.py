"""The plant in units of its own, in which states, inputs and outputs are all of about unit size.

The scales follow the plant: change a signal's unit, or multiply every variance, and the scaled plant is the same.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpcore.base.memo import remembered
from dpcore.base.values import Array
from dpcore.plant.statespace import Plant

SAMPLES, MAX_DOUBLINGS = 32, 16
# A disturbance has yet to arrive while it moves every output by less than this share of the sensor's noise.
BARELY_HEARD = 1e-10


@dataclass(frozen=True, eq=False)
class ScaledPlant:
    """With x = T x', u = input * u' and y = output * y'. Q is Bw W Bw'; w and z keep their units.

    A controller that is handed out has the states `controller_units` * x'. Where T is diagonal, those are the plant's.
    """

    A: Array
    B: Array
    Bw: Array
    C: Array
    Cz: Array
    Q: Array
    V: Array
    T: Array
    T_inverse: Array
    input: Array
    output: Array
    controller_units: Array

    def process_noise(self, Wp: Array) -> Array:
        """Bw W Bw' + B Wp B'."""
        return self.Q + self.B.dot(Wp).dot(self.B.T)

    def readout(self, states: list[int]) -> tuple[Array, Array]:
        """The rows of unit length that give these states from x', and the variance of each in the user's units."""
        sizes = np.linalg.norm(self.T[states], axis=1)
        return self.T[states] / sizes[:, None], sizes**2


def in_basis(
    plant: Plant, T: Array, T_inverse: Array, u: Array, y: Array, convert: Callable[[Any], Array]
) -> ScaledPlant:
    """The plant in these coordinates, with `convert` taking its matrices to the arithmetic of the other arguments."""
    A, B, Bw, C, Cz, W, V = map(convert, (plant.A, plant.B, plant.Bw, plant.C, plant.Cz, plant.W, plant.V))
    Bw = T_inverse @ Bw
    return ScaledPlant(
        T_inverse @ A @ T, T_inverse @ B * u, Bw, C @ T / y[:, None], Cz @ T, Bw @ W @ Bw.T, V / np.outer(y, y),
        T, T_inverse, u, y, T.diagonal(),
    )  # fmt: skip


@remembered
def scaled(plant: Plant) -> ScaledPlant:
    """Scale each signal by how far the disturbance and a comparable input move it in a few dozen samples."""
    m = plant.B.shape[1]
    on_states, on_outputs = _energies(plant)
    disturbed_states = on_states[:, m:].sum(axis=1)
    disturbed_outputs, sensors = on_outputs[:, m:].sum(axis=1), np.diag(plant.V)
    # In a fast-sampled plant the disturbance has hardly reached the outputs yet, and neither has an input.
    arrived = min(1.0, (disturbed_outputs * _reciprocal(sensors)).max()) or 1.0
    disturbed_outputs = disturbed_outputs + arrived * sensors
    effect = _first_positive(
        _reciprocal(disturbed_outputs) @ on_outputs[:, :m], _reciprocal(disturbed_states) @ on_states[:, :m]
    )
    x = _first_positive(
        disturbed_states + on_states[:, :m] @ (1 / effect),
        _reciprocal(_reciprocal(disturbed_outputs) @ plant.C**2),
    )
    y = _first_positive(plant.C**2 @ x + np.diag(plant.V))
    return in_basis(plant, np.diag(x**0.5), np.diag(x**-0.5), effect**-0.5, np.sqrt(y), np.asarray)


def _energies(plant: Plant) -> tuple[Array, Array]:
    """The summed squares of each state's and each output's response to a pulse in each input, then each disturbance."""
    n, m = plant.B.shape
    A = plant.A / max(1.0, np.abs(np.linalg.eigvals(plant.A)).max())
    response = np.hstack([plant.B, plant.Bw * np.sqrt(np.diag(plant.W))])
    on_states, on_outputs = np.zeros_like(response), np.zeros((len(plant.C), response.shape[1]))
    for count in range(max(SAMPLES, n)):
        added = response**2
        if count >= SAMPLES and _has_spread(added, on_states, m):
            break
        on_states += added
        on_outputs += plant.C.dot(response) ** 2
        response = A.dot(response)
    # Where the disturbance is still on its way to the sensors, the span is doubled, in ever longer strides.
    heard = 0.0
    for stride in 2.0 ** np.arange(1, MAX_DOUBLINGS + 1):
        before, heard = heard, (on_outputs[:, m:].sum(axis=1) * _reciprocal(plant.V.diagonal())).max()
        if not 2 * before < heard < BARELY_HEARD:
            break
        A = A.dot(A)
        for _ in range(SAMPLES // 2):
            on_states += stride * response**2
            on_outputs += stride * plant.C.dot(response) ** 2
            response = A.dot(response)
    return on_states, on_outputs


def _has_spread(added: Array, total: Array, inputs: int) -> bool:
    """Whether no state is only now being reached, by the inputs or by the disturbance, as down a long chain."""
    parts = slice(inputs), slice(inputs, None)
    return all((added[:, part].sum(axis=1) <= 0.2 * total[:, part].sum(axis=1)).all() for part in parts)


def _reciprocal(values: Array) -> Array:
    return np.divide(1.0, values, out=np.zeros_like(values), where=values > 1e-250)


def _first_positive(*candidates: Array) -> Array:
    """Entry by entry, the first candidate that is a usable scale, or else 1."""
    result = np.ones_like(candidates[0])
    for candidate in reversed(candidates):
        result = np.where(candidate > 1e-250, candidate, result)
    return result
