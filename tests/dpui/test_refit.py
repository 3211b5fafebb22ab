import pytest

from dpcore import InputError, Scenario, design
from dpcore.api.levels import suggest_goal
from dpcore.plant.spec import PresetPlant, expand
from dpui.refit import for_edited_plant, for_new_plant, for_private_states
from tests.dpui.app import preset

LISTS = preset(
    goal={"kind": "paper", "error_ceiling": [1, 2, 3, 4], "performance_variance": [5, 6, 7, 8]},
    noise={"max_input_variance": [1, None, 3, 4]},
    adversary={"access": "sensors"},
)
GRID = expand(LISTS.plant)


def test_an_edit_that_keeps_the_signals_changes_only_the_plant():
    slower = GRID.replace(dt=0.2)
    assert for_edited_plant(LISTS, slower) == LISTS.replace(plant=slower)


def test_lists_follow_added_and_removed_areas():
    larger = for_edited_plant(LISTS, GRID.replace(areas=(*GRID.areas, GRID.areas[0])))
    assert larger.private[-1] == "omega_5"
    assert (larger.goal.error_ceiling, larger.noise.max_input_variance) == ((1, 2, 3, 4, 4), (1, None, 3, 4, 4))
    smaller = for_edited_plant(LISTS, GRID.replace(areas=GRID.areas[:3], lines=GRID.lines[:3]))
    assert (smaller.goal.error_ceiling, smaller.goal.performance_variance) == ((1, 2, 3), (5, 6, 7))


def test_a_renamed_state_stays_private():
    scenario = preset("pendulum")
    renamed = for_edited_plant(scenario, expand(scenario.plant).replace(states=["tilt", "spin"], units={}))
    assert (renamed.private, renamed.goal) == (("spin",), scenario.goal)


def test_a_new_plant_gets_a_goal_that_suits_it():
    assert for_new_plant(LISTS, PresetPlant(preset="building")) == preset("building")
    own = for_new_plant(LISTS, expand(PresetPlant(preset="platoon")))
    assert own.adversary == LISTS.adversary
    assert design(own).Wp.any()


def test_a_plant_too_large_for_the_host_is_refused_before_any_work():
    with pytest.raises(InputError, match="this server takes up to"):
        for_new_plant(LISTS, PresetPlant(preset="ring-grid", size=133))


def test_private_states_keep_their_own_levels():
    assert for_private_states(LISTS, ("omega_3", "omega_1")).goal.error_ceiling == (3, 1)
    other = for_private_states(preset(), ("Pt_1",))
    assert other.goal.level < preset().goal.level
    assert design(other).cost > design(other).baseline.cost


def test_narrowing_an_upload_to_one_secret_gives_a_floor_that_needs_noise():
    plant = {"time": "discrete", "A": [[0.5, 0], [0, 0.99]], "B": [[1], [1]], "Bw": [[1e-2, 0], [0, 1]], "C": [[1, 1]]}
    opened = Scenario.from_dict({"plant": plant | {"Cz": [[1, 1]], "W": 1, "V": 1}})
    narrowed = for_private_states(opened, ("x2",))
    assert narrowed.goal == suggest_goal(narrowed, "floor")
    typed = opened.replace(goal={"kind": "floor", "error_variance": [1e-4, 7]})
    assert for_private_states(typed, ("x2",)).levels().tolist() == [7]
