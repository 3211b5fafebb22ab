"""What a plant's signals and secrets are called, and their units, as a reader sees them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal

from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, expand
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Secret

Method = Literal["equal", "independent", "paper"]
METHODS: dict[Method, str] = {
    "equal": "Equal noise on every channel",
    "independent": "Independent noise",
    "paper": "The paper's design",
}
ACCESS_WORDS = {"channel": "listens to the data link", "sensors": "has its own sensors"}
ESTIMATOR_WORDS = {
    "predictor": "predicts one step ahead",
    "filter": "estimates in real time",
    "smoother": "records everything",
}
ACCESS_NAMES: dict[str, str] = {"channel": "The data link", "sensors": "Its own sensors"}
ESTIMATOR_NAMES = {estimator: words.capitalize() for estimator, words in ESTIMATOR_WORDS.items()}


def shared_unit(plant: Plant, names: Iterable[str]) -> str | None:
    """The unit of all these signals: empty if they have none, and None if they differ."""
    units = {plant.units.get(name, "") for name in names}
    return units.pop() if len(units) == 1 else None


def signal_names(scenario: Scenario, names: Sequence[str]) -> list[str]:
    """Signals of one kind on a grid go by their areas. Any others keep their own names."""
    areas = _area_names(scenario.plant)
    if not areas or len({name.partition("_")[0] for name in names}) > 1:
        return list(names)
    return [areas[int(name.partition("_")[2]) - 1] for name in names]


def located(scenario: Scenario, name: str) -> str:
    """One signal for a sentence: on a grid, with the area that the charts show it under."""
    (shown,) = signal_names(scenario, [name])
    return name if shown == name else f"{name} of {shown}"


@lru_cache(maxsize=16)
def _area_names(plant: PlantSpec) -> tuple[str, ...]:
    grid = expand(plant)
    if not isinstance(grid, GridPlant):
        return ()
    numbered = tuple(f"Area {number}" for number in range(1, len(grid.areas) + 1))
    named = tuple(area.name or default for area, default in zip(grid.areas, numbered, strict=True))
    return named if len(set(named)) == len(named) else numbered


def secret_unit(plant: Plant, secret: Secret) -> str:
    """The unit of beta, if the secret's signals share one."""
    return shared_unit(plant, plant.disturbances if secret == "disturbance" else plant.states) or ""


def secret_names(plant: Plant) -> dict[Secret, str]:
    """The two secrets that a differential-privacy guarantee can cover."""
    return {"disturbance": f"The history of the {plant.labels.disturbance}", "state": "The history of the whole state"}
