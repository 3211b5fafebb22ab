"""Share links: take the scenario from the one that a visitor arrived by, and build one to send."""

from __future__ import annotations

from urllib.parse import urlencode, urljoin, urlsplit

import streamlit as st

from dpcore.base.errors import InputError
from dpcore.exports.link import PARAMETER, from_token, to_token
from dpcore.hosting.settings import settings
from dpcore.io.scenario_file import dumps
from dpcore.scenario.core import Scenario

SHORT_LINK = 2000


def linked_scenario(current: Scenario | None) -> Scenario | None:
    """The scenario in the address, the first time that it is seen. Raises InputError, once, for a bad link.

    The address keeps it until the visitor moves on from it, so that a reload works and a stale link is never copied.
    """
    token = st.query_params.get(PARAMETER)
    if token is None:
        return None
    seen_token, seen = st.session_state.get("link", (None, None))
    if token == seen_token:
        if current != seen:
            del st.query_params[PARAMETER]
        return None
    try:
        scenario = from_token(token)
        settings().require_size(scenario)
    except InputError:
        del st.query_params[PARAMETER]
        raise
    st.session_state["link"] = token, scenario
    return scenario


def link_to(scenario: Scenario, route: str | None = None) -> str:
    """The link to this page with its bound options, or to a sibling's route. Raises InputError if it is too long."""
    address = (st.context.url or "").rstrip("/")
    if urlsplit(address).path.strip("/") == st.get_option("server.baseUrlPath").strip("/"):
        address += "/"  # A proxy serves the first page at /studio/, and may not know /studio.
    options = {name: st.query_params.get_all(name) for name in st.query_params} if route is None else {}
    query = urlencode({**options, PARAMETER: to_token(scenario)}, doseq=True)
    return f"{address if route is None else urljoin(address, f'./{route}')}?{query}"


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
    st.code(link, language=None)
    caution = " Some mail and chat programs cut a link this long." if len(link) > SHORT_LINK else ""
    st.caption(
        "Point at the link for its copy button. It holds the whole scenario, plant included, and nothing is stored on "
        f"the server.{caution}"
    )
