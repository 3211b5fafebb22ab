"""What the views that sweep the slider's range share: the levels, and the ways to adopt a point."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

import streamlit as st

from dpcore.goals.base import goal_of
from dpcore.scenario.core import Scenario
from dpui import state
from dpui.sidebar.goal import level_label, level_stops
from dpui.sidebar.options import units

POINTS = 8
# Sweeps of larger plants can take minutes, so they wait to be asked for.
QUICK_STATES = 20

Point = Callable[[str, float], Scenario]


def levels(scenario: Scenario) -> list[float]:
    """Stops of the slider, spread evenly, so that an adopted point is already solved."""
    offered = level_stops(scenario)
    return [offered[index] for index in sorted({round(k * (len(offered) - 1) / (POINTS - 1)) for k in range(POINTS)})]


def wanted(scenario: Scenario) -> bool:
    states = len(scenario.model.states)
    cause = f"{states} states" if states > QUICK_STATES else "an uncertain model" if scenario.uncertainty else ""
    return not cause or st.toggle(
        f"Sweep this plant. With {cause}, that can take minutes.", key=f"sweep-{state.revision()}"
    )


def level_words(scenario: Scenario, level: float) -> str:
    """A level as its slider shows it, with its name where it has no unit to tell by."""
    shown = level_label(scenario, units=units())(level)
    return shown if goal_of(scenario).signals(scenario) else f"{scenario.goal.level_key} {shown}"


def adopt_clicked(name: str, point: Point) -> None:
    for clicked in st.session_state[name]["selection"]["points"][:1]:
        if data := clicked.get("customdata"):
            state.update(point(*(data.values() if isinstance(data, dict) else data)))


def picker(scenario: Scenario, names: Mapping[str, str], curves: Mapping[str, Iterable[float]], point: Point) -> None:
    """The keyboard's way to a point."""
    points = {
        f"{name}, {level_words(scenario, level)}": (key, level) for key, name in names.items() for level in curves[key]
    }

    def adopt() -> None:
        if (chosen := st.session_state["point"]) in points:
            state.update(point(*points[chosen]))
        st.session_state["point"] = None

    st.selectbox("Adopt a point", list(points), None, key="point", on_change=adopt, placeholder="Choose one", width=380)
