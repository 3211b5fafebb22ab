"""What each bar chart of a design holds, whoever draws it. All values are variances, in the plant's units."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import SIDES, Side

WITH, WITHOUT, NOISE, LIMIT = "With privacy", "Without", "Noise", "Limit"
# A noise variance under this share of what is on its channel anyway is the search's round-off.
ROUND_OFF = 1e-14


@dataclass(frozen=True, eq=False)
class Bars:
    """One bar for each name. `bounds` are lines across them, and `blank` is said where there is nothing to draw.

    `gain` is set where higher is better, so that labels are rounded down. The axis goes at least to `reach`.
    """

    title: str
    hint: str
    names: tuple[str, ...]
    values: Array
    baseline: Array | None = None
    bounds: dict[str, Array] = field(default_factory=dict)
    at_limit: tuple[bool, ...] = ()
    blank: str = ""
    gain: bool = False
    reach: float = 0.0


def adversary_error(design: AuditedDesign) -> Bars:
    scenario, goal = design.scenario, design.scenario.goal
    return Bars(
        f"Eavesdropper's error in the {scenario.model.labels.secret}",
        "Higher is more private",
        scenario.private,
        design.error(),
        design.error(baseline=True),
        {goal.error_bound.title(): scenario.levels()} if goal.error_key else {},
        gain=True,
    )


def performance(design: AuditedDesign) -> Bars:
    model, pair = design.scenario.model, (design.performance_variance, design.baseline.variances.performance)
    title, limits = f"Swings in the {model.labels.performance}", design.scenario.performance_limits()
    return _swings(design.scenario, title, "Lower is better", model.performance, *pair, limits)


def states(design: AuditedDesign, names: tuple[str, ...], title: str, hint: str) -> Bars:
    chosen = [design.scenario.model.states.index(name) for name in names]
    after, before = (found.variances.state[chosen] for found in (design.audit, design.baseline))
    return _swings(design.scenario, title, hint, names, after, before)


def secret(design: AuditedDesign) -> Bars:
    title = f"Swings in the {design.scenario.model.labels.secret}"
    return states(design, design.scenario.private, title, "What happens to the secret itself")


def commands(design: AuditedDesign) -> Bars:
    pair = design.audit.variances.actuator, design.baseline.variances.control
    hint = "Command and input noise together"
    return _swings(design.scenario, "Swings in the commands", hint, design.scenario.model.inputs, *pair)


def noise(design: AuditedDesign, side: Side) -> Bars:
    model, variances = design.scenario.model, design.mechanism.variances(side)
    anyway = model.V.diagonal() if side == "output" else design.audit.variances.control
    variances = np.where(np.isfinite(anyway) & (variances < ROUND_OFF * anyway), 0.0, variances)
    blank = "None is added."
    if side == "output" and design.scenario.adversary.access == "sensors":
        blank = "None: it cannot hide anything from\nan eavesdropper with its own sensors."
    return Bars(
        f"{side.title()} noise",
        "Added to each control command" if side == "input" else "Added to each measurement",
        model.channels(side),
        variances,
        at_limit=design.at_limit[SIDES.index(side)],
        blank="" if variances.any() else blank,
        # The axis reaches at least the sensors' own noise, so that a negligible addition looks negligible.
        reach=float(model.V.diagonal().min()) if side == "output" else 0.0,
    )


def overview(design: AuditedDesign) -> dict[str, Bars]:
    """Explore's charts, by the names of their CSV files."""
    scenario = design.scenario
    charts = {"adversary-error": adversary_error(design), "performance": performance(design)}
    charts |= {f"{side}-noise": noise(design, side) for side in SIDES}
    charts["secret"] = secret(design)
    if scenario.closed_loop:
        charts["commands"] = commands(design)
    drawn = scenario.private + scenario.model.performance
    if others := tuple(name for name in scenario.model.states if name in dict(scenario.limits) and name not in drawn):
        charts["limited"] = states(design, others, "Other states with a limit", "Lower is better")
    return charts


def scenario_limits(scenario: Scenario, names: tuple[str, ...]) -> Array:
    """The limit on each signal's variance; infinite where there is none."""
    limits = dict(scenario.limits)
    return np.array([limits.get(name, np.inf) for name in names])


def _swings(
    scenario: Scenario,
    title: str,
    hint: str,
    names: tuple[str, ...],
    after: Array,
    before: Array,
    goal_limits: Array | float = np.inf,
) -> Bars:
    limits = np.minimum(scenario_limits(scenario, names), goal_limits)
    blank = (
        "" if np.isfinite(after).any() else "With no controller this plant never settles,\nso the swings have no bound."
    )
    return Bars(title, hint, names, after, before, {LIMIT: limits} if np.isfinite(limits).any() else {}, blank=blank)
