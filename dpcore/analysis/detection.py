"""Would the adversary notice an event?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from scipy.special import ndtr, ndtri

from dpcore.analysis.result import AuditedDesign
from dpcore.analysis.steps import sensitivities
from dpcore.base.errors import InputError
from dpcore.base.values import checked, instance, number, positive, probability, rounded, shown, suggestion
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Mechanism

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
    index, counts = index_of(model, signal), [samples_in(model, seconds) for seconds in watched]
    noisy, quiet = (
        [abs(size) * mu if size else 0.0 for mu in sensitivities(scenario, mechanism, index, counts)]
        for mechanism in (design.mechanism, design.baseline_proposal.mechanism)
    )
    return [
        Detection(signal, size, rounded(count * model.dt, 12), false_alarm, *pair)
        for count, *pair in zip(counts, noisy, quiet, strict=True)
    ]


def resized(found: Detection, size: float) -> Detection:
    """The same watch for a step of another size, to which mu is in proportion."""
    both = (each.mu * abs(size / found.size) for each in (found, found.without_privacy))
    return Detection(found.signal, size, found.seconds, found.false_alarm, *both)


def even_size(found: Detection) -> float:
    """The size of the step that is noticed half the time."""
    return abs(found.size) * max(-float(ndtri(found.false_alarm)), 0.0) / found.mu if found.mu else math.inf


def usual_event(scenario: Scenario, signal: str | None = None) -> Event:
    """A step to ask about first. It is the same at every level of the goal."""
    model = scenario.model
    signal = signal or model.disturbances[0]
    silent = Mechanism(np.zeros((len(model.inputs),) * 2), np.zeros((len(model.outputs),) * 2))
    index = index_of(model, signal)
    (mu,) = sensitivities(scenario, silent, index, [USUAL_SAMPLES])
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
