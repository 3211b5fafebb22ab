"""The paper's three lemmas as calculators. Each says so when its conditions do not hold."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dpcore.analysis.basis import conditioned_plant
from dpcore.analysis.equations import whitener
from dpcore.analysis.frequency import peak_gain
from dpcore.analysis.numerics import numerics
from dpcore.analysis.privacy import STATE_CAVEAT, allowed_mu
from dpcore.base.errors import InputError
from dpcore.base.values import Array, checked, instance, positive, rows
from dpcore.plant.diagnostics import diagnose
from dpcore.plant.statespace import Plant, covariance
from dpcore.scenario.core import Cost
from dpcore.scenario.goal import Calibration


@dataclass(frozen=True)
class LemmaResult:
    """What one of the paper's lemmas gives.

    Attributes
    ----------
    value : float or None
        The lemma's figure; None if its conditions do not hold, and then `applies` is False.
    message : str
        What the figure means, or why there is none.

    Examples
    --------
    >>> import dpcore
    >>> grid = dpcore.Scenario.from_dict({"plant": {"preset": "four-area"}}).model
    >>> lemma2(grid, epsilon=1, delta=0.05, beta=1).applies
    False
    """

    value: float | None
    message: str

    @property
    def applies(self) -> bool:
        return self.value is not None


def _does_not_apply(number: int, reason: str) -> LemmaResult:
    return LemmaResult(None, f"Lemma {number} does not apply: {reason}")


def _calibrated(
    number: int, gain: float, secret: str, epsilon: float, delta: float, beta: float, calibration: Calibration
) -> LemmaResult:
    sigma = gain * checked("beta", positive, beta) / allowed_mu(epsilon=epsilon, delta=delta, calibration=calibration)
    if calibration == "classic" and delta >= 0.5:
        return _does_not_apply(number, f"it needs delta below 0.5, and delta is {delta:g}.")
    return LemmaResult(
        sigma,
        f"Independent noise of standard deviation {sigma:.4g} (variance {sigma**2:.4g}) on every output makes the "
        f"{secret} ({epsilon:g}, {delta:g})-private at adjacency {beta:g}, if that does not depend on the noise. "
        + (STATE_CAVEAT if number == 1 else "A controller that hears the noisy outputs breaks that assumption."),
    )


def lemma1(
    plant: Plant, *, epsilon: float, delta: float, beta: float, calibration: Calibration = "classic"
) -> LemmaResult:
    """The paper's output noise for a private state trajectory: sigma = ||C|| beta kappa.

    It assumes that the trajectory does not depend on the noise, so it is no guarantee in closed loop. There, use the
    "disturbance" secret of `Design.guarantee`.

    Parameters
    ----------
    plant : Plant
        A scenario's `model`.
    epsilon, delta, beta : float
        The privacy level, and the l2 distance that it covers.
    calibration : {"classic", "exact"}
        The paper's kappa, or the smaller exact factor.

    Returns
    -------
    LemmaResult
        The standard deviation sigma, with its assumption in the message.

    Raises
    ------
    InputError
        If an argument is out of its range.

    Examples
    --------
    >>> import dpcore
    >>> plant = dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}}).model
    >>> round(lemma1(plant, epsilon=math.log(3), delta=0.05, beta=1).value, 4)
    1.7563
    """
    instance("plant", Plant, plant, "Pass a scenario's model.")
    return _calibrated(1, float(np.linalg.norm(plant.C, 2)), "state trajectory", epsilon, delta, beta, calibration)


@numerics()
def lemma2(
    plant: Plant, *, epsilon: float, delta: float, beta: float, calibration: Calibration = "classic"
) -> LemmaResult:
    """The paper's output noise for a private input: sigma = ||C (zI - A)^-1 B||_inf beta kappa.

    Parameters
    ----------
    plant : Plant
        A scenario's `model`.
    epsilon, delta, beta : float
        The privacy level, and the l2 distance that it covers.
    calibration : {"classic", "exact"}
        The paper's kappa, or the smaller exact factor.

    Returns
    -------
    LemmaResult
        The standard deviation sigma. It does not apply to a plant that is not stable.

    Raises
    ------
    InputError
        If an argument is out of its range.

    Examples
    --------
    >>> import dpcore
    >>> plant = dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}}).model
    >>> round(lemma2(plant, epsilon=math.log(3), delta=0.05, beta=1).value, 4)
    3.5127
    """
    instance("plant", Plant, plant, "Pass a scenario's model.")
    _calibrated(2, 1.0, "", epsilon, delta, beta, calibration)  # Wrong arguments are refused on any plant.
    found = diagnose(plant)
    if not found.stable:
        return _does_not_apply(
            2,
            f"it needs a stable plant, and this one has a pole of size {np.abs(found.poles).max():.5g}, so a small "
            "change of the input can change the output without bound.",
        )
    own = conditioned_plant(plant, Cost())
    gain = peak_gain(own.A, own.B / own.input, own.C * own.output[:, None])[0]
    return _calibrated(2, gain, "control input", epsilon, delta, beta, calibration)


@numerics()
def lemma3(plant: Plant, *, total_error: float, delta: float, beta: float, Wp: Array | None = None) -> LemmaResult:
    """An epsilon at which Lemma 1's classic noise leaves the filter a summed error variance of at least `total_error`.

    With Psi = Bw W Bw' + B Wp B', the sum is at least n / (||C||^2 / sigma^2 + 1 / lambda_min(Psi)), which gives
    eps <= beta sqrt((n - total_error / lambda_min(Psi)) / total_error), as kappa >= 1 / eps for delta up to 0.1.

    Parameters
    ----------
    plant : Plant
        A scenario's `model`.
    total_error : float
        The floor on the sum of the error variances over all states.
    delta, beta : float
        Those of Lemma 1, with its classic calibration. The bound does not cover the exact one, which adds less noise.
    Wp : matrix, optional
        The covariance of the input noise; none by default.

    Returns
    -------
    LemmaResult
        The largest such epsilon. It does not apply if Psi is singular.

    Raises
    ------
    InputError
        If an argument is out of its range.

    Examples
    --------
    >>> import dpcore
    >>> plant = dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}}).model
    >>> lemma3(plant, total_error=0.5, delta=0.05, beta=1).value
    1.0
    """
    instance("plant", Plant, plant, "Pass a scenario's model.")
    total_error, beta = checked("total_error", positive, total_error), checked("beta", positive, beta)
    n, m = plant.B.shape
    Wp = np.zeros((m, m)) if Wp is None else np.array(checked("Wp", rows, np.asarray(Wp, dtype=object)))
    if Wp.shape != (m, m):
        raise InputError(f"Wp must be {m} by {m}, one row and column for each input.")
    if not 1e-5 <= checked("delta", positive, delta) <= 0.1:
        return _does_not_apply(3, f"it needs delta between 1e-5 and 0.1, and delta is {delta:g}.")
    T, untouched = whitener(plant.Bw @ plant.W @ plant.Bw.T + plant.B @ covariance(Wp, "Wp") @ plant.B.T)
    if len(untouched):
        return _does_not_apply(
            3,
            f"it needs noise to enter every direction of the state at each step (Psi > 0), and Psi is singular: the "
            f"disturbance and the input noise enter {len(T)} of {n}.",
        )
    least = float(np.linalg.norm(T, 2) ** -2)
    if total_error >= n * least:
        return _does_not_apply(3, f"its bound cannot certify a summed error variance of {n * least:.4g} or more.")
    epsilon = beta * math.sqrt((n - total_error / least) / total_error)
    return LemmaResult(
        epsilon,
        f"With Lemma 1's noise in the classic calibration, for any epsilon up to {epsilon:.4g}, the filter's error "
        f"variances over all states sum to at least {total_error:g}. It does not cover the exact calibration, "
        "which adds less noise. The converse does not hold: a large error gives no epsilon.",
    )
