"""The paper's LMIs, as printed and in a reduced form, through CVXPY and Clarabel.

Both are stated for the plant in units that make the unknowns of about unit size, with W^(1/2) and V^(1/2) absorbed into
the blocks beside them. Those are congruences: they change neither the size of an LMI nor its solutions.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.linalg import null_space

from dpcore.analysis.audit import Predictor, SearchReport, Stop
from dpcore.analysis.equations import NoSolution, root, symmetric
from dpcore.analysis.loop import Controller
from dpcore.analysis.numerics import is_panic
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Point, Workbench

TIME_LIMIT = 120.0
# The paper's inequalities are strict, and recovery inverts matrices that are singular on their boundary.
# The room must exceed Clarabel's residuals, a few 1e-6 here. It costs under 0.1% of the objective.
STRICTNESS = 1e-5
# The room in the noise's own blocks is less, since it is a floor under Gamma and so a limit on the noise.
LEAST_GAMMA = 1e-6
_STOPS: dict[str, Stop] = {cp.OPTIMAL: "converged", cp.USER_LIMIT: "step limit"}


@dataclass(frozen=True, eq=False)
class Solution:
    """In the workbench's scaled units. The reduced form leaves the controller to LQG."""

    noise: Array
    controller: Controller | None
    estimator: Predictor
    search: SearchReport


class _Noise:
    """The inverse covariance Gamma of the channels that may carry noise, under their limits."""

    def __init__(self, limit: Array, unlimited: Array, variance: Array, correlated: bool) -> None:
        self.used = used = limit > 0
        self.count, self.limit = int(used.sum()), (limit / variance)[used]
        self.select = np.diag(np.sqrt(variance))[:, used]
        self.constraints = []
        if self.count:
            shape = self.count, self.count
            self.Gamma = cp.Variable(shape, symmetric=True) if correlated else cp.diag(cp.Variable(self.count))
            for i in np.flatnonzero(~unlimited[used]):
                unit = np.eye(self.count)[:, [i]] / np.sqrt(self.limit[i])
                self.constraints.append(cp.bmat([[self.Gamma, unit], [unit.T, np.ones((1, 1))]]) >> 0)

    def source(self, *entries: Any) -> list[tuple[list[Any], Any]]:
        return (
            [([None if entry is None else entry @ self.select for entry in entries], self.Gamma)] if self.count else []
        )

    def covariance(self) -> Array:
        if not self.count:
            return np.zeros((len(self.used),) * 2)
        Gamma = np.atleast_2d(_value(self.Gamma))
        values, vectors = np.linalg.eigh(symmetric(Gamma))
        # Raising an eigenvalue of Gamma only removes noise, so every ceiling still holds.
        factor = self.select @ vectors / np.sqrt(np.maximum(values, 1e-8 * max(values.max(), 1e-8)))
        return factor @ factor.T


def _lmi(head: list[list[Any]], sources: list[tuple[list[Any], Any]]) -> cp.Constraint:
    """[head, B1, B2, ...; ., D1, 0, ...; ...] > 0, from head's upper triangle and each (block column Bi, Di)."""
    upper: list[list[Any]] = [[None] * i + row for i, row in enumerate(head)]
    for i, (column, diagonal) in enumerate(sources):
        for row, entry in zip(upper, column + [None] * (len(upper) - len(column)), strict=True):
            row.append(entry)
        upper.append([None] * (len(head) + i) + [diagonal])
    sizes = [row[i].shape[0] for i, row in enumerate(upper)]

    def block(i: int, j: int) -> Any:
        entry = upper[min(i, j)][max(i, j)]
        return np.zeros((sizes[i], sizes[j])) if entry is None else entry if i <= j else entry.T

    matrix = cp.bmat([[block(i, j) for j in range(len(sizes))] for i in range(len(sizes))])
    return matrix >> np.diag(np.repeat([STRICTNESS] * len(head) + [LEAST_GAMMA] * len(sources), sizes))


class Programme:
    """The `paper` goal as a semidefinite programme. `typical` is any noise of about the right size, for scaling."""

    def __init__(self, bench: Workbench, typical: Array, margin: float) -> None:
        self.bench, scenario, plant, space = bench, bench.scenario, bench.plant, bench.space
        best, m = Point(bench, typical).best, space.inputs
        self.x = x = np.sqrt(np.maximum(best.P.diagonal(), 1e-6 * best.P.diagonal().max() + 1e-30))
        self.y = y = np.sqrt(np.maximum(best.S.diagonal(), 1e-30))
        variance = np.where(typical.diagonal() > 0, typical.diagonal(), 1.0)
        self.u = u = np.sqrt(variance[:m])
        self.A, self.B = plant.A * x / x[:, None], plant.B * u / x[:, None]
        self.C, self.n = plant.C * x / y[:, None], len(x)
        self.D = plant.Bw @ root(scenario.model.W) / x[:, None]
        self.V_root = root(plant.V) / y[:, None]
        self.H = plant.T[scenario.private_indices] * x / np.sqrt(scenario.levels() * (1 - margin))[:, None]
        self.Cz = plant.Cz * x / np.sqrt(scenario.performance_limits() * (1 - margin))[:, None]
        self.signal = np.concatenate([u, y])
        limit, variance, correlated = space.limit / self.signal**2, variance / self.signal**2, scenario.noise.correlated
        self.w = _Noise(limit[:m], space.unlimited[:m], variance[:m], correlated)
        self.v = _Noise(limit[m:], space.unlimited[m:], variance[m:], correlated)
        prices = 1 / (typical.diagonal() * np.concatenate([plant.input, plant.output]) ** 2)[space.limit > 0]
        inverses = cp.hstack([cp.vec(cp.diag(part.Gamma), order="F") for part in (self.w, self.v) if part.count])
        self.objective = cp.Minimize(prices / prices.sum() @ inverses)
        self.constraints: list[cp.Constraint] = self.w.constraints + self.v.constraints

    def solve(self, printed: bool, theorem: bool) -> Solution:
        """Theorems 1 and 2, or Corollaries 1 and 2: against own sensors there is no output noise, so no Gamma_v."""
        closed = self.bench.scenario.closed_loop
        Y = cp.Variable((self.n, self.n), symmetric=True)
        if closed and not printed:
            self._reduced_controller(Y)
        controller = self._printed_controller() if closed and printed else None
        if theorem and closed and not printed:
            self._observer(Y)
        if theorem:
            estimator = self._general_estimator()
        else:
            estimator = self._observer(Y)
            self._within_one(self.H, Y)
        problem = cp.Problem(self.objective, self.constraints)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                problem.solve(solver=cp.CLARABEL, time_limit=TIME_LIMIT)
            except BaseException as error:
                if isinstance(error, cp.SolverError) or is_panic(error):
                    raise NoSolution from None
                raise
        # Whatever the status, values that are filled in go to the audit, and it decides.
        if self.objective.value is None:
            raise NoSolution
        noise = self.bench.space.nothing
        for block, part in zip(self.bench.space.split(noise), (self.w, self.v), strict=True):
            block[:] = part.covariance()
        Ahat, Bhat = estimator()
        return Solution(
            self.bench.space.clipped(noise * np.outer(self.signal, self.signal)),
            controller().rescaled(self.x, self.u, self.y) if controller else None,
            Predictor(Ahat * self.x[:, None] / self.x, Bhat * self.x[:, None] / self.y),
            SearchReport(1, problem.solver_stats.num_iters or 0, _STOPS.get(problem.status, "round-off")),
        )

    def _within_one(self, rows: Array, Y: cp.Variable) -> None:
        """diag(rows Y^-1 rows') <= 1."""
        bound = cp.Variable((len(rows),) * 2, symmetric=True)
        self.constraints += [_lmi([[bound, rows], [Y]], []), cp.diag(bound) <= 1]

    def _observer(self, Y: cp.Variable) -> Any:
        """The corollaries' estimator: Ahat = A - Bhat C, with Bhat = Y^-1 Z and an error covariance below Y^-1."""
        Z = cp.Variable((self.n, len(self.C)))
        sources = [([Y @ self.D], np.eye(self.D.shape[1])), *self.w.source(Y @ self.B)]
        sources += [([Z @ self.V_root], np.eye(len(self.C))), *self.v.source(Z)]
        self.constraints.append(_lmi([[Y, Y @ self.A - Z @ self.C], [Y]], sources))

        def recover() -> tuple[Array, Array]:
            Bhat = np.linalg.solve(_value(Y), _value(Z))
            return self.A - Bhat @ self.C, Bhat

        return recover

    def _reduced_controller(self, Y: cp.Variable) -> None:
        """The controller's own gains eliminated; what remains of its filter is the observer's LMI in the same Y."""
        X, L = cp.Variable((self.n, self.n), symmetric=True), cp.Variable((self.B.shape[1], self.n))
        head = [[X - self.D @ self.D.T, self.A @ X + self.B @ L, self.A], [X, np.eye(self.n)], [Y]]
        self.constraints += [_lmi(head, self.w.source(self.B)), cp.sum(cp.multiply(self.Cz @ X, self.Cz), axis=1) <= 1]

    def _full_order(self, feedback: Any) -> tuple[cp.Variable, cp.Variable, cp.Variable, cp.Variable]:
        """The large LMI that the theorems state twice: for the controller, and with no feedback for the estimator."""
        n, A, B, C, D, identity = self.n, self.A, self.B, self.C, self.D, np.eye(self.n)
        X, Y = cp.Variable((n, n), symmetric=True), cp.Variable((n, n), symmetric=True)
        Q, F = cp.Variable((n, n)), cp.Variable((n, len(C)))
        head: list[list[Any]] = [[X, identity, A @ X + feedback, A], [Y, Q, Y @ A + F @ C], [X, identity], [Y]]
        sources = [([D, Y @ D], np.eye(D.shape[1])), *self.w.source(B, Y @ B)]
        sources += [([None, F @ self.V_root], np.eye(len(C))), *self.v.source(None, F)]
        self.constraints.append(_lmi(head, sources))
        return X, Y, Q, F

    def _output_bound(self, rows: Array, spread: Any, X: cp.Variable, Y: cp.Variable) -> None:
        bound = cp.Variable((len(rows),) * 2, symmetric=True)
        self.constraints += [_lmi([[bound, rows @ spread, rows], [X, np.eye(self.n)], [Y]], []), cp.diag(bound) <= 1]

    def _printed_controller(self) -> Any:
        L = cp.Variable((self.B.shape[1], self.n))
        unknowns = self._full_order(self.B @ L)
        self._output_bound(self.Cz, unknowns[0], *unknowns[:2])

        def recover() -> Controller:
            # The paper's choice S = Y and U = Y^-1 - X, with the sign of xc turned so that it follows x.
            X, Y, Q, F = map(_value, unknowns)
            U_inverse = np.linalg.inv(np.linalg.inv(Y) - X)
            Ac = np.linalg.solve(Y, Q - Y @ self.A @ X - Y @ self.B @ _value(L) - F @ self.C @ X) @ U_inverse
            return Controller(Ac, -np.linalg.solve(Y, F), -_value(L) @ U_inverse)

        return recover

    def _general_estimator(self) -> Any:
        """The theorems' estimator, with any Ahat. It bounds the state's covariance too, so it needs a stable plant."""
        unknowns = self._full_order(0)
        U = cp.Variable((self.n, self.n))
        # Bounding every state's error, if loosely, fixes the rows of U that no private state asks for.
        loose = 1e-2 * null_space(self.H).T
        self._output_bound(np.vstack([self.H, loose]), unknowns[0] - U, *unknowns[:2])

        def recover() -> tuple[Array, Array]:
            X, Y, Q, F = map(_value, unknowns)
            U_inverse = np.linalg.inv(_value(U))
            S = (np.eye(self.n) - Y @ X) @ U_inverse
            return np.linalg.solve(S, Q - Y @ self.A @ X - F @ self.C @ X) @ U_inverse, np.linalg.solve(S, F)

        return recover


def _value(unknown: cp.Expression) -> Array:
    return np.asarray(unknown.value, dtype=float)
