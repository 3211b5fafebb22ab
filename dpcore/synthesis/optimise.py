"""Local minimisation under constraints: SLSQP where it is small, an augmented Lagrangian elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from dpcore.analysis.equations import NoSolution
from dpcore.values import Array

# SLSQP's step costs the cube of this many unknowns, and one adjoint solve for each constraint.
SLSQP_UNKNOWNS = 150
SLSQP_CONSTRAINTS = 40


@dataclass(frozen=True)
class Evaluation:
    """The objective, and margins that must not be negative: a vector, or a stack of Hermitian matrices.

    `gradient(a, b)` is a stack: layer i is the gradient of a[i] * objective + <b[i], margins>.
    """

    objective: float
    margins: Array
    gradient: Callable[[Array, Array], Array]


Problem = Callable[[Array], Evaluation]


def least(margins: Array) -> float:
    """The smallest margin, or the smallest eigenvalue of any."""
    return float((margins if margins.ndim == 1 else np.linalg.eigvalsh(margins)).min(initial=np.inf))


def positive_part(margins: Array) -> Array:
    if margins.ndim == 1:
        return np.maximum(margins, 0)
    values, vectors = np.linalg.eigh(margins)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.conj().mT


class _Record:
    """Evaluates each point once, and keeps the best, so that a solver that fails late loses nothing."""

    def __init__(self, problem: Problem, x: Array) -> None:
        self.problem, self.x, self.now = problem, x.copy(), problem(x)
        self.jacobian: Array | None = None
        self.best, self.best_merit = self.x, self.merit()

    def merit(self) -> float:
        return self.now.objective + 100 * max(0.0, -least(self.now.margins))

    def at(self, x: Array) -> Evaluation:
        if x.tobytes() != self.x.tobytes():
            if not np.abs(x).max() < 1e30:
                raise NoSolution
            self.now, self.x, self.jacobian = self.problem(x), x.copy(), None
            if self.now.margins.ndim == 1 and (merit := self.merit()) < self.best_merit:
                self.best, self.best_merit = self.x, merit
        return self.now

    def derivatives(self, x: Array) -> Array:
        now = self.at(x)
        if self.jacobian is None:
            each = np.eye(1 + len(now.margins))
            self.jacobian = np.ascontiguousarray(now.gradient(each[:, 0], each[:, 1:]))
        return self.jacobian


def minimise(problem: Problem, x: Array, tolerance: float = 1e-6) -> Array:
    """A local minimum near x, to about `tolerance` in the objective. The caller checks and restores feasibility."""
    record = _Record(problem, x)
    margins = record.now.margins
    if margins.ndim == 1 and len(x) <= SLSQP_UNKNOWNS and len(margins) <= SLSQP_CONSTRAINTS:
        return _slsqp(record, tolerance)
    return Lagrangian().minimise(problem, x, tolerance)


def _slsqp(record: _Record, tolerance: float) -> Array:
    with suppress(NoSolution):
        result = minimize(
            lambda x: record.at(x).objective,
            record.x,
            jac=lambda x: record.derivatives(x)[0],
            constraints={
                "type": "ineq",
                "fun": lambda x: record.at(x).margins,
                "jac": lambda x: record.derivatives(x)[1:],
            },
            method="SLSQP",
            options={"ftol": tolerance, "maxiter": 300},
        )
        if result.success:
            return result.x
    return record.best


class Lagrangian:
    """The method of multipliers over L-BFGS-B. It needs one adjoint solve per step, however many the constraints."""

    def __init__(self) -> None:
        self.multipliers: Array | None = None
        self.penalty = 0.0

    def minimise(self, problem: Problem, x: Array, tolerance: float) -> Array:
        record = _Record(problem, x)
        margins = record.now.margins
        if self.multipliers is None:
            self.penalty = 20 / np.sqrt(max(1, margins.shape[-1]))
            self.multipliers = np.zeros_like(margins)
        previous, objective = np.inf, np.inf
        for _ in range(25):
            x = self._inner(record, x, max(tolerance, min(1e-4, previous * 1e-2)))
            now = record.at(x)
            updated = positive_part(self.multipliers - self.penalty * now.margins)
            # The move of the multipliers measures both the violation and any slack that is still paid for.
            moved = float(np.abs(updated - self.multipliers).max(initial=0)) / self.penalty
            self.multipliers = updated
            if moved < 300 * tolerance and abs(now.objective - objective) < 1000 * tolerance:
                break
            if moved > 0.3 * previous:
                self.penalty = min(3 * self.penalty, 1e6)
            previous, objective = moved, now.objective
        return x

    def _inner(self, record: _Record, x: Array, tolerance: float) -> Array:
        origin = record.at(x).objective

        def augmented(x: Array) -> tuple[float, Array]:
            try:
                now = record.at(x)
            except NoSolution:
                return 1e6, np.zeros_like(x)
            pressure = positive_part(self.multipliers - self.penalty * now.margins)
            value = now.objective - origin + np.vdot(pressure, pressure).real / (2 * self.penalty)
            return value, now.gradient(np.ones(1), -pressure[None])[0]

        options = {"maxcor": 30, "ftol": tolerance / 3, "gtol": 0, "maxfun": 200}
        return minimize(augmented, x, jac=True, method="L-BFGS-B", options=options).x
