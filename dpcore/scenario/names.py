"""What a plant's signals and secrets are called, and their units, as a reader sees them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal

from dpcore.base.memo import remembered
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, PresetPlant, expand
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
_GRID_QUANTITIES = {
    "theta": "angle",
    "omega": "frequency",
    "Pt": "turbine power",
    "u": "command",
    "y": "measurement",
    "demand": "demand",
}


def shared_unit(plant: Plant, names: Iterable[str]) -> str | None:
    """The unit of all these signals: empty if they have none, and None if they differ."""
    units = {plant.units.get(name, "") for name in names}
    return units.pop() if len(units) == 1 else None


def signal_names(scenario: Scenario, names: Sequence[str]) -> list[str]:
    """Signals for a chart or a list. On a grid those of one kind go by their areas."""
    areas = _area_names(scenario.plant)
    if not areas:
        return [spoken(scenario, name) for name in names]
    parts = [_on_grid(areas, name) for name in names]
    if len({quantity for quantity, _ in parts}) == 1:
        return [area for _, area in parts]
    return [f"{area} {quantity}" for quantity, area in parts]


def spoken(scenario: Scenario, name: str) -> str:
    """One signal for a sentence, as in 'the frequency of Area 4'. A name that a user chose stays as it is."""
    if areas := _area_names(scenario.plant):
        return "the {} of {}".format(*_on_grid(areas, name))
    return name.replace("_", " ") if isinstance(scenario.plant, PresetPlant) else name


def located(scenario: Scenario, name: str) -> str:
    """One signal for a message about a setting: on a grid, in words and by its name in a file."""
    return f"{spoken(scenario, name)} ({name})" if _area_names(scenario.plant) else name


def on_grid(scenario: Scenario) -> bool:
    return bool(_area_names(scenario.plant))


def _on_grid(areas: tuple[str, ...], name: str) -> tuple[str, str]:
    prefix, _, number = name.partition("_")
    return _GRID_QUANTITIES[prefix], areas[int(number) - 1]


@remembered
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
