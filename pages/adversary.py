"""Who is listening, and what do they learn?"""

import streamlit as st

from dpui import current, shell, views
from dpui.views import eavesdroppers, event, guarantees, lemmas

shell.guard()
st.title("Who is listening, and what do they learn?", anchor=False)
design = current.design()
current.nominal(design)
views.tabs(
    {
        "Six eavesdroppers": eavesdroppers.draw,
        "An event": event.draw,
        "Differential privacy": guarantees.draw,
        "The lemmas": lemmas.draw,
    },
    design,
    key="topic",
)
