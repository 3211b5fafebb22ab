"""The parts of the pages, one module each. Only a view that is open runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from dpui.shell import boundary

View = Callable[..., None]


def tabs(views: Mapping[str, View], *subject: Any, key: str) -> None:
    """One tab for each view, called with `subject`. The open one is kept in the address, so a link opens it too."""
    for tab, view in zip(st.tabs(list(views), key=key, bind="query-params"), views.values(), strict=True):
        if tab.open:
            with tab, boundary():
                view(*subject)


def expanders(views: Mapping[str, View], *subject: Any, key: str) -> None:
    """One closed expander for each view."""
    for number, (title, view) in enumerate(views.items()):
        expander = st.expander(title, key=f"{key}-{number}", on_change="rerun")
        if expander.open:
            with expander, boundary():
                view(*subject)
