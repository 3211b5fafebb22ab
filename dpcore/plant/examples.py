"""The presets that are not power grids. Their parameters are round, plausible figures, not measurements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.statespace import Labels


def _repeated(count: int, units: Mapping[str, str], **kinds: tuple[str, ...]) -> dict[str, Any]:
    """The names and units of signals that every room or car has: gap_1, speed_1, gap_2, ..."""
    numbers = range(1, count + 1)
    names = {kind: [f"{prefix}_{i}" for i in numbers for prefix in prefixes] for kind, prefixes in kinds.items()}
    return {**names, "units": {f"{prefix}_{i}": unit for prefix, unit in units.items() for i in numbers}}


def building() -> MatrixPlant:
    """Three offices in a row. People give off heat, so the thermostats tell who is in."""
    rooms, capacity, to_outside, to_neighbour, per_person, stay = 3, 500.0, 0.05, 0.04, 0.1, 7200.0  # kJ, kW, K, s
    temperature, occupancy = (np.eye(2 * rooms)[k::2] for k in range(2))
    walls = np.eye(rooms, k=1) + np.eye(rooms, k=-1)
    loss = to_outside * np.eye(rooms) + to_neighbour * (np.diag(walls.sum(axis=1)) - walls)
    A = temperature.T @ (per_person * occupancy - loss @ temperature) / capacity - occupancy.T @ occupancy / stay
    return MatrixPlant.from_dict(
        {
            "time": "continuous",
            "dt": 300,
            "A": A,
            "B": temperature.T / capacity,
            "Bw": occupancy.T / 300,
            "C": temperature,
            "Cz": temperature,
            "W": 0.3,
            "V": 0.0004,
            **_repeated(
                rooms,
                {"temperature": "K", "occupancy": "people", "heating": "kW", "thermostat": "K", "arrivals": "people"},
                states=("temperature", "occupancy"),
                inputs=("heating",),
                outputs=("thermostat",),
                performance=("temperature",),
                disturbances=("arrivals",),
            ),
            "labels": Labels(
                title="Office building", secret="occupancy", performance="room temperature", disturbance="arrivals"
            ),
        }
    )


def platoon() -> MatrixPlant:
    """Four cars behind a leader at steady speed. Each has drag and an engine lag, and measures its gap by radar."""
    cars, drag, lag = 4, 0.05, 0.5
    gap, speed, thrust = (np.eye(3 * cars)[k::3] for k in range(3))
    closing = np.eye(cars, k=-1) - np.eye(cars)
    A = gap.T @ closing @ speed + speed.T @ (thrust - drag * speed) - thrust.T @ thrust / lag
    return MatrixPlant.from_dict(
        {
            "time": "continuous",
            "dt": 0.1,
            "A": A,
            "B": thrust.T / lag,
            "Bw": speed.T,
            "C": gap,
            "Cz": gap,
            "W": 0.1,
            "V": 0.0025,
            **_repeated(
                cars,
                {"gap": "m", "speed": "m/s", "thrust": "m/s²", "throttle": "m/s²", "radar": "m", "gust": "m/s²"},
                states=("gap", "speed", "thrust"),
                inputs=("throttle",),
                outputs=("radar",),
                performance=("gap",),
                disturbances=("gust",),
            ),
            "labels": Labels(title="Vehicle platoon", secret="speed", performance="gap", disturbance="gusts"),
        }
    )


def pendulum() -> MatrixPlant:
    """A mass of 1 kg on a rod of 1 m, held upright by a torque at its foot."""
    return MatrixPlant.from_dict(
        {
            "time": "continuous",
            "dt": 0.05,
            "A": [[0, 1], [9.81, -0.1]],
            "B": [[0], [1]],
            "Bw": [[0], [1]],
            "C": [[1, 0]],
            "Cz": [[1, 0]],
            "W": 0.01,
            "V": 1e-6,
            "states": ["angle", "rate"],
            "inputs": ["torque"],
            "outputs": ["encoder"],
            "performance": ["angle"],
            "disturbances": ["push"],
            "units": {"angle": "rad", "rate": "rad/s", "torque": "N m", "encoder": "rad", "push": "N m"},
            "labels": Labels(title="Inverted pendulum", secret="angular rate", performance="angle", disturbance="push"),
        }
    )


def scalar() -> MatrixPlant:
    """x+ = x / 2 + u + w and y = x + v, with unit variances."""
    return MatrixPlant.from_dict(
        {
            "time": "discrete",
            "A": [[0.5]],
            **{name: [[1]] for name in ("B", "Bw", "C", "Cz")},
            "W": 1,
            "V": 1,
            "states": ["x"],
            "inputs": ["u"],
            "outputs": ["y"],
            "performance": ["z"],
            "disturbances": ["w"],
            "labels": Labels(title="Scalar plant", secret="state", performance="output"),
        }
    )
