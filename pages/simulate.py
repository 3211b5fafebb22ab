"""What does it look like?"""

import streamlit as st

from dpui import current, shell, views
from dpui.views import simulation

shell.guard()
st.title("What does it look like in time?", anchor=False)
experiment = simulation.set_up(current.design())
grid_only = {"Swing equations": simulation.swing_equations} if experiment.on_grid else {}
views.tabs(
    {
        "Everyday running": simulation.in_time,
        "Load step": simulation.load_step,
        **grid_only,
        "Against the audit": simulation.against_audit,
    },
    experiment,
    key="run",
)
