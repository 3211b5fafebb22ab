"""Pictures of the plant itself: its network and its poles."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from dpcore.base.values import Array
from dpcore.display.plots import style
from dpcore.plant.diagnostics import MARGIN
from dpcore.plant.grid import GridPlant

_MOST_LINES = 150
_MOST_NAMES = 12


def network(grid: GridPlant) -> go.Figure:
    """The areas on a circle, with each line as thick as its coefficient is large."""
    count = len(grid.areas)
    places = 1j * np.exp(-2j * np.pi * np.arange(count) / count) * (count > 1)
    coupling = np.triu(grid.coupling())
    pairs = sorted(np.argwhere(coupling).tolist(), key=lambda pair: -abs(coupling[*pair]))
    traces: list[style.Trace] = []
    for i, j in pairs[:_MOST_LINES]:
        strength, path = coupling[i, j], np.linspace(places[i], places[j], 3)
        width = 0.5 + (3.5 if count < 20 else 2) * abs(strength) / np.abs(coupling).max()
        traces.append(
            {
                "type": "scatter",
                "name": f"Line {i + 1} to {j + 1}",
                "x": path.real.tolist(),
                "y": path.imag.tolist(),
                "mode": "lines",
                "line": {"color": style.NEUTRAL, "width": width, "dash": "solid" if strength > 0 else "dot"},
                "hovertemplate": [None, f"Line {i + 1} to {j + 1}: {strength:.4g}<extra></extra>", None],
                "hoverinfo": ["skip", "all", "skip"],
            }
        )
    names = [style.text(area.name or f"Area {number}") for number, area in enumerate(grid.areas, 1)]
    traces.append(
        {
            "type": "scatter",
            "name": "Areas",
            "x": places.real.tolist(),
            "y": places.imag.tolist(),
            "mode": "markers+text" if count <= 24 else "markers",
            "text": [str(number) for number in range(1, count + 1)],
            "textfont": {"color": "white", "size": 13 if count <= _MOST_NAMES else 10},
            "marker": {"size": min(28, 480 / count), "color": style.colours(grid.signal("omega")), "opacity": 1},
            "hovertext": [
                f"{name}<br>inertia {area.inertia:.4g}" for name, area in zip(names, grid.areas, strict=True)
            ],
            "hoverinfo": "text",
        }
    )
    captions = [
        {
            "x": place.real,
            "y": place.imag,
            "text": style.text(area.name if len(area.name) <= 12 else area.name[:11] + "…"),
            "showarrow": False,
            "font": {"size": 11},
            "xshift": 34 * place.real,
            "yshift": 24 * (place.imag or (count == 1)),
        }
        for place, area in zip(places, grid.areas, strict=True)
        if area.name and count <= _MOST_NAMES
    ]
    subtitle = "A thicker line is a stronger tie."
    if len(pairs) > _MOST_LINES:
        subtitle += f" The strongest {_MOST_LINES} of {len(pairs)} are drawn."
    hidden = style.axis(visible=False, range=[-1.35, 1.35])
    return style.figure(
        traces,
        "Network",
        subtitle,
        xaxis=hidden,
        yaxis=hidden | {"scaleanchor": "x"},
        annotations=captions,
        showlegend=False,
    )


def pole_map(poles: Array, dt: float) -> go.Figure:
    """The sampled plant's poles and the unit circle."""
    radius = np.abs(poles)
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 121))
    traces: list[style.Trace] = [
        {
            "type": "scatter",
            "name": "Unit circle",
            "x": circle.real.tolist(),
            "y": circle.imag.tolist(),
            "mode": "lines",
            "line": {"color": style.NEUTRAL, "width": 1},
            "hoverinfo": "skip",
            "showlegend": False,
        }
    ]
    for name, chosen, colour, symbol in (
        ("Dies out", radius < 1 - MARGIN, style.ACCENT, "x-thin"),
        ("Lasts", np.abs(radius - 1) <= MARGIN, style.COLOURS[1], "diamond-open"),
        ("Grows", radius > 1 + MARGIN, style.BOUND, "triangle-up"),
    ):
        if chosen.any():
            traces.append(
                {
                    "type": "scatter",
                    "name": name,
                    "x": poles[chosen].real.tolist(),
                    "y": poles[chosen].imag.tolist(),
                    "mode": "markers",
                    "marker": {"color": colour, "symbol": symbol, "size": 8, "line": {"color": colour, "width": 2}},
                    "hovertext": [_described(pole, dt) for pole in poles[chosen]],
                    "hoverinfo": "text",
                }
            )
    return style.figure(
        traces,
        "Poles without control",
        f"Sampled every {dt:g} s. Motion dies out inside the circle.",
        xaxis=style.axis("Real part"),
        yaxis=style.axis("Imaginary part", scaleanchor="x"),
        showlegend=True,
        height=290,
    )


def _described(pole: complex, dt: float) -> str:
    lines = [f"z = {pole.real:.5g} {pole.imag:+.5g}j", f"|z| = {abs(pole):.6g}"]
    if abs(pole) > 0 and abs(abs(pole) - 1) > MARGIN:
        lines.append(f"time constant {abs(dt / np.log(abs(pole))):.3g} s")
    if pole.imag:
        lines.append(f"{abs(np.angle(pole)) / (2 * np.pi * dt):.3g} Hz")
    return "<br>".join(lines)
