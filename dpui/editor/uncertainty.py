"""How wrong the model may be: a range for each parameter, and further plants."""

from __future__ import annotations

from functools import partial

import streamlit as st

from dpcore.base.errors import InputError
from dpcore.base.words import sentence
from dpcore.display.differences import PARAMETER_WORDS, plant_difference
from dpcore.io.numbers import Comma, parse_number
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, expand
from dpcore.scenario.uncertainty import GRID_PARAMETERS, MAX_PLANTS, PARAMETERS
from dpui import pins, refit, state
from dpui.editor import history
from dpui.editor.widgets import field
from dpui.text import plain


def draw() -> None:
    uncertainty = state.scenario().uncertainty
    st.caption(
        "How far may the real plant be from this model, either way? The design must then meet its goal and stay stable "
        "on every plant that is checked in these ranges, against an eavesdropper who knows the real one."
    )
    names = [name for name in PARAMETERS if isinstance(history.plant(), GridPlant) or name not in GRID_PARAMETERS]
    for index, name in enumerate(names):
        if index % 2 == 0:
            columns = st.columns(2)
        with columns[index % 2]:
            width = getattr(uncertainty, name)
            label, shown = f"{sentence(PARAMETER_WORDS[name])} (± %)", f"{100 * width:.12g}" if width else ""
            field(st.text_input, label, f"uncertain-{name}", shown, partial(_set_width, name), placeholder="Exact")
    _further_plants(uncertainty.plants)


def _set_width(name: str, text: str, comma: Comma | None) -> None:
    place = f"The uncertainty in {PARAMETER_WORDS[name]}"
    typed = text.strip().removeprefix("±").removesuffix("%")
    share = parse_number(typed, place, comma=comma) if typed else 0
    if not 0 <= share < 100:
        raise InputError(f"{place} must be from 0 to under 100%, but is {share:g}%.")
    _change(**{name: float(f"{share / 100:.15g}")})


def _change(**parts: object) -> None:
    scenario = state.scenario()
    state.update(scenario.replace(uncertainty=scenario.uncertainty.replace(**parts)))


def _keep(plants: tuple[PlantSpec, ...]) -> None:
    history.attempt("further-plants", lambda _: _change(plants=plants))


def _further_plants(plants: tuple[PlantSpec, ...]) -> None:
    st.markdown("**Further plants**")
    st.caption(
        "The design can hold on other plants with the same signals and sample time too. To add one, make it or open "
        "it on this page and pin it. Then undo until this plant is back, and it is offered here."
    )
    present = state.scenario().plant
    for index, plant in enumerate(plants):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"{index + 1}: {plant_difference(present, plant)}"))
            rest = plants[:index] + plants[index + 1 :]
            st.button(f"Remove plant {index + 1}", on_click=_keep, args=(rest,), type="tertiary")
    known, offered = {expand(plant) for plant in (present, *plants)}, 0
    for pin in pins.pinned():
        plant = pin.scenario.plant
        if len(plants) < MAX_PLANTS and expand(plant) not in known and refit.suits(present, plants=[plant]):
            known.add(expand(plant))
            offered += 1
            label = plain(f"Add the plant of “{pin.name}”")
            st.button(label, f"further-{offered}", icon=":material/add:", on_click=_keep, args=((*plants, plant),))
    history.show_failure("further-plants")
