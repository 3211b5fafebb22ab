"""A wrong argument of the public readers raises InputError, and their docstrings' examples run."""

import doctest
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

import dpcore
from tests.io.files import A, B, C

SYSTEM = signal.StateSpace(A, np.hstack([B, B]), [*C, *C], np.zeros((2, 2)))
NEVER_RIGHT = [object(), [[1, 2], [3]], {"a": 1j}, float("nan"), b"1", 1j, [None], np.ones((2, 2, 2)), "nonsense"]


@pytest.mark.parametrize("name", ["read_plant", "plant_from_system", "Reading", "QuestionError"])
def test_examples(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(getattr(dpcore, name), name, globs={})
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed


@pytest.mark.parametrize(
    ("key", "more"),
    [
        ("dt", [0, -1, True, "0.1"]),
        ("disturbances", [1, None, [2], [-1], [True], [0.5], [0, 0], [0, 1]]),
        ("performance", [1, None, ["y3"]]),
        ("Bw", [[1, 2, 3]]),
        ("Cz", [[1, 2, 3]]),
        ("sensor_lag", [0, -1, True]),
        ("W", [-1, [1, 2, 3]]),
        ("V", [[[1, 2], [3, 4]]]),
    ],
)
def test_wrong_arguments_of_plant_from_system(key, more):
    for value in NEVER_RIGHT + more:
        with pytest.raises(dpcore.InputError, match=key):
            dpcore.plant_from_system(SYSTEM, **{key: value})


@pytest.mark.parametrize("part", ["A", "B", "C", "D", "dt"])
def test_wrong_systems(part):
    for value in NEVER_RIGHT:
        with pytest.raises(dpcore.InputError):
            dpcore.plant_from_system(value)
        with pytest.raises(dpcore.InputError):
            dpcore.plant_from_system(SimpleNamespace(**{"A": A, "B": B, "C": C, "D": 0, "dt": 1, part: value}))


def test_wrong_arguments_of_read_plant(tmp_path):
    path = tmp_path / "plant.json"
    path.write_text('{"A": 0.5, "B": 1}')
    for value in [*NEVER_RIGHT, True, -1]:
        for key in (
            "dt",
            "time",
            "d_matrix",
            "e_matrix",
            "comma",
            "variable",
            "frequency",
            "merge",
            "groups",
            "use",
            "sensor_lag",
        ):
            with pytest.raises(dpcore.InputError):
                dpcore.read_plant(path, **{key: value})
    for value in [*NEVER_RIGHT, None, 0, [path], tmp_path, "a\0b", "x" * 5000]:
        with pytest.raises(dpcore.InputError):
            dpcore.read_plant(value)
        with pytest.raises(dpcore.InputError):
            dpcore.read_plant(path, value)
