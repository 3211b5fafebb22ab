import json

import numpy as np
import pytest

import dpcore
from dpcore.cli import main
from tests.scenarios import grid


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *options, scenario=None):
        path = tmp_path / "scenario.json"
        dpcore.save(scenario or grid(), path)
        status = main([*command.split(), str(path), *options])
        return status, *capsys.readouterr()

    return run


def test_design_prints_the_result(run):
    status, out, err = run("design", "--json")
    result = json.loads(out)
    assert (status, err, result["format"], result["status"]) == (0, "", 1, "ok")
    assert [np.shape(result["controller"][key]) for key in ("Ac", "Bc", "Cc")] == [(12, 12), (12, 4), (4, 12)]
    assert min(result["adversary_error"]["filter"]) == pytest.approx(0.002, rel=1e-3)
    assert result["cost"] == pytest.approx(0.00092542, rel=0.01)
    assert result["solve_seconds"] > 0
    assert f"best design found: {result['cost']:.4g}" in run("design")[1]


def test_an_unreachable_goal_exits_with_3_and_its_reachable_level(run):
    status, out, err = run("design", "--json", scenario=grid(noise={"max_input_variance": 0}).with_level(1))
    result = json.loads(out)
    assert (status, result["status"]) == (3, "infeasible")
    assert f"A floor of {result['reachable_level']:g} can be met" in result["message"]
    assert result["message"] in err


def test_a_sweep_keeps_its_unreachable_points(run):
    options = ("--from", "0.001", "--to", "0.1", "--points", "3")
    scenario = grid(noise={"max_input_variance": 0})
    status, out, err = run("sweep", *options, "--json", scenario=scenario)
    assert status == 0
    assert [(r["level"], r["status"]) for r in json.loads(out)] == [
        (0.001, "ok"),
        (0.01, "infeasible"),
        (0.1, "infeasible"),
    ]
    assert "2 of 3 levels" in err
    assert run("sweep", *options, scenario=scenario)[1].splitlines()[1].split()[:3] == ["0.001", "ok", "0.001"]
    assert run("sweep", "--from", "0", "--to", "1")[0] == 2


def test_privacy_alternatives_and_lemmas(run):
    guarantee = dpcore.design(grid()).guarantee("state", beta=0.01)
    assert json.loads(run("privacy", "--json", "--beta", "0.01")[1])["state"]["mu"] == pytest.approx(guarantee.mu)
    assert run("privacy")[1].count("best hit rate") == 2
    costs = {method: result["cost"] for method, result in json.loads(run("alternatives", "--json")[1]).items()}
    assert min(costs, key=costs.get) == "design"
    assert "Lemma 3 does not apply" in run("lemma 3", "--beta", "1", "--total-error", "0.1")[1]
    sigma = np.linalg.norm(grid().model.C, 2) * dpcore.kappa(epsilon=1, delta=1e-5)
    assert json.loads(run("lemma 1", "--beta", "1", "--json")[1])["value"] == pytest.approx(sigma)


@pytest.mark.parametrize(("content", "message"), [(None, "no such file"), ("{", "line 1"), ('{"plnt": 1}', "'plant'")])
def test_bad_input_exits_with_2(content, message, tmp_path, capsys):
    path = tmp_path / "scenario.json"
    if content:
        path.write_text(content)
    assert main(["design", str(path), "--json"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_fault_of_our_own_shows_no_exception(run, monkeypatch):
    monkeypatch.delenv("DPCORE_DEBUG", raising=False)
    monkeypatch.setattr("dpcore.goals.floor.FloorGoal.solve", lambda *_: {}["secret detail"])
    status, _, err = run("design")
    assert status == 1
    assert "a fault in dpcore" in err
    assert "secret detail" not in err
