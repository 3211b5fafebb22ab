"""One controller closed around each of several plants: the cost and the limited variances, with their gradients.

With the state r = (s, xc), each loop has X = F X F' + Q. A figure tr(M X) has the gradient 2 Lam F X in F and Lam in Q,
where Lam = F' Lam F + M.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dpcore.analysis.equations import Lyapunov, spectral_radius
from dpcore.analysis.loop import Controller
from dpcore.analysis.variation import Variation, varied
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.shaping import with_filters


class Signals:
    """The rows that take the variances of x, z, the filtered input and the white input noise to the figures.

    The figures are J, and then each limited variance as a share of its limit, with the goal's `own` limits first.
    """

    def __init__(self, bench: Workbench) -> None:
        scenario = bench.scenario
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

    @classmethod
    def none(cls, noise: Array, controller: Controller) -> Slopes:
        (m, n), p = controller.Cc.shape, controller.Bc.shape[1]
        command, update, heard = np.zeros((m, n)), np.zeros((n, p + n)), np.zeros((p + n, p + n))
        return cls(0 * noise, command, update, (np.zeros((m, m)), np.zeros((n, n))), heard)


class LoopOn:
    """A plant with the noise's filters, for a scaled controller to be closed around."""

    def __init__(self, bench: Workbench, signals: Signals, variation: Variation) -> None:
        self.bench, self.signals = bench, signals
        self.plant = with_filters(varied(bench.scenario, variation)[1], bench.shaping)
        self.B, self.units = self.plant.B[:, : len(bench.base.input)], bench.base.input

    def matrix(self, controller: Controller) -> Array:
        n = len(self.plant.A)
        F = np.empty((2 * n, 2 * n))
        F[:n, :n], F[:n, n:] = self.plant.A, self.B.dot(controller.Cc)
        F[n:, :n], F[n:, n:] = controller.Bc.dot(self.plant.C), controller.Ac
        return F

    def pole(self, controller: Controller) -> float:
        return spectral_radius(self.matrix(controller))


class Closed:
    """The steady state of a loop whose poles are divided by `radius`. Raises NoSolution if it has none."""

    def __init__(self, loop: LoopOn, controller: Controller, noise: Array, radius: float = 1.0) -> None:
        self.loop, self.controller, self.radius = loop, controller, radius
        plant, (Wp, Vp), n = loop.plant, loop.bench.space.split(noise), len(loop.plant.A)
        self.F, self.R = loop.matrix(controller) / radius, plant.V + Vp
        self.lyapunov, Q = Lyapunov(self.F), np.zeros_like(self.F)
        Q[:n, :n], Q[n:, n:] = plant.process_noise(Wp), controller.Bc.dot(self.R).dot(controller.Bc.T)
        self.X, m = self.lyapunov.solve(Q), len(loop.units)
        self.rows = np.zeros((len(plant.T) + len(plant.Cz) + m, 2 * n))
        self.rows[:, :n] = np.vstack([plant.T, plant.Cz, loop.units[:, None] * loop.bench.filtered_input])
        self.rows[-m:, n:] = loop.units[:, None] * controller.Cc
        variances = (self.rows.dot(self.X) * self.rows).sum(axis=1)
        self.figures = loop.signals.rows.dot(np.concatenate([variances, Wp.diagonal()[:m] * loop.units**2]))

    def pull(self, weights: Array, slopes: Slopes, share: float = 0.0) -> None:
        """Add the gradients of the weighted figures. With a `share`, add that much of this loop's Sigma and its H."""
        loop, X, Bc, (m, n) = self.loop, self.X, self.controller.Bc, self.controller.Cc.shape
        plant, on_signals = loop.plant, weights.dot(loop.signals.rows)
        weighted = on_signals[:-m, None] * self.rows
        Lam = self.lyapunov.adjoint(self.rows.T.dot(weighted))
        on_F, own, p = 2 / self.radius * Lam.dot(self.F).dot(X), Lam[n:, n:], len(self.R)
        slopes.command += loop.B.T.dot(on_F[:n, n:]) + 2 * loop.units[:, None] * weighted[-m:].dot(X[:, n:])
        slopes.update[:, :p] += on_F[n:, :n].dot(plant.C.T) + 2 * own.dot(Bc).dot(self.R)
        slopes.update[:, p:] += on_F[n:, n:]
        (Wp, Vp), pushed = loop.bench.space.split(slopes.noise), plant.B.T.dot(Lam[:n, :n]).dot(plant.B)
        Wp += pushed
        Wp[:m, :m] += np.diag(on_signals[-m:] * loop.units**2)
        Vp += Bc.T.dot(own).dot(Bc)
        if share:
            slopes.weights[0][:] += pushed[:m, :m] + np.diag(on_signals[-2 * m : -m] * loop.units**2)
            slopes.weights[1][:] += own
            reads = np.block([[plant.C, np.zeros((p, n))], [np.zeros((n, n)), np.eye(n)]])
            slopes.heard += share * (reads @ X @ reads.T + np.pad(self.R, (0, n)))
