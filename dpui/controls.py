"""Widgets that show a part of the scenario and write changes back to it.

A widget never holds the truth: it is set from the scenario whenever the two differ. So a scenario that arrives from a
link or a lesson shows at once, and no value changes until its own control is moved.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from dpcore.base.errors import DPCoreError, InputError
from dpcore.goals.controls import Change
from dpcore.io.numbers import format_number, parse_matrix, parse_number
from dpcore.scenario.core import Scenario
from dpui import state
from dpui.text import plain

# For a page's own options: they outlast a visit to another page, and a link to this page carries them.
IN_LINK: dict[str, Any] = {"bind": "query-params", "persist_state": "session"}


def bound(widget: Callable[..., Any], label: str, key: str, value: Any, change: Change, **options: Any) -> None:
    """Draw `widget` showing `value`. A new entry becomes `change(scenario, entry)`, or a message if that refuses."""
    refused_key, refused_at, message = st.session_state.get("refusal", (None, None, ""))
    refused = refused_key == key and refused_at is state.scenario()
    keep_typing = refused and widget is st.text_input and key in st.session_state
    if not keep_typing and (key not in st.session_state or st.session_state[key] != value):
        st.session_state[key] = value
    widget(label, key=key, on_change=_apply, args=(key, change), **options)
    if refused:
        st.error(plain(message))


def _apply(key: str, change: Change) -> None:
    st.session_state.pop("refusal", None)
    try:
        state.update(change(state.scenario(), st.session_state[key]))
    except DPCoreError as error:
        st.session_state["refusal"] = key, state.scenario(), str(error)


def setting(part: str, field: str) -> Change:
    """The change that sets one field of the scenario's goal, adversary, noise or cost."""
    return lambda scenario, value: scenario.replace(**{part: getattr(scenario, part).replace(**{field: value})})


def choice(
    widget: Callable[..., Any], label: str, key: str, value: Any, words: Mapping[Any, str], change: Change, **more: Any
) -> None:
    """A radio or select box whose options are the keys of `words`."""
    bound(widget, label, key, value, change, options=list(words), format_func=words.__getitem__, **more)


def numbers(
    label: str, key: str, value: Any, change: Change, *, words: Mapping[str, Any] | None = None, **more: Any
) -> None:
    """A box for one number or a list of them. `words` are entries that stand for a value, such as "none"."""
    meanings = dict(words or {})

    def write(entry: Any) -> str:
        if isinstance(entry, tuple):
            return "; ".join(map(write, entry))
        return next((word for word, meaning in meanings.items() if meaning == entry), None) or format_number(entry)

    def read(scenario: Scenario, typed: str) -> Scenario:
        entries: list[Any] = []
        parts = typed.lower().split(";")
        for part in parts if any(part.strip() in meanings for part in parts) else [typed]:
            word = part.strip()
            if word in meanings:
                entries.append(meanings[word])
            elif not set(word) & set(",;[( \t"):
                entries.append(parse_number(part, label))
            else:
                # Lists are written with semicolons here, so a comma that could be a decimal mark is one.
                entries += parse_matrix(part, label, fits=lambda rows, columns: columns == 1).ravel().tolist()
        try:
            return change(scenario, entries[0] if len(entries) == 1 else entries)
        except InputError as error:
            # The scenario names a wrong entry by its key in a file, which a visitor has never seen.
            raise InputError(re.sub(r"^(goal|noise|cost)\.\w+", lambda _: f"“{label}”", str(error))) from None

    bound(st.text_input, label, key, write(value), read, **more)


def slider(
    label: str,
    key: str,
    value: float,
    offered: Sequence[float],
    change: Change,
    *,
    shown: Callable[[float], str],
    ends: tuple[str, str],
    help: str,
) -> None:
    """A slider over `offered`, in their order, with a word at each end. A value between stops gets its own stop."""
    # That extra stop stays after the slider has left it, so the others do not shift under the pointer.
    words = {stop: shown(stop) for stop in offered}
    before, extra = st.session_state.get(f"{key}-stops", (None, {}))
    if before != words or value not in words | extra:
        extra = {} if value in words else {value: shown(value)}
        st.session_state[f"{key}-stops"] = words, extra
        # The browser knows a stop by its label, so it must be told the value again whenever the labels change.
        st.session_state[key] = value
    words = words | extra
    distinct = {text: stop for stop, text in words.items()} | {words[value]: value}
    options = sorted(distinct.values(), reverse=offered[0] > offered[-1])
    escaped = {stop: plain(words[stop]) for stop in options}
    bound(
        st.select_slider,
        label,
        key,
        value,
        change,
        options=options,
        format_func=lambda stop: escaped.get(stop, ""),
        help=help,
    )
    left, right = (html.escape(end) for end in ends)
    st.html(f'<div class="dp-ends"><span>← {left}</span><span>{right} →</span></div>')


def option(label: str, key: str, default: float, **more: Any) -> float:
    """A number that belongs to the page and its link, not to the scenario. An empty or wrong box gives the default."""
    typed = st.text_input(plain(label), key=key, placeholder=format_number(default), **IN_LINK, **more)
    try:
        return parse_number(typed, label) if typed.strip() else default
    except DPCoreError as error:
        st.error(plain(f"{error} Until then, {format_number(default)} is used."))
        return default
