"""A power grid given as tables of areas and lines, linearised as in the paper's section V.

    d theta_i = omega_i
    M_i d omega_i = -D_i omega_i - sum_j B_ij (theta_i - theta_j) + Pt_i + w_i
    tau_i d Pt_i = -Pt_i - omega_i / R_i + u_i

Area i measures the sum of its angle differences to its neighbours; the reference area adds its own angle.
"""

from __future__ import annotations

from typing import Self

import numpy as np
from pydantic import StrictInt, model_validator

from dpcore.base.errors import InputError
from dpcore.base.values import Array, Name, NonNegative, Number, Positive, Value
from dpcore.plant.matrices import Covariance, MatrixPlant, full_covariance
from dpcore.plant.statespace import MAX_STATES, Labels

MAX_AREAS = MAX_STATES // 3
STATES = ("theta", "omega", "Pt")
UNITS = {"theta": "rad", "omega": "rad/s", "Pt": "p.u.", "u": "p.u.", "y": "rad", "demand": "p.u."}


class Area(Value):
    """One generator: inertia M, damping D, droop R and turbine time constant tau."""

    name: Name | None = None
    inertia: Positive
    damping: NonNegative
    droop: Positive
    turbine_time: Positive


class Line(Value):
    """A tie line between two areas, numbered from 1, with its power-flow coefficient B_ij."""

    start: StrictInt
    end: StrictInt
    coefficient: Number


class GridPlant(Value):
    """Areas and lines. `reference` is the area that measures its absolute angle: by default the last."""

    where = "plant"

    areas: tuple[Area, ...]
    lines: tuple[Line, ...] = ()
    reference: StrictInt | None = None
    dt: Positive = 0.1
    W: Covariance = 1e-3
    V: Covariance = 1e-5
    title: Name = "Power grid"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = len(self.areas)
        if not 1 <= count <= MAX_AREAS:
            raise InputError(f"A grid needs 1 to {MAX_AREAS} areas, but this one has {count}.")
        for row, line in enumerate(self.lines, 1):
            for area in (line.start, line.end):
                if not 1 <= area <= count:
                    raise InputError(f"Line {row} ends at area {area}, but the areas are numbered 1 to {count}.")
            if line.start == line.end:
                raise InputError(f"Line {row} joins area {line.start} to itself. Give it two different areas.")
        if self.reference is not None and not 1 <= self.reference <= count:
            raise InputError(f"The reference is area {self.reference}, but the areas are numbered 1 to {count}.")
        full_covariance(self.W, count, "W", "area")
        full_covariance(self.V, count, "V", "area")
        return self

    def coupling(self) -> Array:
        """The symmetric matrix of B_ij. Parallel lines add up."""
        B = np.zeros((len(self.areas),) * 2)
        for line in self.lines:
            B[line.start - 1, line.end - 1] += line.coefficient
        return B + B.T

    def signal(self, prefix: str) -> tuple[str, ...]:
        """One name per area: omega_1, omega_2, ..."""
        return tuple(f"{prefix}_{i + 1}" for i in range(len(self.areas)))

    def as_matrices(self) -> MatrixPlant:
        """The continuous linear model, with states theta_1, omega_1, Pt_1, theta_2, ..."""
        count = len(self.areas)
        M, D, R, tau = np.array([(a.inertia, a.damping, a.droop, a.turbine_time) for a in self.areas]).T
        coupling = self.coupling()
        theta, omega, Pt = (np.eye(3 * count)[k::3] for k in range(3))
        A = (
            theta.T @ omega
            + (omega.T / M) @ (Pt - D[:, None] * omega - _laplacian(coupling) @ theta)
            - (Pt.T / tau) @ (Pt + omega / R[:, None])
        )
        measured = _laplacian((coupling != 0).astype(float))
        reference = (self.reference or count) - 1
        measured[reference, reference] += 1
        return MatrixPlant.from_dict(
            {
                "time": "continuous",
                "dt": self.dt,
                "A": A.tolist(),
                "B": (Pt.T / tau).tolist(),
                "Bw": (omega.T / M).tolist(),
                "C": (measured @ theta).tolist(),
                "Cz": Pt.tolist(),
                "W": self.W,
                "V": self.V,
                "states": [name for names in zip(*map(self.signal, STATES), strict=True) for name in names],
                "inputs": self.signal("u"),
                "outputs": self.signal("y"),
                "performance": self.signal("Pt"),
                "disturbances": self.signal("demand"),
                "units": {name: unit for prefix, unit in UNITS.items() for name in self.signal(prefix)},
                "labels": Labels(
                    title=self.title, secret="frequency", performance="turbine power", disturbance="demand"
                ),
            }
        )


def _laplacian(weights: Array) -> Array:
    return np.diag(weights.sum(axis=1)) - weights
