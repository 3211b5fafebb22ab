"""Would the eavesdropper notice a sudden, lasting step?"""

from __future__ import annotations

import numpy as np
import streamlit as st

from dpcore.analysis.detection import MAX_SAMPLES, Event, detections, samples_in, usual_event
from dpcore.api.result import Design
from dpcore.base.errors import InputError
from dpcore.base.words import sentence
from dpcore.display.findings import ATTACKER, noticed, step_unit
from dpcore.display.plots import adversary as plots
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import ACCESS_WORDS, signal_names
from dpui import charts, solves
from dpui.controls import IN_LINK, option
from dpui.text import plain

WATCHES = 25


def ask(scenario: Scenario) -> Event:
    """The three controls, which every page that asks about the event shares. A wrong entry gives the usual one."""
    names = scenario.model.disturbances
    shown = dict(zip(names, signal_names(scenario, names), strict=True))
    signal = st.selectbox("Where", names, format_func=shown.__getitem__, key="event_at", width=220, **IN_LINK)
    usual = solves.compute(usual_event, scenario.with_level(1.0), signal, label=None)
    unit = step_unit(scenario, signal)
    with st.container(width=220):
        size = option(f"Size ({unit})" if unit else "Size", "event_size", usual["size"])
    with st.container(width=220):
        seconds = option("Watched for (s)", "event_seconds", usual["seconds"])
        try:
            samples_in(scenario.model, seconds)
        except InputError as error:
            st.error(plain(f"{sentence(str(error))} Until then, {usual['seconds']:g} is used."))
            seconds = usual["seconds"]
    return Event(signal=signal, size=abs(size), seconds=seconds)


def draw(design: Design) -> None:
    scenario, dt = design.scenario, design.scenario.model.dt
    st.markdown(
        f"Would an eavesdropper who {ACCESS_WORDS[design.adversary[0]]} notice a sudden, lasting step in the "
        f"{plain(scenario.model.labels.disturbance)}?"
    )
    with st.container(horizontal=True):
        event = ask(scenario)
    asked = samples_in(scenario.model, event["seconds"])
    counts = np.geomspace(max(asked / plots.EVENT_SPAN, 1), min(asked * plots.EVENT_SPAN, MAX_SAMPLES), WATCHES)
    watched = [count * dt for count in (asked, *sorted({asked, *map(round, counts.tolist())}))]
    found, *watches = solves.compute(detections, design, event["signal"], event["size"], watched, label="Listening")
    st.markdown(f"**{plain(noticed(scenario, found))}**")
    if found.size:
        by_size = plots.by_size(found, step_unit(scenario, found.signal))
        charts.grid({"event-size": by_size, "event-time": plots.by_time(found, watches)})
    st.caption(plain(f"{ATTACKER} It may raise a false alarm {found.false_alarm:.0%} of the time."))
