"""Power spectra: of the privacy noise, and of the secret that it hides."""

from dataclasses import dataclass

import numpy as np

from dpcore.analysis.basis import conditioned
from dpcore.analysis.frequency import resolvent
from dpcore.analysis.loop import closed
from dpcore.analysis.result import AuditedDesign
from dpcore.base.values import Array
from dpcore.scenario.mechanism import SIDES, Side

POINTS = 160


@dataclass(frozen=True, eq=False)
class Spectra:
    """One-sided densities, in variance per hertz, with a row for each frequency and a column for each signal.

    `secret` is that of the private states in the loop without privacy noise: where there is something to hide.
    """

    hertz: Array
    noise: dict[Side, Array]
    secret: Array


def spectra(design: AuditedDesign) -> Spectra:
    """From well below the slowest time scale up to half the sampling rate."""
    scenario, mechanism, quiet = design.scenario, design.mechanism, design.baseline_proposal
    plant, dt = conditioned(scenario), scenario.model.dt
    slowest = max(design.audit.variances.slowest_pole, design.baseline.variances.slowest_pole)
    angles = np.geomspace(np.clip(abs(1 - slowest) / 5, 1e-5, 1e-2), np.pi, POINTS)

    def density(A: Array, C: Array, Q: Array) -> Array:
        response = resolvent(A, C, angles) if len(A) else np.zeros((POINTS, len(C), 0))
        return 2 * dt * np.maximum((response @ Q * response.conj()).sum(axis=2).real, 0)

    filters = {side: mechanism.filter(side) for side in SIDES}
    noise = {side: density(f.A, f.C, f.W) + 2 * dt * mechanism.white(side).diagonal() for side, f in filters.items()}
    loop = closed(quiet.mechanism.applied_to(plant), quiet.controller and quiet.controller.scaled(plant))
    return Spectra(
        angles / (2 * np.pi * dt), noise, density(loop.A, plant.T[scenario.private_indices] @ loop.state, loop.Q)
    )
