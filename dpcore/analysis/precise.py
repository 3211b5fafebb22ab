"""Riccati and Lyapunov equations in 150 digits, by doubling: for what doubles cannot settle on a small plant.

It starts from the plant's own matrices, and shares no solver and no basis with the rest.
"""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from dpcore.analysis.equations import MAX_SQUARINGS, NoSolution
from dpcore.base.decimals import exact, semidefinite, solve
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant, in_basis, scaled
from dpcore.plant.statespace import Plant
from dpcore.scenario.mechanism import Mechanism, NoisyPlant

# At this size one equation takes several seconds.
MAX_PRECISE_STATES = 72
# A power of a stable matrix that has fallen this far adds nothing to a sum.
FADED = Decimal("1e-45")
# A variance that is this share of the largest is round-off.
CANCELLED = Decimal("1e-80")
# Noise on every state seeds the unstable modes that nothing excites, and noise on every output makes R invertible.
SEED, SENSOR_SEED = Decimal("1e-90"), Decimal("1e-45")


def precise_plant(model: Plant) -> ScaledPlant:
    """The scaled plant without any round-off. Call this, and all that follows, inside `many_digits()`."""
    own = scaled(model)
    x = exact(own.T.diagonal())
    plant = in_basis(model, np.diag(x), np.diag(1 / x), exact(own.input), exact(own.output), exact)
    return replace(plant, Q=plant.Bw @ semidefinite(exact(model.W)) @ plant.Bw.T, V=semidefinite(plant.V))


def noisy_plant(model: Plant, mechanism: Mechanism) -> NoisyPlant:
    """The least-cost noise is often singular, and a variance of -1e-20 on a lasting mode has no steady state."""
    own = mechanism.converted(exact)
    filters = {side: replace(each, W=semidefinite(each.W)) for side, each in own.filters.items()}
    return Mechanism(semidefinite(own.Wp), semidefinite(own.Vp), filters).applied_to(precise_plant(model))


def identity(size: int) -> Array:
    return exact(np.eye(size))


def riccati(A: Array, C: Array, Q: Array, R: Array) -> tuple[Array, Array]:
    """The predictor's error covariance P, and the information Y that the present and later samples hold of the state.

    After k doublings P is the error after 2^k samples from a known state. So a mode on the unit circle that no noise
    reaches gets the error that is its limit, none.
    """
    n = len(A)
    P, Y, F = Q + SEED * identity(n), C.T @ solve(R + SENSOR_SEED * identity(len(R)), C), A
    for _ in range(MAX_SQUARINGS):
        step = solve(identity(n) + P @ Y, np.hstack([F, P]))
        P, Y, F = P + F @ step[:, n:] @ F.T, Y + F.T @ Y @ step[:, :n], F @ step[:, :n]
        if np.abs(F).max() < FADED:
            break
    return (P + P.T) / 2, (Y + Y.T) / 2


def lyapunov(F: Array, Q: Array, squarings: int = MAX_SQUARINGS) -> tuple[Array, float]:
    """X = F X F' + Q, and the size of F's slowest pole, from the decay of its powers. Raises NoSolution if none."""
    X, count = Q, 0
    while np.abs(F).max() >= FADED:
        if count == squarings:
            raise NoSolution
        X, F, count = X + F @ X @ F.T, F @ F, count + 1
    for _ in range(3):
        before, F = np.abs(F).max(), F @ F
    return X, float((np.abs(F).max() / before) ** (Decimal(1) / 2 ** (count + 2))) if before else 0.0
