"""Multipliers for the relaxed floor problem, from its semidefinite programme. The relaxation checks them itself."""

from __future__ import annotations

import warnings
from contextlib import suppress
from itertools import product

import numpy as np

from dpcore.analysis.basis import conditioned
from dpcore.analysis.equations import FAILURES, NoSolution
from dpcore.analysis.relaxation import Multipliers, Relaxation, relax
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Mechanism

TIME_LIMIT = 60.0
# Up to this size a solve takes about a second at most, so there is time for several.
RETRY_STATES = 20
ROOMS = (0.0, 1e-9, 1e-7, 1e-5)
# The share of the solver's claim that is worth no further solve.
KEPT = 0.995
# The share of a design's largest input noise that every input gets when scales are chosen.
SPREAD = 0.01
# What the solver leaves infeasible is repaired at the bound's expense, so it is asked for all the digits it can give.
TOLERANCES = dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel"), 1e-11)


def best_bound(scenario: Scenario, joint: bool, noise: Mechanism) -> tuple[float, float]:
    """The most that is proved, and what is proved with no multipliers. `noise` is that of a design.

    If repairs cost much of what the solver claims, it is given other scales, and then asked to leave more room.
    """
    problems = []
    for each in (_spread_out(scenario, noise), noise):
        with suppress(*FAILURES):
            problems.append(relax(scenario, joint, each))
    if not problems:
        raise NoSolution
    spare = len(scenario.model.states) <= RETRY_STATES
    best = free = problems[0].proved(None)
    for room, problem in product(ROOMS, problems):
        found = best_multipliers(problem, room)
        best = max(best, problem.proved(found))
        if not spare or (found and KEPT * best <= problem.claimed(found) <= best / KEPT):
            break
    return best, free


def _spread_out(scenario: Scenario, noise: Mechanism) -> Mechanism:
    """With some more on every input, so that no direction of the state is left without a scale."""
    units = conditioned(scenario).input ** 2
    return Mechanism(noise.Wp + SPREAD * max((noise.Wp.diagonal() / units).max(), 1.0) * np.diag(units), noise.Vp)


def best_multipliers(problem: Relaxation, room: float = 0.0) -> Multipliers | None:
    """Whatever the solver holds when it stops, whatever its status; None if it holds nothing.

    A reward of `room` on the size of the unknowns keeps the multipliers that far inside their constraints.
    """
    import cvxpy as cp

    (n, m), limited = problem.B.shape, np.isfinite(problem.input_limits)
    D = cp.Variable((n, n), PSD=True)
    Wp = cp.Variable((m, m), PSD=True) if problem.correlated else cp.diag(cp.Variable(m, nonneg=True))
    noise = problem.B @ Wp @ problem.B.T
    rise = problem.A @ D @ problem.A.T + noise
    corner = np.eye(len(problem.G), n)
    moved, pushed = problem.G @ problem.A, problem.G @ problem.B
    learning = problem.learnt + moved @ D @ moved.T + pushed @ Wp @ pushed.T - corner @ D @ corner.T >> 0
    excess = problem.H @ (rise if problem.predicted else D) @ problem.H.T - problem.shortfall
    floor = excess >> 0 if problem.joint else cp.diag(excess) >= 0
    limits = [Wp[i, i] <= problem.input_limits[i] for i in np.flatnonzero(limited)]
    cost = cp.sum(cp.multiply(problem.X, noise) + cp.multiply(problem.Theta, rise)) - room * (
        cp.trace(D) + cp.trace(Wp)
    )
    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.simplefilter("ignore")
        cp.Problem(cp.Minimize(cost), [learning, floor, *limits]).solve(
            solver=cp.CLARABEL, time_limit=TIME_LIMIT, accept_unknown=True, **TOLERANCES
        )
    if any(constraint.dual_value is None for constraint in (learning, floor, *limits)):
        return None
    prices = np.zeros(m)
    prices[limited] = [constraint.dual_value for constraint in limits]
    on_floor = np.atleast_2d(floor.dual_value) if problem.joint else np.diag(np.ravel(floor.dual_value))
    return Multipliers(np.atleast_2d(learning.dual_value), on_floor, prices)
