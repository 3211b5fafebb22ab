"""MATLAB and Octave scripts, and MATPOWER case files. They are interpreted within bounds, never run."""

from __future__ import annotations

import re

from dpcore.base.errors import InputError
from dpcore.base.values import Array
from dpcore.io.readers.contents import Choices, Contents, as_array, read_text
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.matlab.interpreter import evaluate, interpret
from dpcore.io.readers.scripts.values import Unknown
from dpcore.io.text import encoding_of

_ASSIGNMENT = re.compile(r"(?m)^[ \t]*+[A-Za-z][\w.]*+ *+= *+(?:\[|(?:ss|tf|zpk)\()")


def recognises(data: bytes) -> bool:
    head = data[:20_000]
    return bool(_ASSIGNMENT.search(head.decode(encoding_of(head), errors="ignore")))


def read(data: bytes, _stem: str, _choices: Choices, companions: Companions | None = None) -> Contents:
    text, notes = read_text(data)
    return interpret(text, notes, companions)


def matrix_of(expression: str, name: str) -> Array:
    """The value of one expression that was typed for the matrix `name`, such as 0.01*eye(4)."""
    value = evaluate(expression)
    if isinstance(value, Unknown):
        raise InputError(f"{name}{value.place} cannot be read: {value.reason}.")
    return as_array(value, name, finite=False)
