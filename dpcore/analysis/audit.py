"""The audit: every reported figure, recomputed from the plant and the proposed matrices alone."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from dpcore.analysis.adversary import (
    adversary_filter,
    disturbance_sensitivity,
    error_covariance,
    resolution,
    state_sensitivity,
)
from dpcore.analysis.equations import Lyapunov, NoSolution, whitener
from dpcore.analysis.loop import Controller, Variances, steady_state
from dpcore.base.values import Array
from dpcore.plant.scaling import scaled
from dpcore.scenario.core import ACCESSES, ESTIMATORS, Scenario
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
    """`errors` holds the error covariance of the private states for each adversary; `sensitivity` holds mu / beta."""

    variances: Variances
    cost: float
    errors: dict[tuple[Access, Estimator], Array]
    sensitivity: dict[Secret, float]
    estimator: Predictor


def audit(scenario: Scenario, proposal: Proposal) -> Audit:
    plant, private = scaled(scenario.model), scenario.private_indices
    noisy = proposal.mechanism.applied_to(plant)
    variances = steady_state(noisy, proposal.controller and proposal.controller.scaled(plant))
    filters = {access: adversary_filter(noisy, access) for access in ACCESSES}
    errors = {}
    for access, estimator in product(ACCESSES, ESTIMATORS):
        E = error_covariance(filters[access], noisy.heard[access][0], estimator, private)[0]
        units = plant.state[private] * (E.diagonal() > resolution(filters[access], private))
        errors[access, estimator] = E * np.outer(units, units) + 0.0
    access = scenario.adversary.access
    best = filters[access]
    x = plant.state[:, None]
    return Audit(
        variances=variances,
        cost=variances.cost(scenario.cost.effort, scenario.cost.state),
        errors=errors,
        sensitivity={
            "state": state_sensitivity(plant, noisy.heard[access][1]),
            "disturbance": disturbance_sensitivity(plant, best)[0],
        },
        estimator=proposal.estimator or Predictor(best.F * x / plant.state, best.L * x / plant.output),
    )


def estimator_error(scenario: Scenario, proposal: Proposal, estimator: Predictor) -> Array:
    """The error variance of each private state under a given estimator, with the control input known or zero."""
    plant = scaled(scenario.model)
    noisy, x, n = proposal.mechanism.applied_to(plant), plant.state[:, None], len(plant.A)
    Ahat, Bhat = estimator.Ahat / x * plant.state, estimator.Bhat / x * plant.output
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
        P = np.full((n, n), np.inf)
    return (P.diagonal() * plant.state**2)[scenario.private_indices]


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
