"""Which states are private and which count as performance, and what everything is called."""

from __future__ import annotations

from functools import partial

import streamlit as st

from dpcore.base.words import sentence
from dpcore.io.numbers import Comma
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import on_grid, spoken
from dpui import state
from dpui.editor import edits, history
from dpui.editor.widgets import Tables, field

_MOST_WRAPPED = 30
_LABELS = {
    "title": "The plant",
    "secret": "The private states",
    "performance": "The performance outputs",
    "disturbance": "The disturbance",
}


def draw_private() -> None:
    """The box may be emptied on the way to another choice. The scenario waits for the first pick."""
    scenario, key = state.scenario(), "private-states"

    def picked() -> None:
        names = tuple(st.session_state[key])
        st.session_state["private-emptied"] = None if names else state.scenario()
        if names:
            history.attempt(key, lambda _: state.set_private(names))

    emptied = st.session_state.get("private-emptied") is scenario and st.session_state.get(key) == []
    st.session_state[key] = [] if emptied else list(scenario.private)
    st.multiselect(
        "Private states: what the eavesdropper must not learn",
        scenario.model.states,
        key=key,
        format_func=lambda name: signal_label(scenario, name),
        on_change=picked,
        placeholder="Pick at least one. Until then, the last choice holds",
        wrap=len(scenario.private) <= _MOST_WRAPPED,
    )
    history.show_failure(key)


def signal_label(scenario: Scenario, name: str) -> str:
    words = spoken(scenario, name)
    return sentence(words.removeprefix("the ")) if on_grid(scenario) else words


def draw(plant: MatrixPlant) -> None:
    field(
        st.multiselect,
        "Performance states",
        "performance-states",
        edits.performance_states(plant),
        lambda names, _: history.edit(edits.with_performance(history.plant().as_matrices(), names)),
        options=plant.names("states"),
        wrap=True,
        placeholder="Cz combines several states. Pick states to replace it",
        help="What should stay small. The price of privacy is measured in these; they are the rows of Cz.",
    )
    st.markdown("**Names and units**")
    text = st.column_config.TextColumn
    tables = Tables(
        "signals",
        {"names": edits.signal_cells(plant)},
        lambda cells, _: history.edit(edits.with_signals(history.plant().as_matrices(), cells["names"])),
    )
    tables.show("names", {"kind": text("Among the", disabled=True), "name": text("Name"), "unit": text("Unit")})
    history.show_failure("signals")
    st.markdown("**What sentences and charts call them**")
    for index, (key, label) in enumerate(_LABELS.items()):
        if index % 2 == 0:
            columns = st.columns(2)
        with columns[index % 2]:
            field(st.text_input, label, f"label-{key}", getattr(plant.labels, key), partial(_relabel, key))


def _relabel(key: str, words: str, _comma: Comma | None) -> None:
    plant = history.plant()
    if key == "title" and isinstance(plant, GridPlant):
        history.edit(plant.replace(title=words.strip()))
    else:
        plant = plant.as_matrices()
        history.edit(plant.replace(labels=plant.labels.replace(**{key: words.strip()})))
