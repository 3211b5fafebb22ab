"""What the calls on one state matrix say of its inputs and outputs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.io.readers.evidence import Operand, Use
from dpcore.io.readers.roles.variables import same

# These only test a matrix, and are as often tried on one input or sensor alone.
_TESTS = ("ctrb", "obsv")


@dataclass(frozen=True, eq=False)
class Claim:
    """A matrix for a role, and the call that says so, if one does."""

    operand: Operand
    call: Use | None = None

    @property
    def source(self) -> str:
        return "" if self.call is None else place_of(self.call)


def place_of(call: Use) -> str:
    return f"{call.function} on line {call.line}" if call.line else call.result or "the model"


def designs(calls: Iterable[Use], role: str, *, tests: bool = False) -> list[Claim]:
    """The distinct B of controllers' designs, or the distinct C of estimators. Or those only tested or sampled."""
    claims: list[Claim] = []
    for call in calls:
        if role == "B":
            # A call on a whole model says no more than the model, unless it tells the noise inputs apart.
            counts = (call.purpose in ("control", "sampling") and not call.system) or "Bw" in call.roles
        else:
            counts = call.purpose == "estimation"
        operand = call.roles.get(role)
        if not counts or operand is None or (call.function in _TESTS or call.purpose == "sampling") != tests:
            continue
        if np.size(operand.value) and not any(same(operand, claim.operand) for claim in claims):  # type: ignore[arg-type]
            claims.append(Claim(operand, call))
    return claims


def models(calls: Iterable[Use]) -> list[Use]:
    """The distinct whole models among some calls, objects first."""
    whole = [call for call in calls if call.purpose not in ("control", "estimation") and {"B", "C"} <= set(call.roles)]
    distinct: list[Use] = []
    for call in sorted(whole, key=lambda call: not is_object(call)):
        if not any(_alike(call, other) for other in distinct):
            distinct.append(call)
    return distinct


def carried_back(copy: list[Use], original: list[Use], A: Operand, states: int | None) -> list[Use]:
    """The designs for a sampled copy, as they would be for the original, whose inputs have the same order."""
    wholes = [next(iter(models(each)), None) for each in (copy, original)]
    carried = []
    for call in (each for each in copy if each.purpose in ("control", "estimation")):
        roles = {"A": A} | {role: call.roles[role] for role in ("W", "V") if role in call.roles}
        if "C" in call.roles and call.roles["C"].name:
            roles["C"] = call.roles["C"]
        for role in ("B", "Bw") if wholes[0] and wholes[1] else ():
            sampled, unsampled = (each.roles["B"] for each in wholes if each)
            places = positions(call.roles[role], sampled, role, states) if role in call.roles else None
            if places and (held := channels(unsampled, role, states)) is not None and len(held) > max(places):
                roles[role] = Operand(held[places].T)
        if "Bw" not in roles:
            roles.pop("W", None)
        carried.append(Use(call.function, call.line, call.purpose, roles, system=call.system))
    return carried


def is_object(call: Use) -> bool:
    return call.purpose == "model" and call.result is not None


def _alike(call: Use, other: Use) -> bool:
    shared = set(call.roles) & set(other.roles) - {"A"}
    is_rival = is_object(call) and (call.time, call.dt) != (other.time, other.dt)
    return not is_rival and all(same(call.roles[role], other.roles[role]) for role in shared)


def channels(operand: Operand, role: str, states: int | None) -> Array | None:
    """The columns of a B, or the rows of a C, each as a row."""
    if isinstance(operand.value, InputError):
        return None
    matrix = np.atleast_2d(operand.value)
    matrix = matrix.T if role.startswith("B") else matrix
    return matrix.T if matrix.shape == (states, 1) else matrix


def positions(part: Operand, whole: Operand, role: str, states: int | None) -> list[int] | None:
    """Where the channels of one matrix lie among those of another, if all of them do."""
    wanted, held = channels(part, role, states), channels(whole, role, states)
    if wanted is None or held is None or wanted.shape[1] != held.shape[1]:
        return None
    found: list[int] = []
    for channel in wanted:
        free = [int(index) for index in np.flatnonzero((held == channel).all(axis=1)) if index not in found]
        if not free:
            return None
        found.append(free[0])
    return found


def other_columns(part: Operand, whole: Operand, states: int | None) -> Operand | None:
    """The columns that an input matrix has beyond those of another, if it has those and more."""
    taken, held = positions(part, whole, "B", states), channels(whole, "B", states)
    if taken is None or held is None or len(taken) == len(held):
        return None
    return Operand(np.delete(held, taken, axis=0).T)
