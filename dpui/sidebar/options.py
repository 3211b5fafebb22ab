"""The settings that few visitors need. Each group runs only while it is open."""

from __future__ import annotations

import streamlit as st

from dpcore.analysis.limits import noise_limits
from dpcore.analysis.numerics import numerics
from dpcore.base.errors import DPCoreError
from dpcore.base.words import figure
from dpcore.display.units import Units
from dpcore.exports.live.offers import with_spectrum
from dpcore.goals.base import goal_of
from dpcore.goals.controls import Slider
from dpcore.hosting.settings import settings
from dpcore.io.scenario_file import loads
from dpcore.scenario.core import Noise, Scenario
from dpcore.scenario.names import on_grid
from dpui import state
from dpui.controls import IN_LINK, bound, choice, numbers, setting
from dpui.sidebar.goal import choose, on_explore, same_goal
from dpui.text import plain

_EACH = "One number for all, or one for each with semicolons between."


def draw(scenario: Scenario) -> None:
    st.header("More", anchor=False)
    groups = {"Exact goal": _goal, "Noise": _noise, "Cost weights": _cost, "Open a scenario file": _file}
    with st.container(gap="xsmall"):
        for title, content in groups.items():
            group = st.expander(title, key=f"group{content.__name__}", on_change="rerun")
            if group.open:
                with group:
                    content(scenario)
    st.toggle(
        "Show variances",
        key="variances",
        help="Charts and sliders show standard deviations, which have the signal's own unit. Scenario files and the "
        "paper use their squares, the variances.",
        **IN_LINK,
    )
    if on_explore() and on_grid(scenario):
        st.toggle(
            "Show frequency in Hz", key="hertz", help="On this page and in its report. 1 Hz is 2π rad/s.", **IN_LINK
        )


def units() -> Units:
    return Units(state.variances(), st.session_state.get("hertz", False))


def _goal(scenario: Scenario) -> None:
    goal = goal_of(scenario)
    for control in goal.controls(scenario):
        if isinstance(control, Slider):
            field, help = control.field, _EACH if goal.signals(scenario, control.field) else None
            numbers(
                goal.titles()[field],
                f"typed-{goal.kind}-{field}",
                getattr(goal, field),
                same_goal(scenario, setting("goal", field)),
                help=help,
            )
        elif not control.prominent:
            choose(scenario, control)


def _noise(scenario: Scenario) -> None:
    noise, lacking = scenario.noise, goal_of(scenario).lacks(with_spectrum(scenario.replace(limits={}), "shaped"))
    choice(
        st.radio,
        "Spectrum",
        "spectrum",
        noise.spectrum,
        {"white": "White: new at every sample", "shaped": "Shaped: filtered to resemble the secret"},
        setting("noise", "spectrum"),
        disabled=bool(lacking) and noise.spectrum == "white",
        help="Shaped noise puts its power where the secret is, so it can hide as much for less. It takes longer to "
        "design, and may help an eavesdropper who records everything.",
    )
    if lacking:
        st.caption(plain(lacking.partition(". ")[0] + "."))
    help = "Noise that is coordinated between channels can hide as much for less."
    bound(
        st.toggle, "Correlate the channels", "correlated", noise.correlated, setting("noise", "correlated"), help=help
    )
    numbers(
        "Input noise limit (variance)",
        "input-limit",
        noise.max_input_variance,
        setting("noise", "max_input_variance"),
        words={"none": None, "": None},
        help=f"{_EACH} Type *none* for no limit.",
    )
    numbers(
        "Output noise limit (variance)",
        "output-limit",
        noise.max_output_variance,
        setting("noise", "max_output_variance"),
        words={"none": None, "auto": "auto", "": "auto"},
        help=f"{_EACH} Type *auto* for the default. With *none*, the best design may drown a measurement completely.",
    )
    with numerics():
        limits = noise_limits(scenario.replace(noise=Noise()))["output"]
    low, high = figure(limits.min()), figure(limits.max())
    st.caption(f"For this plant *auto* is {low if low == high else f'{low} to {high}, by channel'}.")


def _cost(scenario: Scenario) -> None:
    st.caption(
        plain(
            f"The cost is the variance of the {scenario.model.labels.performance}, plus these weights times the "
            "variances of the control commands (without their white noise) and of all states."
        )
    )
    numbers("Weight on control effort", "effort-weight", scenario.cost.effort, setting("cost", "effort"))
    numbers("Weight on all states", "state-weight", scenario.cost.state, setting("cost", "state"))


def _file(_scenario: Scenario) -> None:
    limit = settings().max_upload_mb
    upload = st.file_uploader("Scenario", "json", key="scenario-file", on_change=_open_file, max_upload_size=limit)
    if upload is not None and (refusal := st.session_state.get("scenario-file-refusal")):
        st.error(plain(refusal))
    st.caption("Compare saves scenarios. Plant reads MAT, CSV and other plant files.")


def _open_file() -> None:
    st.session_state["scenario-file-refusal"] = None
    if (upload := st.session_state["scenario-file"]) is not None:
        try:
            state.adopt_aloud(loads(upload.getvalue()), "The file's scenario")
        except DPCoreError as error:
            st.session_state["scenario-file-refusal"] = str(error)
