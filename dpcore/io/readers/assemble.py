"""Find the plant among a file's variables, which may hold clutter, structs, or more than one plant."""

from __future__ import annotations

from dataclasses import dataclass

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import Choices, Contents, Scope, listed
from dpcore.io.readers.grids import case_plant, is_case, table_plant
from dpcore.io.readers.matrices import matrix_plant
from dpcore.io.readers.roles.candidates import TOP_LEVEL, Candidate, Rank, candidates_in
from dpcore.io.readers.roles.choosing import choose
from dpcore.io.readers.roles.settling import Roles
from dpcore.io.readers.roles.variables import Variables
from dpcore.plant.grid import GridPlant
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.spec import PresetPlant, expand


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
    return Assembly(contents, choices).reading()


class Assembly:
    """One reading. If it ends in an error, `chosen` and `roles` show how far it came."""

    def __init__(self, contents: Contents, choices: Choices) -> None:
        self.choices, self.variables = choices, Variables(contents)
        grids = [path for path, scope in self.variables.scopes.items() if _is_whole(scope)]
        self.candidates = [Candidate(path or TOP_LEVEL, path, {}, Rank.PLAIN) for path in grids]
        self.candidates += [each for each in candidates_in(self.variables) if each.home not in grids or each.calls]
        self.chosen: Candidate | None = None
        self.roles: Roles | None = None

    def reading(self) -> Reading:
        contents, choices = self.variables.contents, self.choices
        notes = list(contents.notes)
        chosen = self.chosen = choose(self.variables, self.candidates, choices, notes)
        scope = self.variables.scopes[chosen.home]
        source = choices.variable or chosen.name
        if source in self.variables.scopes and contents.workspace and not is_case(scope):
            notes.append(f"The plant was read from {listed([source])}.")
        plant: GridPlant | MatrixPlant
        if chosen.roles:
            self.roles = Roles(self.variables, chosen, choices, notes)
            plant = matrix_plant(self.roles)
        elif choices.use or choices.sensor_lag:
            raise InputError(
                "This file holds a grid or a preset. Roles and a sensor lag are for matrices: leave them out."
            )
        elif isinstance(scope.get("preset"), str):
            plant = expand(PresetPlant.from_dict(scope))
            plant = plant if choices.dt is None else plant.replace(dt=choices.dt)
        elif is_case(scope):
            plant = case_plant(contents.variables | scope, contents.variables.get("machines"), choices, notes)
        else:
            plant = table_plant(scope, choices, notes)
        return Reading(plant, tuple(dict.fromkeys(notes)))


def _is_whole(scope: Scope) -> bool:
    """Whether a scope is a preset or a grid, which has no roles to give out."""
    return isinstance(scope.get("preset"), str) or is_case(scope) or "areas" in scope
