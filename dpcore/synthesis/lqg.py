"""The LQG controller, which is the least-cost one for any given noise."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dpcore.analysis.adversary import free_filter
from dpcore.analysis.audit import Audit, Proposal, audit
from dpcore.analysis.equations import Kalman, NoSolution, kalman, symmetric
from dpcore.analysis.loop import Controller
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant, scaled
from dpcore.scenario.core import Cost, Scenario
from dpcore.scenario.goal import GoalFields
from dpcore.scenario.mechanism import Mechanism

# More squarings than this mean a pole within about 1e-6 of the unit circle.
_MARGINAL = 25


@dataclass(frozen=True, eq=False)
class Regulator:
    """The control Riccati solution, held as its dual filter: X = P, G = L' and A - B G = F'."""

    dual: Kalman

    @property
    def G(self) -> Array:
        return self.dual.L.T

    @cached_property
    def Theta(self) -> Array:
        """G' (R + B' X B) G, the weight of the prediction error in J = tr(X Q) + tr(Theta P)."""
        return self.dual.L @ self.dual.S @ self.dual.L.T


def _stabilising(A: Array, C: Array, Q: Array, R: Array, near: Kalman | None = None) -> Kalman:
    """A Riccati solution with a real stability margin.

    If Q leaves a mode on the unit circle alone, the optimum does too. The least extra weight that moves it is added.
    """
    size, first = max(np.abs(Q).max(), np.abs(R).max()) or 1.0, None
    for extra in (0.0, 1e-12, 1e-10, 1e-8):
        weights = Q + extra * size * np.eye(len(Q)), R + extra * size * np.eye(len(R))
        try:
            found = kalman(A, C, *weights, near)
        except NoSolution:
            continue
        if len(found.lyapunov.powers) <= _MARGINAL:
            return found
        if first is None or len(found.lyapunov.powers) < len(first.lyapunov.powers):
            first = found
    if first is None:
        raise NoSolution
    return first


@lru_cache(maxsize=16)
def regulator(plant: ScaledPlant, cost: Cost) -> Regulator:
    """The state feedback for J. It does not depend on the noise."""
    Q = plant.Cz.T @ plant.Cz + np.diag(cost.state * plant.state**2)
    return Regulator(_stabilising(plant.A.T, plant.B.T, Q, np.diag(cost.effort * plant.input**2)))


def propose(plant: ScaledPlant, G: Array | None, Wp: Array, Vp: Array) -> Proposal:
    """Scaled noise and state feedback as a proposal in the user's units, with the Kalman predictor for that noise."""
    controller = None
    if G is not None:
        best = _stabilising(plant.A, plant.C, plant.process_noise(Wp), plant.V + Vp, free_filter(plant))
        controller = Controller(best.F - plant.B @ G, best.L, -G).unscaled(plant)
    Wp, Vp = Wp * np.outer(plant.input, plant.input), Vp * np.outer(plant.output, plant.output)
    return Proposal(Mechanism(symmetric(Wp), symmetric(Vp)), controller)


def without_privacy(scenario: Scenario, closed_loop: bool | None = None) -> tuple[Proposal, Audit]:
    """The least-cost loop with no privacy noise, and its audit. It is the same at every level of every goal."""
    return _without_privacy(scenario.model_copy(update={"goal": GoalFields()}), closed_loop or scenario.closed_loop)


@lru_cache(maxsize=16)
def _without_privacy(scenario: Scenario, closed_loop: bool) -> tuple[Proposal, Audit]:
    plant = scaled(scenario.model)
    m, p = plant.B.shape[1], len(plant.C)
    G = regulator(plant, scenario.cost).G if closed_loop else None
    proposal = propose(plant, G, np.zeros((m, m)), np.zeros((p, p)))
    return proposal, audit(scenario, proposal)
