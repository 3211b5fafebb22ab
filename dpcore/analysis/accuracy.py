"""Figures that know their own accuracy.

Each is computed in doubles, and again from matrices that are disturbed in their last digits, which changes every
round-off. The difference, and the Riccati equation's residual, estimate the error. Where that is too large, a small
plant is solved again with many digits, and a large one is refused.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from typing import TypeVar

import numpy as np

from dpcore.analysis import precise
from dpcore.analysis.adversary import adversary_filter, disturbance_sensitivity, error_covariance
from dpcore.analysis.equations import FAILURES, Kalman, NoSolution, symmetric, whitener
from dpcore.analysis.frequency import peak_gain, resolvent
from dpcore.analysis.loop import Controller, Variances, steady_state
from dpcore.base.decimals import exact, ldl, many_digits, solve
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import ESTIMATORS
from dpcore.scenario.goal import Access, Estimator
from dpcore.scenario.mechanism import Mechanism, NoisyPlant

T = TypeVar("T")

# Every figure is right to this share, or it is not given.
PROMISED = 1e-3
# Doubles are believed up to this estimated error. The gap to the promise allows for an unlucky estimate.
TRUSTED = 2e-5
# An estimate is this many times the difference that was seen, and never under the rounding of a result to doubles.
SAFETY, ROUNDING = 10, 1e-15
# The relative size of the disturbance: a few units in the last place.
LAST_DIGITS = 1e-15
# A variance below this share of its signal's natural size is zero.
VANISHING = 1e-26
# A combination of errors with less than this share of their variances is taken as known exactly.
COLLINEAR = 1e-12


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What one access learns: each estimator's error covariance, the disturbance's mu / beta, the predictor's gain."""

    errors: dict[Estimator, Array]
    sensitivity: float
    gain: Array


class Examiner:
    """One plant with one privacy noise. `accuracy` is the largest estimated error of anything that it has returned."""

    def __init__(self, model: Plant, plant: ScaledPlant, mechanism: Mechanism) -> None:
        self.model, self.plant, self.mechanism, self.accuracy = model, plant, mechanism, 0.0
        self.noisy, self._random = mechanism.applied_to(plant), np.random.default_rng(0)
        shaken = ScaledPlant(*(self._shaken(getattr(plant, each.name)) for each in fields(plant)))
        self.other = mechanism.converted(self._shaken).applied_to(shaken)

    def _shaken(self, M: Array) -> Array:
        result = M * (1 + LAST_DIGITS * self._random.uniform(-1, 1, M.shape))
        return symmetric(result) if M.ndim == 2 and np.array_equal(M, M.T) else result

    def _settled(
        self, in_doubles: Callable[[bool], tuple[T, float]], in_decimals: Callable[[NoisyPlant], T]
    ) -> tuple[T, float]:
        small = len(self.noisy.A) <= precise.MAX_PRECISE_STATES
        with suppress(*FAILURES):
            found, error = in_doubles(small)
            if error <= (TRUSTED if small else PROMISED):
                self.accuracy = max(self.accuracy, error)
                return found, error
        if not small:
            raise NoSolution
        with many_digits():
            return in_decimals(precise.noisy_plant(self.model, self.mechanism)), ROUNDING

    def variances(self, controller: Controller | None, lines: Array) -> Variances:
        """The loop's steady state. Raises NoSolution if it is not stable."""

        def in_doubles(small: bool) -> tuple[Variances, float]:
            own = controller and controller.scaled(self.plant)
            first = steady_state(self.noisy, own, lines)
            second = steady_state(self.other, own and own.converted(self._shaken), lines)
            values, others = first.flat(), second.flat()
            counts = values > (0 if small else COLLINEAR * values.max())
            return first, _spread(values[counts], others[counts]) if np.array_equal(
                values > 0, others > 0
            ) or not small else np.inf

        def in_decimals(noisy: NoisyPlant) -> Variances:
            own = controller and controller.converted(exact).scaled(noisy.plant)
            return steady_state(noisy, own, exact(lines), precise.lyapunov, precise.CANCELLED)

        return self._settled(in_doubles, in_decimals)[0]

    def knowledge(self, access: Access, private: list[int], sensitivity: bool) -> Knowledge:
        """Rounded to the safe side by its own error. The sensitivity is NaN unless it is asked for."""
        natural = self.plant.readout(private)[1]

        def in_doubles(small: bool) -> tuple[Knowledge, float]:
            best = adversary_filter(self.noisy, access)
            again = adversary_filter(self.other, access, best)
            errors, error = {}, _residual(self.noisy, best, self.noisy.T[private], VANISHING * natural)
            for name in ESTIMATORS:
                E, other = (
                    error_covariance(solution, noisy.heard[access][0], name, noisy.T[private])[0]
                    for noisy, solution in ((self.noisy, best), (self.other, again))
                )
                lost = np.maximum(E.diagonal(), other.diagonal()) <= VANISHING * natural
                if not small:
                    lost |= SAFETY * np.abs(E - other).diagonal() >= E.diagonal()
                errors[name], spread = _rounded_down(E * np.outer(~lost, ~lost), other * np.outer(~lost, ~lost), small)
                error = max(error, spread)
            gain = np.nan
            if sensitivity:
                gain, frequency = disturbance_sensitivity(self.noisy.Bw, self.noisy.heard[access][0], best)
                if 0 < gain < np.inf:
                    pair = (self.noisy, best), (self.other, again)
                    error = max(error, _spread(*(_gain_at(noisy, access, each, frequency) for noisy, each in pair)))
            return Knowledge(errors, gain * (1 + error), _unscaled(self.noisy, best.L)), error

        return self._settled(in_doubles, lambda noisy: _precisely(noisy, access, private, natural, sensitivity))[0]


def _unscaled(noisy: NoisyPlant, L: Array) -> Array:
    return (np.vstack([noisy.T @ L, L[len(noisy.T) :]]) / noisy.plant.output).astype(float)


def _spread(values: Array, others: Array) -> float:
    return float(np.nan_to_num(SAFETY * np.abs(others / values - 1), nan=np.inf).max(initial=ROUNDING))


def _residual(noisy: NoisyPlant, best: Kalman, H: Array, vanishing: Array) -> float:
    """The share by which one more Newton step would move the predictor's errors."""
    P = best.lyapunov.solve(noisy.Q + best.L @ best.R @ best.L.T)
    after, before = ((H @ each * H).sum(axis=1) for each in (P, best.P))
    return _spread(np.abs(before) + vanishing, np.abs(after) + vanishing)


def _rounded_down(E: Array, other: Array, small: bool = True) -> tuple[Array, float]:
    """E, less its estimated error along every combination, and that error as a share of any figure that it gives."""
    kept = np.ix_(*[E.diagonal() != 0] * 2)
    if not E[kept].size:
        return E, 0.0
    if E.diagonal().min() < 0:
        raise NoSolution
    size = np.sqrt(E[kept].diagonal())
    correlation, moved = (M[kept] / np.outer(size, size) for M in (E, other))
    error = SAFETY * np.linalg.norm(moved - correlation) + ROUNDING * len(size)
    weakest = np.linalg.eigvalsh(correlation)[0]
    # A combination that is as good as known is reported as known, and needs no more digits.
    resolved = small and weakest + error > COLLINEAR
    return E - error * np.diag(E.diagonal()), float(error / max(weakest, COLLINEAR) if resolved else error)


def _gain_at(noisy: NoisyPlant, access: Access, best: Kalman, frequency: float) -> Array:
    response = resolvent(best.F, whitener(best.S)[0] @ noisy.heard[access][0], np.array([frequency])) @ noisy.Bw
    return np.linalg.norm(response, 2, axis=(1, 2))


def _precisely(noisy: NoisyPlant, access: Access, private: list[int], natural: Array, sensitivity: bool) -> Knowledge:
    """The smoother joins the past's and the future's information (Fraser and Potter, 1969)."""
    (C, R), H, one = noisy.heard[access], noisy.T[private], precise.identity(len(noisy.A))
    P, Y = precise.riccati(noisy.A, C, noisy.Q, R)
    S = C @ P @ C.T + R + precise.SENSOR_SEED * precise.identity(len(R))
    K, PH = solve(S, C @ P).T, P @ H.T
    columns = PH, PH - K @ (C @ PH), solve(one + P @ Y, PH)
    errors = {}
    for name, column in zip(ESTIMATORS, columns, strict=True):
        E = symmetric((H @ column).astype(float))
        kept = E.diagonal() > VANISHING * natural
        E = E * np.outer(kept, kept)
        errors[name] = _rounded_down(E, E)[0]
    L = noisy.A @ K
    found = Knowledge(errors, np.nan, _unscaled(noisy, L))
    if not sensitivity:
        return found
    # The peak is found in doubles, in coordinates in which F is a contraction. A mode that it leaves on the circle is
    # one that the disturbance does not reach, and is damped a trifle.
    F = (noisy.A - L @ C) * (1 - Decimal("1e-11"))
    spread = noisy.Bw @ noisy.Bw.T
    U, d = ldl(precise.lyapunov(F, spread + precise.SEED * (np.abs(spread).max() or 1) * one)[0])
    (V, e), basis = ldl(S), U * np.sqrt(d)
    system = solve(basis, F @ basis), solve(basis, noisy.Bw), solve(V * np.sqrt(e), C @ basis)
    return replace(found, sensitivity=peak_gain(*(M.astype(float) for M in system))[0])
