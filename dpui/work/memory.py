"""Keeps the work and the pins in the visitor's browser, and takes them back when a session begins.

A reload, a long gap in the connection and a restarted server all look alike from here: a session that knows nothing.
"""

from __future__ import annotations

import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st

from dpcore.base.errors import DPCoreError, InputError
from dpcore.exports.link import PARAMETER
from dpcore.exports.pins import added
from dpcore.exports.records import Drafts, dump_pinned, dump_work, load_pinned, load_work
from dpcore.exports.work import Step, Work
from dpcore.hosting.settings import settings
from dpui import pins, state

KEY = "browser-memory"
# A browser answers in a fraction of this. One that cannot run the component gets its page after it.
PATIENCE_SECONDS = 5.0
_POLL_SECONDS = 0.05
_WORDS = {"work": "scenario", "pins": "pins"}
_SCRIPT = Path(__file__).with_name("browser.js").read_text(encoding="utf-8")


@dataclass
class _Memory:
    """This session's dealings with the browser. The dictionaries are by the record's name."""

    session: str = field(default_factory=lambda: uuid.uuid4().hex)
    drafts: Drafts = field(default_factory=Drafts)
    waited: bool = False
    heard: bool = False
    forgetting: bool = False
    stored: dict[str, object] = field(default_factory=dict)
    writes: dict[str, dict[str, str]] = field(default_factory=dict)
    refused: list[str] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)
    too_large: dict[str, str] = field(default_factory=dict)


def _memory() -> _Memory:
    """Reading the session is also where Streamlit ends a run that a newer one has replaced."""
    if "memory" not in st.session_state:
        st.session_state["memory"] = _Memory()
    return st.session_state["memory"]


def recall() -> None:
    """In a new session, ask the browser for its records, and wait for the answer."""
    memory = _memory()
    if memory.heard or memory.waited:
        return
    if st.context.timezone is not None:  # Only a browser has a time zone.
        _mount(memory)
        # The answer starts a new run, which ends this one before it shows the example in place of the visitor's work.
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            _memory()
        memory.waited = True
        st.rerun()
    memory.waited = True


def store() -> None:
    """Send the browser what has changed. Nothing is written before it has said what it holds."""
    memory = _memory()
    if memory.heard and not memory.forgetting:
        _write_changes(memory)
    _mount(memory)


def _mount(memory: _Memory) -> None:
    # Registered on each run, because the registry belongs to the server and a test may start several.
    component = st.components.v2.component("browser_memory", js=_SCRIPT)
    data = {
        "prefix": f"dp-control-studio:{st.get_option('server.baseUrlPath').strip('/')}:",
        "asking": None if memory.heard else memory.session,
        "writes": memory.writes,
        "refused": memory.refused,
        "forget": memory.forgetting,
    }
    component(key=KEY, data=data, on_news_change=lambda: hear(st.session_state[KEY].get("news")))


def _write_changes(memory: _Memory) -> None:
    for name, value in (("work", state.work()), ("pins", pins.pinned())):
        # An unreadable record may suit another release or server, so a link alone does not overwrite it.
        if memory.stored.get(name) == value or (
            isinstance(value, Work) and name in memory.unreadable and value.present.is_visit
        ):
            continue
        memory.too_large.pop(name, None)
        try:
            text, whole = dump_work(value, memory.drafts) if isinstance(value, Work) else (dump_pinned(value), True)
        except InputError as error:
            memory.too_large[name] = str(error)
        else:
            memory.writes[name] = {"id": uuid.uuid4().hex, "text": text}
            memory.unreadable.pop(name, None)
            if not whole:
                memory.too_large[name] = "Some of the work that was set aside is too large to be kept in the browser."
        memory.stored[name] = value


def hear(news: Any) -> None:
    """Take what the browser sent: its records, of which only the pins matter later on, or that its storage is full."""
    if not isinstance(news, dict):
        return
    memory = _memory()
    if isinstance(refused := news.get("refused"), list):
        memory.refused = [name for name in _WORDS if name in refused]
    if not memory.heard:
        memory.stored = {"work": Work((Step.opened(state.START),)), "pins": ()}
    for name, take in (("work", _take_work), ("pins", _take_pins)):
        if news.get(name) is None or (name == "work" and memory.heard):
            continue
        try:
            take(news[name], memory)
        except DPCoreError as error:
            memory.unreadable[name] = str(error)
    memory.heard = True


def _take_work(text: str, memory: _Memory) -> None:
    """If the answer came late, what this session has by then goes on top of the stored work."""
    stored, present = load_work(text), state.work().present
    for step in (*stored.steps, *stored.aside):
        settings().require_size(step.scenario)
    memory.stored["work"] = stored
    state.restore(stored)
    if present.scenario != stored.present.scenario and (present.is_visit or present.scenario != state.START):
        state.adopt_aloud(present.scenario, "A new scenario", present.origin.via)
    elif PARAMETER not in st.query_params and stored.present.scenario != state.START:
        st.session_state["remark"] = "Your work is back, as this browser last had it."


def _take_pins(text: str, memory: _Memory) -> None:
    stored = load_pinned(text)
    for pin in stored:
        settings().require_size(pin.scenario)
    # Pins that the browser never got exist only here, and must not give way to the stored ones.
    unsaved = not memory.heard or "pins" in memory.refused or "pins" in memory.too_large
    memory.stored["pins"] = stored
    memory.writes.pop("pins", None)
    with suppress(InputError):
        pins.keep(added(stored, pins.pinned()) if unsaved else stored)


def troubles() -> list[str]:
    """Why something could not be brought back, or will not be."""
    memory = _memory()
    found = [
        f"The {_WORDS[name]} that this browser kept cannot be opened. {cause} Your next change to the {_WORDS[name]} "
        "takes its place."
        for name, cause in memory.unreadable.items()
    ]
    causes = list(memory.too_large.values())
    if at_risk := [_WORDS[name] for name in memory.refused if name in memory.writes]:
        causes.append(f"This browser's storage is full or switched off, so it cannot keep your {' or '.join(at_risk)}.")
    return found + [f"{cause} Save a file on the Compare page before you reload or leave." for cause in causes]


def forget() -> None:
    """Drop everything here. The browser erases its records, and loads the page anew."""
    st.session_state["memory"] = replace(_memory(), writes={}, forgetting=True)
    state.restore(Work((Step.opened(state.START),)))
    pins.keep(())
