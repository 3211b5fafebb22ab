"""A design in words and rows, for the command line, the dashboard and reports. All of it is plain text."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array
from dpcore.base.words import change, figure, percent, squared, typical
from dpcore.display.bars import scenario_limits
from dpcore.display.units import PLAIN, Units
from dpcore.goals.base import goal_of
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import SIDES
from dpcore.scenario.names import ACCESS_WORDS, ESTIMATOR_WORDS, shared_unit, spoken

COLUMNS = ["quantity", "signal", "unit", "variance", "without_privacy", "bound"]
Row = tuple[str, str, str, float, float, float]

# A signal's growth is pointed out once it is this many times that of the overall swings.
HIDDEN = 3


def request(scenario: Scenario) -> str:
    """What a scenario asks for, in a sentence that tells it from its neighbours."""
    access, estimator = scenario.against
    return (
        f"{scenario.model.labels.title}, with {goal_of(scenario).words.request} {_asked(scenario)}, against an "
        f"eavesdropper who {ACCESS_WORDS[access]} and {ESTIMATOR_WORDS[estimator]}."
    )


def _asked(scenario: Scenario) -> str:
    """The goal's level. Where signals have levels of their own it is their range, since no one number holds for all."""
    goal = goal_of(scenario)
    low, names = np.min(getattr(goal, goal.level_key)), goal.signals(scenario)
    if low != goal.level:
        kind = "state" if goal.level_key == goal.error_key else "output"
        return f"{figure(low)} to {figure(goal.level)}, depending on the {kind}"
    return f"{figure(low)} (±{typical(low, shared_unit(scenario.model, names))})" if names else figure(low)


def most_exposed(design: AuditedDesign) -> list[int]:
    """The private states whose least error sums a design up.

    All of them, if they share a unit and a floor. Otherwise errors cannot be compared, and it is the one state that
    is lowest against its floor or, with no floors, gains least from the noise.
    """
    scenario = design.scenario
    levels = scenario.floors()
    if shared_unit(scenario.model, scenario.private) is not None and levels.min() == levels.max():
        return list(range(len(levels)))
    yardstick = levels if levels.any() else design.error(baseline=True)
    shares = np.divide(design.error(), yardstick, out=np.full(len(levels), np.inf), where=yardstick > 0)
    return [int(shares.argmin())]


def least_error(design: AuditedDesign, units: Units = PLAIN, **adversary: Any) -> str:
    """The typical error on the most exposed state, with its unit. The keywords are those of `Design.error`."""
    scenario, states = design.scenario, most_exposed(design)
    return units.error(scenario, scenario.private[states[0]], design.error(**adversary)[states].min())


def exposed_name(design: AuditedDesign) -> str:
    """What `least_error` is an error in."""
    scenario, states = design.scenario, most_exposed(design)
    if len(states) == len(scenario.private):
        return f"the {scenario.model.labels.secret}"
    which = "closest to its floor" if scenario.floors().any() else "that gains least"
    return f"{spoken(scenario, scenario.private[states[0]])} (the private state {which})"


def exposed_place(design: AuditedDesign) -> str:
    """Words to follow `least_error` where it is one state's and not the least of all, such as ' on x3'."""
    scenario, states = design.scenario, most_exposed(design)
    return "" if len(states) == len(scenario.private) else f" on {spoken(scenario, scenario.private[states[0]])}"


def recorded(design: AuditedDesign, units: Units = PLAIN) -> str:
    """It stands beside every shaped design: noise that is shaped against a real-time eavesdropper helps this one."""
    error, share = least_error(design, units, estimator="smoother"), design.share_revealed(estimator="smoother").max()
    return (
        f"With this shaped noise, an eavesdropper who records everything is off by {error}{exposed_place(design)}, "
        f"and up to {percent(share)} is revealed to it."
    )


def swing_ratio(design: AuditedDesign) -> float:
    """The performance outputs' standard deviation over that without privacy noise; NaN where that has no meaning."""
    after, before = design.performance_variance.sum(), design.baseline.variances.performance.sum()
    return math.sqrt(after / before) if 0 < before < math.inf else math.nan


def growth(after: Array, before: Array) -> Array:
    """Ratios of standard deviations, from variances; zero where there is nothing to compare with."""
    return np.sqrt(np.divide(after, before, out=np.zeros(len(after)), where=(before > 0) & np.isfinite(before)))


def hidden_price(design: AuditedDesign) -> str:
    """What grows far more than the overall swings, as in 'the swings in x are 30 times as large'; or nothing."""
    scenario, after, before = design.scenario, design.audit.variances, design.baseline.variances
    notable, found = HIDDEN * max(swing_ratio(design), 1.0), []
    (effort,) = growth(after.actuator.sum(keepdims=True), before.control.sum(keepdims=True))
    if effort > notable:
        found.append(f"the commands with their noise are {change(effort)}")
    swings = growth(after.performance, before.performance)
    if swings.max() > notable:
        name = spoken(scenario, scenario.model.performance[swings.argmax()])
        found.append(f"the swings in {name} are {change(swings.max())}")
    return ", and ".join(found)


def verdict(design: AuditedDesign, units: Units = PLAIN) -> str:
    """What is protected, from whom, and at what cost, without symbols."""
    words = _verdict(design, units)
    return f"On the nominal plant, {words[0].lower()}{words[1:]}" if design.robustness else words


def _verdict(design: AuditedDesign, units: Units) -> str:
    if own := goal_of(design.scenario).protection(design):
        return f"{own[0]}; {_price(design)}."
    access, estimator = design.adversary
    return (
        f"An eavesdropper who {ACCESS_WORDS[access]} and {ESTIMATOR_WORDS[estimator]} typically misjudges "
        f"{exposed_name(design)} by {least_error(design, units)} or more ({least_error(design, units, baseline=True)} "
        f"without privacy noise); {_price(design)}."
    )


def _price(design: AuditedDesign) -> str:
    name, ratio = design.scenario.model.labels.performance, swing_ratio(design)
    if design.mechanism.silent:
        return "no noise is added, so this costs nothing"
    if not np.isfinite(design.performance_variance).all():
        return f"with no controller the {name} never settles, so no price can be given"
    if math.isnan(ratio):
        return f"the price is a variance of {figure(design.performance_variance.sum())} in the {name}"
    if ratio < 0.995:
        return f"swings in the {name} are {change(ratio)}, and the price is paid in the rest of the plant"
    return f"in return, swings in the {name} are {change(ratio)}"


def rows(design: AuditedDesign) -> list[Row]:
    """One row per quantity and signal, in the order of COLUMNS. The unit is the variance's; NaN is no bound."""
    scenario = design.scenario
    model, after, before = scenario.model, design.audit.variances, design.baseline.variances
    levels = scenario.levels() if scenario.goal.error_key else np.inf
    groups: tuple[tuple[str, tuple[str, ...], Any, Any, Any], ...] = (
        *(
            (f"{side} noise", model.channels(side), design.mechanism.variances(side), 0.0, design.noise_limits[side])
            for side in SIDES
        ),
        ("adversary's error", scenario.private, design.error(), design.error(baseline=True), levels),
        (
            "performance",
            model.performance,
            after.performance,
            before.performance,
            np.minimum(scenario.performance_limits(), scenario_limits(scenario, model.performance)),
        ),
        ("control", model.inputs, after.control, before.control, np.inf),
        (
            "control with input noise",
            model.inputs,
            after.actuator,
            before.actuator,
            scenario_limits(scenario, model.inputs),
        ),
        ("state", model.states, after.state, before.state, scenario_limits(scenario, model.states)),
    )
    return [
        (quantity, name, squared(model.units.get(name, "")), float(value), float(free), float(bound))
        for quantity, names, values, frees, bounds in groups
        for name, value, free, bound in zip(
            names, *np.broadcast_arrays(values, frees, np.where(np.isinf(bounds), np.nan, bounds)), strict=True
        )
    ]
