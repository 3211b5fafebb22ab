"""The noise covariances that a scenario allows, as a smooth function of unconstrained numbers.

A covariance is L L' with L square (triangular factors stall), or diagonal for independent noise. Row i of L is the
free row r bent onto a ball, sqrt(limit_i) sin(|r| / sqrt(limit_i)) r / |r|, so no point can break a channel's limit.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dpcore.analysis.adversary import free_filter
from dpcore.analysis.equations import root
from dpcore.analysis.limits import noise_limits, surprise
from dpcore.plant.scaling import ScaledPlant, scaled
from dpcore.scenario import Scenario
from dpcore.values import Array

# Without a limit, noise stays within these multiples of what the plant has by itself. Beyond, the audit loses digits.
INPUT_RANGE = 1e10
OUTPUT_RANGE = 1e8


@dataclass(frozen=True, eq=False)
class Space:
    """Input channels, then output channels, in scaled units. The noise is one matrix, blockdiag(Wp, Vp)."""

    inputs: int
    natural: Array
    limit: Array
    unlimited: Array
    free: Array
    unit: Array

    @property
    def size(self) -> int:
        return int(self.free.sum())

    def split(self, noise: Array) -> tuple[Array, Array]:
        m = self.inputs
        return noise[:m, :m], noise[m:, m:]

    def clipped(self, noise: Array) -> Array:
        """The noise with each channel that is over its limit turned down to it."""
        over = noise.diagonal() > self.limit
        shrink = np.sqrt(np.divide(self.limit, noise.diagonal(), out=np.ones(len(over)), where=over))
        return noise * np.outer(shrink, shrink)

    def without_inputs(self) -> Space:
        outputs = np.arange(len(self.limit)) >= self.inputs
        return replace(self, limit=self.limit * outputs, free=self.free & outputs).around(self.natural)

    def around(self, variances: Array) -> Space:
        """The same space, with steps measured against these channel variances."""
        return replace(self, unit=np.sqrt(np.minimum(np.maximum(variances, 1e-200), self.limit)))

    def _bend(self) -> Array:
        return np.divide(self.unit, np.sqrt(self.limit), out=np.ones_like(self.unit), where=self.limit > 0)

    def locate(self, noise: Array) -> Array:
        """A point that gives this noise, held a little inside the limits, where the slope does not vanish."""
        L = np.zeros_like(noise)
        for block, part in zip(self.split(L), self.split(noise), strict=True):
            diagonal = np.count_nonzero(part) == np.count_nonzero(part.diagonal())
            block[:] = np.sqrt(part) if diagonal else root(part)
        rows = L / np.where(self.unit > 0, self.unit, 1.0)[:, None]
        sine = np.maximum(np.linalg.norm(rows, axis=1) * self._bend(), 1e-100)
        return (rows * (np.arcsin(np.minimum(sine, 0.99)) / sine)[:, None])[self.free]

    def expand(self, x: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The noise at x, and the map from a stack of symmetric gradients in the noise to gradients in x."""
        rows = np.zeros(self.free.shape)
        rows[self.free] = x
        squares = (rows * rows).sum(axis=1) + 1e-200
        angle = np.sqrt(squares) * self._bend()
        sinc = np.sin(angle) / angle
        stretch, radial = (self.unit * sinc)[:, None], (self.unit * (np.cos(angle) - sinc) / squares)[:, None] * rows
        L = rows * stretch

        def pull(gradient: Array) -> Array:
            in_L = 2 * gradient @ L
            return (in_L * stretch + radial * (in_L * rows).sum(axis=2, keepdims=True))[:, self.free]

        return L.dot(L.T), pull


def noise_space(scenario: Scenario) -> Space:
    """Against own sensors output noise hides nothing, so its limit is zero."""
    plant = scaled(scenario.model)
    m, p = plant.B.shape[1], len(plant.C)
    natural = np.concatenate([_input_yardstick(plant), surprise(plant)])
    asked = np.concatenate(noise_limits(scenario)) / np.concatenate([plant.input, plant.output]) ** 2
    if scenario.adversary.access == "sensors":
        asked[m:] = 0
    reach = natural * np.repeat([INPUT_RANGE, OUTPUT_RANGE], [m, p])
    # The small margin keeps a channel at its limit from passing it by round-off.
    limit = np.minimum(asked * (1 - 1e-12), reach)
    side, active = np.arange(m + p) < m, limit > 0
    pattern = side[:, None] == side if scenario.noise.correlated else np.eye(m + p, dtype=bool)
    space = Space(m, natural, limit, asked > reach, pattern & np.outer(active, active), natural)
    return space.around(natural)


def _input_yardstick(plant: ScaledPlant) -> Array:
    """The variance on each input that surprises an observer of the outputs about as much as the plant's own noise."""
    free = free_filter(plant)
    seen = free.lyapunov.adjoint(plant.C.T @ (plant.C / surprise(plant)[:, None]))
    effect = ((seen @ plant.B) * plant.B).sum(axis=0)
    return 1 / np.where(effect > 1e-12, np.minimum(effect, 1e12), 1.0)
