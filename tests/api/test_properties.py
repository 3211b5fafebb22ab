"""Seeded properties of designs on random plants."""

import numpy as np
import pytest

import dpcore
from dpcore.api.levels import level_range, suggest_goal
from dpcore.api.solve import attempt
from tests.reference import assert_audit_agrees, error_covariances
from tests.scenarios import ADVERSARIES, grid, raised_floor, random_plant

# Each side is a local search, good to about this.
SLACK = 1.005


def cost(scenario):
    outcome = attempt(scenario)
    return outcome.cost if outcome.status == "ok" else np.inf


@pytest.mark.parametrize("seed", range(12))
def test_the_goal_holds_and_cost_rises_with_privacy(seed):
    access, estimator = ADVERSARIES[seed % 6]
    scenario = raised_floor(random_plant(seed), 1, access, estimator, noise={"correlated": seed % 4 > 0})
    designs = dpcore.sweep(scenario, *level_range(scenario), 4).designs
    assert len(designs) >= 2
    for design in designs:
        assert (np.diag(error_covariances(design)[estimator]) >= design.scenario.levels()).all()
        assert_audit_agrees(design, rtol=1e-5)
    assert (np.diff([design.cost for design in designs]) >= 0).all()
    assert designs[0].cost == designs[0].baseline.cost


@pytest.mark.parametrize("seed", range(20, 26))
def test_a_stronger_adversary_or_a_narrower_choice_never_costs_less(seed):
    scenario = raised_floor(random_plant(seed), 1.3, estimator="predictor")
    costs = np.reshape(
        [cost(scenario.replace(adversary={"access": a, "estimator": e})) for a, e in ADVERSARIES], (2, 3)
    )
    assert np.isfinite(costs[0, 0])
    assert (costs[0] <= SLACK * costs[1]).all()
    assert (costs[:, :-1] <= SLACK * costs[:, 1:]).all()
    assert costs[0, 0] <= SLACK * cost(scenario.replace(noise={"correlated": False}))
    assert costs[0, 0] <= SLACK * cost(scenario.replace(goal=scenario.goal.replace(joint=True)))


@pytest.mark.parametrize("seed", range(30, 34))
def test_a_budget_buys_at_least_the_privacy_of_a_design_that_keeps_it(seed):
    scenario = raised_floor(random_plant(seed), 1)
    known = dpcore.design(scenario.replace(goal=suggest_goal(scenario, "floor")))
    goal = {"kind": "budget", "performance_variance": 1.005 * known.performance_variance}
    assert dpcore.design(scenario.replace(goal=goal)).error().min() >= known.error().min() / SLACK


def test_an_answer_does_not_depend_on_what_was_solved_before():
    up, down = dpcore.sweep(grid(), 1e-3, 1e-2, 3), dpcore.sweep(grid(), 1e-2, 1e-3, 3)
    assert up.levels == down.levels[::-1] == (0.001, pytest.approx(0.00316227766), 0.01)
    for first, second in zip(up.designs, down.designs[::-1], strict=True):
        np.testing.assert_array_equal(first.Vp, second.Vp)


@pytest.mark.parametrize(
    "goal", [{}, {"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.02, "protect": "disturbance"}]
)
def test_simpler_methods_cost_more_at_the_same_true_privacy(goal):
    scenario = grid(**goal)
    best, others = dpcore.design(scenario), dpcore.alternatives(scenario)
    assert list(others) == ["equal", "independent", "paper"]
    for other in others.values():
        assert min(abs(check.value / check.bound - 1) for check in other.checks) < 0.005
        assert other.cost > 1.03 * best.cost
    noise = np.concatenate([others["equal"].Wp.diagonal(), others["equal"].Vp.diagonal()])
    np.testing.assert_allclose(noise, noise[0])
