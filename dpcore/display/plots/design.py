"""The charts of one design. Each shows standard deviations, or with `variances=True` the variances themselves."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.result import AuditedDesign
from dpcore.display import bars
from dpcore.display.plots import style
from dpcore.display.plots.style import Trace
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Side
from dpcore.scenario.names import shared_unit

MAX_LABELLED = 6
# Bars that differ by more than this factor go on a logarithmic axis, or the small ones would vanish.
WIDE = 200


def input_noise(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The privacy noise on each control input."""
    return _chart(design.scenario, bars.noise(design, "input"), variances)


def output_noise(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The privacy noise on each measurement."""
    return _chart(design.scenario, bars.noise(design, "output"), variances)


def performance(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The spread of each performance output, against the loop without privacy noise and against its limit."""
    return _chart(design.scenario, bars.performance(design), variances)


def adversary_error(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The adversary's error on each private state, against the loop without privacy noise and against the goal."""
    return _chart(design.scenario, bars.adversary_error(design), variances)


def state_spread(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The spread of every state, since a design can hide its cost in those that are not performance outputs."""
    every = bars.states(design, design.scenario.model.states, "Every state", "A design can move its cost into these")
    return _chart(design.scenario, every, variances)


def control_effort(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The spread of what each actuator gets."""
    return _chart(design.scenario, bars.commands(design), variances)


def correlation(design: AuditedDesign, side: Side) -> go.Figure:
    """How the noise on one channel moves with that on another, from -1 to 1. A channel without noise is blank."""
    names, noise = design.scenario.model.channels(side), design.mechanism.covariance(side)
    size = np.sqrt(noise.diagonal())
    size = np.where(size > 0, size, np.nan)
    values = np.clip(noise / np.outer(size, size), -1, 1)
    labels = style.signal_labels(design.scenario, names)
    heat: Trace = {
        "type": "heatmap",
        "name": "Correlation",
        "x": labels,
        "y": labels,
        "z": [[None if np.isnan(value) else round(value, 4) for value in row] for row in values.tolist()],
        "zmin": -1,
        "zmax": 1,
        "colorscale": [[0, "#d5542b"], [0.5, "#e4e7ec"], [1, "#2166ac"]],
        "colorbar": {"thickness": 12, "tickvals": [-1, 0, 1]},
        "showscale": bool(noise.any()),
        "hoverongaps": False,
        "hovertemplate": "%{y} with %{x}: %{z:.2f}<extra></extra>",
    }
    if len(names) <= MAX_LABELLED and noise.any():
        heat |= {"texttemplate": "%{z:.2f}", "xgap": 2, "ygap": 2}
    return style.figure(
        [heat],
        f"Correlation of the {side} noise",
        "1: the two channels move together. −1: in opposition. 0: unrelated",
        xaxis=style.axis(type="category", showgrid=False),
        yaxis=style.axis(type="category", showgrid=False, autorange="reversed"),
        annotations=[] if noise.any() else [style.note(f"No {side} noise is added.")],
        height=300,
    )


def overview(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The adversary's error, the performance and both noises, in one figure."""
    from plotly.subplots import make_subplots

    parts = [chart(design, variances=variances) for chart in (adversary_error, performance, input_noise, output_noise)]
    titles = [part.layout.title.text for part in parts]
    whole = make_subplots(rows=2, cols=2, subplot_titles=titles, horizontal_spacing=0.12, vertical_spacing=0.18)
    listed = {"Noise"}
    for index, part in enumerate(parts):
        place, content = {"row": index // 2 + 1, "col": index % 2 + 1}, part.to_dict()
        for trace in content["data"]:
            whole.add_trace(trace | {"showlegend": trace["name"] not in listed, "legendgroup": trace["name"]}, **place)
            listed.add(trace["name"])
        whole.update_xaxes(content["layout"]["xaxis"], **place)
        whole.update_yaxes(content["layout"]["yaxis"], **place)
        for note in content["layout"]["annotations"]:
            whole.add_annotation(note | {"xref": "x domain", "yref": "y domain"}, **place)
    title = style.text(design.scenario.model.labels.title)
    return whole.update_layout(
        template=parts[0].layout.template, title=title, height=680, showlegend=True, legend={"orientation": "h"}
    )


def _chart(scenario: Scenario, chart: bars.Bars, variances: bool) -> go.Figure:
    names, subtitle = chart.names, chart.hint
    labels, values = style.signal_labels(scenario, names), style.spread(chart.values, variances)
    marker: dict[str, Any] = {"color": style.colours(names)}
    if any(chart.at_limit):
        marker["pattern"] = {"shape": ["/" if mark else "" for mark in chart.at_limit], "fillmode": "overlay"}
        subtitle += ". Hatched: at its limit"
    traces = [_bars(bars.NOISE if chart.baseline is None else bars.WITH, labels, values, marker)]
    if len(labels) <= MAX_LABELLED:
        text = style.written(values, gain=chart.gain)
        traces[0] |= {"text": text, "textposition": "outside", "cliponaxis": False, "constraintext": "none"}
    if chart.baseline is not None:
        hollow = style.HOLLOW if len(names) < 30 else {"color": style.NEUTRAL}
        traces.insert(0, _bars(bars.WITHOUT, labels, style.spread(chart.baseline, variances), hollow))
        subtitle += ". Grey: without privacy noise"
    for name, bound in chart.bounds.items():
        subtitle += f". Line: the {name.lower()}"
        size = float(np.clip(200 / len(names), 4, 44))
        line = {"symbol": "line-ew", "size": size, "line": {"color": style.BOUND, "width": 2}}
        traces.append(
            _bars(name, labels, style.spread(bound, variances), line) | {"type": "scatter", "mode": "markers"}
        )
    y = _value_axis(
        style.spread_title(scenario.model, names, variances),
        traces,
        may_be_log=chart.baseline is not None or shared_unit(scenario.model, names) is None,
        reach=style.spread(chart.reach, variances)[0] or 0,
    )
    return _bar_chart(traces, chart.title, subtitle, y, [style.note(chart.blank)] if chart.blank else [])


def _bar_chart(traces: list[Trace], title: str, subtitle: str, y: dict[str, Any], notes: list[Any]) -> go.Figure:
    """Plotly draws a chart again for each margin that it has to fit, so short labels get fixed ones, and no legend."""
    labels = traces[0]["x"]
    fits = len(labels) * (max(map(len, labels)) + 1) <= 30
    x = style.axis(type="category") | ({"automargin": False, "tickangle": 0} if fits else {})
    if len(labels) < 3:
        x["range"] = [len(labels) / 2 - 2, len(labels) / 2 + 1]
    margin = {"l": 72, "r": 4, "t": 90, "b": 28, "pad": 4, "autoexpand": not fits}
    return style.figure(
        traces,
        title,
        style.scaled(subtitle, y),
        xaxis=x,
        yaxis=y | {"automargin": False, "title": {"text": y["title"]["text"], "font": {"size": 13}}},
        annotations=notes,
        margin=margin,
        showlegend=False,
        height=style.HEIGHT - 30 if fits else style.HEIGHT + 40,
    )


def _bars(name: str, labels: list[str], values: list[float | None], marker: dict[str, Any]) -> Trace:
    return {"type": "bar", "name": name, "x": labels, "y": values, "marker": marker, "hovertemplate": "%{x}: %{y:.4g}"}


def _value_axis(title: str, traces: list[Trace], *, may_be_log: bool, reach: float = 0) -> dict[str, Any]:
    values = [value for trace in traces for value in trace["y"] if value]
    if not values:
        return style.axis(title, range=[0, 1], **style.BLANK)
    if may_be_log and max(values) > WIDE * min(values):
        return style.log_axis(title, [*values, min(values) / 2, 2 * max(values)])
    return style.axis(title, range=[0, 1.15 * max(*values, reach)], nticks=5, tickformat="~g")
