"""One controller closed around each of several plants: the cost and the limited variances, with their gradients.

With the state r = (s, xc), each loop has X = F X F' + Q. A figure tr(M X) has the gradient 2 Lam F X in F and Lam in Q,
where Lam = F' Lam F + M.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dpcore.analysis.loop import Controller
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.robust.stacks import Powers, Stack


class Signals:
    """The rows that take the variances of x, z, the filtered input and the white input noise to the figures.

    The figures are J, and then each limited variance as a share of its limit, with the goal's `own` limits first.
    """

    def __init__(self, bench: Workbench) -> None:
        self.bench, scenario = bench, bench.scenario
        model, cost = scenario.model, scenario.cost
        counts = [len(model.states), len(model.performance), len(model.inputs), len(model.inputs)]
        state, performance, filtered, white = np.split(np.eye(sum(counts)), np.cumsum(counts)[:-1])
        rows = {"state": state, "performance": performance, "actuator": filtered + white}
        limits = enumerate(zip(model.performance, scenario.performance_limits(), strict=True))
        own = [("performance", i, name, limit) for i, (name, limit) in limits if np.isfinite(limit)]
        bounds = own + scenario.signal_limits()
        self.own, self.names, self.limits = len(own), [each[2] for each in bounds], np.array([b[3] for b in bounds])
        J = cost.state * state.sum(axis=0) + performance.sum(axis=0) + cost.effort * filtered.sum(axis=0)
        self.rows = np.array([J, *(rows[kind][i] / limit for kind, i, _, limit in bounds)])


@dataclass
class Slopes:
    """Gradients in the noise, in Cc and in [Bc, Ac], summed over loops.

    The last two are about 2 H dK Sigma away from their zeros: `weights` holds both H, and `heard` Sigma for (y, xc).
    """

    noise: Array
    command: Array
    update: Array
    weights: tuple[Array, Array]
    heard: Array


def loop_matrices(plants: Stack, controller: Controller) -> Array:
    (count, n, _), m = plants.A.shape, len(controller.Cc)
    F = np.empty((count, 2 * n, 2 * n))
    F[:, :n, :n], F[:, :n, n:] = plants.A, plants.B[..., :m] @ controller.Cc
    F[:, n:, :n], F[:, n:, n:] = controller.Bc @ plants.C, controller.Ac
    return F


def slowest_poles(plants: Stack, controller: Controller) -> Array:
    return np.abs(np.linalg.eigvals(loop_matrices(plants, controller))).max(axis=1)


class Closed:
    """The steady states of loops whose poles are divided by `radii`, with a row of `figures` for each.

    Raises NoSolution if one has none.
    """

    def __init__(
        self, signals: Signals, plants: Stack, controller: Controller, noise: Array, radii: Array | float = 1.0
    ) -> None:
        self.signals, self.plants, self.controller = signals, plants, controller
        bench, self.radii = signals.bench, np.reshape(radii, (-1, 1, 1))
        (Wp, Vp), (m, n), T, units = bench.space.split(noise), controller.Cc.shape, bench.plant.T, bench.base.input
        self.F, self.R = loop_matrices(plants, controller) / self.radii, plants.V + Vp
        self.powers, Q = Powers(self.F), np.zeros_like(self.F)
        Q[:, :n, :n], Q[:, n:, n:] = plants.Q + plants.B @ Wp @ plants.B.mT, controller.Bc @ self.R @ controller.Bc.T
        self.X = self.powers.solve(Q)
        self.rows = np.zeros((len(Q), len(T) + plants.Cz.shape[1] + m, 2 * n))
        self.rows[:, : len(T), :n], self.rows[:, len(T) : -m, :n] = T, plants.Cz
        self.rows[:, -m:] = units[:, None] * np.hstack([bench.filtered_input, controller.Cc])
        variances = (self.rows @ self.X * self.rows).sum(axis=2)
        self.figures = variances @ signals.rows[:, :-m].T + signals.rows[:, -m:] @ (Wp.diagonal()[:m] * units**2)

    def slopes(self, weights: Array, shares: Array | None = None) -> Slopes:
        """The gradients of the weighted figures. With `shares`, the curvature too, with that much of each Sigma."""
        plants, X, Bc, (m, n) = self.plants, self.X, self.controller.Bc, self.controller.Cc.shape
        bench, on_signals, p = self.signals.bench, weights @ self.signals.rows, Bc.shape[1]
        weighted, units = on_signals[:, :-m, None] * self.rows, bench.base.input
        Lam = self.powers.adjoint(self.rows.mT @ weighted)
        on_F, own = 2 / self.radii * Lam @ self.F @ X, Lam[:, n:, n:]
        command = plants.B[..., :m].mT @ on_F[:, :n, n:] + 2 * units[:, None] * (weighted[:, -m:] @ X[..., n:])
        update = np.concatenate([on_F[:, n:, :n] @ plants.C.mT + 2 * own @ Bc @ self.R, on_F[:, n:, n:]], axis=2)
        noise, on_signals, own = bench.space.nothing, on_signals.sum(axis=0), own.sum(axis=0)
        (Wp, Vp), pushed = bench.space.split(noise), (plants.B.mT @ Lam[:, :n, :n] @ plants.B).sum(axis=0)
        Wp += pushed
        Wp[:m, :m] += np.diag(on_signals[-m:] * units**2)
        Vp += Bc.T @ own @ Bc
        heard = np.zeros((p + n, p + n))
        if shares is not None:
            reads = np.zeros((len(X), p + n, 2 * n))
            reads[:, :p, :n], reads[:, p:, n:] = plants.C, np.eye(n)
            heard = np.tensordot(shares, reads @ X @ reads.mT + np.pad(self.R, ((0, 0), (0, n), (0, n))), 1)
        on_command = pushed[:m, :m] + np.diag(on_signals[-2 * m : -m] * units**2)
        return Slopes(noise, command.sum(axis=0), update.sum(axis=0), (on_command, own), heard)
