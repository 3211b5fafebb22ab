"""What does this much privacy cost?"""

import streamlit as st

from dpcore.display.answers import introduction
from dpcore.exports.live.frames import Options
from dpui import current, shell, state, views
from dpui.live import toolbar, view
from dpui.sidebar.options import units
from dpui.text import plain
from dpui.views import details

shell.guard()
scenario = state.scenario()
with st.container(key="explore", gap=None):
    with st.container(key="heading", horizontal=True, vertical_alignment="center", gap="small"):
        st.title("What does this much privacy cost?", anchor=False)
        tools = st.container(key="tools", horizontal=True, width="content")
    st.markdown(plain(introduction(scenario)))
    with st.container(key="troubles"):
        design = current.shown()
    with tools:
        options = Options(units(), toolbar.event(scenario))
        if design is not None and design.scenario == scenario:
            toolbar.report_button(design, options, "Report", "live-report", type="tertiary")
    view.show(design, options)
if design is not None:
    views.expanders(
        {
            "How the noise is correlated": details.correlation,
            "Every state, and the commands": details.rest_of_plant,
            "The audit, with every figure": details.audit,
        },
        design,
        key="details",
    )
