"""The audit: every reported figure, recomputed from the plant and the proposed matrices alone."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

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
from dpcore.analysis.privacy import allowed_mu
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant, scaled
from dpcore.scenario.core import ACCESSES, ESTIMATORS, Access, Estimator, Scenario
from dpcore.scenario.goal import BudgetGoal, DPGoal, FloorGoal, PaperGoal, Secret


@dataclass(frozen=True, eq=False)
class Predictor:
    """The adversary's estimator: xhat+ = Ahat xhat + B u + Bhat y, for the y that it hears."""

    Ahat: Array
    Bhat: Array


@dataclass(frozen=True, eq=False)
class Proposal:
    """What a synthesis route returns, in the user's units. An open loop has no controller."""

    Wp: Array
    Vp: Array
    controller: Controller | None
    estimator: Predictor | None = None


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
    Wp, Vp = plant.scale_noise(proposal.Wp, proposal.Vp)
    controller = proposal.controller and proposal.controller.scaled(plant)
    variances = steady_state(plant, controller, Wp, Vp)
    heard = {"channel": plant.V + Vp, "sensors": plant.V}
    filters = {"channel": adversary_filter(plant, Wp, heard["channel"])}
    filters["sensors"] = adversary_filter(plant, Wp, heard["sensors"]) if Vp.any() else filters["channel"]
    errors = {}
    for access, estimator in product(ACCESSES, ESTIMATORS):
        E = error_covariance(filters[access], plant.C, estimator, private)[0]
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
            "state": state_sensitivity(plant, heard[access]),
            "disturbance": disturbance_sensitivity(plant, best)[0],
        },
        estimator=proposal.estimator or Predictor(best.F * x / plant.state, best.L * x / plant.output),
    )


def estimator_error(scenario: Scenario, proposal: Proposal, estimator: Predictor) -> Array:
    """The error variance of each private state under a given estimator, with the control input known or zero."""
    plant = scaled(scenario.model)
    Wp, Vp = plant.scale_noise(proposal.Wp, proposal.Vp)
    x = plant.state[:, None]
    R = plant.V + Vp if scenario.adversary.access == "channel" else plant.V
    P = _error_of(plant, estimator.Ahat / x * plant.state, estimator.Bhat / x * plant.output, Wp, R)
    return (P.diagonal() * plant.state**2)[scenario.private_indices]


def _error_of(plant: ScaledPlant, Ahat: Array, Bhat: Array, Wp: Array, R: Array) -> Array:
    Q, n = plant.process_noise(Wp), len(Ahat)
    mismatch, noise = plant.A - Bhat @ plant.C - Ahat, Q + Bhat @ R @ Bhat.T
    if np.abs(mismatch).max() <= 1e-12 * np.abs(Ahat).max():
        return Lyapunov(Ahat).solve(noise)
    # An estimator that is no observer lets the state itself into its error.
    joint = Lyapunov(np.block([[plant.A, np.zeros((n, n))], [mismatch, Ahat]]))
    return joint.solve(np.block([[Q, Q], [Q, noise]]))[n:, n:]


def joint_share(E: Array, floors: Array) -> float:
    """The largest s for which E - s diag(floors) is positive semidefinite."""
    if not floors.any():
        return np.inf
    T, exact = whitener(E)
    if np.abs(exact[:, floors > 0]).max(initial=0) > 1e-9 * np.abs(exact).max(initial=0):
        return 0.0
    return float(np.linalg.norm(T * np.sqrt(floors), 2) ** -2)


def checks(scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
    """What the scenario's goal demands, against what the audit found."""
    goal, adversary, model = scenario.goal, scenario.adversary, scenario.model
    result = []
    if isinstance(goal, FloorGoal):
        E, floors = found.errors[adversary.access, adversary.estimator], scenario.levels()
        result += _each("Adversary's error variance on", scenario.private, E.diagonal(), floors, at_least=True)
        if goal.joint and floors.any():
            result.append(Check("Weakest combination, as a share of the floor", joint_share(E, floors), 1.0, True))
    if isinstance(goal, DPGoal):
        bound = allowed_mu(epsilon=goal.epsilon, delta=goal.delta, calibration=goal.calibration)
        result.append(Check("Whitened sensitivity mu", goal.beta * found.sensitivity[goal.protect], bound, False))
    if isinstance(goal, PaperGoal):
        try:
            error = estimator_error(scenario, proposal, found.estimator)
        except NoSolution:
            error = np.full(len(scenario.private), np.inf)
        result += _each("Predictor's error variance on", scenario.private, error, scenario.levels(), at_least=False)
    if isinstance(goal, BudgetGoal | PaperGoal) and goal.performance_variance is not None:
        limits = scenario.performance_limits()
        result += _each("Variance of", model.performance, found.variances.performance, limits, at_least=False)
    return result


def _each(what: str, names: tuple[str, ...], values: Array, bounds: Array, at_least: bool) -> list[Check]:
    return [
        Check(f"{what} {name}", float(value), float(bound), at_least)
        for name, value, bound in zip(names, values, bounds, strict=True)
    ]
