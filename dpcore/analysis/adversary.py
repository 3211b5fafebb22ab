"""What the best adversary learns: its error covariances, and how far a secret moves what it hears."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from dpcore.analysis.equations import Kalman, kalman, root, symmetric, whitener
from dpcore.analysis.frequency import peak_gain
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.goal import Access
from dpcore.scenario.mechanism import NoisyPlant


@lru_cache(maxsize=16)
def free_filter(plant: ScaledPlant) -> Kalman:
    """The Kalman filter of the plant without privacy noise."""
    return kalman(plant.A, plant.C, plant.Q, plant.V)


def adversary_filter(noisy: NoisyPlant, access: Access) -> Kalman:
    """The Kalman filter of someone who knows u but not the privacy noise."""
    C, R = noisy.heard[access]
    return kalman(noisy.A, C, noisy.Q, R, free_filter(noisy.plant))


def resolution(best: Kalman, private: list[int]) -> Array:
    """For each scaled private state, the error variance below which the figure is round-off, and counts as zero."""
    return 1e-15 * np.abs(best.P.diagonal()[private]) + 1e-24


def future_information(C: Array, best: Kalman) -> Array:
    """N = F' N F + C' S^-1 C: the information that the present and all later samples hold about the present error."""
    return best.lyapunov.adjoint(C.T @ best.S_inverse @ C)


def error_covariance(best: Kalman, C: Array, estimator: str, private: list[int]) -> tuple[Array, Array]:
    """The error covariance E of the private states, and the rows g for which dE = g dP g' at fixed Q and R.

    predictor P,   filter P - K S K' (in Joseph's form, which cannot turn negative),   smoother P - P N P
    """
    g = np.eye(len(best.P))[private]
    if estimator == "predictor":
        return best.P[private][:, private], g
    if estimator == "filter":
        K = best.K[private]
        g = g - K.dot(C)
        return symmetric(g.dot(best.P).dot(g.T) + K.dot(best.R).dot(K.T)), g
    P, N = best.P[private], future_information(C, best)
    slope = g - P @ N
    E = symmetric(slope @ P.T)
    round_off = 1e-16 * (np.abs(P) @ np.sqrt(np.abs(N.diagonal()))) ** 2
    return (E, slope) if (round_off < 1e-11 * E.diagonal()).all() else _smoother_by_factors(best, C, private)


def _smoother_by_factors(best: Kalman, C: Array, private: list[int]) -> tuple[Array, Array]:
    """P - P N P as a sum of squares: the part of the error that is due to the past, and the part due to later noise.

    Where the future removes nearly all of the error the plain difference is mostly round-off, and could claim privacy
    that is not there.
    """
    T, P = whitener(best.S)[0], best.P[:, private]
    U = best.lyapunov.adjoint_factor(T @ C)
    g, UF = np.eye(len(P))[private] - (U @ P).T @ U, U @ best.F
    heard = root(best.R)
    later = np.vstack([(T @ heard).T @ (T @ C) - (U @ best.L @ heard).T @ UF, (U @ root(best.Q)).T @ UF])
    factor = np.vstack([root(best.P).T @ g.T, best.lyapunov.adjoint_factor(later) @ P])
    return factor.T @ factor, g


def state_sensitivity(plant: ScaledPlant, R: Array) -> float:
    """mu / beta = ||R^(-1/2) C|| for the state as the secret; infinite if part of it is heard without noise."""
    T, silent = whitener(R)
    if np.abs(silent @ plant.C).max(initial=0) > 1e-7 * np.abs(silent).max(initial=0):
        return np.inf
    return float(np.linalg.norm(T @ plant.C / plant.state, 2)) if len(T) else 0.0


def disturbance_sensitivity(plant: ScaledPlant, best: Kalman) -> tuple[float, float]:
    """mu / beta = ||S^(-1/2) C (zI - F)^-1 Bw||_inf for the disturbance as the secret, and the peak's frequency."""
    T, silent = whitener(best.S)
    if len(silent):
        leak, frequency = peak_gain(best.F, plant.Bw, silent @ plant.C)
        if leak > 1e-7 * np.abs(silent).max() * np.abs(plant.Bw).max():
            return np.inf, frequency
    return peak_gain(best.F, plant.Bw, T @ plant.C)
