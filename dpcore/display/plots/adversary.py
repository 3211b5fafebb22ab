"""What the adversaries learn from a design."""

from __future__ import annotations

import math

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.result import AuditedDesign
from dpcore.display.plots import style
from dpcore.display.plots.style import WITH, WITHOUT
from dpcore.display.summary import exposed_name, most_exposed
from dpcore.goals.base import goal_of
from dpcore.scenario.core import ACCESSES, ESTIMATORS
from dpcore.scenario.goal import Secret
from dpcore.scenario.names import ESTIMATOR_WORDS, signal_names

ADVERSARIES = [(access, estimator) for access in ACCESSES for estimator in ESTIMATORS]
_HEARS = {"channel": "Data link", "sensors": "Own sensors"}
_DELTAS = [*np.geomspace(1e-10, 0.01, 25).tolist(), *np.geomspace(0.013, 0.9, 25).tolist()]
_FALSE_ALARMS = [0.0, *np.geomspace(1e-4, 0.04, 20).tolist(), *np.linspace(0.05, 1, 39).round(3).tolist()]


def all_adversaries(design: AuditedDesign, *, variances: bool = False) -> go.Figure:
    """The least error of each of the six adversaries. The one that the design is against is marked."""
    scenario, states = design.scenario, most_exposed(design)
    labels = [f"{_HEARS[access]},<br>{ESTIMATOR_WORDS[estimator]}" for access, estimator in ADVERSARIES]
    target = ADVERSARIES.index(design.adversary)
    labels[target] = f"<b>{labels[target]}</b>"
    after, before = (
        style.spread(
            [design.error(access=a, estimator=e, baseline=free)[states].min() for a, e in ADVERSARIES], variances
        )
        for free in (False, True)
    )
    bar: style.Trace = {"type": "bar", "orientation": "h", "y": labels, "hovertemplate": "%{x:.4g}"}
    written = {"text": style.written(after), "textposition": "auto", "insidetextanchor": "start", "cliponaxis": False}
    traces: list[style.Trace] = [
        bar | {"name": WITHOUT, "x": before, "marker": style.HOLLOW},
        bar | {"name": WITH, "x": after, "marker": {"color": style.ACCENT}, "constraintext": "none", **written},
    ]
    if scenario.floors().any():
        floor = style.spread(scenario.levels()[states[0]], variances)
        traces.append(style.line("Floor", floor * len(labels), labels, style.BOUND, "dash", hovertemplate="%{x:.4g}"))
    title = style.spread_title(scenario.model, [scenario.private[states[0]]], variances, "Typical error")
    return style.figure(
        traces,
        "This design against all six eavesdroppers",
        f"Their least error in {exposed_name(design)}. Bold: the one it was made for",
        xaxis=style.axis(title, range=[0, 1.1 * max(value or 0 for value in after) or 1]),
        yaxis=style.axis(type="category", range=[len(labels) - 0.5, -0.5]),
        height=380,
    )


def weakest_combination(design: AuditedDesign) -> go.Figure:
    """The weights of the combination of private states that the adversary knows best."""
    names = design.scenario.private
    bars = {
        "type": "bar",
        "name": "Weight",
        "x": [style.text(name) for name in signal_names(design.scenario, names)],
        "y": design.weakest_combination[1].tolist(),
        "marker": {"color": style.colours(names)},
        "hovertemplate": "%{x}: %{y:.3f}",
    }
    return style.figure(
        [bars],
        "The weakest combination",
        "The mix of private states that the eavesdropper knows best",
        xaxis=style.axis(type="category"),
        yaxis=style.axis("Weight in the mix"),
        height=220,
    )


def privacy_curve(design: AuditedDesign, secret: Secret, *, beta: float | None = None) -> go.Figure:
    """Every (epsilon, delta) on or above the curve is a true guarantee for this secret."""
    traces, goal = [], goal_of(design.scenario)
    for name, free, colour, dash in ((WITHOUT, True, style.NEUTRAL, "dash"), (WITH, False, style.ACCENT, "solid")):
        guarantee = design.guarantee(secret, beta=beta, baseline=free)
        points = [(guarantee.epsilon(delta=delta), delta) for delta in _DELTAS]
        points = [(epsilon, delta) for epsilon, delta in points if 0 < epsilon < math.inf]
        x, y = [point[0] for point in points], [point[1] for point in points]
        traces.append(style.line(name, x, y, colour, dash, hovertemplate="ε = %{x:.3g}, δ = %{y:.2g}"))
    notes = []
    if not traces[1]["x"]:
        exposed = guarantee.mu > 1
        notes = [
            style.note("No guarantee: part of this secret\nis heard without noise." if exposed else "Nothing leaks.")
        ]
    if goal.adjacency(secret) == guarantee.beta:
        marker = {"symbol": "diamond", "size": 11, "color": style.BOUND}
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": "Goal",
                "x": [goal.level],
                "y": [goal.stated_delta],
                "marker": marker,
            }
        )
    return style.figure(
        traces,
        "The ε–δ curve",
        "Each point is a guarantee. Left is more private",
        xaxis=style.log_axis("Privacy loss ε", [epsilon for trace in traces for epsilon in trace["x"]], decades=8),
        yaxis=style.log_axis("Chance of failure δ", _DELTAS),
        annotations=notes,
        height=290,
    )


def hit_rate(design: AuditedDesign, secret: Secret, *, beta: float | None = None) -> go.Figure:
    """How often the best attacker detects a difference of size beta, against how often it cries wolf."""
    x = [100 * rate for rate in _FALSE_ALARMS]
    hover = "%{y:.1f}% hits at %{x:.2g}% false alarms"
    traces = [style.line("Guessing", [0, 100], [0, 100], style.NEUTRAL, "dot", 1, hoverinfo="skip")]
    for name, free, colour, dash in ((WITHOUT, True, style.NEUTRAL, "dash"), (WITH, False, style.ACCENT, "solid")):
        guarantee = design.guarantee(secret, beta=beta, baseline=free)
        y = [100 * guarantee.hit_rate(false_alarm=rate) for rate in _FALSE_ALARMS]
        traces.append(style.line(name, x, y, colour, dash, hovertemplate=hover))
    return style.figure(
        traces,
        "The best attacker's hit rate",
        "Nearer the diagonal is more private",
        xaxis=style.axis("False alarms (%)", range=[-1, 101]),
        yaxis=style.axis("Hits (%)", range=[-2, 103]),
        height=290,
    )
