"""Many plants as stacks of matrices, and their equations solved for all at once.

On small plants a call into NumPy costs more than its arithmetic, so a stack is several times as fast as a loop. Only
the search uses these: the audit builds and solves each plant on its own.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dpcore.analysis.equations import FAILURES, MAX_SQUARINGS, NoSolution, symmetric
from dpcore.analysis.variation import Variation, continuous_grids, varied
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Workbench

# The share of a sum of powers that may be left out.
NEGLIGIBLE = 1e-13
TAYLOR_TERMS = 12
NEWTON_STEPS = 6


@dataclass(frozen=True, eq=False)
class Stack:
    """One layer for each plant, in the workbench's units and with the noise's filters. Q is Bw W Bw'."""

    A: Array
    B: Array
    C: Array
    Cz: Array
    Q: Array
    V: Array

    def __getitem__(self, layers: Array | slice) -> Stack:
        return Stack(*(M[layers] for M in vars(self).values()))


def stacked(bench: Workbench, variations: Sequence[Variation]) -> Stack:
    whole, scenario, (n, m) = bench.plant, bench.scenario, bench.base.B.shape
    A, B, C, Cz, Q, V = (
        np.repeat(M[None], len(variations), axis=0) for M in (whole.A, whole.B, whole.C, whole.Cz, whole.Q, whole.V)
    )
    tables = [dict(each.factors) for each in variations]
    grids = [k for k, table in enumerate(tables) if table.keys() - {"W", "V"}]
    if grids:
        names = {name: len(factors) for k in grids for name, factors in tables[k].items()}
        factors = {name: np.array([tables[k].get(name, (1.0,) * size) for k in grids]) for name, size in names.items()}
        moved, held = _sampled(*continuous_grids(scenario.plant, factors), scenario.model.dt)
        base, held = bench.base, bench.base.T_inverse @ held
        A[grids, :n, :n], B[grids, :n, :m] = base.T_inverse @ moved @ base.T, held[..., :m] * base.input
        Q[grids, :n, :n] = held[..., m:] @ scenario.model.W @ held[..., m:].mT
    for k, (each, table) in enumerate(zip(variations, tables, strict=True)):
        if each.further:
            own = varied(scenario, each)[1]
            A[k, :n, :n], B[k, :n, :m], Q[k, :n, :n] = own.A, own.B, own.Q
            C[k, :, :n], Cz[k, :, :n], V[k] = own.C, own.Cz, own.V
        Q[k] *= table.get("W", (1.0,))[0]
        V[k] *= table.get("V", (1.0,))[0]
    A[:, :n, n:] = B[:, :n, :m] @ bench.filtered_input[:, n:]
    return Stack(A, B, C, Cz, Q, V)


def _sampled(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """A zero-order hold, by scaling and squaring the series of (e^X - I) / X."""
    halvings = int(np.ceil(np.log2(max(2 * dt * np.abs(A).sum(axis=-1).max(), 1.0))))
    X, same = A * (dt / 2**halvings), np.eye(A.shape[-1])
    held = same + X / TAYLOR_TERMS
    for term in range(TAYLOR_TERMS - 1, 1, -1):
        held = same + X @ held / term
    moved = same + X @ held
    for _ in range(halvings):
        held, moved = held @ (moved + same) / 2, moved @ moved
    return moved, held @ B * dt


class Powers:
    """Solves X = F X F' + Q and its adjoint for a stack of F. Raises NoSolution unless all are stable."""

    def __init__(self, F: Array) -> None:
        # Stacked products are quickest with both factors in rows.
        self.powers: list[tuple[Array, Array]] = []
        while not (size := np.vdot(F, F)) < NEGLIGIBLE:
            if not size < 1e100 or len(self.powers) == MAX_SQUARINGS:
                raise NoSolution
            self.powers.append((F, np.ascontiguousarray(F.mT)))
            F = F @ F

    def solve(self, X: Array) -> Array:
        for F, transposed in self.powers:
            X = X + F @ X @ transposed
        return X

    def solve_each(self, X: Array) -> Array:
        """For several symmetric right-hand sides on each plant, along the second axis, as tall products."""
        tall = len(X), -1, X.shape[-1]
        for _, transposed in self.powers:
            half = (X.reshape(tall) @ transposed).reshape(X.shape).mT
            X = X + (half.reshape(tall) @ transposed).reshape(X.shape)
        return X

    def adjoint(self, X: Array) -> Array:
        for F, transposed in self.powers:
            X = X + transposed @ X @ F
        return X


class Filters:
    """The Kalman filter of each plant, named as in `Kalman`. `gains` are those for a noise nearby.

    Raises one of FAILURES where R is singular or a filter is marginal.
    """

    def __init__(self, plants: Stack, Wp: Array, Vp: Array, gains: Array | None = None, tolerance: float = 0) -> None:
        self.plants, self.Q, self.R = plants, plants.Q + plants.B @ Wp @ plants.B.mT, plants.V + Vp
        self._powers: Powers | None = None
        if gains is not None:
            with suppress(*FAILURES):
                self._by_newton(gains, tolerance)
                return
        self._by_doubling()

    def _take(self, P: Array) -> None:
        A, C = self.plants.A, self.plants.C
        self.P, PC = P, P @ C.mT
        self.S_inverse = np.linalg.inv(C @ PC + self.R)
        self.K = PC @ self.S_inverse
        self.L = A @ self.K
        self.F = A - self.L @ C

    def _by_newton(self, gains: Array, tolerance: float) -> None:
        self.L, self.F, before = gains, self.plants.A - gains @ self.plants.C, np.array(np.inf)
        for _ in range(NEWTON_STEPS):
            powers = Powers(self.F)
            self._take(symmetric(powers.solve(self.Q + self.L @ self.R @ self.L.mT)))
            sizes = self.P.diagonal(axis1=1, axis2=2)
            if (np.abs(sizes - before) <= tolerance * sizes + 1e-14 * sizes.max()).all():
                self._powers = powers if tolerance < 1e-3 else None
                return
            before = sizes
        raise NoSolution

    def _by_doubling(self) -> None:
        F, C, P, n = self.plants.A, self.plants.C, self.Q, self.Q.shape[-1]
        G = C.mT @ np.linalg.solve(self.R, C)
        for _ in range(MAX_SQUARINGS):
            step = np.linalg.solve(np.eye(n) + P @ G, np.concatenate([F, P], axis=-1))
            P, G, F = P + F @ step[..., n:] @ F.mT, G + F.mT @ G @ step[..., :n], F @ step[..., :n]
            if np.vdot(F, F) < NEGLIGIBLE:
                return self._take(symmetric(P))
        raise NoSolution

    @property
    def powers(self) -> Powers:
        self._powers = self._powers or Powers(self.F)
        return self._powers


class Errors:
    """The error covariance `E` of the rows H on each plant, with the gradients of `dpcore.synthesis.expressions`."""

    def __init__(self, filters: Filters, H: Array, estimator: str) -> None:
        self.filters, self.estimator, C = filters, estimator, filters.plants.C
        self.HP = H @ filters.P
        if estimator == "smoother":
            self.N = filters.powers.adjoint(C.mT @ filters.S_inverse @ C)
            self.g = H - self.HP @ self.N
            self.E = symmetric(self.g @ self.HP.mT)
        else:
            self.HK = H @ filters.K * (estimator == "filter")
            self.g = H - self.HK @ C
            self.E = symmetric(self.g @ filters.P @ self.g.mT + self.HK @ filters.R @ self.HK.mT)

    def pull(self, weights: Array) -> tuple[Array, Array]:
        """The gradients of the sum of <weights, E>, in Wp and in Vp."""
        best, B = self.filters, self.filters.plants.B
        Lam = best.powers.adjoint(self.g.mT @ weights @ self.g)
        Wp, Vp = B.mT @ Lam @ B, best.L.mT @ Lam @ best.L
        if self.estimator == "smoother":
            Omega, NF = best.powers.solve(self.HP.mT @ weights @ self.HP), self.N @ best.F
            U, T = B.mT @ NF, best.S_inverse @ best.plants.C - best.L.mT @ NF
            Wp, Vp = Wp + U @ Omega @ U.mT, Vp + T @ Omega @ T.mT
        else:
            Vp = Vp + self.HK.mT @ weights @ self.HK
        return Wp.sum(axis=0), Vp.sum(axis=0)

    def along(self, Wp: Array, Vp: Array) -> tuple[Array, Callable[[Array], Array]]:
        """For a predictor or a filter: dE on each plant along each direction, and the curvature of <weights, E>."""
        best, plants = self.filters, self.filters.plants
        B, C, L, F, S_inverse, g, HK = (
            M[:, None] for M in (plants.B, plants.C, best.L, best.F, best.S_inverse, self.g, self.HK)
        )
        heard, present = L @ Vp, HK @ Vp
        dP = best.powers.solve_each(B @ Wp @ B.mT + heard @ L.mT)
        PC = dP @ C.mT

        def bent(weight: Array, moved: Array) -> Array:
            return -2 * np.tensordot(weight[:, None] @ moved, moved @ S_inverse, ((0, 2, 3), (0, 2, 3)))

        def second(weights: Array) -> Array:
            through_P = bent(best.powers.adjoint(self.g.mT @ weights @ self.g), F @ PC - heard)
            return through_P + bent(weights, g @ PC - present) if self.estimator == "filter" else through_P

        return g @ dP @ g.mT + present @ HK.mT, second
