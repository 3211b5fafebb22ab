"""A table with a column for each design. On a phone each row becomes a list, so that nothing scrolls sideways."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from html import escape

import streamlit as st

from dpcore.display.ranking import ABSENT

Line = tuple[str, Sequence[str], Collection[int]]


def _kind(text: str, best: bool) -> str:
    return "dp-best" if best else "dp-absent" if text == ABSENT else ""


def side_by_side(key: str, corner: str, names: Sequence[str], lines: Iterable[Line]) -> None:
    """Each line is a label, a text for each name, and the places of those that are best. All of it is plain text."""
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in (corner, *names))
    body = "".join(
        f'<tr><th scope="row">{escape(label)}</th>'
        + "".join(
            f'<td data-name="{escape(name)}" class="{_kind(text, place in best)}">{escape(text)}</td>'
            for place, (name, text) in enumerate(zip(names, texts, strict=True))
        )
        + "</tr>"
        for label, texts, best in lines
    )
    st.container(key=key).html(f'<table class="dp-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>')
