"""Scenarios side by side, as rows of plain text with a cell for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from dpcore.display.ranking import ABSENT
from dpcore.goals.base import goal_of
from dpcore.io.numbers import format_number
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, build, expand
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import ACCESS_NAMES, ESTIMATOR_NAMES, spoken

Rows = dict[str, list[str]]

MAX_PLANT_ROWS = 12
PARAMETER_WORDS = {
    "W": "the disturbance variance",
    "V": "the sensor noise variance",
    "inertia": "each area's inertia",
    "damping": "each area's damping",
    "droop": "each area's droop",
    "turbine_time": "each area's turbine time",
    "coefficient": "each line's coefficient",
}


def described(scenario: Scenario) -> dict[str, str]:
    """Everything that a scenario sets, but for its plant's numbers. Levels keep every digit."""
    model, noise = scenario.model, scenario.noise
    goal = goal_of(scenario)
    widths, further = scenario.uncertainty.widths, scenario.uncertainty.plants
    counts = {"state": len(model.states), "input": len(model.inputs), "output": len(model.outputs)}
    settings = {
        "Plant": model.labels.title,
        "Size": ", ".join(f"{count} {kind}{'s' * (count > 1)}" for kind, count in counts.items()),
        "Sample time (s)": model.dt,
        "Private states": ", ".join(spoken(scenario, name) for name in scenario.private),
        "Eavesdropper's access": ACCESS_NAMES[scenario.adversary.access],
        "Eavesdropper's method": ESTIMATOR_NAMES[scenario.adversary.estimator],
        "Goal": goal.words.name,
        **{title: getattr(goal, field) for field, title in goal.titles().items()},
        "Correlated noise": noise.correlated,
        "Noise spectrum": noise.spectrum,
        "Limit on the input noise variance": noise.max_input_variance,
        "Limit on the output noise variance": noise.max_output_variance,
        "Weight on control effort": scenario.cost.effort,
        "Weight on all states": scenario.cost.state,
        **{f"Limit on the variance of {spoken(scenario, name)}": limit for name, limit in scenario.limits},
        **{f"Uncertainty in {PARAMETER_WORDS[name]}": f"±{100 * width:.12g}%" for name, width in widths.items()},
        **{f"Further plant {number}": build(plant).labels.title for number, plant in enumerate(further, 1)},
    }
    return {label: _text(value) for label, value in settings.items()}


def differences(scenarios: Sequence[Scenario]) -> Rows:
    """The settings in which scenarios differ. Plants of one kind and size are compared number by number."""
    rows = _differing([described(scenario) for scenario in scenarios])
    if "Size" in rows:
        return rows
    entries = list(_differing_entries([scenario.plant for scenario in scenarios]).items())
    rows |= dict(entries[:MAX_PLANT_ROWS])
    if len(entries) > MAX_PLANT_ROWS:
        rows[f"{len(entries) - MAX_PLANT_ROWS} more entries of the plant"] = ["…"] * len(scenarios)
    return rows


def plant_difference(plant: PlantSpec, other: PlantSpec) -> str:
    """The other plant's title, and the first entry in which it differs from a plant of the same size."""
    title, entries = build(other).labels.title, list(_differing_entries([plant, other]).items())
    if not entries:
        return title
    (label, (_, value)), more = entries[0], len(entries) - 1
    return f"{title}. {label}: {value}" + f", and {more} more" * (more > 0)


def _differing_entries(specs: Sequence[PlantSpec]) -> Rows:
    plants = [expand(spec) for spec in specs]
    if len(set(plants)) == 1:
        return {}
    if not all(isinstance(plant, GridPlant) for plant in plants):
        plants = [plant.as_matrices() for plant in plants]
    return _differing([dict(_plant_entries(plant.to_dict())) for plant in plants])


def _side_by_side(columns: Sequence[dict[str, str]]) -> Rows:
    labels = dict.fromkeys(label for column in columns for label in column)
    return {label: [column.get(label, ABSENT) for column in columns] for label in labels}


def _differing(columns: Sequence[dict[str, str]]) -> Rows:
    return {label: cells for label, cells in _side_by_side(columns).items() if len(set(cells)) > 1}


def _plant_entries(plant: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for number, area in enumerate(plant.pop("areas", ()), 1):
        yield from ((f"Area {number}, {field.replace('_', ' ')}", _text(value)) for field, value in area.items())
    lines: dict[str, list[float]] = {}
    for line in plant.pop("lines", ()):
        start, end = sorted((line["start"], line["end"]))
        lines.setdefault(f"Line from area {start} to {end}", []).append(line["coefficient"])
    yield from ((label, _text(coefficients)) for label, coefficients in lines.items())
    for key, value in plant.items():
        if isinstance(value, list) and value and isinstance(value[0], list):
            for i, row in enumerate(value, 1):
                yield from ((f"{key}, row {i}, column {j}", _text(entry)) for j, entry in enumerate(row, 1))
        elif isinstance(value, dict):
            yield from ((f"Plant's {key}: {name}", entry) for name, entry in value.items() if name != "title")
        elif key not in ("dt", "title"):
            yield f"Plant's {key}", _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else value if isinstance(value, str) else format_number(value)
