"""Newton's method down an augmented Lagrangian with few unknowns."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from dpcore.analysis.equations import NoSolution, spectrum
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Directions
from dpcore.synthesis.coordinates import LocalCoordinates
from dpcore.synthesis.lagrangian import Lagrangian, Penalty, Trial

# Steps between two moves of the multipliers.
STEPS = 15
# A trust region this small means that the model has nothing left to give.
LEAST_RADIUS = 1e-6


class Newton:
    """A trust-region method on exact second derivatives. It leaves saddles, so a silent channel can come back."""

    # The relative accuracy to stop at, the rounds to wait for the descent to settle, and how loose Riccati may be.
    accuracy, patience, riccati_slack = 2e-4, 15, 0.2

    def __init__(self, lagrangian: Lagrangian, coordinates: LocalCoordinates) -> None:
        self.lagrangian, self.coordinates, self.radius = lagrangian, coordinates, 1.0
        self.growth, self.steps = 2.0, 0
        self.linearised: Trial | None = None

    def _model(self, now: Trial, penalties: tuple[Penalty, Penalty]) -> tuple[Array, Array]:
        coordinates = self.coordinates
        if self.linearised is not now:
            coordinates.centre(now.point.unknowns)
            self.linearised, self.directions = now, Directions(now.point, coordinates.directions())
            self.objective, self.margins = now.objective.along(self.directions), now.margins.along(self.directions)
        partials = now.partials(penalties)
        gradient = partials.total()
        curvature = self.directions.curvature(partials) + coordinates.curvature(gradient)
        curvature += self.objective[1](np.ones(1)) + self.margins[1](-penalties[0].dual)
        curvature += penalties[0].curvature(self.margins[0])
        curvature += penalties[1].curvature(self.directions.unknowns.diagonal(0, 1, 2).dot(self.lagrangian.shares.T))
        return self.directions.unknowns.reshape(len(curvature), -1).dot(gradient.ravel()), curvature

    def descend(self, tolerance: float) -> bool:
        """Go on until a step would gain less than `tolerance`. False if the steps ran out first."""
        lagrangian = self.lagrangian
        penalties = lagrangian.now.penalties()
        for _ in range(STEPS):
            gradient, curvature = self._model(lagrangian.now, penalties)
            values, vectors = spectrum(curvature)
            slopes, merit = gradient.dot(vectors), lagrangian.now.merit(penalties)
            while True:
                step, forecast = _within(values, slopes, self.radius)
                if not np.isfinite(forecast):
                    raise NoSolution
                if forecast < 0.02 * tolerance or self.radius < LEAST_RADIUS:
                    self.radius = max(self.radius, 0.05)
                    return True
                gained = -np.inf
                with suppress(NoSolution):
                    trial = lagrangian.trial(self.coordinates.at(vectors.dot(step)))
                    gained = merit - trial.merit(tried := trial.penalties())
                length = float(np.sqrt(step.dot(step)))
                inside = length < 0.8 * self.radius
                if gained < 0.25 * forecast:
                    self.radius, self.growth = (0.5 if gained > -forecast else 0.35) * length, 1.3
                elif gained > 0.6 * forecast:
                    self.radius, self.growth = (
                        min(max(self.radius, self.growth * length), 2.0),
                        min(2.0, self.growth + 0.35),
                    )
                if gained > 0:
                    break
                lagrangian.bench.last = lagrangian.now.point.best
            lagrangian.now, penalties, self.steps = trial, tried, self.steps + 1
            if forecast < tolerance * (1 if inside else 0.2) and gained > 0.5 * forecast:
                return True
        return False


def _within(values: Array, slopes: Array, radius: float) -> tuple[Array, float]:
    """The best step of at most this length on a diagonal quadratic model, and the gain that the model forecasts."""
    shift = max(0.0, -values[0]) * (1 + 1e-9) + 1e-9
    for _ in range(20):
        step = -slopes / (values + shift)
        length = np.sqrt(step.dot(step))
        if length <= 1.1 * radius:
            break
        shift += (length / radius - 1) * length**2 / step.dot(step / (values + shift))
    if values[0] < -1e-9 and length < 0.9 * radius:
        step[0] = np.copysign(np.sqrt(step[0] ** 2 + radius**2 - length**2), step[0])
    return step, -float(step.dot(slopes + 0.5 * values * step))
