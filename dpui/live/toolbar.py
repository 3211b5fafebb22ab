"""Beside Explore's title: the event that the eavesdropper looks for, and the report that moves."""

from __future__ import annotations

from functools import partial

import streamlit as st

from dpcore.analysis.detection import Event
from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError
from dpcore.display.findings import ATTACKER
from dpcore.exports.live.frames import Options
from dpcore.exports.live.stops import slider_stops, span
from dpcore.exports.report import interactive_report, report_levels
from dpcore.goals.base import goal_of
from dpcore.scenario.core import Scenario
from dpui import solves
from dpui.text import plain
from dpui.views.event import ask


def event(scenario: Scenario) -> Event | None:
    """None if the plant allows no estimate; the page says why. The controls are drawn only when that may change."""
    panel = st.popover("Event", icon=":material/bolt:", key="event", type="tertiary", on_change="rerun")
    asked_for, known = st.session_state.get("known-event", (None, None))
    if panel.open or asked_for != _question(scenario):
        with panel, st.container(width=260):
            st.markdown("**Would they notice a sudden, lasting step?**")
            try:
                known = ask(scenario)
            except DPCoreError:
                known = None
            st.caption(plain(ATTACKER))
        st.session_state["known-event"] = _question(scenario), known
    return known


def _question(scenario: Scenario) -> tuple[object, ...]:
    options = (st.session_state.get(f"event_{part}") for part in ("at", "size", "seconds"))
    return scenario.plant, scenario.adversary.access, *options


def report_button(design: Design, options: Options, label: str, key: str, **look: str) -> None:
    """The stops that are not solved yet are solved on the click, in the fair queue."""
    st.download_button(
        label,
        partial(_report, design, options, st.session_state.get("visitor", "")),
        "interactive-report.html",
        "text/html",
        key=key,
        on_click="ignore",
        icon=":material/download:",
        help="One file whose slider works offline. It prints as a one-page brief.",
        **look,  # type: ignore[arg-type]
    )


def _report(design: Design, options: Options, visitor: str) -> bytes:
    """This runs outside the visitor's session."""
    scenario, executor = design.scenario, solves.executor()
    control = goal_of(scenario).slider(scenario)
    stops = slider_stops(scenario, control, lambda unit, field: executor.solve(unit, span, field, visitor=visitor))
    levels = report_levels(scenario, stops)
    outcomes = executor.solve_many([scenario.with_level(level) for level in levels], visitor=visitor)
    others = dict(zip(levels, outcomes, strict=True))
    report: str = executor.solve(design, interactive_report, others, options, visitor=visitor)
    return report.encode()
