"""Gains that make a loop stable where the optimum leaves a pole on the unit circle."""

from contextlib import suppress

import numpy as np

from dpcore.analysis.equations import FAILURES, Kalman, NoSolution, kalman
from dpcore.base.values import Array

# How much more than its unattainable least a stable loop may cost, for each of its two gains.
NEAR_LIMIT = 3e-4
# Round-off cannot unsettle a gain that fades in this many squarings: its poles are about 1e-4 inside the circle.
FIRM_SQUARINGS = 18
# More squarings than this mean a pole within about 1e-9 of the unit circle, which counts as on it.
SLOWEST_SQUARINGS = 35


def stabilising(
    A: Array,
    C: Array,
    Q: Array,
    R: Array,
    more: Array,
    weight: Array,
    near: Kalman | None = None,
    slack: float | None = None,
) -> Kalman:
    """A Riccati solution with a real stability margin.

    If Q leaves a mode on the unit circle alone, the optimum does too, and is only the limit of stabilising solutions.
    Then Q gains the largest of some multiples of `more` that keeps tr(weight P) within NEAR_LIMIT of that limit.
    An optimum that is merely slow gains no margin from so little, and is returned as it is. A `slack` takes the place
    of NEAR_LIMIT, and is spent on margin even if the optimum has some.
    """
    found = None
    with suppress(*FAILURES):
        solved = near is not None and np.array_equal(near.Q, Q) and np.array_equal(near.R, R)
        found = near if near and solved and np.array_equal(near.F, A - near.L.dot(C)) else kalman(A, C, Q, R, near)
        if not (found.marginal or slack):
            return found
    slack = slack or NEAR_LIMIT
    size = max(np.abs(Q).max(), np.abs(R).max() / (np.abs(C).max() ** 2 or 1.0)) or 1.0
    more = size * (more / (np.abs(more).max() or 1.0) + 1e-12 * np.eye(len(A)))
    least = 0.0 if found is None else np.vdot(weight, found.P)
    rungs: list[Kalman] = []
    for share in 1e-2 ** np.arange(20):
        start = rungs[-1] if rungs else near
        try:
            rung = kalman(A, C, Q + share * more, R + 1e-12 * share * size * np.eye(len(R)), start)
        except FAILURES:
            continue
        if rungs and _squarings(rung) > max(SLOWEST_SQUARINGS, _squarings(rungs[-1])):
            break
        rungs.append(rung)
        value = np.vdot(weight, rung.P)
        # If the limit costs nothing, no share comes within any slack of it, and a margin is worth more than digits.
        if value <= (1 + slack) * least or (rung.marginal and least <= 1e-6 * value and not _resolved(found)):
            break
    if found is not None and (not rungs or _squarings(rungs[-1]) >= _squarings(found)):
        return found
    if not rungs:
        raise NoSolution
    # Where the limit is not known, or too slow to be approached, the last rung stands in for it.
    value = np.vdot(weight, rungs[-1].P)
    enough = (1 + slack) * (least if value <= (1 + slack) * least else value)
    return next((rung for rung in rungs if np.vdot(weight, rung.P) <= enough), rungs[-1])


def _squarings(solution: Kalman) -> int:
    return len(solution.lyapunov.powers)


def _resolved(solution: Kalman | None) -> bool:
    return solution is not None and _squarings(solution) <= SLOWEST_SQUARINGS
