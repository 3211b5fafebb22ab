"""Designs over a range of levels: the cost of privacy by each method, and the paper's three figures."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.audit import joint_share
from dpcore.api.comparison import METHODS
from dpcore.base.values import Array
from dpcore.display.plots import style
from dpcore.display.summary import ACCESS_WORDS
from dpcore.scenario.core import Access, Scenario
from dpcore.scenario.goal import BudgetGoal, DPGoal, FloorGoal

if TYPE_CHECKING:
    from dpcore.api.result import Design

Quantity = Literal["input", "output", "performance"]

BEST = "Least cost"
CURVES = {"best": BEST} | {str(method): name for method, name in METHODS.items()}
_LOOKS = {
    "best": (style.ACCENT, "solid", "circle"),
    "independent": (style.COLOURS[5], "dash", "square"),
    "equal": (style.NEUTRAL, "dot", "triangle-up"),
    "paper": (style.COLOURS[8], "dashdot", "diamond"),
}


def true_level(design: Design, measure: Scenario) -> float:
    """The level of `measure`'s goal, a floor or an epsilon, that the design's audit just meets."""
    goal = measure.goal
    if isinstance(goal, DPGoal):
        return design.guarantee(goal.protect, beta=goal.beta).epsilon(delta=goal.delta, calibration=goal.calibration)
    errors = design.audit.errors[measure.adversary.access, measure.adversary.estimator]
    shape = measure.with_level(1.0).levels()
    if isinstance(goal, FloorGoal) and goal.joint:
        return joint_share(errors, shape)
    return float((errors.diagonal()[shape > 0] / shape[shape > 0]).min())


def frontier(
    measure: Scenario,
    curves: Mapping[str, Mapping[float, Design]],
    here: Design | None = None,
    *,
    variances: bool = False,
) -> go.Figure:
    """Cost against true privacy, for the keys of CURVES. Each point's custom data is its key and the level asked."""
    free = next((design.baseline.cost for designs in curves.values() for design in designs.values()), 0.0)
    hover = "%{y:.3g} at %{x:.3g}"

    def place(designs: Sequence[Design]) -> tuple[list[float | None], list[float]]:
        levels = [true_level(design, measure) for design in designs]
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
    sweeps: Mapping[Access, Sequence[Design]],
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


def _values(design: Design, quantity: Quantity) -> Array:
    if quantity == "performance":
        return design.performance_variance
    return (design.Wp if quantity == "input" else design.Vp).diagonal()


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
    return style.spread(np.array(levels), variances or isinstance(scenario.goal, DPGoal))


def _level_axis(scenario: Scenario, positions: Sequence[float | None], variances: bool) -> dict[str, Any]:
    """Further right is more private, as on the sliders."""
    goal, model = scenario.goal, scenario.model
    if isinstance(goal, DPGoal):
        return style.log_axis("Privacy loss ε (more private →)", positions, reverse=True)
    names = model.performance if isinstance(goal, BudgetGoal) else scenario.private
    what = {"floor": "Eavesdropper's least error", "budget": "Swing allowed", "paper": "Ceiling on the error"}[
        goal.kind
    ]
    title = style.spread_title(model, names, variances, what)
    return style.log_axis(f"{what}: {title[0].lower()}{title[1:]}" if variances else title, positions)
