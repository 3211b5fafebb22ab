"""What a file holds and what was made of it, small enough to show to whoever must say which is which."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.readers.assemble import Assembly, Reading
from dpcore.io.readers.contents import Choices, Contents, as_array
from dpcore.io.readers.roles.candidates import TOP_LEVEL, Candidate, Rank
from dpcore.io.readers.roles.choosing import described, names_of, offers
from dpcore.io.readers.roles.timebase import poles_of
from dpcore.io.readers.roles.use import in_words
from dpcore.io.readers.roles.variables import Variables, whole_of
from dpcore.plant.statespace import MAX_STATES

_MOST_VARIABLES = 200
_MOST_SETS = 8
_SHOWN_ENTRIES = 4


@dataclass(frozen=True)
class Variable:
    """`glimpse` is its first entries or, if it has no `shape`, the reason why it cannot be read."""

    name: str
    shape: tuple[int, ...] | None
    glimpse: str


@dataclass(frozen=True)
class Offer:
    """A likely plant, and the `variable` or the `use` that picks it."""

    label: str
    variable: str | None = None
    use: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Survey:
    """The `outcome` of a reading, with the variables' names by role and the poles of A, as far as those are known."""

    outcome: Reading | InputError
    variables: tuple[Variable, ...] = ()
    roles: dict[str, str] = field(default_factory=dict)
    offers: tuple[Offer, ...] = ()
    poles: tuple[complex, ...] = ()

    def reading(self) -> Reading:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome


def survey(contents: Contents, choices: Choices) -> Survey:
    assembly = Assembly(contents, choices)
    outcome: Reading | InputError
    try:
        outcome = assembly.reading()
    except InputError as error:
        outcome = error.with_traceback(None)
    if assembly.chosen and not assembly.chosen.roles:
        return Survey(outcome)
    variables, parts = assembly.variables, assembly.roles.parts if assembly.roles else {}
    roles = {role: part.name for role, part in parts.items() if part.name and whole_of(part.name) in variables.places}
    listed = sorted(variables.places, key=lambda name: _prominence(variables, name))
    names = dict.fromkeys([*listed[:_MOST_VARIABLES], *map(whole_of, roles.values())])
    A = np.array(outcome.plant.as_matrices().A) if isinstance(outcome, Reading) else "A" in parts and parts["A"].value
    return Survey(outcome, tuple(_variable(variables, name) for name in names), roles, _offers(assembly), _poles(A))


def _prominence(variables: Variables, name: str) -> tuple[bool, bool, int]:
    """Matrices come before numbers, and loose variables before the parts of structs."""
    value = variables.raw(name)
    return not isinstance(value, np.ndarray), not isinstance(value, np.ndarray) or value.size < 2, name.count(".")


def _variable(variables: Variables, name: str) -> Variable:
    raw, value = variables.raw(name), variables.operand(name).value
    if isinstance(raw, np.ndarray) and raw.ndim == 3:
        return Variable(name, raw.shape, "")
    if isinstance(value, InputError):
        return Variable(name, None, str(value))
    entries = [f"{entry:.3g}" for entry in value.ravel()[:_SHOWN_ENTRIES]] + ["…"] * (value.size > _SHOWN_ENTRIES)
    return Variable(name, np.atleast_2d(value).shape, ", ".join(entries))


def _offers(assembly: Assembly) -> tuple[Offer, ...]:
    def label(candidate: Candidate, name: str) -> str:
        return described(candidate) if name == TOP_LEVEL else f"{name}: {described(candidate)}"

    whole = [each for each in assembly.candidates if each.rank > Rank.INCOMPLETE or (each.objects and each.order)]
    best = sorted(whole, key=lambda each: -each.rank)[:_MOST_SETS]
    found = [Offer(label(each, name), name) for each in best for name in names_of(each)]
    found += [Offer(in_words(names), use=names) for names in offers(assembly.variables, assembly.candidates)]
    return tuple(found[:_MOST_SETS])


def _poles(A: object) -> tuple[complex, ...]:
    try:
        matrix = np.atleast_2d(as_array(A, "A"))
    except InputError:
        return ()
    return tuple(poles_of(matrix).tolist()) if 0 < len(matrix) == matrix.shape[1] <= MAX_STATES else ()
