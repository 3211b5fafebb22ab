"""A design in words and rows, for the command line, the dashboard and reports. All of it is plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from dpcore.goals import DPGoal, FloorGoal, PaperGoal, Secret
from dpcore.names import sentence, shared_unit, signal_names
from dpcore.plant.statespace import Labels, Plant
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
ACCESS_NAMES: dict[str, str] = {"channel": "The data link", "sensors": "Its own sensors"}
ESTIMATOR_NAMES = {estimator: words.capitalize() for estimator, words in ESTIMATOR_WORDS.items()}
GOAL_NAMES = {
    "floor": "Keep the eavesdropper guessing",
    "budget": "Most privacy on a budget",
    "dp": "Differential privacy",
    "paper": "The paper's design",
}
# A channel whose noise is this many times its signal's variance carries nothing that the controller can use.
# In standard deviations. Where the optimum lies at infinite noise, a solver may stop anywhere above this.
SWITCHED_OFF = 5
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
    spread = "" if isinstance(goal, DPGoal) else f" (±{typical(goal.level)})"
    return (
        f"{scenario.model.labels.title}, with {level} {figure(goal.level)}{spread}, against an eavesdropper who "
        f"{ACCESS_WORDS[adversary.access]} and {ESTIMATOR_WORDS[estimator]}."
    )


def cut(value: float) -> float:
    """Three digits, rounded down, so that no more error is claimed than the audit found."""
    return rounded(value * (1 + 1e-12), 3, math.floor)


@lru_cache(maxsize=1024)
def typical(variance: float, unit: str | None = None) -> str:
    """A variance as a standard deviation, with its unit."""
    return f"{figure(cut(math.sqrt(variance)))} {unit or ''}".strip()


def percent(chance: float) -> str:
    """An attacker's chance, rounded up."""
    return f"{math.ceil(100 * chance - 1e-9)}%"


def most_exposed(design: Design) -> list[int]:
    """The private states whose least error sums a design up.

    All of them, if they share a unit and a level. Otherwise errors cannot be compared, and it is the one state that
    is lowest against its level or, with no levels, gains least from the noise.
    """
    scenario = design.scenario
    levels = scenario.levels()
    if shared_unit(scenario.model, scenario.private) is not None and levels.min() == levels.max():
        return list(range(len(levels)))
    yardstick = levels if levels.any() else design.error(baseline=True)
    shares = np.divide(design.error(), yardstick, out=np.full(len(levels), np.inf), where=yardstick > 0)
    return [int(shares.argmin())]


def least_error(design: Design, **adversary: Any) -> str:
    """The typical error on the most exposed state, with its unit. The keywords are those of `Design.error`."""
    scenario, states = design.scenario, most_exposed(design)
    return typical(design.error(**adversary)[states].min(), scenario.model.units.get(scenario.private[states[0]]))


def exposed_name(design: Design) -> str:
    """What `least_error` is an error in."""
    scenario, states = design.scenario, most_exposed(design)
    if len(states) == len(scenario.private):
        return f"the {scenario.model.labels.secret}"
    which = "closest to its level" if scenario.levels().any() else "that gains least"
    return f"{scenario.private[states[0]]} (the private state {which})"


def swing_ratio(design: Design) -> float:
    """The performance outputs' standard deviation over that without privacy noise; NaN where that has no meaning."""
    after, before = design.performance_variance.sum(), design.baseline.variances.performance.sum()
    return math.sqrt(after / before) if 0 < before < math.inf else math.nan


def change(ratio: float) -> str:
    """A ratio of sizes, as in 'the swings are ...'."""
    if ratio >= 2:
        return f"{figure(ratio, 2)} times as large"
    if abs(ratio - 1) < 0.005:
        return "about the same"
    return f"{abs(ratio - 1):.0%} {'larger' if ratio > 1 else 'smaller'}"


def verdict(design: Design) -> str:
    """What is protected, from whom, and at what cost, without symbols."""
    goal = design.scenario.goal
    access, estimator = design.adversary
    if isinstance(goal, DPGoal):
        secret = design.scenario.model.labels.disturbance if goal.protect == "disturbance" else "plant's state"
        after, before = (percent(design.guarantee(goal.protect, baseline=free).accuracy) for free in (False, True))
        protection = (
            f"An eavesdropper who {ACCESS_WORDS[access]} can tell two similar histories of the {secret} apart at most "
            f"{after} of the time ({before} without privacy noise; guessing gives 50%)"
        )
    else:
        protection = (
            f"An eavesdropper who {ACCESS_WORDS[access]} and {ESTIMATOR_WORDS[estimator]} typically misjudges "
            f"{exposed_name(design)} by {least_error(design)} or more ({least_error(design, baseline=True)} without "
            "privacy noise)"
        )
    return f"{protection}; {_price(design)}."


def _price(design: Design) -> str:
    name, ratio = design.scenario.model.labels.performance, swing_ratio(design)
    if not (design.Wp.any() or design.Vp.any()):
        return "no noise is added, so this costs nothing"
    if not np.isfinite(design.performance_variance).all():
        return f"with no controller the {name} never settles, so no price can be given"
    if math.isnan(ratio):
        return f"the price is a variance of {figure(design.performance_variance.sum())} in the {name}"
    if ratio < 0.995:
        return f"swings in the {name} are {change(ratio)}, and the price is paid in the rest of the plant"
    return f"in return, swings in the {name} are {change(ratio)}"


def highlights(design: Design) -> list[tuple[str, str, str]]:
    """What is protected, from whom, and at what price: for each a label, a few words and a remark."""
    scenario, ratio = design.scenario, swing_ratio(design)
    goal, labels = scenario.goal, scenario.model.labels
    access, estimator = design.adversary
    secret, stronger = sentence(labels.secret), ""
    if labels.secret == Labels().secret:
        secret = _names(scenario.private, (True,) * len(scenario.private))
    if isinstance(goal, DPGoal):
        secret = sentence(labels.disturbance) if goal.protect == "disturbance" else "The whole state"
        stronger = "The guarantee holds however it works out the secret."
    elif access == "channel":
        stronger = f"With its own sensors it would be off by {least_error(design, access='sensors')}."
    elif estimator != "smoother":
        stronger = f"If it recorded everything it would be off by {least_error(design, estimator='smoother')}."
    if not (design.Wp.any() or design.Vp.any()):
        price = "Nothing", "The plant's own noise is enough."
    elif math.isnan(ratio):
        price = "Not defined", f"The {labels.performance} has no steady swings to compare."
    else:
        price = f"Swings {change(ratio)}", f"In the {labels.performance}, against no privacy noise."
    listener = "A listener on the link" if access == "channel" else "A spy with its own sensors"
    return [
        ("What is protected", secret, f"Plant: {labels.title}."),
        ("From whom", listener, stronger or "It records everything: there is none stronger."),
        ("At what price", *price),
    ]


def _names(names: Sequence[str], marked: tuple[bool, ...]) -> str:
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
    inputs, outputs = (signal_names(scenario, names) for names in (model.inputs, model.outputs))
    kinds = (("input", inputs), ("output", outputs))
    for (kind, names), marked in zip(kinds, design.at_limit, strict=True):
        if any(marked):
            found.append(f"The {kind} noise is at its limit on {_names(names, marked)}.")
    signal = (np.abs(model.C) @ np.sqrt(np.minimum(variances.state, 1e200))) ** 2 + model.V.diagonal()
    if any(drowned := tuple(design.Vp.diagonal() > SWITCHED_OFF**2 * signal)):
        found.append(
            f"The noise on {_names(outputs, drowned)} is over {SWITCHED_OFF} times as large as the signal: in "
            "effect, these channels or a combination of them are switched off."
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
