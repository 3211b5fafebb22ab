"""One axis for each chart, which fits all of a slider's stops, so that bars move and the scale does not."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from typing import Any

from dpcore.base.words import figure
from dpcore.display.plots.design import WIDE
from dpcore.exports.live.frames import Frame

# The scale is logarithmic if the middle stop's tallest bar would be under this share of the axis.
STUBBY = 1 / 6
# Beneath the tallest bar a logarithmic axis shows this many decades, unless the bars have different units.
DECADES = 4
HEADROOM = 1.04
MOST_TICKS = 5

Axis = dict[str, Any]


def axes(frames: Iterable[Frame]) -> dict[str, Axis]:
    """For each chart's key: `low`, `high`, whether it is `log`, and `ticks` as values with their labels."""
    charts: dict[str, list[dict[str, Any]]] = {}
    for frame in frames:
        for chart in frame.get("charts", ()):
            charts.setdefault(chart["key"], []).append(chart)
    return {key: _axis(each) for key, each in charts.items()}


def _axis(charts: list[dict[str, Any]]) -> Axis:
    sizes = [[value for series in chart["series"] for value in series["values"] if value] for chart in charts]
    if not (sizes := [each for each in sizes if each]):
        return {"log": False, "low": 0, "high": 1, "ticks": []}
    reach, mixed = charts[0]["reach"], charts[0]["mixed"]
    tallest = [max(*each, reach) for each in sizes]
    top, least = max(tallest), min(map(min, sizes))
    if mixed and top > WIDE * least:
        return _logarithmic(max(least, top * 1e-30), top)
    if statistics.median(tallest) < STUBBY * top:
        return _logarithmic(max(least, top / 10**DECADES), top)
    decade = 10.0 ** math.floor(math.log10(top / MOST_TICKS))
    step = next(size * decade for size in (1, 2, 5, 10, 20) if HEADROOM * top < MOST_TICKS * size * decade)
    ticks = [count * step for count in range(math.floor(HEADROOM * top / step) + 1)]
    return {"log": False, "low": 0, "high": HEADROOM * top, "ticks": [(tick, figure(tick)) for tick in ticks]}


def _logarithmic(least: float, top: float) -> Axis:
    first, last = math.floor(math.log10(least / 1.5)), math.floor(math.log10(HEADROOM * top))
    ticks = [float(f"1e{power}") for power in range(first, last + 1, math.ceil((last - first + 1) / MOST_TICKS))]
    return {"log": True, "low": ticks[0], "high": HEADROOM * top, "ticks": [(tick, figure(tick)) for tick in ticks]}
