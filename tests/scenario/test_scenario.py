import json

import numpy as np
import pytest
from scipy.signal import cont2discrete

import dpcore
from dpcore.plant.spec import expand
from tests.scenarios import grid, random_plant
from tests.shared import ROOT

PRESET = {"plant": {"preset": "four-area"}}
MATRICES = random_plant(0, states=2)
AREA = {"inertia": 0.2, "damping": 0.01, "droop": 2.4, "turbine_time": 0.3}


def test_the_four_area_preset_is_the_papers_grid():
    model, continuous = grid().model, expand(grid().plant).as_matrices()
    A, B, Bw = (np.array(M) for M in (continuous.A, continuous.B, continuous.Bw))
    assert model.states[:4] == ("theta_1", "omega_1", "Pt_1", "theta_2")
    np.testing.assert_allclose(A[1, :4], np.array([-3 * 0.545, -0.0083, 1, 0.545]) / 0.1667)
    np.testing.assert_allclose(A[11, 9:], [0, -1 / 2 / 0.375, -1 / 0.375])
    np.testing.assert_array_equal(model.C[:, ::3], [[3, -1, -1, -1], [-1, 2, -1, 0], [-1, -1, 2, 0], [-1, 0, 0, 2]])
    Ad, Bd, *_ = cont2discrete((A, np.hstack([B, Bw]), model.C, 0), 0.1)
    np.testing.assert_allclose(np.hstack([model.A, model.B, model.Bw]), np.hstack([Ad, Bd]), atol=1e-13)


@pytest.mark.parametrize("plant", [PRESET["plant"], MATRICES, {"areas": [AREA]}], ids=["preset", "matrices", "grid"])
def test_only_the_plant_is_required_and_a_saved_scenario_opens_equal(plant, tmp_path):
    scenario = dpcore.Scenario.from_dict({"plant": plant})
    design = dpcore.design(scenario)
    assert design.cost > design.baseline.cost
    dpcore.save(scenario, tmp_path / "scenario.json")
    (tmp_path / "result.json").write_text(json.dumps(design.to_dict(), allow_nan=False))
    for name in ("scenario.json", "result.json"):
        assert dpcore.load(tmp_path / name) == scenario
        assert dpcore.load(tmp_path / name).key() == scenario.key() != scenario.with_level(0.123).key()


@pytest.mark.parametrize("name", ["preset", "grid", "matrices"])
def test_format_1_scenarios_open_whole(name):
    path = ROOT / "tests" / "samples" / f"scenario-1-{name}.json"
    assert dpcore.load(path).to_dict() == json.loads(path.read_text(encoding="utf-8"))


def test_a_format_1_result_opens_and_its_keys_keep_their_meaning():
    path = ROOT / "tests" / "samples" / "result-1.json"
    stored, fresh = json.loads(path.read_text(encoding="utf-8")), dpcore.design(dpcore.load(path)).to_dict()
    assert stored.keys() <= fresh.keys()
    for key in ("Wp", "Vp", "performance_variance", "cost"):
        np.testing.assert_allclose(fresh[key], stored[key], rtol=1e-3, atol=1e-6)


def test_names_may_hold_any_visible_text():
    names = ("Zone\u00a01", "\U0001f469\u200d\U0001f527 ω")
    assert dpcore.Scenario.from_dict({"plant": MATRICES | {"states": names}}).private == names


def test_a_list_of_levels_keeps_its_proportions():
    scenario = grid(kind="floor", error_variance=[0.001, 0.002, 0, 0.004]).with_level(0.002)
    assert scenario.goal.error_variance == (0.0005, 0.001, 0, 0.002)
    assert (dpcore.design(scenario).error() >= scenario.levels()).all()


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "must be a JSON object"),
        ({}, "plant is missing"),
        (PRESET | {"format": 2}, "has format 2.*upgrade"),
        (PRESET | {"format": "1"}, "format must be the number 1"),
        ({"plant": MATRICES | {"states": ["a", "b\nc"]}}, "states entry 2 must be one line"),
        (PRESET | {"adversery": {}}, "unknown key 'adversery'. Did you mean 'adversary'"),
        (PRESET | {"adversary": {"access": "wifi"}}, "adversary.access must be 'channel' or 'sensors'"),
        (PRESET | {"private": ["omega1"]}, "not a state. Did you mean 'omega_1'"),
        (PRESET | {"private": []}, "at least one state"),
        (PRESET | {"private": "omega_1"}, "private must be a list"),
        (PRESET | {"goal": {"kind": "flor"}}, "Did you mean 'floor'"),
        (PRESET | {"goal": {"kind": "floor"}}, "goal.error_variance is missing"),
        (PRESET | {"goal": {"kind": "floor", "error_variance": True}}, "must be a number, but is True"),
        (PRESET | {"goal": {"kind": "floor", "error_variance": 10**400}}, "finite number"),
        (PRESET | {"goal": {"kind": "floor", "error_variance": [1, 2]}}, "2 entries, but there are 4 private"),
        (PRESET | {"goal": {"kind": "dp", "epsilon": 1, "delta": 1, "beta": 1}}, "goal.delta must lie between"),
        (PRESET | {"noise": {"max_input_variance": [1, -1, 1, 1]}}, "entry 2 must be 0 or more"),
        (PRESET | {"noise": {"correlated": "yes"}}, "true or false"),
        ({"plant": {"preset": "four_area"}}, "Did you mean 'four-area'"),
        ({"plant": MATRICES | {"A": [[1, 2], [3]]}}, "A row 2 has 1 entries"),
        ({"plant": MATRICES | {"A": [[1, 2], [3, "x"]]}}, "A row 2, column 2 must be a number"),
        ({"plant": MATRICES | {"A": [[1, 2], [3, np.nan]]}}, "A row 2, column 2 must be a finite"),
        ({"plant": MATRICES | {"B": [[1]]}}, "B must have 2 rows, one for each state, but is 1 by 1"),
        ({"plant": MATRICES | {"W": [[1]]}}, "W must be 2 by 2"),
        ({"plant": MATRICES | {"D": [[0]]}}, "call it 'Bw'"),
        ({"plant": MATRICES | {"time": "continuous"}}, "dt is missing"),
        ({"plant": MATRICES | {"time": "continuous", "dt": 1e4, "A": np.eye(2)}}, "shorter dt"),
        ({"plant": MATRICES | {"states": ["a", "a"]}}, "'a' more than once"),
        ({"plant": {"areas": [AREA, AREA | {"inertia": 0}]}}, "entry 2, inertia must be greater than 0"),
        ({"plant": {"areas": [AREA], "lines": [{"start": 1, "end": 2, "coefficient": 1}]}}, "Line 1 ends at area 2"),
    ],
)
def test_a_wrong_scenario_gets_its_cause(document, message):
    with pytest.raises(dpcore.InputError, match=message):
        dpcore.Scenario.from_dict(document)


def test_limits_uncertainty_and_spectrum_survive_a_file_and_are_left_out_when_unused():
    plain = dpcore.Scenario.from_dict({"plant": {"preset": "four-area"}})
    keys = {
        "limits": {"u_1": 1.0, "omega_4": 0.04},
        "uncertainty": {"inertia": 0.2, "plants": [{"preset": "four-area"}]},
    }
    full = plain.replace(noise={"spectrum": "shaped"}, **keys)
    assert {key: full.to_dict()[key] for key in keys} == keys
    assert dpcore.Scenario.from_dict(full.to_dict()) == full == full.replace()
    assert not any(word in plain.canonical() for word in ("limits", "uncertainty", "spectrum"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limits": {"x2": 1}}, "not a state, a performance output or an input"),
        ({"limits": {"x1": 0}}, "limits.x1 must be greater than 0"),
        ({"limits": [1]}, "must map signal names to variances"),
        ({"uncertainty": {"W": 20}}, "uncertainty.W must be a share below 1"),
        ({"uncertainty": {"inertia": 0.2}}, "parameter of a grid"),
        ({"uncertainty": {"plants": [{"preset": "pendulum"}]}}, "entry 1 differs from the plant in its states"),
    ],
)
def test_wrong_limits_and_uncertainty_are_named(keys, message):
    with pytest.raises(dpcore.InputError, match=message):
        dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}} | keys)
