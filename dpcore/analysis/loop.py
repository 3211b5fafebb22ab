"""The controller, and the steady state of the loop that it closes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from dpcore.analysis.equations import Lyapunov, NoSolution, spectral_radius
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.mechanism import NoisyPlant


@dataclass(frozen=True, eq=False)
class Controller:
    """xc+ = Ac xc + Bc ybar,  u = Cc xc. It has the order of the plant and the noise's filters together."""

    Ac: Array
    Bc: Array
    Cc: Array

    def converted(self, convert: Callable[[Array], Array]) -> Controller:
        return Controller(convert(self.Ac), convert(self.Bc), convert(self.Cc))

    def rescaled(self, state: Array, inputs: Array, outputs: Array) -> Controller:
        """The same controller for signals that are these multiples of the present ones. Further states stay."""
        state = np.concatenate([state, np.ones(len(self.Ac) - len(state), dtype=state.dtype)])
        x = state[:, None]
        return Controller(self.Ac * x / state, self.Bc * x / outputs, self.Cc * inputs[:, None] / state)

    def scaled(self, plant: ScaledPlant) -> Controller:
        return self.rescaled(1 / plant.controller_units, 1 / plant.input, 1 / plant.output)

    def unscaled(self, plant: ScaledPlant) -> Controller:
        return self.rescaled(plant.controller_units, plant.input, plant.output)


@dataclass(frozen=True, eq=False)
class Variances:
    """Steady-state variances. Those that the plant moves are infinite in an open loop that never settles.

    `control` is the command u, `effort` adds the filtered input noise to it, and `actuator` the white noise too.
    `line_angles` is the angle across each of a grid's lines.
    """

    state: Array
    performance: Array
    line_angles: Array
    control: Array
    effort: Array
    actuator: Array
    slowest_pole: float

    def cost(self, effort: float, state: float) -> float:
        """J = sum Var(z) + effort * sum Var(u + filtered input noise) + state * sum Var(x)."""
        if not np.isfinite(self.state).all():
            return np.inf
        return float(self.performance.sum() + effort * self.effort.sum() + state * self.state.sum())

    def flat(self) -> Array:
        return np.concatenate([self.state, self.performance, self.line_angles, self.control, self.effort])


@dataclass(frozen=True, eq=False)
class Loop:
    """r+ = A r + N(0, Q), of which the noisy plant's state is `state` r, and the scaled command is `command` r."""

    A: Array
    Q: Array
    state: Array
    command: Array


def closed(noisy: NoisyPlant, controller: Controller | None) -> Loop:
    """In the coordinates (xc, s - xc) an observer-based loop is triangular, which keeps high gains accurate."""
    identity, (C, R) = np.eye(len(noisy.A), dtype=noisy.A.dtype), noisy.heard["channel"]
    if controller is None:
        return Loop(noisy.A, noisy.Q, identity, 0 * noisy.B.T)
    Ac, Bc, Cc = controller.Ac, controller.Bc, controller.Cc
    heard, R = Bc @ C, Bc @ R @ Bc.T
    A = np.block([[Ac + heard, heard], [noisy.A + noisy.B @ Cc - heard - Ac, noisy.A - heard]])
    return Loop(A, np.block([[R, -R], [-R, noisy.Q + R]]), np.hstack([identity, identity]), np.hstack([Cc, 0 * Cc]))


def in_doubles(F: Array, Q: Array) -> tuple[Array, float]:
    """X = F X F' + Q, and the size of F's slowest pole. Raises NoSolution if F is not stable."""
    if (pole := spectral_radius(F)) >= 1:
        raise NoSolution
    return Lyapunov(F).solve(Q), pole


def steady_state(
    noisy: NoisyPlant,
    controller: Controller | None,
    lines: Array,
    lyapunov: Callable[[Array, Array], tuple[Array, float]] = in_doubles,
    cancelled: Decimal | None = None,
) -> Variances:
    """For a scaled controller; the variances come in the user's units. `lines` takes the user's states to angles.

    A variance is zero if it is under the share `cancelled` of the loop's largest, in scaled units.
    """
    loop, units = closed(noisy, controller), noisy.plant.input[:, None]
    X, pole = lyapunov(loop.A, loop.Q)
    states = noisy.T @ loop.state
    signals = (
        states,
        noisy.Cz @ loop.state,
        lines @ states,
        units * loop.command,
        units * (loop.command + noisy.Cw @ loop.state),
    )

    def variances(rows: Array) -> Array:
        found = (rows @ X * rows).sum(axis=1)
        if cancelled:
            found = np.where(found > cancelled * (rows * rows).sum(axis=1) * X.diagonal().max(), found, 0)
        return np.maximum(found.astype(float), 0)

    state, performance, angles, control, effort = map(variances, signals)
    white = (noisy.Wp.diagonal() * noisy.plant.input**2).astype(float)
    return Variances(state, performance, angles, control, effort, effort + white, pole)
