"""Exact accounting for a Gaussian mechanism whose whitened sensitivity is mu (Balle and Wang, 2018)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scipy.optimize import brentq
from scipy.special import erfcx, log_ndtr, ndtr, ndtri

from dpcore.base.errors import InputError
from dpcore.base.values import non_negative, positive
from dpcore.scenario.goal import Calibration, Secret, check_delta

ASSUMPTIONS: dict[Secret, str] = {
    "state": (
        "The secret is the whole trajectory of the state. Two trajectories are hard to tell apart if they differ by "
        "at most beta in total (the root of the sum of squares over all states and samples). Only noise on what the "
        "adversary hears counts: input noise does not, so against an adversary with its own sensors only the "
        "sensors' natural noise protects. The model is taken as exact."
    ),
    "disturbance": (
        "The secret is a profile added to the disturbance. Two profiles are hard to tell apart if they differ by at "
        "most beta in total (the root of the sum of squares over all channels and samples). Input and output noise "
        "both count, in closed loop and for any length of recording. The adversary knows the model and the control "
        "commands, and starts as uncertain of the state as it is in steady state: one who knows the initial state "
        "learns more. The model is taken as exact."
    ),
}


def checked(name: str, check: Callable[[Any], float], value: Any) -> float:
    """A function's argument, or an InputError that names it."""
    try:
        return check(value)
    except ValueError as error:
        raise InputError(f"{name} {error}") from None


def _delta(value: Any) -> float:
    return checked("delta", lambda entry: check_delta(positive(entry)), value)


def log_delta(*, epsilon: float, mu: float) -> float:
    """log of Phi(mu/2 - eps/mu) - e^eps Phi(-mu/2 - eps/mu)."""
    if mu == 0:
        return -math.inf
    if math.isinf(mu):
        return 0.0
    upper, lower = mu / 2 - epsilon / mu, -mu / 2 - epsilon / mu
    # e^eps phi(lower) = phi(upper), so the second term over the first is a ratio of scaled error functions.
    share = erfcx(-lower / math.sqrt(2)) / erfcx(-upper / math.sqrt(2))
    # Where the difference is lost in round-off, the first term times that round-off still bounds delta from above.
    return float(log_ndtr(upper)) + math.log(max(1 - share, 1e-15))


def _root(excess: Callable[[float], float]) -> float:
    """The positive root of an increasing function, found in logarithms."""
    return math.exp(brentq(lambda t: excess(math.exp(t)), -300, 300, xtol=1e-14, rtol=1e-15, maxiter=500))


def kappa(*, epsilon: float, delta: float) -> float:
    """The paper's noise factor (K + sqrt(K^2 + 2 eps)) / (2 eps) with K = Q^-1(delta): a bound on 1 / mu."""
    epsilon, K = checked("epsilon", positive, epsilon), -float(ndtri(_delta(delta)))
    radical = math.sqrt(K * K + 2 * epsilon)
    return (K + radical) / (2 * epsilon) if K >= 0 else 1 / (radical - K)


def allowed_mu(*, epsilon: float, delta: float, calibration: Calibration = "exact") -> float:
    """The largest whitened sensitivity that is (epsilon, delta)-private, rounded to the safe side."""
    classic = 1 / kappa(epsilon=epsilon, delta=delta)
    if calibration == "classic":
        return classic
    if calibration != "exact":
        raise InputError("calibration must be 'exact' or 'classic'.")
    return max(classic, _root(lambda mu: log_delta(epsilon=epsilon, mu=mu) - math.log(delta)) * (1 - 1e-12))


@dataclass(frozen=True)
class Guarantee:
    """What a design guarantees for one secret, against one kind of access, at adjacency beta."""

    secret: Secret
    beta: float
    mu: float

    @property
    def assumptions(self) -> str:
        return ASSUMPTIONS[self.secret]

    def delta(self, *, epsilon: float) -> float:
        """The least delta for which the design is (epsilon, delta)-private."""
        return math.exp(log_delta(epsilon=checked("epsilon", non_negative, epsilon), mu=self.mu))

    def epsilon(self, *, delta: float, calibration: Calibration = "exact") -> float:
        """The least epsilon for which the design is (epsilon, delta)-private; infinite if there is none."""
        target = math.log(_delta(delta))
        if self.mu > 1e60:
            return math.inf
        if calibration == "classic":
            return max(0.0, self.mu * (self.mu / 2 - float(ndtri(delta))))
        if log_delta(epsilon=1e-130, mu=self.mu) <= target:
            return 0.0
        return _root(lambda epsilon: target - log_delta(epsilon=epsilon, mu=self.mu)) * (1 + 1e-12)

    def hit_rate(self, *, false_alarm: float) -> float:
        """How often the best attacker detects the difference, if it may cry wolf with probability `false_alarm`."""
        if not 0 <= false_alarm <= 1:
            raise InputError(f"false_alarm must lie between 0 and 1, but is {false_alarm:g}.")
        return 1.0 if math.isinf(self.mu) else float(ndtr(ndtri(false_alarm) + self.mu))

    @property
    def accuracy(self) -> float:
        """How often the best attacker picks the true one of two equally likely secrets; 0.5 is a coin toss."""
        return float(ndtr(self.mu / 2))
