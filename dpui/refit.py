"""Carry a scenario over to another plant, or to other private states. `dpui.changes` says what that changed."""

from __future__ import annotations

from collections.abc import Mapping
from difflib import SequenceMatcher
from typing import Any

from dpcore.api.levels import level_range, suggest_goal
from dpcore.base.errors import DPCoreError, InputError
from dpcore.hosting.settings import settings
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, PresetPlant, build, expand
from dpcore.scenario.core import Adversary, Scenario
from dpcore.scenario.goal import GoalFields
from dpcore.scenario.uncertainty import Uncertainty
from dpui import solves

_SIGNALS = ("states", "inputs", "outputs", "performance")
Areas = Mapping[int, int]


def for_new_plant(scenario: Scenario, plant: PlantSpec) -> Scenario:
    """The adversary and the kind of noise stay. What is in the old plant's units gives way to what suits the new."""
    bare = Scenario.from_dict({"plant": plant, "goal": GoalFields()})
    settings().require_size(bare)
    # A preset that is made for an adversary of its own takes the place only of the one that nobody chose.
    adversary = bare.adversary if scenario.adversary == Adversary() else scenario.adversary
    noise = bare.noise.replace(correlated=scenario.noise.correlated, spectrum=scenario.noise.spectrum)
    kept = {"plant": plant, "adversary": adversary, "noise": dict(noise)}
    if not isinstance(plant, PresetPlant):
        blank = Scenario.from_dict(kept | {"goal": bare.goal})
        return blank.replace(goal=solves.compute(suggest_goal, blank, "floor", label=None, quick=True))
    opened = Scenario.from_dict(kept)
    if adversary != bare.adversary and not _is_in_range(opened):
        return opened.replace(goal=_suggested(opened) or opened.goal)
    return opened


def _is_in_range(scenario: Scenario) -> bool:
    try:
        low, high = solves.compute(level_range, scenario, label=None, quick=True)
    except DPCoreError:
        return True
    return low <= scenario.goal.level <= high


def for_edited_plant(scenario: Scenario, plant: PlantSpec, areas: Areas | None = None) -> Scenario:
    """Everything that still fits stays, and follows its signal. `areas` gives the new number of each that is left."""
    old, new = scenario.model, build(plant)
    before, after = expand(scenario.plant), expand(plant)
    now = {kind: _successors(getattr(old, kind), getattr(new, kind)) for kind in _SIGNALS}
    if isinstance(before, GridPlant) and isinstance(after, GridPlant):
        numbers = _matching_areas(before, after) if areas is None else areas
        now = {kind: _renumbered(getattr(old, kind), numbers) for kind in _SIGNALS}
    former = {kind: {later: earlier for earlier, later in now[kind].items()} for kind in _SIGNALS}

    def follow(value: Any, kind: str) -> Any:
        return _entries(value, getattr(old, kind), tuple(former[kind].get(name, "") for name in getattr(new, kind)))

    private = tuple(now["states"][name] for name in scenario.private if name in now["states"])
    if isinstance(before, GridPlant) and isinstance(after, GridPlant) and scenario.private == before.signal("omega"):
        private = after.signal("omega")
    fresh = None if private else for_new_plant(scenario, plant)
    goal = dict(fresh.goal) if fresh else _goal_for(scenario, tuple(former["states"].get(name, "") for name in private))
    if not fresh and (key := scenario.goal.performance_key):
        goal[key] = follow(goal[key], "performance")
    noise = scenario.noise.replace(
        max_input_variance=follow(scenario.noise.max_input_variance, "inputs"),
        max_output_variance=follow(scenario.noise.max_output_variance, "outputs"),
    )
    limited = now["inputs"] | now["performance"] | now["states"]
    return scenario.replace(
        plant=plant,
        private=fresh.private if fresh else private,
        goal=goal,
        noise=noise,
        limits={limited[name]: limit for name, limit in scenario.limits if name in limited},
        uncertainty=_uncertainty_for(scenario.uncertainty, plant),
    )


def _uncertainty_for(uncertainty: Uncertainty, plant: PlantSpec) -> Uncertainty:
    """Without the parameters that the plant lacks, and the further plants that no longer match it."""
    widths = {name: width for name, width in uncertainty.widths.items() if suits(plant, **{name: width})}
    further = [other for other in uncertainty.plants if suits(plant, plants=[other])]
    return Uncertainty.from_dict({**widths, "plants": further})


def suits(plant: PlantSpec, **uncertainty: Any) -> bool:
    """Whether a plant can have these keys of an uncertainty."""
    try:
        Uncertainty.from_dict(uncertainty).require_fit(plant)
    except InputError:
        return False
    return True


def _matching_areas(before: GridPlant, after: GridPlant) -> Areas:
    """In grids of one size the areas keep their places. Otherwise they are known by their parameters."""
    if len(before.areas) == len(after.areas):
        return {number: number for number in range(1, len(before.areas) + 1)}
    runs = SequenceMatcher(None, before.areas, after.areas, autojunk=False).get_opcodes()
    pairs = (zip(range(i, i_end), range(j, j_end), strict=False) for _, i, i_end, j, j_end in runs)
    return {old + 1: new + 1 for run in pairs for old, new in run}


def _renumbered(names: tuple[str, ...], areas: Areas) -> dict[str, str]:
    parts = {name: name.rpartition("_") for name in names}
    return {name: f"{prefix}_{areas[int(area)]}" for name, (prefix, _, area) in parts.items() if int(area) in areas}


def for_private_states(scenario: Scenario, private: tuple[str, ...]) -> Scenario:
    """States that were private keep their levels. If none was, or all were by default, the level starts afresh."""
    changed = scenario.replace(private=private, goal=_goal_for(scenario, private))
    by_default = scenario.private == scenario.model.states and scenario.goal == _suggested(scenario)
    if (set(private) & set(scenario.private) and not by_default) or not scenario.goal.error_key:
        return changed
    key = scenario.goal.error_key
    return changed.replace(goal=changed.goal.replace(**{key: getattr(_suggested(changed) or changed.goal, key)}))


def _suggested(scenario: Scenario) -> GoalFields | None:
    try:
        return solves.compute(suggest_goal, scenario, scenario.goal.kind, label=None, quick=True)
    except DPCoreError:
        return None


def _goal_for(scenario: Scenario, private: tuple[str, ...]) -> dict[str, Any]:
    goal = dict(scenario.goal)
    if key := scenario.goal.error_key:
        goal[key] = _entries(goal[key], scenario.private, private)
    return goal


def _successors(old: tuple[str, ...], new: tuple[str, ...]) -> dict[str, str]:
    """What each old signal is called now: its own name, or else the new name in its place."""
    renamed = {a: b for a, b in zip(old, new, strict=True) if b not in old} if len(old) == len(new) else {}
    return renamed | {name: name for name in old if name in new}


def _entries(value: Any, names: tuple[str, ...], wanted: tuple[str, ...]) -> Any:
    """A list's entries for the wanted names; a newcomer copies the last one. A single value stays single."""
    if not isinstance(value, tuple):
        return value
    known = dict(zip(names, value, strict=True))
    return tuple(known.get(name, value[-1]) for name in wanted)
