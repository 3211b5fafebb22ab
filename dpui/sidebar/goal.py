"""The goal, and its sliders. On every slider, further right is more private."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import streamlit as st

from dpcore.api.levels import beta_range, level_range, suggest_goal
from dpcore.base.errors import DPCoreError
from dpcore.base.values import rounded
from dpcore.display.summary import GOAL_NAMES, figure, secret_names, typical
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import BudgetGoal, DPGoal, FloorGoal, PaperGoal, Secret
from dpcore.scenario.names import secret_unit, shared_unit
from dpui import state
from dpui.controls import bound, choice, setting, slider, stops
from dpui.text import plain

DELTAS = (0.1, 0.05, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)
_FREE = "No noise needed"


def draw(scenario: Scenario) -> None:
    st.header("Privacy", anchor=False)
    choice(
        st.selectbox,
        "Goal",
        "goal-kind",
        scenario.goal.kind,
        GOAL_NAMES,
        _with_kind,
        filter_mode=None,
        help="**Keep the eavesdropper guessing**: the least cost at which its error stays above a floor.\n\n"
        "**Most privacy on a budget**: the largest error for a limit on the swings.\n\n"
        "**Differential privacy**: the least cost for an (ε, δ) guarantee.\n\n"
        "**The paper's design**: the most noise under ceilings on the error and the swings. A ceiling guarantees "
        "no privacy.",
    )
    with st.container():
        level(scenario, "level")
        goal = scenario.goal
        if isinstance(goal, DPGoal):
            _dp(scenario, goal)
        if isinstance(goal, PaperGoal):
            _paper(scenario, goal)


def level(scenario: Scenario, prefix: str) -> None:
    """The slider for the goal's level."""
    goal, labels = scenario.goal, scenario.model.labels
    ends = _FREE, "More private"
    if isinstance(goal, FloorGoal):
        label = "Eavesdropper's least error"
        help = f"The floor: how far off its guess of the {labels.secret} must typically be (a standard deviation)."
    elif isinstance(goal, BudgetGoal):
        label = f"Largest swing allowed in the {labels.performance}"
        help = "The limit on each performance output, as a standard deviation. All of it is spent on privacy."
        ends = "Almost no room", "More private"
    elif isinstance(goal, PaperGoal):
        label, ends = "Ceiling on the eavesdropper's error", ("Almost no noise", "More noise")
        help = "The paper's E, as a standard deviation. The true error may be far below it."
    else:
        label = "Privacy loss allowed (ε)"
        help = "Epsilon bounds how much more likely any recording is under one secret than under a similar one."
    if isinstance(levels := getattr(goal, goal.level_key), tuple) and len(set(levels)) > 1:
        label += " (the largest; the others keep in proportion)"
    slider(
        plain(label),
        f"{prefix}-{goal.kind}",
        goal.level,
        level_stops(scenario),
        lambda scenario, value: scenario.with_level(value),
        shown=level_label(scenario),
        ends=ends,
        help=plain(help),
    )


def level_stops(scenario: Scenario) -> list[float]:
    """The levels on the slider, from the least private to the most."""
    offered = stops(*(_range(scenario.with_level(1.0)) or _around(scenario.goal.level)))
    return offered[::-1] if isinstance(scenario.goal, DPGoal) else offered


def level_label(scenario: Scenario) -> Callable[[float], str]:
    """How a level of this scenario's goal is written."""
    if isinstance(scenario.goal, DPGoal):
        return _exactly
    if state.variances():
        return lambda variance: f"variance {_exactly(variance)}"
    model = scenario.model
    unit = shared_unit(model, model.performance if isinstance(scenario.goal, BudgetGoal) else scenario.private)
    return lambda variance: f"±{typical(variance, unit)}"


@lru_cache(maxsize=64)
def _range(unit: Scenario, secret: Secret | None = None) -> tuple[float, float] | None:
    """The range of the level, or with a secret that of beta. None if the plant allows no design; the page says why."""
    try:
        low, high = level_range(unit) if secret is None else beta_range(unit, secret)
    except DPCoreError:
        return None
    return (low, high) if 0 < low < high < math.inf else None


def _around(value: float) -> tuple[float, float]:
    decade = 10.0 ** round(math.log10(value or 1.0))
    return rounded(decade / 100), rounded(decade * 100)


def _exactly(value: float) -> str:
    return figure(value, 4)


def _with_kind(scenario: Scenario, kind: str) -> Scenario:
    """Another kind of goal: as the visitor last had it on this plant, or else one that suits the plant."""
    context = state.revision(), scenario.plant, scenario.private
    known_for, known = st.session_state.get("earlier-goals", (None, {}))
    goals = (known if known_for == context else {}) | {scenario.goal.kind: scenario.goal}
    st.session_state["earlier-goals"] = context, goals
    return scenario.replace(goal=goals.get(kind) or suggest_goal(scenario, kind))


def _dp(scenario: Scenario, goal: DPGoal) -> None:
    model = scenario.model
    slider(
        "Chance that the promise fails (δ)",
        "delta",
        goal.delta,
        DELTAS,
        setting("goal", "delta"),
        shown=_exactly,
        ends=("Weaker", "More private"),
        help="Delta is the probability left uncovered by the bound epsilon.",
    )
    unit = secret_unit(model, goal.protect)
    plant_only = scenario.replace(goal=FloorGoal(error_variance=1))
    slider(
        "Size of the difference to hide (β)",
        f"beta-{goal.protect}",
        goal.beta,
        stops(*(_range(plant_only, goal.protect) or _around(goal.beta))),
        setting("goal", "beta"),
        shown=lambda beta: f"{_exactly(beta)} {unit}".strip(),
        ends=("Small", "More private"),
        help="Beta is the adjacency: how far apart two histories may be, as the root of the sum of their squared "
        "differences over all channels and samples.",
    )
    words = {secret: plain(name) for secret, name in secret_names(model).items()}
    choice(st.radio, "What is secret", "protect", goal.protect, words, _with_secret)


def _with_secret(scenario: Scenario, secret: Secret) -> Scenario:
    """The two secrets have different units, so beta starts afresh."""
    suggested = suggest_goal(scenario, "dp", protect=secret)
    assert isinstance(suggested, DPGoal)
    return scenario.replace(goal=scenario.goal.replace(protect=secret, beta=suggested.beta))


def _paper(scenario: Scenario, goal: PaperGoal) -> None:
    if goal.performance_variance is not None:
        budget = BudgetGoal(performance_variance=goal.performance_variance)
        as_budget = scenario.replace(goal=budget)
        slider(
            plain(f"Largest swing allowed in the {scenario.model.labels.performance}"),
            "paper-limit",
            budget.level,
            level_stops(as_budget),
            lambda scenario, value: _with_limit(scenario, budget.with_level(value).performance_variance),
            shown=level_label(as_budget),
            ends=("Almost no room", "More noise"),
            help="The paper's Z, as a standard deviation.",
        )
    bound(
        st.toggle,
        "Open loop (no controller)",
        "open-loop",
        goal.performance_variance is None,
        _with_open_loop,
        help="Design the noise and the estimator alone, with no limit on performance.",
    )


_with_limit = setting("goal", "performance_variance")


def _with_open_loop(scenario: Scenario, open_loop: bool) -> Scenario:
    suggested = None if open_loop else suggest_goal(scenario, "paper")
    return _with_limit(scenario, suggested.performance_variance if isinstance(suggested, PaperGoal) else None)
