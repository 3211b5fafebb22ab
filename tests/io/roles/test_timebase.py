"""The time base and the sample time, from a script's calls and from the poles."""

import json

import numpy as np
import pytest

from dpcore.io.questions import QuestionError
from dpcore.io.readers.roles.timebase import poles_of
from tests.io.files import read

# Its poles, 0.1 ± 0.2j, say nothing.
SLOW = "A = [0.1 0.2; -0.2 0.1]; B = [0; 1]; C = [1 0];\n"
FAST = "A = [0 1; -30 -11]; B = [0; 1]; C = [1 0];\n"


@pytest.mark.parametrize(
    ("text", "time", "dt"),
    [
        (SLOW + "K = lqr(A, B, eye(2), 1);", "continuous", 0.5),
        (SLOW + "X = care(A, B, eye(2), 1);", "continuous", 0.5),
        (SLOW + "K = dlqr(A, B, eye(2), 1);", "discrete", 1),
        (FAST + "Ts = 0.01; K = dlqr(A, B, eye(2), 1);", "discrete", 0.01),
        (SLOW + "dt = 1e-4; P = ss(A, B, C, 0, 0.3);", "discrete", 0.3),
        (SLOW + "Ts = 3; Pd = c2d(ss(A, B, C, 0), 0.25); K = dlqr(Pd.A, Pd.B, eye(2), 1);", "continuous", 0.25),
        (SLOW + "P = ss(A, B, C, 0); P = c2d(P, 0.25, 'tustin');", "continuous", 0.25),
        (SLOW + "T = 0.25; F = eye(2) + A*T; G = B*T; K = dlqr(F, G, eye(2), 1);", "continuous", 0.25),
        (SLOW + "Ai = [A [0; 0]; C 0]; K = lqr(Ai, [B; 0], eye(3), 1);", "continuous", 0.5),
        ("A = [-50 1; 0 -1e6]; B = [0; 1];", "continuous", 0.002),
        ("A_cont = [0.9 0; 0 -0.1]; B_cont = [1; 1];", "continuous", 0.2),
        ("A = diag([1 1 1], 1) - diag([0 0 0 0.01]); B = [0; 0; 0; 1];", "continuous", 0.1),
        (FAST + "Ts = 0.05;", "continuous", 0.05),
        (FAST + "Ts = 2; % settling time", "continuous", 0.02),
        (FAST + "dt = [1 2 3];", "continuous", 0.02),
        ("Ts = 0.2; A = -1/Ts; B = 1; P = ss(A, B, 1, 0);", "continuous", 0.02),
        ("Ts = 0.2; A = [1 Ts; 0 1]; B = [0; Ts];", "discrete", 0.2),
        ("P = tf(1, [1 5]); Pd = c2d(P, 0.01);", "continuous", 0.01),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_calls_fix_the_time_base(text, time, dt):
    plant = read("plant.m", text).plant
    assert (plant.time, plant.dt) == (time, dt)


@pytest.mark.parametrize("text", [SLOW, "A = [2 1; 0 1]; B = [0; 1];", FAST + "P = ss(A, B, C, 0); dlqr(A, B, A, 1)"])
def test_a_script_that_leaves_it_open_is_asked(text):
    with pytest.raises(QuestionError, match="time='continuous'"):
        read("plant.m", text)
    assert read("plant.m", text, time="discrete").plant.time == "discrete"


@pytest.mark.parametrize("digits", [10, 17])
@pytest.mark.parametrize("length", [2, 3, 5])
@pytest.mark.parametrize(("others", "dt"), [([], 0.1), ([-30], 0.005)])
def test_round_off_in_integrators_is_not_taken_for_dynamics(length, digits, others, dt):
    chain = np.diag([0.0] * length + others) + np.diag([1] * (length - 1) + [0] * len(others), 1)
    turn = np.eye(len(chain)) + 0.3 * np.random.default_rng(length).uniform(-1, 1, chain.shape)
    A = np.round(turn @ chain @ np.linalg.inv(turn), digits)
    plant = read("plant.json", json.dumps({"A": A.tolist(), "B": turn[:, -1].tolist()})).plant
    assert (plant.time, plant.dt) == ("continuous", dt)


@pytest.mark.parametrize(
    ("A", "poles"),
    [
        ([[0, 1], [1e-17, 0]], [0, 0]),
        ([[-1e-6, 1], [0, -2e-6]], [-2e-6, -1e-6]),
        ([[0, 1], [-2e-12, -3e-6]], [-2e-6, -1e-6]),
        ([[0, 1, 0], [0, 0, 1], [-6e15, -11e10, -6e5]], [-3e5, -2e5, -1e5]),
    ],
)
def test_slow_and_badly_scaled_poles_stay(A, poles):
    np.testing.assert_allclose(np.sort_complex(poles_of(np.array(A))), poles, rtol=1e-9)
