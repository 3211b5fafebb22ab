"""The stress test: one row for each parameter, and how far a figure goes as it falls and as it rises."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

import plotly.graph_objects as go

from dpcore.analysis.robustness import Finding
from dpcore.base.words import sentence
from dpcore.display.plots import style
from dpcore.display.stress import NAMES, plant_words, promise_words, width_words
from dpcore.scenario.core import Scenario

Quantity = Literal["privacy", "swings", "slowest_pole"]
QUANTITIES: tuple[Quantity, ...] = ("privacy", "swings", "slowest_pole")
# Colours stand for areas everywhere else, so the two directions differ in shade and shape.
SIDES = {"Lower": ("#8fa3bf", "triangle-down"), "Higher": ("#51688a", "triangle-up"), "As given": ("#51688a", "circle")}
ROW_HEIGHT = 26


def stress_chart(
    scenario: Scenario, widths: Mapping[str, float], findings: Sequence[Finding], quantity: Quantity
) -> go.Figure:
    """The first finding is the nominal plant's. A cross on the nominal line stands for a loop that is not stable."""
    title, subtitle, unit = {
        "privacy": ("Privacy if the model is wrong", f"Share kept of {promise_words(scenario)}", 100),
        "swings": ("Swings if the model is wrong", "Against those on the nominal plant", 100),
        "slowest_pole": ("Stability if the model is wrong", "The slowest pole: stable below 1", 1),
    }[quantity]
    nominal, *others = findings
    centre, rows = unit * getattr(nominal, quantity), list(dict.fromkeys(_row(each, widths) for each in others))
    drawn = [each for each in others if getattr(each, quantity) < float("inf")]
    traces: list[style.Trace] = []
    for side, (colour, symbol) in SIDES.items():
        if chosen := [each for each in drawn if _side(each) == side]:
            x, y = [unit * getattr(each, quantity) for each in chosen], [_row(each, widths) for each in chosen]
            stems = [v for end in x for v in (centre, end, None)], [v for row in y for v in (row, row, None)]
            traces.append(style.line(side, *stems, colour, showlegend=False, hoverinfo="skip", legendgroup=side))
            traces.append(_marks(side, chosen, x, y, colour, symbol) | {"legendgroup": side})
    if lost := [each for each in others if not each.stable]:
        x = [unit * getattr(each, quantity) if each in drawn else centre for each in lost]
        traces.append(_marks("Not stable", lost, x, [_row(each, widths) for each in lost], style.BOUND, "x"))
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": unit, "x1": unit}
    return style.figure(
        traces,
        title,
        subtitle,
        xaxis=style.axis(ticksuffix="%" * (unit > 1), zeroline=False),
        yaxis=style.axis(type="category", categoryorder="array", categoryarray=rows, range=[len(rows) - 0.5, -0.5]),
        shapes=[rule | {"line": {"color": style.NEUTRAL if quantity == "swings" else style.BOUND, "dash": "dash"}}],
        height=max(style.HEIGHT, 130 + ROW_HEIGHT * len(rows)),
        showlegend=True,
    )


def _marks(name: str, chosen: list[Finding], x: list[float], y: list[str], colour: str, symbol: str) -> style.Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": x,
        "y": y,
        "marker": {"color": colour, "symbol": symbol, "size": 11},
        "text": [sentence(plant_words(each.variation)) for each in chosen],
        "hovertemplate": "%{text}" + ": %{x:.4g}" * (symbol != "x") + "<extra></extra>",
    }


def _row(found: Finding, widths: Mapping[str, float]) -> str:
    if found.variation.further:
        return f"Further plant {found.variation.further}"
    name = found.variation.factors[0][0]
    return f"{sentence(NAMES[name])} {width_words(widths[name])}"


def _side(found: Finding) -> str:
    return "As given" if found.variation.further else "Lower" if found.variation.factors[0][1][0] < 1 else "Higher"
