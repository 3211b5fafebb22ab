"""Immutable, validated values: the base of a scenario's parts, with errors in plain words."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import Annotated, Any, ClassVar, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from dpcore.base.errors import InputError

# Mostly real matrices, but spectra are complex and patterns are boolean.
Array = NDArray[Any]
Rows = tuple[tuple[float, ...], ...]
T = TypeVar("T")

# Products of a few numbers in this range stay within floating point.
SMALLEST, LARGEST = 1e-60, 1e60
MAX_NAME = 80
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def shown(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    if value is None:
        return "empty"
    if isinstance(value, int) and abs(value) > LARGEST:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, or else the choices."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word[:MAX_NAME].lower(), by_lower, n=1)
    if close:
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Use one of: {', '.join(choices[:20])}{', ...' if len(choices) > 20 else ''}."


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def number(value: Any) -> float:
    """A finite number. Text and booleans are refused, not converted."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise ValueError(f"must be a number, but is {shown(value)}.")
    if not -LARGEST <= cast(float, value) <= LARGEST:
        raise ValueError(f"must be a finite number below {LARGEST:g} in size, but is {shown(value)}.")
    return float(value) + 0.0


def positive(value: Any) -> float:
    result = number(value)
    if result <= 0:
        raise ValueError(f"must be greater than 0, but is {result:g}.")
    if result < SMALLEST:
        raise ValueError(f"must be at least {SMALLEST:g}, but is {result!r}.")
    return result


def non_negative(value: Any) -> float:
    result = number(value)
    if result < 0:
        raise ValueError(f"must be 0 or more, but is {result:g}.")
    return result


def checked(name: str, check: Callable[[Any], T], value: Any) -> T:
    """A function's argument, or an InputError that names it."""
    try:
        return check(value)
    except ValueError as error:
        raise InputError(f"{name} {error}") from None


def probability(value: Any) -> float:
    if not 0 < (result := positive(value)) < 1:
        raise ValueError(f"must lie between 0 and 1, but is {result:g}.")
    return result


def whole(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise ValueError(f"must be a whole number, 0 or more, but is {shown(value)}.")
    return int(value)


def one_of(name: str, choices: Collection[T], value: Any) -> T:
    """An argument that is one of a few words or truth values, or an InputError that lists them."""
    if not isinstance(value, str | Integral | np.bool_) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, but is {shown(value)}.")
    return cast(T, value)


def instance(name: str, kind: type[T], value: Any, remedy: str = "") -> T:
    """An argument of one class, or an InputError that names both."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, but is {shown(value)}. {remedy}".strip())
    return value


def each(check: Callable[[Any], T], values: Iterable[Any], place: str = "entry") -> tuple[T, ...]:
    """Check every value, and name the position of the first bad one."""
    checked = []
    for index, value in enumerate(values, 1):
        try:
            checked.append(check(value))
        except ValueError as error:
            raise ValueError(f"{place} {index} {error}") from None
    return tuple(checked)


def one_or_each(check: Callable[[Any], T]) -> Callable[[Any], T | tuple[T, ...]]:
    """A validator for 'one number for all channels, or a list with one each'."""
    return lambda value: each(check, value) if is_list(value) else check(value)


def rows(value: Any) -> Rows:
    """A matrix as a tuple of equally long rows."""
    if not is_list(value) or len(value) == 0 or not all(is_list(row) and len(row) for row in value):
        raise ValueError("must be a list of rows, such as [[1, 0], [0, 1]].")
    for index, row in enumerate(value, 1):
        if len(row) != len(value[0]):
            raise ValueError(f"row {index} has {len(row)} entries, but row 1 has {len(value[0])}.")
    return tuple(each(number, row, f"row {index}, column") for index, row in enumerate(value, 1))


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"must be a name, but is {shown(value)}.")
    # Control characters, line breaks, lone surrogates and the marks that reverse the direction of text.
    if len(value) > MAX_NAME or _UNPRINTABLE.search(value):
        raise ValueError(f"must be one line of at most {MAX_NAME} printable characters, but is {shown(value)}.")
    return value


Positive = Annotated[float, BeforeValidator(positive)]
NonNegative = Annotated[float, BeforeValidator(non_negative)]
Number = Annotated[float, BeforeValidator(number)]
Matrix = Annotated[Rows, BeforeValidator(rows)]
Name = Annotated[str, BeforeValidator(_name)]


def per_channel(value: Any, names: tuple[str, ...], key: str, what: str) -> Array:
    """One number or a list, as an array with an entry per name. None is no limit, so infinity."""
    values = value if isinstance(value, tuple) else (value,) * len(names)
    if len(values) != len(names):
        raise InputError(
            f"{key} has {len(values)} entries, but there are {len(names)} {what}. Give one number, or one for each."
        )
    return np.array([math.inf if entry is None else entry for entry in values], dtype=float)


def rounded(value: float, digits: int = 2, direction: Callable[[float], int] = round) -> float:
    """`value` to a few significant digits; pass math.floor or math.ceil to stay on one side."""
    if value == 0 or not math.isfinite(value):
        return float(value)
    exponent = math.floor(math.log10(abs(value))) - digits + 1
    return float(f"{direction(value / 10.0**exponent)}e{exponent}")


class Value(BaseModel):
    """A frozen JSON object that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    where: ClassVar[str] = ""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(cls._unknown(str(key)))
        return data

    @classmethod
    def _unknown(cls, key: str) -> str:
        return f"has an unknown key {shown(key)}. {suggestion(key, cls.model_fields)}"

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Validate JSON-like data. Raises InputError naming the first wrong entry."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise cls.refusal(error) from None

    @classmethod
    def refusal(cls, error: ValidationError) -> InputError:
        return InputError(_explain(error.errors()[0], cls.where))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which `from_dict` reads back to an equal value."""
        return self.model_dump(mode="json")

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.from_dict({name: getattr(self, name) for name in type(self).model_fields} | changes)


_TYPES = {
    "bool_type": "true or false",
    "int_type": "a whole number",
    "tuple_type": "a list",
    "model_type": "an object with keys",
    "dict_type": "an object with keys",
    "string_type": "text",
}


def _explain(error: Mapping[str, Any], root: str) -> str:
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return str(cause)
    place = root
    for part in error["loc"]:
        place += f" entry {part + 1}" if isinstance(part, int) else f"{', ' if ' entry ' in place else '.'}{part}"
    place = place.lstrip(".") or "The scenario"
    if cause is not None:
        return f"{place} {cause}"
    if error["type"] == "missing":
        return f"{place} is missing. Add it."
    if error["type"] == "literal_error":
        return f"{place} must be {error['ctx']['expected']}, but is {shown(error['input'])}."
    if error["type"] in _TYPES:
        return f"{place} must be {_TYPES[error['type']]}, but is {shown(error['input'])}."
    return f"{place} {error['msg'].removeprefix('Input ')}, but is {shown(error['input'])}."
