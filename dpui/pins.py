"""The visitor's pinned designs: pinning, their cards, and opening a saved file."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from dpcore.base.errors import DPCoreError, InputError
from dpcore.base.values import MAX_NAME
from dpcore.display.summary import request
from dpcore.exports.pins import MAX_PINS, Pin, Pins, added, holds_pins, load_pins, unused_name
from dpcore.hosting.settings import settings
from dpcore.io.limits import MEGABYTE
from dpcore.io.scenario_file import loads
from dpcore.io.text import decode, parse_json
from dpcore.scenario.core import Scenario
from dpui import state
from dpui.text import plain

CARDS_IN_A_ROW = 4


def pinned() -> Pins:
    return st.session_state.get("pins", ())


def keep(pins: Pins) -> None:
    st.session_state["pins"] = pins


def pin_button(scenario: Scenario, key: str = "pin", *, primary: bool = False) -> None:
    """A button that pins a scenario, or says why it cannot."""
    pins = pinned()
    known, full = any(pin.scenario == scenario for pin in pins), len(pins) >= MAX_PINS
    st.button(
        "Pinned" if known else f"{MAX_PINS} are pinned: remove one" if full else "Pin this design",
        key=key,
        icon=":material/keep:",
        type="primary" if primary else "secondary",
        disabled=known or full,
        on_click=_pin,
        args=(scenario,),
    )


def _pin(scenario: Scenario) -> None:
    if len(pinned()) < MAX_PINS:
        keep(added(pinned(), [Pin(name=unused_name(pinned()), scenario=scenario)]))


def cards() -> None:
    """A card for each pin, to rename, open or remove it."""
    pins = pinned()
    for start in range(0, len(pins), CARDS_IN_A_ROW):
        for column, number in zip(st.columns(CARDS_IN_A_ROW), range(start, len(pins)), strict=False):
            with column, st.container(border=True, height="stretch", key=f"pin-{number + 1}"):
                _card(pins[number])
    _message("renaming")


def _card(pin: Pin) -> None:
    key = pin.scenario.key()[:16]
    st.session_state[f"name-{key}"] = pin.name
    st.text_input(
        "Name",
        key=f"name-{key}",
        max_chars=MAX_NAME,
        label_visibility="collapsed",
        on_change=_attempt,
        args=("renaming", lambda: _rename(pin, st.session_state[f"name-{key}"])),
    )
    st.caption(plain(request(pin.scenario)))
    with st.container(horizontal=True):
        shown = pin.scenario == state.scenario()
        opening = pin.scenario, f"“{pin.name}”", "pin"
        st.button("Open", f"open-{key}", on_click=state.adopt_aloud, args=opening, disabled=shown, type="tertiary")
        st.button("Remove", f"remove-{key}", on_click=lambda: keep(_others(pin)), type="tertiary")


def _others(pin: Pin) -> Pins:
    return tuple(other for other in pinned() if other.scenario != pin.scenario)


def _rename(pin: Pin, name: str) -> None:
    renamed = pin.replace(name=unused_name(_others(pin), " ".join(name.split())))
    keep(tuple(renamed if other.scenario == pin.scenario else other for other in pinned()))


def opener() -> None:
    """An upload box. A pinned set joins the present pins, and a scenario becomes the present one."""
    key = f"open-file-{st.session_state.get('files-opened', 0)}"
    st.file_uploader(
        "Open saved pins, a scenario or a design (JSON)",
        key=key,
        max_upload_size=settings().max_upload_mb,
        on_change=_attempt,
        args=("opening", lambda: _open(key)),
    )
    _message("opening")


def _open(key: str) -> None:
    upload = st.session_state[key]
    if upload is None:
        return
    # A new key empties the box, so that the same file can be opened again.
    st.session_state["files-opened"] = st.session_state.get("files-opened", 0) + 1
    if upload.size > settings().max_upload_mb * MEGABYTE:
        raise InputError(f"This file is larger than this server's limit of {settings().max_upload_mb} MB.")
    data = upload.getvalue()
    if not holds_pins(parse_json(decode(data))):
        state.adopt_aloud(loads(data), "The file's scenario")
        st.session_state["opening"] = True, f"Opened: {request(state.scenario())}"
        return
    pins = load_pins(data)
    for pin in pins:
        settings().require_size(pin.scenario)
    keep(added(pinned(), pins))
    st.session_state["opening"] = True, "The file's designs are pinned above."


def _attempt(place: str, change: Callable[[], None]) -> None:
    try:
        change()
    except DPCoreError as error:
        st.session_state[place] = False, str(error)


def _message(place: str) -> None:
    if place in st.session_state:
        worked, text = st.session_state.pop(place)
        (st.success if worked else st.error)(plain(text))
