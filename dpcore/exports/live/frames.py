"""A frame: all that the live view shows at one stop, as JSON."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dpcore.analysis.detection import Event
from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.base.values import rounded
from dpcore.base.words import figure
from dpcore.display import answers, bars
from dpcore.display.plots import style
from dpcore.display.robustness import held
from dpcore.display.spectrum import lowest_hertz, shapes
from dpcore.display.summary import recorded, verdict
from dpcore.display.units import PLAIN, Units
from dpcore.io.tables import table_csv
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import SIDES
from dpcore.scenario.names import signal_names

Frame = dict[str, Any]


@dataclass(frozen=True)
class Options:
    """What a reader chooses beside the scenario. `event` is the step that the eavesdropper looks for."""

    units: Units = PLAIN
    event: Event | None = None


def frame(scenario: Scenario, outcome: Design | DPCoreError, options: Options) -> Frame:
    """A design's words and charts, or else a `status` that says why there are none."""
    if isinstance(outcome, DPCoreError):
        return refusal(outcome)
    units = options.units
    answered = [answers.learned(outcome, units, options.event), answers.paid(outcome, units)]
    answered += filter(None, [answers.holding(outcome)])
    spectrum = [_spectrum(outcome)] if scenario.noise.spectrum == "shaped" else []
    said = {line.text for answer in answered for line in answer.lines} | {recorded(outcome), held(outcome)}
    return {
        "level": scenario.goal.level,
        "verdict": verdict(outcome, units),
        "answers": [asdict(answer) for answer in answered],
        "charts": [_chart(scenario, key, chart, units) for key, chart in bars.overview(outcome).items()] + spectrum,
        "notes": [*(note for note in outcome.notes if note not in said), answers.stronger(outcome, units)],
    }


def refusal(error: DPCoreError) -> Frame:
    return {"status": f"{'Out of reach' if isinstance(error, InfeasibleError) else 'No design'}. {error}"}


def _chart(scenario: Scenario, key: str, chart: bars.Bars, units: Units) -> dict[str, Any]:
    names, mixed = chart.names, units.shared(scenario, chart.names) is None
    labels = signal_names(scenario, names)
    if mixed:
        own = (units.of(scenario, name)[0] for name in names)
        labels = [f"{label} ({unit})" if unit else label for label, unit in zip(labels, own, strict=True)]
    parts = [("bar", bars.NOISE if chart.baseline is None else bars.WITH, chart.values)]
    parts += [("baseline", bars.WITHOUT, chart.baseline)] if chart.baseline is not None else []
    parts += [("bound", name, bound) for name, bound in chart.bounds.items()]
    series = []
    for kind, name, variances in parts:
        values = units.drawn(scenario, names, variances)
        texts = [
            text or ("0" if value == 0 else "")
            for value, text in zip(values, style.written(values, gain=chart.gain), strict=True)
        ]
        series.append({"kind": kind, "name": name, "values": values, "texts": texts})
    unit = units.axis(scenario, names)
    return {
        "key": key,
        "title": chart.title,
        "hint": chart.hint,
        "unit": unit,
        "mixed": mixed,
        "labels": labels,
        "colours": style.colours(names),
        "series": series,
        "hatched": chart.at_limit,
        "blank": chart.blank,
        "reach": units.drawn(scenario, names, np.full(len(names), chart.reach))[0],
        "cells": [_cell(text) for text in (chart.title, unit, *labels)],
    }


def _spectrum(design: Design) -> dict[str, Any]:
    hertz, curves = shapes(design)
    low, high = lowest_hertz(design), float(hertz[-1])
    decades = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    ticks = [float(f"1e{power}") for power in decades[:: 1 + len(decades) // 5]]
    # From the highest frequency down, so that the curves reach the axis's end.
    chosen = np.arange(len(hertz))[::-2][::-1]
    labels = [rounded(value, 4) for value in hertz[chosen].tolist()]
    title, unit = "Spectra of the noise and of the secret", "Power, as a share of its own peak"
    peaks = (f"{name} peaks at {figure(hertz[power.argmax()], 2)} Hz." for name, power in curves.items() if power.any())
    return {
        "key": "spectrum",
        "title": title,
        "hint": unit,
        "along": "Frequency (Hz)",
        "labels": labels,
        "series": [
            {"kind": kind, "name": name, "values": [rounded(value, 3) for value in power[chosen].tolist()]}
            for kind, (name, power) in zip(("secret", *SIDES), curves.items(), strict=True)
        ],
        "scales": {"across": _log_scale(low, high, ticks), "up": _log_scale(1e-4, 1, [1e-4, 0.01, 1])},
        "description": " ".join([f"{title}.", *peaks]),
        "cells": [_cell(title), _cell(unit), *labels],
    }


def _log_scale(low: float, high: float, ticks: list[float]) -> dict[str, Any]:
    return {"log": True, "low": low, "high": high, "ticks": [(tick, figure(tick)) for tick in ticks]}


def _cell(text: str) -> str:
    """A user's words as they are safe in a spreadsheet."""
    return table_csv([text], []).decode("utf-8-sig").removesuffix("\r\n")
