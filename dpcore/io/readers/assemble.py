"""Find the plant among a file's variables, which may hold clutter, structs, or more than one plant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dpcore.base.errors import InputError
from dpcore.base.values import shown, suggestion
from dpcore.io.questions import QuestionError
from dpcore.io.readers.contents import ALIASES, SYSTEM, Choices, Contents, IncompleteError, Scope, find, listed
from dpcore.io.readers.grids import case_plant, is_case, table_plant
from dpcore.io.readers.matrices import matrix_plant
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.spec import PresetPlant, expand

TOP_LEVEL = "top-level"


@dataclass(frozen=True)
class Reading:
    """A plant that was read, with what had to be assumed. `read_plant` and `plant_from_system` return one.

    Attributes
    ----------
    plant
        The plant as matrices or as a grid, unsampled. It goes into a scenario as its "plant".
    assumptions : tuple of str
        A sentence for each default, guess and omission. Read them before trusting a design.

    Examples
    --------
    >>> import dpcore, scipy.signal
    >>> reading = dpcore.plant_from_system(scipy.signal.dlti(0.5, 1, 1, 0, dt=0.1), Bw=1, Cz=1, V=0.01)
    >>> reading.assumptions[-1]
    'No W is given. Took a variance of 0.001 for each disturbance.'
    >>> dpcore.Scenario.from_dict({"plant": reading.plant}).model.states
    ('x1',)
    """

    plant: GridPlant | MatrixPlant
    assumptions: tuple[str, ...]


def assemble(contents: Contents, choices: Choices) -> Reading:
    """The plant in a file's variables."""
    notes = list(contents.notes)
    name, scope = _choose(contents.variables, choices)
    if name != TOP_LEVEL and contents.workspace and not is_case(scope):
        notes.append(f"The plant was read from {listed([name])}.")
    plant: GridPlant | MatrixPlant
    if isinstance(scope.get("preset"), str):
        plant = expand(PresetPlant.from_dict(scope))
        plant = plant if choices.dt is None else plant.replace(dt=choices.dt)
    elif is_case(scope):
        plant = case_plant(contents.variables | scope, contents.variables.get("machines"), choices, notes)
    elif "areas" in scope:
        plant = table_plant(scope, choices, notes)
    else:
        plant = matrix_plant(scope, choices, notes, contents.workspace)
    return Reading(plant, tuple(dict.fromkeys(notes)))


def _scopes(scope: Scope, path: str) -> Iterator[tuple[str, Scope]]:
    yield path or TOP_LEVEL, scope
    for name, value in scope.items():
        if isinstance(value, dict) and name not in ("units", "labels"):
            yield from _scopes(value, f"{path}.{name}" if path else name)


def _rank(scope: Scope) -> int:
    """How much a scope looks like a plant. Only the best are offered."""
    if isinstance(scope.get("preset"), str) or is_case(scope) or "areas" in scope:
        return 3
    key = find(scope, *ALIASES["A"])
    if key is None or isinstance(scope[key], dict | str):
        return 0
    if find(scope, "B" + key[1:], *ALIASES["B"]) is None:
        return 1
    # A controller is stored as Ac, Bc and Cc too, and a script's c2d(...) leaves an Ad that cannot be read.
    return 3 if len(key.strip()) == 1 else 2


def _same_dynamics(first: Scope, second: Scope) -> bool:
    pairs = [(first[name], second.get(find(second, *ALIASES[name]) or "", ())) for name in "AB"]
    return all(isinstance(one, np.ndarray) and np.array_equal(one, other) for one, other in pairs)


def _choose(variables: Scope, choices: Choices) -> tuple[str, Scope]:
    scopes = {name: scope for name, scope in _scopes(variables, "") if _rank(scope)}
    if not scopes:
        raise _no_plant(variables)
    best = max(map(_rank, scopes.values()))
    plants = {name: scope for name, scope in scopes.items() if _rank(scope) == best}
    for name, scope in plants.items():
        # After sys = ss(A, B, C, D), the object says what D and Ts mean, and the workspace holds the rest.
        if SYSTEM in scope and TOP_LEVEL in plants and name != TOP_LEVEL and _same_dynamics(scope, variables):
            hidden = {find(variables, *ALIASES[part]) for part in ("A", "B", "C", "dt")} | {name}
            plants[name] = {key: value for key, value in variables.items() if key not in hidden} | scope
            if scope["Ts"] == 0 and (key := find(variables, *ALIASES["dt"])):
                plants[name] |= {"time": "continuous", "Ts": variables[key]}
            del plants[TOP_LEVEL]
            break
    if choices.variable is not None:
        if choices.variable not in scopes:
            raise InputError(f"No plant is called {shown(choices.variable)}. {suggestion(choices.variable, scopes)}")
        return choices.variable, (scopes | plants)[choices.variable]
    if len(plants) > 1:
        answers = {name: "the loose variables" if name == TOP_LEVEL else "that variable" for name in list(plants)[:50]}
        raise QuestionError(f"The file holds {len(plants)} plants. Which one do you want?", "variable", answers)
    return next(iter(plants.items()))


def _no_plant(variables: Scope) -> InputError:
    if "machines" in variables:
        return IncompleteError("This is machine data. Give it together with its MATPOWER case or PSS/E .raw file.")
    if "lines" in variables:
        return IncompleteError("There are lines but no areas. Areas need inertia, damping, droop and turbine_time.")
    found = f"It holds: {listed(list(variables))}." if variables else "It holds no named matrices."
    causes = [str(value) for value in variables.values() if isinstance(value, InputError)]
    is_part = find(variables, *ALIASES["B"], *ALIASES["C"], "Bw", "Cz", "D", "W", "V")
    return (IncompleteError if is_part else InputError)(
        f"No plant was found in the file. {found} A plant needs matrices named A and B, "
        f"tables of areas and lines, or a MATPOWER case. {' '.join(causes[:1])}".strip()
    )
