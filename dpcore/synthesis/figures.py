"""The figures that the goals are made of, with analytic gradients in the noise.

Every figure depends on the noise directly and through the Riccati solution P. For a weight M on P, one adjoint solve
Lam = F' Lam F + M gives B' Lam B in Wp and L' Lam L in Vp. Gradients come as stacks, one layer per weighted sum.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dpcore.analysis.adversary import error_covariance, free_filter, hindsight
from dpcore.analysis.equations import Kalman, kalman
from dpcore.plant.scaling import ScaledPlant, scaled
from dpcore.scenario import Scenario
from dpcore.synthesis.lqg import Regulator
from dpcore.synthesis.space import Space, noise_space
from dpcore.values import Array

TINY = 1e-150


@dataclass
class Slope:
    """Partial gradients in P, Wp and Vp, which figures add to."""

    P: Array
    Wp: Array
    Vp: Array


# Adds the gradient of weighted sums of a figure's entries to a slope. The weights have one more axis than the figure.
Pull = Callable[[Array, Slope], None]


class Workbench:
    """A scenario in scaled units, with the last Riccati solution, from which the next one starts."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.plant: ScaledPlant = scaled(scenario.model)
        self.space: Space = noise_space(scenario)
        self.private = scenario.private_indices
        self.private_scale = self.plant.state[self.private] ** 2
        self.last = free_filter(self.plant)


class Point:
    """One choice of noise. Output noise is zero against own sensors, so one filter serves controller and adversary."""

    def __init__(self, bench: Workbench, noise: Array, tolerance: float = 1e-9) -> None:
        self.bench, self.plant, self.noise, self.tolerance = bench, bench.plant, noise, tolerance
        self.Wp, self.Vp = bench.space.split(noise)
        self.Q, self.R = self.plant.process_noise(self.Wp), self.plant.V + self.Vp

    @cached_property
    def best(self) -> Kalman:
        self.bench.last = kalman(self.plant.A, self.plant.C, self.Q, self.R, self.bench.last, self.tolerance)
        return self.bench.last

    def gradient(self, *terms: tuple[Pull, Array]) -> Array:
        """The gradient in the noise of the sum of the terms, each a figure's pull with its weights."""
        count, m, B = len(terms[0][1]), len(self.Wp), self.plant.B
        total = np.zeros((count, *self.noise.shape))
        slope = Slope(np.zeros((count, *self.Q.shape)), total[:, :m, :m], total[:, m:, m:])
        for pull, weights in terms:
            pull(weights, slope)
        if slope.P.any():
            Lam, L = self.best.lyapunov.adjoint(slope.P), self.best.L
            slope.Wp += B.T @ Lam @ B
            slope.Vp += L.T @ Lam @ L
        return total


def log_cost(point: Point, regulator: Regulator) -> tuple[float, Pull]:
    """log J under the LQG controller, with J = tr(X Q) + tr(Theta P)."""
    X, Theta, B = regulator.dual.P, regulator.Theta, point.plant.B
    J = max(float(np.vdot(X, point.Q) + np.vdot(Theta, point.best.P)), TINY)

    def pull(weights: Array, slope: Slope) -> None:
        share = weights[:, None, None] / J
        slope.P += share * Theta
        slope.Wp += share * B.T.dot(X).dot(B)

    return float(np.log(J)), pull


def errors(point: Point, estimator: str) -> tuple[Array, Pull]:
    """The adversary's error covariance on the scaled private states."""
    best, plant, private = point.best, point.plant, point.bench.private
    E, g = error_covariance(best, plant.C, point.R, estimator, private)

    def pull(weights: Array, slope: Slope) -> None:
        slope.P += g.T @ weights @ g
        if estimator == "filter":
            slope.Vp += best.K[private].T @ weights @ best.K[private]
        elif estimator == "smoother":
            NF = hindsight(plant.C, best) @ best.F
            Omega = best.lyapunov.solve(best.P[private].T @ weights @ best.P[private])
            U, T = plant.B.T @ NF, best.S_inverse @ plant.C - best.L.T @ NF
            slope.Wp += U @ Omega @ U.T
            slope.Vp += T @ Omega @ T.T

    return E, pull


def error_variances(point: Point, estimator: str) -> tuple[Array, Pull]:
    """The adversary's error variance on each private state, in the user's units."""
    E, pull = errors(point, estimator)
    units = np.diag(point.bench.private_scale)
    values = np.maximum(E.diagonal() * point.bench.private_scale, TINY)
    return values, lambda weights, slope: pull(weights[:, :, None] * units, slope)
