"""Carry a scenario over to another plant, or to other private states."""

from __future__ import annotations

from typing import Any

from dpcore.api.levels import suggest_goal
from dpcore.base.errors import DPCoreError
from dpcore.hosting.settings import settings
from dpcore.plant.grid import GridPlant
from dpcore.plant.spec import PlantSpec, PresetPlant, build, expand
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import GoalFields


def for_new_plant(scenario: Scenario, plant: PlantSpec) -> Scenario:
    """A preset opens on its own scenario. Any other plant keeps the adversary, and gets a goal that suits it."""
    settings().require_size(Scenario.from_dict({"plant": plant, "goal": GoalFields()}))
    if isinstance(plant, PresetPlant):
        return Scenario.from_dict({"plant": plant})
    return Scenario.from_dict({"plant": plant, "adversary": scenario.adversary})


def for_edited_plant(scenario: Scenario, plant: PlantSpec) -> Scenario:
    """Everything that still fits stays. Lists with an entry per signal follow their signals."""
    old, new = scenario.model, build(plant)
    before, after = expand(scenario.plant), expand(plant)
    states = _successors(old.states, new.states)
    private = {states[name]: name for name in scenario.private if name in states}
    if isinstance(before, GridPlant) and isinstance(after, GridPlant) and scenario.private == before.signal("omega"):
        private = {name: name for name in after.signal("omega")}
    if not private:
        return for_new_plant(scenario, after)
    goal = _goal_for(scenario, tuple(private.values()))
    if key := scenario.goal.performance_key:
        goal[key] = _follow(goal[key], old.performance, new.performance)
    noise = scenario.noise.replace(
        max_input_variance=_follow(scenario.noise.max_input_variance, old.inputs, new.inputs),
        max_output_variance=_follow(scenario.noise.max_output_variance, old.outputs, new.outputs),
    )
    return scenario.replace(plant=plant, private=tuple(private), goal=goal, noise=noise)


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
        return suggest_goal(scenario, scenario.goal.kind)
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


def _follow(value: Any, old: tuple[str, ...], new: tuple[str, ...]) -> Any:
    former = {now: then for then, now in _successors(old, new).items()}
    return _entries(value, old, tuple(former.get(name, "") for name in new))


def _entries(value: Any, names: tuple[str, ...], wanted: tuple[str, ...]) -> Any:
    """A list's entries for the wanted names; a newcomer copies the last one. A single value stays single."""
    if not isinstance(value, tuple):
        return value
    known = dict(zip(names, value, strict=True))
    return tuple(known.get(name, value[-1]) for name in wanted)
