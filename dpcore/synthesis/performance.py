"""Each performance variance under an LQG controller whose outputs are reweighted, with its derivatives.

The extra weights follow the noise among the unknowns. With G the gain for them and Ac = A - B G, the controller's
estimate has the covariance Xhat = Ac Xhat Ac' + L S L', and Var(z) = diag(Cz (Xhat + P) Cz').
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dpcore.analysis.adversary import reference_filter
from dpcore.analysis.equations import Kalman, kalman, symmetric
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Directions, Expression, Gradient, Point, Workbench, inner
from dpcore.synthesis.lqg import regulator


class Performance:
    """Variances as shares of their limits. Weights of one on every output together count as much as the cost J."""

    def __init__(self, bench: Workbench) -> None:
        plant, free = bench.plant, reference_filter(bench.plant)
        self.bench, self.base = bench, regulator(plant, bench.scenario.cost)
        self.rows = plant.Cz / np.sqrt(bench.scenario.performance_limits())[:, None]
        self.weights = np.arange(len(self.rows)) + bench.space.channels
        self.last = self.base.dual
        cost = np.vdot(self.last.P, plant.Q) + np.vdot(self.base.Theta, free.P)
        shares = self._shares(self.last.lyapunov.adjoint(free.L @ free.S @ free.L.T) + free.P).sum()
        self.unit = cost / shares if min(cost, shares) > TINY else 1.0

    def _shares(self, covariance: Array) -> Array:
        return (self.rows @ covariance * self.rows).sum(axis=-1)

    def _weighted(self, weights: Array) -> Array:
        return self.rows.T @ (weights[..., None] * self.rows)

    def regulator(self, point: Point) -> Kalman:
        """The control Riccati solution for the point's weights, as its dual filter: G = L' and Ac = F'."""
        plant, Q = (
            point.plant,
            self.base.dual.Q + self._weighted(self.unit * point.unknowns[self.weights, self.weights]),
        )
        self.last = kalman(plant.A.T, plant.B.T, Q, self.base.dual.R, self.last, point.tolerance)
        return self.last

    def shares(self, point: Point) -> Expression:
        A, B, best, dual = point.plant.A, point.plant.B, point.best, self.regulator(point)
        Ac, forward, backward = dual.F.T, dual.lyapunov.adjoint, dual.lyapunov.solve
        Xhat = forward(best.L @ best.S @ best.L.T)

        def adjoints(weights: Array) -> tuple[Array, Array, Array]:
            """The weights on L S L', on H G and on the control problem's Q, where H = R + B' X B."""
            Lam = backward(self._weighted(weights))
            on_gain = -2 * dual.S_inverse @ B.T @ Lam @ Ac @ Xhat
            return Lam, on_gain, forward(symmetric(B @ on_gain @ Ac.T))

        def pull(weights: Array, partials: Gradient) -> None:
            # L S L' = A P A' + Q - P, by the Riccati equation.
            Lam, _, Y = adjoints(weights)
            partials.P += self._weighted(weights) + A.T @ Lam @ A - Lam
            partials.Wp += B.T @ Lam @ B
            partials.unknowns[self.weights, self.weights] += self.unit * self._shares(Y)

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array]]:
            BdX = B.T @ backward(self._weighted(self.unit * directions.unknowns[:, self.weights, self.weights]))
            dG, dP = dual.S_inverse @ BdX @ Ac, directions.P
            dXhat = forward(directions.Q + A @ dP @ A.T - dP - 2 * symmetric(B @ dG @ (Xhat @ Ac.T)))

            def second(weights: Array) -> Array:
                Lam, on_gain, Y = adjoints(weights)
                moved = B.T @ Lam @ B @ dG @ Xhat - dual.S @ dG @ Y - 2 * B.T @ Lam @ Ac @ dXhat - BdX @ B @ on_gain
                return 2 * symmetric(inner(dG, moved))

            return self._shares(dXhat + dP), second

        return Expression(self._shares(Xhat + best.P), pull, along)
