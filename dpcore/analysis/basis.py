"""The coordinates in which a plant is solved and audited.

Scaling each state suits most plants. In companion form it does not: the powers of the filter's and the regulator's
matrices swell by many orders of magnitude before they fade, and round-off swells with them. In coordinates in which
both Riccati solutions are nearly diagonal, neither swells. Such a plant is taken there with many digits, then rounded.
"""

from contextlib import suppress
from dataclasses import astuple, replace
from decimal import Decimal

import numpy as np

from dpcore.analysis.equations import FAILURES, Kalman, kalman
from dpcore.analysis.precise import MAX_PRECISE_STATES, identity, precise_plant, riccati
from dpcore.base.decimals import exact, ldl, many_digits, solve
from dpcore.base.memo import remembered
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant, in_basis, scaled
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import Cost, Scenario

# Round-off grows with the square of the swell, so this much costs four digits.
MAX_SWELL = 100
# The weight on every state that keeps the coordinates finite where no noise, or no cost, reaches.
EVERYWHERE = Decimal("1e-40")
# The share of the cost that is put on the outputs, so that every lasting mode has some.
ON_OUTPUTS = Decimal("1e-14")
# Round-off gives no gain that fades in this few squarings, and no larger share than this of a sound solution.
QUICK_SQUARINGS, DUE_TO_ROUND_OFF = 10, 1e-8


def conditioned(scenario: Scenario) -> ScaledPlant:
    """The scenario's plant, in coordinates in which doubles keep their digits."""
    return conditioned_plant(scenario.model, scenario.cost)


def cost_weights(plant: ScaledPlant, effort: float | Decimal, state: float | Decimal) -> tuple[Array, Array]:
    """The weights on the scaled state and input that make up J."""
    return plant.Cz.T @ plant.Cz + state * plant.T.T @ plant.T, np.diag(effort * plant.input**2)


@remembered
def conditioned_plant(model: Plant, cost: Cost) -> ScaledPlant:
    plain = scaled(model)
    if len(plain.A) <= MAX_PRECISE_STATES and not _suits_doubles(plain, cost):
        with suppress(ArithmeticError), many_digits():
            return _balanced(model, cost)
    return plain


@remembered
def free_filter(plant: ScaledPlant) -> Kalman | None:
    """The filter without privacy noise, if doubles find one. It may be marginal."""
    with suppress(*FAILURES):
        return kalman(plant.A, plant.C, plant.Q, plant.V)
    return None


@remembered
def free_regulator(plant: ScaledPlant, cost: Cost) -> Kalman | None:
    """The same for the control equation."""
    with suppress(*FAILURES):
        return kalman(plant.A.T, plant.B.T, *cost_weights(plant, cost.effort, cost.state))
    return None


def holds_every_mode(solution: Kalman) -> bool:
    """False if a lasting mode is left on the unit circle, or is moved off it only by the round-off in Q."""
    if len(solution.lyapunov.powers) <= QUICK_SQUARINGS:
        return True
    moved = solution.lyapunov.solve(np.diag(np.finfo(float).eps * solution.Q.diagonal()))
    return not solution.marginal and bool((moved.diagonal() <= DUE_TO_ROUND_OFF * solution.P.diagonal()).all())


def _suits_doubles(plant: ScaledPlant, cost: Cost) -> bool:
    return _swell(free_filter(plant)) <= MAX_SWELL and _swell(free_regulator(plant, cost)) <= MAX_SWELL


def _swell(solution: Kalman | None) -> float:
    """The largest entry of any power of F, with each state measured against its own variance."""
    if solution is None or solution.marginal:
        return np.inf
    variances = np.abs(solution.P.diagonal())
    size = np.sqrt(np.where(variances > 0, variances, np.nan))
    largest = np.abs(solution.lyapunov.powers or [0 * solution.F]).max(axis=0)
    return float(np.nan_to_num(largest * size / size[:, None]).max())


def _balanced(model: Plant, cost: Cost) -> ScaledPlant:
    plant = precise_plant(model)
    everywhere, (Q, R) = (
        EVERYWHERE * identity(len(plant.A)),
        cost_weights(plant, Decimal(cost.effort), Decimal(cost.state)),
    )
    L, d = ldl(riccati(plant.A, plant.C, plant.Q + plant.B @ plant.B.T + everywhere, plant.V)[0])
    size = np.abs(Q).max() or np.abs(R).max() or Decimal(1)
    Q = Q / size + ON_OUTPUTS * plant.C.T @ plant.C / (np.abs(plant.C).max() ** 2 or 1) + everywhere
    T = L * np.sqrt(d)
    U = ldl(T.T @ riccati(plant.A.T, plant.B.T, Q, R / size)[0] @ T)[0]
    T = plant.T @ solve(U, T.T).T
    moved = in_basis(model, T, solve(T, identity(len(T))), plant.input, plant.output, exact)
    return replace(ScaledPlant(*(M.astype(float) for M in astuple(moved))), controller_units=np.ones(len(T)))
