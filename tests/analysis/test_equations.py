import json

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from dpcore.analysis.equations import Lyapunov, NoSolution, kalman
from dpcore.analysis.frequency import peak_gain
from tests.shared import SHARED, needs_shared

DAREX = [f"1_{i:02}" for i in range(1, 14)] + [f"2_{i:02}" for i in range(1, 6)] + ["4_01"]


@needs_shared
@pytest.mark.parametrize("name", DAREX)
def test_riccati_residual_on_darex(name):
    case = json.loads((SHARED / "data" / "darex" / f"darex_{name}.json").read_text())
    A, B, Q, R, S = (np.array(case[key], dtype=float) for key in "ABQRS")
    n, m = B.shape
    with np.errstate(all="ignore"):
        if S.any():
            # Our equation has no cross term, so the input joins the state and is then eliminated.
            joint = np.block([[A, B], [np.zeros((m, n + m))]])
            Y = kalman(joint.T, np.eye(n + m)[n:], np.block([[Q, S], [S.T, R]]), np.zeros((m, m))).P
            X = Y[:n, :n] - Y[:n, n:] @ np.linalg.solve(Y[n:, n:], Y[n:, :n])
        else:
            X = kalman(A.T, B.T, Q, R).P
    gain = np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A + S.T)
    residual = A.T @ X @ A - X - (A.T @ X @ B + S) @ gain + Q
    assert np.linalg.norm(residual) <= 1e-10 * np.linalg.norm(X)
    assert np.abs(np.linalg.eigvals(A - B @ gain)).max() < 1
    if case["X"] is not None:
        np.testing.assert_allclose(X, case["X"], atol=1e-7 * np.abs(X).max())


def test_an_unstable_mode_without_noise_still_gets_the_stabilising_solution():
    A, C, Q, R = np.diag([2.0, 0.5]), np.ones((1, 2)), np.diag([0.0, 1.0]), np.eye(1)
    np.testing.assert_allclose(kalman(A, C, Q, R).P, solve_discrete_are(A.T, C.T, Q, R), rtol=1e-10)


def test_a_marginal_mode_without_noise_is_learnt_exactly():
    P = kalman(np.diag([1.0, 0.5]), np.eye(2), np.diag([0.0, 1.0]), np.eye(2)).P
    assert P[0, 0] < 1e-9
    assert P[1, 1] == pytest.approx((0.25 + np.sqrt(4.0625)) / 2)


def test_lyapunov_matches_scipy_and_refuses_a_marginal_matrix():
    random = np.random.default_rng(0)
    F, Q = random.standard_normal((2, 6, 6))
    F *= 0.999 / np.abs(np.linalg.eigvals(F)).max()
    np.testing.assert_allclose(Lyapunov(F).solve(Q @ Q.T), solve_discrete_lyapunov(F, Q @ Q.T), rtol=1e-9)
    factor = Lyapunov(F).adjoint_factor(Q)
    np.testing.assert_allclose(factor.T @ factor, solve_discrete_lyapunov(F.T, Q.T @ Q), rtol=1e-9)
    with pytest.raises(NoSolution):
        Lyapunov(np.eye(2))


@pytest.mark.parametrize(("slow", "thin"), [(4, True), (30, False)])
def test_a_few_slow_modes_are_summed_in_their_own_subspace(slow, thin):
    random = np.random.default_rng(slow)
    T, Z = random.standard_normal((2, 60, 60))
    poles = np.concatenate([1 - np.geomspace(1e-4, 1e-3, slow), random.uniform(-0.9, 0.9, 60 - slow)])
    T += 15 * np.eye(60)
    F, Q = T * poles @ np.linalg.inv(T), Z.T @ Z
    lyapunov = Lyapunov(F, neglect=2e-8)
    assert (len(lyapunov.powers) < 10) == thin
    factor, adjoint = lyapunov.adjoint_factor(Z), solve_discrete_lyapunov(F.T, Q)
    for found, expected in [
        (lyapunov.solve(Q), solve_discrete_lyapunov(F, Q)),
        (lyapunov.solve(np.array([Q, 2 * Q]))[1], solve_discrete_lyapunov(F, 2 * Q)),
        (lyapunov.adjoint(Q), adjoint),
        (factor.T @ factor, adjoint),
    ]:
        np.testing.assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())
    with pytest.raises(NoSolution):
        Lyapunov(1.001 * F, neglect=2e-8)


def test_the_peak_gain_finds_a_resonance_that_a_grid_would_miss():
    radius, angle = 1 - 1e-6, 1.2345
    A = np.array([[2 * radius * np.cos(angle), -(radius**2)], [1, 0]])
    gain, frequency = peak_gain(A, np.array([[1.0], [0]]), np.array([[0, 1.0]]))
    assert gain == pytest.approx(1 / ((1 - radius**2) * np.sin(angle)), rel=1e-6)
    assert frequency == pytest.approx(angle, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_peak_gain_bounds_a_fine_grid_tightly(seed):
    random = np.random.default_rng(seed)
    A, B, C = random.standard_normal((5, 5)), random.standard_normal((5, 2)), random.standard_normal((3, 5))
    A *= 0.9 / np.abs(np.linalg.eigvals(A)).max()
    z = np.exp(1j * np.linspace(0, np.pi, 4001))[:, None, None]
    sampled = np.linalg.norm(C @ np.linalg.inv(z * np.eye(5) - A) @ B, 2, axis=(1, 2)).max()
    assert sampled <= peak_gain(A, B, C)[0] <= sampled * (1 + 1e-4)
