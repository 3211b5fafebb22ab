"""One design against every adversary, and the combination of states that it leaves most exposed."""

from __future__ import annotations

from typing import Any

import streamlit as st

from dpcore.api.result import Design
from dpcore.base.words import percent, typical
from dpcore.display.plots import adversary as plots
from dpcore.display.summary import exposed_place, least_error
from dpcore.scenario.names import ACCESS_NAMES, ESTIMATOR_NAMES, signal_names
from dpui import charts, state, tiles, views
from dpui.sidebar.options import units
from dpui.text import plain
from dpui.views import loop


def draw(design: Design) -> None:
    shown, place = units(), exposed_place(design)
    whom: dict[str, tuple[dict[str, Any], str]] = {
        "The eavesdropper you chose": ({}, ""),
        "The strongest of these six": (
            {"access": "sensors", "estimator": "smoother"},
            " It has its own sensors and a recording. More sensors would learn more.",
        ),
        "Yours, with no privacy noise": ({"baseline": True}, ""),
    }
    tiles.show(
        (
            label,
            f"Off by {least_error(design, shown, **who)}",
            f"Its typical error{place}. Up to {percent(design.share_revealed(**who).max())} of a private state's "
            f"variation is revealed.{more}",
        )
        for label, (who, more) in whom.items()
    )
    left, right = st.columns([5, 6])
    with left:
        loop.draw(design)
    with right:
        charts.show(plots.all_adversaries(design, variances=shown.variances, hertz=shown.hertz), "all-adversaries")
    if len(design.scenario.private) > 1:
        _combination(design)
    views.expanders({"Every private state against every eavesdropper": _table}, design, key="errors")


def _combination(design: Design) -> None:
    scenario, goal = design.scenario, design.scenario.goal
    unit, factor = units().shared(scenario, scenario.private) or (None, 1.0)
    errors = design.weakest_combination[0], design.error().min()
    mix, single = (plain(typical(factor * error, unit, 2)) for error in errors)
    left, right = st.columns([5, 6])
    with right:
        charts.show(plots.weakest_combination(design), "weakest-combination")
    with left, st.container(border=True, height="stretch"):
        st.markdown(
            "**Hiding each state does not hide every mix of them**\n\nErrors can cancel in a sum or a difference. "
            f"Along the weakest combination the eavesdropper is off by **{mix}**, against {single} on the single "
            "state that it knows best."
            + (" The states have different units, so this figure depends on those units." if unit is None else "")
        )
        if (joint := getattr(goal, "joint", None)) is not None:
            st.button(
                "Hide single states only" if joint else "Hide every combination too",
                on_click=state.update,
                args=(scenario.replace(goal=goal.replace(joint=not joint)),),
            )


def _table(design: Design) -> None:
    scenario, shown = design.scenario, units()
    errors = {
        f"{ACCESS_NAMES[access]}: {ESTIMATOR_NAMES[estimator].lower()}": shown.drawn(
            scenario, scenario.private, design.error(access=access, estimator=estimator)
        )
        for access, estimator in plots.ADVERSARIES
    }
    st.caption(plain(f"{shown.axis(scenario, scenario.private)} of the error."))
    st.dataframe(
        {"State": signal_names(scenario, scenario.private), **errors},
        column_config=dict.fromkeys(errors, st.column_config.NumberColumn(format="%.3g")),
        alt="The error of each eavesdropper on each private state",
    )
