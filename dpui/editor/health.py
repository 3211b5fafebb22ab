"""Whether the plant can be controlled and observed at all."""

from __future__ import annotations

import numpy as np
import streamlit as st

from dpcore.io.readers.contents import listed
from dpcore.plant.diagnostics import MARGIN, diagnose
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.statespace import Plant
from dpui import solves
from dpui.text import plain


def draw(plant: GridPlant | MatrixPlant, model: Plant) -> None:
    found = solves.compute(diagnose, model, label=None, quick=True)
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
    slot = st.empty()  # Clears the last warning at once, and not when the design below has been solved.
    if problems := found.problems():
        cause = _islands(plant) if isinstance(plant, GridPlant) else ""
        advice = f"{plain(cause or ' '.join(problems))} Until then, the other pages keep the last good design."
        slot.warning(advice, icon=":material/block:")


def _islands(grid: GridPlant) -> str:
    """The usual reason why a grid cannot be observed, in the grid's own terms."""
    from scipy.sparse.csgraph import connected_components

    island = connected_components(grid.coupling() != 0, directed=False)[1]
    reference = grid.reference or len(grid.areas)
    adrift = [str(number) for number in np.flatnonzero(island != island[reference - 1]) + 1]
    if not adrift:
        return ""
    return (
        f"No lines lead from area{'s' * (len(adrift) > 1)} {listed(adrift)} to area {reference}, the reference, so "
        "the angles there could drift unseen. Add a line."
    )
