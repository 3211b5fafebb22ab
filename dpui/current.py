"""The design that the pages show: the scenario's own, or else the last good one, marked as such."""

from __future__ import annotations

import streamlit as st

from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.display.summary import request
from dpcore.scenario.core import Scenario
from dpui import solves, state
from dpui.text import plain


def design() -> Design:
    """Solve the scenario. If that fails, say why and return the last good design; with none, end the page."""
    # One slot, filled or not, so that the rest of the page keeps its place and is not drawn anew.
    slot = st.empty()
    outcome = _attempt(state.scenario())
    if isinstance(outcome, Design):
        st.session_state["last_good"] = outcome
        return outcome
    shown = last_good()
    with slot.container():
        _explain(outcome, shown)
    if shown is None:
        st.stop()
    return shown


def last_good() -> Design | None:
    """The most recent design that this visitor was shown."""
    return st.session_state.get("last_good")


def _attempt(scenario: Scenario) -> Design | DPCoreError:
    if (known := last_good()) is not None and known.scenario == scenario:
        return known
    try:
        return solves.solve(scenario)
    except DPCoreError as error:
        return error


def _explain(error: DPCoreError, shown: Design | None) -> None:
    unreachable = isinstance(error, InfeasibleError)
    title = "No design meets this goal" if unreachable else "There is no design for these settings"
    st.warning(plain(str(error)), title=title, icon=":material/block:")
    with st.container(horizontal=True):
        if isinstance(error, InfeasibleError) and error.nearest is not None:
            st.button("Use the nearest reachable goal", type="primary", on_click=state.update, args=(error.nearest,))
        if not unreachable:
            st.button("Try again")
        if shown is not None:
            st.button("Go back to the last good design", on_click=state.go_back_to, args=(shown.scenario,))
        elif state.scenario() != state.START:
            st.button("Start again from the example grid", on_click=state.adopt, args=(state.START,))
    if shown is not None:
        st.info(
            f"**Below is the last good design, not your present settings.** {plain(request(shown.scenario))}",
            icon=":material/history:",
        )
