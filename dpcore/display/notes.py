"""What a reader of a design should be warned of, in plain sentences."""

from __future__ import annotations

import math

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.base.words import figure, listed
from dpcore.display.cautions import limiting_cases, linear_range
from dpcore.display.robustness import held
from dpcore.display.summary import hidden_price, recorded
from dpcore.goals.base import goal_of
from dpcore.scenario.mechanism import SIDES
from dpcore.scenario.names import signal_names

# A channel whose noise has this many times its signal's standard deviation carries next to nothing. Where the optimum
# lies at infinite noise, a solver may stop anywhere above that.
SWITCHED_OFF = 5
SLOW_POLE = 0.999


def notes(design: AuditedDesign) -> list[str]:
    scenario = design.scenario
    model, variances, found = scenario.model, design.audit.variances, goal_of(scenario).notes(design)
    found += [*filter(None, [held(design), linear_range(design)]), *limiting_cases(design)]
    if design.mechanism.shaped:
        found.append(recorded(design))
    elif scenario.noise.spectrum == "shaped" and not design.mechanism.silent:
        found.append("No shaped noise was found that does better than white noise, so this design's noise is white.")
    if not design.search.converged:
        cause = "its step limit" if design.search.stopping_reason == "step limit" else "round-off"
        found.append(f"The search was cut short by {cause}, so a better design may exist. This one is fully audited.")
    if hidden := hidden_price(design):
        found.append(f"The overall swings do not show the whole price: {hidden} as without privacy noise.")
    for side, marked in zip(SIDES, design.at_limit, strict=True):
        if any(marked):
            names = listed(signal_names(scenario, model.channels(side)), marked)
            found.append(f"The {side} noise is at its limit on {names}.")
    outputs = signal_names(scenario, model.outputs)
    signal = (np.abs(model.C) @ np.sqrt(np.minimum(variances.state, 1e200))) ** 2 + model.V.diagonal()
    if any(drowned := tuple(design.mechanism.variances("output") > SWITCHED_OFF**2 * signal)):
        found.append(
            f"The noise on {listed(outputs, drowned)} is over {SWITCHED_OFF} times as large as the signal: in "
            "effect, these channels or a combination of them are switched off."
        )
    if design.controller is not None and variances.slowest_pole > SLOW_POLE:
        seconds = -model.dt / math.log(variances.slowest_pole)
        found.append(f"The loop's slowest mode takes about {figure(seconds, 2)} s to fade.")
    return found
