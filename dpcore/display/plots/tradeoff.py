"""Designs over a range of levels: the cost of privacy by each method, and the paper's three figures."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array
from dpcore.display.plots import style
from dpcore.goals.base import LeastCostGoal, goal_of
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Access
from dpcore.scenario.names import ACCESS_WORDS, METHODS

Quantity = Literal["input", "output", "performance"]

BEST = "Least cost"
CURVES = {"best": BEST} | {str(method): name for method, name in METHODS.items()}
_LOOKS = {
    "best": (style.ACCENT, "solid", "circle"),
    "independent": (style.COLOURS[5], "dash", "square"),
    "equal": (style.NEUTRAL, "dot", "triangle-up"),
    "paper": (style.COLOURS[8], "dashdot", "diamond"),
}


def frontier(
    measure: Scenario,
    curves: Mapping[str, Mapping[float, AuditedDesign]],
    here: AuditedDesign | None = None,
    *,
    variances: bool = False,
) -> go.Figure:
    """Cost against true privacy, for the keys of CURVES. Each point's custom data is its key and the level asked."""
    free = next((design.baseline.cost for designs in curves.values() for design in designs.values()), 0.0)
    hover, goal = "%{y:.3g} at %{x:.3g}", measure.goal
    assert isinstance(goal, LeastCostGoal)

    def place(designs: Sequence[AuditedDesign]) -> tuple[list[float | None], list[float]]:
        levels = [goal.level_met(measure, design) for design in designs]
        return _positions(measure, levels, variances), [design.cost / (free or 1) for design in designs]

    traces: list[style.Trace] = []
    for method, designs in curves.items():
        colour, dash, symbol = _LOOKS[method]
        traces.append(
            style.line(CURVES[method], *place(list(designs.values())), colour, dash, 3 if method == "best" else 2)
            | {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 9}, "hovertemplate": hover}
            | {"customdata": [[method, level] for level in designs], "unselected": {"marker": {"opacity": 1}}}
        )
    if here is not None and math.isfinite(here.cost):
        x, y = place([here])
        ring = {"symbol": "circle-open", "size": 20, "color": style.BOUND, "line": {"width": 3}}
        traces.append(
            {"type": "scatter", "mode": "markers", "name": "Your design", "x": x, "y": y, "marker": ring}
            | {"hoverinfo": "skip"}
        )
    costs = [cost for trace in traces for cost in trace["y"]]
    return style.figure(
        traces,
        "The cost of privacy, by four methods",
        "Each design stands at its audited privacy. Lower is cheaper. Click a point to adopt it",
        xaxis=_level_axis(measure, [x for trace in traces for x in trace["x"]], variances),
        yaxis=style.log_axis("Cost (1 = without privacy)" if free else "Cost J", costs),
        hovermode="closest",
        height=420,
    )


def against_level(
    scenario: Scenario,
    sweeps: Mapping[Access, Sequence[AuditedDesign]],
    access: Access,
    quantity: Quantity,
    *,
    variances: bool = False,
) -> go.Figure:
    """One line per channel for one kind of access, on axes that fit both kinds. Custom data is access and level."""
    model, designs = scenario.model, sweeps[access]
    names = {"input": model.inputs, "output": model.outputs, "performance": model.performance}[quantity]
    levels = [design.scenario.goal.level for design in designs]
    values = np.array([_values(design, quantity) for design in designs]).reshape(len(designs), len(names))
    x, traces = _positions(scenario, levels, variances), []
    for position, (name, label) in enumerate(zip(names, style.signal_labels(scenario, names), strict=True)):
        look = style.channel(name, position)
        traces.append(
            style.line(label, x, style.spread(values[:, position], variances), style.COLOURS[look], width=1.5)
            | {"mode": "lines+markers", "marker": {"symbol": style.SYMBOLS[look], "size": 7}}
            | {"customdata": [[access, level] for level in levels], "hovertemplate": "%{y:.3g} at %{x:.3g}"}
            | {"unselected": {"marker": {"opacity": 1}}}
        )
    everything = [design for found in sweeps.values() for design in found]
    sizes = [size for design in everything for size in style.spread(_values(design, quantity), variances) if size]
    reached = _positions(scenario, [design.scenario.goal.level for design in everything], variances)
    note = _why_empty(values, access, quantity)
    title = f"Swings in the {model.labels.performance}" if quantity == "performance" else f"{quantity.title()} noise"
    y = style.log_axis(style.spread_title(model, names, variances), sizes, decades=6 if variances else 3)
    return style.figure(
        traces,
        title,
        f"Against an eavesdropper who {ACCESS_WORDS[access]}",
        xaxis=_level_axis(scenario, reached, variances),
        yaxis=y | style.BLANK if note else y,
        annotations=[style.note(note)] if note else [],
        showlegend=1 < len(names) <= len(style.COLOURS),
        hovermode="closest",
        height=300,
    )


def _values(design: AuditedDesign, quantity: Quantity) -> Array:
    if quantity == "performance":
        return design.performance_variance
    return design.mechanism.variances(quantity)


def _why_empty(values: Array, access: Access, quantity: Quantity) -> str:
    if not len(values):
        return "None of these levels can be reached."
    if not np.isfinite(values).any():
        return "With no controller this plant never settles."
    if values.any():
        return ""
    if (quantity, access) == ("output", "sensors"):
        return "Zero at every level: it hides nothing\nfrom the eavesdropper's own sensors."
    return "Zero at every level."


def _positions(scenario: Scenario, levels: Sequence[float], variances: bool) -> list[float | None]:
    return style.spread(np.array(levels), variances or not goal_of(scenario).signals(scenario))


def _level_axis(scenario: Scenario, positions: Sequence[float | None], variances: bool) -> dict[str, Any]:
    """Further right is more private, as on the sliders."""
    goal, model = goal_of(scenario), scenario.model
    names, what = goal.signals(scenario), goal.words.axis
    if not names:
        return style.log_axis(what, positions, reverse=goal.slider(scenario).falling)
    title = style.spread_title(model, names, variances, what)
    return style.log_axis(f"{what}: {title[0].lower()}{title[1:]}" if variances else title, positions)
