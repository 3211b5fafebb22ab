"""A chart in a card, with the download of its data."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from dpcore.io.tables import figure_csv
from dpui.text import plain

_CONFIG = {"displayModeBar": False}


def show(figure: go.Figure, name: str, *, on_select: Callable[[], None] | None = None) -> Any:
    """Draw a figure made by `dpcore.plots.style.figure`. `name` is its key, and the name of its CSV file.

    The title moves out of the figure into the card, where it can wrap on a phone. With `on_select`, a click on a
    point calls it, and `st.session_state[name]` holds the selection.
    """
    heading = figure.layout.title.to_plotly_json()
    title, subtitle = (html.unescape(part.get("text", "")) for part in (heading, heading.get("subtitle", {})))
    figure.layout.title = None
    figure.layout.margin.t = 10
    with st.container(border=True, gap=None, height="stretch", key=f"card-{name}"):
        if title:
            st.markdown(f"**{plain(title)}**" + (f"  \n:small[:gray[{plain(subtitle)}]]" if subtitle else ""))
        selection = st.plotly_chart(
            figure,
            key=name,
            config=_CONFIG,
            alt=". ".join(filter(None, (title, subtitle))) or None,
            on_select=on_select or "ignore",
            selection_mode="points",
        )
        st.download_button(
            "CSV",
            lambda: _csv(figure, heading),
            f"{name}.csv",
            "text/csv",
            key=f"csv-{name}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
    return selection


def _csv(figure: go.Figure, heading: dict[str, Any]) -> bytes:
    content = figure.to_dict()
    content["layout"]["title"] = heading
    return figure_csv(content)


def grid(figures: dict[str, go.Figure], columns: int = 2) -> None:
    """Named figures in rows of `columns`. On a narrow screen they stack."""
    named = list(figures.items())
    for start in range(0, len(named), columns):
        for column, (name, figure) in zip(st.columns(columns), named[start : start + columns], strict=False):
            with column:
                show(figure, name)
