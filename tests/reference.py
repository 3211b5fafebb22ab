"""A second route to every audited figure: SciPy's solvers and the textbook recursions, with nothing from dpcore."""

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov


def noises(design, access=None):
    model = design.scenario.model
    Q = model.Bw @ model.W @ model.Bw.T + model.B @ design.Wp @ model.B.T
    on_channel = (access or design.scenario.adversary.access) == "channel"
    return (Q + Q.T) / 2, model.V + design.Vp * on_channel


def error_covariances(design, access=None):
    """All three estimators on the private states; the smoother by the two-filter formula of Fraser and Potter."""
    A, C = design.scenario.model.A, design.scenario.model.C
    Q, R = noises(design, access)
    predicted = solve_discrete_are(A.T, C.T, Q, R)
    filtered = predicted - predicted @ C.T @ np.linalg.solve(C @ predicted @ C.T + R, C @ predicted)
    values, vectors = np.linalg.eigh(Q)
    heard = C.T @ np.linalg.solve(R, C)
    backward = solve_discrete_are(A, vectors * np.sqrt(np.abs(values)), (heard + heard.T) / 2, np.eye(len(A)))
    smoothed = np.linalg.solve(np.eye(len(A)) + predicted @ backward, predicted)
    private = np.ix_(*[design.scenario.private_indices] * 2)
    return {"predictor": predicted[private], "filter": filtered[private], "smoother": smoothed[private]}


def closed_loop(design):
    """Var(z), J and the slowest pole."""
    model, found, weights = design.scenario.model, design.controller, design.scenario.cost
    A = np.block([[model.A, model.B @ found.Cc], [found.Bc @ model.C, found.Ac]])
    Q, R = noises(design, "channel")
    X = solve_discrete_lyapunov(A, block_diag(Q, found.Bc @ R @ found.Bc.T))
    n = len(model.A)
    performance = np.diag(model.Cz @ X[:n, :n] @ model.Cz.T)
    effort = np.trace(found.Cc @ X[n:, n:] @ found.Cc.T)
    cost = performance.sum() + weights.effort * effort + weights.state * np.trace(X[:n, :n])
    return performance, cost, np.abs(np.linalg.eigvals(A)).max()


def assert_audit_agrees(design, rtol=1e-6):
    for estimator, E in error_covariances(design).items():
        scale = design.adversary_error["predictor"].max()
        np.testing.assert_allclose(design.adversary_error[estimator], np.diag(E), rtol=rtol, atol=1e-9 * scale)
    performance, cost, pole = closed_loop(design)
    np.testing.assert_allclose(design.performance_variance, performance, rtol=rtol, atol=1e-9 * performance.max())
    np.testing.assert_allclose(design.cost, cost, rtol=rtol)
    assert pole < 1
    for noise in (design.Wp, design.Vp):
        assert np.array_equal(noise, noise.T)
        assert np.linalg.eigvalsh(noise)[0] >= -1e-12 * np.abs(noise).max()
