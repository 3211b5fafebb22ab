"""What does this much privacy cost?"""

import streamlit as st

from dpcore.plots import design as plots
from dpcore.summary import highlights, verdict
from dpui import charts, current, shell, state, tiles, views
from dpui.text import plain
from dpui.views import details

shell.guard()
st.title("What does this much privacy cost?", anchor=False)
design, variances = current.design(), state.variances()
with st.container(key="verdict"):
    st.markdown(plain(verdict(design)))
tiles.show(highlights(design))
charts.grid(
    {
        "adversary-error": plots.adversary_error(design, variances=variances),
        "performance": plots.performance(design, variances=variances),
        "input-noise": plots.input_noise(design, variances=variances),
        "output-noise": plots.output_noise(design, variances=variances),
    }
)
if notes := design.notes:
    st.info("  \n".join(map(plain, notes)), icon=":material/info:")
else:
    st.empty()  # Holds the place, so that what follows is not drawn anew.
views.expanders(
    {
        "How the noise is correlated": details.correlation,
        "Every state, and the control effort": details.rest_of_plant,
        "The audit, with every figure": details.audit,
    },
    design,
    key="details",
)
