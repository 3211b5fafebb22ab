"""Differential privacy at adjacency beta, as a constraint on the noise.

With gamma = (beta / mu)^2, both secrets demand Phi >= gamma N N*, where Phi is the covariance of what is heard and N
carries the secret into it. That is linear in the noise. For the disturbance it must hold at every frequency.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dpcore.analysis.adversary import disturbance_sensitivity, reference_filter, state_sensitivity
from dpcore.analysis.frequency import pole_frequencies, resolvent
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Directions, Expression, Gradient, Point, Workbench, congruent
from dpcore.synthesis.constraint import CLEARANCE, PrivacyConstraint


class _Linear(PrivacyConstraint):
    """Phi = own + paths noise paths*, in coordinates in which own + need is the identity."""

    def _set(self, own: Array, paths: Array, N: Array) -> None:
        need = N @ N.conj().mT
        values, vectors = np.linalg.eigh(own + need)
        # At the frequency of an undisturbed lasting mode, all of it may be round-off.
        least = 1e-12 * np.maximum(values[:, -1:], np.median(values[:, -1]))
        whiten = (vectors / np.sqrt(np.maximum(values, least + 1e-100))[:, None]).conj().mT
        self.own, self.need = (whiten @ matrix @ whiten.conj().mT for matrix in (own, need))
        # A direction with no noise and no secret in it asks for nothing; this keeps it strictly feasible.
        self.own += 1e-9 * np.eye(own.shape[-1]) * (values < least)[:, None]
        self.paths = whiten @ paths

    def supply(self, point: Point) -> Expression:
        paths, back, end = self.paths, self.paths.conj().mT, self.paths.shape[-1]

        def pull(weights: Array, partials: Gradient) -> None:
            partials.unknowns[:end, :end] += (back @ weights @ paths).real.sum(axis=0)

        def along(directions: Directions) -> tuple[Array, Callable[[Array], float]]:
            return congruent(directions.unknowns[:, None, :end, :end], back), lambda _: 0.0

        return Expression(self.own + paths @ point.unknowns[:end, :end] @ back, pull, along)


class StateConstraint(_Linear):
    """V + Vp >= gamma C C'."""

    def __init__(self, bench: Workbench, gamma: float) -> None:
        plant, self.gamma = bench.plant, gamma
        self.C = bench.scenario.model.C / plant.output[:, None]
        paths = np.eye(bench.space.channels)[bench.space.inputs :]
        self._set(plant.V[None], paths[None], np.sqrt(gamma) * self.C[None])

    def shortfall(self, bench: Workbench) -> tuple[Array, bool]:
        """The positive part of gamma C C' - V, and whether that is all of it."""
        values, vectors = np.linalg.eigh((1 + 2 * CLEARANCE) * self.need[0] - self.own[0])
        factor = np.linalg.pinv(self.paths[0]) @ vectors * np.sqrt(np.maximum(values, 1e-6))
        return factor @ factor.T * bench.space.free, bool(values[0] > 1e-6) and bench.scenario.noise.correlated

    def reach(self, point: Point) -> float:
        return 1 / np.clip(self.gamma * state_sensitivity(self.C, point.R) ** 2, TINY, 1 / TINY)


class DisturbanceConstraint(_Linear):
    """Sampled in frequency, and seen through the noise-free Kalman filter, which keeps an integrator's response finite.

    That filter's innovations have the spectrum Phi = S + U Wp U* + M Vp M*, with U = C (zI - F)^-1 B and
    M = I - C (zI - F)^-1 L, and the secret enters them through N = C (zI - F)^-1 Bw.
    """

    def __init__(self, bench: Workbench, gamma: float) -> None:
        self.plant, self.gamma, self.free = bench.plant, gamma, reference_filter(bench.plant)
        slowest = float(np.clip(1 - np.abs(np.linalg.eigvals(self.free.F)).max(), 1e-6, 0.1))
        resonances = pole_frequencies(bench.plant.A, 10)
        self._sample(np.concatenate([resonances, np.geomspace(slowest / 3, 2, 8)]))
        self.survey = np.unique([*resonances, *np.geomspace(slowest / 30, np.pi, 150)])
        self.surveyed = self._terms(self.survey)

    def _terms(self, frequencies: Array) -> tuple[Array, Array, Array]:
        plant = self.plant
        response = resolvent(self.free.F, plant.C, frequencies)
        paths = np.concatenate([response @ plant.B, np.eye(len(plant.C)) - response @ self.free.L], axis=2)
        # The reference filter may count on noise that the plant lacks.
        own = self.free.S - response @ (self.free.Q - plant.Q) @ response.conj().mT
        return own, paths, np.sqrt(self.gamma) * response @ plant.Bw

    def _sample(self, frequencies: Array) -> None:
        self.frequencies = frequencies
        self._set(*self._terms(frequencies))

    def reach(self, point: Point) -> float:
        return 1 / np.clip(
            self.gamma * disturbance_sensitivity(self.plant.Bw, self.plant.C, point.best)[0] ** 2, TINY, 1 / TINY
        )

    def refine(self, point: Point) -> bool:
        sensitivity, peak = disturbance_sensitivity(self.plant.Bw, self.plant.C, point.best)
        seen = 1 / self.sampled_reach(point)
        if self.gamma * sensitivity**2 <= 1.001 * seen or np.isclose(self.frequencies, peak, 1e-3, 0).any():
            return False
        own, paths, N = self.surveyed
        Phi = own + paths @ point.unknowns[: paths.shape[-1], : paths.shape[-1]] @ paths.conj().mT
        exposure = np.linalg.eigvals(np.linalg.pinv(Phi, hermitian=True) @ N @ N.conj().mT).real.max(axis=1)
        padded = np.pad(exposure, 1)
        tops = (exposure > 1.001 * seen) & (exposure >= padded[:-2]) & (exposure >= padded[2:])
        worst = np.argsort(-exposure * tops)[: min(tops.sum(), 8)]
        self._sample(np.concatenate([self.frequencies, np.unique([peak, *self.survey[worst]])]))
        return True
