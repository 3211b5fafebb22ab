"""Designs over a range of privacy, as the Trade-off page reads them: their price, their knee and their limits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.base.words import change, figure, raised
from dpcore.display.answers import more_revealed
from dpcore.display.summary import least_error
from dpcore.display.units import Units
from dpcore.goals.base import LeastCostGoal
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import METHODS

CURVES = {"white": "Best found, white noise", "shaped": "Best found, shaped noise"} | {
    str(method): name for method, name in METHODS.items()
}
RETUNED = "Only its noise is the paper's: its ceiling is retuned to this privacy, and it has an LQG controller."
# A curve has a knee if it sags below its chord by this share of its height, on the chart's logarithmic axes.
SAG = 0.05
# A signal sits at its limit once its variance is this share of it.
BINDS = 0.99


@dataclass(frozen=True, eq=False)
class Frontier:
    """`measure` is the scenario whose goal measures privacy, and `stops` its levels from the least private on.

    `curves` holds the designs by the keys of CURVES and the level asked.
    `reach` is the last level that can be met, where a stop is beyond it.
    """

    measure: Scenario
    stops: Sequence[float]
    curves: Mapping[str, Mapping[float, AuditedDesign]]
    reach: float | None = None

    @property
    def own(self) -> Mapping[float, AuditedDesign]:
        """The best designs with the scenario's own kind of noise."""
        return self.curves.get(self.measure.noise.spectrum, {})

    @property
    def free(self) -> tuple[float, float]:
        """The summed performance variance and the cost without privacy noise; zero where there is no design."""
        quiet = next((design.baseline for curve in self.curves.values() for design in curve.values()), None)
        return (float(quiet.variances.performance.sum()), quiet.cost) if quiet else (0.0, 0.0)

    def privacy(self, design: AuditedDesign) -> float:
        """The level that a design's audit meets."""
        assert isinstance(self.measure.goal, LeastCostGoal)
        return self.measure.goal.level_met(self.measure, design)

    def swings(self, design: AuditedDesign) -> float:
        """The performance outputs' standard deviation, over that without privacy noise if there is any."""
        return math.sqrt(design.performance_variance.sum() / (self.free[0] or 1))

    def price(self, design: AuditedDesign) -> str:
        """As in 'swings are ...'."""
        if not math.isfinite(size := self.swings(design)):
            return "unbounded"
        return change(size) if self.free[0] else figure(raised(size))

    def knee(self) -> float | None:
        """The stop that lies furthest below the chord: beyond it the price climbs faster than before."""
        points = [
            (level, privacy, swings)
            for level in self.stops
            if (design := self.own.get(level))
            and 0 < (privacy := self.privacy(design)) < math.inf
            and 0 < (swings := self.swings(design)) < math.inf
        ]
        if len(points) < 3:
            return None
        x, y = np.log([point[1:] for point in points]).T
        if x[-1] == x[0] or y[-1] <= y[0]:
            return None
        sag = (x - x[0]) / (x[-1] - x[0]) - (y - y[0]) / (y[-1] - y[0])
        return points[sag.argmax()][0] if sag.max() > SAG else None

    def swing_limit(self, scenario: Scenario) -> float | None:
        """The swings with every performance output at its limit, if each has one."""
        own = [dict(scenario.limits).get(name, math.inf) for name in scenario.model.performance]
        total = np.minimum(own, scenario.performance_limits()).sum()
        return math.sqrt(total / (self.free[0] or 1)) if math.isfinite(total) else None


def binding(design: AuditedDesign) -> list[str]:
    """The signals that sit at one of the scenario's `limits`."""
    limits, found = design.scenario.signal_limits(), design.audit.variances
    return list(dict.fromkeys(name for kind, k, name, limit in limits if getattr(found, kind)[k] >= BINDS * limit))


def shaping(white: AuditedDesign, shaped: AuditedDesign, units: Units) -> str:
    """What shaped noise saves at the same privacy, and what a recording eavesdropper gains by it."""
    if (saved := math.floor(100 * (1 - shaped.cost / white.cost)) if white.cost else 0) < 1:
        return "Shaping the noise saves nothing at this privacy."
    after, before = (least_error(design, units, estimator="smoother") for design in (shaped, white))
    sentences = (
        f"Shaped noise gives the same privacy at a total cost {saved}% lower than white noise.",
        more_revealed(white, shaped),
        f"An eavesdropper who records everything is then off by {after}, against {before} with white noise.",
    )
    return " ".join(filter(None, sentences))
