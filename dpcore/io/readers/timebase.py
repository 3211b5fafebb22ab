"""The time base of a plant that is read: from the user, the file, or else its poles, and always said aloud."""

from __future__ import annotations

import math

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array, shown
from dpcore.io.readers.contents import ALIASES, SYSTEM, Choices, Scope, Time, as_scalar, find

# Sampled plants have their poles in or just outside the unit circle.
_SAMPLED_RADIUS = 1.2


def time_base(scope: Scope, A: Array, choices: Choices, notes: list[str], named: Time | None) -> tuple[Time, float]:
    """Discrete or continuous, and the sample time. `named` is what the name of A suggests, as Ad does."""
    key = find(scope, *ALIASES["dt"])
    if key and choices.dt is not None and isinstance(scope[key], InputError):
        key = None
    stored = None if key is None or np.size(scope[key]) == 0 else as_scalar(scope[key], key)
    if stored is not None and stored < 0 and stored != -1:
        raise InputError(f"{key} is {stored:g}, but a sample time must be greater than 0.")
    stated = _stated(scope, stored)
    poles = np.linalg.eigvals(A)
    time = choices.time or stated
    if time is None:
        time, reason = (named, "the names of the matrices") if named else _guess(poles, bool(stored))
        notes.append(f"The file does not say whether time is discrete or continuous. Took {time}, from {reason}.")
    elif stated and stated != time:
        notes.append(f"The file says that time is {stated}. Took {time}, as you asked.")
    elif time == "continuous" and not choices.time and _guess(poles, False)[0] == "discrete":
        notes.append("The file says that time is continuous, though the poles look like those of a sampled plant.")
    if stored is not None and stored > 0:
        if time == "discrete" and choices.dt not in (None, stored):
            notes.append(f"The file's sample time of {stored:g} s was replaced. The matrices were not resampled.")
        return time, stored if choices.dt is None else choices.dt
    if choices.dt is not None:
        return time, choices.dt
    dt = 1.0 if time == "discrete" else _sample_time(poles)
    reason = "which only sets the time axis" if time == "discrete" else "to suit the plant's poles"
    notes.append(f"No sample time is given. Took dt = {dt:g} s, {reason}.")
    return time, dt


def _stated(scope: Scope, stored: float | None) -> Time | None:
    key = find(scope, "time")
    if key is not None and isinstance(scope[key], str):
        word = scope[key].strip().lower()
        if word.startswith("discrete"):
            return "discrete"
        if word.startswith("continuous"):
            return "continuous"
        raise InputError(f"{key} must be 'discrete' or 'continuous', but is {shown(scope[key])}.")
    if stored == 0:
        return "continuous"
    return "discrete" if stored == -1 or (stored and SYSTEM in scope) else None


def _guess(poles: np.ndarray, has_sample_time: bool) -> tuple[Time, str]:
    if np.abs(poles).max() > _SAMPLED_RADIUS:
        return "continuous", "poles far outside the unit circle"
    if poles.real.sum() > 1e-9:
        return "discrete", "poles in or near the right half of the unit circle"
    if has_sample_time and poles.real.max() > 1e-9 and np.abs(poles).max() < 1:
        return "discrete", "its sample time and poles inside the unit circle"
    return "continuous", "poles mostly in the left half-plane"


def _sample_time(poles: np.ndarray) -> float:
    """A round sample time that resolves the middle pole, and every pole that rings or grows."""
    speeds = np.abs(poles)
    moving = speeds[speeds > 1e-9 * speeds.max()]
    if not moving.size or speeds.max() < 1e-12:
        return 0.1
    lively = speeds[poles.real > -0.5 * speeds]
    longest = min(0.2 / np.median(moving), 1 / max(lively.max(initial=0), 1e-30))
    decade = 10.0 ** math.floor(math.log10(longest))
    return float(f"{max(step for step in (1, 2, 5) if step == 1 or step * decade <= longest) * decade:.1g}")
