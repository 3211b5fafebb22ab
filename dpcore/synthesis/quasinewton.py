"""L-BFGS down an augmented Lagrangian with many unknowns. A step needs one adjoint solve, however many they are.

It moves a square factor Z of the unknowns Z Z'. So what it has learnt of the curvature stays valid when the multipliers
move, and only its first guess of the curvature follows the noise's axes.
"""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array
from dpcore.synthesis.coordinates import LocalCoordinates
from dpcore.synthesis.lagrangian import Lagrangian, Penalty

# The steps that are remembered, and the steps after which the axes are found anew.
MEMORY, AXES_LAST = 30, 5
# From this many states a round takes about a second. Then the long ones end early, if the bounds are all but met.
HURRIED_STATES, HURRIED_ROUNDS, ALL_BUT_MET = 180, 4, -0.05
# Under matrix bounds, the channels' limits stiffen after these rounds, or their multipliers would trail for long. And a
# stiffer penalty gets these trials: a descent that lags behind would only be given a stiffer one still.
SOFT_ROUNDS, LIMITS_STIFFEN, RELEARNING_TRIALS = 2, 8, 30
# Where the function bends down, a step is remembered with this share of the expected curvature (Powell, 1978).
LEAST_CURVATURE = 0.1


class Pace(NamedTuple):
    """The trials in a round, first and after `patience` rounds. A round has settled if it gains few tolerances."""

    trials: int
    later_trials: int
    patience: int
    accuracy: float
    few: float
    stiffness: float


# Bounds on single variances are mild, and easier to descend when soft. Matrix bounds and worst cases lose accuracy so.
MILD = Pace(trials=15, later_trials=8, patience=6, accuracy=3e-3, few=10, stiffness=0.5)
STRICT = Pace(trials=20, later_trials=12, patience=10, accuracy=1.5e-3, few=4, stiffness=1.0)


class Axes:
    """The singular vectors of a factor, and about how the merit bends along each pair of them."""

    def __init__(self, coordinates: LocalCoordinates, free: Array, factor: Array, gradient: Array) -> None:
        self.free, variances = free, factor.diagonal() ** 2
        self.left, self.right = np.eye(len(factor)), np.eye(len(factor))
        for block in coordinates.blocks:
            part = block[:, None], block
            self.left[part], sizes, right = np.linalg.svd(factor[part])
            self.right[part], variances[block] = right.T, sizes**2
        self.yardstick = coordinates.yardstick(variances)
        # The factor enters squared, so the gradient in the unknowns is a curvature too. It silences a useless axis.
        self.bend = 4 * np.abs((gradient.dot(self.left) * self.left).sum(axis=0))[:, None]

    def turned(self, packed: Array) -> Array:
        return self.left.T.dot(_unpacked(self.free, packed)).dot(self.right)

    def packed(self, turned: Array) -> Array:
        return self.left.dot(turned).dot(self.right.T)[self.free]

    def compliance(self, scale: float) -> Array:
        """The inverse curvature over `scale`. The upper triangle only turns the factor, and is left alone."""
        return np.tril(self.free) / (1 / self.yardstick + scale * self.bend)

    def length(self, packed: Array) -> float:
        """The most that a step moves any axis, against its size."""
        return float(np.sqrt(((_unpacked(self.free, packed).dot(self.right) ** 2).sum(axis=0) / self.yardstick).max()))


def _unpacked(free: Array, packed: Array) -> Array:
    whole = np.zeros(free.shape)
    whole[free] = packed
    return whole


class QuasiNewton:
    riccati_slack = 2.0

    def __init__(self, lagrangian: Lagrangian, coordinates: LocalCoordinates) -> None:
        self.lagrangian, self.coordinates, self.free = lagrangian, coordinates, coordinates.free
        self.pace = MILD if lagrangian.multipliers.ndim == 1 and len(self.free) == coordinates.channels else STRICT
        self.accuracy, self.patience = self.pace.accuracy, self.pace.patience
        lagrangian.stiffness[0] *= self.pace.stiffness
        self.stiffness = lagrangian.stiffness.copy()
        self.units = np.outer(coordinates.unit, coordinates.unit)
        self.memory: deque[tuple[Array, Array, float]] = deque(maxlen=MEMORY)
        self.steps, self.rounds, self.scale = 0, 0, 0.0
        self.factored: Array | None = None

    def descend(self, tolerance: float) -> bool:
        """Spend a round's trials. False if they gained too much for the descent to count as settled."""
        lagrangian, now = self.lagrangian, self.lagrangian.now
        if now.point.unknowns is not self.factored:
            self.coordinates.centre(now.point.unknowns)
            self.factor = self.coordinates.U * self.coordinates.root / self.coordinates.unit[:, None]
        self.trials = self._next_round()
        first = self.merit = now.merit(penalties := now.penalties())
        gradient, slope = self._gradients(penalties)
        for count in range(self.trials):
            if count % AXES_LAST == 0:
                axes = Axes(self.coordinates, self.free, self.factor, gradient)
            direction = self._direction(slope, axes)
            if (found := self._along(direction, slope, axes)) is None:
                break
            (share, lower), before = found, slope
            gradient, slope = self._gradients(lower)
            self._remember(share * direction, slope - before, -share * before)
            self.steps += 1
        self.factored = lagrangian.now.point.unknowns
        return first - self.merit < self.pace.few * tolerance

    def _next_round(self) -> int:
        """Its trials."""
        lagrangian, done = self.lagrangian, self.rounds
        self.rounds += 1
        stiffened, self.stiffness = (lagrangian.stiffness > self.stiffness).any(), lagrangian.stiffness.copy()
        if self.pace is MILD:
            large = len(lagrangian.bench.plant.A) >= HURRIED_STATES
            if large and done == HURRIED_ROUNDS and lagrangian.now.margins.value.min() > ALL_BUT_MET:
                self.patience = HURRIED_ROUNDS
        elif done == SOFT_ROUNDS:
            lagrangian.stiffness[1] *= LIMITS_STIFFEN
            self.stiffness = lagrangian.stiffness.copy()
        if stiffened and self.pace is STRICT:
            return RELEARNING_TRIALS
        return self.pace.trials if done < self.patience else self.pace.later_trials

    def _gradients(self, penalties: tuple[Penalty, Penalty]) -> tuple[Array, Array]:
        """In the unknowns, and in the factor's free entries."""
        gradient = self.lagrangian.now.partials(penalties).total() * self.units
        if not np.isfinite(gradient).all():
            raise NoSolution
        return gradient, 2 * gradient.dot(self.factor)[self.free]

    def _direction(self, slope: Array, axes: Axes) -> Array:
        """The two-loop recursion (Nocedal, 1980). With nothing remembered, a step of unit length."""
        rest, shares = -slope, []
        for step, change, inverse in reversed(self.memory):
            shares.append(inverse * step.dot(rest))
            rest -= shares[-1] * change
        turned, compliance = axes.turned(rest), axes.compliance(self.scale)
        if self.memory:
            _, change, inverse = self.memory[-1]
            self.scale = 1 / (inverse * np.vdot(compliance, axes.turned(change) ** 2))
        direction = axes.packed((self.scale or np.vdot(compliance, turned**2) ** -0.5) * compliance * turned)
        for (step, change, inverse), share in zip(self.memory, reversed(shares), strict=True):
            direction += (share - inverse * change.dot(direction)) * step
        return direction

    def _along(self, direction: Array, slope: Array, axes: Axes) -> tuple[float, tuple[Penalty, Penalty]] | None:
        """Go the first share of the direction that lowers the merit, if the round's trials suffice to find one."""
        lagrangian, fall = self.lagrangian, -slope.dot(direction)
        if not 0 < fall < np.inf:
            return None
        share = 1 / max(1.0, axes.length(direction))
        while self.trials > 0:
            self.trials -= 1
            factor, merit = self.factor + _unpacked(self.free, share * direction), np.inf
            with suppress(NoSolution):
                trial = lagrangian.trial(self.coordinates.fixed + factor.dot(factor.T) * self.units)
                merit = trial.merit(penalties := trial.penalties())
            if merit < self.merit:
                lagrangian.now, self.factor, self.merit = trial, factor, merit
                return share, penalties
            lagrangian.bench.last = lagrangian.now.point.best
            # The lowest point of the parabola through what is known.
            share *= max(0.1, 0.5 * share * fall / (merit - self.merit + share * fall))
        return None

    def _remember(self, step: Array, change: Array, expected: Array) -> None:
        """Keep a step with the change that it made in the slope, mixed with the expected one if it bends too little."""
        found, foreseen = step.dot(change), step.dot(expected)
        if found < LEAST_CURVATURE * foreseen:
            change = change + (LEAST_CURVATURE * foreseen - found) / (foreseen - found) * (expected - change)
        self.memory.append((step, change, 1 / step.dot(change)))
