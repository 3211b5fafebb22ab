"""Riccati solutions for a search on a large plant, where matrix products take all the time.

Each step forms the equation's residual in doubles, and solves for the correction roughly: in single precision, with
the sum cut short, and with the powers of an earlier F while that is near. So the errors are shares of a correction.
The audit uses none of this.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dpcore.analysis.equations import Kalman, Lyapunov, NoSolution, relative_change, symmetric, thin_factors, whitener
from dpcore.base.values import Array

# It pays from this many states.
ROUGH_STATES = 54
# The size of a power of F, or of its part outside a few slow modes, that is left out of a sum.
LEFT_OUT = 0.1
# The powers are made anew when P has changed by this share.
STALE = 0.1
# Slow modes are first looked for after this many squarings.
FEWEST_SQUARINGS = 5
# Single precision does not do for a filter that is slower than this, or whose powers swell more.
MAX_SQUARINGS, MAX_SWELL = 14, 1e3
MAX_STEPS = 12
# Added to every entry, it keeps products clear of subnormal numbers, on which some processors are very slow.
FLOOR = np.float32(1e-12)


def _single(M: Array) -> Array:
    return M.astype(np.float32) + FLOOR


class Powers:
    """F, F^2, F^4, ... A high power in which only slow modes are left counts as U V, with thin U and V."""

    def __init__(self, F: Array) -> None:
        self.powers: list[Array] = []
        self.tail: tuple[Array, Array, Lyapunov] | None = None
        F = _single(F)
        for count in range(MAX_SQUARINGS):
            if (size := np.linalg.norm(F)) < LEFT_OUT:
                return
            if not size < MAX_SWELL:
                break
            if count >= FEWEST_SQUARINGS and (factors := thin_factors(F, LEFT_OUT)):
                U, V = factors
                self.tail = U, V, Lyapunov((V @ U).astype(float), LEFT_OUT**4)
                return
            self.powers.append(F)
            F = F @ F + FLOOR
        raise NoSolution

    def summed(self, M: Array, adjoint: bool) -> Array:
        """About the X with X = F X F' + M, or with F' for F."""
        size = np.abs(M).max() or 1.0
        X = _single(M / size)
        for F in self.powers:
            X += F.T @ X @ F if adjoint else F @ X @ F.T
        if self.tail:
            U, V, slow = self.tail
            into, out, solve = (U.T, V.T, slow.adjoint) if adjoint else (V, U, slow.solve)
            X += out @ _single(solve(into @ X @ into.T)) @ out.T
        return size * X.astype(float)


class RoughLyapunov(Lyapunov):
    """For gradients. `drift` is how far P has moved since the powers were made, and `last` the latest adjoint."""

    def __init__(self, F: Array, rough: Powers, drift: float = 0.0, last: Array | None = None) -> None:
        self.F, self.rough, self.drift, self.last, self.powers = F, rough, drift, last, rough.powers

    def solve(self, Q: Array) -> Array:
        X = self.rough.summed(Q, adjoint=False)
        return X + self.rough.summed(self.F @ X @ self.F.T + Q - X, adjoint=False)

    def adjoint(self, M: Array) -> Array:
        """It corrects the last one, since the weight M changes little from one step of a search to the next."""
        X = self.rough.summed(M, adjoint=True) if self.last is None or self.last.shape != M.shape else self.last
        self.last = X + self.rough.summed(self.F.T @ X @ self.F + M - X, adjoint=True)
        return self.last


def rough_kalman(A: Array, C: Array, Q: Array, R: Array, near: Kalman, tolerance: float) -> Kalman:
    """`kalman` from a solution nearby. Raises NoSolution where single precision does not suffice."""
    earlier = near.lyapunov if isinstance(near.lyapunov, RoughLyapunov) else RoughLyapunov(near.F, Powers(near.F))
    P, L, F, rough, drift = near.P, near.L, near.F, earlier.rough, earlier.drift
    for step in range(MAX_STEPS):
        residual = F @ P @ F.T + Q + L @ R @ L.T - P if step else Q - near.Q + L @ (R - near.R) @ L.T
        before, P = P, symmetric(P + rough.summed(residual, adjoint=False))
        PC = P @ C.T
        T, silent = whitener(S := C @ PC + R)
        if len(silent):
            break
        K = PC @ (S_inverse := T.T @ T)
        F = A - (L := A @ K) @ C
        drift += (change := relative_change(P.diagonal(), before.diagonal()))
        # After the first step the powers are always made anew, which also shows that the filter is stable.
        if drift > STALE or not step:
            rough, drift = Powers(F), 0.0
        if step and change <= tolerance:
            return Kalman(Q, R, P, S, S_inverse, K, L, F, RoughLyapunov(F, rough, drift, earlier.last))
    raise NoSolution


def in_doubles(solution: Kalman) -> Kalman:
    """Any solution as a start for `kalman`."""
    rough = isinstance(solution.lyapunov, RoughLyapunov)
    return replace(solution, lyapunov=Lyapunov(solution.F)) if rough else solution
