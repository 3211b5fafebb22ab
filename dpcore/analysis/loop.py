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

# Round-off cannot unsettle a loop whose poles are all smaller than this.
FIRM_POLE = 1 - 1e-4
# From this many states on, it pays to use that an observer-based loop is triangular.
TRIANGULAR_STATES = 40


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

    def clipped(self) -> Variances:
        parts = self.state, self.performance, self.line_angles, self.control, self.effort, self.actuator
        state, performance, angles, control, effort, actuator = (np.maximum(part, 0) for part in parts)
        return Variances(state, performance, angles, control, effort, actuator, self.slowest_pole)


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
    A = _blocks(Ac + heard, heard, noisy.A + noisy.B @ Cc - heard - Ac, noisy.A - heard)
    return Loop(A, _blocks(R, -R, -R, noisy.Q + R), np.hstack([identity, identity]), np.hstack([Cc, 0 * Cc]))


def _blocks(a: Array, b: Array, c: Array, d: Array) -> Array:
    """[a, b; c, d], in a fifth of the time that numpy.block takes on small matrices."""
    return np.concatenate([np.concatenate([a, b], axis=1), np.concatenate([c, d], axis=1)])


class InDoubles:
    """Solves X = F X F' + Q for a loop, and gives the size of its slowest pole. Raises NoSolution if it is not stable.

    A second call is for the same loop, disturbed in its last digits. Unless a pole is near the unit circle, it corrects
    the first solution by its residual there, which shows the same error as solving afresh.
    """

    def __init__(self) -> None:
        self._first: tuple[Lyapunov | _Triangular, Array, float] | None = None

    def __call__(self, F: Array, Q: Array) -> tuple[Array, float]:
        if self._first and self._first[2] < FIRM_POLE:
            solver, X, pole = self._first
            return X + solver.solve(F.dot(X).dot(F.T) + Q - X), pole
        solver, pole = _solver(F)
        X = solver.solve(Q)
        self._first = solver, X, pole
        return X, pole


def _solver(F: Array) -> tuple[Lyapunov | _Triangular, float]:
    n = len(F) // 2
    if n >= TRIANGULAR_STATES and np.abs(F[n:, :n]).max() <= 1e-14 * np.abs(F).max():
        pole = max(spectral_radius(F[:n, :n]), spectral_radius(F[n:, n:]))
        if pole < FIRM_POLE:
            return _Triangular(F, n), pole
    if (pole := spectral_radius(F)) >= 1:
        raise NoSolution
    return Lyapunov(F), pole


class _Triangular:
    """X = F X F' + Q, for an F with only round-off in its lower left block: three equations of half the size."""

    def __init__(self, F: Array, n: int) -> None:
        self.top, self.corner, self.bottom = (np.ascontiguousarray(M) for M in (F[:n, :n], F[:n, n:], F[n:, n:]))
        self.upper, self.lower = Lyapunov(self.top), Lyapunov(self.bottom)

    def solve(self, Q: Array) -> Array:
        n = len(self.top)
        last = self.lower.solve(Q[n:, n:])
        passed = self.corner @ last
        cross = Q[:n, n:] + passed @ self.bottom.T
        for left, right in zip(self.upper.powers, self.lower.powers, strict=False):
            cross += left @ cross @ right.T
        half = (self.top @ cross + passed / 2) @ self.corner.T
        return _blocks(self.upper.solve(Q[:n, :n] + half + half.T), cross, cross.T, last)


def steady_state(
    noisy: NoisyPlant,
    controller: Controller | None,
    lines: Array,
    lyapunov: Callable[[Array, Array], tuple[Array, float]],
    cancelled: Decimal | None = None,
) -> Variances:
    """For a scaled controller; the variances come in the user's units. `lines` takes the user's states to angles.

    A variance is zero if it is under the share `cancelled` of the loop's largest, in scaled units. Without that,
    round-off can leave it negative, which is the caller's evidence of an error.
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
        return np.asarray(found, dtype=float)

    state, performance, angles, control, effort = map(variances, signals)
    white = (noisy.Wp.diagonal() * noisy.plant.input**2).astype(float)
    return Variances(state, performance, angles, control, effort, effort + white, pole)
