"""A design in words and rows, for the command line, the dashboard and reports. All of it is plain text."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from dpcore.goals import DPGoal, FloorGoal, PaperGoal, Secret
from dpcore.plant.statespace import Plant
from dpcore.scenario import Scenario
from dpcore.values import rounded

if TYPE_CHECKING:
    from dpcore.result import Design

COLUMNS = ["quantity", "signal", "unit", "variance", "without_privacy", "bound"]
Row = tuple[str, str, str, float, float, float]

ACCESS_WORDS = {"channel": "listens to the data link", "sensors": "has its own sensors"}
ESTIMATOR_WORDS = {
    "predictor": "predicts one step ahead",
    "filter": "estimates in real time",
    "smoother": "records everything",
}
ACCESS_NAMES = {"channel": "The data link", "sensors": "Its own sensors"}
ESTIMATOR_NAMES = {estimator: words.capitalize() for estimator, words in ESTIMATOR_WORDS.items()}
GOAL_NAMES = {
    "floor": "Keep the eavesdropper guessing",
    "budget": "Most privacy on a budget",
    "dp": "Differential privacy",
    "paper": "The paper's design",
}
# A channel whose noise is this many times its signal's variance carries nothing that the controller can use.
SWITCHED_OFF = 1000
SLOW_POLE = 0.999


def figure(value: float, digits: int = 3) -> str:
    """A number for a sentence: plain decimals where they are short."""
    if not math.isfinite(value):
        return "unbounded"
    value = rounded(value, digits)
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return np.format_float_positional(value, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1).replace("e+", "e")


def secret_names(plant: Plant) -> dict[Secret, str]:
    """The two secrets that a differential-privacy guarantee can cover."""
    return {"disturbance": f"The history of the {plant.labels.disturbance}", "state": "The history of the whole state"}


def request(scenario: Scenario) -> str:
    """What a scenario asks for, in a sentence that tells it from its neighbours."""
    goal, adversary = scenario.goal, scenario.adversary
    level = {
        "floor": "an error variance of at least",
        "budget": "a performance variance of at most",
        "dp": "differential privacy at epsilon",
        "paper": "the paper's ceiling of",
    }[goal.kind]
    estimator = "predictor" if isinstance(goal, PaperGoal) else adversary.estimator
    return (
        f"{scenario.model.labels.title}, with {level} {figure(goal.level)}, against an eavesdropper who "
        f"{ACCESS_WORDS[adversary.access]} and {ESTIMATOR_WORDS[estimator]}."
    )


def verdict(design: Design) -> str:
    """What is protected, from whom, and at what cost, without symbols."""
    scenario = design.scenario
    goal, labels = scenario.goal, scenario.model.labels
    access, estimator = design.adversary
    if isinstance(goal, DPGoal):
        secret = labels.disturbance if goal.protect == "disturbance" else "state of the plant"
        accuracy, before = (
            math.ceil(100 * design.guarantee(goal.protect, baseline=baseline).accuracy) for baseline in (False, True)
        )
        protection = (
            f"An eavesdropper who {ACCESS_WORDS[access]} can tell two similar histories of the {secret} apart at most "
            f"{accuracy}% of the time ({before}% without privacy noise; guessing gives 50%)"
        )
    else:
        weakest = int(design.error().argmin())
        error, free = (math.sqrt(design.error(baseline=baseline)[weakest]) for baseline in (False, True))
        unit = scenario.model.units.get(scenario.private[weakest], "")
        # The claim is rounded down, so that it is never stronger than the audit.
        size = f"{figure(rounded(error, 2, math.floor))} {unit}".strip()
        protection = (
            f"An eavesdropper who {ACCESS_WORDS[access]} and {ESTIMATOR_WORDS[estimator]} typically misjudges the "
            f"{labels.secret} by {size} or more ({figure(free, 2)} without privacy noise)"
        )
    return f"{protection}; {_price(design)}."


def _price(design: Design) -> str:
    name = design.scenario.model.labels.performance
    after, before = design.performance_variance.sum(), design.baseline.variances.performance.sum()
    if not (design.Wp.any() or design.Vp.any()):
        return "no noise is added, so this costs nothing"
    if not np.isfinite(after):
        return f"with no controller, the {name} has no steady variance to pay in"
    if before == 0:
        return f"the price is a variance of {figure(after)} in the {name}"
    ratio = math.sqrt(after / before)
    if ratio < 0.995:
        return f"the {name} swings {1 - ratio:.0%} less, and the price is paid in the rest of the plant"
    if ratio < 2:
        return f"the price is that the {name} swings {max(ratio - 1, 0):.0%} more"
    return f"the price is that the {name} swings {figure(ratio, 2)} times as much"


def _names(names: tuple[str, ...], marked: tuple[bool, ...]) -> str:
    chosen = [name for name, mark in zip(names, marked, strict=True) if mark]
    return ", ".join(chosen[:6]) + (f" and {len(chosen) - 6} more" if len(chosen) > 6 else "")


def notes(design: Design) -> list[str]:
    scenario = design.scenario
    goal, model, variances = scenario.goal, scenario.model, design.audit.variances
    found = []
    if isinstance(goal, FloorGoal | DPGoal) and not (design.Wp.any() or design.Vp.any()):
        found.append("The plant's own noise already meets this goal, so none is added.")
    if isinstance(goal, PaperGoal):
        errors = design.error()
        short = f": the true error variance is under it, down to {figure(errors.min())}"
        under = (errors < 0.98 * scenario.levels()).any()
        found.append(f"The paper's level is a ceiling, so it guarantees no privacy{short if under else ''}.")
    if isinstance(goal, DPGoal) and goal.protect == "state" and scenario.adversary.access == "sensors":
        found.append("Against an adversary with its own sensors, only the sensors' natural noise protects the state.")
    kinds = (("input", model.inputs), ("output", model.outputs))
    for (kind, names), marked in zip(kinds, design.at_limit, strict=True):
        if any(marked):
            found.append(f"The {kind} noise is at its limit on {_names(names, marked)}.")
    signal = (np.abs(model.C) @ np.sqrt(np.minimum(variances.state, 1e200))) ** 2 + model.V.diagonal()
    if any(drowned := tuple(design.Vp.diagonal() > SWITCHED_OFF * signal)):
        found.append(
            f"The noise on {_names(model.outputs, drowned)} is over {SWITCHED_OFF} times the signal: in effect, these "
            "channels or a combination of them are switched off."
        )
    if design.controller is not None and variances.slowest_pole > SLOW_POLE:
        seconds = -model.dt / math.log(variances.slowest_pole)
        found.append(f"The loop's slowest mode takes about {figure(seconds, 2)} s to fade.")
    return found


def rows(design: Design) -> list[Row]:
    """One row per quantity and signal, in the order of COLUMNS. The unit is the signal's; NaN is no bound."""
    scenario = design.scenario
    model, after, before = scenario.model, design.audit.variances, design.baseline.variances
    levels = scenario.levels() if isinstance(scenario.goal, FloorGoal | PaperGoal) else np.inf
    groups = (
        ("input noise", model.inputs, design.Wp.diagonal(), 0.0, design.input_limits),
        ("output noise", model.outputs, design.Vp.diagonal(), 0.0, design.output_limits),
        ("adversary's error", scenario.private, design.error(), design.error(baseline=True), levels),
        ("performance", model.performance, after.performance, before.performance, scenario.performance_limits()),
        ("control", model.inputs, after.control, before.control, np.inf),
        ("state", model.states, after.state, before.state, np.inf),
    )
    return [
        (quantity, name, model.units.get(name, ""), float(value), float(free), float(bound))
        for quantity, names, values, frees, bounds in groups
        for name, value, free, bound in zip(
            names, *np.broadcast_arrays(values, frees, np.where(np.isinf(bounds), np.nan, bounds)), strict=True
        )
    ]
