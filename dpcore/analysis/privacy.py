"""Exact accounting for a Gaussian mechanism whose whitened sensitivity is mu (Balle and Wang, 2018)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

from scipy.optimize import brentq
from scipy.special import erfcx, log_ndtr, ndtr, ndtri

from dpcore.base.errors import InputError
from dpcore.base.values import LARGEST, checked, non_negative, one_of, positive, probability
from dpcore.scenario.goal import Calibration, Secret

CALIBRATIONS: tuple[Calibration, ...] = ("exact", "classic")
# It goes wherever the state's epsilon does.
STATE_CAVEAT = (
    "This is the paper's calibration, and no guarantee in closed loop: it assumes that the state does not depend on "
    "the noise, but the controller feeds the noise back into the state, and an attacker who uses that learns far more. "
    "The guarantee that holds in closed loop is the one for the disturbance."
)
ASSUMPTIONS: dict[Secret, str] = {
    "state": (
        "The secret is the whole trajectory of the state. Two trajectories are adjacent if they differ by at most beta "
        f"in total (the root of the sum of squares over all states and samples). {STATE_CAVEAT} Only noise on what the "
        "adversary hears counts: input noise does not, so against an adversary with its own sensors only the "
        "sensors' natural noise does. The model is taken as exact."
    ),
    "disturbance": (
        "The secret is a profile added to the disturbance. Two profiles are hard to tell apart if they differ by at "
        "most beta in total (the root of the sum of squares over all channels and samples). Input and output noise "
        "both count, in closed loop and for any length of recording. The adversary knows the model and the control "
        "commands, and starts as uncertain of the state as it is in steady state: one who knows the initial state "
        "learns more. The model is taken as exact."
    ),
}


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
    """The paper's noise factor, a bound on 1 / mu: (K + sqrt(K^2 + 2 epsilon)) / (2 epsilon) with K = Q^-1(delta).

    Parameters
    ----------
    epsilon : float
        The privacy loss, above 0.
    delta : float
        The probability that the bound leaves uncovered, between 0 and 1.

    Returns
    -------
    float
        The standard deviation of noise for each unit of sensitivity.

    Raises
    ------
    InputError
        If an argument is out of its range.

    Examples
    --------
    >>> round(kappa(epsilon=math.log(3), delta=0.05), 6)
    1.75634
    """
    epsilon, K = checked("epsilon", positive, epsilon), -float(ndtri(checked("delta", probability, delta)))
    radical = math.sqrt(K * K + 2 * epsilon)
    return (K + radical) / (2 * epsilon) if K >= 0 else 1 / (radical - K)


def allowed_mu(*, epsilon: float, delta: float, calibration: Calibration = "exact") -> float:
    """The largest whitened sensitivity mu that is (epsilon, delta)-private, rounded to the safe side.

    It solves delta = Phi(mu/2 - epsilon/mu) - e^epsilon Phi(-mu/2 - epsilon/mu).

    Parameters
    ----------
    epsilon : float
        The privacy loss, above 0.
    delta : float
        The probability that the bound leaves uncovered, between 0 and 1.
    calibration : {"exact", "classic"}
        "classic" gives the paper's looser 1 / `kappa`.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If an argument is out of its range.

    Examples
    --------
    >>> round(1 / allowed_mu(epsilon=math.log(3), delta=0.05), 6)
    1.255924
    """
    classic = 1 / kappa(epsilon=epsilon, delta=delta)
    if one_of("calibration", CALIBRATIONS, calibration) == "classic":
        return classic
    return max(classic, _root(lambda mu: log_delta(epsilon=epsilon, mu=mu) - math.log(delta)) * (1 - 1e-12))


@dataclass(frozen=True)
class Guarantee:
    """How hard two values of a secret are to tell apart, against one kind of access: see `Design.guarantee`.

    The curve is delta(epsilon) = Phi(mu/2 - epsilon/mu) - e^epsilon Phi(-mu/2 - epsilon/mu). It holds under the
    `assumptions`, which differ between the secrets. For the "disturbance" it holds in closed loop. For the "state" it
    is the paper's calibration, and no guarantee once a controller feeds the noise back into the state.

    Parameters
    ----------
    secret : {"state", "disturbance"}
    beta : float
        The adjacency: the l2 distance between the two values, above 0.
    mu : float
        The whitened sensitivity at that distance: 0 or more, and infinite where the secret is heard without noise.

    Raises
    ------
    InputError
        If an argument, here or of a method, is out of its range.

    Examples
    --------
    >>> guarantee = Guarantee("disturbance", beta=1, mu=0.1)
    >>> round(guarantee.delta(epsilon=0.1), 8), round(guarantee.hit_rate(false_alarm=0.05), 3)
    (0.00875177, 0.061)
    """

    secret: Secret
    beta: float
    mu: float

    def __post_init__(self) -> None:
        one_of("secret", ASSUMPTIONS, self.secret)
        checked("beta", positive, self.beta)
        if not (isinstance(self.mu, Real) and self.mu > 0):  # Infinity is a sensitivity too.
            checked("mu", non_negative, self.mu)

    @property
    def assumptions(self) -> str:
        return ASSUMPTIONS[self.secret]

    def delta(self, *, epsilon: float) -> float:
        """The least delta for which the design is (epsilon, delta)-private."""
        return math.exp(log_delta(epsilon=checked("epsilon", non_negative, epsilon), mu=self.mu))

    def epsilon(self, *, delta: float, calibration: Calibration = "exact") -> float:
        """The least epsilon for which the design is (epsilon, delta)-private; infinite if there is none."""
        target = math.log(checked("delta", probability, delta))
        one_of("calibration", CALIBRATIONS, calibration)
        if self.mu > LARGEST:
            return math.inf
        if calibration == "classic":
            return max(0.0, self.mu * (self.mu / 2 - float(ndtri(delta))))
        if log_delta(epsilon=1e-130, mu=self.mu) <= target:
            return 0.0
        return _root(lambda epsilon: target - log_delta(epsilon=epsilon, mu=self.mu)) * (1 + 1e-12)

    def hit_rate(self, *, false_alarm: float) -> float:
        """How often the best attacker detects the difference, if it may cry wolf with probability `false_alarm`."""
        if checked("false_alarm", non_negative, false_alarm) > 1:
            raise InputError(f"false_alarm must lie between 0 and 1, but is {false_alarm:g}.")
        return 1.0 if math.isinf(self.mu) else float(ndtr(ndtri(false_alarm) + self.mu))

    @property
    def accuracy(self) -> float:
        """How often the best attacker picks the true one of two equally likely secrets; 0.5 is a coin toss."""
        return float(ndtr(self.mu / 2))
