"""The augmented Lagrangian of a problem: its objective, plus a penalty on each constraint."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Expression, Gradient, Point, Workbench, congruent, inner
from dpcore.synthesis.space import Space

# The first stiffness of the goal's constraints, per unit of dual value, and of the channels' limits. Stiffer ones slow
# the descent, and softer ones need more rounds.
STIFFNESS, LIMIT_STIFFNESS = 12, 1.5
# The range in which a guessed dual value is believed.
DUAL_RANGE = 1e-3, 1e4

# A point gives the objective (a vector of one, on a logarithmic scale) and the margins that must not be negative.
Problem = Callable[[Point], tuple[Expression, Expression]]


class Penalty:
    """dual^2 / (2 stiffness) + softness * log(dual), summed over the constraints or their eigenvalues.

    The dual value is the positive part of multipliers - stiffness * margins, with its corner rounded by the softness,
    so that Newton's method feels a constraint before it is broken.
    """

    def __init__(self, margins: Array, multipliers: Array, stiffness: float, softness: float) -> None:
        self.stiffness, values, self.vectors = stiffness, multipliers - stiffness * margins, None
        if margins.ndim > 1:
            values, self.vectors = np.linalg.eigh(values)
        self.size = np.sqrt(values * values + 4 * softness * stiffness)
        larger = (self.size + np.abs(values)) / 2
        self.dual = self.dual_values = np.where(values > 0, larger, softness * stiffness / larger)
        if self.vectors is not None:
            self.dual = self.vectors * self.dual_values[:, None] @ self.vectors.conj().mT
        self.value = float(
            np.vdot(self.dual_values, self.dual_values) / (2 * stiffness) + softness * np.log(self.dual_values).sum()
        )

    def curvature(self, first: Array) -> Array:
        """Its second derivatives, if the margins were linear with these derivatives."""
        if self.vectors is None:
            return self.stiffness * (first * (self.dual_values / self.size)).dot(first.T)
        turned = congruent(first, self.vectors)
        # The divided differences of the dual value, written so that equal eigenvalues need no care.
        share = (self.dual_values[:, None] + self.dual_values[:, :, None]) / (
            self.size[:, None] + self.size[:, :, None]
        )
        parts = np.ascontiguousarray(turned * np.sqrt(share)).view(float)
        return self.stiffness * inner(parts, parts)


def _spectrum(margins: Array) -> Array:
    return margins if margins.ndim == 1 else np.linalg.eigvalsh(margins)


class Lagrangian:
    """A problem with its multipliers. The channels' limits are a second family of constraints."""

    def __init__(self, bench: Workbench, space: Space, problem: Problem, start: Array, dual: float | None) -> None:
        self.bench, self.problem, self.tolerance = bench, problem, 1e-3
        self.moving, self.shares = space.moving, space.limit_shares()
        self.now = self.trial(start)
        self.multipliers, self.limit_multipliers = np.zeros_like(self.now.margins.value), np.zeros(len(self.shares))
        self.dual_guess, self.softness = dual or self._dual_guess(), 1.0
        stiffness = STIFFNESS * self.dual_guess * max(1.0, self.dual_guess) / self.multipliers.shape[-1]
        self.stiffness = np.array([stiffness, LIMIT_STIFFNESS / len(self.shares)])

    def trial(self, unknowns: Array) -> Trial:
        return Trial(self, unknowns)

    def _dual_guess(self) -> float:
        """About what the objective pays for a unit of margin, judged by turning all of the noise down a little."""
        now, channels = self.now, self.bench.space.channels
        unknowns = now.point.unknowns.copy()
        unknowns[:channels, :channels] *= 0.8
        with suppress(NoSolution):
            other = self.trial(unknowns)
            gained = now.objective.value[0] - other.objective.value[0]
            lost = _spectrum(now.margins.value).min() - _spectrum(other.margins.value).min()
            if self.moving[0] < channels and gained * lost > 0:
                return float(np.clip(gained / lost, *DUAL_RANGE))
        return 1.0

    def aim(self, tolerance: float, riccati_slack: float) -> None:
        """Round the penalties' corners, and loosen the Riccati solves, as far as this accuracy allows."""
        count = len(self.multipliers) * (1 if self.multipliers.ndim == 1 else self.multipliers.shape[-1])
        self.softness = 5 * tolerance / (count + len(self.shares))
        # Newton's method squares its last step.
        self.tolerance = riccati_slack * np.sqrt(tolerance / max(1.0, self.dual_guess))

    def update(self) -> tuple[float, Array]:
        """Move the multipliers to the present dual values.

        Returns an estimate of the optimum nearby, and for each family how much of the objective is still unsettled.
        """
        now, penalties = self.now, self.now.penalties()
        dual, limit_dual = (penalty.dual for penalty in penalties)
        moved = (
            np.array([np.abs(dual - self.multipliers).max(), np.abs(limit_dual - self.limit_multipliers).max()])
            / self.stiffness
        )
        totals = np.array([penalties[0].dual_values.sum() + 0.1 * self.dual_guess, limit_dual.sum() + 0.1])
        self.multipliers, self.limit_multipliers = dual, limit_dual
        estimate = now.objective.value[0] - np.vdot(dual, now.margins.value).real - limit_dual.dot(now.room)
        return float(estimate), moved * totals

    def resample(self) -> None:
        """Take in the constraints that the problem has appended."""
        self.now = self.trial(self.now.point.unknowns)
        added = np.zeros_like(self.now.margins.value[len(self.multipliers) :])
        self.multipliers = np.concatenate([self.multipliers, added])


class Trial:
    """The problem at one point."""

    def __init__(self, owner: Lagrangian, unknowns: Array) -> None:
        self.owner, self.point = owner, Point(owner.bench, unknowns, owner.tolerance)
        self.objective, self.margins = owner.problem(self.point)
        self.room = 1 - owner.shares.dot(unknowns.diagonal())
        if not np.isfinite(self.objective.value[0] + self.margins.value.sum()):
            raise NoSolution

    def penalties(self) -> tuple[Penalty, Penalty]:
        owner = self.owner
        return (
            Penalty(self.margins.value, owner.multipliers, owner.stiffness[0], owner.softness),
            Penalty(self.room, owner.limit_multipliers, owner.stiffness[1], owner.softness),
        )

    def merit(self, penalties: tuple[Penalty, Penalty]) -> float:
        return float(self.objective.value[0]) + penalties[0].value + penalties[1].value

    def partials(self, penalties: tuple[Penalty, Penalty]) -> Gradient:
        partials = Gradient(self.point)
        self.objective.pull(np.ones(1), partials)
        self.margins.pull(-penalties[0].dual, partials)
        partials.unknowns += np.diag(penalties[1].dual.dot(self.owner.shares))
        return partials
