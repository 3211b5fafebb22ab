"""A convex relaxation of the floor problem, and the lower bound on its cost that any multipliers prove.

With white input noise Wp and any causal treatment of the outputs, the adversary's filtered error is E = E0 + D for some
D >= 0, where E0 is its error without privacy noise. The predicted error then exceeds its own noise-free value by
rise = A D A' + B Wp B', and every design satisfies

    cost >= least_cost + tr(X B Wp B') + tr(Theta rise)
    learnt + G rise G' - [D, 0; 0, 0] >= 0          listening cannot raise the error, nor own sensors lower it less
    H D H' >= shortfall                             or H rise H' for the predictor; on the diagonal unless joint

Signal limits, output-noise limits and an uncertain plant only remove designs, so leaving them out keeps a bound true.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, eigvalsh, orth

from dpcore.analysis import precise
from dpcore.analysis.adversary import adversary_filter
from dpcore.analysis.basis import conditioned, cost_weights
from dpcore.analysis.equations import FAILURES, kalman, root, symmetric, whitener
from dpcore.analysis.limits import noise_limits
from dpcore.base.decimals import exact, many_digits
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Mechanism

# The share by which a bound is lowered. It covers the Riccati solutions, of which the least accurate have five digits.
SAFETY = 1e-4
# A matrix counts as semidefinite if its least eigenvalue clears this share of the terms that were summed to make it.
ROUND_OFF = 1e-13
# The coordinates stretch no variance by more than this against another, so that changing to them costs few digits.
STRETCH = 1e8


@dataclass(frozen=True, eq=False)
class Multipliers:
    """For the matrix inequality, the floor, and the limits on the input noise."""

    learning: Array
    floor: Array
    limits: Array

    def towards(self, other: Multipliers, share: float) -> Multipliers:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Multipliers(*((1 - share) * mine + share * theirs for mine, theirs in pairs))


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The problem above, in coordinates where a design that meets the floor has errors and a cost of about 1."""

    A: Array
    B: Array
    X: Array
    Theta: Array
    G: Array
    learnt: Array
    H: Array
    shortfall: Array
    input_limits: Array
    least_cost: float
    cost_unit: float
    joint: bool
    predicted: bool
    correlated: bool

    def slacks(self, found: Multipliers) -> list[tuple[Array, float]]:
        """The Lagrangian's coefficients of D and of Wp, which must be semidefinite, each with its round-off."""
        n, floor = len(self.A), self.H.T @ found.floor @ self.H
        spent = self.G.T @ found.learning @ self.G + float(self.predicted) * floor
        size = float(np.linalg.norm(self.Theta) + np.linalg.norm(found.learning) * np.linalg.norm(self.G, 2) ** 2)
        size += float(np.linalg.norm(floor))
        of_error = self.A.T @ (self.Theta - spent) @ self.A + found.learning[:n, :n] - float(not self.predicted) * floor
        of_noise = self.B.T @ (self.X + self.Theta - spent) @ self.B + np.diag(found.limits)
        noise_size = (size + np.linalg.norm(self.X)) * np.linalg.norm(self.B) ** 2 + found.limits.sum()
        return [
            (symmetric(of_error), ROUND_OFF * size * (1 + float(np.linalg.norm(self.A, 2)) ** 2)),
            (symmetric(of_noise) if self.correlated else np.diag(of_noise.diagonal()), ROUND_OFF * noise_size),
        ]

    def margin(self, found: Multipliers) -> float:
        """Positive if the multipliers prove a bound."""
        return min(float(eigvalsh(slack).min(initial=np.inf)) - dust for slack, dust in self.slacks(found))

    def proved(self, offered: Multipliers | None) -> float:
        """The cost that no design can beat, from multipliers that nobody trusts. Without any, the noise-free cost."""
        found = offered and self._feasible(offered)
        return (1 - SAFETY) * max(self.claimed(found) if found else 0.0, self.least_cost)

    def claimed(self, found: Multipliers) -> float:
        """The bound that these multipliers would prove if they were feasible."""
        limited = (found.limits > 0) & np.isfinite(self.input_limits)
        gain = float(np.sum(found.floor * self.shortfall) - np.sum(found.learning * self.learnt))
        return self.least_cost + self.cost_unit * (gain - float(found.limits[limited] @ self.input_limits[limited]))

    def _feasible(self, offered: Multipliers) -> Multipliers | None:
        """The offer, moved into its cones and then as little as it takes towards a point well inside."""
        if not all(np.isfinite(part).all() for part in vars(offered).values()):
            return None
        floor = _semidefinite(offered.floor) if self.joint else np.diag(np.maximum(offered.floor.diagonal(), 0))
        limits = np.maximum(offered.limits, 0) * np.isfinite(self.input_limits)
        start, inside = Multipliers(_semidefinite(offered.learning), floor, limits), self._inside()
        mixes = (start.towards(inside, share) for share in np.geomspace(1e-10, 1, 101))
        return next((mix for mix in mixes if self.margin(mix) > 0), None)

    def _inside(self) -> Multipliers:
        """Multipliers with room to spare: a Lyapunov function of a stable observer, at the size that leaves most."""
        n, moved = len(self.A), self.G @ self.A
        own_sensors = len(moved) > n
        seen = moved[n:] if own_sensors else root(self.Theta).T @ self.A
        observer = kalman(moved[:n], seen, np.eye(n), np.eye(len(seen)))
        rows = np.hstack([np.eye(n), -observer.L]) if own_sensors else np.eye(n)
        shape = rows.T @ _semidefinite(observer.lyapunov.adjoint(np.eye(n))) @ rows
        floor, limits = np.zeros_like(self.shortfall), np.zeros_like(self.input_limits)
        return max((Multipliers(size * shape, floor, limits) for size in np.geomspace(1e-16, 1, 33)), key=self.margin)


def _semidefinite(M: Array) -> Array:
    values, vectors = np.linalg.eigh(symmetric(M))
    return (vectors * np.maximum(values, 0)) @ vectors.T


def relax(scenario: Scenario, joint: bool, noise: Mechanism) -> Relaxation:
    """The relaxation of a scenario with a floor. The filter's serves for the smoother, whose error is no larger.

    `noise` is white, and about meets the floor. It sets the scales, and nothing else.
    """
    plant, floors, (access, estimator) = conditioned(scenario), scenario.floors(), scenario.against
    n, H, predicted = len(plant.A), plant.T[scenario.private_indices], estimator == "predictor"
    P, K, S = _riccati(plant.A, plant.C, plant.Q, plant.V)
    X, gain, weight = _riccati(plant.A.T, plant.B.T, *cost_weights(plant, scenario.cost.effort, scenario.cost.state))
    Theta, kept = plant.A.T @ gain @ weight @ gain.T @ plant.A, np.eye(n) - K @ plant.C
    free_error = P if predicted else kept @ P @ kept.T + K @ plant.V @ K.T

    typical = adversary_filter(noise.applied_to(plant), access)
    values, vectors = np.linalg.eigh(typical.P)
    sizes = np.sqrt(np.maximum(values, values[-1] / STRETCH))
    out, into = vectors * sizes, vectors.T / sizes[:, None]
    if access == "channel":
        G, learnt = np.eye(n), into @ K @ S @ K.T @ into.T
    else:
        # The inequality [P - E, P C'; ., C P C' + V] >= 0, after a congruence that clears its constant part's corner.
        C = plant.C @ out
        heard = np.sqrt((C**2).sum(axis=1) + S.diagonal())[:, None]
        heard[heard == 0] = 1
        G = np.vstack([np.eye(n) - into @ K @ C, C / heard])
        learnt = block_diag(np.zeros((n, n)), S / heard / heard.T)

    B, limits, correlated = into @ plant.B, noise_limits(scenario)["input"] / plant.input**2, scenario.noise.correlated
    reach = np.linalg.norm(B, axis=0)
    B, limits = B[:, reach > 0] / reach[reach > 0], (limits * reach**2)[reach > 0]
    if correlated and (span := orth(B)).shape != B.shape:
        # Inputs that cancel each other leave the multipliers no room. All that matters is where they can push.
        B, limits = span, np.full(span.shape[1], np.inf)
    shortfall = np.diag(floors) - H @ free_error @ H.T
    scale = np.sqrt(np.maximum(floors, ((H @ out) ** 2).sum(axis=1)))
    unit = float(np.vdot(X, typical.Q) + np.vdot(Theta, typical.P)) or 1.0
    return Relaxation(
        A=into @ plant.A @ out,
        B=B,
        X=symmetric(out.T @ X @ out) / unit,
        Theta=symmetric(out.T @ Theta @ out) / unit,
        G=G,
        learnt=symmetric(learnt),
        H=H @ out / scale[:, None],
        shortfall=symmetric(shortfall) / np.outer(scale, scale),
        input_limits=limits,
        least_cost=float(np.vdot(X, plant.Q) + np.vdot(Theta, P)),
        cost_unit=unit,
        joint=joint,
        predicted=predicted,
        correlated=correlated,
    )


def _riccati(A: Array, C: Array, Q: Array, R: Array) -> tuple[Array, Array, Array]:
    """P, K and S. Where a lasting mode has no noise they are the exact limit, since any nudge would raise the bound."""
    try:
        found = kalman(A, C, Q, R)
        if not found.marginal or len(A) > precise.MAX_PRECISE_STATES:
            return found.P, found.K, found.S
    except FAILURES:
        if len(A) > precise.MAX_PRECISE_STATES:
            raise
    with many_digits():
        P = precise.riccati(*map(exact, (A, C, Q, R)))[0].astype(float)
    S = C @ P @ C.T + R
    T = whitener(S)[0]
    return P, P @ C.T @ T.T @ T, S
