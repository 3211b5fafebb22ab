"""A design's figures in 90 digits by mpmath, from the textbook formulas in the user's own coordinates.

It takes nothing from dpcore but the matrices, and is the yardstick for the audit.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from mpmath import MPContext
from scipy.optimize import minimize_scalar

mp = MPContext()
mp.dps = 90
# 2^45 samples stand for the steady state.
DOUBLINGS = 45
FADED = 1e-25


def exact(M: Any) -> Any:
    return np.frompyfunc(mp.mpf, 1, 1)(np.asarray(M, dtype=float))


def times(*factors: Any) -> Any:
    product = factors[0]
    for right in factors[1:]:
        rows, columns = product.tolist(), right.T.tolist()
        product = np.array([[mp.fdot(row, column) for column in columns] for row in rows], dtype=object)
        product = product.reshape(len(rows), len(columns))
    return product


def inverse(M: Any) -> Any:
    """By Gauss and Jordan. mpmath's own calls a matrix singular if its rows differ widely in size."""
    n, M = len(M), np.hstack([M, exact(np.eye(len(M)))])
    for k in range(n):
        pivot = k + int(np.abs(M[k:, k]).argmax())
        M[[k, pivot]] = M[[pivot, k]]
        M[k, k:] = M[k, k:] / M[k, k]
        others = np.arange(n) != k
        M[others, k:] -= np.outer(M[others, k], M[k, k:])
    return M[:, n:]


def diagonal(*blocks: Any) -> Any:
    result, row, column = exact(np.zeros(np.sum([block.shape for block in blocks], axis=0))), 0, 0
    for block in blocks:
        result[row : row + block.shape[0], column : column + block.shape[1]] = block
        row, column = row + block.shape[0], column + block.shape[1]
    return result


def covariance(M: Any) -> Any:
    """Without any negative eigenvalue that rounding to doubles has given a singular one."""
    if not np.any(M):
        return exact(M)
    size = np.sqrt(np.where(np.diag(M) > 0, np.diag(M), 1.0))
    scale = np.outer(exact(size), exact(size))
    values, vectors = mp.eigsy(mp.matrix((exact(M) / scale).tolist()))
    U = np.array(vectors.tolist(), dtype=object)
    return exact(M) - times(U * np.array([min(value, 0) for value in values]), U.T) * scale


def _faded(F: Any) -> bool:
    """Whatever the units of the states: a cycle of entries keeps its product."""
    return bool(np.abs(F * F.T).max() < FADED**2 and np.abs(F).max() < FADED)


def summed(F: Any, Q: Any) -> tuple[Any, bool]:
    """Q + F Q F' + F^2 Q F'^2 + ..., and whether F's powers faded."""
    for _ in range(DOUBLINGS):
        if _faded(F):
            return Q, True
        Q, F = Q + times(F, Q, F.T), times(F, F)
    return Q, False


def riccati(A: Any, C: Any, Q: Any, R: Any) -> Any:
    """The predictor's error after many samples from a known state."""
    P, G, one = Q, times(C.T, inverse(R), C), exact(np.eye(len(A)))
    for _ in range(DOUBLINGS):
        if _faded(A):
            break
        W = inverse(one + times(P, G))
        AW = times(A, W)
        P, G, A = P + times(AW, P, A.T), G + times(A.T, G, W, A), times(AW, A)
    return P


class Exact:
    """A plant with a mechanism's noise, and the filters' states after its own."""

    def __init__(self, model: Any, mechanism: Any) -> None:
        w, v = mechanism.filter("input"), mechanism.filter("output")
        self.model, self.n, more = model, len(model.A), len(w.A) + len(v.A)
        self.B, self.Bw = (exact(np.pad(M, ((0, more), (0, 0)))) for M in (model.B, model.Bw))
        self.added = exact(np.pad(w.C, ((0, 0), (self.n, len(v.A)))))
        self.A = diagonal(*map(exact, (model.A, w.A, v.A))) + times(self.B, self.added)
        self.Q = times(self.Bw, exact(model.W), self.Bw.T) + times(self.B, covariance(mechanism.Wp), self.B.T)
        self.Q[self.n :, self.n :] = diagonal(covariance(w.W), covariance(v.W))
        C = exact(np.pad(model.C, ((0, 0), (0, more))))
        self.heard = {
            "sensors": (C, exact(model.V)),
            "channel": (
                C + exact(np.pad(v.C, ((0, 0), (self.n + len(w.A), 0)))),
                exact(model.V) + covariance(mechanism.Vp),
            ),
        }

    def variances(self, controller: Any) -> tuple[Any, Any, Any]:
        """Of the states, the performance outputs and the commands with their filtered noise. Infinite if not stable."""
        (C, R), (Ac, Bc, Cc) = self.heard["channel"], map(exact, (controller.Ac, controller.Bc, controller.Cc))
        loop = np.block([[self.A, times(self.B, Cc)], [times(Bc, C), Ac]])
        X, stable = summed(loop, diagonal(self.Q, times(Bc, R, Bc.T)))
        x, Cz, effort = X[: self.n, : self.n], exact(self.model.Cz), np.hstack([self.added, Cc])
        state, performance, command = (
            M.diagonal().astype(float) if stable else np.full(len(M), np.inf)
            for M in (x, times(Cz, x, Cz.T), times(effort, X, effort.T))
        )
        return state, performance, command

    def adversary(self, access: str) -> Adversary:
        return Adversary(self, *self.heard[access])


class Adversary:
    def __init__(self, plant: Exact, C: Any, R: Any) -> None:
        self.plant, self.C, self.P = plant, C, riccati(plant.A, C, plant.Q, R)
        self.S_inverse = inverse(times(C, self.P, C.T) + R)
        self.F = plant.A - times(plant.A, self.P, C.T, self.S_inverse, C)

    def errors(self, states: list[int]) -> dict[str, Any]:
        """Each estimator's error covariance on these states."""
        rows, present = self.P[states], times(self.C.T, self.S_inverse, self.C)
        learnt = {"predictor": 0 * present, "filter": present, "smoother": summed(self.F.T, present)[0]}
        return {name: (rows[:, states] - times(rows, N, rows.T)).astype(float) for name, N in learnt.items()}

    def sensitivity(self) -> float:
        """The peak of S^(-1/2) C (zI - F)^-1 Bw: its polynomials by Faddeev and LeVerrier, then a refined grid."""
        one = exact(np.eye(len(self.F)))
        M, numerator, denominator = one, [], [mp.one]
        for k in range(1, len(one) + 1):
            numerator.append(times(self.C, M, self.plant.Bw))
            M = times(self.F, M)
            denominator.append(-np.trace(M) / k)
            M = M + denominator[-1] * one
        whitener = np.array(mp.cholesky(mp.matrix((self.S_inverse + self.S_inverse.T).tolist()) / 2, 0).T.tolist())
        entries = np.array([times(whitener, each) for each in numerator]).transpose(1, 2, 0).tolist()

        def gain(exponent: float) -> float:
            z, powers = mp.expj(np.exp(exponent)), [mp.one]
            for _ in numerator:
                powers.insert(0, powers[0] * z)
            below = mp.fdot(denominator, powers)
            return float(np.linalg.norm([[complex(mp.fdot(e, powers[1:]) / below) for e in row] for row in entries], 2))

        own, poles = (np.linalg.eigvals(M.astype(float)) for M in (self.plant.A, self.F))
        if np.abs(poles - 1).min() < 1e-6:  # Doubles cannot tell such poles apart, and their peaks are narrow.
            poles = np.array(mp.eig(mp.matrix(self.F.tolist()), right=False), dtype=complex)
        poles = np.append(own, poles)
        poles = poles[poles.imag > 0]
        resonances = np.angle(poles) * (1 + 1e-9) + np.outer([-3, -1, 0, 1, 3], 1 - np.abs(poles))
        resonances = resonances[resonances < np.pi]
        grid = np.log(np.unique([*np.geomspace(1e-11, np.pi, 62), *resonances[resonances > 1e-11]]))
        gains = np.array([gain(each) for each in grid])
        padded, ends = np.pad(gains, 1), np.pad(grid, 1, "edge")
        tops = np.flatnonzero((gains >= padded[:-2]) & (gains >= padded[2:]))
        found = [
            -minimize_scalar(lambda t: -gain(t), bounds=(low, high), options={"xatol": 1e-3 * (high - low)}).fun
            for low, high in (ends[[top, top + 2]] for top in tops[np.argsort(-gains[tops])[:2]])
        ]
        return float(max(gains.max(), *found))


def discrepancies(design: Any, baseline: bool = False) -> dict[str, float]:
    """For each kind of figure, the largest relative difference between the audit's and the exact one."""
    scenario, (found, made) = design.scenario, (design.audit, design)
    if baseline:
        found, made = design.baseline, design.baseline_proposal
    plant, weights = Exact(scenario.model, made.mechanism), scenario.cost
    state, performance, effort = plant.variances(made.controller)
    cost = performance.sum() + weights.effort * effort.sum() + weights.state * state.sum()
    result = {
        "state": _apart(found.variances.state, state),
        "performance": _apart(found.variances.performance, performance),
        "effort": _apart(found.variances.effort, effort),
        "cost": _apart(found.cost, cost),
    }
    own = scenario.adversary.access
    for access in plant.heard if made.mechanism.variances("output").any() else [own]:
        adversary = plant.adversary(access)
        for name, E in adversary.errors(scenario.private_indices).items():
            result[f"{access} {name}"] = _apart(found.errors[access, name].diagonal(), E.diagonal())
            if (access, name) == scenario.against and not baseline:
                floors = scenario.floors()
                result["floor missed"] = float((1 - E.diagonal()[floors > 0] / floors[floors > 0]).max(initial=0) > 0)
        if access == own:
            result["sensitivity"] = _apart(found.sensitivity["disturbance"], adversary.sensitivity())
    return result


def _apart(reported: Any, true: Any) -> float:
    """A reported zero is right if the true figure is only the round-off of 90 digits."""
    reported, true = np.atleast_1d(reported), np.atleast_1d(true)
    counts = (reported != 0) | (np.abs(true) > 1e-40)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.nan_to_num(np.abs(reported[counts] / true[counts] - 1), nan=np.inf).max(initial=0))
