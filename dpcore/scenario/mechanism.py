"""The privacy noise as one value. Whoever needs the plant with the noise in it asks here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dpcore.base.values import Array
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.goal import Access

Side = Literal["input", "output"]
SIDES: tuple[Side, ...] = ("input", "output")


@dataclass(frozen=True, eq=False)
class NoisyPlant:
    """x+ = A x + B u + Bw d + N(0, Q) in the units of `plant`, and for each access the C and R of C x + N(0, R)."""

    plant: ScaledPlant
    A: Array
    B: Array
    Bw: Array
    Q: Array
    heard: dict[Access, tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Mechanism:
    """White noise of covariance Wp on the inputs and Vp on the outputs, in the user's units."""

    Wp: Array
    Vp: Array

    def covariance(self, side: Side) -> Array:
        """The covariance of all the noise on one side."""
        return self.Wp if side == "input" else self.Vp

    def variances(self, side: Side) -> Array:
        return self.covariance(side).diagonal()

    @property
    def silent(self) -> bool:
        return not any(self.covariance(side).any() for side in SIDES)

    def matrices(self) -> dict[str, Array]:
        """What a file needs to build the noise again."""
        return {"Wp": self.Wp, "Vp": self.Vp}

    def applied_to(self, plant: ScaledPlant) -> NoisyPlant:
        Wp, Vp = self.Wp / np.outer(plant.input, plant.input), self.Vp / np.outer(plant.output, plant.output)
        heard: dict[Access, tuple[Array, Array]] = {"channel": (plant.C, plant.V + Vp), "sensors": (plant.C, plant.V)}
        return NoisyPlant(plant, plant.A, plant.B, plant.Bw, plant.process_noise(Wp), heard)
