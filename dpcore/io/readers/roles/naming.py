"""What names and shapes suggest: B_lon goes with A_lon, G with F, and a column of n rows with an n by n matrix."""

from __future__ import annotations

import re

import numpy as np

from dpcore.base.values import Array
from dpcore.io.readers.contents import ALIASES
from dpcore.io.readers.evidence import Operand
from dpcore.io.readers.roles.variables import Variables, shape_of

# Textbooks' other letters, by the state matrix: Franklin and Powell's, theirs for sampled plants, and Ogata's.
_TEXTBOOKS: dict[str, dict[str, tuple[str, ...]]] = {
    "f": {"B": ("G",), "C": ("H",), "D": ("J",)},
    "phi": {"B": ("Gamma", "Gam", "Gama"), "C": ("H",), "D": ("J",)},
    "g": {"B": ("H",)},
}
_LETTER = re.compile(r"^[Aa]|A$|(?<=_)[Aa](?=_|$)")
_TAKEN = {name.lower() for names in ALIASES.values() for name in names}
_MOST_SQUARES = 4
_MOST_INPUTS = 3


def siblings(key: str, role: str) -> tuple[str, ...]:
    """The names that a role would have beside a state matrix called `key`, such as sysB beside sysA."""
    doubled = (role * 2,) if key.lower() == "aa" else ()
    places = [match.start() for match in _LETTER.finditer(key)]
    return (*doubled, *(key[:at] + (role if key[at] == "A" else role.lower()) + key[at + 1 :] for at in places))


def textbook(key: str, role: str) -> tuple[str, ...]:
    return _TEXTBOOKS.get(key.lower(), {}).get(role, ())


def order_of(operand: Operand) -> int | None:
    """The number of states, if this could be a state matrix."""
    shape = shape_of(operand)
    return shape[0] if shape and shape[0] == shape[1] > 0 else None


def fits(operand: Operand, role: str, states: int | None) -> bool:
    """Whether a matrix has a row for each state (B, Bw) or a column (C, Cz). What is unknown may fit."""
    shape = shape_of(operand)
    if shape is None or states is None or role not in ("B", "Bw", "C", "Cz"):
        return True
    return shape[role.startswith("C")] == states or sorted(shape) == [1, states]


def likely_sets(variables: Variables, passed_over: set[str]) -> list[dict[str, str]]:
    """Names by role that would make a plant, the likeliest first. They are offered, and never taken unasked."""
    shapes = {
        name: np.atleast_2d(value).shape
        for name in variables.places
        if isinstance(value := variables.raw(name), np.ndarray) and value.size > 1 and value.ndim <= 2
        if name not in passed_over
    }
    squares = [name for name, (rows, columns) in shapes.items() if rows == columns]
    squares.sort(key=lambda name: _unlike(variables.places[name][1], "a", *_TEXTBOOKS))
    # A weight or a covariance is symmetric, and a state matrix seldom is.
    lopsided = [name for name in squares if not _is_symmetric(np.asarray(variables.raw(name)))]
    squares = lopsided if lopsided or passed_over else squares
    sets = []
    for name in squares[:_MOST_SQUARES]:
        inputs, outputs = (_partners(variables, shapes, name, role) for role in "BC")
        for B in inputs[:_MOST_INPUTS]:
            C = next((each for each in outputs if each != B), None)
            sets.append({"A": name, "B": B} | ({"C": C} if C else {}))
    return sets


def _partners(variables: Variables, shapes: dict[str, tuple[int, ...]], square: str, role: str) -> list[str]:
    """The matrices beside a square one that could be its B or C: those that are named like one, or else all."""
    (path, key), states, axis = variables.places[square], shapes[square][0], role == "C"
    keys = {name: place[1] for name in shapes if name != square and (place := variables.places[name])[0] == path}
    flat = {name for name in keys if np.asarray(variables.raw(name)).shape == (states,)}
    fitting = [name for name in keys if shapes[name][axis] == states or name in flat]
    if by_book := variables.find(path, *textbook(key, role)):
        fitting = [by_book] if by_book in fitting else fitting
    # The Power System Toolbox has a c_ for each kind of output, and the machines' speeds are the usual one.
    named = sorted((name for name in fitting if not _unlike(keys[name], role.lower())), key=lambda n: "spd" not in n)
    free = [name for name in fitting if keys[name].lower() not in _TAKEN]
    return named or [name for name in free if shapes[name][not axis] < states or name in flat or name == by_book]


def _is_symmetric(matrix: Array) -> bool:
    return np.array_equal(matrix, matrix.T)


def _unlike(key: str, letter: str, *words: str) -> bool:
    return not (key.lower().startswith(letter) or key.lower() in words)
