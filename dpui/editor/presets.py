"""The row at the top: a preset, its size, undo and reset."""

from __future__ import annotations

import streamlit as st

from dpcore.hosting.settings import settings
from dpcore.plant.edited import EDITED
from dpcore.plant.grid import STATES
from dpcore.plant.presets import PRESETS
from dpcore.plant.spec import PresetPlant
from dpui import state
from dpui.editor import history
from dpui.editor.widgets import field
from dpui.text import plain


def draw() -> None:
    known, spec = history.history(), state.scenario().plant
    name = spec.preset if isinstance(spec, PresetPlant) else None
    is_edited = spec != known.origin.scenario.plant
    title = state.scenario().model.labels.title
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=340):
            field(
                st.selectbox,
                "Start from a preset",
                "preset",
                name,
                lambda chosen, _: history.open_plant(PresetPlant(preset=chosen)) if chosen else None,
                options=list(PRESETS),
                format_func=lambda key: PRESETS[key].title,
                placeholder=title + EDITED * (is_edited and not title.endswith(EDITED)),
            )
        if isinstance(spec, PresetPlant) and (sizes := PRESETS[spec.preset].sizes):
            size = spec.size or PRESETS[spec.preset].size
            with st.container(width=150):
                field(
                    st.number_input,
                    "Areas",
                    "preset-size",
                    size,
                    lambda count, _: history.open_plant(spec.replace(size=count)),
                    min_value=sizes[0],
                    max_value=max(size, min(sizes[-1], settings().max_states // len(STATES))),
                )
        st.button(
            "Undo",
            icon=":material/undo:",
            on_click=history.undo,
            disabled=not history.can_undo(),
            help="Take back the last change, on whichever page it was made.",
        )
        st.button(
            "Reset",
            icon=":material/restart_alt:",
            on_click=history.reset,
            disabled=not (is_edited or known.failures),
            help="Go back to the plant as it was opened. The other settings stay.",
        )
    st.caption(plain(PRESETS[name].description) if name else "Your own plant. Changes apply on every page.")
