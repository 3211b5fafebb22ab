"""What the adversaries learn from a design."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.detection import FALSE_ALARM, Detection, even_size, resized
from dpcore.analysis.result import AuditedDesign
from dpcore.base.words import cut, figure, percent, raised
from dpcore.display.findings import duration
from dpcore.display.plots import style
from dpcore.display.plots.simulation import time_unit
from dpcore.display.plots.style import WITH, WITHOUT
from dpcore.display.summary import exposed_name, least_error, most_exposed
from dpcore.display.units import Units
from dpcore.goals.base import goal_of
from dpcore.scenario.core import ACCESSES, ESTIMATORS
from dpcore.scenario.goal import Secret
from dpcore.scenario.names import ESTIMATOR_WORDS, signal_names, spoken

ADVERSARIES = [(access, estimator) for access in ACCESSES for estimator in ESTIMATORS]
_HEARS = {"channel": "Data link", "sensors": "Own sensors"}
# The event's charts reach this many times beyond it, either way.
EVENT_SPAN = 30
_ASSUMED = {"disturbance": "", "state": ", if the state ignores the noise"}
_DELTAS = [*np.geomspace(1e-10, 0.01, 25).tolist(), *np.geomspace(0.013, 0.9, 25).tolist()]
_FALSE_ALARMS = [0.0, *np.geomspace(1e-4, 0.04, 20).tolist(), *np.linspace(0.05, 1, 39).round(3).tolist()]


def all_adversaries(design: AuditedDesign, *, variances: bool = False, hertz: bool = False) -> go.Figure:
    """The least error of each of the six adversaries. The one that the design is against is marked."""
    scenario, states, units = design.scenario, most_exposed(design), Units(variances, hertz)
    named = [scenario.private[states[0]]] * len(ADVERSARIES)
    labels = [f"{_HEARS[access]},<br>{ESTIMATOR_WORDS[estimator]}" for access, estimator in ADVERSARIES]
    target = ADVERSARIES.index(design.adversary)
    labels[target] = f"<b>{labels[target]}</b>"
    after, before = (
        units.drawn(
            scenario,
            named,
            np.array([design.error(access=a, estimator=e, baseline=free)[states].min() for a, e in ADVERSARIES]),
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
        floor = units.drawn(scenario, named[:1], scenario.levels()[states[:1]])
        traces.append(style.line("Floor", floor * len(labels), labels, style.BOUND, "dash", hovertemplate="%{x:.4g}"))
    title = units.axis(scenario, named).replace("Standard deviation", "Typical error")
    most, least = (least_error(design, units, access=a, estimator=e) for a, e in (ADVERSARIES[0], ADVERSARIES[-1]))
    return style.figure(
        traces,
        "This design against all six eavesdroppers",
        f"Their least error in {exposed_name(design)}, from {most} down to {least}. Bold: the one it was made for",
        xaxis=style.axis(title, range=[0, 1.1 * max(value or 0 for value in after) or 1]),
        yaxis=style.axis(type="category", range=[len(labels) - 0.5, -0.5]),
        height=380,
    )


def weakest_combination(design: AuditedDesign) -> go.Figure:
    """The weights of the combination of private states that the adversary knows best."""
    names = design.scenario.private
    heaviest = spoken(design.scenario, names[int(design.weakest_combination[1].argmax())])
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
        f"The mix of private states that the eavesdropper knows best. The largest weight is on {heaviest}",
        xaxis=style.axis(type="category"),
        yaxis=style.axis("Weight in the mix"),
        height=220,
    )


def privacy_curve(design: AuditedDesign, secret: Secret, *, beta: float | None = None) -> go.Figure:
    """Every (epsilon, delta) on or above the curve holds for this secret, under its assumptions."""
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
    stated = f"ε is {figure(raised(guarantee.epsilon(delta=goal.stated_delta)))} at δ = {figure(goal.stated_delta)}"
    return style.figure(
        traces,
        "The ε–δ curve",
        f"{stated}{_ASSUMED[secret]}. Left is more private",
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
        "The attacker's hit rate",
        f"{percent(guarantee.hit_rate(false_alarm=FALSE_ALARM))} at {FALSE_ALARM:.0%} false alarms{_ASSUMED[secret]}. "
        "Nearer the diagonal is more private",
        xaxis=style.axis("False alarms (%)", range=[-1, 101]),
        yaxis=style.axis("Hits (%)", range=[-2, 103]),
        height=290,
    )


def by_size(found: Detection, unit: str) -> go.Figure:
    """The chance of noticing a step against its size, for the same watch. mu is in proportion to the size."""
    sizes = found.size * np.geomspace(1 / EVENT_SPAN, EVENT_SPAN, 61)
    steps = [resized(found, size) for size in sizes.tolist()]
    after, before = (figure(cut(even_size(each), 2)) for each in (found, found.without_privacy))
    subtitle = f"Noticed half the time from {f'{after} {unit}'.strip()} on, against {before} without privacy noise"
    if not found.mu:
        subtitle = "A step here never shows in what is heard"
    axis = style.log_axis(f"Size of the step ({unit})" if unit else "Size of the step", sizes)
    return _chances(steps, sizes.tolist(), (found.size, found), "Larger steps are noticed more", subtitle, axis)


def by_time(found: Detection, watches: Sequence[Detection]) -> go.Figure:
    """The chance of noticing the same step against how long it is watched."""
    (clock, tick), last = time_unit(found.seconds), watches[-1]
    x = [each.seconds / tick for each in watches]
    subtitle = f"After {duration(last.seconds)}, this step is noticed {percent(last.hit_rate)} of the time"
    axis = style.log_axis(f"Time watched ({clock})", x)
    return _chances(watches, x, (found.seconds / tick, found), "A longer watch notices more", subtitle, axis)


def _chances(
    steps: Sequence[Detection],
    x: list[float],
    asked: tuple[float, Detection],
    title: str,
    subtitle: str,
    axis: style.Trace,
) -> go.Figure:
    hover, guess = "%{y:.0f}% at %{x:.2~r}", [100 * asked[1].false_alarm] * 2
    ring = {"symbol": "circle-open", "size": 14, "color": style.BOUND, "line": {"width": 2.5}}
    noisy, quiet = (
        [100 * (each.without_privacy if free else each).hit_rate for each in steps] for free in (False, True)
    )
    traces = [
        style.line(WITH, x, noisy, style.ACCENT, hovertemplate=hover),
        style.line(WITHOUT, x, quiet, style.NEUTRAL, "dash", hovertemplate=hover),
        style.line("Guessing", [x[0], x[-1]], guess, style.NEUTRAL, "dot", 1, hoverinfo="skip"),
        {"type": "scatter", "mode": "markers", "name": "Your event", "marker": ring, "hovertemplate": hover}
        | {"x": [asked[0]], "y": [100 * asked[1].hit_rate]},
    ]
    return style.figure(
        traces, title, subtitle, xaxis=axis, yaxis=style.axis("Noticed (%)", range=[-2, 104]), height=300
    )
