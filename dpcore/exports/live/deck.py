"""A deck: the slider whose stops the frames belong to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from dpcore.display.units import Units
from dpcore.exports.live.stops import slider_label, stop_label
from dpcore.goals.base import goal_of
from dpcore.io.tables import CHART_COLUMNS
from dpcore.scenario.core import Scenario

# Past this size a stop takes seconds.
MOST_STATES = 45


def is_quick(scenario: Scenario) -> bool:
    """Whether it is worth solving all of the slider's stops before they are asked for."""
    uncertainty = scenario.uncertainty
    # Only the ends of W and V are known to be the worst. Any other uncertainty takes a search over many plants.
    searched = uncertainty.plants or uncertainty.widths.keys() - {"W", "V"}
    slow = goal_of(scenario).slow or searched or (uncertainty and scenario.noise.spectrum == "shaped")
    return len(scenario.model.states) <= MOST_STATES and not slow


def in_order(scenario: Scenario, levels: Iterable[float]) -> list[float]:
    """The levels once each, from the least private to the most."""
    return sorted(set(levels), reverse=goal_of(scenario).slider(scenario).falling)


def deck(scenario: Scenario, levels: list[float], units: Units) -> dict[str, Any]:
    """The slider's words, and its stops. Frames are filed by their stop's position."""
    control = goal_of(scenario).slider(scenario)
    written = stop_label(scenario, control, units)
    return {
        "label": slider_label(scenario, control),
        "help": control.help,
        "ends": control.ends,
        "levels": levels,
        "texts": [written(level) for level in levels],
        "columns": CHART_COLUMNS,
    }
