"""Sentences for an event that may be noticed, and for the room that a lower bound leaves."""

from __future__ import annotations

import math

from dpcore.analysis.detection import Detection
from dpcore.base.values import rounded
from dpcore.base.words import figure, percent
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import on_grid, spoken

ATTACKER = (
    "This is the best attacker with that access. It knows the nominal model and the commands, has been listening for "
    "long, and knows when the step would come and how large it would be."
)
# Noise that removes less than this share of the attacker's edge over guessing hides nothing worth the name.
LITTLE = 0.1


def duration(seconds: float) -> str:
    """A time in the largest unit of which it is at least two."""
    size, unit = next(((size, unit) for size, unit in ((3600, "h"), (60, "min")) if seconds >= 2 * size), (1, "s"))
    return f"{figure(seconds / size)} {unit}"


def step_unit(scenario: Scenario, signal: str) -> str:
    """The unit of a step in a disturbance. A count, such as people arriving, is added anew in every sample."""
    model = scenario.model
    unit = model.units.get(signal, "")
    fed = {model.units.get(name) for name, gain in zip(model.states, _column(scenario, signal), strict=True) if gain}
    return f"{unit} per {duration(model.dt)}" if unit and unit in fed and not on_grid(scenario) else unit


def _column(scenario: Scenario, signal: str) -> list[bool]:
    """Which states one unit of this disturbance raises by about one unit within a sample."""
    gains = scenario.model.Bw[:, scenario.model.disturbances.index(signal)]
    return [math.isclose(abs(gain), 1, rel_tol=0.1) for gain in gains]


def step_words(scenario: Scenario, signal: str, size: float) -> str:
    """As in 'a step of 0.01 p.u. in the demand of Area 2'."""
    amount = f"{figure(size)} {step_unit(scenario, signal)}".strip()
    return f"a step of {amount} in {spoken(scenario, signal)}"


def noticed(scenario: Scenario, found: Detection) -> str:
    """The chance of noticing an event, against no privacy and against guessing."""
    quiet, alarm = found.without_privacy.hit_rate, found.false_alarm
    step = step_words(scenario, found.signal, found.size)
    words = (
        f"Watched for {duration(found.seconds)}, {step} is noticed {percent(found.hit_rate)} of the time, against "
        f"{percent(quiet)} without privacy noise and {figure(100 * alarm)}% by guessing."
    )
    if quiet > 0.5 and quiet - found.hit_rate < LITTLE * (quiet - alarm):
        words += " The noise does little to hide an event this large and lasting."
    return words


def room_left(cost: float, bound: float) -> str:
    """A design's cost against the lower bound, rounded so that it is never said to be closer than it is."""
    if bound <= 0:
        return "The bound is zero, so it does not say how much room is left."
    if cost < bound:
        saved = rounded(100 * (1 - cost / bound), 2, math.floor)
        return f"This design costs {figure(saved)}% less than any with white input noise can."
    if cost < 2 * bound:
        gap = max(rounded(100 * (cost / bound - 1), 2, math.ceil), 0.1)
        return f"This design's cost is within {figure(gap)}% of the best possible with white input noise."
    times = figure(rounded(cost / bound, 2, math.ceil))
    return f"This design costs at most {times} times the best possible with white input noise."
