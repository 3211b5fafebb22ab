"""The argument `use`: which variable plays which part, in the user's own word."""

from __future__ import annotations

import re
from collections.abc import Mapping

from dpcore.base.errors import InputError
from dpcore.base.values import shown
from dpcore.io.questions import QuestionError

ROLES = {
    "A": "state matrix",
    "B": "control input",
    "Bw": "disturbance input",
    "C": "measured output",
    "Cz": "performance output",
    "D": "feedthrough",
    "E": "descriptor matrix",
    "W": "disturbance covariance",
    "V": "sensor noise covariance",
    "dt": "sample time",
    "num": "numerator",
    "den": "denominator",
}
# The name that says that no variable has a role.
NONE = "none"
_BY_LOWER = {role.lower(): role for role in ROLES} | {"ts": "dt"}


def pairs_in(text: str) -> list[tuple[str, str]]:
    """The pairs in "A=F B=G". A name may hold spaces, as a sheet's does."""
    first, *rest = re.split(r"(?:^|[\s,;])(\w+) ?=", text.strip())
    if first or not rest:
        raise InputError(f"use takes ROLE=NAME, such as A=F, but got {shown(text)}.")
    return [(role, name.strip(" ,;")) for role, name in zip(rest[::2], rest[1::2], strict=True)]


def checked_use(use: object) -> dict[str, str]:
    """Names by role, from a mapping or from text such as "A=F B=G"."""
    if use is None:
        return {}
    if not isinstance(use, str | Mapping):
        raise InputError(f"use must map roles to names, such as {{'A': 'F', 'B': 'G'}}, but is {shown(use)}.")
    checked: dict[str, str] = {}
    for word, name in pairs_in(use) if isinstance(use, str) else use.items():
        role = _BY_LOWER.get(word.lower()) if isinstance(word, str) else None
        if role is None:
            raise InputError(f"use has {shown(word)}, which is not a role. The roles are {', '.join(ROLES)}.")
        if not isinstance(name, str | None) or name == "":
            raise InputError(f"use needs a variable's name for {role}, or {NONE!r}, but got {shown(name)}.")
        name = NONE if name is None or name.lower() == NONE else name
        if checked.setdefault(role, name) != name:
            raise InputError(f"use gives {role} twice. Keep one.")
    named = {role for role, name in checked.items() if name != NONE}
    if named & {"num", "den"} and named & set("ABCDE"):
        raise InputError("use gives both a transfer function (num, den) and matrices (A to E). Keep one of the two.")
    return checked


def role_question(question: str, given: Mapping[str, str], answers: list[tuple[dict[str, str], str]]) -> QuestionError:
    """A question whose answers are values of `use`. Each repeats what was `given`, so that it can replace it."""
    texts = {" ".join(map("=".join, {**pairs, **given}.items())): meaning for pairs, meaning in answers}
    return QuestionError(question, "use", texts)


def in_words(names: Mapping[str, str]) -> str:
    return ", ".join(f"{name} as {role}" for role, name in names.items())
