"""The shortcuts of a search with many unknowns or many states, against SciPy and against Newton's method."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

import dpcore
from dpcore.analysis.equations import NoSolution, kalman
from dpcore.synthesis import calculus, optimise
from dpcore.synthesis.rough import in_doubles, rough_kalman


def system(slow, slowest=1e-3):
    """60 states, of which `slow` fade slowly and are hardly heard."""
    random = np.random.default_rng(slow)
    T = random.standard_normal((60, 60)) + 15 * np.eye(60)
    poles = np.concatenate([1 - np.geomspace(slowest, 1e-2, slow), random.uniform(-0.9, 0.9, 60 - slow)])
    heard = random.standard_normal((10, 60)) * np.where(np.arange(60) < slow, slowest, 1)
    return T * poles @ np.linalg.inv(T), heard @ np.linalg.inv(T) * 15, np.eye(60), np.eye(10)


@pytest.mark.parametrize("slow", [4, 30])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-9])
def test_rough_steps_reach_the_tolerance_that_is_asked(slow, tolerance):
    A, C, Q, R = system(slow)
    found = rough_kalman(A, C, 1.5 * Q, 3 * R, kalman(A, C, Q, R), tolerance)
    P = solve_discrete_are(A.T, C.T, 1.5 * Q, 3 * R)
    np.testing.assert_allclose(found.P.diagonal(), P.diagonal(), rtol=tolerance)
    assert (len(found.lyapunov.powers) < 9) == (slow == 4)
    for solved, F in ((found.lyapunov.solve(Q), found.F), (found.lyapunov.adjoint(Q), found.F.T)):
        expected = solve_discrete_lyapunov(F, Q)
        np.testing.assert_allclose(solved, expected, atol=1e-2 * expected.max())
    np.testing.assert_allclose(in_doubles(found).lyapunov.solve(Q), solve_discrete_lyapunov(found.F, Q), atol=1e-6)


def test_a_filter_too_slow_for_single_precision_is_left_to_doubles():
    A, C, Q, R = system(30, slowest=1e-7)
    with pytest.raises(NoSolution):
        rough_kalman(A, C, Q, 3 * R, kalman(A, C, Q, R), 1e-2)


def ring(areas, access, **goal):
    goal = {"kind": "floor", "error_variance": 0.003} | goal
    plant = {"preset": "ring-grid", "size": areas}
    return dpcore.Scenario.from_dict({"plant": plant, "adversary": {"access": access}, "goal": goal})


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("access", ["channel", "sensors"])
def test_both_descents_find_the_same_cost(monkeypatch, access, joint):
    scenario = ring(4, access, joint=joint)
    by_newton = dpcore.design(scenario).cost
    monkeypatch.setattr(optimise, "Newton", optimise.QuasiNewton)
    assert dpcore.design(scenario).cost == pytest.approx(by_newton, rel=0.01)


def test_single_precision_finds_the_same_cost(monkeypatch):
    scenario = ring(18, "channel", error_variance=0.01)
    rough = dpcore.design(scenario).cost
    monkeypatch.setattr(calculus, "ROUGH_STATES", 1000)
    assert rough == pytest.approx(dpcore.design(scenario).cost, rel=0.01)


@pytest.mark.slow
def test_a_large_search_near_the_limits_of_the_noise_settles():
    """Release 1 found 0.00216. A descent that lags behind its penalties ends at eight times that."""
    goal = {"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.02, "protect": "disturbance"}
    assert dpcore.design(ring(11, "channel").replace(goal=goal)).cost < 0.0025
