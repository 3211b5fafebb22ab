"""A design in words and rows, for the command line, the dashboard and reports. All of it is plain text."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array
from dpcore.base.words import change, figure, listed, sentence, typical
from dpcore.goals.base import goal_of
from dpcore.plant.statespace import Labels
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import SIDES
from dpcore.scenario.names import ACCESS_WORDS, ESTIMATOR_WORDS, located, shared_unit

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


def least_error(design: AuditedDesign, **adversary: Any) -> str:
    """The typical error on the most exposed state, with its unit. The keywords are those of `Design.error`."""
    scenario, states = design.scenario, most_exposed(design)
    return typical(design.error(**adversary)[states].min(), scenario.model.units.get(scenario.private[states[0]]))


def exposed_name(design: AuditedDesign) -> str:
    """What `least_error` is an error in."""
    scenario, states = design.scenario, most_exposed(design)
    if len(states) == len(scenario.private):
        return f"the {scenario.model.labels.secret}"
    which = "closest to its floor" if scenario.floors().any() else "that gains least"
    return f"{located(scenario, scenario.private[states[0]])} (the private state {which})"


def exposed_place(design: AuditedDesign) -> str:
    """Words to follow `least_error` where it is one state's and not the least of all, such as ' on x3'."""
    scenario, states = design.scenario, most_exposed(design)
    return "" if len(states) == len(scenario.private) else f" on {located(scenario, scenario.private[states[0]])}"


def swing_ratio(design: AuditedDesign) -> float:
    """The performance outputs' standard deviation over that without privacy noise; NaN where that has no meaning."""
    after, before = design.performance_variance.sum(), design.baseline.variances.performance.sum()
    return math.sqrt(after / before) if 0 < before < math.inf else math.nan


def _growth(after: Array, before: Array) -> Array:
    """Ratios of standard deviations, from variances; zero where there is nothing to compare with."""
    return np.sqrt(np.divide(after, before, out=np.zeros(len(after)), where=(before > 0) & np.isfinite(before)))


def hidden_price(design: AuditedDesign) -> str:
    """What grows far more than the overall swings, as in 'the control commands are 30 times as large'; or nothing."""
    scenario, after, before = design.scenario, design.audit.variances, design.baseline.variances
    notable, found = HIDDEN * max(swing_ratio(design), 1.0), []
    (effort,) = _growth(after.control.sum(keepdims=True), before.control.sum(keepdims=True))
    if effort > notable:
        found.append(f"the control commands are {change(effort)}")
    swings = _growth(after.performance, before.performance)
    if swings.max() > notable:
        name = located(scenario, scenario.model.performance[swings.argmax()])
        found.append(f"the swings in {name} are {change(swings.max())}")
    return ", and ".join(found)


def verdict(design: AuditedDesign) -> str:
    """What is protected, from whom, and at what cost, without symbols."""
    return f"{_protection(design)[0]}; {_price(design)}."


def _protection(design: AuditedDesign) -> tuple[str, str, str]:
    """The verdict's first half, the secret's name, and a remark on stronger adversaries."""
    scenario, (access, estimator) = design.scenario, design.adversary
    if own := goal_of(scenario).protection(design):
        return own
    secret, place = sentence(scenario.model.labels.secret), exposed_place(design)
    if scenario.model.labels.secret == Labels().secret:
        secret = listed(scenario.private, (True,) * len(scenario.private))
    stronger = "It records everything: there is none stronger."
    if access == "channel":
        stronger = f"With its own sensors it would be off by {least_error(design, access='sensors')}{place}."
    elif estimator != "smoother":
        stronger = f"If it recorded everything it would be off by {least_error(design, estimator='smoother')}{place}."
    claim = (
        f"An eavesdropper who {ACCESS_WORDS[access]} and {ESTIMATOR_WORDS[estimator]} typically misjudges "
        f"{exposed_name(design)} by {least_error(design)} or more ({least_error(design, baseline=True)} without "
        "privacy noise)"
    )
    return claim, secret, stronger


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


def highlights(design: AuditedDesign) -> list[tuple[str, str, str]]:
    """What is protected, from whom, and at what price: for each a label, a few words and a remark."""
    labels, ratio, (_, secret, stronger) = design.scenario.model.labels, swing_ratio(design), _protection(design)
    if design.mechanism.silent:
        price = "Nothing", "The plant's own noise is enough."
    elif math.isnan(ratio):
        price = "Not defined", f"The {labels.performance} has no steady swings to compare."
    else:
        but = f" But {hidden}." if (hidden := hidden_price(design)) else ""
        price = f"Swings {change(ratio)}", f"In the {labels.performance}, against no privacy noise.{but}"
    listener = "A listener on the link" if design.adversary[0] == "channel" else "A spy with its own sensors"
    return [
        ("What is protected", secret, f"Plant: {labels.title}."),
        ("From whom", listener, stronger),
        ("At what price", *price),
    ]


def rows(design: AuditedDesign) -> list[Row]:
    """One row per quantity and signal, in the order of COLUMNS. The unit is the signal's; NaN is no bound."""
    scenario = design.scenario
    model, after, before = scenario.model, design.audit.variances, design.baseline.variances
    levels = scenario.levels() if scenario.goal.error_key else np.inf
    groups: tuple[tuple[str, tuple[str, ...], Any, Any, Any], ...] = (
        *(
            (f"{side} noise", model.channels(side), design.mechanism.variances(side), 0.0, design.noise_limits[side])
            for side in SIDES
        ),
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
