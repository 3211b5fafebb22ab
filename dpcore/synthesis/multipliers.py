"""Multipliers for the relaxed floor problem, from its semidefinite programme. The relaxation checks them itself."""

from __future__ import annotations

import warnings
from contextlib import suppress

import numpy as np

from dpcore.analysis.relaxation import Multipliers, Relaxation

TIME_LIMIT = 60.0
# What the solver leaves infeasible is repaired at the bound's expense, so it is asked for all the digits it can give.
TOLERANCES = dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel"), 1e-11)


def best_multipliers(problem: Relaxation) -> Multipliers | None:
    """Whatever the solver holds when it stops, whatever its status; None if it holds nothing."""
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
    cost = cp.sum(cp.multiply(problem.X, noise) + cp.multiply(problem.Theta, rise))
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
