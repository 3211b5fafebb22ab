"""The paper's three figures, for the visitor's goal and both kinds of access."""

from __future__ import annotations

from functools import partial

import streamlit as st

from dpcore.api.result import Design
from dpcore.display.plots import tradeoff as plots
from dpcore.scenario.core import ACCESSES, Scenario
from dpcore.scenario.names import ACCESS_NAMES
from dpui import charts, solves
from dpui.sidebar.options import units
from dpui.text import plain
from dpui.views import sweeps

QUANTITIES: tuple[plots.Quantity, ...] = ("input", "output", "performance")


def draw(design: Design) -> None:
    scenario = design.scenario

    def point(access: str, level: float) -> Scenario:
        return scenario.with_level(level).replace(adversary=scenario.adversary.replace(access=access))

    if not sweeps.wanted(scenario):
        return
    st.markdown(
        "Your goal across its range, against an eavesdropper on the data link and one with its own sensors. Each pair "
        "of charts shares its axes. Click a point to adopt its level and its eavesdropper."
    )
    levels = sweeps.levels(point("channel", 1.0))
    found = solves.solve_many([point(access, level) for access in ACCESSES for level in levels], "Designing")
    designs = [each for each in found if isinstance(each, Design)]
    by_access = {access: [each for each in designs if each.adversary[0] == access] for access in ACCESSES}
    for quantity in QUANTITIES:
        with st.container(key=f"grid-{quantity}"):
            for access in ACCESSES:
                name, chart = (
                    f"{quantity}-{access}",
                    plots.against_level(scenario, by_access, access, quantity, units()),
                )
                charts.show(chart, name, on_select=partial(sweeps.adopt_clicked, name, point))
    curves = {str(access): {each.scenario.goal.level: each for each in by_access[access]} for access in ACCESSES}
    sweeps.picker(scenario, ACCESS_NAMES, curves, point)
    if missing := [each for each in found if not isinstance(each, Design)]:
        st.caption(plain(f"{len(missing)} of {len(found)} points are out of reach. The first: {missing[0]}"))
