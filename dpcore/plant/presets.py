"""Ready-made plants, each with the scenario that it opens on.

Stored scenarios name a preset instead of holding its numbers, so a released preset's numbers never change.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dpcore.plant import examples
from dpcore.plant.grid import Area, GridPlant, Line
from dpcore.plant.ieee39 import ieee39
from dpcore.plant.matrices import MatrixPlant


@dataclass(frozen=True)
class Preset:
    """`build` takes the size, which is one of `sizes`; a preset without `sizes` ignores it.

    `defaults` holds scenario keys, in their JSON form, for those that a scenario leaves out.
    """

    title: str
    description: str
    build: Callable[[int], GridPlant | MatrixPlant]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    sizes: range | None = None
    size: int = 0


# Table I of Goyal, Chowdhury and Rane: inertia, damping, droop, turbine time constant.
PAPER_AREAS = tuple(
    Area(inertia=M, damping=D, droop=R, turbine_time=tau)
    for M, D, R, tau in (
        (0.1667, 0.0083, 2.4, 0.3),
        (0.2222, 0.0088, 2.7, 0.33),
        (0.16, 0.008, 2.5, 0.35),
        (0.1304, 0.0088, 2.0, 0.375),
    )
)
PAPER_LINE = 0.545


def _four_area(_size: int) -> GridPlant:
    lines = tuple(Line(start=i, end=j, coefficient=PAPER_LINE) for i, j in ((1, 2), (1, 3), (2, 3), (1, 4)))
    return GridPlant(areas=PAPER_AREAS, lines=lines, title="Four-area power grid")


def _ring(size: int) -> GridPlant:
    """The paper's four areas, repeated around a ring."""
    pairs = [(i, i + 1) for i in range(1, size)] + ([(size, 1)] if size > 2 else [])
    return GridPlant(
        areas=tuple(PAPER_AREAS[i % len(PAPER_AREAS)] for i in range(size)),
        lines=tuple(Line(start=i, end=j, coefficient=PAPER_LINE) for i, j in pairs),
        title=f"Ring grid of {size} areas",
    )


def _opening(floor: float, max_output_variance: float, **others: Any) -> dict[str, Any]:
    goal = {"kind": "floor", "error_variance": floor}
    return {"goal": goal, "noise": {"max_output_variance": max_output_variance}, **others}


_GRID_DEFAULTS = _opening(0.002, 0.1)

PRESETS: dict[str, Preset] = {
    "four-area": Preset(
        "Four-area power grid",
        "The paper's grid. Each area's frequency is private, and privacy is paid for in turbine power.",
        _four_area,
        _GRID_DEFAULTS,
    ),
    "ring-grid": Preset(
        "Grid of any size",
        "The paper's areas repeated around a ring, as many as you like.",
        _ring,
        _GRID_DEFAULTS,
        sizes=range(1, 134),
        size=6,
    ),
    "ieee-39": Preset(
        "IEEE 39-bus system",
        "The New England benchmark, reduced to its ten machines. Derived from MATPOWER's case39 and the machine data "
        "in Hiskens's IEEE PES report (2013), with typical governors.",
        lambda _size: ieee39(),
        _opening(0.0004, 0.1),
    ),
    "building": Preset(
        "Office building",
        "Three heated rooms. People give off heat, so the thermostats reveal occupancy; hiding it costs comfort.",
        lambda _size: examples.building(),
        _opening(0.6, 0.25, private=[f"occupancy_{room}" for room in (1, 2, 3)]),
    ),
    "platoon": Preset(
        "Vehicle platoon",
        "Four cars keep their gaps by radar. Each car's speed is private, and privacy is paid for in looser gaps.",
        lambda _size: examples.platoon(),
        _opening(0.015, 0.25, private=[f"speed_{car}" for car in (1, 2, 3, 4)]),
    ),
    "pendulum": Preset(
        "Inverted pendulum",
        "A small unstable plant. It falls without feedback, so the controller must keep hearing it.",
        lambda _size: examples.pendulum(),
        _opening(0.0003, 1e-4, private=["rate"]),
    ),
    "scalar": Preset(
        "Scalar plant",
        "x⁺ = x/2 + u + w and y = x + v, with unit variances, to check on paper: against a predictor with its own "
        "sensors, a floor of 3 needs an input noise variance of 3 − (1/4)(3/4) − 1 = 1.8125.",
        lambda _size: examples.scalar(),
        _opening(3, 10, adversary={"access": "sensors", "estimator": "predictor"}),
    ),
}
