"""What is made of a file's variables, whatever its format."""

import json

import numpy as np
import pytest

from dpcore.base.errors import InputError
from dpcore.cli import main
from dpcore.io.questions import QuestionError
from dpcore.io.readers import read_plant
from dpcore.io.templates import TEMPLATES
from dpcore.plant.spec import parse_plant
from tests.io.files import A, B, C, assert_matrices, npz, read, said
from tests.shared import SHARED, needs_shared

EYE = [[1, 0], [0, 1]]


def plant(choices=None, **variables):
    return read("plant.json", json.dumps({"A": A, "B": B, "C": C, **variables}), **(choices or {}))


def test_everything_missing_gets_a_default_that_is_said():
    reading = plant(C=None)
    assert_matrices(reading, Bw=EYE, C=EYE, Cz=EYE, W=1e-3 * np.eye(2), V=1e-5 * np.eye(2))
    for missing in ("No Bw", "No C ", "No Cz", "No W", "No V", "No sample time", "discrete or continuous"):
        assert missing in said(reading)


def test_a_d_that_can_only_be_the_disturbance_input_is_said_to_be():
    reading = plant(D=[[1], [2]])
    assert_matrices(reading, Bw=[[1], [2]])
    assert "Took D as the disturbance input" in said(reading)


@pytest.mark.parametrize("D", [0, [[0]]])
def test_a_zero_feedthrough_is_dropped(D):
    assert "D is zero" in said(plant(D=D))


@pytest.mark.parametrize("variables", [{"D": [[3]]}, {"D22": 3}, {"C": EYE, "Bw": B, "D": [[3], [0]]}])
def test_a_feedthrough_is_refused_by_name(variables):
    with pytest.raises(InputError, match=r"^D(22)? is a feedthrough.*row 1, column 1 is 3"):
        plant(**variables)


def test_a_d_that_fits_both_meanings_is_asked_about():
    both = {"C": EYE, "D": [[1], [2]]}
    with pytest.raises(QuestionError, match="d_matrix='disturbance'"):
        plant(**both)
    assert_matrices(plant({"d_matrix": "disturbance"}, **both), Bw=[[1], [2]])
    with pytest.raises(InputError, match="D is a feedthrough"):
        plant({"d_matrix": "feedthrough"}, **both)


def test_a_descriptor_matrix_is_asked_about_and_divided_out():
    E = [[2, 0], [0, 4]]
    with pytest.raises(QuestionError, match="e_matrix"):
        plant(E=E)
    assert_matrices(plant({"e_matrix": "descriptor"}, E=E), A=[[0.45, 0.0625], [-0.375, 0.0625]], B=[[0.25], [0.3125]])
    assert_matrices(plant({"e_matrix": "disturbance"}, E=E), A=A, Bw=E)


@pytest.mark.parametrize(
    ("variables", "choices", "time", "dt"),
    [
        ({}, {}, "discrete", 1),
        ({"A": [[0, 1], [-4, -0.4]]}, {}, "continuous", 0.1),
        ({"A": [[0, 1], [-4, -0.4]], "Ts": 0.02}, {}, "continuous", 0.02),
        ({"Ts": 0}, {"dt": 0.3}, "continuous", 0.3),
        ({"Ts": -1}, {}, "discrete", 1),
        ({"TIME": "Discrete", "dt": 0.5}, {"time": "continuous"}, "continuous", 0.5),
    ],
)
def test_time_base(variables, choices, time, dt):
    found = plant(choices, **variables).plant
    assert (found.time, found.dt) == (time, dt)


def test_several_plants_are_asked_about():
    document = json.dumps({"small": {"A": 0.5, "B": 1}, "large": {"model": {"a": A, "b": [0.5, 1.25], "c": C}}})
    with pytest.raises(QuestionError) as asked:
        read("two.json", document)
    assert list(asked.value.answers) == ["small", "large.model"]
    assert_matrices(read("two.json", document, variable="large.model"))


def test_a_workspace_s_small_letters_are_not_taken_for_matrices():
    reading = read("plant.npz", npz(A=A, B=B, c=0.3, w=50, v=[1, 2], V=np.ones((9, 2))))
    assert_matrices(reading, C=EYE, W=1e-3 * np.eye(2), V=1e-5 * np.eye(2))
    assert "Not used: c, w, v." in said(reading)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"A": [[1, 2], [3, "x"]]}, "A row 2, column 2 is 'x'"),
        ({"A": [[1, 2], [3, True]]}, "A row 2, column 2 is 'True'"),
        ({"A": [[1, 2]]}, "A must be square, but is 1 by 2"),
        ({"B": [[1], [2], [3]]}, "B must have 2 rows, one for each state, but is 3 by 1"),
        ({"B": None}, "no control input matrix"),
        ({"V": EYE}, "V must be 1 by 1"),
        ({"dt": -2}, "greater than 0"),
    ],
)
def test_a_broken_plant_is_named(variables, message):
    with pytest.raises(InputError, match=message):
        plant(**variables)


def test_a_scenario_gives_its_plant():
    assert len(read("s.json", '{"plant": {"preset": "ring-grid", "size": 5}, "private": ["omega_1"]}').plant.areas) == 5


@needs_shared
def test_public_json_plants_keep_their_matrices():
    paths = sorted((SHARED / "data/plants").glob("*.json"))
    assert len(paths) == 24
    for path in paths:
        given, reading = json.loads(path.read_text()), read_plant(path)
        assert_matrices(reading, Bw=given["D"], **{name: given[name] for name in ("A", "B", "C", "Cz")})
        assert reading.plant.time == given["time"] and "Took D as the disturbance" in said(reading)
        assert read("p.json", json.dumps(given | {"time": None})).plant.time == given["time"], path.name


@pytest.mark.parametrize("name", ["matrices.m", "grid.csv"])
@pytest.mark.parametrize("flags", [[], ["--tables"]])
def test_the_command_prints_a_plant_that_a_scenario_and_the_reader_accept(name, flags, tmp_path, capsys):
    path = tmp_path / name
    path.write_bytes(TEMPLATES[name].content())
    assert main(["plant", str(path), "--json", "--dt", "0,05", *flags]) == 0
    printed = capsys.readouterr().out
    expected = read_plant(path, dt=0.05).plant.as_matrices().build()
    assert ("areas" in printed) == (name == "grid.csv" and bool(flags))
    for again in (parse_plant(json.loads(printed)), read("again.json", printed).plant):
        model = again.as_matrices().build()
        np.testing.assert_array_equal(model.A, expected.A)
        assert (model.states, model.units, model.labels) == (expected.states, expected.units, expected.labels)


def test_the_command_turns_a_question_into_flags(tmp_path, capsys):
    path = tmp_path / "plant.m"
    path.write_text("A = 0.5; B = 1; C = 1; D = 2;")
    assert main(["plant", str(path)]) == 2
    assert "--d-matrix disturbance" in capsys.readouterr().err
    assert main(["plant", str(path), "--d-matrix", "disturbance"]) == 0
    assert "Took D as the disturbance input Bw" in capsys.readouterr().out
    assert main(["plant", str(tmp_path / "absent.m")]) == 2
