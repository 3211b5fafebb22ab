"""Hands the browser each frame once it is solved. The browser asks, and only a fragment runs again."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st

from dpcore.base.errors import DPCoreError
from dpcore.exports.live import joined
from dpcore.exports.live.axes import Axis, Extents, axes, extents
from dpcore.exports.live.frames import Frame, refusal
from dpcore.hosting.ahead import Stops
from dpui.live.extras import Extras

KEY = "live-feed"
_SCRIPT = joined(*(Path(__file__).with_name(name) for name in ("store.js", "feed.js")))


@dataclass
class Delivery:
    """What a session keeps of a deck. The frames stay packed: many visitors' would not fit in memory."""

    id: str
    sent: set[int] = field(default_factory=set)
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
def feed(deck: Delivery, stops: Stops | None, extras: Extras) -> None:
    # Asked first, so that a stop which is finished in between is not left behind.
    pause = None if stops is None or stops.finished else stops.pause
    ready = [] if stops is None else stops.ready()
    news = {position: deck.read(stops, position) for position in ready if stops and position not in deck.sent}
    deck.sent.update(ready)
    later, wait = extras.collect(idle=pause is None)
    data: dict[str, Any] = {
        "id": deck.id,
        "frames": news,
        "ready": ready,
        "extras": later,
        "axes": deck.axes(),
        "pause": pause or wait,
        "turn": deck.turn,
    }
    st.components.v2.component("live_feed", js=_SCRIPT)(key=KEY, data=data, on_want_change=lambda: _heard(deck))


def _heard(deck: Delivery) -> None:
    """The browser says what it has. The turn makes each answer differ from the last, or it would not be noticed."""
    want = st.session_state[KEY].get("want")
    if isinstance(want, dict) and want.get("id") == deck.id and isinstance(have := want.get("have"), list):
        deck.sent = {position for position in deck.sent if position in have}
    deck.turn += 1
