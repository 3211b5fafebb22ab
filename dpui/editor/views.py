"""The choice between the editors. Only the open one runs."""

from __future__ import annotations

import streamlit as st

from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpui.editor import grid, limits, matrices, sampling, signals, uncertainty

_TABLES = "Areas and lines"
_ON_MATRICES = {"Matrices": matrices.draw_cells, "Paste": matrices.draw_paste, "Signals": signals.draw}
_SAMPLING = "Time and noise"
_DEMANDS = {"Limits": limits.draw, "Uncertainty": uncertainty.draw}


def draw(plant: GridPlant | MatrixPlant) -> None:
    names = [_TABLES] * isinstance(plant, GridPlant) + [*_ON_MATRICES, _SAMPLING, *_DEMANDS]
    if st.session_state.get("plant-view") not in names:
        st.session_state["plant-view"] = names[0]
    view = st.segmented_control(
        "Edit", names, key="plant-view", required=True, wrap=True, label_visibility="collapsed", persist_state="session"
    )
    if view in _ON_MATRICES:
        _ON_MATRICES[view](plant.as_matrices())
        if isinstance(plant, GridPlant):
            but = ", other than to the title," * (view == "Signals")
            st.caption(f"A change here{but} turns the grid into plain matrices. Undo brings its tables back.")
    elif view in _DEMANDS:
        _DEMANDS[view]()
    elif view == _TABLES and isinstance(plant, GridPlant):
        grid.draw(plant)
    else:
        sampling.draw(plant)
