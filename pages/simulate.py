"""What does it look like?"""

import streamlit as st

from dpcore.scenario.names import on_grid
from dpui import current, shell, views
from dpui.views import simulation, stress

shell.guard()
st.title("What does it look like in time?", anchor=False)
design = current.design()
current.nominal(design)
grid_only = {"Swing equations": simulation.swing_equations} if on_grid(design.scenario) else {}
views.tabs(
    {
        "Everyday running": simulation.in_time,
        "Load step": simulation.load_step,
        **grid_only,
        "Stress test": stress.draw,
        "Against the audit": simulation.against_audit,
    },
    design,
    key="run",
)
