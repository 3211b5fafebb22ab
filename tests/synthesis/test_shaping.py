"""Shaped noise: cheaper than white, and every figure true by SciPy, by frequency and by simulation."""

from functools import cache

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

import dpcore
from dpcore.analysis.spectra import spectra
from dpcore.synthesis.shaping import chain
from tests.reference import assert_audit_agrees, closed_loop, error_covariances, filters, with_noise
from tests.scenarios import grid

SHAPED = {"spectrum": "shaped"}
DP = {"kind": "dp", "protect": "disturbance", "epsilon": 1, "delta": 1e-5}


@cache
def shaped(access="channel", estimator="filter", level=0.002):
    return dpcore.design(grid(access, estimator, SHAPED).with_level(level))


def test_a_chain_has_its_poles_and_orthonormal_sections():
    A, C = chain((0.95, 0.8 + 0.3j, 0))
    np.testing.assert_allclose(np.sort_complex(np.linalg.eigvals(A)), [0, 0.8 - 0.3j, 0.8 + 0.3j, 0.95], atol=1e-12)
    np.testing.assert_allclose(solve_discrete_lyapunov(A.T, C.T @ C), np.eye(4), atol=1e-12)


@pytest.mark.parametrize(
    ("access", "estimator", "level", "best_known"),
    [
        ("channel", "filter", 0.002, 0.000528171),
        ("channel", "smoother", 0.002, 0.00070134),
        ("sensors", "filter", 0.002, 0.00991033),
        ("sensors", "smoother", 0.0005, 0.0329748),
    ],
)
def test_floors_beat_the_best_known_designs(access, estimator, level, best_known):
    design = shaped(access, estimator, level)
    assert design.cost < best_known
    assert np.diag(error_covariances(design)[estimator]).min() >= level
    assert_audit_agrees(design)
    for (A, C, W), white, limit in zip(filters(design), (design.Wp, design.Vp), (np.inf, 0.1), strict=True):
        assert np.abs(np.linalg.eigvals(A)).max(initial=0) < 1
        assert np.diag(white + C @ solve_discrete_lyapunov(A, W) @ C.T).max() <= limit


def test_the_building_hides_its_occupancy_for_a_160th_of_the_cost():
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": "building"}, "adversary": {"access": "sensors"}})
    design = dpcore.design(scenario.replace(goal=DP | {"beta": 0.3}, noise=SHAPED))
    assert design.cost < 0.0663
    assert_audit_agrees(design)
    # mu from the spectrum of what is heard, with no Kalman filter.
    A, _, C, Q, R, _ = with_noise(design)
    response = C @ np.linalg.inv(np.exp(1j * np.geomspace(1e-5, np.pi, 600))[:, None, None] * np.eye(len(A)) - A)
    secret = response[..., :6] @ scenario.model.Bw
    information = secret.conj().mT @ np.linalg.solve(response @ Q @ response.conj().mT + R, secret)
    mu = 0.3 * np.sqrt(np.linalg.eigvalsh(information).max())
    assert 0.99 * design.guarantee("disturbance").mu < mu <= dpcore.allowed_mu(epsilon=1, delta=1e-5)


def test_a_budget_buys_more_privacy():
    white, found = (
        dpcore.design(grid("sensors", noise=each, kind="budget", performance_variance=1e-3)) for each in ({}, SHAPED)
    )
    assert found.error().min() > 1.1 * white.error().min()
    assert closed_loop(found)[0].max() <= 1e-3
    assert_audit_agrees(found)


@pytest.mark.parametrize("preset", ["scalar", "pendulum"])
def test_it_is_never_dearer_than_white_noise(preset):
    white = dpcore.Scenario.from_dict({"plant": {"preset": preset}})
    assert dpcore.design(white.replace(noise=white.noise.replace(**SHAPED))).cost <= dpcore.design(white).cost


def test_independent_noise_stays_independent_between_channels():
    design = dpcore.design(grid("sensors", noise=SHAPED | {"correlated": False}))
    ((A, C, W), _) = filters(design)
    lagged = C @ A @ solve_discrete_lyapunov(A, W) @ C.T
    np.testing.assert_allclose(lagged, np.diag(np.diag(lagged)), atol=1e-12)


def test_simulated_variances_and_errors_agree_with_the_audit():
    run = shaped().simulate(seconds=3000, seed=1)
    table = run.to_frame()
    assert ((table.measured - table.predicted).abs() < 4.5 * table.standard_error).all()
    np.testing.assert_allclose(run.private.actuator.var(axis=0), shaped().audit.variances.actuator, rtol=0.15)


def test_the_spectra_add_up_to_the_variances():
    design = shaped()
    found = spectra(design)
    secret = design.baseline.variances.state[design.scenario.private_indices]
    pairs = [(found.secret, secret), *((found.noise[side], design.mechanism.variances(side)) for side in found.noise)]
    for density, variances in pairs:
        total = np.trapezoid(density, found.hertz, axis=0) + density[0] * found.hertz[0]
        np.testing.assert_allclose(total, variances, rtol=0.02)


@pytest.mark.parametrize(
    "goal",
    [{"kind": "paper", "error_ceiling": 0.005}, DP | {"protect": "state", "beta": 0.005}],
    ids=["paper", "state"],
)
def test_where_shaping_has_no_meaning_it_says_so(goal):
    with pytest.raises(dpcore.InputError, match="Shaped noise has no meaning"):
        dpcore.design(grid(noise=SHAPED, **goal))


def test_a_plant_too_large_to_shape_is_refused_at_once():
    with pytest.raises(dpcore.InputError, match="takes up to 150 states"):
        dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": "ring-grid", "size": 30}, "noise": SHAPED}))
