"""What every chart shares. The colours read on light and dark backgrounds, so no figure needs to know the theme."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dpcore.plant.statespace import Plant
from dpcore.scenario import Scenario
from dpcore.summary import shared_unit, signal_names
from dpcore.values import Array

Trace = dict[str, Any]

COLOURS = ("#2f80d0", "#e08a00", "#0f9d78", "#cc6699", "#d5542b", "#8a6fdf", "#2fa9c4", "#8f9a27", "#a9744f", "#d9486e")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down", "cross", "pentagon", "hourglass")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
ACCENT = COLOURS[0]
NEUTRAL = "#8793a2"
FAINT = "rgba(135,147,162,0.3)"
BOUND = "#e5383b"
HEIGHT = 250
HOLLOW = {"color": FAINT, "line": {"color": NEUTRAL, "width": 1}}
WITH, WITHOUT = "With privacy", "Without"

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
    return [text(f"{name} ({plant.units[name]})" if name in plant.units else name) for name in names]


def spread(variance: Any, variances: bool) -> list[float | None]:
    """Variances as they are to be drawn: themselves, or standard deviations. Infinite ones are left out."""
    values: Array = np.atleast_1d(variance if variances else np.sqrt(variance))
    return [value if np.isfinite(value) else None for value in values.tolist()]


def spread_title(plant: Plant, names: Iterable[str], variances: bool, quantity: str = "Standard deviation") -> str:
    """The axis title that goes with `spread`."""
    quantity, unit = "Variance" if variances else quantity, shared_unit(plant, names)
    if unit is None:
        return f"{quantity} (own units)"
    return f"{quantity}, ({unit})²" if unit and variances else f"{quantity} ({unit})" if unit else quantity


def axis(title: str = "", *, log: bool = False, **more: Any) -> dict[str, Any]:
    """An axis with a plain-text title, readable numbers, and no zoom that would trap a finger scrolling a phone."""
    base: dict[str, Any] = {"automargin": True, "fixedrange": True, "exponentformat": "e"}
    if title:
        base["title"] = {"text": text(title), "font": {"size": 13}, "standoff": 8}
    if log:
        base |= {"type": "log", "minorloglabels": "complete"}
    return base | more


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
        "legend": {"orientation": "h", "x": 0, "xref": "container", "y": 1.02, "yanchor": "bottom"},
        "dragmode": False,
    }
    return go.Figure({"data": traces, "layout": base | layout}, _validate=False)
