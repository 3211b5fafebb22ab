"""The two records that a visitor's browser keeps: the work, and the pins.

Both are JSON with a format number. Each plant stands once, in `plants`, and a scenario's `plant` is its index there.
What a browser sends back is trusted no more than a link.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeVar

from pydantic import Field, StrictInt, StrictStr

from dpcore.base.errors import InputError
from dpcore.base.values import Name, Value, shown
from dpcore.exports.pins import MAX_PINS, Pin, Pins, added
from dpcore.exports.work import MAX_ASIDE, Origin, Step, Work
from dpcore.io.text import parse_json
from dpcore.plant.spec import PlantSpec, PresetPlant, parse_plant
from dpcore.scenario.core import Scenario

RECORD_FORMAT = 1
# Browsers give a site about five million characters, which the two records share.
MAX_RECORD = 2_400_000
# The record travels after every change, so the undo history may add only this much to it.
HISTORY_ROOM, HISTORY_STEPS = 100_000, 30
# Enough for the keys and brackets around the plants and the steps.
_FRAME = 100
_MAX_STEPS = 2 * HISTORY_STEPS + 1
_MAX_PLANTS = 2 * (_MAX_STEPS + MAX_ASIDE)
_MAX_WORDS = 2000
_MAX_ASSUMPTIONS = 200
# Takes the plant's place while the rest of a scenario is written, so that a large one is not written for every step.
_STAND_IN = PresetPlant(preset="scalar")

_Words = Annotated[StrictStr, Field(max_length=_MAX_WORDS)]
_Document = dict[str, Any]


class _Step(Value):
    scenario: _Document
    opened: _Document | None = None
    source: _Words = ""
    assumptions: Annotated[tuple[_Words, ...], Field(max_length=_MAX_ASSUMPTIONS)] = ()
    via: _Words = ""


class _Pin(Value):
    name: Name
    scenario: _Document


class _Record(Value):
    where = "record"

    format: StrictInt
    plants: Annotated[tuple[_Document, ...], Field(max_length=_MAX_PLANTS)]


class _WorkRecord(_Record):
    steps: Annotated[tuple[_Step, ...], Field(min_length=1, max_length=_MAX_STEPS)]
    position: StrictInt
    aside: Annotated[tuple[_Step, ...], Field(max_length=MAX_ASIDE)] = ()


class _PinsRecord(_Record):
    pins: Annotated[tuple[_Pin, ...], Field(max_length=MAX_PINS)]


_Kind = TypeVar("_Kind", bound=_Record)


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


class Drafts:
    """The JSON of the scenarios and plants in the last record, so that a change writes only what is new.

    They are known by identity, which is far quicker than by value. An entry holds its object, to keep its id unique.
    """

    def __init__(self) -> None:
        self._last: dict[int, tuple[object, str]] = {}
        self._used: dict[int, tuple[object, str]] = {}

    def begin(self) -> None:
        self._last, self._used = self._used, {}

    def text(self, value: PlantSpec | Scenario) -> str:
        if id(value) not in self._used:
            self._used[id(value)] = self._last.get(id(value)) or (value, _json(_document(value)))
        return self._used[id(value)][1]


def _document(value: PlantSpec | Scenario) -> _Document:
    """A plant, or a scenario without its plant."""
    if not isinstance(value, Scenario):
        return value.model_dump(mode="json", exclude_none=True)
    document = value.model_copy(update={"plant": _STAND_IN}).to_dict()
    del document["plant"]
    return document


class _Writer:
    """Collects the plants of the scenarios that it is given, and counts the characters so far."""

    def __init__(self, drafts: Drafts) -> None:
        self.drafts = drafts
        self.plants: dict[str, int] = {}
        self.size = _FRAME
        drafts.begin()

    def scenario(self, scenario: Scenario) -> str:
        plant = self.drafts.text(scenario.plant)
        if plant not in self.plants:
            self.plants[plant] = len(self.plants)
            self.size += len(plant) + 1
        return f'{{"plant":{self.plants[plant]},{self.drafts.text(scenario)[1:]}'

    def step(self, step: Step, room: int) -> str | None:
        """The step's entry; or None, and nothing is added, if that takes the record past `room`."""
        plants, size, origin = dict(self.plants), self.size, step.origin
        entry = _object(
            scenario=self.scenario(step.scenario),
            opened="" if origin.scenario is step.scenario else self.scenario(origin.scenario),
            source=origin.source and _json(origin.source[:_MAX_WORDS]),
            assumptions=_array([_json(each[:_MAX_WORDS]) for each in origin.assumptions[:_MAX_ASSUMPTIONS]]),
            via=origin.via and _json(origin.via),
        )
        self.size += len(entry) + 1
        if self.size <= room:
            return entry
        self.plants, self.size = plants, size
        return None

    def text(self, **parts: str) -> str:
        return _object(format=str(RECORD_FORMAT), plants=_array(self.plants), **parts)


def _object(**parts: str) -> str:
    """A JSON object from parts that are JSON already. An empty one is left out."""
    return "{" + ",".join(f'"{key}":{text}' for key, text in parts.items() if text) + "}"


def _array(entries: Iterable[str]) -> str:
    return f"[{','.join(entries)}]"


def dump_work(work: Work, drafts: Drafts | None = None) -> tuple[str, bool]:
    """The record, with as much history as fits, and whether all that was set aside is in it.

    Raises InputError if even the present scenario is too large.
    """
    writer = _Writer(drafts or Drafts())
    present = writer.step(work.present, MAX_RECORD) or writer.step(Step.opened(work.present.scenario), MAX_RECORD)
    if present is None:
        raise InputError("This plant is too large to be kept in the browser.")
    aside = [entry for step in work.aside if (entry := writer.step(step, MAX_RECORD))]
    room = min(MAX_RECORD, writer.size + HISTORY_ROOM)
    past: list[str] = []
    undone: list[str] = []
    for entries, steps in ((past, work.steps[: work.position][::-1]), (undone, work.steps[work.position + 1 :])):
        for step in steps[:HISTORY_STEPS]:
            if (entry := writer.step(step, room)) is None:
                break
            entries.append(entry)
    text = writer.text(steps=_array([*past[::-1], present, *undone]), position=str(len(past)), aside=_array(aside))
    return text, len(aside) == len(work.aside)


def dump_pinned(pins: Pins) -> str:
    """Raises InputError if the pins are too large."""
    writer = _Writer(Drafts())
    text = writer.text(
        pins=_array([_object(name=_json(pin.name), scenario=writer.scenario(pin.scenario)) for pin in pins])
    )
    if len(text) > MAX_RECORD:
        raise InputError("The pinned plants are too large to be kept in the browser.")
    return text


def load_work(text: str) -> Work:
    """Raises InputError if the record is damaged, oversized or from a newer release."""
    record, scenario = _read(text, _WorkRecord)
    if not 0 <= record.position < len(record.steps):
        raise InputError(f"record.position must be 0 to {len(record.steps) - 1}, but is {shown(record.position)}.")

    def step(entry: _Step) -> Step:
        now = scenario(entry.scenario)
        opened = now if entry.opened is None else scenario(entry.opened)
        return Step(now, Origin(opened, entry.source, entry.assumptions, entry.via))

    return Work(tuple(map(step, record.steps)), record.position, tuple(map(step, record.aside)))


def load_pinned(text: str) -> Pins:
    """Raises InputError if the record is damaged, oversized or from a newer release."""
    record, scenario = _read(text, _PinsRecord)
    return added((), [Pin(name=entry.name, scenario=scenario(entry.scenario)) for entry in record.pins])


def _read(text: str, kind: type[_Kind]) -> tuple[_Kind, Callable[[_Document], Scenario]]:
    """The record, and the reader of its scenarios."""
    if not isinstance(text, str) or len(text) > MAX_RECORD:
        raise InputError("It holds more than a browser's record may.")
    try:
        document = parse_json(text)
    except InputError:
        document = None
    if not isinstance(document, dict) or type(document.get("format")) is not int:
        raise InputError("It is damaged.")
    if document["format"] != RECORD_FORMAT:
        raise InputError(
            f"It has format {shown(document['format'])}, and this release reads format {RECORD_FORMAT}. "
            "If a newer release wrote it, upgrade dpcore."
        )
    record = kind.from_dict(document)
    plants = [parse_plant(plant) for plant in record.plants]

    def scenario(entry: _Document) -> Scenario:
        index = entry.get("plant")
        # Without a goal one would be worked out, which is no job for a reader.
        if type(index) is not int or not 0 <= index < len(plants) or "goal" not in entry:
            raise InputError("It is damaged: a scenario lacks its plant or its goal.")
        return Scenario.from_dict(entry | {"plant": plants[index]})

    return record, scenario
