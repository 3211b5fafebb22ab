"""A slider's stops, and how they are written."""

from __future__ import annotations

import math
from collections.abc import Callable

from dpcore.api.levels import level_range
from dpcore.api.result import Design
from dpcore.api.solve import design
from dpcore.base.errors import InfeasibleError, InputError, NumericalError
from dpcore.base.values import rounded
from dpcore.base.words import figure, typical
from dpcore.display.units import Units
from dpcore.goals.base import goal_of
from dpcore.goals.controls import Slider
from dpcore.scenario.core import Scenario

# Twenty round numbers to a decade. Visitors who share these stops also share their solves.
STOPS = (1, 1.1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9)
Span = tuple[float, float] | None


def stops(low: float, high: float) -> list[float]:
    """Both ends and the round numbers between them; fewer to a decade if the range is very wide."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    steps = STOPS if len(decades) <= 4 else STOPS[::2] if len(decades) <= 8 else (1, 3)
    inside = (float(f"{step}e{decade}") for decade in decades for step in steps)
    return sorted({low, high, *(stop for stop in inside if low < stop < high)})


def span(scenario: Scenario, field: str) -> Span:
    """The range of a slider's field; None if the plant allows no design, which whoever asks for one is told."""
    try:
        low, high = level_range(scenario, field)
    except (InfeasibleError, InputError, NumericalError):
        return None
    return (low, high) if 0 < low < high < math.inf else None


def slider_stops(scenario: Scenario, control: Slider, find: Callable[[Scenario, str], Span] = span) -> list[float]:
    """The values on a slider, from the least private to the most. `find` is asked the same wherever it stands."""
    if control.stops:
        return list(control.stops)
    unit = scenario.replace(goal=scenario.goal.with_level(1.0).with_level(1.0, control.field))
    offered = stops(*(find(unit, control.field) or _around(scenario.goal.level_of(control.field))))
    return offered[::-1] if control.falling else offered


def design_or_refusal(scenario: Scenario) -> Design:
    """A stop that is beyond the arithmetic is out of reach, and must not end the others."""
    try:
        return design(scenario)
    except NumericalError as error:
        raise InfeasibleError(str(error)) from None


def _around(value: float) -> tuple[float, float]:
    decade = 10.0 ** round(math.log10(value or 1.0))
    return rounded(decade / 100), rounded(decade * 100)


def slider_label(scenario: Scenario, control: Slider) -> str:
    levels = getattr(scenario.goal, control.field)
    several = isinstance(levels, tuple) and len(set(levels)) > 1
    return control.label + " (the largest; the others keep in proportion)" * several


def stop_label(scenario: Scenario, control: Slider, units: Units) -> Callable[[float], str]:
    """How a value on a slider is written. It takes three digits to tell neighbouring stops apart."""
    if not (names := goal_of(scenario).signals(scenario, control.field)):
        return lambda value: f"{figure(value, 4)} {control.unit}".strip()
    unit, factor = units.shared(scenario, names) or ("", 1.0)
    if units.variances:
        return lambda variance: f"variance {figure(factor * variance, 4)}"
    return lambda variance: f"±{typical(factor * variance, unit)}"
