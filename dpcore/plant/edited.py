"""A plant that bears a preset's title but not its numbers must not be reported as that preset."""

from __future__ import annotations

import re

import numpy as np

from dpcore.base.values import Array
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.presets import PRESETS

EDITED = " (edited)"
# A preset that is computed, such as a reduced grid, may differ in its last digits from one machine to another.
_ROUND_OFF = 1e-9


def honestly_titled(plant: MatrixPlant) -> MatrixPlant:
    """The plant, with a mark on its title if that is the title of a preset with other numbers."""
    original = _preset_titled(plant.labels.title)
    if original is None or _same_numbers(plant, original):
        return plant
    return plant.model_copy(update={"labels": plant.labels.replace(title=plant.labels.title + EDITED)})


def _preset_titled(title: str) -> MatrixPlant | None:
    size = int(found[0]) if (found := re.search(r"[0-9]+", title)) else 0
    for preset in PRESETS.values():
        # A preset of one size has its own title. One of many sizes names the size in it.
        if size in preset.sizes if preset.sizes else title == preset.title:
            candidate = preset.build(size).as_matrices()
            if candidate.labels.title == title:
                return candidate
    return None


def _same_numbers(plant: MatrixPlant, original: MatrixPlant) -> bool:
    return plant.time == original.time and all(
        ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=_ROUND_OFF, atol=0)
        for ours, theirs in zip(_numbers(plant), _numbers(original), strict=True)
    )


def _numbers(plant: MatrixPlant) -> list[Array]:
    return [np.array(each) for each in (plant.dt, plant.A, plant.B, plant.Bw, plant.C, plant.Cz, *plant.covariances())]
