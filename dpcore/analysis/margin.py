"""The balanced disk margin of a loop (Seiler, Packard and Gahinet, 2020).

The loop stays stable when each channel is multiplied by its own (1 + d/2) / (1 - d/2), for any complex |d| < alpha. By
the small-gain theorem alpha >= 1 / ||D (S - I/2) D^-1||_inf for the sensitivity S and any diagonal D. With one channel
that is exact.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dpcore.analysis.basis import conditioned
from dpcore.analysis.frequency import peak_gain, pole_frequencies, resolvent
from dpcore.analysis.loop import Controller, closed
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Mechanism

BALANCING_SWEEPS = 8
# Couples channels that do not hear each other, so that their scales stay finite.
COUPLING = 1e-6


@dataclass(frozen=True)
class DiskMargin:
    """A guaranteed alpha for all the `inputs` at once, and one for all the `outputs` at once."""

    inputs: float
    outputs: float

    @property
    def size(self) -> float:
        return min(self.inputs, self.outputs)

    @property
    def gain(self) -> tuple[float, float]:
        """The factors between which any gain may lie."""
        low = max((2 - self.size) / (2 + self.size), 0.0)
        return low, 1 / low if low else math.inf

    @property
    def phase(self) -> float:
        """The shift, in degrees, that any channel may have either way."""
        return math.degrees(2 * math.atan(self.size / 2))


def disk_margin(scenario: Scenario, mechanism: Mechanism, controller: Controller) -> DiskMargin:
    """For a controller that stabilises the nominal plant."""
    plant = conditioned(scenario)
    noisy, own = mechanism.applied_to(plant), controller.scaled(plant)
    loop, C = closed(noisy, own), noisy.heard["channel"][0]
    frequencies = np.concatenate([pole_frequencies(loop.A, 8), np.geomspace(1e-3, 2, 12)])
    return DiskMargin(
        _margin(loop.A, np.vstack([0 * noisy.B, noisy.B]), loop.command, plant.input, frequencies),
        _margin(loop.A, np.vstack([own.Bc, -own.Bc]), C @ loop.state, plant.output, frequencies),
    )


def _margin(A: Array, B: Array, C: Array, units: Array, frequencies: Array) -> float:
    """S - I/2 = I/2 + C (zI - A)^-1 B. D is the better of the user's units and those that balance the peaks."""
    half = np.eye(len(C)) / 2
    response = resolvent(A, C, frequencies) @ B + half
    scale = min(
        (units, _balancing(np.abs(response).max(axis=0))),
        key=lambda d: np.linalg.norm(d[:, None] * response / d, 2, axis=(1, 2)).max(),
    )
    # One sample of delay leaves the gain as it is, and removes the feedthrough.
    delayed = np.pad(np.vstack([A, scale[:, None] * C]), ((0, 0), (0, len(C))))
    return 1 / peak_gain(delayed, np.vstack([B / scale, half]), np.eye(len(delayed))[len(A) :])[0]


def _balancing(peaks: Array) -> Array:
    """Osborne's scales, which give each row of D M D^-1 the length of its column."""
    squares, d = (peaks**2 + COUPLING**2) * (1 - np.eye(len(peaks))), np.ones(len(peaks))
    for _ in range(BALANCING_SWEEPS * (len(d) > 1)):
        for i in range(len(d)):
            d[i] = (squares[:, i].dot(d**2) / squares[i].dot(d**-2)) ** 0.25
    return d
