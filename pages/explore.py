"""What does this much privacy cost?"""

import streamlit as st

from dpcore.plots import design as plots
from dpcore.summary import verdict
from dpui import charts, current, shell, state
from dpui.text import plain

shell.guard()
st.title("What does this much privacy cost?", anchor=False)
design, variances = current.design(), state.variances()
with st.container(key="verdict"):
    st.markdown(plain(verdict(design)))
charts.grid(
    {
        "adversary-error": plots.adversary_error(design, variances=variances),
        "performance": plots.performance(design, variances=variances),
        "input-noise": plots.input_noise(design, variances=variances),
        "output-noise": plots.output_noise(design, variances=variances),
    }
)
