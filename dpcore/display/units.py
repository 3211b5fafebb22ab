"""How a reader wants figures shown: as standard deviations or variances, and a grid's frequency in rad/s or Hz."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dpcore.base.values import Array
from dpcore.base.words import figure, raised, squared, typical
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import on_grid


@dataclass(frozen=True)
class Units:
    """`variances` is for charts and sliders. Sentences always give standard deviations."""

    variances: bool = False
    hertz: bool = False

    def of(self, scenario: Scenario, name: str) -> tuple[str, float]:
        """A signal's unit, and what its variance is multiplied by to be in that unit."""
        unit = scenario.model.units.get(name, "")
        return ("Hz", math.tau**-2) if self.hertz and unit == "rad/s" and on_grid(scenario) else (unit, 1.0)

    def shared(self, scenario: Scenario, names: Sequence[str]) -> tuple[str, float] | None:
        """The same for signals that have one unit; None if they differ."""
        found = {self.of(scenario, name) for name in names}
        return found.pop() if len(found) == 1 else None

    def error(self, scenario: Scenario, name: str, variance: float) -> str:
        """An adversary's typical error: two digits, rounded down."""
        unit, factor = self.of(scenario, name)
        return typical(factor * variance, unit, 2)

    def swing(self, scenario: Scenario, name: str, variance: float) -> str:
        """A signal's standard deviation: two digits, rounded up."""
        unit, factor = self.of(scenario, name)
        return f"{figure(raised(math.sqrt(factor * variance)))} {unit}".strip()

    def drawn(self, scenario: Scenario, names: Sequence[str], variances: Array) -> list[float | None]:
        """Variances as a chart draws them. Infinite ones are left out."""
        values = variances * np.array([self.of(scenario, name)[1] for name in names])
        return [v if math.isfinite(v) else None for v in (values if self.variances else np.sqrt(values)).tolist()]

    def axis(self, scenario: Scenario, names: Sequence[str]) -> str:
        """The title that goes with `drawn`."""
        quantity = "Variance" if self.variances else "Standard deviation"
        if (found := self.shared(scenario, names)) is None:
            return f"{quantity} (own units)"
        unit = found[0]
        return quantity if not unit else f"{quantity}, {squared(unit)}" if self.variances else f"{quantity} ({unit})"


PLAIN = Units()
