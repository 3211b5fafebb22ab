"""A set of pinned designs, and its file. A pin holds a scenario, not a result, so what is shown is always audited."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from dpcore.base.errors import InputError
from dpcore.base.values import MAX_NAME, Name, Value, shown
from dpcore.io.text import decode, parse_json
from dpcore.scenario.core import Scenario

PINS_FORMAT = 1
MAX_PINS = 8


class Pin(Value):
    where = "pin"

    name: Name
    scenario: Annotated[
        Scenario, BeforeValidator(lambda value: value if isinstance(value, Scenario) else Scenario.from_dict(value))
    ]


Pins = tuple[Pin, ...]


def unused_name(pins: Iterable[Pin], wanted: str = "") -> str:
    """`wanted`, numbered if it is taken; or else the first free one of "Design 1", "Design 2" and so on."""
    taken = {pin.name for pin in pins}
    if wanted and wanted not in taken:
        return wanted
    names = (f"{wanted[: MAX_NAME - 5]} ({n + 1})" if wanted else f"Design {n}" for n in itertools.count(1))
    return next(name for name in names if name not in taken)


def added(pins: Pins, more: Iterable[Pin]) -> Pins:
    """Both sets as one, with each scenario and each name once. Raises InputError if that is too many."""
    for pin in more:
        if all(pin.scenario != other.scenario for other in pins):
            pins = (*pins, pin.replace(name=unused_name(pins, pin.name)))
    if len(pins) > MAX_PINS:
        raise InputError(f"That would make {len(pins)} pinned designs, and {MAX_PINS} fit. Remove some first.")
    return pins


def dump_pins(pins: Pins) -> bytes:
    entries = [{"name": pin.name, "scenario": pin.scenario.to_dict()} for pin in pins]
    lines = ",\n".join(f"  {json.dumps(entry, ensure_ascii=False)}" for entry in entries)
    return f'{{"format": {PINS_FORMAT}, "pins": [\n{lines}\n]}}\n'.encode()


def holds_pins(document: Any) -> bool:
    return isinstance(document, Mapping) and "pins" in document


def load_pins(data: bytes) -> Pins:
    """The pins in a file's content. Raises InputError with the cause, and the pin at fault."""
    document = parse_json(decode(data))
    if not holds_pins(document):
        raise InputError("This is not a file of pinned designs: it has no 'pins'.")
    version, entries = document.get("format", PINS_FORMAT), document["pins"]
    if isinstance(version, bool) or not isinstance(version, int | float):
        raise InputError(f"format must be the number {PINS_FORMAT}, without quotes, but is {shown(version)}.")
    if version != PINS_FORMAT:
        raise InputError(
            f"These pinned designs have format {shown(version)}, and this release reads format {PINS_FORMAT}. "
            "If a newer release wrote them, upgrade dpcore."
        )
    if unknown := sorted(document.keys() - {"format", "pins"}):
        raise InputError(f"The file has an unknown key {shown(unknown[0])}. It may hold only 'format' and 'pins'.")
    if not isinstance(entries, list) or not 1 <= len(entries) <= MAX_PINS:
        raise InputError(f"'pins' must be a list of 1 to {MAX_PINS} designs, each with a name and a scenario.")
    pins = []
    for number, entry in enumerate(entries, 1):
        try:
            pins.append(Pin.from_dict(entry))
        except InputError as error:
            raise InputError(f"Pinned design {number}: {error}") from None
    return added((), pins)
