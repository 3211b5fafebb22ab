"""The slider, the verdict, the answers and the charts, as one component."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError
from dpcore.display.answers import untested
from dpcore.exports.live import STYLE, script
from dpcore.exports.live.axes import axes, extents
from dpcore.exports.live.deck import deck, is_quick
from dpcore.exports.live.frames import Frame, Options, frame
from dpcore.exports.live.offers import with_spectrum
from dpcore.scenario.core import Scenario
from dpui import solves, state
from dpui.live.extras import extras
from dpui.live.feed import delivery, feed
from dpui.live.slider import Track, track

KEY = "live"
_SCRIPT = script(*(Path(__file__).with_name(name) for name in ("store.js", "host.js")))
_WORDS = {
    "unsolved": "This level is not solved yet. Let go of the slider here to solve it.",
    "solving": "This level is not solved yet. Solving it now…",
}
_MEANWHILE = asdict(untested("The stress test of this level is still to come. It appears here by itself."))


def show(design: Design | None, options: Options) -> None:
    """`design` is the scenario's own, or else the last good one."""
    scenario = state.scenario()
    quick, own = is_quick(scenario), design is not None and design.scenario == scenario
    # A wait draws its progress here, so that the component keeps its place.
    with st.container(gap=None):
        slider = track(scenario)
        present, known = slider.levels.index(scenario.goal.level), delivery(slider.id(options))
        stops = solves.ahead(slider.base, slider.levels, present, frame, options) if quick else None
        ready = known.read(stops, present) if stops and present in stops.ready() else None
        shown = _present(scenario, design, ready, options)
    if own:
        known.extents[present] = extents(shown)
    data: dict[str, object] = {
        "deck": deck(scenario, list(slider.levels), options.units) | {"id": known.id},
        "present": present,
        "frame": shown,
        "axes": known.axes(),
        "heard": st.session_state.get("move-heard"),
        "words": _WORDS,
        "meanwhile": None if scenario.uncertainty else _MEANWHILE,
    }
    # Registered on each run, because the registry belongs to the server and a test may start several.
    component = st.components.v2.component("live_view", js=_SCRIPT, css=STYLE, isolate_styles=False)
    component(key=KEY, data=data, on_move_change=_moved, on_act_change=_acted)
    feed(known, stops, partial(extras, slider, present, options.units), scenario)


def _present(scenario: Scenario, design: Design | None, ready: Frame | None, options: Options) -> Frame:
    if design is None:
        return {"status": "There is no design at this level."}
    if design.scenario == scenario:
        return ready if ready and "verdict" in ready else solves.compute(frame, scenario, design, options)
    # The last good design may be of another plant, so it has no event, and axes of its own.
    last = solves.compute(frame, design.scenario, design, Options(options.units))
    return last | {"verdict": f"Last good design: {last['verdict']}", "axes": axes([extents(last)])}


def _said(name: str) -> Any:
    """On the way to another page, a component that has only sent triggers is already forgotten."""
    return st.session_state.get(KEY, {}).get(name)


def _moved() -> None:
    """Take a release, unless the scenario has changed in some other way since the browser drew its slider."""
    move, slider = _said("move"), st.session_state.get("track")
    if not (isinstance(move, dict) and isinstance(slider, Track)):
        return
    st.session_state["move-heard"] = str(move.get("token"))[:32]
    if move.get("level") in slider.levels and slider.holds(state.scenario()):
        state.update(slider.at(float(move["level"])))


def _acted() -> None:
    """A button in one of the answers."""
    request, scenario = _said("act"), state.scenario()
    action = request.get("action") if isinstance(request, dict) else None
    if action == "event":
        st.session_state["event"] = True
    elif action == "shaped":
        state.update(with_spectrum(scenario, "shaped"))
    elif action == "robust" and isinstance(widths := request.get("widths"), dict):
        with suppress(DPCoreError):  # The button was for a plant that has since been replaced.
            state.update(scenario.replace(uncertainty=scenario.uncertainty.to_dict() | widths))
