"""Where figures that are right for the model could mislead, the library and the commands say so."""

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_lyapunov

import dpcore
from benchmarks.accuracy import two_masses
from dpcore.cli import main
from tests.scenarios import grid


@pytest.fixture(scope="module")
def wild():
    return dpcore.design(grid("sensors").with_level(0.016))


def printed(scenario, tmp_path, capsys):
    dpcore.save(scenario, path := tmp_path / "scenario.json")
    assert main(["design", str(path)]) == 0
    return " ".join(capsys.readouterr().out.split())


def test_the_note_names_the_widest_angle_across_a_line(wild, tmp_path, capsys):
    model, found = wild.scenario.model, wild.controller
    loop = np.block([[model.A, model.B @ found.Cc], [found.Bc @ model.C, found.Ac]])
    pushes = model.Bw @ model.W @ model.Bw.T + model.B @ wild.Wp @ model.B.T
    X = solve_discrete_lyapunov(loop, block_diag(pushes, found.Bc @ model.V @ found.Bc.T))[:12:3, :12:3]
    angles = [X[i, i] + X[j, j] - 2 * X[i, j] for i, j in ((0, 1), (0, 2), (0, 3), (1, 2))]
    np.testing.assert_allclose(wild.audit.variances.line_angles, angles, rtol=1e-6)
    (note,) = (note for note in wild.notes if "leaves the linear model's range" in note)
    said = float(note.split("swings by ±")[1].split("°")[0])
    assert 1 <= said / np.degrees(np.sqrt(max(angles))) < 1.1
    assert "lose synchronism" in note
    assert note in wild.to_dict()["notes"]
    assert note in printed(wild.scenario, tmp_path, capsys)


def test_a_calm_design_has_no_such_note():
    assert not any("linear model" in note for note in dpcore.design(grid("sensors")).notes)


@pytest.mark.parametrize(
    ("disturbed", "state", "words"),
    [([1, -1], 0.001, "No disturbance reaches one"), ([1, 0], 0, "has no weight in the cost"), ([1, 0], 0.001, None)],
)
def test_an_idle_mode_is_pointed_out_only_where_there_is_one(disturbed, state, words):
    document = {"plant": two_masses(disturbed), "private": ["x1"], "cost": {"state": state}}
    design = dpcore.design(dpcore.Scenario.from_dict(document | {"goal": {"kind": "floor", "error_variance": 0}}))
    found = [note for note in design.notes if "lasting mode" in note]
    assert [words in note for note in found] == [True] * bool(words)
