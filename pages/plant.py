"""Plant: what am I controlling?"""

import streamlit as st

from dpcore.display.plots.plant import network, pole_map
from dpcore.display.robustness import held
from dpcore.display.summary import verdict
from dpcore.plant.diagnostics import diagnose
from dpcore.plant.grid import GridPlant
from dpui import charts, current, shell, solves, state
from dpui.editor import health, history, presets, signals, upload, views
from dpui.text import plain

shell.guard()
st.title("What am I controlling?", anchor=False)
notice = st.container()
presets.draw()
upload.draw()

plant, model = history.plant(), state.scenario().model
with st.container(), shell.boundary():
    health.draw(plant, model)
    signals.draw_private()
editor, pictures = st.container(key="workbench").columns([5, 3])
with editor, shell.boundary():
    views.draw(plant)
found = solves.compute(diagnose, model, label=None, quick=True)
with pictures, st.container(), shell.boundary():
    charts.grid(
        ({"network": network(plant)} if isinstance(plant, GridPlant) else {})
        | {"poles": pole_map(found.poles, model.dt)}
    )

if not found.problems():
    st.header("What privacy costs on this plant", anchor="cost")
    with st.container(key="plant-verdict"):
        design = current.design()
        st.markdown(plain(f"{verdict(design)} {held(design)}".strip()))
        current.caution(design)
    if design.scenario != state.scenario():
        notice.warning("These settings have no design. [See why, and what to change](#cost).", icon=":material/block:")
    st.page_link("pages/explore.py", label="Explore this design", icon=":material/arrow_forward:")
