"""One sample of a grid under the paper's nonlinear swing equations."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.memo import remembered
from dpcore.base.values import Array
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, build, expand

MAX_SUBSTEPS = 200


def swing_step(grid: GridPlant) -> Callable[[Array, Array, Array], Array]:
    """The map (x, u, w) -> x+, by Runge-Kutta, with the line flows B_ij sin(theta_i - theta_j)."""
    linear = grid.as_matrices()
    A, B, Bw = np.array(linear.A), np.array(linear.B), np.array(linear.Bw)
    coupling = grid.coupling()
    substeps = int(np.ceil(4 * grid.dt * np.abs(np.linalg.eigvals(A)).max()))
    if substeps > MAX_SUBSTEPS:
        raise InputError("This grid moves too fast for its sample time to be integrated. Use a shorter sample time.")
    h = grid.dt / substeps

    def rate(x: Array, forcing: Array) -> Array:
        angles = x[::3, None] - x[::3]
        return A @ x + forcing + Bw @ (coupling * (angles - np.sin(angles))).sum(axis=1)

    def advance(x: Array, u: Array, w: Array) -> Array:
        forcing = B @ u + Bw @ w
        for _ in range(substeps):
            k1 = rate(x, forcing)
            k2 = rate(x + h / 2 * k1, forcing)
            k3 = rate(x + h / 2 * k2, forcing)
            x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(x + h * k3, forcing))
        return x

    return advance


def tie_lines(plant: PlantSpec) -> list[tuple[int, int]]:
    """The pairs of areas that a line joins, counted from 0; none if the plant is no grid."""
    grid = expand(plant)
    return [(i, j) for i, j in np.argwhere(np.triu(grid.coupling())).tolist()] if isinstance(grid, GridPlant) else []


@remembered
def line_angles(plant: PlantSpec) -> Array:
    """The rows that take the states to the angle across each of the `tie_lines`."""
    theta = np.eye(len(build(plant).A))[::3]
    return np.array([theta[i] - theta[j] for i, j in tie_lines(plant)]).reshape(-1, theta.shape[1])
