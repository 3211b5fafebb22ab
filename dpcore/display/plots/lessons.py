"""Charts that only a lesson needs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from dpcore.analysis.detection import detect
from dpcore.analysis.result import AuditedDesign
from dpcore.display.findings import duration, step_unit
from dpcore.display.plots import style
from dpcore.display.spectrum import shapes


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


def spectra(design: AuditedDesign) -> go.Figure:
    """Where the secret and each noise have their power."""
    hertz, curves = shapes(design)
    looks = (style.NEUTRAL, "dash"), (style.ACCENT, "solid"), (style.ACCENT, "dot")
    traces = [
        style.line(name, hertz.tolist(), power.tolist(), *look)
        for (name, power), look in zip(curves.items(), looks, strict=True)
        if power.any()
    ]
    return style.figure(
        traces,
        "Spectra of the noise and of the secret",
        "White noise would be a level line",
        xaxis=style.axis("Frequency (Hz)", type="log", dtick=1),
        yaxis=style.axis("Power, as a share of its own peak", type="log", dtick=1, range=[-4, 0.1]),
        showlegend=True,
    )
