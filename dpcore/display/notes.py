"""What a reader of a design should be warned of, in plain sentences."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from dpcore.display.summary import figure, hidden_price, listed, typical
from dpcore.scenario.goal import DPGoal, FloorGoal, PaperGoal
from dpcore.scenario.names import located, signal_names

if TYPE_CHECKING:
    from dpcore.api.result import Design

# A channel whose noise has this many times its signal's standard deviation carries next to nothing. Where the optimum
# lies at infinite noise, a solver may stop anywhere above that.
SWITCHED_OFF = 5
SLOW_POLE = 0.999


def _ceiling(design: Design) -> str:
    scenario, warning = design.scenario, "The paper's level is a ceiling, so it guarantees no privacy"
    errors, ceilings = design.error(), scenario.levels()
    lowest = int((errors / ceilings).argmin())
    if errors[lowest] >= 0.98 * ceilings[lowest]:
        return f"{warning}."
    name = scenario.private[lowest]
    error, ceiling = (typical(variances[lowest], scenario.model.units.get(name)) for variances in (errors, ceilings))
    return f"{warning}: the true error on {located(scenario, name)} is {error}, under a ceiling of {ceiling}."


def notes(design: Design) -> list[str]:
    scenario = design.scenario
    goal, model, variances = scenario.goal, scenario.model, design.audit.variances
    found = []
    if isinstance(goal, FloorGoal | DPGoal) and not (design.Wp.any() or design.Vp.any()):
        found.append("The plant's own noise already meets this goal, so none is added.")
    if isinstance(goal, PaperGoal):
        found.append(_ceiling(design))
    if hidden := hidden_price(design):
        found.append(f"The overall swings do not show the whole price: {hidden} as without privacy noise.")
    if isinstance(goal, DPGoal) and goal.protect == "state" and scenario.adversary.access == "sensors":
        found.append("Against an adversary with its own sensors, only the sensors' natural noise protects the state.")
    inputs, outputs = (signal_names(scenario, names) for names in (model.inputs, model.outputs))
    kinds = (("input", inputs), ("output", outputs))
    for (kind, names), marked in zip(kinds, design.at_limit, strict=True):
        if any(marked):
            found.append(f"The {kind} noise is at its limit on {listed(names, marked)}.")
    signal = (np.abs(model.C) @ np.sqrt(np.minimum(variances.state, 1e200))) ** 2 + model.V.diagonal()
    if any(drowned := tuple(design.Vp.diagonal() > SWITCHED_OFF**2 * signal)):
        found.append(
            f"The noise on {listed(outputs, drowned)} is over {SWITCHED_OFF} times as large as the signal: in "
            "effect, these channels or a combination of them are switched off."
        )
    if design.controller is not None and variances.slowest_pole > SLOW_POLE:
        seconds = -model.dt / math.log(variances.slowest_pole)
        found.append(f"The loop's slowest mode takes about {figure(seconds, 2)} s to fade.")
    return found
