"""What a fixed noise and controller were found to do on other plants."""

from __future__ import annotations

import math
from dataclasses import dataclass

from dpcore.analysis.audit import Check
from dpcore.analysis.variation import Variation
from dpcore.base.values import Array


@dataclass(frozen=True, eq=False)
class Finding:
    """The audit of a fixed noise and controller on one plant.

    `privacy` is the share that is kept of the floor or, under differential privacy, of beta. Under a goal that promises
    no privacy it is the share of the adversary's least error on the nominal plant. `swings` is the root of the total
    performance variance, against the nominal plant's. `broken` holds the demands that fail.
    """

    variation: Variation
    privacy: float
    error: Array
    swings: float
    slowest_pole: float
    stable: bool
    broken: tuple[Check, ...]

    @property
    def holds(self) -> bool:
        return self.stable and not self.broken


@dataclass(frozen=True, eq=False)
class Robustness:
    """A design held on `plants_checked` audited plants, which include the worst of `plants_searched`.

    `worst` is the least private of them, and `least_stable` has the slowest pole. `total_error` is the least sum of the
    adversary's error variances on any. The `price` is the cost against that of a design for the nominal plant alone,
    `nominal_cost`; under a budget, it is that design's error against this one's on its worst plant.
    """

    plants_checked: int
    plants_searched: int
    worst: Finding
    least_stable: Finding
    total_error: float
    nominal_cost: float = math.nan
    price: float = math.nan
