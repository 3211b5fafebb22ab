"""Simulated runs in time, one signal to a chart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.simulation import Run, Simulation
from dpcore.base.values import Array
from dpcore.base.words import sentence
from dpcore.display.plots import style
from dpcore.display.plots.style import WITH, WITHOUT, Trace
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import signal_names

if TYPE_CHECKING:
    import pandas as pd

Signal = Literal["secret", "performance", "control"]

# The band of this many standard deviations holds the truth 95% of the time.
BAND = 1.96


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit in which a duration reads best, and its length in seconds."""
    return ("h", 3600) if seconds > 14_400 else ("min", 60) if seconds > 900 else ("s", 1)


def signals(scenario: Scenario, kind: Signal) -> tuple[str, ...]:
    model = scenario.model
    return {"secret": scenario.private, "performance": model.performance, "control": model.inputs}[kind]


def history(simulation: Simulation, kind: Signal, index: int) -> go.Figure:
    """One signal with and without privacy noise, under the same disturbance."""
    scenario, time = simulation.design.scenario, _time(simulation)
    traces = [
        style.line(WITH, time, _samples(scenario, simulation.private, kind, index), _colour(scenario, kind, index)),
        style.line(WITHOUT, time, _samples(scenario, simulation.baseline, kind, index), style.NEUTRAL, width=1),
    ]
    return _in_time(traces, simulation, kind, index, "With and without privacy noise, under the same disturbance")


def estimate(simulation: Simulation, index: int, *, reach: float | None = None) -> go.Figure:
    """The adversary's estimate of one private state and its 95% band, over the truth. `reach` fixes the axis."""
    design, time = simulation.design, _time(simulation)
    guess = simulation.estimates[design.adversary[1]][:, index]
    width = BAND * np.sqrt(design.error()[index])
    edge: dict[str, Any] = {"width": 0, "hoverinfo": "skip", "showlegend": False}
    traces = [
        style.line("95% band, lower edge", time, guess - width, style.FAINT, **edge),
        style.line(
            "95% band, upper edge", time, guess + width, style.FAINT, fill="tonexty", fillcolor=style.FAINT, **edge
        ),
        style.line("Truth", time, simulation.secrets[:, index], _colour(design.scenario, "secret", index)),
        style.line("Its guess", time, guess, style.BOUND, "dot"),
    ]
    noise = "without" if design.mechanism.silent else "with"
    subtitle = "The eavesdropper's guess, and in grey its 95% band"
    chart = _in_time(traces, simulation, "secret", index, subtitle, f", guessed {noise} privacy noise")
    if reach:
        chart.layout.yaxis.range = [-reach, reach]
    return chart


def estimate_reach(simulation: Simulation, index: int) -> float:
    """How far from zero `estimate` draws."""
    design = simulation.design
    band = np.abs(simulation.estimates[design.adversary[1]][:, index]) + BAND * np.sqrt(design.error()[index])
    return 1.05 * float(max(band.max(), np.abs(simulation.secrets[:, index]).max()))


def swing(linear: Simulation, nonlinear: Simulation, kind: Signal, index: int) -> go.Figure:
    """One signal under the nonlinear swing equations and under the linear model, with the same noise."""
    scenario, time = linear.design.scenario, _time(linear)
    true, model = (_samples(scenario, run.private, kind, index) for run in (nonlinear, linear))
    traces = [
        style.line("Swing equations", time, true, _colour(scenario, kind, index), width=2.5),
        style.line("Linear model", time, model, style.NEUTRAL, "dot", 1.5),
    ]
    return _in_time(traces, linear, kind, index, "The same controller and the same noise in both models")


def agreement(table: pd.DataFrame) -> go.Figure:
    """Measured over predicted variance for each row of `Simulation.to_frame`, with two standard errors either side."""
    traces: list[Trace] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": sentence(quantity),
            "x": [f"{quantity}: {style.text(name)}" for name in rows["signal"]],
            "y": (rows["measured"] / rows["predicted"]).tolist(),
            "error_y": {"array": (2 * rows["standard_error"] / rows["predicted"]).tolist(), "thickness": 1, "width": 0},
            "marker": {"symbol": style.SYMBOLS[position], "size": 8, "color": style.COLOURS[position + 4]},
            "hovertemplate": "%{x}: %{y:.3f}<extra></extra>",
        }
        for position, (quantity, rows) in enumerate(table.groupby("quantity", sort=False))
    ]
    one = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "line": {"color": style.NEUTRAL}}
    return style.figure(
        traces,
        "Measured against predicted variance",
        "One point for each signal. At 1 the run agrees with the audit. Bars: two standard errors",
        xaxis=style.axis(type="category", showticklabels=False),
        yaxis=style.axis("Measured ÷ predicted"),
        shapes=[one],
        height=320,
    )


def _time(simulation: Simulation) -> Array:
    return simulation.time / time_unit(simulation.time[-1])[1]


def _samples(scenario: Scenario, run: Run, kind: Signal, index: int) -> Array:
    if kind == "secret":
        return run.states[:, scenario.private_indices[index]]
    return (run.performance if kind == "performance" else run.controls)[:, index]


def _colour(scenario: Scenario, kind: Signal, index: int) -> str:
    return style.colours(signals(scenario, kind))[index]


def _in_time(
    traces: list[Trace], simulation: Simulation, kind: Signal, index: int, subtitle: str, more: str = ""
) -> go.Figure:
    scenario = simulation.design.scenario
    labels, names = scenario.model.labels, signals(scenario, kind)
    quantity = {"secret": labels.secret, "performance": labels.performance, "control": "control command"}[kind]
    unit = scenario.model.units.get(names[index])
    return style.figure(
        traces,
        f"{sentence(quantity)}: {signal_names(scenario, names)[index]}{more}",
        subtitle,
        xaxis=style.axis(f"Time ({time_unit(simulation.time[-1])[0]})"),
        yaxis=style.axis(f"Deviation ({unit})" if unit else "Deviation", hoverformat=".3g"),
        hovermode="x unified",
    )
