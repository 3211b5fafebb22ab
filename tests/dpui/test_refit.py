import pytest

from dpcore import InputError, Scenario, design
from dpcore.api.levels import suggest_goal
from dpcore.plant.spec import PresetPlant, expand
from dpui.changes import side_effects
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
    for name in ("building", "scalar"):
        assert for_new_plant(preset(), PresetPlant(preset=name)) == preset(name)
    own = for_new_plant(LISTS, expand(PresetPlant(preset="platoon")))
    assert own.adversary == LISTS.adversary
    assert design(own).Wp.any()


@pytest.mark.parametrize("name", ["building", "pendulum", "scalar"])
def test_a_preset_keeps_the_chosen_adversary_and_opens_within_its_reach(name):
    chosen = preset(adversary={"access": "sensors", "estimator": "smoother"}, noise={"correlated": False})
    opened = for_new_plant(chosen, PresetPlant(preset=name))
    assert (opened.adversary, opened.noise.correlated) == (chosen.adversary, False)
    assert design(opened).Wp.any()


GUARDED = LISTS.replace(
    limits={"omega_2": 1, "omega_4": 2, "u_3": 3}, uncertainty={"W": 0.1, "inertia": 0.2, "plants": [GRID.replace(V=1)]}
)


@pytest.mark.parametrize("areas", [{1: 1, 3: 2, 4: 3}, None])
def test_limits_and_lists_stay_with_their_areas_and_what_is_dropped_is_said(areas):
    fewer = for_edited_plant(GUARDED, GRID.replace(areas=(GRID.areas[0], *GRID.areas[2:]), lines=()), areas)
    assert (dict(fewer.limits), fewer.goal.error_ceiling) == ({"omega_3": 2, "u_2": 3}, (1, 3, 4))
    assert fewer.uncertainty.to_dict() == {"W": 0.1, "inertia": 0.2}
    said = side_effects(GUARDED, fewer)
    assert "variance of the frequency of Area 2: dropped (was 1)" in said and "Further plant 1: dropped" in said


def test_a_grid_that_becomes_matrices_loses_only_the_uncertainty_of_its_tables():
    matrices = for_edited_plant(GUARDED, GRID.as_matrices())
    assert (matrices.limits, matrices.uncertainty) == (GUARDED.limits, GUARDED.uncertainty.replace(inertia=0))
    assert "inertia: dropped (was ±20%)" in side_effects(GUARDED, matrices)


def test_a_limit_follows_a_renamed_signal():
    scenario = preset("pendulum", limits={"rate": 2})
    plant = expand(scenario.plant).replace(states=["angle", "spin"], units={})
    assert for_edited_plant(scenario, plant).limits == (("spin", 2),)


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
