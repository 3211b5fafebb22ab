"""The controller, and the steady state of the loop that it closes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dpcore.analysis.equations import Lyapunov, NoSolution, spectral_radius, symmetric
from dpcore.base.values import Array
from dpcore.plant.diagnostics import MARGIN
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.mechanism import NoisyPlant


@dataclass(frozen=True, eq=False)
class Controller:
    """xc+ = Ac xc + Bc ybar,  u = Cc xc. It has the plant's order, and its states have the plant's units."""

    Ac: Array
    Bc: Array
    Cc: Array

    def rescaled(self, state: Array, inputs: Array, outputs: Array) -> Controller:
        """The same controller for signals that are these multiples of the present ones."""
        x = state[:, None]
        return Controller(self.Ac * x / state, self.Bc * x / outputs, self.Cc * inputs[:, None] / state)

    def scaled(self, plant: ScaledPlant) -> Controller:
        return self.rescaled(1 / plant.state, 1 / plant.input, 1 / plant.output)

    def unscaled(self, plant: ScaledPlant) -> Controller:
        return self.rescaled(plant.state, plant.input, plant.output)


@dataclass(frozen=True, eq=False)
class Variances:
    """Steady-state variances of x, u and z. They are infinite for an open loop that never settles."""

    state: Array
    control: Array
    performance: Array
    slowest_pole: float

    def cost(self, effort: float, state: float) -> float:
        """J = sum Var(z) + effort * sum Var(u) + state * sum Var(x)."""
        if not np.isfinite(self.state).all():
            return np.inf
        return float(self.performance.sum() + effort * self.control.sum() + state * self.state.sum())


def steady_state(noisy: NoisyPlant, controller: Controller | None) -> Variances:
    """Solve the loop's Lyapunov equation, with everything in scaled units; the variances come in the user's."""
    plant, Q, (n, m), (C, V) = noisy.plant, noisy.Q, noisy.B.shape, noisy.heard["channel"]
    if controller is None:
        A, noise, to_state, to_control = plant.A, Q, np.eye(n), np.zeros((m, n))
    else:
        # In the coordinates (xc, x - xc) an observer-based loop is triangular, which keeps high gains accurate.
        Ac, Bc, Cc = controller.Ac, controller.Bc, controller.Cc
        heard, R = Bc @ C, Bc @ V @ Bc.T
        A = np.block([[Ac + heard, heard], [plant.A + plant.B @ Cc - heard - Ac, plant.A - heard]])
        noise = np.block([[R, -R], [-R, Q + R]])
        to_state, to_control = np.hstack([np.eye(n), np.eye(n)]), np.hstack([Cc, np.zeros((m, n))])
    pole = spectral_radius(A)
    if controller is None and pole >= 1 - MARGIN:
        return Variances(np.full(n, np.inf), np.zeros(m), np.full(len(plant.Cz), np.inf), pole)
    if pole >= 1:
        raise NoSolution
    X = symmetric(Lyapunov(A).solve(noise))

    def variance(rows: Array) -> Array:
        return np.maximum(((rows @ X) * rows).sum(axis=1), 0)

    return Variances(
        variance(to_state) * plant.state**2, variance(to_control) * plant.input**2, variance(plant.Cz @ to_state), pole
    )
