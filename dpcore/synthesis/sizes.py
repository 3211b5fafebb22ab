"""How large a problem each route takes, checked before any solving starts."""

from __future__ import annotations

from dpcore.base.errors import InputError
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import PaperGoal

# The interior-point solver factors a matrix whose side grows with the square of the states: memory grows as n^4.
MAX_LMI_STATES = {"reduced": 21, "printed": 15}
MAX_STATES = {"floor": 400, "budget": 210, "dp": 120, "paper": 210}


def route(goal: PaperGoal) -> str:
    """Naming the theorems or the corollaries asks for their LMIs."""
    if goal.route != "auto":
        return goal.route
    return "riccati" if goal.form == "auto" else "reduced"


def require_size(scenario: Scenario) -> None:
    model, goal = scenario.model, scenario.goal
    states = len(model.states)
    if states > MAX_STATES[goal.kind]:
        raise InputError(
            f"The {goal.kind} goal takes up to {MAX_STATES[goal.kind]} states, and this plant has {states}. "
            f"Use the floor goal, which takes {MAX_STATES['floor']}, or reduce the model."
        )
    if isinstance(goal, PaperGoal) and (chosen := route(goal)) != "riccati":
        size = max(states, len(model.inputs), len(model.outputs), len(model.disturbances), len(model.performance))
        if size > MAX_LMI_STATES[chosen]:
            routes = "'riccati' or 'reduced'" if size <= MAX_LMI_STATES["reduced"] else "'riccati'"
            raise InputError(
                f"The {chosen} LMIs take up to {MAX_LMI_STATES[chosen]} states, or channels of one kind, and this "
                f"plant has {size}: they would need too much memory and time. Set goal.route to {routes}, which "
                "solves the same problem."
            )
