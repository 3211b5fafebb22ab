"""Beneath Explore's charts: the noise's correlation, the rest of the plant, and the audit."""

from __future__ import annotations

import streamlit as st

from dpcore.api.result import Design
from dpcore.base.words import figure
from dpcore.display.plots import design as plots
from dpcore.display.robustness import robustness_rows
from dpui import charts, state, tables, tiles


def correlation(design: Design) -> None:
    charts.grid({f"{side}-correlation": plots.correlation(design, side) for side in ("input", "output")})


def rest_of_plant(design: Design) -> None:
    variances = state.variances()
    charts.show(plots.state_spread(design, variances=variances), "states")
    if design.controller is not None:
        charts.show(plots.control_effort(design, variances=variances), "control-effort")


def audit(design: Design) -> None:
    st.markdown(
        "Every figure on these pages is worked out again from the designed noise and controller alone, by Lyapunov "
        "and Riccati equations. A design that fails a check is never shown."
    )
    pole = design.audit.variances.slowest_pole
    tiles.show(
        [
            ("Cost J", figure(design.cost, 4), f"{figure(design.baseline.cost, 4)} without privacy noise."),
            (
                "Slowest pole",
                figure(pole, 5),
                "Below 1, so the loop settles." if pole < 1 - 1e-9 else "It never settles.",
            ),
            ("Designed and audited in", f"{figure(design.solve_seconds, 2)} s", "The best design found."),
        ]
    )
    if rows := robustness_rows(design):
        tables.side_by_side("robustness", "If the model is wrong", ["Found"], ((key, [text], ()) for key, text in rows))
    digits = st.column_config.NumberColumn(format="%.5g")
    checks = [
        {
            "Check": check.name,
            "Found": check.value,
            "Must be": "at least" if check.at_least else "at most",
            "Bound": check.bound,
            "Result": "holds" if check.holds else "fails",
        }
        for check in design.checks
    ]
    st.dataframe(checks, column_config={"Found": digits, "Bound": digits}, alt="The goal's checks")
    table = design.to_frame()
    table.columns = ["Quantity", "Signal", "Unit", "Variance", "Without privacy", "Bound"]
    st.dataframe(
        table,
        hide_index=True,
        column_config=dict.fromkeys(table.columns[3:], digits),
        placeholder="",
        alt="Every variance of the design",
    )
