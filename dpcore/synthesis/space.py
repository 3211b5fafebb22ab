"""The unknowns of a design, as one positive semidefinite matrix with limits on its diagonal.

Its blocks are Wp and Vp in scaled units, followed on the diagonal by any positive numbers that a goal adds.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dpcore.analysis.adversary import reference_filter
from dpcore.analysis.basis import conditioned
from dpcore.analysis.limits import innovation_variance, noise_limits
from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.core import Scenario

# Without a limit, noise stays within these multiples of what the plant has by itself. Beyond, the audit loses digits.
INPUT_RANGE = 1e10
OUTPUT_RANGE = 1e8
# A channel with less than this share of its yardstick, and of the loudest channel, counts as silent.
NEGLIGIBLE_NOISE = 1e-5
# A scaled input that moves the innovations by less than this does not show in the outputs.
UNSEEN = 1e-20


@dataclass(frozen=True, eq=False)
class Space:
    """`free` marks the entries that a solver may move. `natural` is each channel's yardstick of variance.

    `asked` holds the scenario's limits, and `limit` those in force, which keep within the solver's range too.
    """

    inputs: int
    channels: int
    natural: Array
    limit: Array
    asked: Array
    free: Array

    @property
    def moving(self) -> Array:
        return np.flatnonzero(self.free.diagonal())

    @property
    def unlimited(self) -> Array:
        """The channels that only the solver's own range holds."""
        return self.asked > self.limit[: self.channels]

    @property
    def correlated(self) -> bool:
        return bool(np.count_nonzero(self.free) > len(self.moving))

    @property
    def mixed(self) -> bool:
        """Whether both input noise and output noise may be used."""
        return all(block.any() for block in self.split(self.free))

    @property
    def nothing(self) -> Array:
        return np.zeros(self.free.shape)

    def allows(self, side: str) -> bool:
        return bool(self.split(self.free)[side == "output"].any())

    def totals(self, unknowns: Array) -> Array:
        """The variance on each channel."""
        return unknowns.diagonal()[: self.channels]

    def split(self, unknowns: Array) -> tuple[Array, Array]:
        """Views of Wp and Vp, in one matrix or a stack of them."""
        m, end = self.inputs, self.channels
        return unknowns[..., :m, :m], unknowns[..., m:end, m:end]

    def clipped(self, unknowns: Array, share: float = 1.0) -> Array:
        """The matrix with each channel that is over this share of its limit turned down to it."""
        over = unknowns.diagonal() > share * self.limit
        shrink = np.sqrt(np.divide(share * self.limit, unknowns.diagonal(), out=np.ones(len(over)), where=over))
        return unknowns * np.outer(shrink, shrink)

    def pruned(self, unknowns: Array) -> Array:
        """The matrix with no noise at all on the channels where a search has left next to none."""
        shares, kept = unknowns.diagonal()[: self.channels] / self.natural, np.ones(len(unknowns))
        kept[: self.channels] = shares > NEGLIGIBLE_NOISE * min(1.0, shares.max())
        return unknowns * np.outer(kept, kept) + 0.0

    def without_inputs(self) -> Space:
        kept = np.arange(len(self.limit)) >= self.inputs
        return replace(self, limit=self.limit * kept, free=self.free & kept)

    def widened(self, variances: Array) -> Space:
        """The space with room for at least these variances on the channels that the scenario does not limit."""
        room = np.minimum(np.maximum(self.limit, variances), self.asked)
        return replace(self, limit=np.where(self.limit > 0, room, 0.0))

    def frozen(self) -> Space:
        """The space in which nothing moves, to be extended."""
        return replace(self, free=np.zeros_like(self.free))

    def extended(self, limits: Array) -> Space:
        """The space with more positive numbers, each under its limit."""
        free = with_numbers(self.free, np.ones(len(limits))) > 0
        return replace(self, limit=np.concatenate([self.limit, limits]), free=free)


def with_numbers(noise: Array, numbers: Array) -> Array:
    """A point of an extended space."""
    point = np.diag(np.concatenate([np.zeros(len(noise)), numbers]))
    point[: len(noise), : len(noise)] = noise
    return point


def noise_space(scenario: Scenario) -> Space:
    """Against own sensors output noise hides nothing, so its limit is zero."""
    plant = conditioned(scenario)
    m, p = plant.B.shape[1], len(plant.C)
    natural = np.concatenate([_input_yardstick(plant), innovation_variance(plant)])
    asked = np.concatenate([*noise_limits(scenario).values()]) / np.concatenate([plant.input, plant.output]) ** 2
    # Noise on a dead channel changes nothing, so any amount would be as good as none.
    asked[~np.concatenate([plant.B.any(axis=0), plant.C.any(axis=1) | (plant.V.diagonal() > 0)])] = 0
    if scenario.adversary.access == "sensors":
        asked[m:] = 0
    reach = natural * np.repeat([INPUT_RANGE, OUTPUT_RANGE], [m, p])
    # The small margin keeps a channel at its limit from passing it by round-off.
    asked *= 1 - 1e-12
    limit = np.minimum(asked, reach)
    side, active = np.arange(m + p) < m, limit > 0
    pattern = side[:, None] == side if scenario.noise.correlated else np.eye(m + p, dtype=bool)
    return Space(m, m + p, natural, limit, asked, pattern & np.outer(active, active))


def _input_yardstick(plant: ScaledPlant) -> Array:
    """The variance on each input that adds to the outputs' innovations about as much as the plant's own noise."""
    free = reference_filter(plant)
    seen = free.lyapunov.adjoint(plant.C.T @ (plant.C / innovation_variance(plant)[:, None]))
    effect = ((seen @ plant.B) * plant.B).sum(axis=0)
    return 1 / np.where(effect > UNSEEN, effect, 1.0)
