"""What every chart shares. The colours read on light and dark backgrounds, so no figure needs to know the theme."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dpcore.base.values import Array
from dpcore.base.words import cut, raised, squared
from dpcore.base.words import figure as number
from dpcore.display import bars
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import shared_unit, signal_names

Trace = dict[str, Any]

COLOURS = ("#2f80d0", "#e08a00", "#0f9d78", "#cc6699", "#d5542b", "#8a6fdf", "#2fa9c4", "#8f9a27", "#a9744f", "#d9486e")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down", "cross", "pentagon", "hourglass")
ACCENT = COLOURS[0]
NEUTRAL = "#8793a2"
FAINT = "rgba(135,147,162,0.3)"
BOUND = "#e5383b"
HEIGHT = 250
HOLLOW = {"color": FAINT, "line": {"color": NEUTRAL, "width": 1}}
# For the value axis of a chart that has nothing to draw.
BLANK = {"showticklabels": False, "showgrid": False}
WITH, WITHOUT = bars.WITH, bars.WITHOUT

# The look outside the dashboard, whose own theme overrides a template.
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif"},
        "colorway": list(COLOURS),
        "xaxis": {"gridcolor": FAINT, "zerolinecolor": FAINT},
        "yaxis": {"gridcolor": FAINT, "zerolinecolor": FAINT},
    }
}


def text(words: str) -> str:
    """A name as Plotly must be given it, since it reads tags and entities in every label."""
    return html.escape(words, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def channel(name: str, position: int) -> int:
    """Which colour and marker a signal has: by the number that ends its name, so an area keeps them everywhere."""
    number = re.search(r"[0-9]{1,4}$", name)
    return (int(number.group()) - 1 if number else position) % len(COLOURS)


def colours(names: Iterable[str]) -> list[str]:
    return [COLOURS[channel(name, position)] for position, name in enumerate(names)]


def signal_labels(scenario: Scenario, names: Sequence[str]) -> list[str]:
    """Escaped labels: a grid's areas, or else the names, each with its unit if they do not share one."""
    plant = scenario.model
    if shared_unit(plant, names) is not None:
        return [text(name) for name in signal_names(scenario, names)]
    shown = zip(signal_names(scenario, names), map(plant.units.get, names), strict=True)
    return [text(f"{name} ({unit})" if unit else name) for name, unit in shown]


def spread(variance: Any, variances: bool) -> list[float | None]:
    """Variances as they are to be drawn: themselves, or standard deviations. Infinite ones are left out."""
    values: Array = np.atleast_1d(variance if variances else np.sqrt(variance))
    return [value if np.isfinite(value) else None for value in values.tolist()]


def written(values: Iterable[float | None], *, gain: bool = True) -> list[str]:
    """Labels for bars, rounded as in the verdict: a gain down, and a cost up."""
    return [number(cut(value, 2) if gain else raised(value)) if value else "" for value in values]


def spread_title(plant: Plant, names: Iterable[str], variances: bool, quantity: str = "Standard deviation") -> str:
    """The axis title that goes with `spread`."""
    quantity, unit = "Variance" if variances else quantity, shared_unit(plant, names)
    if unit is None:
        return f"{quantity} (own units)"
    return f"{quantity}, {squared(unit)}" if unit and variances else f"{quantity} ({unit})" if unit else quantity


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    """An axis with a plain-text title, readable numbers, and no zoom that would trap a finger scrolling a phone."""
    base: dict[str, Any] = {"automargin": True, "fixedrange": True, "exponentformat": "e"}
    if title:
        base["title"] = {"text": text(title), "font": {"size": 13}, "standoff": 14}
    return base | more


def log_axis(
    title: str, values: Iterable[float | None], *, decades: float = 30, reverse: bool = False
) -> dict[str, Any]:
    """A logarithmic axis that fits the positive values, down to `decades` below the largest, with a few round ticks."""
    sizes = [math.log10(value) for value in values if value and 0 < value < math.inf] or [-1, 0]
    high = max(sizes)
    low = max(min(sizes), high - decades)
    margin = 0.06 * (high - low) + 0.03
    low, high = low - margin, high + margin
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if high - low < 0.7 else (1, 2, 5) if high - low < 2.4 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 6))
    ticks = [float(f"{step}e{power}") for power in powers for step in steps if low <= power + math.log10(step) <= high]
    span = [high, low] if reverse else [low, high]
    return axis(title, type="log", range=span, tickvals=ticks, ticktext=[number(tick) for tick in ticks])


def scaled(subtitle: str, value_axis: dict[str, Any]) -> str:
    """The subtitle of a bar chart, with a warning where the bars' heights are not in proportion."""
    return f"{subtitle}. Log scale".removeprefix(". ") if value_axis.get("type") == "log" else subtitle


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", width: float = 2, **more: Any) -> Trace:
    """A line whose name is already escaped."""
    look = {"color": colour, "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": look} | more


def note(words: str) -> dict[str, Any]:
    """An annotation across the middle of a chart that has nothing to draw."""
    place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.55}
    return {"text": text(words).replace("\n", "<br>"), "showarrow": False, "font": {"size": 14}, **place}


def figure(traces: list[Trace], title: str, subtitle: str = "", **layout: Any) -> go.Figure:
    """A figure from plain dictionaries, with a plain-text title. Names inside the traces must pass through `text`.

    Plotly's validation would cost more than the rest of a rerun, so it is skipped here and done in the tests. Nested
    properties must therefore be nested dictionaries: `marker={"color": ...}`, never `marker_color`.
    """
    heading = {"text": text(title), "subtitle": {"text": text(subtitle)}, "x": 0, "xref": "paper"}
    base = {
        "template": _TEMPLATE,
        "title": heading,
        "height": HEIGHT,
        "margin": {"l": 10, "r": 10, "t": 90, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "dragmode": False,
    }
    return go.Figure({"data": traces, "layout": base | layout}, _validate=False)
