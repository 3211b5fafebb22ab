"""The frontier: its knee and its limits, white against shaped noise, simpler methods, and the lower bound."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from dpcore.analysis.privacy import STATE_CAVEAT
from dpcore.api.bound import LowerBound, lower_bound, no_bound
from dpcore.api.comparison import alternatives, same_privacy
from dpcore.api.result import Design
from dpcore.base.errors import InfeasibleError, InputError
from dpcore.base.words import change, listed
from dpcore.display.cautions import linear_range
from dpcore.display.findings import room_left
from dpcore.display.frontier import CURVES, RETUNED, Frontier, binding, shaping
from dpcore.display.plots import tradeoff as plots
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import METHODS, spoken
from dpui import charts, solves, state, tiles
from dpui.sidebar.options import units
from dpui.text import plain
from dpui.views import sweeps

ADOPTABLE = ("white", "shaped", "independent")
_OTHER_GOAL = (
    "Your goal sets no floor, so the curves are designs for a floor, and adopting one changes the goal. Your design "
    "has a controller of its own, so it need not lie on any curve."
)
Outcomes = dict[float, Any]


def frontier(design: Design) -> None:
    measure = same_privacy(design)
    if not sweeps.wanted(measure):
        return
    point, here = partial(_point, measure), measure.goal.level
    stops = sweeps.levels(measure)
    # With the present level among them, each curve passes through the figure on its card.
    levels = sorted({*stops, here} - {0}, reverse=stops[0] > stops[-1])
    outcomes = _swept(measure, levels)
    curves = {
        method: curve
        for method, each in outcomes.items()
        if (curve := {level: one for level, one in each.items() if isinstance(one, Design)})
    }
    refusal = next((each for each in outcomes[measure.noise.spectrum].values() if not isinstance(each, Design)), None)
    nearest = getattr(refusal, "nearest", None)
    reach = nearest.goal.level if nearest and nearest.with_level(1.0) == _own(measure).with_level(1.0) else None
    found = Frontier(measure, stops, curves, reach)

    _advice(found, design)
    chart = plots.frontier(found, design, units())
    charts.show(chart, "frontier", on_select=partial(sweeps.adopt_clicked, "frontier", point))
    sweeps.picker(measure, {method: CURVES[method] for method in ADOPTABLE if method in curves}, curves, point)
    _small_print(found, design, refusal)
    _at_present_privacy(found, design, {method: each.get(here) for method, each in outcomes.items()})
    _room(found, design, point)


def _room(found: Frontier, design: Design, point: sweeps.Point) -> None:
    st.header("Could a better design exist?", anchor=False)
    measure, here = found.measure, found.measure.goal.level
    bounds = _bounds(measure, list(found.curves.get("white", {})))
    values = {level: bound.value for level, bound in bounds.items() if bound.value is not None}
    if not values:
        st.markdown(plain(no_bound(measure) or "There is no design to set a bound against."))
        return
    if here in values and design.scenario.closed_loop:
        st.markdown(f"**{plain(room_left(design.cost, values[here]))}**")
    charts.show(
        plots.room(found, values, design, units()), "room", on_select=partial(sweeps.adopt_clicked, "room", point)
    )
    if here in bounds:
        st.caption(plain(bounds[here].message))


def _point(measure: Scenario, method: str, level: float) -> Scenario:
    """The scenario behind a point. A method that a scenario cannot ask for gives way to the best white noise."""
    noise = {"correlated": method != "independent", "spectrum": "shaped" if method == "shaped" else "white"}
    return measure.with_level(level).replace(noise=measure.noise.replace(**noise))


def _own(measure: Scenario) -> Scenario:
    return _point(measure, measure.noise.spectrum, measure.goal.level)


def _swept(measure: Scenario, levels: Sequence[float]) -> dict[str, Outcomes]:
    """For each curve and level: a design, or the error that says why there is none."""

    def swept(method: str, label: str) -> Outcomes:
        scenarios = [_point(measure, method, level) for level in levels]
        return dict(zip(levels, solves.solve_many(scenarios, label), strict=True))

    outcomes = {"white": swept("white", "Designing across the slider's range")}
    try:
        outcomes["shaped"] = swept("shaped", "Shaping the noise")
    except InputError as error:
        outcomes["shaped"] = dict.fromkeys(levels, error)
    reached = {level: each.scenario for level, each in outcomes["white"].items() if isinstance(each, Design)}
    others = solves.solve_many(list(reached.values()), "Tuning the simpler methods", alternatives)
    for method in METHODS:
        pairs = zip(reached, others, strict=True)
        outcomes[method] = {level: each[method] if isinstance(each, dict) else each for level, each in pairs}
    return outcomes


def _bounds(measure: Scenario, levels: Sequence[float]) -> dict[float, LowerBound]:
    if no_bound(measure):
        return {}
    found = solves.solve_many([_point(measure, "white", level) for level in levels], "Bounding the cost", lower_bound)
    return {level: bound for level, bound in zip(levels, found, strict=True) if isinstance(bound, LowerBound)}


def _advice(found: Frontier, design: Design) -> None:
    """Where the knee is, and what shaped noise would save, each with its button."""
    measure, knee, here = found.measure, found.knee(), found.measure.goal.level
    white, shaped = (found.curves.get(method, {}).get(here) for method in ("white", "shaped"))
    offers: dict[str, Scenario] = {}
    if knee is None:
        words = ["**This curve has no knee:** the price does not turn upwards at any one level."]
    else:
        beyond = (here > knee) == (found.stops[-1] > found.stops[0])
        side = "at it" if here == knee else "beyond it" if beyond else "short of it"
        words = [
            f"**The knee is at {plain(sweeps.level_words(measure, knee))}**, where swings are "
            f"{plain(found.price(found.own[knee]))}. Past it, the price climbs faster. You are {side}."
        ]
        offers["Go to the knee"] = found.own[knee].scenario
    if white and shaped:
        words.append(plain(shaping(white, shaped, units())))
        if shaped.cost < 0.99 * white.cost:
            offers["Use shaped noise"] = shaped.scenario
    st.markdown(" ".join(words))
    with st.container(horizontal=True):
        for label, scenario in offers.items():
            st.button(label, on_click=state.update, args=(scenario,), disabled=scenario == design.scenario)


def _small_print(found: Frontier, design: Design, refusal: Exception | None) -> None:
    measure = found.measure
    words = [
        "Each design stands at its audited privacy. Designs are chosen by their total cost, so a simpler method can "
        "swing a little less and still cost more. A point on equal noise or the paper's design adopts the best white "
        "noise at that privacy."
    ]
    if measure.goal.kind != design.scenario.goal.kind:
        words.append(_OTHER_GOAL)
    if beyond := [level for level, each in found.own.items() if linear_range(each)]:
        words.append(
            f"From {sweeps.level_words(measure, beyond[0])} on, the grid's angles leave the linear model's range, "
            "so do not rely on those points."
        )
    if not design.scenario.closed_loop:
        words.append("Yours has none at all, and the chart measures it against the controlled plant.")
    if names := list(dict.fromkeys(spoken(measure, name) for each in found.own.values() for name in binding(each))):
        words.append(f"The limits that bind are those on {listed(names, (True,) * len(names))}.")
    if isinstance(refusal, InfeasibleError):
        words.append(f"Where the curve stops: {refusal}")
    if measure.goal.adjacency("state") is not None:
        words.append(STATE_CAVEAT)
    st.caption(plain(" ".join(words)))


def _at_present_privacy(found: Frontier, design: Design, outcomes: dict[str, Any]) -> None:
    white = outcomes["white"]
    if not isinstance(white, Design) or white.cost == 0:
        return
    st.header("The swings of each method at your privacy", anchor=False)
    row = []
    for method, each in {"yours": design, **outcomes}.items():
        name = CURVES.get(method, "Your design")
        if not isinstance(each, Design):
            row.append((name, "No design", str(each)))
            continue
        ratio = each.cost / white.cost
        remark = f"Total cost: {change(ratio)}, against the best white noise." if ratio < float("inf") else ""
        if method == "yours" and design.scenario.closed_loop:
            remark = "Against no privacy noise, as on Explore." + f" {remark}" * (abs(ratio - 1) > 0.01)
        elif method == "white":
            remark = "The yardstick for the total costs."
        row.append((name, found.price(each).capitalize(), f"{remark} {RETUNED}" if method == "paper" else remark))
    for half in (row[:3], row[3:]):
        tiles.show(half)
