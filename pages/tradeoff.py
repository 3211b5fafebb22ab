"""Where should I sit?"""

import streamlit as st

from dpui import current, shell, views
from dpui.views import tradeoff

shell.guard()
st.title("Where should I sit between privacy and cost?", anchor=False)
views.tabs(
    {"The frontier": tradeoff.frontier, "The paper's figures": tradeoff.paper_figures}, current.design(), key="sweep"
)
