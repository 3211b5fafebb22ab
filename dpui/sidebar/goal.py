"""The goal, and the controls that it asks for. On every slider, further right is more private."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from dpcore.analysis.privacy import STATE_CAVEAT
from dpcore.api.levels import suggest_goal
from dpcore.display.units import Units
from dpcore.exports.live.offers import with_spectrum
from dpcore.exports.live.stops import slider_label, slider_stops, span, stop_label
from dpcore.goals.base import goal_of, registered
from dpcore.goals.controls import Change, Choice, Slider
from dpcore.scenario.core import Scenario
from dpui import solves, state
from dpui.controls import bound, choice, setting, slider
from dpui.text import plain


def draw(scenario: Scenario) -> None:
    st.header("Privacy", anchor=False)
    words = {kind: goal.words for kind, goal in registered().items()}
    names = {kind: each.name for kind, each in words.items()}
    help = "\n\n".join(f"**{each.name}**: {each.summary}" for each in words.values())
    choice(
        st.selectbox,
        "Goal",
        "goal-kind",
        scenario.goal.kind,
        names,
        _with_suitable_spectrum(_with_kind),
        filter_mode=None,
        help=help,
    )
    with st.container():
        if not on_explore():
            level(scenario, "level")
        for control in goal_of(scenario).controls(scenario)[1:]:
            if isinstance(control, Slider):
                _slider(scenario, control, control.key or control.field)
            elif control.prominent:
                choose(scenario, control)
        if scenario.goal.adjacency("state") is not None and not on_explore():
            st.caption(plain(STATE_CAVEAT))


def on_explore() -> bool:
    """Explore has the level's slider in its body."""
    return st.session_state.get("route") == ""


def level(scenario: Scenario, prefix: str) -> None:
    """The slider for the goal's level."""
    _slider(scenario, goal_of(scenario).slider(scenario), f"{prefix}-{scenario.goal.kind}")


def choose(scenario: Scenario, control: Choice) -> None:
    value = getattr(scenario.goal, control.key) if control.value is None else control.value
    change = same_goal(scenario, _with_suitable_spectrum(control.change or setting("goal", control.key)))
    if control.words is None:
        bound(st.toggle, control.label, control.key, value, change, help=control.help)
    else:
        words = {option: plain(text) for option, text in control.words.items()}
        choice(st.radio, control.label, control.key, value, words, change, help=control.help)


def _slider(scenario: Scenario, control: Slider, key: str) -> None:
    field = control.field
    slider(
        plain(slider_label(scenario, control)),
        key,
        scenario.goal.level_of(field),
        level_stops(scenario, control),
        same_goal(scenario, lambda now, value: now.replace(goal=now.goal.with_level(value, field))),
        shown=level_label(scenario, control),
        ends=control.ends,
        help=plain(control.help),
    )


def level_stops(scenario: Scenario, control: Slider | None = None) -> list[float]:
    """The values on a slider, by default the level's, from the least private to the most."""
    return slider_stops(
        scenario, control or goal_of(scenario).slider(scenario), partial(solves.compute, span, label=None)
    )


def level_label(
    scenario: Scenario, control: Slider | None = None, units: Units | None = None
) -> Callable[[float], str]:
    """How a value on a slider, by default the level's, is written."""
    return stop_label(scenario, control or goal_of(scenario).slider(scenario), units or Units(state.variances()))


def same_goal(drawn: Scenario, change: Change) -> Change:
    """The browser can still report a control of a goal that has just been replaced. That changes nothing."""
    return lambda now, value: change(now, value) if now.goal.kind == drawn.goal.kind else now


def _with_suitable_spectrum(change: Change) -> Change:
    """Where the new goal gives shaping no meaning, the noise turns white. The visitor is told of such side effects."""

    def changed(scenario: Scenario, value: object) -> Scenario:
        scenario = change(scenario, value)
        return with_spectrum(scenario, "white") if goal_of(scenario).lacks(scenario.replace(limits={})) else scenario

    return changed


def _with_kind(scenario: Scenario, kind: str) -> Scenario:
    """Another kind of goal: as the visitor last had it on this plant, or else one that suits the plant."""
    context = state.revision(), scenario.plant, scenario.private
    known_for, known = st.session_state.get("earlier-goals", (None, {}))
    goals = (known if known_for == context else {}) | {scenario.goal.kind: scenario.goal}
    st.session_state["earlier-goals"] = context, goals
    return scenario.replace(goal=goals.get(kind) or solves.compute(suggest_goal, scenario, kind, label=None))
