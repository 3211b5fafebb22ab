"""The sample time, and the noise that the plant has before any is added for privacy."""

from __future__ import annotations

from functools import partial
from typing import Any

import streamlit as st

from dpcore.base.words import squared
from dpcore.io.numbers import Comma, format_number, parse_number
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.scenario.names import shared_unit
from dpui import state
from dpui.editor import edits, history
from dpui.editor.matrices import TIMES
from dpui.editor.widgets import field
from dpui.text import plain

_NOISES = {"W": ("Disturbance variance, W", "disturbances"), "V": ("Sensor noise variance, V", "outputs")}


def draw(plant: GridPlant | MatrixPlant) -> None:
    if isinstance(plant, MatrixPlant):
        field(
            st.radio,
            "The matrices describe time that is",
            "plant-time",
            plant.time,
            partial(_set, "time"),
            options=list(TIMES),
            format_func=TIMES.__getitem__,
            horizontal=True,
            help="A continuous plant is sampled with a zero-order hold. Switching does not convert the matrices.",
        )
    field(
        st.text_input,
        "Sample time (s)",
        "plant-dt",
        format_number(plant.dt),
        lambda text, comma: _set("dt", parse_number(text, "The sample time", comma=comma)),
        help="How often the controller acts. For a discrete plant it only sets the time axis.",
    )
    model = state.scenario().model
    for (name, (label, kind)), matrix in zip(_NOISES.items(), plant.as_matrices().covariances(), strict=True):
        unit = shared_unit(model, getattr(model, kind))
        field(
            st.text_input,
            label + (plain(f", in {squared(unit)}") if unit else ""),
            f"plant-{name}",
            edits.covariance_text(matrix),
            partial(_set_noise, name, len(matrix)),
            help=f"Per sample. One number for all channels, a list of {len(matrix)}, or a whole covariance matrix.",
        )
    if isinstance(plant, GridPlant):
        field(
            st.selectbox,
            "Reference area",
            "plant-reference",
            plant.reference or len(plant.areas),
            partial(_set, "reference"),
            options=range(1, len(plant.areas) + 1),
            help="Every area measures its angle against its neighbours. This one also measures its own angle.",
        )


def _set(key: str, value: Any, _comma: Comma | None = None) -> None:
    history.edit(history.plant().replace(**{key: value}))


def _set_noise(name: str, size: int, text: str, comma: Comma | None) -> None:
    _set(name, edits.read_covariance(text, name, size, comma))
