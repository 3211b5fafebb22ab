"""Sweeps over the slider's range: the frontier beside simpler methods, and the paper's three figures."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from dpcore.api.comparison import alternatives, same_privacy
from dpcore.api.result import Design
from dpcore.api.solve import Outcome
from dpcore.base.words import change, figure
from dpcore.display.plots import tradeoff as plots
from dpcore.goals.base import goal_of
from dpcore.scenario.core import ACCESSES, Scenario
from dpcore.scenario.names import ACCESS_NAMES, METHODS
from dpui import charts, solves, state, tiles
from dpui.sidebar.goal import level_label, level_stops
from dpui.text import plain

POINTS = 8
# Sweeps of larger plants can take minutes, so they wait to be asked for.
QUICK_STATES = 20
QUANTITIES: tuple[plots.Quantity, ...] = ("input", "output", "performance")
_ABOVE = (
    " Your goal does not minimise this cost, so your design can stand far above the curve: its controller holds the "
    "swings down at any price in control effort."
)

Point = Callable[[str, float], Scenario]


def frontier(design: Design) -> None:
    matched = same_privacy(design)
    measure = matched.replace(noise=matched.noise.replace(correlated=True))

    def point(method: str, level: float) -> Scenario:
        return measure.with_level(level).replace(noise=measure.noise.replace(correlated=method != "independent"))

    if not _wanted(measure):
        return
    levels = _levels(measure)
    scenarios = [measure.with_level(level) for level in levels]
    best = solves.solve_many(scenarios, "Designing across the slider's range")
    reached = {level: found for level, found in zip(levels, best, strict=True) if isinstance(found, Design)}
    others = solves.solve_many(
        [found.scenario for found in reached.values()], "Tuning the simpler methods", alternatives
    )
    curves = {"best": reached} | {
        method: {level: found for level, each in zip(reached, others, strict=True) if (found := _method(each, method))}
        for method in METHODS
    }
    chart = plots.frontier(measure, curves, design, variances=state.variances())
    charts.show(chart, "frontier", on_select=partial(_adopt_clicked, "frontier", point))
    _picker(measure, {"best": plots.BEST, "independent": METHODS["independent"]}, curves, point)
    st.caption(
        "A point on *Independent noise* adopts that design. Any other adopts the least-cost design at that privacy"
        + (", and changes the goal to a floor. " if matched.goal.kind != design.scenario.goal.kind else ". ")
        + "Cost is the variance of the performance outputs plus the sidebar's small weights on effort and states. "
        "Where a curve stops, its method cannot reach more privacy within the noise limits."
        + ("" if matched.goal.kind == design.scenario.goal.kind else _ABOVE)
    )
    _at_present_privacy(measure)


def _at_present_privacy(measure: Scenario) -> None:
    st.subheader("What each method costs at your design's privacy", anchor=False)
    (best,) = solves.solve_many([measure], "Designing")
    (others,) = solves.solve_many([measure], "Tuning the simpler methods", alternatives)
    if not isinstance(best, Design) or best.cost == 0:
        st.markdown("There is no cost to compare at this level.")
        return
    free = best.baseline.cost
    scale = "As in the chart, 1 is the cost without privacy." if free else "The cost J."
    row = [(plots.BEST, figure(best.cost / (free or 1)), scale)]
    for method, name in METHODS.items():
        if found := _method(others, method):
            row.append(
                (name, figure(found.cost / (free or 1)), f"Against the least: {change(found.cost / best.cost)}.")
            )
        else:
            row.append((name, "No design", str(others[method] if isinstance(others, dict) else others)))
    tiles.show(row)


def paper_figures(design: Design) -> None:
    scenario = design.scenario

    def point(access: str, level: float) -> Scenario:
        return scenario.with_level(level).replace(adversary=scenario.adversary.replace(access=access))

    if not _wanted(scenario):
        return
    st.markdown(
        "Your goal across its range, against an eavesdropper on the data link and one with its own sensors. Each pair "
        "of charts shares its axes. Click a point to adopt its level and its eavesdropper."
    )
    levels = _levels(point("channel", 1.0))
    found = solves.solve_many([point(access, level) for access in ACCESSES for level in levels], "Designing")
    designs = [each for each in found if isinstance(each, Design)]
    sweeps = {access: [each for each in designs if each.adversary[0] == access] for access in ACCESSES}
    for quantity in QUANTITIES:
        for access, column in zip(ACCESSES, st.columns(2), strict=True):
            name = f"{quantity}-{access}"
            chart = plots.against_level(scenario, sweeps, access, quantity, variances=state.variances())
            with column:
                charts.show(chart, name, on_select=partial(_adopt_clicked, name, point))
    curves = {str(access): {each.scenario.goal.level: each for each in sweeps[access]} for access in ACCESSES}
    _picker(scenario, ACCESS_NAMES, curves, point)
    if missing := [each for each in found if not isinstance(each, Design)]:
        st.caption(plain(f"{len(missing)} of {len(found)} points are out of reach. The first: {missing[0]}"))


def _method(outcomes: dict[str, Outcome] | Outcome, method: str) -> Design | None:
    found = outcomes.get(method) if isinstance(outcomes, dict) else None
    return found if isinstance(found, Design) else None


def _levels(scenario: Scenario) -> list[float]:
    """Stops of the slider, spread evenly, so that an adopted point is already solved."""
    offered = level_stops(scenario)
    return [offered[index] for index in sorted({round(k * (len(offered) - 1) / (POINTS - 1)) for k in range(POINTS)})]


def _wanted(scenario: Scenario) -> bool:
    states = len(scenario.model.states)
    return states <= QUICK_STATES or st.toggle(
        f"Sweep this plant. With {states} states, that can take minutes.", key=f"sweep-{state.revision()}"
    )


def _adopt_clicked(name: str, point: Point) -> None:
    for clicked in st.session_state[name]["selection"]["points"][:1]:
        if data := clicked.get("customdata"):
            state.update(point(*(data.values() if isinstance(data, dict) else data)))


def _picker(scenario: Scenario, names: dict[str, str], curves: dict[str, dict[float, Design]], point: Point) -> None:
    """The keyboard's way to a point."""
    shown, prefix = level_label(scenario), "" if goal_of(scenario).signals(scenario) else f"{scenario.goal.level_key} "
    points = {f"{name}, {prefix}{shown(level)}": (key, level) for key, name in names.items() for level in curves[key]}

    def adopt() -> None:
        if (chosen := st.session_state["point"]) in points:
            state.update(point(*points[chosen]))
        st.session_state["point"] = None

    st.selectbox("Adopt a point", list(points), None, key="point", on_change=adopt, placeholder="Choose one", width=380)
