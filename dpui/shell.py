"""What surrounds every page: navigation, the browser's memory, the sidebar and the error boundary."""

from __future__ import annotations

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

import streamlit as st

from dpcore.base.errors import DPCoreError
from dpui import share, sidebar, solves, state
from dpui.routes import PAGES
from dpui.text import plain
from dpui.work import memory, panel

NAME = "DP Control Studio"
_SHARED_STYLE, _OWN_STYLE, _ICON, _LOGO = (
    Path(__file__).with_name(name).read_text(encoding="utf-8")
    for name in ("style.css", "shell.css", "icon.svg", "logo.svg")
)
_running: ContextVar[bool] = ContextVar("shell_running", default=False)


def run() -> None:
    """Draw the sidebar and the open page."""
    _freeze_imports()
    # Until there is an icon, the browser would take the open page's, and fetch it from Google.
    st.set_page_config(page_icon=_ICON, layout="wide")
    page = st.navigation(
        [
            st.Page(
                f"pages/{name}.py", title=title, icon=f":material/{icon}:", url_path=name, default=name == "explore"
            )
            for name, (title, icon) in PAGES.items()
        ],
        position="top",
    )
    st.set_page_config(page_title=f"{page.title} · {NAME}")
    st.logo(_LOGO, size="large", icon_image=_ICON)
    st.html(f"<style>{_SHARED_STYLE}{_OWN_STYLE}</style>")
    token = _running.set(True)
    try:
        if st.session_state.get("route", page.url_path) != page.url_path:
            panel.dismiss()
        st.session_state["route"] = page.url_path
        hidden, messages = st.container(key="memory"), st.empty()
        with messages, boundary():
            solves.executor()
        with hidden:
            memory.recall()
        with messages, boundary():
            share.open_link()
            solves.moved_on(state.scenario())
        with hidden:
            memory.store()
        with boundary():
            panel.notices()
        with st.sidebar, boundary():
            panel.controls()
            sidebar.draw()
        with boundary():
            page.run()
        with st.sidebar, boundary():
            sidebar.sharing()
    finally:
        _running.reset(token)


def guard() -> None:
    """Call first on every page. A cold server runs a deep link's page without app.py, so this runs the shell."""
    if not _running.get():
        run()
        st.stop()


@contextmanager
def boundary() -> Iterator[None]:
    """Turn a failure inside the block into a message, and carry on after it."""
    try:
        yield
    except DPCoreError as error:
        st.error(plain(str(error)), icon=":material/error:")
    except Exception:
        logging.getLogger(__name__).exception("A part of the page failed")
        st.error(
            "This part of the page could not be drawn. That is a fault in the program, and the server's log has the "
            "details. Your scenario is unchanged: try another setting or page.",
            icon=":material/error:",
        )


@cache
def _freeze_imports() -> None:
    """Keep the garbage collector from walking the imported libraries, which would stall a rerun."""
    gc.collect()
    gc.freeze()
