"""The design that the pages show: the scenario's own, or else the last good one, marked as such."""

from __future__ import annotations

import streamlit as st

from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.display.answers import nominal_only
from dpcore.display.cautions import linear_range
from dpcore.display.summary import request
from dpcore.scenario.core import Scenario
from dpui import solves, state
from dpui.text import plain


def design() -> Design:
    """The design that is `shown`. With none, end the page."""
    if (found := shown()) is None:
        st.stop()
    return found


def shown() -> Design | None:
    """Solve the scenario. If that fails, say why and return the last good design, if there is one."""
    # One slot, filled or not, so that the rest of the page keeps its place and is not drawn anew.
    slot = st.empty()
    outcome = _attempt(state.scenario())
    if isinstance(outcome, Design):
        st.session_state["last_good"] = outcome
        return outcome
    with slot.container():
        _explain(outcome, last_good())
    return last_good()


def caution(found: Design) -> None:
    """A warning if the design leaves the range in which its figures hold. Its place is kept either way."""
    slot = st.empty()
    if warning := linear_range(found):
        slot.warning(plain(warning), icon=":material/warning:")


def nominal(found: Design) -> None:
    """Say which plant the figures are for, if there are several. Its place is kept either way."""
    slot = st.empty()
    if words := nominal_only(found):
        slot.caption(plain(words))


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


def _explain(error: DPCoreError, earlier: Design | None) -> None:
    unreachable = isinstance(error, InfeasibleError)
    title = "No design meets this goal" if unreachable else "There is no design for these settings"
    st.warning(plain(str(error)), title=title, icon=":material/block:")
    with st.container(horizontal=True):
        if isinstance(error, InfeasibleError) and error.nearest is not None:
            st.button("Use the nearest reachable goal", type="primary", on_click=state.update, args=(error.nearest,))
        if not unreachable:
            st.button("Try again")
        if earlier is not None:
            st.button("Go back to the last good design", on_click=state.go_back_to, args=(earlier.scenario,))
        elif state.scenario() != state.START:
            st.button("Start again from the example grid", on_click=state.adopt, args=(state.START,))
    if earlier is not None:
        st.info(
            f"**Below is the last good design, not your present settings.** {plain(request(earlier.scenario))}",
            icon=":material/history:",
        )
