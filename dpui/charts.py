"""A chart in a card, with the download of its data."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from dpcore.io.tables import figure_csv
from dpui.text import plain

_CONFIG = {"displayModeBar": False}


class Prepared(go.Figure):
    """A figure's finished content, safe to share between visitors. It is good only for `show`.

    Streamlit validates a dictionary and copies a figure on every rerun. This passes as a figure and skips both.
    """

    def __init__(self, figure: go.Figure) -> None:
        self._content = figure.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """Without the title, which goes into the card, where it can wrap on a phone."""
        layout = self._content["layout"]
        return self._content | {"layout": layout | {"title": {"text": ""}, "margin": layout["margin"] | {"t": 10}}}

    def titles(self) -> tuple[str, str]:
        heading = self._content["layout"]["title"]
        return html.unescape(heading["text"]), html.unescape(heading["subtitle"]["text"])

    def csv(self) -> bytes:
        return figure_csv(self._content)


def show(figure: go.Figure, name: str, *, on_select: Callable[[], None] | None = None) -> None:
    """Draw a figure made by `dpcore.display.plots.style.figure`. `name` is its key, and the name of its CSV file.

    With `on_select`, a click on a point calls it, and `st.session_state[name]` holds the selection.
    """
    chart = figure if isinstance(figure, Prepared) else Prepared(figure)
    title, subtitle = chart.titles()
    with st.container(border=True, gap=None, height="stretch", key=f"card-{name}"):
        st.markdown(f"**{plain(title)}**" + (f"  \n:small[:gray[{plain(subtitle)}]]" if subtitle else ""))
        st.plotly_chart(
            chart,
            key=name,
            config=_CONFIG,
            alt=f"{title}. {subtitle}",
            on_select=on_select or "ignore",
            selection_mode="points",
        )
        st.download_button(
            "CSV",
            chart.csv,
            f"{name}.csv",
            "text/csv",
            key=f"csv-{name}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def grid(figures: Mapping[str, go.Figure]) -> None:
    """Named figures, two to a row. On a narrow screen they stack."""
    with st.container(key=f"grid-{next(iter(figures))}"):
        for name, figure in figures.items():
            show(figure, name)
