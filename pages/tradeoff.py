"""Where should I sit?"""

import streamlit as st

from dpui import current, shell, views
from dpui.views import paper, tradeoff

shell.guard()
st.title("Where should I sit between privacy and cost?", anchor=False)
design = current.design()
current.nominal(design)
views.tabs({"The frontier": tradeoff.frontier, "The paper's figures": paper.draw}, design, key="sweep")
