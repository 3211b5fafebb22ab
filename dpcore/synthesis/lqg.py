"""The LQG controller, which is the least-cost one for any given noise."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dpcore.analysis.adversary import padded, reference_filter
from dpcore.analysis.audit import Audit, Proposal, audit
from dpcore.analysis.basis import conditioned, cost_weights
from dpcore.analysis.equations import Kalman, stabilising
from dpcore.analysis.loop import Controller
from dpcore.analysis.result import Idle
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.core import Cost, Scenario
from dpcore.scenario.goal import GoalFields
from dpcore.scenario.mechanism import Mechanism


@dataclass(frozen=True, eq=False)
class Regulator:
    """The control Riccati solution, held as its dual filter: X = P, G = L' and A - B G = F'."""

    dual: Kalman

    @property
    def G(self) -> Array:
        return self.dual.L.T


@lru_cache(maxsize=16)
def regulator(plant: ScaledPlant, cost: Cost) -> Regulator:
    """The state feedback for J. It does not depend on the noise."""
    Q, R = cost_weights(plant, cost.effort, cost.state)
    free = reference_filter(plant)
    return Regulator(stabilising(plant.A.T, plant.B.T, Q, R, plant.C.T @ free.S_inverse @ plant.C, free.Q))


def propose(
    plant: ScaledPlant, control: Regulator | None, mechanism: Mechanism, near: Kalman | None = None
) -> Proposal:
    """The noise with the state feedback, fed by its Kalman predictor. Input noise that it foresees is cancelled."""
    if control is None:
        return Proposal(mechanism, None)
    noisy = mechanism.applied_to(plant)
    (C, R), G = noisy.heard["channel"], np.pad(control.G, ((0, 0), (0, len(noisy.A) - len(plant.A)))) + noisy.Cw
    near = near or padded(reference_filter(plant), noisy.A, C)
    best = stabilising(noisy.A, C, noisy.Q, R, noisy.B @ noisy.B.T, G.T @ control.dual.S @ G, near)
    return Proposal(mechanism, Controller(best.F - noisy.B @ G, best.L, -G).unscaled(plant))


def without_privacy(scenario: Scenario, closed_loop: bool | None = None) -> tuple[Proposal, Audit]:
    """The least-cost loop with no privacy noise, and its audit. It is the same at every level of every goal."""
    return _without_privacy(scenario.model_copy(update={"goal": GoalFields()}), closed_loop or scenario.closed_loop)


@lru_cache(maxsize=16)
def _without_privacy(scenario: Scenario, closed_loop: bool) -> tuple[Proposal, Audit]:
    plant, (m, p) = conditioned(scenario), map(len, (scenario.model.inputs, scenario.model.outputs))
    control = regulator(plant, scenario.cost) if closed_loop else None
    proposal = propose(plant, control, Mechanism(np.zeros((m, m)), np.zeros((p, p))))
    return proposal, audit(scenario, proposal)


def idle_modes(scenario: Scenario) -> tuple[Idle, ...]:
    """Whether the plant has a lasting mode that no disturbance reaches, or one that the cost ignores."""
    plant, cost = conditioned(scenario), scenario.cost
    found: list[Idle] = [] if np.array_equal(reference_filter(plant).Q, plant.Q) else ["undisturbed"]
    weights = cost_weights(plant, cost.effort, cost.state)[0]
    if scenario.closed_loop and not np.array_equal(regulator(plant, cost).dual.Q, weights):
        found.append("unweighted")
    return tuple(found)
