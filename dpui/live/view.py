"""The slider, the verdict, the answers and the charts, as one component."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from dpcore.api.result import Design
from dpcore.exports.live import STYLE, script
from dpcore.exports.live.axes import axes
from dpcore.exports.live.deck import deck, is_quick
from dpcore.exports.live.frames import Frame, Options, frame
from dpcore.scenario.core import Scenario
from dpui import solves, state
from dpui.live.feed import feed, solved
from dpui.live.slider import Track, track

KEY = "live"
_SCRIPT = script(*(Path(__file__).with_name(name) for name in ("store.js", "host.js")))
_WORDS = {
    "unsolved": "This level is not solved yet. Let go of the slider here to solve it.",
    "solving": "This level is not solved yet. Solving it now…",
}


def show(design: Design | None, options: Options) -> None:
    """`design` is the scenario's own, or else the last good one."""
    scenario = state.scenario()
    with st.container(gap=None):
        slider = track(scenario)
        present, deck_id = slider.levels.index(scenario.goal.level), slider.id(options)
        stops = solves.ahead(slider.base, slider.levels, present, frame, options) if is_quick(scenario) else None
        frames = solved(stops)
        shown = _present(scenario, design, frames.get(present), options)
    own = {} if "axes" in shown else shown
    data: dict[str, object] = {
        "deck": deck(scenario, list(slider.levels), options.units) | {"id": deck_id},
        "present": present,
        "frame": shown,
        "axes": axes([own, *frames.values()]),
        "heard": st.session_state.get("move-heard"),
        "words": _WORDS,
        "meanwhile": [],
    }
    # Registered on each run, because the registry belongs to the server and a test may start several.
    component = st.components.v2.component("live_view", js=_SCRIPT, css=STYLE, isolate_styles=False)
    component(key=KEY, data=data, on_move_change=_moved)
    feed(deck_id, stops, own)


def _present(scenario: Scenario, design: Design | None, ready: Frame | None, options: Options) -> Frame:
    if design is None:
        return {"status": "There is no design at this level."}
    if design.scenario == scenario:
        return ready if ready and "verdict" in ready else solves.compute(frame, scenario, design, options)
    # The last good design may be of another plant, so it has no event, and axes of its own.
    last = solves.compute(frame, design.scenario, design, Options(options.units))
    return last | {"verdict": f"Last good design: {last['verdict']}", "axes": axes([last])}


def _moved() -> None:
    """Take a release, unless the scenario has changed in some other way since the browser drew its slider."""
    move, slider = st.session_state[KEY].get("move"), st.session_state.get("track")
    if not (isinstance(move, dict) and isinstance(slider, Track)):
        return
    st.session_state["move-heard"] = str(move.get("token"))[:32]
    if move.get("level") in slider.levels and slider.holds(state.scenario()):
        state.update(slider.at(float(move["level"])))
