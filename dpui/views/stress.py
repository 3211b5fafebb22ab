"""What the design does if the model is wrong."""

from __future__ import annotations

from functools import partial

import streamlit as st

from dpcore.api.result import Design
from dpcore.api.stress import DEFAULT_WIDTH, StressTest, no_stress_test, stress_test
from dpcore.base.words import sentence
from dpcore.display.plots.stress import QUANTITIES
from dpcore.display.robustness import held
from dpcore.display.stress import COLUMNS, stress_rows, width_words
from dpui import charts, controls, solves, state, views
from dpui.text import plain

WIDTHS = (0.05, 0.1, 0.2, 0.3, 0.5)


def draw(design: Design) -> None:
    if words := held(design):
        st.markdown(f"**All parameters at once.** {plain(words)}")
    if reason := no_stress_test(design):
        st.info(plain(reason), icon=":material/block:")
        return
    own = (
        "As the plant's uncertainty says"
        if design.scenario.uncertainty
        else f"The default, {width_words(DEFAULT_WIDTH)}"
    )
    widths = {own: None} | {width_words(width): width for width in WIDTHS}
    chosen = st.selectbox("How wrong each parameter may be", list(widths), key="stress", width=300, **controls.IN_LINK)
    task = stress_test if widths[chosen] is None else partial(stress_test, width=widths[chosen])
    found: StressTest = solves.compute(task, design, label="Trying other plants")
    st.markdown(f"**{plain(found.message)}**")
    st.markdown(plain(found.margin_message))
    if found.remedy is not None:
        help = "Adds the parameters that break this design to the plant's uncertainty, and designs again."
        st.button("Design one that holds", on_click=state.update, args=(found.remedy,), help=help, type="primary")
    # An open loop has no swings to keep and no stability to lose.
    shown = QUANTITIES if design.controller else QUANTITIES[:1]
    charts.grid({f"stress-{quantity}": found.plot(quantity) for quantity in shown})
    st.caption(plain(found.assumptions))
    views.expanders({"Every plant that was tried": _table}, found, key="stress-table")


def _table(found: StressTest) -> None:
    columns = zip(map(sentence, COLUMNS), zip(*stress_rows(found.findings), strict=True), strict=True)
    st.dataframe(dict(columns), hide_index=True, alt="Privacy, swings and stability on each plant tried")
