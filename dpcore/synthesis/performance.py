"""The cost and each limited variance under an LQG controller with extra weights on those signals, with derivatives.

The extra weights follow the noise among the unknowns. With G the gain for them and Ac = A - B G, the controller's
estimate of the plant's state has the covariance Xhat = Ac Xhat Ac' + L S L'. So Var(x) = Xhat + P, and the command with
the filtered input noise has the covariance G Xhat G' + Cw P Cw'.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from dpcore.analysis.basis import cost_weights
from dpcore.analysis.equations import Kalman, kalman, symmetric
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Directions, Expression, Gradient, Point, Workbench, inner
from dpcore.synthesis.lqg import regulator


class Performance:
    """Variances as shares of their limits. Weights of one on every signal together count as much as the cost J.

    The goal's own limits come first, and then the scenario's.
    """

    def __init__(self, bench: Workbench) -> None:
        self.bench, scenario, plant = bench, bench.scenario, bench.base
        model, (n, m) = scenario.model, plant.B.shape
        rows = {"state": np.pad(plant.T, ((0, 0), (0, m))), "performance": np.pad(plant.Cz, ((0, 0), (0, m)))}
        rows["actuator"] = np.pad(np.diag(plant.input), ((0, 0), (n, 0)))
        own = [
            ("performance", i, name, limit)
            for i, (name, limit) in enumerate(zip(model.performance, scenario.performance_limits(), strict=True))
            if np.isfinite(limit)
        ]
        bounds = own + scenario.signal_limits()
        self.own, self.names, self.limits = (
            len(own),
            [each[2] for each in bounds],
            np.array([each[3] for each in bounds]),
        )
        self.states, self.inputs = np.hsplit(
            np.array([rows[kind][i] / np.sqrt(limit) for kind, i, _, limit in bounds]), [n]
        )
        self.in_cost = cost_weights(plant, scenario.cost.effort, scenario.cost.state)
        self.weights = np.arange(len(bounds)) + bench.space.channels
        self.last = self.base = regulator(plant, scenario.cost).dual
        quiet, self.unit = Point(bench, np.zeros((self.weights[-1] + 1,) * 2)), 1.0
        quiet.best = bench.reference
        cost, *shares = self.figures(quiet).value
        self.unit = cost / sum(shares) if min(cost, sum(shares)) > TINY else 1.0

    def _on_signals(self, X: Array, U: Array) -> Array:
        """The shares that go with covariances of the state and of the input, or with stacks of them."""
        return (self.states @ X * self.states).sum(axis=-1) + (self.inputs @ U * self.inputs).sum(axis=-1)

    def _with_cost(self, X: Array, U: Array, white: Array) -> Array:
        cost = (X * self.in_cost[0]).sum(axis=(-1, -2)) + (U * self.in_cost[1]).sum(axis=(-1, -2))
        return np.concatenate([cost[..., None], self._on_signals(X, U + white)], axis=-1)

    def _weighted(self, weights: Array) -> tuple[Array, Array]:
        return tuple(rows.T @ (weights[..., None] * rows) for rows in (self.states, self.inputs))

    def regulator(self, point: Point) -> Kalman:
        """The control Riccati solution for the point's weights, as its dual filter: G = L' and Ac = F'."""
        plant, (Q, R) = self.bench.base, self._weighted(self.unit * point.unknowns[self.weights, self.weights])
        self.last = kalman(plant.A.T, plant.B.T, self.base.Q + Q, self.base.R + R, self.last, point.tolerance)
        return self.last

    def shares(self, point: Point) -> Expression:
        return self.figures(point).mapped(np.eye(len(self.weights) + 1)[1:])

    def figures(self, point: Point) -> Expression:
        """J, and then the shares."""
        best, dual, B, Cw = point.best, self.regulator(point), self.bench.base.B, self.bench.filtered_input
        (n, m), Ac, G = B.shape, dual.F.T, dual.L.T
        A, into, forward, backward = point.plant.A[:n], point.plant.B[:n], dual.lyapunov.adjoint, dual.lyapunov.solve
        Xhat = forward(best.L[:n] @ best.S @ best.L[:n].T)

        def adjoints(weights: Array) -> tuple[Array, ...]:
            """The weights on the state, on the input, on L S L', on G, on H G where H = R + B' X B, and on Q."""
            Q, R = (
                extra + weights[0] * own for extra, own in zip(self._weighted(weights[1:]), self.in_cost, strict=True)
            )
            Lam = backward(Q + G.T @ R @ G)
            lever = R @ G - B.T @ Lam @ Ac
            on_gain = 2 * dual.S_inverse @ lever @ Xhat
            return Q, R, Lam, lever, on_gain, forward(symmetric(B @ on_gain @ Ac.T))

        def pull(weights: Array, partials: Gradient) -> None:
            # L S L' = A P A' + Q - P, by the Riccati equation.
            Q, R, Lam, _, on_gain, Y = adjoints(weights)
            partials.P += A.T @ Lam @ A + Cw.T @ R @ Cw
            partials.P[:n, :n] += Q - Lam
            partials.Wp += into.T @ Lam @ into
            partials.Wp[:m, :m] += R - weights[0] * self.in_cost[1]
            partials.unknowns[self.weights, self.weights] += self.unit * self._on_signals(Y, (G @ Y - on_gain) @ G.T)

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array]]:
            dQ, dR = self._weighted(self.unit * directions.unknowns[:, self.weights, self.weights])
            BdX, dP = B.T @ backward(dQ + G.T @ dR @ G), directions.P
            dG = dual.S_inverse @ (BdX @ Ac - dR @ G)
            heard = directions.Q[:, :n, :n] + A @ dP @ A.T - dP[:, :n, :n]
            dXhat = forward(heard - 2 * symmetric(B @ dG @ (Xhat @ Ac.T)))
            dU = G @ dXhat @ G.T + 2 * symmetric(dG @ (Xhat @ G.T)) + Cw @ dP @ Cw.T

            def second(weights: Array) -> Array:
                _, R, Lam, lever, on_gain, Y = adjoints(weights)
                moved = (B.T @ Lam @ B + R) @ dG @ Xhat - dual.S @ dG @ Y + 2 * lever @ dXhat - (BdX @ B + dR) @ on_gain
                return 2 * symmetric(inner(dG, moved))

            return self._with_cost(dXhat + dP[:, :n, :n], dU, directions.unknowns[:, :m, :m]), second

        value = self._with_cost(Xhat + best.P[:n, :n], G @ Xhat @ G.T + Cw @ best.P @ Cw.T, point.Wp[:m, :m])
        # The objective and the margins both ask for the same directions.
        return Expression(value, pull, lru_cache(maxsize=1)(along))
