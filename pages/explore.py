"""What does this much privacy cost?"""

import streamlit as st

from dpcore.display.summary import highlights, verdict
from dpui import current, shell, tiles, views
from dpui.text import plain
from dpui.views import details

shell.guard()
st.title("What does this much privacy cost?", anchor=False)
design = current.design()
with st.container(key="verdict"):
    st.markdown(plain(verdict(design)))
tiles.show(highlights(design))
details.main_charts(design)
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
