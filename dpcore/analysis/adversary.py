"""What the best adversary learns: its error covariances, and how far a secret moves what it hears."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from dpcore.analysis.basis import free_filter, holds_every_mode
from dpcore.analysis.equations import FAILURES, Kalman, Lyapunov, NoSolution, kalman, root, symmetric, whitener
from dpcore.analysis.frequency import peak_gain
from dpcore.analysis.stabilising import stabilising
from dpcore.base.memo import remembered
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.goal import Access
from dpcore.scenario.mechanism import NoisyPlant

# The input noise of a reference filter that needs some, against the plant's own.
REFERENCE_NOISE = 1e-3
# The shares of that noise that are tried in turn, where doubles find no filter without any.
FAINT = (1e-10, 1e-8, 1e-6)
# P - P N P is used as it stands while its terms are within this factor of it, which costs five digits.
MAX_CANCELLATION = 1e5
# A secret is heard without noise if this share of it lies along an output that has none.
LEAK = 1e-7


@remembered
def reference_filter(plant: ScaledPlant) -> Kalman:
    """The Kalman filter without privacy noise: a yardstick, and a start for others, so it is always stable.

    Where a lasting mode has no noise of its own, the inputs get a little.
    """
    if (free := free_filter(plant)) and holds_every_mode(free):
        return free
    inputs = plant.B @ plant.B.T
    return stabilising(plant.A, plant.C, plant.Q + REFERENCE_NOISE * inputs, plant.V, inputs, plant.C.T @ plant.C)


def search_filter(plant: ScaledPlant, Q: Array, R: Array, near: Kalman, tolerance: float) -> Kalman:
    """For a search, never for an audit. Where a lasting mode needs input noise, the faintest stands in for none."""
    try:
        return kalman(plant.A, plant.C, Q, R, near, tolerance)
    except FAILURES:
        stir = reference_filter(plant).Q - plant.Q
        for share in FAINT if stir.any() and np.array_equal(Q, plant.Q) else ():
            with suppress(*FAILURES):
                return kalman(plant.A, plant.C, Q + share * stir, R, near, tolerance)
        raise


def adversary_filter(noisy: NoisyPlant, access: Access, near: Kalman | None = None) -> Kalman:
    """The Kalman filter of someone who knows u and the noise's filters, but not the noise."""
    C, R = noisy.heard[access]
    free = reference_filter(noisy.plant)
    if np.array_equal(noisy.Q, free.Q) and np.array_equal(R, free.R):
        return free
    return kalman(noisy.A, C, noisy.Q, R, near or padded(free, noisy.A, C))


def with_gain(noisy: NoisyPlant, access: Access, L: Array) -> Kalman | None:
    """A start with this gain, if it is stabilising. Newton's method reaches the same filter from any such start."""
    with suppress(NoSolution):
        F = noisy.A - L.dot(noisy.heard[access][0])
        return replace(reference_filter(noisy.plant), P=np.zeros_like(F), L=L, F=F, lyapunov=Lyapunov(F))
    return None


def padded(start: Kalman, A: Array, C: Array) -> Kalman:
    """A plant's filter as a start for the plant with stable noise filters, whose states it leaves uncorrected."""
    if len(A) == len(start.P):
        return start
    more = (0, len(A) - len(start.P))
    L, K = (np.pad(gain, (more, (0, 0))) for gain in (start.L, start.K))
    Q, P = (np.pad(M, more) for M in (start.Q, start.P))
    return replace(start, Q=Q, P=P, K=K, L=L, F=A - L @ C, lyapunov=Lyapunov(A - L @ C))


def future_information(C: Array, best: Kalman) -> Array:
    """N = F' N F + C' S^-1 C: the information that the present and all later samples hold about the present error."""
    return best.lyapunov.adjoint(C.T @ best.S_inverse @ C)


def error_covariance(best: Kalman, C: Array, estimator: str, H: Array) -> tuple[Array, Array]:
    """The error covariance E of H x, and the rows g for which dE = g dP g' at fixed Q and R.

    predictor P,   filter P - K S K' (in Joseph's form, which cannot turn negative),   smoother P - P N P
    """
    P = H.dot(best.P)
    if estimator == "predictor":
        return symmetric(P.dot(H.T)), H
    if estimator == "filter":
        K = H.dot(best.K)
        g = H - K.dot(C)
        return symmetric(g.dot(best.P).dot(g.T) + K.dot(best.R).dot(K.T)), g
    N = future_information(C, best)
    g = H - P @ N
    E = symmetric(g @ P.T)
    terms = (np.abs(P) @ np.sqrt(np.abs(N.diagonal()))) ** 2
    return (E, g) if (terms < MAX_CANCELLATION * E.diagonal()).all() else _smoother_by_factors(best, C, H)


def _smoother_by_factors(best: Kalman, C: Array, H: Array) -> tuple[Array, Array]:
    """P - P N P as a sum of squares: the part of the error that is due to the past, and the part due to later noise.

    Where the future removes nearly all of the error the plain difference is mostly round-off, and could claim privacy
    that is not there.
    """
    T, P = whitener(best.S)[0], best.P @ H.T
    U = best.lyapunov.adjoint_factor(T @ C)
    g, UF = H - (U @ P).T @ U, U @ best.F
    heard = root(best.R)
    later = np.vstack([(T @ heard).T @ (T @ C) - (U @ best.L @ heard).T @ UF, (U @ root(best.Q)).T @ UF])
    factor = np.vstack([root(best.P).T @ g.T, best.lyapunov.adjoint_factor(later) @ P])
    return factor.T @ factor, g


def state_sensitivity(C: Array, R: Array) -> float:
    """mu / beta = ||R^(-1/2) C|| for the state as the secret; infinite if part of it is heard without noise."""
    T, silent = whitener(R)
    if (np.abs(silent @ C) > LEAK * np.abs(silent).max(initial=0) * np.abs(C).max(axis=0)).any():
        return np.inf
    return float(np.linalg.norm(T @ C, 2)) if len(T) else 0.0


def disturbance_sensitivity(Bw: Array, C: Array, best: Kalman) -> tuple[float, float]:
    """mu / beta = ||S^(-1/2) C (zI - F)^-1 Bw||_inf for the disturbance as the secret, and the peak's frequency."""
    T, silent = whitener(best.S)
    if len(silent):
        leak, frequency = peak_gain(best.F, Bw, silent @ C)
        if leak > LEAK * np.abs(silent).max() * np.abs(Bw).max():
            return np.inf, frequency
    return peak_gain(best.F, Bw, T @ C)
