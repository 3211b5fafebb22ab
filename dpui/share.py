"""Share links: take the scenario from the one that a visitor arrived by, and build one to send."""

from __future__ import annotations

from urllib.parse import urlencode, urlsplit

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dpcore.base.errors import InputError
from dpcore.exports.link import PARAMETER, from_token, to_token
from dpcore.io.scenario_file import dumps
from dpcore.scenario.core import Scenario
from dpui import state
from dpui.routes import PAGES

SHORT_LINK = 2000
VIA = "link"


def open_link() -> None:
    """Take the scenario in the address, the first time that it is seen. Raises InputError, once, for a bad link.

    The address keeps it until the visitor moves on from it, so that a stale link is never copied or reloaded.
    """
    token = st.query_params.get(PARAMETER)
    if token is None:
        return
    seen_token, seen = st.session_state.get("link", (None, None))
    if token == seen_token:
        if state.scenario() != seen:
            del st.query_params[PARAMETER]
        return
    try:
        scenario = from_token(token)
        state.adopt_aloud(scenario, "The link's scenario", VIA)
    except InputError:
        del st.query_params[PARAMETER]
        raise
    st.session_state["link"] = token, scenario


def home_of(address: str, base_path: str) -> str:
    """The first page's address, from that of any page. It ends in a slash, as a proxy may not know it without."""
    parts, base = urlsplit(address), f"/{base_path.strip('/')}".rstrip("/")
    path = parts.path.rstrip("/")
    above, _, last = path.rpartition("/")
    if last in PAGES and above.endswith(base):
        path = above
    return parts._replace(path=f"{path}/", query="", fragment="").geturl()


def link_to(scenario: Scenario, route: str | None = None) -> str:
    """The link to this page with its bound options, or to a sibling's route. Raises InputError if it is too long."""
    # st.context.url would cut a page's name from the end of any address, and so turn /power-plant into /power-.
    context = get_script_run_ctx()
    address = context.context_info.url if context and context.context_info else ""
    options = {name: st.query_params.get_all(name) for name in st.query_params} if route is None else {}
    query = urlencode({**options, PARAMETER: to_token(scenario)}, doseq=True)
    page = st.session_state.get("route", "") if route is None else route
    return f"{home_of(address, st.get_option('server.baseUrlPath'))}{page}?{query}"


def share_panel(scenario: Scenario, route: str | None = None, key: str = "share") -> None:
    """The link, ready to copy; or the scenario file, where the plant is too large for one."""
    try:
        link = link_to(scenario, route)
    except InputError as error:
        st.info(f"{error} It opens from the sidebar.")
        st.download_button(
            "Scenario file", lambda: dumps(scenario), "scenario.json", "application/json", key=key, on_click="ignore"
        )
        return
    st.container(key=f"address-{key}").code(link, language=None)
    caution = " Some mail and chat programs cut a link this long." if len(link) > SHORT_LINK else ""
    st.caption(
        "Point at the link for its copy button. It holds the whole scenario, plant included, and nothing is stored on "
        f"the server.{caution}"
    )
