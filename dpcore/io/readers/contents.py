"""What every reader returns: named variables, whatever the format. Turning them into a plant comes after."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import LARGEST, Array, shown
from dpcore.io.limits import MAX_NESTING
from dpcore.io.numbers import Comma, parse_number
from dpcore.io.readers.evidence import Use
from dpcore.io.text import decode, encoding_of

Time = Literal["discrete", "continuous"]

# A value is an array, text, a tuple of names, a Table, a nested Scope, or the InputError that explains why it could
# not be read. Files are full of clutter, so that error is raised only if the plant needs the variable.
Scope = dict[str, Any]

# Marks a scope that came from a state-space object, where D is always feedthrough and Ts fixes the time base.
SYSTEM = "__system__"
# Marks an object that was a transfer function, whose states were chosen in reading it.
TRANSFER = "__transfer__"

# The names that each part of a plant goes by, the preferred one first. Letter case does not matter.
ALIASES = {
    "A": ("A", "Ad", "Ac"),
    "B": ("B", "B2", "Bu", "B_u", "B_2"),
    "Bw": ("Bw", "B_w", "B1", "B_1"),
    "C": ("C", "C2", "Cy", "C_y", "C_2"),
    "Cz": ("Cz", "C_z", "C1", "C_1"),
    "D": ("D",),
    "E": ("E",),
    "W": ("W", "Qw", "Qn"),
    "V": ("V", "Rv", "Rn"),
    "num": ("num", "numerator"),
    "den": ("den", "denominator"),
    "dt": ("dt", "Ts", "sample_time", "sample time", "sampling_time"),
    "time": ("time",),
    "title": ("title", "name"),
    "reference": ("reference",),
    "states": ("states", "StateName", "state_names"),
    "inputs": ("inputs", "InputName", "input_names"),
    "outputs": ("outputs", "OutputName", "output_names"),
    "performance": ("performance",),
    "disturbances": ("disturbances",),
}


class IncompleteError(InputError):
    """The files hold a part of a plant, which another file could complete."""


@dataclass(frozen=True)
class Choices:
    """What the user has said about a file. None leaves it to the file, to a default or to a question."""

    dt: float | None = None
    time: Time | None = None
    d_matrix: Literal["disturbance", "feedthrough"] | None = None
    e_matrix: Literal["descriptor", "disturbance", "unused"] | None = None
    comma: Comma | None = None
    variable: str | None = None
    frequency: float | None = None
    merge: Literal["area", "coherency"] | None = None
    groups: int | None = None
    # A host's limit on the states, where it is lower than the library's. It is no argument of `read_plant`.
    max_states: int | None = None
    use: Mapping[str, str] = field(default_factory=dict)
    sensor_lag: float | None = None


@dataclass
class Contents:
    """One file's variables. A workspace is a dump of whatever was in memory, so a name may mean something else.

    A script also has `evidence`, its calls in order, and `sources`: for each variable, by its dotted name, all those
    that its value was computed from, directly or not. `sources` is None for a file that is no script.
    """

    variables: Scope
    notes: list[str] = field(default_factory=list)
    workspace: bool = False
    evidence: list[Use] = field(default_factory=list)
    sources: Mapping[str, Set[str]] | None = None


def read_text(data: bytes) -> tuple[str, list[str]]:
    """A file's text, with a note if its encoding had to be guessed or a character was lost."""
    encoding, text, notes = encoding_of(data), decode(data), []
    if not encoding.startswith("utf"):
        notes.append(f"The file is not in Unicode and was read as {encoding}. If names look wrong, save it as UTF-8.")
    if (lost := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, lost) + 1
        notes.append(f"Line {line} has a character that could not be read. If a name looks wrong, type it again.")
    return text, notes


def nest(flat: Mapping[str, Any]) -> Scope:
    """Variables with dotted names, such as model.A, as scopes inside scopes."""
    root: Scope = {}
    for name, value in flat.items():
        *parents, last = name.split(".")
        if len(parents) > MAX_NESTING:
            raise InputError(f"{shown(name)} is nested more than {MAX_NESTING} levels deep, which is the limit.")
        scope = root
        for parent in parents:
            if not isinstance(scope.get(parent), dict):
                scope[parent] = {}
            scope = scope[parent]
        scope[last] = value
    return root


def find(scope: Scope, *names: str) -> str | None:
    """The key for the first of `names` in the scope. An exact match comes before one in another letter case."""
    for name in names:
        if name in scope:
            return name
    folded = {key.strip().lower(): key for key in reversed(scope)}
    return next((folded[name.lower()] for name in names if name.lower() in folded), None)


def as_array(value: Any, name: str, *, finite: bool = True) -> Array:
    """A variable as real numbers in at most two dimensions."""
    if isinstance(value, InputError):
        raise value
    if isinstance(value, str):
        return np.array(parse_number(value, name))
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc":
        raise InputError(f"{name} must be a matrix of numbers, but holds text or a structure.")
    if value.ndim > 2:
        shape = " by ".join(map(str, value.shape))
        raise InputError(f"{name} is {shape}, but must be a matrix. Save one slice of it.")
    with np.errstate(all="ignore"):
        grid = np.atleast_2d(value)
        real = np.array(value.real, dtype=float)
        wrong = (grid.imag != 0) | (finite & ~(np.abs(np.atleast_2d(real)) <= LARGEST))
    if wrong.any():
        i, j = np.argwhere(wrong)[0]
        raise InputError(f"{name} row {i + 1}, column {j + 1} is {grid[i, j]}, but must be a real, finite number.")
    return real


def as_scalar(value: Any, name: str) -> float:
    array = as_array(value, name)
    if array.size != 1:
        raise InputError(f"{name} must be one number, but has {array.size} entries.")
    return float(array.item())


def listed(names: list[str], most: int = 12) -> str:
    """Names for a sentence, without letting a cluttered file fill the screen."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:40] if name.isprintable() else shown(name) for name in names[:most]) + more
