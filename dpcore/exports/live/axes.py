"""One axis for each chart, which fits all of a slider's stops, so that bars move and the scale does not."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from dpcore.base.words import figure
from dpcore.display.plots.design import WIDE
from dpcore.exports.live.frames import Frame

# The scale is logarithmic if the middle stop's tallest bar would be under this share of the axis.
STUBBY = 1 / 6
# Beneath the tallest bar a logarithmic axis shows this many decades, unless the bars have different units.
DECADES, MIXED_DECADES = 4, 30
HEADROOM = 1.04
MOST_TICKS = 5


class Extent(NamedTuple):
    """A chart's least and largest mark above zero, and whether its signals differ in unit."""

    least: float
    most: float
    mixed: bool


Axis = dict[str, Any]
Extents = dict[str, Extent | None]


def extents(frame: Frame) -> Extents:
    """All that the axes need to know of a frame, by chart."""
    found: Extents = {}
    for chart in (chart for chart in frame.get("charts", ()) if "scales" not in chart):
        sizes = [value for series in chart["series"] for value in series["values"] if value]
        found[chart["key"]] = Extent(min(sizes), max(*sizes, chart["reach"]), chart["mixed"]) if sizes else None
    return found


def axes(frames: Iterable[Extents]) -> dict[str, Axis]:
    """For each chart's key: `low`, `high`, whether it is `log`, and `ticks` as values with their labels."""
    charts: dict[str, list[Extent | None]] = {}
    for frame in frames:
        for key, extent in frame.items():
            charts.setdefault(key, []).append(extent)
    return {key: _axis(list(filter(None, each))) for key, each in charts.items()}


def _axis(charts: list[Extent]) -> Axis:
    if not charts:
        return {"log": False, "low": 0, "high": 1, "ticks": []}
    lows, highs, mixed = zip(*charts, strict=True)
    least, top = min(lows), max(highs)
    if any(mixed) and top > WIDE * least:
        return _logarithmic(max(least, top / 10**MIXED_DECADES), top)
    if statistics.median(highs) < STUBBY * top:
        return _logarithmic(max(least, top / 10**DECADES), top)
    return _linear(top)


@lru_cache(maxsize=1024)
def _linear(top: float) -> Axis:
    decade = 10.0 ** math.floor(math.log10(top / MOST_TICKS))
    step = next(size * decade for size in (1, 2, 5, 10, 20) if HEADROOM * top < MOST_TICKS * size * decade)
    ticks = [count * step for count in range(math.floor(HEADROOM * top / step) + 1)]
    return {"log": False, "low": 0, "high": HEADROOM * top, "ticks": [(tick, figure(tick)) for tick in ticks]}


@lru_cache(maxsize=1024)
def _logarithmic(least: float, top: float) -> Axis:
    first, last = math.floor(math.log10(least / 1.5)), math.floor(math.log10(HEADROOM * top))
    ticks = [float(f"1e{power}") for power in range(first, last + 1, math.ceil((last - first + 1) / MOST_TICKS))]
    return {"log": True, "low": ticks[0], "high": HEADROOM * top, "ticks": [(tick, figure(tick)) for tick in ticks]}
