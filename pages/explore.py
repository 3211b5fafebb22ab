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
st.html('<p class="dp-small-screen">To ask for more or less privacy, open the controls with » at the top left.</p>')
charts.grid(
    {
        "adversary-error": plots.adversary_error(design, variances=variances),
        "performance": plots.performance(design, variances=variances),
        "input-noise": plots.input_noise(design, variances=variances),
        "output-noise": plots.output_noise(design, variances=variances),
    }
)
with st.container(key="slot-notes"):
    if notes := design.notes:
        st.info("  \n".join(map(plain, notes)), icon=":material/info:")
views.expanders(
    {
        "How the noise is correlated": details.correlation,
        "Every state, and the control effort": details.rest_of_plant,
        "The audit, with every figure": details.audit,
    },
    design,
    key="details",
)
