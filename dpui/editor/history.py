"""Every change made on the Plant page goes through here, so that it is one step, and its failure is shown in place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dpcore.base.errors import DPCoreError
from dpcore.base.words import sentence
from dpcore.exports.work import Origin
from dpcore.goals.floor import FloorGoal
from dpcore.hosting.settings import settings
from dpcore.io.numbers import Comma
from dpcore.io.questions import QuestionError
from dpcore.plant.diagnostics import diagnose
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.spec import PlantSpec, expand
from dpcore.scenario.core import Scenario
from dpui import solves, state
from dpui.refit import Areas
from dpui.text import plain

# Changes the scenario through `dpui.state`. It is given the visitor's answer, if it had to ask about a comma.
Action = Callable[[Comma | None], None]


@dataclass
class History:
    """The changes that were refused, by their place on the page. They stand until the plant changes."""

    context: object
    failures: dict[str, tuple[DPCoreError, Action]] = field(default_factory=dict)

    @property
    def origin(self) -> Origin:
        return state.work().present.origin


def history() -> History:
    known: History | None = st.session_state.get("plant-history")
    if known is None or known.context != context():
        known = st.session_state["plant-history"] = History(context())
    return known


def context() -> object:
    """What an entry in one of the editors was made for."""
    return state.revision(), state.scenario().plant


def plant() -> GridPlant | MatrixPlant:
    return expand(state.scenario().plant)


def attempt(place: str, action: Action, comma: Comma | None = None) -> None:
    """Run an action as one step. If it fails, the scenario stays and `show_failure(place)` has the reason."""
    before = state.scenario()
    try:
        with state.one_step():
            action(comma)
    except DPCoreError as error:
        history().failures[place] = error.with_traceback(None), action
        return
    history().failures.pop(place, None)
    if state.scenario() != before:
        history().failures.clear()


def edit(changed: GridPlant | MatrixPlant, areas: Areas | None = None) -> None:
    """Take an edited plant. A preset that is left as it was stays a preset."""
    if changed != plant() and changed != plant().as_matrices():
        state.edit_plant(changed, areas)


def open_plant(spec: PlantSpec, source: str = "", assumptions: tuple[str, ...] = ()) -> None:
    """Take an unrelated plant, which Reset then returns to."""
    bare = Scenario.from_dict({"plant": spec, "goal": FloorGoal(error_variance=0)})
    settings().require_size(bare)
    if solves.compute(diagnose, bare.model, label=None, quick=True).problems():
        # No goal suits it yet, but it must open for the visitor to mend it.
        state.adopt(bare.replace(adversary=state.scenario().adversary))
    else:
        state.open_plant(spec)
    state.set_origin(Origin(state.scenario(), source, assumptions))


def _shows_a_refusal() -> bool:
    return bool(history().failures) and st.session_state.get("route", "plant") == "plant"


def can_undo() -> bool:
    return _shows_a_refusal() or state.work().neighbour(-1) is not None


def undo() -> None:
    """An entry that was refused, and is still on screen, is the latest thing to undo."""
    if _shows_a_refusal():
        state.refresh()
    else:
        state.travel(-1)


def reset() -> None:
    attempt("reset", lambda _: state.edit_plant(history().origin.scenario.plant))
    state.refresh()


def has_failed(place: str) -> bool:
    return place in history().failures


def show_failure(place: str) -> None:
    """Why the last change at this place was refused, or its question with a button for each answer."""
    if not has_failed(place):
        st.empty()  # Clears the last message at once, and keeps what follows in its place.
        return
    error, action = history().failures[place]
    if isinstance(error, QuestionError):
        ask(error, place, lambda answer: attempt(place, action, answer))
    else:
        # "plant." is where a scenario file keeps the entry. This page calls it by its own name.
        st.error(f"{plain(str(error).removeprefix('plant.'))} The plant is unchanged.", icon=":material/error:")


def ask(question: QuestionError, place: str, answer: Callable[[Any], None]) -> None:
    box = st.container()
    box.warning(plain(question.question), icon=":material/help:")
    with box.container(horizontal=True):
        for index, (option, meaning) in enumerate(question.answers.items()):
            label = plain(option if question.key == "variable" else sentence(meaning))
            st.button(label, key=f"{place}-answer-{index}", on_click=answer, args=(option,))
