"""Expressions that know their derivatives in the unknowns, and the Riccati solution that they all depend on.

A gradient costs one adjoint solve, Lam = F' Lam F + M for a weight M on P: it is B' Lam B in Wp and L' Lam L in Vp.
Along given directions, dP = F dP F' + B dWp B' + L dVp L' gives every first derivative, and with dL the second ones.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dpcore.analysis.adversary import reference_filter, search_filter
from dpcore.analysis.audit import Proposal, SearchReport
from dpcore.analysis.basis import conditioned
from dpcore.analysis.equations import FAILURES, Kalman, symmetric
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Mechanism
from dpcore.synthesis.lqg import Regulator, propose, regulator
from dpcore.synthesis.rough import ROUGH_STATES, in_doubles, rough_kalman
from dpcore.synthesis.shaping import Shaping, with_filters
from dpcore.synthesis.space import noise_space

# Stands in for zero under a logarithm or a division; its square is still a normal number.
TINY = 1e-150


class Workbench:
    """A scenario in scaled units, with the last Riccati solution, from which the next one starts.

    `base` is the plant itself, and `plant` has the states of the noise's filters too.
    """

    def __init__(self, scenario: Scenario, shaping: Shaping | None = None) -> None:
        self.scenario, self.base, self.shaping = scenario, conditioned(scenario), shaping or Shaping()
        self.plant, self.space = with_filters(self.base, self.shaping), noise_space(scenario, self.shaping)
        self.rows, self.private_scale = self.plant.readout(scenario.private_indices)
        self.last = self.reference = reference_filter(self.plant)
        self.report = SearchReport()
        # The smoother's error is a small difference of a Lyapunov sum, which a rough one would swamp.
        self.rough = len(self.plant.A) >= ROUGH_STATES and scenario.adversary.estimator != "smoother"

    @cached_property
    def filtered_input(self) -> Array:
        """The rows Cw that give the filtered input noise from the whole state."""
        return self.mechanism(self.space.nothing, every_filter=True).applied_to(self.base).Cw

    @cached_property
    def cost_weights(self) -> tuple[Array, Array]:
        """X and Theta in J = tr(X Q) + tr(Theta P). The controller cancels the input noise that it foresees."""
        control, more = regulator(self.base, self.scenario.cost), (0, len(self.plant.A) - len(self.base.A))
        G = np.pad(control.G, ((0, 0), more)) + self.filtered_input
        return np.pad(control.dual.P, more), G.T @ control.dual.S @ G

    def mechanism(self, unknowns: Array, every_filter: bool = False) -> Mechanism:
        (driven, Vp), u, y = self.space.split(symmetric(unknowns)), self.base.input, self.base.output
        filters, start = {}, len(u)
        for side, blank in self.shaping.filters(self.base).items():
            part = slice(start, start := start + len(blank.A))
            if every_filter or driven[part, part].any():
                filters[side] = replace(blank, W=driven[part, part].copy())
        return Mechanism(driven[: len(u), : len(u)] * np.outer(u, u), Vp * np.outer(y, y), filters)

    def propose(self, unknowns: Array, control: Regulator | None = None) -> Proposal:
        """The noise with its LQG controller, or with another state feedback, and the report of the search so far."""
        if control is None and self.scenario.closed_loop:
            control = regulator(self.base, self.scenario.cost)
        near = in_doubles(self.last) if self.rough and len(self.plant.A) == len(self.base.A) else None
        return replace(propose(self.base, control, self.mechanism(unknowns), near), search=self.report)


class Point:
    """One choice of the unknowns. Output noise is zero against own sensors, so one filter serves loop and adversary."""

    def __init__(self, bench: Workbench, unknowns: Array, tolerance: float = 1e-9) -> None:
        self.bench, self.plant, self.unknowns, self.tolerance = bench, bench.plant, unknowns, tolerance
        self.Wp, self.Vp = bench.space.split(unknowns)
        self.Q, self.R = self.plant.process_noise(self.Wp), self.plant.V + self.Vp

    @cached_property
    def best(self) -> Kalman:
        bench, plant = self.bench, self.plant
        if bench.rough:
            with suppress(*FAILURES):
                bench.last = rough_kalman(plant.A, plant.C, self.Q, self.R, bench.last, self.tolerance)
                return bench.last
        best = search_filter(plant, self.Q, self.R, in_doubles(bench.last), self.tolerance)
        if not best.marginal:
            bench.last = best
        return best


class Gradient:
    """Partial gradients in P and in the unknowns, which expressions add to."""

    def __init__(self, point: Point) -> None:
        self.point, self.P, self.unknowns = point, np.zeros_like(point.Q), np.zeros_like(point.unknowns)
        self.Wp, self.Vp = point.bench.space.split(self.unknowns)

    @cached_property
    def Lam(self) -> Array:
        return self.point.best.lyapunov.adjoint(self.P)

    def total(self) -> Array:
        """The whole gradient in the unknowns. It closes the partials: nothing may be added afterwards."""
        Lam, B, L = self.Lam, self.point.plant.B, self.point.best.L
        self.Wp += B.T.dot(Lam).dot(B)
        self.Vp += L.T.dot(Lam).dot(L)
        return symmetric(self.unknowns)


class Directions:
    """A stack of directions in the unknowns, and how the filter moves along each."""

    def __init__(self, point: Point, unknowns: Array) -> None:
        best, B, C = point.best, point.plant.B, point.plant.C
        self.unknowns = unknowns
        Wp, self.Vp = point.bench.space.split(unknowns)
        heard = best.L @ self.Vp
        self.Q = B @ Wp @ B.T
        self.P = best.lyapunov.solve(self.Q + heard @ best.L.T)
        self.PC = self.P @ C.T
        self.LS = best.F @ self.PC - heard
        self.L = self.LS @ best.S_inverse

    def curvature(self, partials: Gradient) -> Array:
        """The second derivatives of tr(M P), for the partials's weight M."""
        return -2 * inner(partials.Lam @ self.L, self.LS)


def inner(left: Array, right: Array) -> Array:
    """The inner product of each layer of one stack with each layer of another."""
    return left.reshape(len(left), -1).dot(right.reshape(len(right), -1).T)


def congruent(M: Array, T: Array) -> Array:
    """T[k]* M[d, k] T[k] for Hermitian M, as two tall products for each k in place of two small ones for each pair."""
    count, (rows, columns) = len(M), T.shape[1:]
    half = (M.swapaxes(0, 1).reshape(-1, count * rows, rows) @ T).reshape(-1, count, rows, columns)
    whole = half.mT.conj().reshape(-1, count * columns, rows) @ T
    return whole.reshape(-1, count, columns, columns).swapaxes(0, 1)


@dataclass(frozen=True)
class Expression:
    """A vector, or a stack of Hermitian matrices. For weights of the same shape:

    `pull` adds the partial gradients of <weights, value> to a partials;
    `along` gives the derivative of the value in each direction, and a map from weights to the second derivatives of
    <weights, value>, without the part that comes through the curvature of P.
    """

    value: Array
    pull: Callable[[Array, Gradient], None]
    along: Callable[[Directions], tuple[Array, Callable[[Array], Array | float]]]

    def mapped(self, matrix: Array, offset: Array | float = 0.0) -> Expression:
        """matrix @ value + offset, for a vector."""

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            first, second = self.along(directions)
            return first.dot(matrix.T), lambda weights: second(weights.dot(matrix))

        return Expression(
            matrix.dot(self.value) + offset, lambda w, partials: self.pull(w.dot(matrix), partials), along
        )

    def log(self, sign: float = 1.0, offset: Array | float = 0.0) -> Expression:
        """sign * log(value) + offset, for a vector."""
        value = np.maximum(self.value, TINY)
        rate = sign / value

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            first, second = self.along(directions)
            return first * rate, lambda w: second(w * rate) - (first * (w * rate / value)).dot(first.T)

        return Expression(sign * np.log(value) + offset, lambda w, partials: self.pull(w * rate, partials), along)


def joined(expressions: Sequence[Expression]) -> Expression:
    """Vectors, or stacks of matrices, end to end. Beside matrices, a number stands as that multiple of the identity."""
    if shapes := [each.value.shape[1:] for each in expressions if each.value.ndim > 1]:
        expressions = [each if each.value.ndim > 1 else _as_matrices(each, shapes[0][0]) for each in expressions]
    ends = np.cumsum([len(expression.value) for expression in expressions])
    parts = [slice(end - len(expression.value), end) for expression, end in zip(expressions, ends, strict=True)]

    def pull(weights: Array, partials: Gradient) -> None:
        for expression, part in zip(expressions, parts, strict=True):
            expression.pull(weights[part], partials)

    def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
        firsts, seconds = zip(*(expression.along(directions) for expression in expressions), strict=True)
        return np.concatenate(firsts, axis=1), lambda w: sum(
            second(w[part]) for second, part in zip(seconds, parts, strict=True)
        )

    return Expression(np.concatenate([expression.value for expression in expressions]), pull, along)


def _as_matrices(vector: Expression, size: int) -> Expression:
    unit = np.eye(size) / np.sqrt(size)

    def traces(weights: Array) -> Array:
        return np.einsum("kii->k", weights).real / np.sqrt(size)

    def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
        first, second = vector.along(directions)
        return first[..., None, None] * unit, lambda weights: second(traces(weights))

    return Expression(vector.value[:, None, None] * unit, lambda w, partials: vector.pull(traces(w), partials), along)


def last_number(point: Point, count: int = 1) -> Expression:
    """The last of the unknowns, or the last few."""
    where = np.arange(-count, 0)

    def pull(weights: Array, partials: Gradient) -> None:
        partials.unknowns[where, where] += weights

    return Expression(
        point.unknowns[where, where], pull, lambda moves: (moves.unknowns[:, where, where], lambda _: 0.0)
    )


def under_last_number(point: Point, margins: Expression, sign: float) -> Expression:
    """margins + sign * log(the last unknown): what turns a worst case into a level to be optimised."""
    count = len(margins.value)
    return joined([margins, last_number(point).log()]).mapped(np.column_stack([np.eye(count), np.full(count, sign)]))
