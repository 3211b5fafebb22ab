"""The `dp` goal: least cost that is (epsilon, delta)-private at adjacency beta.

With gamma = (beta / mu)^2, both secrets demand gamma N* Phi^-1 N <= I, where Phi is the covariance of what is heard
and N carries the secret into it. For the state, N = C and Phi = V + Vp. For the disturbance it holds at every frequency.
"""

from __future__ import annotations

import numpy as np

from dpcore.analysis.adversary import disturbance_sensitivity, free_filter, state_sensitivity
from dpcore.analysis.audit import Proposal
from dpcore.analysis.frequency import pole_frequencies, resolvent
from dpcore.analysis.privacy import allowed_mu
from dpcore.goals import DPGoal
from dpcore.scenario import Scenario
from dpcore.synthesis.figures import Point, Pull, Slope, Workbench
from dpcore.synthesis.least_cost import Demand, OutOfReach, largest, least_cost
from dpcore.synthesis.lqg import propose, regulator
from dpcore.synthesis.unreachable import dp_out_of_reach
from dpcore.values import Array


def _whitened(Phi: Array, N: Array) -> tuple[Array, Array]:
    """N* Phi^-1 N and Phi^-1 N, for stacks. The ridge only keeps a noiseless channel finite while searching."""
    ridge = np.eye(Phi.shape[1]) * (1e-15 * np.abs(Phi) + 1e-30)
    solved = np.linalg.solve(Phi + ridge, N)
    return N.conj().mT @ solved, solved


def _narrow(N: Array) -> Array:
    """A factor with the same N N* and no more columns than rows."""
    return np.linalg.qr(N.conj().mT, mode="r").conj().mT


class StateDemand:
    def __init__(self, bench: Workbench, gamma: float) -> None:
        self.gamma, self.N = gamma, _narrow(np.sqrt(gamma) * (bench.plant.C / bench.plant.state)[None])

    def exposure(self, point: Point) -> tuple[Array, Pull]:
        exposure, solved = _whitened(point.R[None], self.N)

        def pull(weights: Array, slope: Slope) -> None:
            slope.Vp -= solved @ weights[:, 0] @ solved.mT

        return exposure, pull

    def worst(self, point: Point) -> float:
        return self.gamma * state_sensitivity(point.plant, point.R) ** 2


class DisturbanceDemand:
    """Sampled in frequency, and seen through the noise-free Kalman filter, which keeps an integrator's response finite.

    That filter's innovations have the spectrum Phi = S + U Wp U* + M Vp M*, with U = C (zI - F)^-1 B and
    M = I - C (zI - F)^-1 L, and the secret enters them through N = C (zI - F)^-1 Bw.
    """

    def __init__(self, bench: Workbench, gamma: float) -> None:
        self.plant, self.gamma, self.free = bench.plant, gamma, free_filter(bench.plant)
        self.frequencies = np.empty(0)
        self._sample(np.concatenate([pole_frequencies(bench.plant.A, 8), np.geomspace(0.01, 1.5, 8)]))

    def _sample(self, frequencies: Array) -> None:
        plant = self.plant
        self.frequencies = np.concatenate([self.frequencies, frequencies])
        response = resolvent(self.free.F, plant.C, self.frequencies)
        self.N = _narrow(np.sqrt(self.gamma) * response @ plant.Bw)
        self.paths = np.concatenate([response @ plant.B, np.eye(len(plant.C)) - response @ self.free.L], axis=2)

    def exposure(self, point: Point) -> tuple[Array, Pull]:
        paths, m = self.paths, len(point.Wp)
        exposure, solved = _whitened(self.free.S + paths @ point.noise @ paths.conj().mT, self.N)

        def pull(weights: Array, slope: Slope) -> None:
            through = paths.conj().mT @ solved
            total = (through @ weights @ through.conj().mT).real.sum(axis=1)
            slope.Wp -= total[:, :m, :m]
            slope.Vp -= total[:, m:, m:]

        return exposure, pull

    def worst(self, point: Point) -> float:
        sensitivity, frequency = disturbance_sensitivity(self.plant, point.best)
        worst = self.gamma * sensitivity**2
        if worst > 1.001 * largest(self.exposure(point)[0]):
            self._sample(np.array([frequency]))
        return worst


def demand_of(bench: Workbench, goal: DPGoal) -> Demand:
    gamma = (goal.beta / allowed_mu(epsilon=goal.epsilon, delta=goal.delta, calibration=goal.calibration)) ** 2
    return (StateDemand if goal.protect == "state" else DisturbanceDemand)(bench, gamma)


def solve(scenario: Scenario, goal: DPGoal) -> Proposal:
    bench = Workbench(scenario)
    if goal.protect == "state":
        bench.space = bench.space.without_inputs()
    try:
        noise = least_cost(bench, demand_of(bench, goal))
    except OutOfReach as limit:
        raise dp_out_of_reach(bench, goal, limit) from None
    return propose(bench.plant, regulator(bench.plant, scenario.cost).G, *bench.space.split(noise))
