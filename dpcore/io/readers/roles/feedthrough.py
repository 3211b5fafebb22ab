"""Feedthrough from the control to the measurement, which a sensor's lag turns into states."""

from __future__ import annotations

import math

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import MAX_NAME, Array
from dpcore.io.questions import QuestionError
from dpcore.plant.matrices import MatrixPlant


def lag_question(name: str, D: Array, dt: float) -> QuestionError:
    i, j = np.argwhere(D)[0]
    return QuestionError(
        f"{name} is a feedthrough from the control to the measurement, and is not zero: row {i + 1}, column {j + 1} is "
        f"{D[i, j]:g}. The design needs y = C x + v, which holds once the sensor's lag is a state. How long is it?",
        "sensor_lag",
        {dt: f"a sensor lag of one sample, {dt:g} s"},
    )


def with_sensor_lag(plant: MatrixPlant, D: Array, lag: float, follows_outputs: bool, notes: list[str]) -> MatrixPlant:
    """The plant with a first-order sensor on each output that the control reaches directly.

        lag ds/dt = C x + D u - s,    y = s + v

    A discrete plant gets that filter sampled. Noise that is added to u goes through D and the sensor, as it does in
    the real loop. If the performance output `follows_outputs`, it is read from the sensors too.
    """
    A, B, Bw, C, Cz = (np.array(getattr(plant, name)) for name in ("A", "B", "Bw", "C", "Cz"))
    if D.shape != (len(C), B.shape[1]):
        raise InputError(f"The feedthrough must be {len(C)} by {B.shape[1]}, but is {len(D)} by {D.shape[1]}.")
    lagged = np.flatnonzero(D.any(axis=1))
    count = len(lagged)
    if plant.time == "continuous":
        gain, pole = 1 / lag, -1 / lag
    else:
        gain, pole = -math.expm1(-plant.dt / lag), math.exp(-plant.dt / lag)
    measured = np.pad(C, ((0, 0), (0, count)))
    measured[lagged] = np.eye(count, len(A) + count, len(A))
    outputs, states = [plant.names("outputs")[row] for row in lagged], list(plant.names("states"))
    for output in outputs:
        name = f"{output[: MAX_NAME // 2]}_sensor"
        states.append(name if name not in states else f"{name}_{len(states) + 1}")
    notes.append(
        f"The feedthrough was taken through a sensor lag of {lag:g} s, as you said. "
        f"That adds the state{'s' * (count > 1)} {', '.join(states[len(A) :][:6])}{', ...' * (count > 6)}."
    )
    return plant.replace(
        A=np.block([[A, np.zeros((len(A), count))], [gain * C[lagged], pole * np.eye(count)]]).tolist(),
        B=np.vstack([B, gain * D[lagged]]).tolist(),
        Bw=np.pad(Bw, ((0, count), (0, 0))).tolist(),
        C=measured.tolist(),
        Cz=(measured if follows_outputs else np.pad(Cz, ((0, 0), (0, count)))).tolist(),
        states=states,
    )
