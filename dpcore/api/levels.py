"""Levels that make sense for a plant: slider ranges, and a first goal of each kind."""

from dpcore.analysis.numerics import numerics
from dpcore.goals.base import Goal, goal_of, registered
from dpcore.plant.diagnostics import require_workable
from dpcore.scenario.core import Scenario


def level_range(scenario: Scenario, field: str = "") -> tuple[float, float]:
    """The lowest and the highest value worth offering for the goal's level, or for another slider's field.

    The range depends on the proportions of the level but not on its size, so the scenario's own may lie outside it.
    """
    with numerics():
        require_workable(scenario.model, scenario.closed_loop)
        return goal_of(scenario).span(scenario, field or scenario.goal.level_key)


def suggest_goal(scenario: Scenario, kind: str) -> Goal:
    """A goal of this kind that asks for some noise, within reach where any is."""
    return registered()[kind].suggest(scenario)
