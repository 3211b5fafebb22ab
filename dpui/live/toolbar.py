"""Beside Explore's title: the event that the eavesdropper looks for, and the report that moves."""

from __future__ import annotations

from functools import partial

import streamlit as st

from dpcore.analysis.detection import Event, samples_in, usual_event
from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InputError
from dpcore.base.words import sentence
from dpcore.display.findings import ATTACKER, step_unit
from dpcore.exports.live.frames import Options
from dpcore.exports.report import interactive_report, report_levels
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import spoken
from dpui import solves
from dpui.controls import IN_LINK, option
from dpui.sidebar.goal import level_stops
from dpui.text import plain


def event(scenario: Scenario) -> Event | None:
    """None if the plant allows no estimate; the page says why."""
    with st.popover("Event", icon=":material/bolt:", key="event", type="tertiary"):
        st.markdown("**Would they notice this?** A sudden, lasting step.")
        names = scenario.model.disturbances
        signal = st.selectbox(
            "Where", names, format_func=lambda name: sentence(spoken(scenario, name)), key="event_at", **IN_LINK
        )
        try:
            usual = solves.compute(usual_event, scenario.with_level(1.0), signal, label=None)
        except DPCoreError:
            return None
        unit = step_unit(scenario, signal)
        size = option(f"Size ({unit})" if unit else "Size", "event_size", usual["size"])
        seconds = option("Watched for (s)", "event_seconds", usual["seconds"])
        try:
            samples_in(scenario.model, seconds)
        except InputError as error:
            st.error(plain(f"{sentence(str(error))} Until then, {usual['seconds']:g} is used."))
            seconds = usual["seconds"]
        st.caption(plain(ATTACKER))
    return Event(signal=signal, size=abs(size), seconds=seconds)


def report_button(design: Design, options: Options, label: str, key: str, **look: str) -> None:
    """The stops that are not solved yet are solved on the click, in the fair queue."""
    levels = report_levels(design.scenario, level_stops(design.scenario))
    st.download_button(
        label,
        partial(_report, design, levels, options, st.session_state.get("visitor", "")),
        "interactive-report.html",
        "text/html",
        key=key,
        on_click="ignore",
        icon=":material/download:",
        help="One file whose slider works offline. It prints as a one-page brief.",
        **look,  # type: ignore[arg-type]
    )


def _report(design: Design, levels: list[float], options: Options, visitor: str) -> bytes:
    scenarios = [design.scenario.with_level(level) for level in levels]
    outcomes = list(solves.executor().solve_many(scenarios, visitor=visitor))
    return interactive_report(design, dict(zip(levels, outcomes, strict=True)), options).encode()
