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
from functools import partial
from typing import TypeVar

import numpy as np

from dpcore.analysis import precise
from dpcore.analysis.adversary import adversary_filter, disturbance_sensitivity, error_covariance, with_gain
from dpcore.analysis.equations import (
    FAILURES,
    Kalman,
    Lyapunov,
    NoSolution,
    spectral_radius,
    spectrum,
    symmetric,
    whitener,
)
from dpcore.analysis.frequency import gains, peak_gain
from dpcore.analysis.loop import Controller, InDoubles, Variances, steady_state
from dpcore.analysis.stabilising import FIRM_SQUARINGS, SLOWEST_SQUARINGS
from dpcore.base.decimals import exact, ldl, many_digits, solve
from dpcore.base.memo import remembered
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
# So is one below this share, if doubles could only approach the filter that gives it.
SHORT_OF_LIMIT = 1e-8
# A combination of errors with less than this share of their variances is taken as known exactly.
COLLINEAR = 1e-12
# The least damping that doubles still see, and the squarings in which it makes a mode fade.
DAMPING, DAMPED_SQUARINGS = Decimal("1e-13"), 56


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What one access learns: each estimator's error covariance, the disturbance's mu / beta, the predictor's gain."""

    errors: dict[Estimator, Array]
    sensitivity: float
    gain: Array


def shaken(random: np.random.Generator, M: Array) -> Array:
    """M, disturbed in its last digits."""
    result = M + M * random.uniform(-LAST_DIGITS, LAST_DIGITS, M.shape)
    return symmetric(result) if M.ndim == 2 and M.shape == M.T.shape and (M == M.T).all() else result


@remembered
def _twin(plant: ScaledPlant) -> ScaledPlant:
    random = np.random.default_rng(0)
    return ScaledPlant(*(shaken(random, getattr(plant, each.name)) for each in fields(plant)))


class Examiner:
    """One plant with one privacy noise. `accuracy` is the largest estimated error of anything that it has returned."""

    def __init__(self, model: Plant, plant: ScaledPlant, mechanism: Mechanism) -> None:
        self.model, self.plant, self.mechanism, self.accuracy = model, plant, mechanism, 0.0
        self._shaken = partial(shaken, np.random.default_rng(1))
        self.noisy, self.other = mechanism.applied_to(plant), mechanism.converted(self._shaken).applied_to(_twin(plant))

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
            own, lyapunov = controller and controller.scaled(self.plant), InDoubles()
            first = steady_state(self.noisy, own, lines, lyapunov)
            second = steady_state(self.other, own and own.converted(self._shaken), lines, lyapunov)
            values, others = first.flat(), second.flat()
            counts = np.abs(values) > (0 if small else COLLINEAR * values.max())
            # Two negative variances do not agree on zero: both are wrong.
            sound = (values[counts] > 0).all() and (not small or np.array_equal(counts, others != 0))
            return first.clipped(), _spread(values[counts], others[counts]) if sound else np.inf

        def in_decimals(noisy: NoisyPlant) -> Variances:
            own = controller and controller.converted(exact).scaled(noisy.plant)
            return steady_state(noisy, own, exact(lines), precise.lyapunov, precise.CANCELLED)

        return self._settled(in_doubles, in_decimals)[0]

    def knowledge(
        self, access: Access, private: list[int], sensitivity: bool, guess: Controller | None = None
    ) -> Knowledge:
        """Rounded to the safe side by its own error. The sensitivity is NaN unless it is asked for.

        A controller whose observer hears what this access does saves some steps. The figures do not depend on it.
        """
        natural = self.plant.readout(private)[1]

        def in_doubles(small: bool) -> tuple[Knowledge, float]:
            start = with_gain(self.noisy, access, guess.scaled(self.plant).Bc) if guess else None
            best = adversary_filter(self.noisy, access, start)
            errors, error, vanishing = {}, 0.0, VANISHING * natural
            if len(best.lyapunov.powers) > SLOWEST_SQUARINGS:
                # Newton's method stopped short of a limit on the unit circle, and would stop there on the twin too.
                if small:
                    raise NoSolution
                vanishing = SHORT_OF_LIMIT * natural
            if (again := _one_more_step(self.other, access, best)) is None:
                again = adversary_filter(self.other, access, best)
                error = _residual(self.noisy, best, self.noisy.T[private], vanishing)
            for name in ESTIMATORS:
                E, other = (
                    error_covariance(solution, noisy.heard[access][0], name, noisy.T[private])[0]
                    for noisy, solution in ((self.noisy, best), (self.other, again))
                )
                lost = np.maximum(np.abs(E), np.abs(other)).diagonal() <= vanishing
                if not small:
                    lost |= SAFETY * np.abs(E - other).diagonal() >= E.diagonal()
                kept = ~(lost | lost[:, None])
                errors[name], spread = _rounded_down(E * kept, other * kept, small)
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
    spread = float((SAFETY * np.abs(others / values - 1)).max(initial=ROUNDING))
    return np.inf if np.isnan(spread) else spread


def _one_more_step(other: NoisyPlant, access: Access, best: Kalman) -> Kalman | None:
    """Newton's next step, taken on the disturbed plant: it shows both what is unsettled and what round-off can do.

    None for a filter that is slow or has an output without noise, where one step does not tell.
    """
    if len(best.lyapunov.powers) > FIRM_SQUARINGS:
        return None
    (C, R), A, Q, L = other.heard[access], other.A, other.Q, best.L
    F = A - L.dot(C)
    P = symmetric(best.P + best.lyapunov.solve(F.dot(best.P).dot(F.T) + Q + L.dot(R).dot(L.T) - best.P))
    PC = P.dot(C.T)
    T, silent = whitener(S := C.dot(PC) + R)
    K = PC.dot(T.T).dot(T)
    F = A - (L := A.dot(K)).dot(C)
    with suppress(NoSolution):
        return None if len(silent) else Kalman(Q, R, P, S, T.T.dot(T), K, L, F, Lyapunov(F))
    return None


def _residual(noisy: NoisyPlant, best: Kalman, H: Array, vanishing: Array) -> float:
    """The share by which one more Newton step would move the predictor's errors."""
    P = best.lyapunov.solve(noisy.Q + best.L @ best.R @ best.L.T)
    after, before = ((H @ each * H).sum(axis=1) for each in (P, best.P))
    return _spread(np.abs(before) + vanishing, np.abs(after) + vanishing)


def _rounded_down(E: Array, other: Array, small: bool = True) -> tuple[Array, float]:
    """E, less its estimated error along every combination, and that error as a share of any figure that it gives."""
    if not len(kept := np.flatnonzero(E.diagonal())):
        return E, 0.0
    if E.diagonal().min() < 0:
        raise NoSolution
    size = np.sqrt(E.diagonal()[kept])
    correlation, moved = (M[kept[:, None], kept] / size / size[:, None] for M in (E, other))
    error = SAFETY * np.linalg.norm(moved - correlation) + ROUNDING * len(size)
    weakest = spectrum(correlation)[0][0] if small else 0.0
    # A combination that is as good as known is reported as known, and needs no more digits.
    resolved = small and weakest + error > COLLINEAR
    return E - error * np.diag(E.diagonal()), float(error / max(weakest, COLLINEAR) if resolved else error)


def _gain_at(noisy: NoisyPlant, access: Access, best: Kalman, frequency: float) -> Array:
    return gains(best.F, noisy.Bw, whitener(best.S)[0] @ noisy.heard[access][0], np.array([frequency]))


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
    if not _reaches(noisy.A, noisy.Bw, C):
        return replace(found, sensitivity=0.0)
    # The peak is found in doubles, in coordinates in which F is a contraction. A mode that it leaves on the circle is
    # one that the disturbance does not reach, and is damped a trifle.
    F = (noisy.A - L @ C) * (1 - DAMPING)
    spread = noisy.Bw @ noisy.Bw.T
    U, d = ldl(precise.lyapunov(F, spread + precise.SEED * (np.abs(spread).max() or 1) * one, DAMPED_SQUARINGS)[0])
    (V, e), basis = ldl(S), U * np.sqrt(d)
    system = solve(basis, F @ basis), solve(basis, noisy.Bw), solve(V * np.sqrt(e), C @ basis)
    return replace(found, sensitivity=_undamped_peak(*(M.astype(float) for M in system)))


def _undamped_peak(F: Array, B: Array, C: Array) -> float:
    """The damping also lowers the peak of a mode that is nearly as slow.

    It is taken out again if every mode has more of its own. Otherwise twice as much shows what it took.
    """
    kept = float(1 - DAMPING)
    if spectral_radius(F) < kept**3:
        return peak_gain(F / kept, B, C)[0]
    peak, frequency = peak_gain(F, B, C)
    return max(peak, 2 * peak - float(gains(F * kept, B, C, np.array([frequency]))[0]))


def _reaches(A: Array, B: Array, C: Array) -> bool:
    """Whether any chain of entries that are not zero leads from an input to an output."""
    moved = (B != 0).any(axis=1)
    for _ in range(len(A)):
        moved |= (A[:, moved] != 0).any(axis=1)
    return bool((C[:, moved] != 0).any())
