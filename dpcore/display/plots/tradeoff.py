"""Designs over a range of levels: the price of privacy by each method, and the paper's three figures."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array
from dpcore.base.words import change, figure, raised, squared
from dpcore.display.frontier import CURVES, Frontier, binding
from dpcore.display.plots import style
from dpcore.display.units import Units
from dpcore.goals.base import goal_of
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Access
from dpcore.scenario.names import ACCESS_WORDS, shared_unit

Quantity = Literal["input", "output", "performance"]
Price = Callable[[AuditedDesign], float]

_LOOKS = {
    "white": (style.ACCENT, "solid", "circle", 3),
    "shaped": (style.COLOURS[2], "solid", "pentagon", 3),
    "independent": (style.COLOURS[5], "dash", "square", 1.5),
    "equal": (style.NEUTRAL, "dot", "triangle-up", 1.5),
    "paper": (style.COLOURS[8], "dashdot", "diamond", 1.5),
}
_HOVER = "%{y:.2~r} at %{x:.2~r}"
# Beneath the axis a long legend can wrap on a phone without covering the curves.
_LEGEND = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}


def frontier(found: Frontier, here: AuditedDesign, units: Units) -> go.Figure:
    """Swings against true privacy. Each point's custom data is its curve's key and the level asked."""
    measure, knee = found.measure, found.knee()
    traces = [_curve(found, method, found.swings, units) for method in found.curves]
    marks = (
        ("A limit binds", [each for each in found.own.values() if binding(each)], "x-thin-open", 15, style.BOUND),
        ("Knee", [] if knee is None else [found.own[knee]], "star-open", 22, style.COLOURS[1]),
    )
    traces += [_marked(found, found.swings, units, *mark) for mark in marks if mark[1]]
    traces += _yours(found, here, found.swings, units)
    x, y = _extent(traces)
    if x and (limit := found.swing_limit(here.scenario)) is not None:
        traces.append(style.line("Limit on the swings", x, [limit] * 2, style.BOUND, "dash", 1.5, hoverinfo="skip"))
    if y and found.reach is not None:
        wall = _positions(measure, [found.reach] * 2, units)
        traces.append(style.line("Out of reach beyond here", wall, y, style.BOUND, "dot", 1.5, hoverinfo="skip"))
    title = f"Swings in the {measure.model.labels.performance} against privacy"
    subtitle = f"Yours are {found.price(here)}. Lower is cheaper. Click a point to adopt it"
    return _chart(found, traces, title, subtitle, "Swings (1 = no privacy)" if found.free[0] else "Swings", units, 480)


def room(found: Frontier, bounds: Mapping[float, float], here: AuditedDesign, units: Units) -> go.Figure:
    """The total cost J of the best designs found, over the cost that none with white input noise can beat."""
    unit = found.free[1] or 1

    def cost(design: AuditedDesign) -> float:
        return design.cost / unit

    traces = [_curve(found, method, cost, units) for method in ("white", "shaped") if method in found.curves]
    x, y = _positions(found.measure, list(bounds), units), [value / unit for value in bounds.values()]
    bound = style.line("Lower bound for white noise", x, y, style.NEUTRAL, "dash", hovertemplate=_HOVER)
    traces += [bound, *_yours(found, here, cost, units)]
    subtitle = "Total cost is the swings' variance, plus small weights on the commands and the states"
    if found.free[1] and math.isfinite(here.cost):
        subtitle += f". Yours is {change(cost(here))}, against no privacy"
    axis = "Total cost (1 = no privacy)" if found.free[1] else "Total cost"
    return _chart(found, traces, "Total cost against the best possible", subtitle, axis, units, 380)


def _placed(found: Frontier, designs: Sequence[AuditedDesign], price: Price, units: Units) -> tuple[Any, list[float]]:
    return _positions(found.measure, list(map(found.privacy, designs)), units), list(map(price, designs))


def _curve(found: Frontier, method: str, price: Price, units: Units) -> style.Trace:
    (colour, dash, symbol, width), designs = _LOOKS[method], found.curves[method]
    return (
        style.line(CURVES[method], *_placed(found, list(designs.values()), price, units), colour, dash, width)
        | {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 5 + 1.5 * width}, "hovertemplate": _HOVER}
        | {"customdata": [[method, level] for level in designs], "unselected": {"marker": {"opacity": 1}}}
    )


def _marked(
    found: Frontier,
    price: Price,
    units: Units,
    name: str,
    designs: Sequence[AuditedDesign],
    symbol: str,
    size: int,
    colour: str,
) -> style.Trace:
    x, y = _placed(found, designs, price, units)
    look = {"symbol": symbol, "size": size, "color": colour, "line": {"width": 2.5}}
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": look, "hoverinfo": "skip"}


def _yours(found: Frontier, here: AuditedDesign, price: Price, units: Units) -> list[style.Trace]:
    ring = "Your design", [here], "circle-open", 20, style.BOUND
    return [_marked(found, price, units, *ring)] if math.isfinite(price(here)) else []


def _extent(traces: list[style.Trace]) -> list[list[float]]:
    """The least and the largest value that a logarithmic axis can draw, across and up."""
    both = ([value for trace in traces for value in trace[axis] if value] for axis in "xy")
    return [[min(values), max(values)] if values else [] for values in both]


def _chart(
    found: Frontier, traces: list[style.Trace], title: str, subtitle: str, axis: str, units: Units, height: int
) -> go.Figure:
    x, y = _extent(traces)
    axes = {"xaxis": _level_axis(found.measure, x, units), "yaxis": style.log_axis(axis, y)}
    return style.figure(traces, title, subtitle, hovermode="closest", legend=_LEGEND, height=height, **axes)


def against_level(
    scenario: Scenario,
    sweeps: Mapping[Access, Sequence[AuditedDesign]],
    access: Access,
    quantity: Quantity,
    units: Units,
) -> go.Figure:
    """One line per channel for one kind of access, on axes that fit both kinds. Custom data is access and level."""
    model, designs, variances = scenario.model, sweeps[access], units.variances
    names = {"input": model.inputs, "output": model.outputs, "performance": model.performance}[quantity]
    levels = [design.scenario.goal.level for design in designs]
    values = np.array([_values(design, quantity) for design in designs]).reshape(len(designs), len(names))
    x, traces = _positions(scenario, levels, units), []
    for position, (name, label) in enumerate(zip(names, style.signal_labels(scenario, names), strict=True)):
        look = style.channel(name, position)
        traces.append(
            style.line(label, x, style.spread(values[:, position], variances), style.COLOURS[look], width=1.5)
            | {"mode": "lines+markers", "marker": {"symbol": style.SYMBOLS[look], "size": 7}}
            | {"customdata": [[access, level] for level in levels], "hovertemplate": _HOVER}
            | {"unselected": {"marker": {"opacity": 1}}}
        )
    everything = [design for found in sweeps.values() for design in found]
    sizes = [size for design in everything for size in style.spread(_values(design, quantity), variances) if size]
    reached = _positions(scenario, [design.scenario.goal.level for design in everything], units)
    note = _why_empty(values, access, quantity)
    title = f"Swings in the {model.labels.performance}" if quantity == "performance" else f"{quantity.title()} noise"
    y = style.log_axis(style.spread_title(model, names, variances), sizes, decades=6 if variances else 3)
    trend = "" if note else _trend(values, shared_unit(model, names), variances)
    return style.figure(
        traces,
        title,
        f"Against an eavesdropper who {ACCESS_WORDS[access]}{trend}",
        xaxis=_level_axis(scenario, reached, units),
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


def _trend(values: Array, unit: str | None, variances: bool) -> str:
    """The chart in words, where its signals share a unit."""
    if unit is None:
        return ""
    first, last = (figure(raised(size or 0)) for size in style.spread(values[[0, -1]].max(axis=1), variances))
    return f". The largest goes from {first} to {last} {squared(unit) if variances else unit}".strip()


def _positions(scenario: Scenario, levels: Sequence[float], units: Units) -> list[float | None]:
    names = goal_of(scenario).signals(scenario)
    _, factor = (names and units.shared(scenario, names)) or ("", 1.0)
    return style.spread(factor * np.array(levels), units.variances or not names)


def _level_axis(scenario: Scenario, positions: Sequence[float | None], units: Units) -> dict[str, Any]:
    """Further right is more private, as on the sliders."""
    goal = goal_of(scenario)
    names, what = goal.signals(scenario), goal.words.axis
    if not names:
        return style.log_axis(what, positions, reverse=goal.slider(scenario).falling)
    unit, _ = units.shared(scenario, names) or ("", 1.0)
    shown = ", ".join(filter(None, ["variance", squared(unit)])) if units.variances else unit
    return style.log_axis(f"{what} ({shown})" if shown else what, positions)
