"""Hands the browser each frame once it is solved. The browser asks, and only this fragment runs again."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import streamlit as st

from dpcore.base.errors import DPCoreError
from dpcore.exports.live import joined
from dpcore.exports.live.axes import axes
from dpcore.exports.live.frames import Frame, refusal
from dpcore.hosting.ahead import Stops

KEY = "live-feed"
_SCRIPT = joined(*(Path(__file__).with_name(name) for name in ("store.js", "feed.js")))


def solved(stops: Stops | None) -> dict[int, Frame]:
    """The frames that are ready, by position."""
    results = {} if stops is None else {position: stops.result(position) for position in stops.ready()}
    return {position: refusal(each) if isinstance(each, DPCoreError) else each for position, each in results.items()}


@st.fragment
def feed(deck_id: str, stops: Stops | None, present: Frame) -> None:
    # Asked first, so that a stop which is finished in between is not left behind.
    pause = None if stops is None or stops.finished else stops.pause
    frames = solved(stops)
    sent_for, sent = st.session_state.get("frames-sent", ("", ()))
    news = {position: frame for position, frame in frames.items() if sent_for != deck_id or position not in sent}
    st.session_state["frames-sent"] = deck_id, list(frames)
    data: dict[str, Any] = {
        "id": deck_id,
        "frames": news,
        "ready": list(frames),
        "extras": {},
        "axes": axes([present, *frames.values()]),
        "pause": pause,
        "turn": st.session_state.get("feed-turn", 0),
    }
    st.components.v2.component("live_feed", js=_SCRIPT)(key=KEY, data=data, on_want_change=_heard)


def _heard() -> None:
    """The browser says what it has. The turn makes each answer differ from the last, or it would not be noticed."""
    want = st.session_state[KEY].get("want")
    if isinstance(want, dict) and isinstance(want.get("have"), list):
        st.session_state["frames-sent"] = want.get("id"), want["have"]
    st.session_state["feed-turn"] = st.session_state.get("feed-turn", 0) + 1
