"""A row of headline figures."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

import streamlit as st


def show(tiles: Iterable[tuple[str, str, str]]) -> None:
    """Each tile is a label, a figure and a remark, all plain text. Unlike metrics they wrap, and cost one element."""
    parts = (
        f"<div><dt>{escape(label)}</dt><dd><strong>{escape(value)}</strong> {escape(remark)}</dd></div>"
        for label, value, remark in tiles
    )
    st.html(f'<dl class="dp-tiles">{"".join(parts)}</dl>')
