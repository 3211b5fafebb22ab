"""Discrete Lyapunov and Riccati equations, by repeated squaring and Newton's method.

Both use matrix products only, so their accuracy does not depend on the units of the states.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack, solve_discrete_are
from scipy.linalg.blas import dgemm

from dpcore.base.values import Array

# 2^44 steps of decay: a pole closer than about 1e-12 to the unit circle counts as on it.
MAX_SQUARINGS = 44
# More squarings than this mean a pole within about 1e-6 of the unit circle.
MARGINAL_SQUARINGS = 25
MAX_NEWTON_STEPS = 100
# Newton's method has reached round-off if a step this small is no smaller than the one before.
STALLED = 1e-5
# The largest residual, against the solution, with which a Riccati equation counts as solved.
RESIDUAL = 1e-9
# A correlation matrix is singular along an eigenvalue below this.
SINGULAR = 1e-13
# The share of a Lyapunov sum that may be left out.
NEGLIGIBLE = 1e-18


class NoSolution(ArithmeticError):
    """The equation has no stable solution within floating point. Callers turn this into a message."""


FAILURES = (ArithmeticError, np.linalg.LinAlgError)


class Lyapunov:
    """Solves X = F X F' + Q and its adjoint for a stable F, from the powers F, F^2, F^4, ...

    A search can neglect more than an audit. Then the high powers of a large F, in which only a few slow modes are left,
    count as U V with thin U and V, and the rest of the sum is a small equation in V U.
    """

    def __init__(self, F: Array, neglect: float = NEGLIGIBLE) -> None:
        self.powers: list[Array] = []
        self.tail: tuple[Array, Array, Lyapunov] | None = None
        thin = len(F) >= 54 and neglect > 1e-8
        for count in range(MAX_SQUARINGS):
            size = np.vdot(F, F)
            if size < neglect:
                return
            if not size < 1e100:
                break
            if thin and count >= 7 and (factors := thin_factors(F, 10 * neglect)):
                U, V = factors
                self.tail = U, V, Lyapunov(V.dot(U), neglect)
                return
            self.powers.append(F)
            F = F.dot(F)
        raise NoSolution

    def solve(self, Q: Array) -> Array:
        """X = F X F' + Q, for one matrix or a stack of them."""
        X = _summed(self.powers, Q, adjoint=False)
        if self.tail:
            U, V, slow = self.tail
            X += U @ slow.solve(V @ X @ V.T) @ U.T
        return X

    def adjoint(self, M: Array) -> Array:
        """X = F' X F + M, for one matrix or a stack of them."""
        X = _summed(self.powers, M, adjoint=True)
        if self.tail:
            U, V, slow = self.tail
            X += V.T @ slow.adjoint(U.T @ X @ U) @ V
        return X

    def adjoint_factor(self, Z: Array) -> Array:
        """A factor X = Z' Z of the adjoint's solution, from a factor of M. It keeps twice as many digits as X does."""
        for F in self.powers:
            Z = np.asarray(np.linalg.qr(np.vstack([Z, Z @ F]), mode="r"))
        if self.tail:
            U, V, slow = self.tail
            Z = np.vstack([Z, slow.adjoint_factor(Z @ U) @ V])
        return Z


def thin_factors(F: Array, error: float) -> tuple[Array, Array] | None:
    """U and V with a sixth of F's columns and rows, if their product is F to within this error."""
    U = np.linalg.qr(F.dot(_probes(len(F)).astype(F.dtype)))[0]
    V = U.T.dot(F)
    return (U, V) if np.linalg.norm(F - U.dot(V)) < error else None


@lru_cache(maxsize=4)
def _probes(states: int) -> Array:
    """Fixed random directions. Their images span a matrix of low rank (Halko, Martinsson and Tropp, 2011)."""
    return np.random.default_rng(0).standard_normal((states, states // 6))


def _summed(powers: list[Array], X: Array, adjoint: bool) -> Array:
    """X += F X F' for each power, or with F' for F. Small plants spend most of their time here, so BLAS adds in place.

    BLAS takes its matrices by columns, so it sees every array transposed. The layers of a stack lie side by side.
    """
    n, plain = X.shape[-1], not adjoint
    if X.ndim == 2:
        X = X.T.astype(float, order="F")
        for F in powers:
            X = dgemm(1.0, F.T, dgemm(1.0, X, F.T, 0.0, None, False, adjoint), 1.0, X, plain, False, True)
        return X.T
    X = X.swapaxes(0, 1).astype(float, order="C").reshape(-1, n).T
    for F in powers:
        half = dgemm(1.0, X.reshape(-1, n, order="F"), F.T, 0.0, None, False, adjoint)
        X = dgemm(1.0, F.T, half.reshape(n, -1, order="F"), 1.0, X, plain, False, True)
    return np.ascontiguousarray(X.T.reshape(n, -1, n).swapaxes(0, 1))


def symmetric(M: Array) -> Array:
    return (M + M.mT) / 2


def spectrum(M: Array) -> tuple[Array, Array]:
    """numpy.linalg.eigh for one real matrix, without the checks that take most of its time on a small one."""
    values, vectors, failed = lapack.dsyevd(M)
    if failed:
        raise NoSolution
    return values, vectors


def root(M: Array) -> Array:
    """A square factor with root root' = M, for a positive semidefinite M in any units."""
    size = np.sqrt(np.maximum(np.diag(M), 0))
    safe = np.where(size > 0, size, 1.0)
    values, vectors = np.linalg.eigh(M / np.outer(safe, safe))
    return size[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def whitener(S: Array) -> tuple[Array, Array]:
    """T with T S T' = I on the range of the covariance S, and the rows along which S has no variance at all."""
    factor, failed = lapack.dpotrf(S, lower=True)
    if not failed and min((factor.diagonal() ** 2 / S.diagonal()).tolist()) > SINGULAR:
        return lapack.dtrtri(factor, lower=True)[0], S[:0]
    if not np.isfinite(S).all():
        raise NoSolution
    size = np.sqrt(np.where(S.diagonal() > 0, S.diagonal(), 1.0))
    values, vectors = np.linalg.eigh(S / np.outer(size, size))
    directions, kept = vectors.T / size, values > SINGULAR
    return directions[kept] / np.sqrt(values[kept])[:, None], directions[~kept]


@dataclass(frozen=True)
class Kalman:
    """P = A P A' + Q - A P C' S^-1 C P A', with S = C P C' + R, K = P C' S^-1, L = A K and F = A - L C."""

    Q: Array
    R: Array
    P: Array
    S: Array
    S_inverse: Array
    K: Array
    L: Array
    F: Array
    lyapunov: Lyapunov

    @property
    def marginal(self) -> bool:
        """Whether F keeps a pole on the unit circle, or all but."""
        return len(self.lyapunov.powers) > MARGINAL_SQUARINGS


def kalman(A: Array, C: Array, Q: Array, R: Array, near: Kalman | None = None, tolerance: float = 1e-9) -> Kalman:
    """The stabilising solution of the filter Riccati equation; with A', B' for A, C, that of the control equation.

    Newton's method (Hewer, 1971) converges from any stabilising gain, also for a singular R, so `near` may be the
    solution for any other Q and R. Where noise never reaches a mode on the unit circle there is no stabilising
    solution, and the result approaches the limit of those that are. SciPy takes over if the iteration fails,
    as it may where Q is indefinite.
    """
    with suppress(NoSolution, np.linalg.LinAlgError):
        return _newton(A, C, Q, R, near or _first_gain(A, C, Q, R), tolerance)
    try:
        P = solve_discrete_are(A.T, C.T, symmetric(Q), symmetric(R))
        S = C @ P @ C.T + R
        K = np.linalg.solve(S, C @ P).T
        return Kalman(Q, R, P, S, np.linalg.inv(S), K, A @ K, A - A @ K @ C, Lyapunov(A - A @ K @ C))
    except (ValueError, np.linalg.LinAlgError):
        raise NoSolution from None


def _gains(A: Array, C: Array, Q: Array, R: Array, P: Array, neglect: float = NEGLIGIBLE) -> Kalman:
    PC = P.dot(C.T)
    S = C.dot(PC) + R
    T, _ = whitener(S)
    S_inverse = T.T.dot(T)
    K = PC.dot(T.T).dot(T)
    L = A.dot(K)
    F = A - L.dot(C)
    return Kalman(Q, R, P, S, S_inverse, K, L, F, Lyapunov(F, neglect))


def _newton(A: Array, C: Array, Q: Array, R: Array, last: Kalman, tolerance: float) -> Kalman:
    previous, neglect = np.inf, max(1e-2 * tolerance**2, NEGLIGIBLE)
    for step in range(MAX_NEWTON_STEPS):
        P = symmetric(last.lyapunov.solve(Q + last.L.dot(R).dot(last.L.T)))
        change = relative_change(P.diagonal(), last.P.diagonal()) if step else np.inf
        try:
            last = _gains(A, C, Q, R, P, neglect)
        except NoSolution:
            # A perfect or a marginal filter leaves part of the gain undetermined: keep the one that attains P.
            return _with_gain_kept(A, C, Q, R, P, last)
        if change <= tolerance or previous <= change < STALLED:
            return last
        previous = change
    return _with_gain_kept(A, C, Q, R, last.P, last)


def relative_change(new: Array, old: Array) -> float:
    size = np.abs(new)
    return float((np.abs(new - old) / (size + (1e-14 * size.max() + 1e-200))).max())


def _with_gain_kept(A: Array, C: Array, Q: Array, R: Array, P: Array, last: Kalman) -> Kalman:
    S = C @ P @ C.T + R
    T, _ = whitener(S)
    K = P @ C.T @ T.T @ T
    residual = A @ (P - K @ S @ K.T) @ A.T + Q - P
    if not np.abs(residual).max() <= RESIDUAL * np.abs(P).max():
        raise NoSolution
    return Kalman(Q, R, P, S, T.T @ T, K, last.L, last.F, last.lyapunov)


def _first_gain(A: Array, C: Array, Q: Array, R: Array) -> Kalman:
    """A stabilising gain, by structured doubling on a copy of the problem with a little noise added everywhere."""
    n = len(A)
    size = max(np.abs(Q).max(), np.abs(R).max() / (np.abs(C).max() ** 2 or 1.0)) or 1.0
    P = Q + 1e-6 * size * np.eye(n)
    R = R + 1e-6 * size * np.diag(np.where(C.any(axis=1), (C**2).sum(axis=1), 1.0))
    F, G = A, C.T @ np.linalg.solve(R, C)
    for _ in range(MAX_SQUARINGS):
        step = np.linalg.solve(np.eye(n) + P @ G, np.hstack([F, P]))
        P, G, F = P + F @ step[:, n:] @ F.T, G + F.T @ G @ step[:, :n], F @ step[:, :n]
        if not 1e-12 < np.vdot(F, F) < 1e100:
            break
    return _gains(A, C, Q, R, symmetric(P))


def spectral_radius(A: Array) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())
