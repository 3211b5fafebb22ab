"""Several designs in one chart, a bar for each on every signal."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import plotly.graph_objects as go

from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array
from dpcore.display.plots import style
from dpcore.display.plots.design import WIDE

# Colours stand for areas everywhere else, so designs differ in shade and hatching.
SHADES = ("#51688a", "#a9b8cc", "#7b8fab")
HATCHES = ("", "/", ".", "x", "\\", "-", "+", "|", "")

_Part = Callable[[AuditedDesign], tuple[Sequence[str], Array]]
_CHARTS: dict[str, tuple[str, str, _Part]] = {
    "error": (
        "Eavesdropper's error",
        "Each design against its own eavesdropper: higher is better",
        lambda design: (design.scenario.private, design.error()),
    ),
    "performance": (
        "Performance swings",
        "The price of privacy: lower is better",
        lambda design: (design.scenario.model.performance, design.performance_variance),
    ),
    "input-noise": (
        "Input noise",
        "",
        lambda design: (design.scenario.model.inputs, design.mechanism.variances("input")),
    ),
    "output-noise": (
        "Output noise",
        "",
        lambda design: (design.scenario.model.outputs, design.mechanism.variances("output")),
    ),
}


def side_by_side(designs: Mapping[str, AuditedDesign], *, variances: bool = False) -> dict[str, go.Figure]:
    """The error, the performance and both noises of named designs."""
    return {name: _chart(designs, *chart, variances) for name, chart in _CHARTS.items()}


def _chart(designs: Mapping[str, AuditedDesign], title: str, subtitle: str, part: _Part, variances: bool) -> go.Figure:
    traces: list[style.Trace] = []
    axis_titles = set()
    for index, (name, design) in enumerate(designs.items()):
        signals, values = part(design)
        axis_titles.add(style.spread_title(design.scenario.model, signals, variances))
        hatching = {"shape": HATCHES[index % len(HATCHES)], "fillmode": "overlay"}
        traces.append(
            {
                "type": "bar",
                "name": style.text(name),
                "x": style.signal_labels(design.scenario, signals),
                "y": style.spread(values, variances),
                "marker": {"color": SHADES[index % len(SHADES)], "pattern": hatching},
                "hovertemplate": "%{x}: %{y:.4g}",
            }
        )
    quantity = "Variance" if variances else "Standard deviation"
    drawn = [value for trace in traces for value in trace["y"] if value]
    y_title = axis_titles.pop() if len(axis_titles) == 1 else f"{quantity} (own units)"
    wide = bool(drawn) and max(drawn) > WIDE * min(drawn)
    y = style.log_axis(y_title, [*drawn, min(drawn) / 3]) if wide else style.axis(y_title, rangemode="tozero")
    notes = []
    if not drawn:
        y |= style.BLANK
        notes = [style.note("None in any of these designs." if "noise" in title else "Nothing to draw.")]
    x = style.axis(type="category")
    return style.figure(traces, title, style.scaled(subtitle, y), xaxis=x, yaxis=y, annotations=notes, showlegend=True)
