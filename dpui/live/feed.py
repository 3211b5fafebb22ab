"""Hands the browser each frame once it is solved. The browser asks, and only a fragment runs again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st

from dpcore.base.errors import DPCoreError
from dpcore.display.answers import Answer, untested
from dpcore.exports.live import joined
from dpcore.exports.live.axes import Axis, Extents, axes, extents
from dpcore.exports.live.frames import Frame, refusal
from dpcore.hosting.ahead import Stops
from dpcore.scenario.core import Scenario
from dpui import state
from dpui.live.extras import Work

KEY = "live-feed"
_SCRIPT = joined(*(Path(__file__).with_name(name) for name in ("store.js", "feed.js")))


@dataclass
class Delivery:
    """What a session keeps of a deck. The frames stay packed: many visitors' would not fit in memory."""

    id: str
    sent: set[int | str] = field(default_factory=set)
    extents: dict[int, Extents] = field(default_factory=dict)
    turn: int = 0

    def read(self, stops: Stops, position: int) -> Frame:
        result = stops.result(position)
        frame: Frame = refusal(result) if isinstance(result, DPCoreError) else result
        self.extents[position] = extents(frame)
        return frame

    def axes(self) -> dict[str, Axis]:
        return axes(self.extents.values())


def delivery(deck_id: str) -> Delivery:
    known: Delivery | None = st.session_state.get("delivery")
    if known is None or known.id != deck_id:
        known = st.session_state["delivery"] = Delivery(deck_id)
    return known


@st.fragment
def feed(deck: Delivery, stops: Stops | None, start_extras: Callable[..., Work], drawn: Scenario) -> None:
    if state.scenario() != drawn:  # A control's change came along with the browser's request.
        st.rerun()
    # Asked first, so that a stop which is finished in between is not left behind.
    pauses = [] if stops is None or stops.finished else [stops.pause]
    ready = [] if stops is None else stops.ready()
    frames = {position: deck.read(stops, position) for position in ready if stops and position not in deck.sent}
    answered, answers = [], {}
    for name, (work, places) in start_extras(idle=not pauses).items():
        pauses += [] if work.finished else [work.pause]
        for index in work.ready():
            answered.append(key := f"{name} {places[index]}")
            if key not in deck.sent:
                answers[key] = _answer(name, work.result(index))
    deck.sent.update(ready, answered)
    data: dict[str, Any] = {
        "id": deck.id,
        "frames": frames,
        "ready": ready,
        "extras": answers,
        "answered": answered,
        "axes": deck.axes(),
        "pause": min(pauses, default=None),
        "turn": deck.turn,
    }
    st.components.v2.component("live_feed", js=_SCRIPT)(key=KEY, data=data, on_want_change=lambda: _heard(deck))


def _answer(name: str, result: Answer | DPCoreError | None) -> dict[str, Any] | None:
    """An offer that fails is simply not made."""
    if isinstance(result, DPCoreError):
        result = untested(str(result)) if name == "stress" else None
    return None if result is None else asdict(result)


def _heard(deck: Delivery) -> None:
    """The browser says what it has. The turn makes each answer differ from the last, or it would not be noticed."""
    want = st.session_state.get(KEY, {}).get("want")
    if isinstance(want, dict) and want.get("id") == deck.id and isinstance(have := want.get("have"), list):
        deck.sent = {key for key in deck.sent if key in have}
    deck.turn += 1
