"""Answers that take further audits or designs. They are worked out in spare time, behind the slider's own stops."""

from __future__ import annotations

from dpcore.display.units import Units
from dpcore.exports.live.deck import is_quick
from dpcore.exports.live.offers import shaped_offer, stress_answer
from dpcore.hosting.ahead import Stops
from dpcore.hosting.tasks import Task
from dpui import solves
from dpui.live.slider import Track

Work = dict[str, tuple[Stops, range]]


def extras(slider: Track, present: int, units: Units, *, idle: bool) -> Work:
    """The work under way by name, with the positions of its stops. Until `idle`, it is for the present stop alone."""
    here, spare = range(present, present + 1), idle and is_quick(slider.base)
    wanted: dict[str, tuple[Task, range]] = {"stress": (stress_answer, range(len(slider.levels)) if spare else here)}
    if spare:
        wanted["offer"] = shaped_offer, here
    found = {}
    for name, (task, places) in wanted.items():
        levels = slider.levels[places.start : places.stop]
        found[name] = solves.ahead(slider.base, levels, places.index(present), task, units, name=name), places
    return found
