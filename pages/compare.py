"""Which design, and how do I send it?"""

from functools import partial

import streamlit as st

from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.display.cautions import linear_range
from dpcore.display.differences import differences
from dpcore.display.plots.pinned import side_by_side
from dpcore.display.ranking import caveats, conclusions, scores
from dpcore.exports.downloads import EXPORTS, PYTHON_CONTROL
from dpcore.exports.live.frames import Options
from dpcore.exports.pins import dump_pins, unused_name
from dpcore.scenario.core import Scenario
from dpui import charts, pins, share, shell, solves, state, tables
from dpui.live.toolbar import report_button
from dpui.routes import PAGES
from dpui.text import plain


def solved(scenarios: dict[str, Scenario]) -> dict[str, Design]:
    """The designs by name. A scenario that has none is left out, with the reason."""
    designs = {}
    for name, scenario in scenarios.items():
        outcome: Design | DPCoreError
        try:
            outcome = solves.solve(scenario)
        except DPCoreError as error:
            outcome = error
        if isinstance(outcome, Design):
            designs[name] = outcome
            continue
        with st.container():
            st.warning(plain(f"There is no design for “{name}”. {outcome}"))
            if scenario == state.scenario() and isinstance(outcome, InfeasibleError) and outcome.nearest is not None:
                st.button("Use the nearest reachable goal", on_click=state.update, args=(outcome.nearest,))
    return designs


def comparison(scenarios: dict[str, Scenario], designs: dict[str, Design]) -> None:
    rows = scores(list(designs.values())) if designs else []
    if len(designs) > 1:
        st.header("Which is better at what", anchor=False)
        found = conclusions(list(designs), rows)
        st.container(key="conclusions").markdown(
            "\n".join(f"- **{plain(name.strip())}** {plain(rest)}" for name, rest in found.items())
            or "These designs are for different plants or secrets, so none is better than another."
        )
    with st.container():
        for name, design in designs.items():
            if warning := linear_range(design):
                st.warning(f"**{plain(name.strip())}:** {plain(warning)}", icon=":material/warning:")
    if len(scenarios) > 1:
        st.header("What differs", anchor=False)
        if settings := differences(list(scenarios.values())):
            lines = [(label, cells, ()) for label, cells in settings.items()]
            tables.side_by_side("differences", "Setting", list(scenarios), lines)
        else:
            st.caption("The settings and the plants' numbers are the same, as far as a table can show them.")
    if designs:
        st.header("What each achieves" if len(designs) > 1 else "What it achieves", anchor=False)
        figures_by_row = [(row.label, [cell.text for cell in row.cells], row.best) for row in rows]
        tables.side_by_side("outcomes", "Figure", list(designs), figures_by_row)
        st.caption(plain(" ".join(caveats(list(designs.values()), rows))))
    if len(designs) > 1:
        figures = side_by_side(designs, variances=state.variances())
        charts.grid({f"pinned-{name}": figure for name, figure in figures.items()})


def sending(scenarios: dict[str, Scenario], designs: dict[str, Design], present: str) -> None:
    st.header("Send a design", anchor=False)
    left, right = st.columns(2)
    # With no key of its own, the box goes back to the present design whenever the list changes.
    chosen = left.container(key="send").selectbox("Design", [present, *(name for name in scenarios if name != present)])
    routes = {"" if name == "explore" else name: page[0] for name, page in PAGES.items()}
    route = right.selectbox("The link opens on", list(routes), format_func=routes.__getitem__, key="send-route")
    with st.container(key="link"):
        share.share_panel(scenarios[chosen], route, key="link-file")
    if chosen not in designs:
        st.caption("The report and the matrices can be downloaded once these settings have a design.")
        return
    for start in range(0, len(EXPORTS), 4):
        for column, (kind, export) in zip(st.columns(4), list(EXPORTS.items())[start:], strict=False):
            column.download_button(
                export.label,
                partial(export.write, designs[chosen]),
                export.file_name,
                export.media_type,
                key=f"export-{kind}",
                on_click="ignore",
                icon=":material/download:",
                width="stretch",
            )
            column.caption(export.purpose)
    with st.container(horizontal=True, vertical_alignment="center"):
        report_button(designs[chosen], Options(), "Report with a slider", "export-interactive")
        st.caption("The same report, with a privacy slider that works offline.")
    if designs[chosen].controller is not None:
        with st.container(key="python-control"), st.expander("Take the controller into python-control"):
            st.caption("Download **Matrices (NPZ)**, and run this beside it. It does not need dpcore.")
            st.code(PYTHON_CONTROL)


shell.guard()
st.title("Which design, and how do I send it?", anchor=False)
kept, now = pins.pinned(), state.scenario()
scenarios = {pin.name: pin.scenario for pin in kept}
present = next((pin.name for pin in kept if pin.scenario == now), unused_name(kept, "Present settings"))
scenarios[present] = now
with st.container(horizontal=True, vertical_alignment="center"):
    pins.pin_button(now, "pin-present", primary=True)
    st.caption(
        "Pin a design, then change something in the sidebar or on another page, and the two appear side by side."
    )
with st.container():
    pins.cards()
with st.container(gap=None):
    designs = solved(scenarios)
with st.container():
    comparison(scenarios, designs)
sending(scenarios, designs, present)

st.header("Save and open", anchor=False)
st.caption("This browser keeps your pins. Save them to a file to send them, or to take them to another browser.")
st.download_button(
    "Save the pinned designs",
    partial(dump_pins, kept),
    "pinned-designs.json",
    "application/json",
    key="save-pins",
    on_click="ignore",
    icon=":material/save:",
    disabled=not kept,
)
pins.opener()
