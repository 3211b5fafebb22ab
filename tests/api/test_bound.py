import json

import cvxpy
import numpy as np
import pytest

import dpcore
from dpcore.analysis.detection import usual_event
from dpcore.analysis.relaxation import Multipliers, relax
from dpcore.cli import main
from dpcore.display.findings import room_left
from dpcore.synthesis import multipliers
from tests.scenarios import ADVERSARIES, grid, raised_floor, random_plant
from tests.shared import SHARED, needs_shared

OPTIMA = {"channel": 7.815e-4, "sensors": 1.577e-2}


@pytest.mark.parametrize("access", OPTIMA)
def test_the_bound_on_the_grid(access):
    assert dpcore.lower_bound(grid(access)).value == pytest.approx(OPTIMA[access], rel=1e-3)


def test_it_is_exact_on_a_scalar_plant():
    """x+ = x / 2 + u + w against own sensors: a predicted error of 3 needs Q = 3 - 3 / 16."""
    X = max(np.roots([1, 0.01 - 0.0025 - 1.001, -0.01001]))
    least = X * (3 - 3 / 16) + 3 * (X / 2) ** 2 / (0.01 + X)
    assert 0.999 * least < dpcore.lower_bound(dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}})).value < least


@pytest.mark.parametrize("seed", range(12))
def test_no_design_is_cheaper(seed):
    scenario = raised_floor(random_plant(seed), 1.1, *ADVERSARIES[seed % 6], noise={"correlated": seed % 4 != 1})
    scenario = scenario.replace(goal=scenario.goal.replace(joint=seed % 5 == 0))
    try:
        design = dpcore.design(scenario)
    except dpcore.InfeasibleError as error:
        design = dpcore.design(error.nearest)
    assert 0.999 * design.baseline.cost < dpcore.lower_bound(design.scenario).value <= design.cost


def test_a_limit_on_the_input_noise_raises_the_bound_but_not_past_the_design():
    free = dpcore.design(grid("sensors"))
    limited = grid("sensors", noise={"max_input_variance": 0.8 * free.Wp.diagonal().max()})
    assert 1.01 * OPTIMA["sensors"] < dpcore.lower_bound(limited).value <= dpcore.design(limited).cost


def test_twin_inputs_leave_the_bound_tight():
    plant = {"time": "discrete", "A": [[0.5]], "B": [[1, 2, 0]], "Bw": [[1]], "C": [[1]], "Cz": [[1]], "W": 1, "V": 1}
    scenario = dpcore.Scenario.from_dict(
        {"plant": plant, "adversary": {"access": "sensors"}, "goal": {"kind": "floor", "error_variance": 0.8}}
    )
    assert 0.998 < dpcore.lower_bound(scenario).value / dpcore.design(scenario).cost <= 1


@pytest.mark.parametrize("access", OPTIMA)
def test_wrong_multipliers_prove_no_more_than_the_optimum(access):
    problem, random = relax(grid(access), False, dpcore.design(grid(access)).mechanism), np.random.default_rng(0)
    best = multipliers.best_multipliers(problem)
    for error in (1e-6, 1e-3, 0.1, 10, np.nan):
        shaken = best.learning * (1 - error) + error * 1e-3 * random.standard_normal(best.learning.shape)
        assert problem.proved(Multipliers(shaken, best.floor * (1 + error), best.limits - 1)) > 2.15e-4
        assert problem.proved(Multipliers(shaken, best.floor * (1 + error), best.limits)) < 1.0002 * OPTIMA[access]


def test_a_solver_that_stops_early_or_fails_still_gives_a_true_bound(monkeypatch):
    monkeypatch.setattr(multipliers, "TOLERANCES", {"max_iter": 5})
    assert 2.15e-4 < dpcore.lower_bound(grid("sensors")).value < 0.999 * OPTIMA["sensors"]

    def fail(*arguments, **options):
        raise cvxpy.SolverError

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    found = dpcore.lower_bound(grid("sensors"))
    assert found.value == pytest.approx(2.151e-4, rel=1e-3) and "only the cost without privacy noise" in found.message


def test_it_holds_under_a_limit_and_shaped_noise_can_beat_it():
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": "building"}, "adversary": {"access": "sensors"}})
    free = dpcore.design(scenario)
    limited = scenario.replace(limits={"heating_1": 0.9 * free.audit.variances.actuator[0]})
    assert dpcore.lower_bound(limited).value < free.cost < dpcore.design(limited).cost
    shaped = scenario.replace(noise={"spectrum": "shaped"})
    assert dpcore.design(shaped).cost < dpcore.lower_bound(shaped).value == dpcore.lower_bound(scenario).value


def test_it_says_what_it_leaves_out():
    found = dpcore.lower_bound(grid().replace(limits={"omega_1": 0.01}, uncertainty={"inertia": 0.2}))
    assert found.value == dpcore.lower_bound(grid()).value
    assert "the limits on signals and the uncertainty" in found.message and "Shaped" in found.message


def test_a_floor_out_of_reach_has_no_bound():
    found = dpcore.lower_bound(grid("sensors", noise={"max_input_variance": 1e-3}))
    assert found.value is None and "out of reach" in found.message


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["companion-four-lags-refused", "undisturbed-rigid-body", "unweighted-rigid-body"])
def test_hard_plants_get_a_bound_and_a_detection(name):
    design = dpcore.design(dpcore.load(SHARED / "inputs" / "scenarios" / f"{name}.json"))
    assert 0.99 * design.baseline.cost < dpcore.lower_bound(design.scenario).value <= design.cost
    found = dpcore.detect(design, **usual_event(design.scenario))
    assert found.mu <= found.without_privacy.mu < 7


def test_other_goals_and_large_plants_get_a_reason_without_any_solve(monkeypatch):
    monkeypatch.setattr(dpcore.api.bound, "attempt", None)
    large = {"plant": random_plant(0, states=37), "goal": {"kind": "floor", "error_variance": 1}}
    for scenario, reason in [
        (grid(kind="budget", performance_variance=0.001), "only for the floor goal"),
        (dpcore.Scenario.from_dict(large), "up to 36 states, and this plant has 37"),
    ]:
        found = dpcore.lower_bound(scenario)
        assert found.value is None and reason in found.message
    with pytest.raises(dpcore.InputError):
        dpcore.lower_bound("scenario.json")


@pytest.mark.parametrize(
    ("cost", "words"),
    [(1.01101, "within 1.2%"), (1.0, "within 0.1%"), (2.01, "at most 2.1 times"), (0.571, "42% less")],
)
def test_the_room_left_is_rounded_against_the_design(cost, words):
    assert words in room_left(cost, 1.0)


def test_the_command(tmp_path, capsys):
    dpcore.save(grid("sensors"), path := tmp_path / "scenario.json")
    assert main(["bound", str(path), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert 1 < document["cost"] / document["lower_bound"] < 1.013
    dpcore.save(grid(kind="budget", performance_variance=0.001), path)
    assert main(["bound", str(path), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["lower_bound"] is None and "floor" in document["reason"] and document["cost"] > 0
    assert main(["bound", str(path)]) == 0 and "only for the floor goal" in capsys.readouterr().out
