"""The controls that stay beside every page."""

from __future__ import annotations

import streamlit as st

from dpui import pins, share, state
from dpui.sidebar import adversary, goal, options


def draw() -> None:
    scenario = state.scenario()
    goal.draw(scenario)
    adversary.draw(scenario)
    options.draw(scenario)


def sharing() -> None:
    """The pin, and the link to this page. Draw them after the page, whose own options are part of the link."""
    pins.pin_button(state.scenario(), key="sidebar-pin")
    panel = st.popover("Share this page", icon=":material/link:", key="share-panel", on_change="rerun")
    if panel.open:
        with panel:
            share.share_panel(state.scenario(), key="sidebar-share")
