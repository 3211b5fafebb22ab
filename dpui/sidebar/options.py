"""The settings that few visitors need. Each group runs only while it is open."""

from __future__ import annotations

import streamlit as st

from dpcore.analysis.limits import noise_limits
from dpcore.api.solve import numerics
from dpcore.base.errors import DPCoreError
from dpcore.display.summary import figure
from dpcore.hosting.settings import settings
from dpcore.io.scenario_file import loads
from dpcore.scenario.core import Noise, Scenario
from dpcore.scenario.goal import BudgetGoal, DPGoal, FloorGoal, PaperGoal
from dpui import state
from dpui.controls import IN_LINK, bound, choice, numbers, setting
from dpui.text import plain

_EACH = "One number for all, or one for each with semicolons between."
_TYPED = {
    "error_variance": "Floor, as a variance",
    "error_ceiling": "Ceiling, as a variance",
    "performance_variance": "Limit on the swings, as a variance",
    "epsilon": "Epsilon",
    "delta": "Delta",
    "beta": "Beta",
}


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


def _goal(scenario: Scenario) -> None:
    goal = scenario.goal
    for field, label in _TYPED.items():
        if (value := getattr(goal, field, None)) is not None:
            help = None if isinstance(goal, DPGoal) else _EACH
            numbers(label, f"typed-{goal.kind}-{field}", value, setting("goal", field), help=help)
    if isinstance(goal, FloorGoal):
        help = "A floor on each state can leave a sum or difference of them exposed. The joint floor covers them all."
        bound(st.toggle, "Also hide combinations", "joint", goal.joint, setting("goal", "joint"), help=help)
    if isinstance(goal, BudgetGoal):
        words = {"worst": "The most exposed state", "total": "All private states in total"}
        choice(st.radio, "Spend the budget on", "objective", goal.objective, words, setting("goal", "objective"))
    if isinstance(goal, DPGoal):
        words = {"exact": "Exact (least noise)", "classic": "Classic (the paper's bound)"}
        choice(st.radio, "Calibration", "calibration", goal.calibration, words, setting("goal", "calibration"))
    if isinstance(goal, PaperGoal):
        words = {"auto": "Automatic", "theorem": "Theorems (stable plants only)", "corollary": "Corollaries"}
        choice(st.radio, "Form", "form", goal.form, words, setting("goal", "form"))
        words = {
            "auto": "Automatic",
            "riccati": "Riccati equations (fastest)",
            "reduced": "Reduced LMIs",
            "printed": "LMIs as printed (slow)",
        }
        choice(st.radio, "Route", "route", goal.route, words, setting("goal", "route"))


def _noise(scenario: Scenario) -> None:
    noise = scenario.noise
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
        limits = noise_limits(scenario.replace(noise=Noise()))[1]
    low, high = figure(limits.min()), figure(limits.max())
    st.caption(f"For this plant *auto* is {low if low == high else f'{low} to {high}, by channel'}.")


def _cost(scenario: Scenario) -> None:
    st.caption(
        plain(
            f"The cost is the variance of the {scenario.model.labels.performance}, plus these weights times the "
            "variances of the control commands and of all states."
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
            state.adopt(loads(upload.getvalue()))
        except DPCoreError as error:
            st.session_state["scenario-file-refusal"] = str(error)
