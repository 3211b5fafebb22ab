"""Would the adversary notice an event? How far a lasting step in one disturbance moves what it hears."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from scipy.special import ndtr, ndtri

from dpcore.analysis.adversary import adversary_filter
from dpcore.analysis.equations import whitener
from dpcore.analysis.numerics import numerics
from dpcore.analysis.result import AuditedDesign
from dpcore.base.errors import InputError
from dpcore.base.values import Array, checked, instance, number, positive, probability, rounded, shown, suggestion
from dpcore.plant.scaling import scaled
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Access
from dpcore.scenario.mechanism import Mechanism, NoisyPlant

# A noise-free direction shows the step if its response is above this share of its factors' sizes; less is round-off.
LEAK = 1e-7
FALSE_ALARM = 0.05
MAX_SAMPLES = 10**9
# The event that a page opens on: watched this long, and of a size that is noticed about 19 times in 20 without noise.
USUAL_SAMPLES = 100
USUAL_MU = 3.3


class Event(TypedDict):
    """The arguments of `detect` that describe a step."""

    signal: str
    size: float
    seconds: float


@dataclass(frozen=True)
class Detection:
    """How often the best attacker notices a step: see `detect`.

    Attributes
    ----------
    signal : str
        The disturbance that steps.
    size : float
    seconds : float
        How long it is watched, as a whole number of samples.
    false_alarm : float
        How often the attacker may raise the alarm when nothing has happened.
    mu : float
        How far the step moves what is heard, in standard deviations; infinite if it is heard without noise.
    hit_rate : float
        Phi(Phi^-1(false_alarm) + mu). It equals `false_alarm` when nothing can be learnt.
    without_privacy : Detection
        The same without privacy noise.

    Examples
    --------
    >>> import dpcore
    >>> design = dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}}))
    >>> found = dpcore.detect(design, signal="w", size=1, seconds=10)
    >>> found.mu < found.without_privacy.mu
    True
    """

    signal: str
    size: float
    seconds: float
    false_alarm: float
    mu: float
    _mu_without_privacy: float

    @property
    def hit_rate(self) -> float:
        return float(ndtr(ndtri(self.false_alarm) + self.mu))

    @property
    def without_privacy(self) -> Detection:
        return Detection(self.signal, self.size, self.seconds, self.false_alarm, *[self._mu_without_privacy] * 2)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON: an infinite mu is null."""
        event = {"signal": self.signal, "size": self.size, "seconds": self.seconds, "false_alarm": self.false_alarm}
        noisy, quiet = (
            {"mu": each.mu if math.isfinite(each.mu) else None, "hit_rate": each.hit_rate}
            for each in (self, self.without_privacy)
        )
        return {**event, **noisy, "without_privacy": quiet}


def detect(
    design: AuditedDesign, *, signal: str, size: float, seconds: float, false_alarm: float = FALSE_ALARM
) -> Detection:
    """The chance that the best attacker notices a step in one disturbance, with and without the privacy noise.

    A step of size d in disturbance j, held and watched for N samples, moves the innovations of the attacker's filter:
    e_0 = 0, e_(t+1) = F e_t + Bw[:, j] d, and mu^2 is the sum over t = 1..N of (C e_t)' S^-1 (C e_t).

    The attacker has the scenario's access, knows the nominal model and the commands, has been listening for long, and
    knows when the step would come and how large it would be. One who must guess those notices less.

    Parameters
    ----------
    design : Design
    signal : str
        The name of a disturbance.
    size : float
        What is added to it in every sample, in its own unit. The sign makes no difference.
    seconds : float
        How long the step is watched. It is rounded to whole samples, and must come to at least one.
    false_alarm : float
        How often the attacker may raise the alarm when nothing has happened: by default 0.05.

    Returns
    -------
    Detection

    Raises
    ------
    InputError
        If an argument is wrong.

    Examples
    --------
    >>> import dpcore
    >>> design = dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": "four-area"}}))
    >>> found = detect(design, signal="demand_2", size=0.01, seconds=10)
    >>> round(found.hit_rate, 1), round(found.without_privacy.hit_rate, 2)
    (0.2, 0.93)
    """
    if not isinstance(design, AuditedDesign):
        raise InputError(f"design must be a Design, but is {shown(design)}. Make one with dpcore.design.")
    return detections(design, signal, size, [seconds], false_alarm)[0]


def detections(
    design: AuditedDesign, signal: str, size: float, watched: Sequence[float], false_alarm: float = FALSE_ALARM
) -> list[Detection]:
    """`detect` for several lengths of watching at once."""
    scenario, model = design.scenario, design.scenario.model
    size, false_alarm = checked("size", number, size), checked("false_alarm", probability, false_alarm)
    counts = [samples_in(model, seconds) for seconds in watched]
    noisy, quiet = (
        [abs(size) * mu if size else 0.0 for mu in _sensitivities(scenario, mechanism, signal, counts)]
        for mechanism in (design.mechanism, design.baseline_proposal.mechanism)
    )
    return [
        Detection(signal, size, rounded(count * model.dt, 12), false_alarm, *pair)
        for count, *pair in zip(counts, noisy, quiet, strict=True)
    ]


def usual_event(scenario: Scenario, signal: str | None = None) -> Event:
    """A step to ask about first. It is the same at every level of the goal."""
    model = scenario.model
    signal = signal or model.disturbances[0]
    silent = Mechanism(np.zeros((len(model.inputs),) * 2), np.zeros((len(model.outputs),) * 2))
    (mu,), index = _sensitivities(scenario, silent, signal, [USUAL_SAMPLES]), index_of(model, signal)
    size = USUAL_MU / mu if 1e-30 < mu < 1e30 else math.sqrt(model.W[index, index]) or 1.0
    return Event(signal=signal, size=rounded(size, 1), seconds=rounded(USUAL_SAMPLES * model.dt, 12))


def index_of(model: Plant, signal: str) -> int:
    if instance("signal", str, signal, "Give a disturbance's name.") not in model.disturbances:
        raise InputError(f"There is no disturbance {signal!r}. {suggestion(signal, model.disturbances)}")
    return model.disturbances.index(signal)


def samples_in(model: Plant, seconds: float) -> int:
    count = round(checked("seconds", positive, seconds) / model.dt)
    if not 1 <= count <= MAX_SAMPLES:
        raise InputError(
            f"seconds must lie between one sample, {model.dt:g} s, and {MAX_SAMPLES * model.dt:g} s, "
            f"but is {seconds:g}."
        )
    return count


def _sensitivities(scenario: Scenario, mechanism: Mechanism, signal: str, counts: list[int]) -> list[float]:
    model = scenario.model
    index = index_of(model, signal)
    with numerics():
        return step_sensitivities(mechanism.applied_to(scaled(model)), scenario.adversary.access, index, counts)


def step_sensitivities(noisy: NoisyPlant, access: Access, disturbance: int, samples: Iterable[int]) -> list[float]:
    """mu for a unit step, watched for each number of samples N; infinite if part of it is heard without noise.

    e_0 = 0,   e_(t+1) = F e_t + Bw[:, j],   mu^2 = sum over t = 1..N of (C e_t)' S^-1 (C e_t)
    """
    best, C, push = adversary_filter(noisy, access), noisy.heard[access][0], noisy.Bw[:, [disturbance]]
    T, silent = whitener(best.S)
    held = np.block([[best.F, push], [np.zeros((1, len(push))), np.ones((1, 1))]])
    dust = LEAK * np.abs(silent).max(initial=0) * np.abs(C).max() * np.abs(push).max()
    return [
        math.inf
        if len(silent) and _response(held, silent @ C, min(count, len(held))) > dust
        else _response(held, T @ C, count)
        for count in samples
    ]


def _response(held: Array, rows: Array, count: int) -> float:
    """The l2 norm of `rows` e_t over t = 1..count, by doubling, so that a long watch takes no longer than a short one.

    `block` is a factor of the sum of squares over the next 1, 2, 4, ... samples, from any (e, 1).
    """
    state, block, total = held[:, -1], np.hstack([rows, np.zeros((len(rows), 1))]), 0.0
    while count:
        if count & 1:
            total, state = math.hypot(total, *(block @ state)), held @ state
        count >>= 1
        block, held = np.asarray(np.linalg.qr(np.vstack([block, block @ held]), mode="r")), held @ held
    return total
