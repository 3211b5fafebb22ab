"""The time base of a plant that is read: from the user, the file, its calls or its poles, and always said aloud."""

from __future__ import annotations

import math
import re

import numpy as np
from scipy.linalg import matrix_balance
from scipy.sparse.csgraph import connected_components

from dpcore.base.errors import InputError
from dpcore.base.values import Array, positive, shown
from dpcore.io.questions import QuestionError
from dpcore.io.readers.contents import Time, as_scalar, find
from dpcore.io.readers.roles.calls import place_of
from dpcore.io.readers.roles.settling import Roles

# Sampled plants have their poles in or just outside the unit circle, and the slowest of them near 1.
_SAMPLED_RADIUS = 1.2
_SAMPLED_SLOWEST = 0.5
# A singular value this far below the largest is round-off, even of single precision.
_RANK_TOLERANCE = 1e-7
# An entry below both of these, as a share of the largest and in itself, is what a subtraction left of a zero.
_DUST_SHARE, _DUST = 1e-14, 1e-10
_LONGEST_CHAIN = 12
# Integrators have no time scale of their own. A plant that is made of them gets this many seconds.
_INTEGRATOR_STEP = 0.1
# A Ts of this many seconds or more, if it is too long for the poles, may be a settling time.
_SHORTEST_SETTLING = 0.5
_NAMED_TIME: dict[Time, re.Pattern[str]] = {
    "discrete": re.compile(r"a_?d|phi|.*disc(r|rete)?(_.*)?", re.IGNORECASE),
    "continuous": re.compile(r"a_?c|.*cont(inuous)?(_.*)?", re.IGNORECASE),
}
# A middle pole that is this many times the other, and this many rad/s, is parasitic, as a motor's inductance is.
_STIFF, _PARASITIC = 100, 1000
_MEANINGS = {"continuous": "continuous, dx/dt = A x + B u", "discrete": "discrete, x+ = A x + B u"}


def time_base(roles: Roles, A: Array) -> tuple[Time, float]:
    """Discrete or continuous, and the sample time."""
    poles, given, notes = poles_of(A), roles.choices.dt, roles.notes
    stored = _stored(roles)
    time = _time(roles, poles, stored)
    step = _step(roles, time, poles, stored)
    if step is not None and time == "discrete" and given not in (None, step):
        notes.append(f"The file's sample time of {step:g} s was replaced. The matrices were not resampled.")
    if dt := given or step:
        return time, dt
    dt = 1.0 if time == "discrete" else _sample_time(poles)
    reason = "which only sets the time axis" if time == "discrete" else "to suit the plant's poles"
    notes.append(f"No sample time is given. Took dt = {dt:g} s, {reason}.")
    return time, dt


def poles_of(A: Array) -> Array:
    """The eigenvalues, with exact zeros.

    Round-off of size e spreads a chain of k integrators over a circle of radius e^(1/k), where they pass for slow
    dynamics. The ranks do not suffer so. The null space is therefore split off until none is left (Kublanovskaya).
    """
    A = np.where(np.abs(A) < min(_DUST_SHARE * np.abs(A).max(), _DUST), 0.0, A)
    count, groups = connected_components(A != 0, connection="strong")
    poles = []
    for members in (groups == group for group in range(count)):
        block = A[np.ix_(members, members)]
        values = np.linalg.eigvals(block).astype(complex)
        with np.errstate(all="ignore"):
            rest = matrix_balance(block, permute=False)[0]
        least = _RANK_TOLERANCE * np.linalg.norm(rest, 2)
        for _ in range(_LONGEST_CHAIN):
            _, sizes, directions = np.linalg.svd(rest)
            basis = directions[sizes > least]
            rest = basis @ rest @ basis.T
            if len(basis) in (0, len(sizes)):
                break
        values[np.argsort(np.abs(values))[: len(block) - len(rest)]] = 0
        poles.append(values)
    return np.concatenate(poles)


def _stored(roles: Roles) -> float | None:
    """The number called dt or Ts. In a workspace, one that cannot be a sample time is something else."""
    operand = roles.parts.pop("dt", None) if "dt" in roles.decided else roles.lookup.named("dt")
    if operand is None:
        return None
    roles.parts["dt"] = operand
    try:
        stored = as_scalar(operand.value, str(operand.name))
        if stored < 0 and stored != -1:
            raise InputError(f"{operand.name} is {stored:g}, but a sample time must be greater than 0.")
    except InputError:
        is_needed = roles.choices.dt is None or not isinstance(operand.value, InputError)
        if is_needed and ("dt" in roles.decided or roles.lookup.is_deliberate):
            raise
        del roles.parts["dt"]
        return None
    return stored


def _time(roles: Roles, poles: Array, stored: float | None) -> Time:
    asked, notes = roles.choices.time, roles.notes
    stated = _word(roles) or _called(roles) or ("continuous" if stored == 0 else "discrete" if stored == -1 else None)
    guess, reason = _guess(poles, bool(stored))
    if asked:
        if stated and stated != asked:
            notes.append(f"The file says that time is {stated}. Took {asked}, as you asked.")
        return asked
    if stated == "discrete":
        return "discrete"
    if stated:
        if _guess(poles, False)[0] == "discrete":
            notes.append("The file says that time is continuous, though the poles look like those of a sampled plant.")
        return "continuous"
    if named := next((time for time, name in _NAMED_TIME.items() if name.fullmatch(roles.lookup.a_key)), None):
        guess, reason = named, "the names of the matrices"
    elif roles.variables.is_script and _is_unclear(poles, guess, bool(stored)):
        question = "Nothing in the script says whether time is discrete or continuous, and its poles fit both."
        raise QuestionError(f"{question} Which is it?", "time", _MEANINGS)
    notes.append(f"The file does not say whether time is discrete or continuous. Took {guess}, from {reason}.")
    return guess


def _word(roles: Roles) -> Time | None:
    scope, word = roles.variables.scopes[roles.candidate.home], roles.variables.time_word(roles.candidate.home)
    key = find(scope, "time")
    if word is None and key and isinstance(scope[key], str) and roles.lookup.is_deliberate:
        raise InputError(f"{key} must be 'discrete' or 'continuous', but is {shown(scope[key])}.")
    return word


def _called(roles: Roles) -> Time | None:
    """The time base that the calls on the state matrix fix, or else those on what was made from it."""
    places = {call.time: call for call in reversed(roles.calls) if call.time}
    if len(places) > 1 and not roles.choices.time:
        continuous, discrete = place_of(places["continuous"]), place_of(places["discrete"])
        question = f"The file takes its matrices as continuous in {continuous}, and as discrete in {discrete}."
        raise QuestionError(f"{question} Which are they?", "time", _MEANINGS)
    if len(places) == 1:
        ((time, call),) = places.items()
        if call.line and not roles.choices.time:
            roles.notes.append(f"Took time as {time}, from {place_of(call)}.")
        return time
    if places or roles.candidate.sampling:
        return None if places else roles.candidate.sampling and roles.candidate.sampling[0]
    # A closed loop or a plant with added states is in the plant's time base. Only sampling changes that, to discrete.
    name = roles.parts["A"].name
    later = [call for call in roles.variables.contents.evidence if call.time == "continuous" and "A" in call.roles]
    for call in later:
        if not roles.choices.time and roles.variables.went_into(name, call.roles["A"].name or call.result):
            roles.notes.append(f"Took time as continuous, from {place_of(call)}.")
            return "continuous"
    return None


def _step(roles: Roles, time: Time, poles: Array, stored: float | None) -> float | None:
    """The sample time that the file gives."""
    notes = roles.notes if roles.choices.dt is None else []
    stored = stored if stored and stored > 0 else None
    if "dt" in roles.decided:
        return stored
    name = roles.parts["dt"].name if stored else None
    timed = {call.dt: call for call in reversed([roles.model, *roles.calls]) if call and call.dt}
    if timed or roles.candidate.sampling:
        call = timed[next(reversed(timed))] if timed else None
        step = call.dt if call else roles.candidate.sampling and roles.candidate.sampling[1]
        try:
            step = positive(step)
        except ValueError as error:
            raise InputError(f"The file's sample time {error}") from None
        if call and call.line:
            others = f" The script also uses {', '.join(f'{dt:g}' for dt in timed if dt != step)} s." * (len(timed) > 1)
            notes.append(f"Took dt = {step:g} s, from {place_of(call)}.{others}")
        if stored != step:
            roles.parts.pop("dt", None)
        return step
    if stored is None or roles.lookup.is_deliberate:
        return stored
    if time == "continuous" and (roles.lookup.is_parameter(roles.parts["dt"]) or _is_too_long(stored, poles)):
        del roles.parts["dt"]
        notes.append(
            f"{name} = {stored:g} looks like a time constant or a settling time, and not like the sample time."
        )
        return None
    notes.append(f"Took {name} = {stored:g} s as the sample time.")
    return stored


def _guess(poles: Array, has_sample_time: bool) -> tuple[Time, str]:
    if np.abs(poles).max() > _SAMPLED_RADIUS:
        return "continuous", "poles far outside the unit circle"
    if poles.real.sum() > 1e-9:
        return "discrete", "poles in or near the right half of the unit circle"
    if has_sample_time and poles.real.max() > 1e-9 and np.abs(poles).max() < 1:
        return "discrete", "its sample time and poles inside the unit circle"
    return "continuous", "poles mostly in the left half-plane"


def _is_unclear(poles: Array, guess: Time, has_sample_time: bool) -> bool:
    """Slow growth looks like fast sampled decay, and a plant whose every mode grows like an unstable sampled one."""
    if guess == "discrete":
        return not has_sample_time and bool(np.abs(poles).max() < _SAMPLED_SLOWEST)
    return bool(poles.real.min() > 0)


def _speeds(poles: Array) -> tuple[Array, float]:
    """The speeds of the poles that are not at rest, and the highest among those that ring or grow."""
    speeds = np.abs(poles)
    return speeds[speeds > max(1e-9 * speeds.max(), 1e-12)], float(speeds[poles.real > -0.5 * speeds].max(initial=0))


def _is_too_long(step: float, poles: Array) -> bool:
    moving, lively = _speeds(poles)
    return step >= _SHORTEST_SETTLING and bool(moving.size) and (step * moving.min() > 1 or step * lively > math.pi)


def _sample_time(poles: Array) -> float:
    """A round sample time that resolves the middle pole, and every pole that rings or grows."""
    moving, lively = _speeds(poles)
    if not moving.size:
        return _INTEGRATOR_STEP
    slower, faster = np.sort(moving)[[(len(moving) - 1) // 2, len(moving) // 2]]
    longest = min(
        0.2 / (slower if faster > max(_STIFF * slower, _PARASITIC) else np.median(moving)), 1 / max(lively, 1e-30)
    )
    if longest > 1 and 2 * len(moving) < len(poles):
        return _INTEGRATOR_STEP  # One slow pole, such as a drag, does not make a chain of integrators slow.
    decade = 10.0 ** math.floor(math.log10(longest))
    return float(f"{max(step for step in (1, 2, 5) if step == 1 or step * decade <= longest) * decade:.1g}")
