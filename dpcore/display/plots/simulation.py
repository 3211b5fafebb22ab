"""Simulated runs in time, one signal to a chart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.simulation import LoadStep, Simulation
from dpcore.base.words import sentence
from dpcore.display import runs
from dpcore.display.findings import duration
from dpcore.display.plots import style
from dpcore.display.plots.style import WITH, WITHOUT, Trace
from dpcore.display.runs import Signal, samples, signals
from dpcore.display.units import Units
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import spoken

if TYPE_CHECKING:
    import pandas as pd

# The band of this many standard deviations holds the truth 95% of the time.
BAND = 1.96


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit in which a time axis reads best, and its length in seconds."""
    return ("h", 3600) if seconds > 14_400 else ("min", 60) if seconds > 900 else ("s", 1)


def history(simulation: Simulation, kind: Signal, index: int, units: Units, step: LoadStep | None = None) -> go.Figure:
    """One signal with and without privacy noise, under the same disturbance."""
    scenario, time = simulation.design.scenario, simulation.time
    traces = [
        style.line(WITH, time, samples(scenario, simulation.private, kind, index), _colour(scenario, kind, index)),
        style.line(WITHOUT, time, samples(scenario, simulation.baseline, kind, index), style.NEUTRAL, width=1),
    ]
    if step is None:
        return _in_time(traces, scenario, kind, index, units, runs.sizes(simulation, kind, index, units))
    subtitle = f"After the step it {runs.step_response(simulation, step, kind, index, units)}"
    return _in_time(traces, scenario, kind, index, units, subtitle, moments={"Step": step.time})


def estimate(simulation: Simulation, index: int, units: Units, *, reach: float | None = None) -> go.Figure:
    """The adversary's estimate of one private state and its 95% band, over the truth. `reach` fixes the axis."""
    design, time = simulation.design, simulation.time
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
    more = f", guessed {'without' if design.mechanism.silent else 'with'} privacy noise"
    subtitle = f"The eavesdropper is typically off by {runs.missed_by(simulation, index, units)}. Grey: its 95% band"
    return _in_time(traces, design.scenario, "secret", index, units, subtitle, more=more, reach=reach)


def estimate_reach(simulation: Simulation, index: int) -> float:
    """How far from zero `estimate` draws, in the plant's unit."""
    design = simulation.design
    band = np.abs(simulation.estimates[design.adversary[1]][:, index]) + BAND * np.sqrt(design.error()[index])
    return 1.05 * float(max(band.max(), np.abs(simulation.secrets[:, index]).max()))


def swing(
    linear: Simulation, nonlinear: Simulation, kind: Signal, index: int, units: Units, step: LoadStep
) -> go.Figure:
    """One signal under the nonlinear swing equations and under the linear model, with the same noise."""
    scenario, lost = linear.design.scenario, nonlinear.synchronism_lost_at
    true, model = (samples(scenario, run.private, kind, index) for run in (nonlinear, linear))
    traces = [
        style.line("Swing equations", nonlinear.time, true, _colour(scenario, kind, index), width=2.5),
        style.line("Linear model", linear.time, model, style.NEUTRAL, "dot", 1.5),
    ]
    moments = {"Step": step.time}
    if lost is None:
        subtitle = f"With one controller and the same noise, they differ by at most {runs.gap(model, true)}"
    else:
        subtitle, moments["Synchronism lost"] = f"The swing equations lose synchronism after {duration(lost)}", lost
    return _in_time(traces, scenario, kind, index, units, subtitle, moments=moments)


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


def _colour(scenario: Scenario, kind: Signal, index: int) -> str:
    return style.colours(signals(scenario, kind))[index]


def _in_time(
    traces: list[Trace],
    scenario: Scenario,
    kind: Signal,
    index: int,
    units: Units,
    subtitle: str,
    *,
    more: str = "",
    reach: float | None = None,
    moments: dict[str, float] | None = None,
) -> go.Figure:
    """Traces in seconds and the plant's unit, drawn in the reader's. Each of the `moments` gets a line and its name."""
    name = signals(scenario, kind)[index]
    (unit, factor), (clock, tick) = units.of(scenario, name), time_unit(max(trace["x"][-1] for trace in traces))
    scale = factor**0.5
    title = spoken(scenario, name) + (", with its input noise" if kind == "control" else more)
    span = {"range": [-scale * reach, scale * reach]} if reach else {}
    marks = [({"yref": "paper"}, words, time / tick) for words, time in (moments or {}).items()]
    line = {"color": style.NEUTRAL, "dash": "dash", "width": 1.5}
    return style.figure(
        [trace | {"x": trace["x"] / tick, "y": scale * trace["y"]} for trace in traces],
        title if title.startswith(name) else sentence(title),
        subtitle,
        xaxis=style.axis(f"Time ({clock})"),
        yaxis=style.axis(f"Deviation ({unit})" if unit else "Deviation", hoverformat=".2~r", **span),
        shapes=[on | {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "line": line} for on, _, x in marks],
        annotations=[
            on | {"text": words, "x": x, "y": 1 - row, "xanchor": ("right", "left")[row], "showarrow": False}
            for row, (on, words, x) in enumerate(marks)
        ],
        hovermode="x unified",
    )
