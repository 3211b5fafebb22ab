"""What a script's own calls say about its matrices: which plays which part, and in which time base."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from dpcore.base.errors import InputError
from dpcore.base.values import Array

Purpose = Literal["model", "control", "estimation", "sampling", "simulation"]


@dataclass(frozen=True, eq=False)
class Operand:
    """A matrix as a call received it, or the error that says why it is not known.

    `name` is the variable, such as "Ap" or "p.A", that was passed and still holds this value when the script ends.
    It is None for an expression, and for a variable that was changed later.
    """

    value: Array | InputError
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Use:
    """One call, such as lqr(A, B1, Q, R), with its operands by role: A, B, Bw, C, D, W or V.

    `time` is the time base of those matrices, if the call fixes it. `dt` is their sample time, or the one they are
    about to be sampled with. `system` names the model object that the call was given, and `result` the one that it
    made, while those variables last. A `derived` call works on matrices computed from those of an earlier call:
    a sampled copy, a closed loop, or a plant with added states.
    """

    function: str
    line: int
    purpose: Purpose
    roles: Mapping[str, Operand]
    time: Literal["discrete", "continuous"] | None = None
    dt: float | None = None
    system: str | None = None
    result: str | None = None
    derived: bool = False
