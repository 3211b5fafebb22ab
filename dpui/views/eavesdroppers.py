"""One design against every adversary, and the combination of states that it leaves most exposed."""

from __future__ import annotations

import streamlit as st

from dpcore.api.result import Design
from dpcore.base.words import typical
from dpcore.display.plots import adversary as plots
from dpcore.display.plots.style import spread, spread_title
from dpcore.display.summary import exposed_place, least_error
from dpcore.scenario.names import ACCESS_NAMES, ESTIMATOR_NAMES, shared_unit
from dpui import charts, state, tiles, views
from dpui.text import plain
from dpui.views import loop


def draw(design: Design) -> None:
    strongest = least_error(design, access="sensors", estimator="smoother")
    place = exposed_place(design)
    tiles.show(
        [
            ("The eavesdropper you chose", f"Off by {least_error(design)}", f"Its typical error{place}, at the least."),
            ("The strongest there is", f"Off by {strongest}", f"Its error{place}, with own sensors and a recording."),
            (
                "With no privacy noise",
                f"Off by {least_error(design, baseline=True)}",
                f"Your eavesdropper's error{place}.",
            ),
        ]
    )
    left, right = st.columns([5, 6])
    with left:
        loop.draw(design)
    with right:
        charts.show(plots.all_adversaries(design, variances=state.variances()), "all-adversaries")
    if len(design.scenario.private) > 1:
        _combination(design)
    views.expanders({"Every private state against every eavesdropper": _table}, design, key="errors")


def _combination(design: Design) -> None:
    scenario, goal = design.scenario, design.scenario.goal
    unit = shared_unit(scenario.model, scenario.private)
    mix, single = (plain(typical(error, unit)) for error in (design.weakest_combination[0], design.error().min()))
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
    scenario, variances = design.scenario, state.variances()
    errors = {
        f"{ACCESS_NAMES[access]}: {ESTIMATOR_NAMES[estimator].lower()}": spread(
            design.error(access=access, estimator=estimator), variances
        )
        for access, estimator in plots.ADVERSARIES
    }
    st.caption(plain(f"{spread_title(scenario.model, scenario.private, variances)} of the error."))
    st.dataframe(
        {"State": scenario.private, **errors},
        column_config=dict.fromkeys(errors, st.column_config.NumberColumn(format="%.4g")),
        alt="The error of each eavesdropper on each private state",
    )
