import json

import pytest
from jsonschema import Draft202012Validator

import dpcore
from dpcore.cli import main
from dpcore.plant.presets import PRESETS
from dpcore.plant.spec import expand
from tests.shared import ROOT, SHARED, needs_shared

STORED = json.loads((ROOT / "docs" / "scenario.schema.json").read_text(encoding="utf-8"))
SCHEMA = Draft202012Validator(STORED)
GRID = {"plant": {"preset": "four-area"}}
MATRICES = {"time": "discrete", **{name: [[0.5]] for name in ("A", "B", "Bw", "C", "Cz")}, "W": 1, "V": [1]}
AREA = {"inertia": 1, "damping": 0, "droop": 1, "turbine_time": 1}
DP = {"kind": "dp", "epsilon": 1, "delta": 0.1, "beta": 1}


def test_the_stored_schema_is_current(capsys):
    assert main(["schema"]) == 0
    assert json.loads(capsys.readouterr().out) == STORED, "Run: dpcore schema > docs/scenario.schema.json"
    Draft202012Validator.check_schema(STORED)


@needs_shared
def test_it_accepts_the_shared_cases():
    cases = sorted((SHARED / "cases").glob("*.json"))
    assert len(cases) > 30
    for path in cases:
        SCHEMA.validate(json.loads(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("preset", PRESETS)
def test_it_accepts_what_is_saved(preset):
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": preset}})
    for each in (scenario, scenario.replace(plant=expand(scenario.plant), uncertainty={"plants": [scenario.plant]})):
        SCHEMA.validate(each.to_dict())


@pytest.mark.parametrize(
    "document",
    [
        GRID | {"limits": {"omega_1": 0.1}, "uncertainty": {"W": 0, "inertia": 0.2}, "noise": {"spectrum": "shaped"}},
        GRID | {"limits": None, "uncertainty": None, "goal": DP},
        GRID | {"noise": {"max_input_variance": [0, None, 1, 1], "max_output_variance": "auto"}},
        GRID | {"goal": {"kind": "paper", "error_ceiling": 1, "performance_variance": None}},
        {"plant": MATRICES | {"Bw": [[1, -1]], "W": [[1, -0.5], [-0.5, 1]], "units": {"x1": "m"}}},
        {"plant": {"areas": [AREA, AREA], "lines": [{"start": 1, "end": 2, "coefficient": -0.1}], "V": 0}},
    ],
)
def test_it_accepts_what_the_reader_does(document):
    dpcore.Scenario.from_dict({"goal": {"kind": "floor", "error_variance": 0}} | document)
    SCHEMA.validate(document)


@pytest.mark.parametrize(
    "document",
    [
        {},
        GRID | {"format": 2},
        GRID | {"privat": ["omega_1"]},
        GRID | {"private": []},
        GRID | {"adversary": {"access": "link"}},
        GRID | {"goal": {"error_variance": 1}},
        GRID | {"goal": {"kind": "floor", "error_variance": [1, 1, 1, -1]}},
        GRID | {"goal": {"kind": "floor", "performance_variance": 1}},
        GRID | {"goal": {"kind": "budget", "performance_variance": 0}},
        GRID | {"goal": DP | {"delta": 1}},
        GRID | {"goal": DP | {"epsilon": "1"}},
        GRID | {"noise": {"correlated": 1}},
        GRID | {"noise": {"max_output_variance": -1}},
        GRID | {"limits": {"omega_1": 0}},
        GRID | {"uncertainty": {"inertia": 20}},
        {"plant": {"preset": "for-area"}},
        {"plant": MATRICES | {"A": [0.5]}},
        {"plant": MATRICES | {"D": [[0]]}},
        {"plant": MATRICES | {"time": "continuous"}},
        {"plant": {"areas": [AREA | {"inertia": 0}]}},
    ],
)
def test_it_refuses_what_the_reader_does(document):
    with pytest.raises(dpcore.InputError):
        dpcore.Scenario.from_dict(document)
    assert not SCHEMA.is_valid(document)
