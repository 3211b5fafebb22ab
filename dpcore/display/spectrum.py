"""Where the noise has its power, against where the secret has."""

from __future__ import annotations

import numpy as np

from dpcore.analysis.result import AuditedDesign
from dpcore.analysis.spectra import spectra
from dpcore.base.values import Array
from dpcore.display import bars
from dpcore.scenario.mechanism import SIDES

# The chart begins this far below the slowest time scale of the loop without noise, within these angles per sample.
BELOW, ANGLES = 5, (1e-5, 1e-2)


def lowest_hertz(design: AuditedDesign) -> float:
    """Where the chart begins. It is the same at every level of the goal."""
    angle = np.clip(abs(1 - design.baseline.variances.slowest_pole) / BELOW, *ANGLES)
    return float(angle / (2 * np.pi * design.scenario.model.dt))


def shapes(design: AuditedDesign) -> tuple[Array, dict[str, Array]]:
    """Frequencies, and the secret's and each noise's power there as a share of its own peak; zero for no noise.

    Signals differ in unit, so each one counts by the share of its own variance that lies at a frequency.
    """
    found = spectra(design)
    shown = found.hertz >= lowest_hertz(design) * (1 - 1e-9)
    curves = {"Secret": found.secret}
    curves |= {f"{side.title()} noise": found.noise[side] * (bars.noise(design, side).values > 0) for side in SIDES}
    widths = np.gradient(found.hertz)
    return found.hertz[shown], {name: _of_peak(density, widths, shown) for name, density in curves.items()}


def _of_peak(density: Array, widths: Array, shown: Array) -> Array:
    total = widths @ density
    power = np.divide(density, total, out=np.zeros_like(density), where=total > 0).sum(axis=1)[shown]
    return power / power.max() if power.any() else power
