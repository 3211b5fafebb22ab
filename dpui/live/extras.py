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
    """The work under way by name, with the positions of its stops. `idle` says that the slider's own are solved."""
    if slider.base.uncertainty:  # Its frames say what it held on, and a shaped design of it takes too long to offer.
        return {}
    here, everywhere = range(present, present + 1), range(len(slider.levels))
    wanted: dict[str, tuple[Task, range]]
    if not is_quick(slider.base):
        wanted = {"stress": (stress_answer, here)}
    elif idle:
        wanted = {"stress": (stress_answer, everywhere), "offer": (shaped_offer, here)}
    else:
        # The first screen needs its answer early. A lone stop would wait for the whole slider, and a pair takes turns.
        opened = slider.levels.index(slider.base.goal.level)
        wanted = {"stress": (stress_answer, everywhere[max(opened - 1, 0) :][:2])}
    found: Work = {}
    task: Task
    for name, (task, places) in wanted.items():
        levels, first = slider.levels[places.start : places.stop], present - places.start
        found[name] = solves.ahead(slider.base, levels, first, task, units, name=name), places
    return found
