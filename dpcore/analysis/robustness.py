"""What a fixed noise and controller were found to do on other plants."""

from __future__ import annotations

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
