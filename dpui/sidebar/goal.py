"""The goal, and the controls that it asks for. On every slider, further right is more private."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import streamlit as st

from dpcore.api.levels import level_range, suggest_goal
from dpcore.base.errors import DPCoreError
from dpcore.base.values import rounded
from dpcore.base.words import figure, typical
from dpcore.goals.base import goal_of, registered
from dpcore.goals.controls import Choice, Slider
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import shared_unit
from dpui import state
from dpui.controls import bound, choice, setting, slider, stops
from dpui.text import plain


def draw(scenario: Scenario) -> None:
    st.header("Privacy", anchor=False)
    words = {kind: goal.words for kind, goal in registered().items()}
    names = {kind: each.name for kind, each in words.items()}
    help = "\n\n".join(f"**{each.name}**: {each.summary}" for each in words.values())
    choice(st.selectbox, "Goal", "goal-kind", scenario.goal.kind, names, _with_kind, filter_mode=None, help=help)
    with st.container():
        level(scenario, "level")
        for control in goal_of(scenario).controls(scenario)[1:]:
            if isinstance(control, Slider):
                _slider(scenario, control, control.key or control.field)
            elif control.prominent:
                choose(scenario, control)


def level(scenario: Scenario, prefix: str) -> None:
    """The slider for the goal's level."""
    _slider(scenario, goal_of(scenario).slider(scenario), f"{prefix}-{scenario.goal.kind}")


def choose(scenario: Scenario, control: Choice) -> None:
    value = getattr(scenario.goal, control.key) if control.value is None else control.value
    change = control.change or setting("goal", control.key)
    if control.words is None:
        bound(st.toggle, control.label, control.key, value, change, help=control.help)
    else:
        words = {option: plain(text) for option, text in control.words.items()}
        choice(st.radio, control.label, control.key, value, words, change, help=control.help)


def _slider(scenario: Scenario, control: Slider, key: str) -> None:
    label, field = control.label, control.field
    if isinstance(levels := getattr(scenario.goal, field), tuple) and len(set(levels)) > 1:
        label += " (the largest; the others keep in proportion)"
    slider(
        plain(label),
        key,
        scenario.goal.level_of(field),
        level_stops(scenario, control),
        lambda scenario, value: scenario.replace(goal=scenario.goal.with_level(value, field)),
        shown=level_label(scenario, control),
        ends=control.ends,
        help=plain(control.help),
    )


def level_stops(scenario: Scenario, control: Slider | None = None) -> list[float]:
    """The values on a slider, by default the level's, from the least private to the most."""
    control = control or goal_of(scenario).slider(scenario)
    if control.stops:
        return list(control.stops)
    unit = scenario.replace(goal=scenario.goal.with_level(1.0).with_level(1.0, control.field))
    offered = stops(*(_range(unit, control.field) or _around(scenario.goal.level_of(control.field))))
    return offered[::-1] if control.falling else offered


def level_label(scenario: Scenario, control: Slider | None = None) -> Callable[[float], str]:
    """How a value on a slider, by default the level's, is written."""
    goal = goal_of(scenario)
    control = control or goal.slider(scenario)
    if not (names := goal.signals(scenario, control.field)):
        return lambda value: f"{_exactly(value)} {control.unit}".strip()
    if state.variances():
        return lambda variance: f"variance {_exactly(variance)}"
    unit = shared_unit(scenario.model, names)
    return lambda variance: f"±{typical(variance, unit)}"


@lru_cache(maxsize=64)
def _range(unit: Scenario, field: str) -> tuple[float, float] | None:
    """None if the plant allows no design; the page says why."""
    try:
        low, high = level_range(unit, field)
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
