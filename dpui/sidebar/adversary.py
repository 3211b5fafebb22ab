"""Who is listening."""

from __future__ import annotations

import streamlit as st

from dpcore.scenario.core import Scenario
from dpcore.scenario.names import ACCESS_NAMES, ESTIMATOR_NAMES
from dpui.controls import choice, setting


def draw(scenario: Scenario) -> None:
    st.header("Eavesdropper", anchor=False)
    choice(
        st.radio,
        "What it hears",
        "access",
        scenario.adversary.access,
        ACCESS_NAMES,
        setting("adversary", "access"),
        help="On the data link it hears the measurements after output noise is added. With its own sensors it "
        "measures the plant directly, so only input noise can mislead it. Either way it knows the model and the "
        "control commands.",
    )
    fixed = scenario.goal.estimator is not None
    choice(
        st.radio,
        "How it works out the secret" + (" (fixed by the goal)" if fixed else ""),
        "estimator",
        scenario.against[1],
        ESTIMATOR_NAMES,
        setting("adversary", "estimator"),
        disabled=fixed,
        help="From weakest to strongest: the Kalman predictor uses the past, the filter also the present sample, and "
        "the smoother the whole recording. The paper's goal is always against the predictor.",
    )
