"""The LQG controller, which is the least-cost one for any given noise."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from dpcore.analysis.accuracy import shaken
from dpcore.analysis.adversary import padded, reference_filter
from dpcore.analysis.audit import Audit, Proposal, audit
from dpcore.analysis.basis import conditioned, cost_weights, free_regulator, holds_every_mode
from dpcore.analysis.equations import Kalman, root, spectral_radius
from dpcore.analysis.loop import Controller, closed
from dpcore.analysis.result import Idle
from dpcore.analysis.stabilising import FIRM_SQUARINGS, NEAR_LIMIT, stabilising
from dpcore.base.memo import remembered
from dpcore.base.values import Array
from dpcore.plant.diagnostics import drifts
from dpcore.plant.scaling import ScaledPlant, scaled
from dpcore.scenario.core import Cost, Scenario
from dpcore.scenario.goal import GoalFields
from dpcore.scenario.mechanism import Mechanism, NoisyPlant

# What a gain's stability margin may cost, in the order tried.
SLACKS = (None, *(NEAR_LIMIT * 4**step for step in range(8)))
# How many times a slow loop must stay stable with its controller disturbed in the last digits.
SHAKES = 8


@dataclass(frozen=True, eq=False)
class Regulator:
    """The control Riccati solution, held as its dual filter: X = P, G = L' and A - B G = F'."""

    dual: Kalman

    @property
    def G(self) -> Array:
        return self.dual.L.T


@remembered
def regulator(plant: ScaledPlant, cost: Cost) -> Regulator:
    """The state feedback for J. It does not depend on the noise."""
    if (found := free_regulator(plant, cost)) and holds_every_mode(found):
        return Regulator(found)
    Q, R = cost_weights(plant, cost.effort, cost.state)
    free = reference_filter(plant)
    # A feedback's cost is tr(X L S L'), and a part that does not depend on it.
    seen, corrections = plant.C.T @ free.S_inverse @ plant.C, free.L @ free.S @ free.L.T
    quiet = _no_noise(plant).applied_to(plant)
    for slack in SLACKS:
        control = Regulator(stabilising(plant.A.T, plant.B.T, Q, R, seen, corrections, slack=slack))
        if _observer_based(quiet, control, free, slack)[1]:
            break
    return control


def propose(
    plant: ScaledPlant, control: Regulator | None, mechanism: Mechanism, near: Kalman | None = None
) -> Proposal:
    """The noise with the state feedback, fed by its Kalman predictor. Input noise that it foresees is cancelled."""
    if control is None:
        return Proposal(mechanism, None)
    noisy = mechanism.applied_to(plant)
    near = near or padded(reference_filter(plant), noisy.A, noisy.heard["channel"][0])
    for slack in SLACKS:
        controller, firm = _observer_based(noisy, control, near, slack)
        if firm:
            break
    return Proposal(mechanism, controller.unscaled(plant))


def _observer_based(
    noisy: NoisyPlant, control: Regulator, near: Kalman, slack: float | None
) -> tuple[Controller, bool]:
    """The scaled controller, and whether its loop stays stable under round-off."""
    (C, R), more = noisy.heard["channel"], len(noisy.A) - len(noisy.plant.A)
    G = np.pad(control.G, ((0, 0), (0, more))) + noisy.Cw
    best = stabilising(noisy.A, C, noisy.Q, R, noisy.B @ noisy.B.T, G.T @ control.dual.S @ G, near, slack)
    controller = Controller(best.F - noisy.B @ G, best.L, -G)
    return controller, _survives_round_off(noisy, controller, best, control)


def _no_noise(plant: ScaledPlant) -> Mechanism:
    return Mechanism(np.diag(0 * plant.input), np.diag(0 * plant.output))


def _survives_round_off(noisy: NoisyPlant, controller: Controller, best: Kalman, control: Regulator) -> bool:
    """The loop has the poles of its two gains, unless they crowd so near the circle that round-off scatters them."""
    if max(len(each.lyapunov.powers) for each in (best, control.dual)) <= FIRM_SQUARINGS:
        return True
    shake = partial(shaken, np.random.default_rng(0))
    return all(spectral_radius(closed(noisy, controller.converted(shake)).A) < 1 for _ in range(SHAKES))


def without_privacy(scenario: Scenario, closed_loop: bool | None = None) -> tuple[Proposal, Audit]:
    """The least-cost loop with no privacy noise, and its audit. It is the same at every level of every goal."""
    return _without_privacy(scenario.model_copy(update={"goal": GoalFields()}), closed_loop or scenario.closed_loop)


@remembered
def _without_privacy(scenario: Scenario, closed_loop: bool) -> tuple[Proposal, Audit]:
    plant = conditioned(scenario)
    control = regulator(plant, scenario.cost) if closed_loop else None
    proposal = propose(plant, control, _no_noise(plant))
    return proposal, audit(scenario, proposal)


def idle_modes(scenario: Scenario) -> tuple[Idle, ...]:
    """Whether the plant has a lasting mode that no disturbance reaches, or one that the cost ignores."""
    plant, own, cost = conditioned(scenario), scaled(scenario.model), scenario.cost
    found: list[Idle] = []
    if _held_loosely(reference_filter(plant), plant.Q) and drifts(own.A, own.Bw @ root(scenario.model.W)):
        found.append("undisturbed")
    if scenario.closed_loop and not cost.state:
        weights = cost_weights(plant, cost.effort, cost.state)[0]
        if _held_loosely(regulator(plant, cost).dual, weights) and drifts(own.A.T, own.Cz.T):
            found.append("unweighted")
    return tuple(found)


def _held_loosely(solution: Kalman, Q: Array) -> bool:
    """A cheap sign of an idle mode: the gain needed more than Q, or is slow."""
    return len(solution.lyapunov.powers) > FIRM_SQUARINGS or not np.array_equal(solution.Q, Q)
