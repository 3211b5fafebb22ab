"""A design in words and rows, for the command line, the dashboard and reports. All of it is plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from dpcore.base.values import Array, rounded
from dpcore.plant.statespace import Labels, Plant
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import BudgetGoal, DPGoal, FloorGoal, PaperGoal, Secret
from dpcore.scenario.names import located, sentence, shared_unit

if TYPE_CHECKING:
    from dpcore.api.result import Design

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
# A signal's growth is pointed out once it is this many times that of the overall swings.
HIDDEN = 3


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
        f"{scenario.model.labels.title}, with {level} {_asked(scenario)}, against an eavesdropper who "
        f"{ACCESS_WORDS[adversary.access]} and {ESTIMATOR_WORDS[estimator]}."
    )


def _asked(scenario: Scenario) -> str:
    """The goal's level. Where signals have levels of their own it is their range, since no one number holds for all."""
    goal, model = scenario.goal, scenario.model
    if isinstance(goal, DPGoal):
        return figure(goal.level)
    budget = isinstance(goal, BudgetGoal)
    levels, names = (
        (scenario.performance_limits(), model.performance) if budget else (scenario.levels(), scenario.private)
    )
    low, high = levels.min(), levels.max()
    if low == high:
        return f"{figure(low)} (±{typical(low, shared_unit(model, names))})"
    return f"{figure(low)} to {figure(high)}, depending on the {'output' if budget else 'state'}"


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


def _floors(scenario: Scenario) -> Array:
    return scenario.levels() if isinstance(scenario.goal, FloorGoal) else np.zeros(len(scenario.private))


def most_exposed(design: Design) -> list[int]:
    """The private states whose least error sums a design up.

    All of them, if they share a unit and a floor. Otherwise errors cannot be compared, and it is the one state that
    is lowest against its floor or, with no floors, gains least from the noise.
    """
    scenario = design.scenario
    levels = _floors(scenario)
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
    which = "closest to its floor" if _floors(scenario).any() else "that gains least"
    return f"{located(scenario, scenario.private[states[0]])} (the private state {which})"


def exposed_place(design: Design) -> str:
    """Words to follow `least_error` where it is one state's and not the least of all, such as ' on x3'."""
    scenario, states = design.scenario, most_exposed(design)
    return "" if len(states) == len(scenario.private) else f" on {located(scenario, scenario.private[states[0]])}"


def swing_ratio(design: Design) -> float:
    """The performance outputs' standard deviation over that without privacy noise; NaN where that has no meaning."""
    after, before = design.performance_variance.sum(), design.baseline.variances.performance.sum()
    return math.sqrt(after / before) if 0 < before < math.inf else math.nan


def _growth(after: Array, before: Array) -> Array:
    """Ratios of standard deviations, from variances; zero where there is nothing to compare with."""
    return np.sqrt(np.divide(after, before, out=np.zeros(len(after)), where=(before > 0) & np.isfinite(before)))


def hidden_price(design: Design) -> str:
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
    secret, stronger, place = sentence(labels.secret), "", exposed_place(design)
    if labels.secret == Labels().secret:
        secret = listed(scenario.private, (True,) * len(scenario.private))
    if isinstance(goal, DPGoal):
        secret = sentence(labels.disturbance) if goal.protect == "disturbance" else "The whole state"
        stronger = "The guarantee holds however it works out the secret."
    elif access == "channel":
        stronger = f"With its own sensors it would be off by {least_error(design, access='sensors')}{place}."
    elif estimator != "smoother":
        stronger = f"If it recorded everything it would be off by {least_error(design, estimator='smoother')}{place}."
    if not (design.Wp.any() or design.Vp.any()):
        price = "Nothing", "The plant's own noise is enough."
    elif math.isnan(ratio):
        price = "Not defined", f"The {labels.performance} has no steady swings to compare."
    else:
        but = f" But {hidden}." if (hidden := hidden_price(design)) else ""
        price = f"Swings {change(ratio)}", f"In the {labels.performance}, against no privacy noise.{but}"
    listener = "A listener on the link" if access == "channel" else "A spy with its own sensors"
    return [
        ("What is protected", secret, f"Plant: {labels.title}."),
        ("From whom", listener, stronger or "It records everything: there is none stronger."),
        ("At what price", *price),
    ]


def listed(names: Sequence[str], marked: tuple[bool, ...]) -> str:
    chosen = [name for name, mark in zip(names, marked, strict=True) if mark]
    return ", ".join(chosen[:6]) + (f" and {len(chosen) - 6} more" if len(chosen) > 6 else "")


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
