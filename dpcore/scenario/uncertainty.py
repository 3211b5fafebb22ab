"""How wrong the model may be: relative half-widths of its parameters, and further plants."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator

from dpcore.base.errors import InputError
from dpcore.base.values import Value, is_list, non_negative
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, build, expand, parse_plant

GRID_PARAMETERS = ("inertia", "damping", "droop", "turbine_time", "coefficient")
PARAMETERS = ("W", "V", *GRID_PARAMETERS)
MAX_PLANTS = 16


def _half_width(value: Any) -> float:
    if (width := non_negative(value)) >= 1:
        raise ValueError(f"must be a share below 1, such as 0.2 for 20% either way, but is {width:g}.")
    return width


def _plants(value: Any) -> tuple[PlantSpec, ...]:
    if not is_list(value) or len(value) > MAX_PLANTS:
        raise ValueError(f"must be a list of at most {MAX_PLANTS} plants.")
    plants = []
    for number, entry in enumerate(value, 1):
        try:
            plants.append(parse_plant(entry))
        except InputError as error:
            raise InputError(f"uncertainty.plants entry {number}: {error}") from None
    return tuple(plants)


HalfWidth = Annotated[float, BeforeValidator(_half_width)]


class Uncertainty(Value):
    """W and V each move by one factor. A grid's parameters move for each area or line alone."""

    where = "uncertainty"

    W: HalfWidth = 0.0
    V: HalfWidth = 0.0
    inertia: HalfWidth = 0.0
    damping: HalfWidth = 0.0
    droop: HalfWidth = 0.0
    turbine_time: HalfWidth = 0.0
    coefficient: HalfWidth = 0.0
    plants: Annotated[tuple[PlantSpec, ...], BeforeValidator(_plants)] = ()

    @property
    def widths(self) -> dict[str, float]:
        """The parameters that move."""
        return {name: width for name in PARAMETERS if (width := getattr(self, name))}

    def __bool__(self) -> bool:
        return bool(self.widths or self.plants)

    def to_dict(self) -> dict[str, Any]:
        plants = [plant.model_dump(mode="json", exclude_none=True) for plant in self.plants]
        return {**self.widths, **({"plants": plants} if plants else {})}

    def require_fit(self, plant: PlantSpec) -> None:
        """Refuse parameters that the plant does not have, and further plants with other signals."""
        if not isinstance(expand(plant), GridPlant) and (wrong := [n for n in self.widths if n in GRID_PARAMETERS]):
            raise InputError(
                f"uncertainty.{wrong[0]} is a parameter of a grid of areas and lines, and this plant is not one. "
                "Use W, V, or a list of further plants."
            )
        for number, other in enumerate(self.plants, 1):
            for kind in ("states", "inputs", "outputs", "performance", "disturbances", "dt"):
                if getattr(build(other), kind) != getattr(build(plant), kind):
                    raise InputError(
                        f"uncertainty.plants entry {number} differs from the plant in its {kind}. "
                        "Give it the same signals, in the same order, and the same sample time."
                    )
