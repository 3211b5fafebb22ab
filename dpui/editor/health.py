"""Whether the plant can be controlled and observed at all."""

from __future__ import annotations

import numpy as np
import streamlit as st

from dpcore.plant.diagnostics import MARGIN, diagnose
from dpcore.plant.statespace import Plant
from dpui.text import plain


def draw(model: Plant) -> None:
    found = diagnose(model)
    radius = np.abs(found.poles).max()
    counts = {"state": model.states, "input": model.inputs, "output": model.outputs}
    with st.container(horizontal=True, vertical_alignment="center", key="health"):
        sizes = ", ".join(f"{len(names)} {word}{'s' * (len(names) > 1)}" for word, names in counts.items())
        st.markdown(f"**{sizes}**", width="content")
        st.badge(
            "Stable" if found.stable else "Unstable" if radius > 1 + MARGIN else "Marginally stable",
            color="green" if found.stable else "orange",
            help=f"Without control, the largest pole has the size {radius:.6g}. Above 1, feedback must hold the plant.",
        )
        for word, hidden, meaning in (
            ("stabilisable", found.unstabilisable, "The inputs must act on every motion that does not die out."),
            ("detectable", found.undetectable, "The outputs must show every motion that does not die out."),
        ):
            st.badge(
                f"Not {word}" if hidden else word.capitalize(),
                icon=":material/close:" if hidden else ":material/check:",
                color="red" if hidden else "green",
                help=meaning,
            )
    with st.container():
        for problem in found.problems():
            st.warning(
                f"{plain(problem)} Until then, the other pages keep the last good design.", icon=":material/block:"
            )
