"""The covariances W and V. In a workspace those letters are a weight and a speed at least as often."""

from __future__ import annotations

from itertools import product

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.io.readers.evidence import Operand
from dpcore.io.readers.roles.settling import Roles
from dpcore.io.readers.roles.use import NONE, ROLES, role_question

DEFAULT_NOISE = {"W": 1e-3, "V": 1e-5}
_WHAT = {"W": "disturbance", "V": "sensor noise"}


def covariances(roles: Roles, sizes: dict[str, int], explained: set[str | None]) -> dict[str, Array]:
    """W and V, of these sizes. The variables that a note accounts for are added to `explained`."""
    found, doubtful = {}, {}
    for role, size in sizes.items():
        operand = roles.parts.pop(role, None) if role in roles.decided else roles.lookup.named(role)
        if operand is not None and role not in roles.choices.use:
            explained.add(operand.name)
            if objection := _objection(roles, role, operand, size):
                roles.notes.append(f"{operand.name or role} was not taken as the {ROLES[role]}: {objection}")
                operand = None
            elif role not in roles.decided and _is_doubtful(roles, operand):
                doubtful[role] = operand
        if operand is None:
            roles.notes.append(
                f"No {role} is given. Took a variance of {DEFAULT_NOISE[role]:g} for each {_WHAT[role]}."
            )
            found[role] = DEFAULT_NOISE[role] * np.eye(size)
        elif role not in doubtful:
            roles.parts[role] = operand
            found[role] = _full(operand, size)
            if roles.variables.contents.workspace and role not in roles.decided:
                roles.notes.append(f"Took {operand.name} as the {_WHAT[role]}'s covariance.")
    if doubtful:
        raise _question(roles, doubtful)
    return found


def _full(operand: Operand, size: int) -> Array:
    if isinstance(matrix := operand.value, InputError):
        raise matrix
    return np.eye(size) * matrix.ravel() if _is_diagonal(matrix, size) else np.atleast_2d(matrix)


def _is_diagonal(matrix: Array, size: int) -> bool:
    return matrix.size == 1 or sorted(np.atleast_2d(matrix).shape) == [1, size]


def _objection(roles: Roles, role: str, operand: Operand, size: int) -> str:
    """Why a variable cannot be what its name or a call suggests. A file made for this library gets an error."""
    if not roles.variables.contents.workspace:
        return ""
    is_called = role in roles.decided
    if not is_called and roles.lookup.is_parameter(operand):
        return "the plant's matrices are computed from it."
    is_meant = roles.lookup.is_deliberate and not is_called
    if isinstance(operand.value, InputError):
        return "" if is_meant else str(operand.value)
    matrix = np.atleast_2d(operand.value)
    rows, columns = matrix.shape
    is_diagonal = _is_diagonal(matrix, size)
    is_symmetric = is_diagonal or (rows == columns and np.allclose(matrix, matrix.T))
    if not (is_diagonal or rows == columns == size or (is_meant and is_symmetric)):
        return f"it is {rows} by {columns}, not {size} by {size}."
    if not is_meant and not (is_symmetric and (matrix if is_diagonal else np.diag(matrix)).min() >= 0):
        return "it is not symmetric, or has a negative variance."
    return ""


def _is_doubtful(roles: Roles, operand: Operand) -> bool:
    """A letter is believed where the file holds nothing but a plant, and the number looks like a variance."""
    lookup, variables = roles.lookup, roles.variables
    if not variables.contents.workspace or variables.time_word(lookup.home) or isinstance(operand.value, InputError):
        return False
    is_large = operand.value.size == 1 and operand.value.item() > 1
    is_cluttered = variables.is_cluttered(lookup.home, operand.name, *(part.name for part in roles.parts.values()))
    if lookup.is_deliberate:
        return is_large and is_cluttered
    # Of a state matrix with no name, it is not known what went into it.
    may_be_related = (name := roles.parts["A"].name) is None or variables.went_into(name, operand.name)
    return is_large or (len(lookup.key_of(operand)) == 1 and (may_be_related or is_cluttered))


def _question(roles: Roles, doubtful: dict[str, Operand]) -> InputError:
    names = {role: str(operand.name) for role, operand in doubtful.items()}
    answers = []
    for picks in product(*((name, NONE) for name in names.values())):
        taken = [f"{name} is the {ROLES[role]}" for role, name in zip(names, picks, strict=True) if name != NONE]
        rest = "neither is noise" if len(names) > 1 else "it is something else"
        meaning = ("only " if 0 < len(taken) < len(names) else "") + (", and ".join(taken) or rest)
        answers.append((dict(zip(names, picks, strict=True)), meaning))
    values = [np.asarray(operand.value) for operand in doubtful.values()]
    held = [f"{name} = {v.item():g}" if v.size == 1 else name for name, v in zip(names.values(), values, strict=True)]
    them, what = ("they are", "are they") if len(held) > 1 else ("it is", "is it")
    question = f"The file has {' and '.join(held)}, and nothing shows that {them} noise. What {what}?"
    return role_question(question, roles.choices.use, answers)
