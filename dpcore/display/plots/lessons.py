"""Charts that only a lesson needs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.detection import detect
from dpcore.analysis.result import AuditedDesign
from dpcore.display.findings import duration, step_unit
from dpcore.display.plots import style


def noticing(design: AuditedDesign, signal: str, seconds: float, largest: float) -> go.Figure:
    """The chance of noticing a step, against its size."""
    found, sizes = detect(design, signal=signal, size=1, seconds=seconds), np.linspace(0, largest, 101).tolist()
    traces = [
        style.line(name, sizes, [100 * replace(unit, mu=size * unit.mu).hit_rate for size in sizes], colour, dash)
        for name, unit, colour, dash in (
            (style.WITH, found, style.ACCENT, "solid"),
            (style.WITHOUT, found.without_privacy, style.NEUTRAL, "dash"),
        )
    ]
    return style.figure(
        traces,
        "Chance of being noticed",
        f"After {duration(seconds)}, at {found.false_alarm:.0%} false alarms. Lower is more private",
        xaxis=style.axis(f"Size of the step ({step_unit(design.scenario, signal)})"),
        yaxis=style.axis("Noticed (%)", range=[0, 103]),
        showlegend=True,
    )
