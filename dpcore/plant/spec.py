"""The three ways in which a scenario gives its plant: a preset, a grid or matrices."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from pydantic import StrictInt, model_validator

from dpcore.base.errors import InputError
from dpcore.base.memo import remembered
from dpcore.base.values import Name, Value, shown, suggestion
from dpcore.plant.edited import honestly_titled
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.presets import PRESETS
from dpcore.plant.statespace import Plant


class PresetPlant(Value):
    """A preset by name, and its size where it has one."""

    where = "plant"

    preset: Name
    size: StrictInt | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.preset not in PRESETS:
            raise InputError(f"There is no preset {shown(self.preset)}. {suggestion(self.preset, PRESETS)}")
        sizes = PRESETS[self.preset].sizes
        if self.size is not None and sizes is None:
            raise InputError(f"The preset {self.preset!r} comes in one size. Leave plant.size out.")
        if self.size is not None and sizes is not None and self.size not in sizes:
            raise InputError(f"plant.size must be {sizes[0]} to {sizes[-1]}, but is {shown(self.size)}.")
        return self


PlantSpec = PresetPlant | GridPlant | MatrixPlant


def parse_plant(data: Any) -> PlantSpec:
    """The `plant` object of a scenario, told apart by its keys."""
    if isinstance(data, PlantSpec):
        return data
    if not isinstance(data, Mapping) or not data:
        raise InputError('plant must be a preset such as {"preset": "four-area"}, a grid, or matrices.')
    kinds: tuple[type[PlantSpec], ...] = (PresetPlant, GridPlant, MatrixPlant)
    if "preset" in data:
        return PresetPlant.from_dict(data)
    return max(kinds, key=lambda kind: len(kind.model_fields.keys() & data.keys())).from_dict(data)


def expand(spec: PlantSpec) -> GridPlant | MatrixPlant:
    """The tables or matrices behind a plant, for editing."""
    if isinstance(spec, PresetPlant):
        preset = PRESETS[spec.preset]
        return preset.build(spec.size or preset.size)
    return spec


@remembered
def build(spec: PlantSpec) -> Plant:
    """The sampled plant."""
    matrices = expand(spec).as_matrices()
    return (matrices if isinstance(spec, PresetPlant) else honestly_titled(matrices)).build()
