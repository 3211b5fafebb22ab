"""The unknowns of a design, as one positive semidefinite matrix with limits on its diagonal.

Its blocks are the noise that enters the state (Wp, and any filters' drives) and Vp, in scaled units, followed on the
diagonal by any positive numbers that a goal adds.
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
from dpcore.synthesis.shaping import Shaping, chain, with_filters

# Without a limit, noise stays within these multiples of what the plant has by itself. Beyond, the audit loses digits.
INPUT_RANGE = 1e10
OUTPUT_RANGE = 1e8
# A channel with less than this share of its yardstick, and of the loudest channel, counts as silent.
NEGLIGIBLE_NOISE = 1e-5
# An input does not show in the outputs if it moves them by less than this share of what a push of its size can.
UNSEEN = 1e-20
# Keeps a channel at its limit from passing it by round-off.
LIMIT_MARGIN = 1e-10


@dataclass(frozen=True, eq=False)
class Space:
    """`free` marks the entries that a solver may move. `natural` is each channel's yardstick of variance.

    `asked` holds the scenario's limits, and `limit` those in force, which keep within the solver's range too. A limit
    is on the sum over all entries with one `owner`: an input or an output, counted in that order, or a number.
    """

    inputs: int
    channels: int
    natural: Array
    limit: Array
    asked: Array
    free: Array
    owner: Array

    @property
    def moving(self) -> Array:
        return np.flatnonzero(self.free.diagonal())

    @property
    def blocks(self) -> list[Array]:
        """The sets of channels whose noise may be correlated."""
        return [np.flatnonzero(row) for row in np.unique(self.free, axis=0) if row.sum() > 1]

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

    def totals(self, unknowns: Array) -> Array:
        """For each entry of the diagonal, the sum that its limit is on."""
        return np.bincount(self.owner, unknowns.diagonal())[self.owner]

    def limit_shares(self) -> Array:
        """The rows that take the diagonal to the share of each limit that is used."""
        owners = np.unique(self.owner[self.moving])
        return (owners[:, None] == self.owner) / np.where(self.limit > 0, self.limit, np.inf)

    def split(self, unknowns: Array) -> tuple[Array, Array]:
        """Views of Wp and Vp, in one matrix or a stack of them."""
        m, end = self.inputs, self.channels
        return unknowns[..., :m, :m], unknowns[..., m:end, m:end]

    def clipped(self, unknowns: Array) -> Array:
        """The matrix with each channel that is over its limit turned down to it."""
        totals, limit = self.totals(unknowns), self.limit
        shrink = np.sqrt(np.divide(limit, totals, out=np.ones(len(limit)), where=totals > limit))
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
        room = np.minimum(np.maximum(self.limit, self.totals(np.diag(variances))), self.asked)
        return replace(self, limit=np.where(self.limit > 0, room, 0.0))

    def frozen(self) -> Space:
        """The space in which nothing moves, to be extended."""
        return replace(self, free=np.zeros_like(self.free))

    def extended(self, limits: Array) -> Space:
        """The space with more positive numbers, each under its limit."""
        free = with_numbers(self.free, np.ones(len(limits))) > 0
        owner = np.concatenate([self.owner, len(self.owner) + np.arange(len(limits))])
        return replace(self, limit=np.concatenate([self.limit, limits]), free=free, owner=owner)


def with_numbers(noise: Array, numbers: Array) -> Array:
    """A point of an extended space."""
    point = np.diag(np.concatenate([np.zeros(len(noise)), numbers]))
    point[: len(noise), : len(noise)] = noise
    return point


def noise_space(scenario: Scenario, shaping: Shaping) -> Space:
    """Against own sensors output noise hides nothing, so its limit is zero."""
    plant = conditioned(scenario)
    m, p, whole = plant.B.shape[1], len(plant.C), with_filters(plant, shaping)
    natural = np.concatenate([_input_yardstick(whole), innovation_variance(plant)])
    orders = [len(chain(poles)[0]) for poles in (shaping.input, shaping.output)]
    parts = np.arange(m), np.arange(m).repeat(orders[0]), np.arange(m, m + p).repeat(orders[1]), np.arange(m, m + p)
    owner, block = np.concatenate(parts), np.arange(4).repeat(list(map(len, parts)))
    asked = np.concatenate([*noise_limits(scenario).values()]) / np.concatenate([plant.input, plant.output]) ** 2
    # Noise on a dead channel changes nothing, so any amount would be as good as none.
    asked[~np.concatenate([plant.B.any(axis=0), plant.C.any(axis=1) | (plant.V.diagonal() > 0)])] = 0
    if scenario.adversary.access == "sensors":
        asked[m:] = 0
    reach = np.concatenate([INPUT_RANGE * natural[:m], OUTPUT_RANGE * natural[-p:]])
    asked *= 1 - LIMIT_MARGIN
    limit = np.minimum(asked, reach)[owner]
    pattern = (block[:, None] == block) & (scenario.noise.correlated | (owner[:, None] == owner))
    return Space(
        len(owner) - p, len(owner), natural, limit, asked[owner], pattern & np.outer(limit > 0, limit > 0), owner
    )


def _input_yardstick(plant: ScaledPlant) -> Array:
    """The variance on each input that adds to the outputs' innovations about as much as the plant's own noise."""
    free = reference_filter(plant)
    seen = free.lyapunov.adjoint(plant.C.T @ (plant.C / innovation_variance(plant)[:, None]))
    effect = ((seen @ plant.B) * plant.B).sum(axis=0)
    return 1 / np.where(effect > UNSEEN * np.trace(seen) * (plant.B**2).sum(axis=0), effect, 1.0)
