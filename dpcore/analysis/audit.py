"""The audit: every reported figure, recomputed from the plant and the proposed matrices alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dpcore.analysis.accuracy import Examiner
from dpcore.analysis.adversary import state_sensitivity
from dpcore.analysis.basis import conditioned
from dpcore.analysis.equations import Lyapunov, NoSolution, spectral_radius, whitener
from dpcore.analysis.loop import Controller, Variances
from dpcore.analysis.swing import line_angles
from dpcore.base.values import Array
from dpcore.plant.diagnostics import MARGIN
from dpcore.plant.scaling import in_basis
from dpcore.scenario.core import ACCESSES, Scenario
from dpcore.scenario.goal import Access, Estimator, Secret
from dpcore.scenario.mechanism import Mechanism

# An estimator with Ahat = A - Bhat C to this accuracy is an observer.
OBSERVER_ROUND_OFF = 1e-12
# A combination that is known exactly involves a state if its weight on it is above this.
INVOLVED = 1e-9

Stop = Literal["no search needed", "converged", "step limit", "round-off"]


@dataclass(frozen=True, eq=False)
class Predictor:
    """The adversary's estimator: xhat+ = Ahat xhat + B u + Bhat y, for the y that it hears."""

    Ahat: Array
    Bhat: Array


@dataclass(frozen=True)
class SearchReport:
    """How the optimiser fared: its starts, its steps over all of them, and why the best one stopped."""

    starts: int = 0
    iterations: int = 0
    stopping_reason: Stop = "no search needed"

    @property
    def converged(self) -> bool:
        return self.stopping_reason in ("no search needed", "converged")


@dataclass(frozen=True, eq=False)
class Proposal:
    """What a synthesis route returns, in the user's units. An open loop has no controller."""

    mechanism: Mechanism
    controller: Controller | None
    estimator: Predictor | None = None
    search: SearchReport = SearchReport()


@dataclass(frozen=True)
class Check:
    """One demand of the goal, the audited figure, and the bound that it must keep."""

    name: str
    value: float
    bound: float
    at_least: bool

    @property
    def holds(self) -> bool:
        return self.value >= self.bound if self.at_least else self.value <= self.bound


@dataclass(frozen=True, eq=False)
class Audit:
    """`errors` holds the error covariance of the private states for each adversary; `sensitivity` holds mu / beta.

    `accuracy` is the largest estimated relative error of any figure. The privacy is already rounded down by it.
    """

    variances: Variances
    cost: float
    errors: dict[tuple[Access, Estimator], Array]
    sensitivity: dict[Secret, float]
    estimator: Predictor
    accuracy: float


def audit(scenario: Scenario, proposal: Proposal) -> Audit:
    """Raises NoSolution if a closed loop is not stable, or if no figure could be trusted."""
    model, mechanism, own = scenario.model, proposal.mechanism, scenario.adversary.access
    examiner, private = Examiner(model, conditioned(scenario), mechanism), scenario.private_indices
    variances = _variances(scenario, examiner, proposal.controller)
    # Without output noise both accesses hear the same.
    alike = not mechanism.variances("output").any()
    guess = None if mechanism.silent else proposal.controller
    known = {
        access: examiner.knowledge(access, private, access == own, guess if access == "channel" or alike else None)
        for access in ((own,) if alike else ACCESSES)
    }
    known = dict.fromkeys(ACCESSES, known[own]) | known
    gain = known[own].gain
    return Audit(
        variances=variances,
        cost=variances.cost(scenario.cost.effort, scenario.cost.state),
        errors={(access, name): E + 0.0 for access in ACCESSES for name, E in known[access].errors.items()},
        sensitivity={
            # Only the white part of shaped noise is counted, which is on the safe side.
            "state": state_sensitivity(model.C, model.V + mechanism.white("output") * (own == "channel")),
            "disturbance": known[own].sensitivity,
        },
        estimator=proposal.estimator or _predictor(scenario, examiner, gain),
        accuracy=examiner.accuracy,
    )


def _variances(scenario: Scenario, examiner: Examiner, controller: Controller | None) -> Variances:
    lines = line_angles(scenario.plant)
    if controller is not None or (pole := spectral_radius(examiner.plant.A)) < 1 - MARGIN:
        return examiner.variances(controller, lines)
    state, performance, angles = (np.full(len(rows), np.inf) for rows in (scenario.model.A, scenario.model.Cz, lines))
    idle = np.zeros(len(scenario.model.inputs))
    return Variances(state, performance, angles, idle, idle, examiner.mechanism.variances("input"), pole)


def _predictor(scenario: Scenario, examiner: Examiner, gain: Array) -> Predictor:
    """In the user's units, with the filters' states after the plant's."""
    model = scenario.model
    if not examiner.mechanism.shaped:
        return Predictor(model.A - gain @ model.C, gain)
    same, u, y = np.eye(len(model.A)), np.ones(len(model.inputs)), np.ones(len(model.outputs))
    noisy = examiner.mechanism.applied_to(in_basis(model, same, same, u, y, np.asarray))
    return Predictor(noisy.A - gain @ noisy.heard[scenario.adversary.access][0], gain)


def estimator_error(scenario: Scenario, proposal: Proposal, estimator: Predictor) -> Array:
    """The error variance of each private state under a given estimator, with the control input known or zero."""
    plant = conditioned(scenario)
    noisy, n, H = proposal.mechanism.applied_to(plant), len(plant.A), plant.T[scenario.private_indices]
    Ahat, Bhat = plant.T_inverse @ estimator.Ahat @ plant.T, plant.T_inverse @ estimator.Bhat * plant.output
    (C, R), Q = noisy.heard[scenario.adversary.access], noisy.Q
    mismatch, noise = plant.A - Bhat @ C - Ahat, Q + Bhat @ R @ Bhat.T
    try:
        if np.abs(mismatch).max() <= OBSERVER_ROUND_OFF * np.abs(Ahat).max():
            P = Lyapunov(Ahat).solve(noise)
        else:
            # An estimator that is no observer lets the state itself into its error.
            joint = Lyapunov(np.block([[plant.A, np.zeros((n, n))], [mismatch, Ahat]]))
            P = joint.solve(np.block([[Q, Q], [Q, noise]]))[n:, n:]
    except NoSolution:
        return np.full(len(H), np.inf)
    return (H @ P * H).sum(axis=1)


def joint_share(E: Array, floors: Array) -> float:
    """The largest s for which E - s diag(floors) is positive semidefinite."""
    if not floors.any():
        return np.inf
    T, exact = whitener(E)
    if np.abs(exact[:, floors > 0]).max(initial=0) > INVOLVED * np.abs(exact).max(initial=0):
        return 0.0
    return float(np.linalg.norm(T * np.sqrt(floors), 2) ** -2)


def check_each(what: str, names: tuple[str, ...], values: Array, bounds: Array, at_least: bool) -> list[Check]:
    return [
        Check(f"{what} {name}", float(value), float(bound), at_least)
        for name, value, bound in zip(names, values, bounds, strict=True)
    ]


def limit_checks(scenario: Scenario, found: Audit) -> list[Check]:
    """The scenario's limits on signals. An input's covers the command and its noise together."""
    return [
        Check(f"Variance of {name}, against its limit", float(getattr(found.variances, kind)[place]), limit, False)
        for kind, place, name, limit in scenario.signal_limits()
    ]
