"""Frequency responses and the H-infinity norm of a stable discrete system."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals, lapack

from dpcore.base.values import Array

TOLERANCE = 1e-8
# A pencil of this size is inverted at a point where plants seldom have poles, if that costs under five digits.
SHIFTED_SIZE, SHIFT, WELL_CONDITIONED = 80, -0.7, 1e-5


def resolvent(A: Array, C: Array, frequencies: Array) -> NDArray[np.complex128]:
    """C (zI - A)^-1 at z = e^(j frequency), one matrix per frequency in radians per sample."""
    identity = np.eye(len(A))
    batches = -(-len(frequencies) * A.size // 500_000)
    return np.concatenate(
        [
            np.linalg.solve(np.exp(1j * batch)[:, None, None] * identity - A.T, C.T[None]).mT
            for batch in (np.array_split(frequencies, batches) if batches > 1 else [frequencies])
        ]
    )


def gains(A: Array, B: Array, C: Array, frequencies: Array) -> Array:
    """The largest singular value of C (zI - A)^-1 B at each frequency."""
    return np.linalg.svd(resolvent(A, C, frequencies) @ B, compute_uv=False)[:, 0]


def pole_frequencies(A: Array, count: int) -> Array:
    """Where the `count` least damped poles resonate, and the two ends of the band."""
    poles = np.linalg.eigvals(A)
    poles = poles[poles.imag > 0]
    return np.unique([0.0, np.pi, *np.angle(poles[np.argsort(-np.abs(poles))[:count]])])


def peak_gain(A: Array, B: Array, C: Array) -> tuple[float, float]:
    """An upper bound on ||C (zI - A)^-1 B||_inf, tight to 1e-8, and the frequency that attains it.

    The level-set method of Boyd, Balakrishnan, Bruinsma and Steinbuch: a pencil's eigenvalues on the unit circle are
    the frequencies at which the gain crosses a level, so no peak can be missed, however narrow.
    """
    if not (B.any() and C.any()):
        return 0.0, 0.0
    n, size_B, size_C = len(A), np.abs(B).max(), np.abs(C).max()
    B, C = B / size_B, C / size_C
    gain, peak = 0.0, 0.0
    frequencies = np.append(pole_frequencies(A, 8), 1.0)
    for _ in range(50):
        found = gains(A, B, C, frequencies)
        if found.max() <= gain * (1 + TOLERANCE):
            break
        gain, peak = float(found.max()), float(frequencies[found.argmax()])
        level, left, right = gain * (1 + TOLERANCE), np.eye(2 * n), np.eye(2 * n)
        left[:n, :n], left[:n, n:], right[n:, :n], right[n:, n:] = A, B @ B.T / level, C.T @ C / level, A.T
        alpha, beta = _eigenvalues(left, right)
        # Counting a near miss as a crossing costs one evaluation; dropping a true one could hide the peak.
        near = np.abs(np.abs(alpha) - np.abs(beta)) <= 1e-3 * np.abs(beta)
        crossings = np.unique(np.abs(np.angle(alpha[near] * beta[near].conj())).round(14))
        if len(crossings) == 0:
            break
        edges = np.concatenate([[0.0], crossings, [np.pi]])
        frequencies = (edges[1:] + edges[:-1]) / 2
    return float(gain * (1 + TOLERANCE) * size_B * size_C), peak


def _eigenvalues(left: Array, right: Array) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """The pencil's eigenvalues alpha / beta. Shifted and inverted, a large one takes a quarter of the time."""
    if len(left) >= SHIFTED_SIZE:
        shifted = left - SHIFT * right
        factors, pivots, failed = lapack.dgetrf(shifted)
        if not failed and lapack.dgecon(factors, np.linalg.norm(shifted, 1))[0] > WELL_CONDITIONED:
            beta = np.linalg.eigvals(lapack.dgetrs(factors, pivots, right)[0]).astype(complex)
            return 1 + SHIFT * beta, beta
    return tuple(eigvals(left, right, homogeneous_eigvals=True, check_finite=False))
