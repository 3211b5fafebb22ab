"""Undo and redo, the way back to earlier work, and the notices that say what a change did."""

from __future__ import annotations

import html
from functools import partial

import streamlit as st

from dpcore.display.summary import request
from dpui import state
from dpui.editor import history
from dpui.text import plain
from dpui.work import memory


def controls() -> None:
    """The row at the top of the sidebar."""
    with st.container(horizontal=True, vertical_alignment="center", key="work-controls"):
        for word, possible, action in (
            ("Undo", history.can_undo(), history.undo),
            ("Redo", state.work().neighbour(1) is not None, partial(state.travel, 1)),
        ):
            icon = f":material/{word.lower()}:"
            st.button(word, key=word.lower(), icon=icon, type="tertiary", disabled=not possible, on_click=action)
        panel = st.popover("My work", type="tertiary", key="my-work", on_change="rerun")
    if panel.open:
        with panel:
            _earlier_work()


def _earlier_work() -> None:
    st.caption(
        "This browser keeps your scenario, its plant, its undo history and your pins, so they outlast a reload. "
        "The server stores nothing."
    )
    for number, step in enumerate(each for each in state.work().aside if each.scenario != state.scenario()):
        with st.container(border=True, gap="xsmall"):
            st.markdown(f":small[{plain(request(step.scenario))}]")
            st.button("Bring this back", key=f"aside-{number}", on_click=state.bring_back, args=(step,))
    st.button("Forget all my work", key="forget", icon=":material/delete:", on_click=memory.forget)
    st.caption("That erases it from this browser, in every tab, and cannot be undone.")


def notices() -> None:
    """Above the page. The container is always there, so that the page keeps its place and is not drawn anew."""
    with st.container(key="notices", gap="xsmall"):
        for trouble in memory.troubles():
            st.warning(plain(trouble), icon=":material/warning:")
        if notice := st.session_state.get("notice"):
            _notice(notice)
    # Not a toast, which would cover the notice's buttons, and which screen readers take for a dialog without a name.
    remark = html.escape(st.session_state.pop("remark", ""))
    st.container(key="remark").html(f'<div role="status">{remark and f"<p>{remark}</p>"}</div>')


def _notice(notice: state.Notice) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="notice"):
        st.markdown(plain(notice.text))
        if notice.earlier is not None:
            st.button("Bring back my earlier work", on_click=state.bring_back, args=(notice.earlier,))
        st.button("Dismiss", key="dismiss", type="tertiary", on_click=dismiss)


def dismiss() -> None:
    st.session_state.pop("notice", None)
