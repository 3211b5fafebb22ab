"""A table of what a file holds, with a choice of role for each variable and a preview of the plant they make."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from dpcore.base.errors import DPCoreError
from dpcore.display.plots import style
from dpcore.io.questions import QuestionError
from dpcore.io.readers import Reading
from dpcore.io.readers.contents import Choices
from dpcore.io.readers.roles.use import NONE, ROLES
from dpcore.io.readers.roles.variables import whole_of
from dpcore.io.readers.survey import Offer, Survey, Variable
from dpui import charts
from dpui.text import plain

Parts = tuple[str, ...]
_MATRIX_ROLES: list[Parts] = [(role,) for role in ("A", "B", "Bw", "C", "Cz", "D", "E", "W", "V")]
_OPTIONS: list[Parts] = [(), *_MATRIX_ROLES, ("B", "Bw"), ("C", "Cz"), ("dt",), ("num",), ("den",)]
_TRANSFER = {"num", "den"}
_STATE_SPACE = {*"ABCDE", "Bw", "Cz"}
_FIRST_ROWS = 10


@dataclass
class Draft:
    """Roles that are being tried on the files that `look` reads. The plant in use stays until they are taken."""

    look: Callable[[Choices], Survey]
    choices: Choices
    survey: Survey
    failure: DPCoreError | None = None

    def roles(self) -> dict[str, str]:
        """The variable that each role is, or is a part of."""
        names = {**self.survey.roles, **self.choices.use}
        return {role: whole_of(name) for role, name in names.items() if name != NONE}

    def change(self, choices: Choices) -> None:
        try:
            self.survey, self.choices, self.failure = self.look(choices), choices, None
        except DPCoreError as error:
            self.failure = error.with_traceback(None)

    def assign(self, name: str, parts: Parts) -> None:
        """Give a variable these roles, and no others."""
        had = [role for role, each in self.roles().items() if each == name]
        use = {**self.choices.use, **dict.fromkeys(had, NONE), **dict.fromkeys(parts, name)}
        if rivals := _STATE_SPACE if _TRANSFER & set(parts) else _TRANSFER if set("ABCDE") & set(parts) else None:
            use = {role: each for role, each in use.items() if role not in rivals}
        is_other_plant = bool({"A", *_TRANSFER} & set(parts))
        self.change(replace(self.choices, use=use, variable=None if is_other_plant else self.choices.variable))

    def split(self, name: str, count: int, disturbances: list[int]) -> None:
        """Make some columns of the input matrix, counted from 1, the disturbance input."""
        use = {role: each for role, each in self.choices.use.items() if role != "Bw"} | {"B": name}
        columns = {"B": [each for each in range(1, count + 1) if each not in disturbances], "Bw": sorted(disturbances)}
        use |= {role: f"{name}(:,{each})" for role, each in columns.items() if disturbances}
        self.change(replace(self.choices, use=use))

    def pick(self, offer: Offer) -> None:
        self.change(replace(self.choices, use=offer.use, variable=offer.variable))


def draw(draft: Draft, taken: Choices, take: Callable[[Choices], None], *, is_needed: bool, offers: bool) -> None:
    """`taken` are the choices that the files were last read with, and `take` reads them with others."""
    survey = draft.survey
    with st.expander("Say which variable is which", expanded=is_needed, icon=":material/rule:"):
        if offers and survey.offers:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption("Likely plants", width="content")
                for index, offer in enumerate(survey.offers):
                    st.button(plain(offer.label), key=f"roles-offer-{index}", on_click=draft.pick, args=(offer,))
        table, preview = st.columns([5, 3], gap="medium")
        with table:
            _table(draft)
        with preview, st.container():
            is_ready = _preview(draft) and draft.choices != taken
            st.button(
                "Use these roles",
                key="roles-take",
                type="primary",
                disabled=not is_ready,
                on_click=take,
                args=(draft.choices,),
            )


def _table(draft: Draft) -> None:
    roles, variables = draft.roles(), draft.survey.variables
    shows_all = st.session_state.get("roles-all", False)
    for column, heading in zip(st.columns(2, wrap=False), ("Variable, shape and first entries", "Role"), strict=True):
        column.caption(heading)
    for index, variable in enumerate(variables):
        parts = tuple(role for role in ROLES if roles.get(role) == variable.name)
        if shows_all or parts or index < _FIRST_ROWS:
            _row(draft, variable, parts, f"role-{index}")
    if len(variables) > _FIRST_ROWS:
        st.toggle(f"Show all {len(variables)} variables", key="roles-all")
    inputs = next((each for each in variables if each.name == roles.get("B")), None)
    if inputs and inputs.shape and inputs.shape[1] > 1 and roles.get("Bw", inputs.name) == inputs.name:
        _columns(draft, inputs.name, inputs.shape[1])


def _columns(draft: Draft, name: str, count: int) -> None:
    given = draft.survey.roles.get("Bw", "")
    st.session_state["roles-columns"] = json.loads(given[len(name) + 3 : -1]) if given.startswith(f"{name}(:,[") else []
    st.multiselect(
        f"Columns of {plain(name)} that are disturbances, not controls",
        range(1, count + 1),
        key="roles-columns",
        max_selections=count - 1,
        placeholder="None",
        on_change=lambda: draft.split(name, count, st.session_state["roles-columns"]),
    )


def _row(draft: Draft, variable: Variable, parts: Parts, key: str) -> None:
    what, role = st.columns(2, vertical_alignment="center", wrap=False)
    name = f"**{plain(variable.name)}**"
    if variable.shape is None:
        what.markdown(f"{name}&ensp;:small[:gray[cannot be read]]", help=plain(variable.glimpse))
    else:
        entries = variable.glimpse and f":small[:gray[{plain(variable.glimpse)}]]"
        what.markdown(f"{name}&ensp;{' × '.join(map(str, variable.shape))}&ensp; {entries}")
    options = {_words(each): each for each in (*_OPTIONS, parts)}
    st.session_state[key] = _words(parts)
    role.selectbox(
        f"Role of {plain(variable.name)}",
        options,
        key=key,
        label_visibility="collapsed",
        on_change=lambda: draft.assign(variable.name, options[st.session_state[key]]),
    )


def _words(parts: Parts) -> str:
    return f"{parts[0]}: {ROLES[parts[0]]}" if len(parts) == 1 else " and ".join(parts) or "Not used"


def _preview(draft: Draft) -> bool:
    """Draw what the roles make. Returns whether that is a plant, or no more than a question away from one."""
    outcome, roles = draft.failure or draft.survey.outcome, draft.roles()
    time = outcome.plant.as_matrices().time if isinstance(outcome, Reading) else draft.choices.time
    if draft.survey.poles:
        charts.show(pole_preview(draft.survey.poles, time), "role-poles")
    if isinstance(outcome, Reading):
        plant = outcome.plant.as_matrices()
        counts = {"state": len(plant.A), "control input": len(plant.B[0]), "measured output": len(plant.C)}
        sizes = ", ".join(f"{count} {what}{'s' * (count != 1)}" for what, count in counts.items())
        st.markdown(f"A {plant.time} plant with {sizes}.")
        return True
    if not ({"A", "B"} <= roles.keys() or roles.keys() >= _TRANSFER or draft.failure):
        st.info("Give one variable the role A and one the role B, or two the roles num and den.")
        return False
    if isinstance(outcome, QuestionError):
        st.info(f"One question remains. {plain(outcome.question)}")
        return True
    st.warning(plain(str(outcome).removeprefix("plant.")))
    return False


def pole_preview(poles: tuple[complex, ...], time: str | None) -> go.Figure:
    """The eigenvalues of A as it was read, with the edge of stability for each time base that it may have."""
    values = np.array(poles)
    circle, reach = np.exp(2j * np.pi * np.linspace(0, 1, 121)), 1.1 * max(np.abs(values.imag).max(), 1e-3)
    reach = max(reach, 0.25 * np.abs(values).max())
    edges = {"discrete": (circle.real, circle.imag), "continuous": (np.zeros(2), np.array([-reach, reach]))}
    traces = [
        style.line(f"Edge of stability, {name}", x.tolist(), y.tolist(), style.NEUTRAL, width=1, hoverinfo="skip")
        for name, (x, y) in edges.items()
        if time in (name, None)
    ]
    marker = {"symbol": "x-thin", "size": 8, "line": {"color": style.ACCENT, "width": 2}}
    places = {"x": values.real.tolist(), "y": values.imag.tolist()}
    traces.append({"type": "scatter", "name": "Poles", "mode": "markers", "marker": marker, **places})
    where = {"discrete": "inside the circle", "continuous": "left of the line"}
    return style.figure(
        traces,
        "Poles with these roles",
        f"Motion dies out {where[time]}."
        if time
        else "Discrete motion dies out inside the circle, continuous to the left.",
        xaxis=style.axis("Real part"),
        yaxis=style.axis("Imaginary part", **({} if time == "continuous" else {"scaleanchor": "x"})),
        showlegend=False,
        height=220,
    )
