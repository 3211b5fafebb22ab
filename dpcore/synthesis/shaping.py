"""The filters that shape the noise. With their poles fixed, the unknowns are again covariances: those of the drives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag

from dpcore.analysis.adversary import reference_filter
from dpcore.analysis.basis import conditioned
from dpcore.base.errors import InputError
from dpcore.base.values import Array, rounded
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Filter, Mechanism, Side

Poles = tuple[complex, ...]

# The states of the plant and the filters together, at most, and at most with the longer chains.
MAX_SHAPED_STATES, RICH_STATES = 150, 90
# A mode this close to the unit circle sets no time scale.
LASTING = 1e-5
# The real poles' rates of decay per sample, as powers of the slowest one's.
POWERS = (1, 0.55, 0.15)
# A resonant pair's rate of decay over its frequency: broad, so that it covers the plant's other resonances too.
BREADTH = 0.3


@dataclass(frozen=True)
class Shaping:
    """The poles of the filter on each input and on each output. A complex one stands for a pair."""

    input: Poles = ()
    output: Poles = ()

    def filters(self, plant: ScaledPlant) -> dict[Side, Filter]:
        """One chain for each channel, with no drive yet."""
        sides: list[tuple[Side, Poles, Array]] = [
            ("input", self.input, plant.input),
            ("output", self.output, plant.output),
        ]
        found = {}
        for side, poles, units in sides:
            if poles:
                A, C = chain(poles)
                found[side] = Filter(
                    np.kron(np.eye(len(units)), A), np.kron(np.diag(units), C), np.zeros((len(units) * len(A),) * 2)
                )
        return found


def chain(poles: Poles) -> tuple[Array, Array]:
    """A and C of all-pass sections in series, so that A' A + C' C = I.

    The sections' responses are then orthonormal, and a channel's variance is the trace of its drives' covariance.
    """
    system = np.ones((1, 1))
    for pole in poles:
        reflections = [pole.real] if not pole.imag else [-(abs(pole) ** 2), 2 * pole.real / (1 + abs(pole) ** 2)]
        section = np.eye(len(reflections) + 1)
        for place, k in zip(range(len(reflections) - 1, -1, -1), reflections, strict=True):
            turn, c = np.eye(len(section)), np.sqrt(1 - k * k)
            turn[place : place + 2, place : place + 2] = [[k, c], [c, -k]]
            section = section @ turn
        # The last row and column of each orthogonal matrix are its output and its input.
        order = [*range(len(system) - 1), *range(len(system), len(system) + len(reflections)), len(system) - 1]
        first = block_diag(system, np.eye(len(reflections)))[np.ix_(order, order)]
        system = block_diag(np.eye(len(system) - 1), section) @ first
    return system[:-1, :-1], system[-1:, :-1]


@lru_cache(maxsize=8)
def with_filters(plant: ScaledPlant, shaping: Shaping) -> ScaledPlant:
    """The plant with the filters' states, as the search sees it: its inputs are the white noise and the drives."""
    if not (filters := shaping.filters(plant)):
        return plant
    noisy = Mechanism(np.diag(0 * plant.input), np.diag(0 * plant.output), filters).applied_to(plant)
    drives = np.eye(len(noisy.A))[:, len(plant.A) :]
    return replace(
        plant,
        A=noisy.A,
        B=np.hstack([noisy.B, drives]),
        Bw=noisy.Bw,
        C=noisy.heard["channel"][0],
        Cz=noisy.Cz,
        Q=noisy.Q,
        T=noisy.T,
    )


def candidate_shapings(scenario: Scenario) -> list[Shaping]:
    """Filters on the plant's own time scales: its slowest fading mode, its liveliest resonance, and faster ones.

    A large plant gets the shorter chains. Raises InputError if even those are too many states.
    """
    plant, channel = conditioned(scenario), scenario.adversary.access == "channel"
    (n, m), p = plant.B.shape, len(plant.C) * channel
    own, filtered = np.linalg.eigvals(plant.A), np.linalg.eigvals(reference_filter(plant).F)
    fading = np.concatenate([own[np.abs(own) < 1 - LASTING], filtered[np.abs(filtered) < 1 - LASTING], [0.5]])
    rate = -np.log(np.abs(fading).max())
    swinging = next(
        (poles for each in (own, filtered) if len(poles := each[each.imag > 0.3 * np.abs(1 - np.abs(each)) + LASTING])),
        None,
    )
    slow, middle, fast = (_rounded(np.exp(-(rate**power))).real for power in POWERS)
    between: Poles = (middle, fast)
    if swinging is not None:
        angle = np.median(np.angle(swinging))
        between = (_rounded(np.exp(angle * (1j - BREADTH))), fast)
    for poles in ((slow, *between, 0), (slow, fast, 0), (slow, 0)):
        if n + m * len(chain(poles)[0]) + p <= (MAX_SHAPED_STATES if len(poles) == 2 else RICH_STATES):
            return [Shaping(poles, (middle,) * channel)]
    raise InputError(
        f"Shaped noise takes up to {MAX_SHAPED_STATES} states, counting two for each input and, on the link, one for "
        f"each output, and this plant would have {n + 2 * m + p}. Set noise.spectrum to 'white', or reduce the model."
    )


def _rounded(pole: complex) -> complex:
    """To three digits of its distance from 1, so that round-off in the plant's poles does not reach the filters."""
    return complex(round(1 - rounded(1 - pole.real, 3), 12), rounded(pole.imag, 3))
