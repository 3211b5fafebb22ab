"""The cost and the adversary's errors, with their analytic derivatives."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dpcore.analysis.adversary import error_covariance, future_information
from dpcore.analysis.equations import symmetric
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Directions, Expression, Gradient, Point, inner

Second = Callable[[Array], Array | float]


def cost(point: Point) -> Expression:
    """J = tr(X Q) + tr(Theta P), under the LQG controller."""
    (X, Theta), B = point.bench.cost_weights, point.plant.B

    def pull(weights: Array, partials: Gradient) -> None:
        partials.P += weights[0] * Theta
        partials.Wp += weights[0] * B.T.dot(X).dot(B)

    def along(directions: Directions) -> tuple[Array, Second]:
        return inner(directions.Q, X[None]) + inner(directions.P, Theta[None]), lambda _: 0.0

    return Expression(np.array([np.vdot(X, point.Q) + np.vdot(Theta, point.best.P)]), pull, along)


def errors(point: Point, estimator: str) -> Expression:
    """The adversary's error covariance on the scaled private states, as a stack of one."""
    best, plant, H = point.best, point.plant, point.bench.rows
    E, g = error_covariance(best, plant.C, estimator, H)
    if estimator == "smoother":
        return _smoother(point, E, g)
    K = H.dot(best.K)

    def pull(weights: Array, partials: Gradient) -> None:
        partials.P += g.T.dot(weights[0]).dot(g)
        if estimator == "filter":
            partials.Vp += K.T.dot(weights[0]).dot(K)

    def along(directions: Directions) -> tuple[Array, Second]:
        first = g @ directions.P @ g.T
        if estimator == "predictor":
            return first[:, None], lambda _: 0.0
        heard = K @ directions.Vp
        KS = g @ directions.PC - heard
        return (first + heard @ K.T)[:, None], lambda weights: -2 * inner(weights[0] @ KS, KS @ best.S_inverse)

    return Expression(E[None], pull, along)


def _smoother(point: Point, E: Array, g: Array) -> Expression:
    """E = P - P N P, where N = F' N F + C' S^-1 C moves with the gain and with S."""
    best, C, H = point.best, point.plant.C, point.bench.rows
    N, F, P, SC = future_information(C, best), best.F, H @ best.P, best.S_inverse @ C
    NF = N @ F

    def pull(weights: Array, partials: Gradient) -> None:
        Omega, U, T = best.lyapunov.solve(P.T @ weights[0] @ P), point.plant.B.T @ NF, SC - best.L.T @ NF
        partials.P += g.T @ weights[0] @ g
        partials.Wp += U @ Omega @ U.T
        partials.Vp += T @ Omega @ T.T

    def along(directions: Directions) -> tuple[Array, Second]:
        dP, dL, dS = H @ directions.P, directions.L, C @ directions.PC + directions.Vp
        dN = best.lyapunov.adjoint(-2 * symmetric(NF.T @ dL @ C) - SC.T @ dS @ SC)
        PdN = P @ dN

        def second(weights: Array) -> Array:
            Y = weights[0]
            Omega = best.lyapunov.solve(P.T @ Y @ P)
            half = (
                inner(Y @ (dP @ N + 2 * PdN), dP)
                + inner(dL, N @ dL @ (C @ Omega @ C.T) - 2 * dN @ (F @ Omega @ C.T) + 2 * NF @ Omega @ SC.T @ dS)
                + inner(NF @ Omega @ NF.T @ dL, directions.LS)
                + inner(SC @ Omega @ SC.T @ dS, dS @ best.S_inverse)
            )
            return -2 * symmetric(half)

        return (dP @ H.T - 2 * symmetric(dP @ (N @ P.T)) - PdN @ P.T)[:, None], second

    return Expression(E[None], pull, along)


def error_variances(point: Point, estimator: str) -> Expression:
    """The adversary's error variance on each private state, in the user's units."""
    whole, units = errors(point, estimator), point.bench.private_scale

    def along(directions: Directions) -> tuple[Array, Second]:
        first, second = whole.along(directions)
        return first[:, 0].diagonal(axis1=1, axis2=2) * units, lambda weights: second(np.diag(weights * units)[None])

    return Expression(
        whole.value[0].diagonal() * units, lambda w, partials: whole.pull(np.diag(w * units)[None], partials), along
    )
