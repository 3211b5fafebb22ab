"""A second route to every audited figure: SciPy's solvers and the textbook recursions, with nothing from dpcore."""

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov


def filters(design):
    """A, C and W of the input's filter and of the output's, from the result document."""
    shaping = design.shaping or {}
    for side, white in (("input", design.Wp), ("output", design.Vp)):
        empty = {"A": np.zeros((0, 0)), "C": np.zeros((len(white), 0)), "W": np.zeros((0, 0))}
        yield [(shaping.get(side) or empty)[name] for name in "ACW"]


def with_noise(design, access=None):
    """A, B, C, Q and R of the plant with the filters' states, and the rows of the filtered input noise."""
    model, ((Aw, Cw, Ww), (Av, Cv, Wv)) = design.scenario.model, filters(design)
    on_channel = (access or design.scenario.adversary.access) == "channel"
    added = np.hstack([0 * model.B.T, Cw, np.zeros((len(Cw), len(Av)))])
    B = np.pad(model.B, ((0, len(Aw) + len(Av)), (0, 0)))
    C = np.hstack([model.C, np.zeros((len(Cv), len(Aw))), Cv * on_channel])
    Q = block_diag(model.Bw @ model.W @ model.Bw.T + model.B @ design.Wp @ model.B.T, Ww, Wv)
    return block_diag(model.A, Aw, Av) + B @ added, B, C, (Q + Q.T) / 2, model.V + design.Vp * on_channel, added


def noises(design, access=None):
    return with_noise(design, access)[3:5]


def error_covariances(design, access=None):
    """All three estimators on the private states; the smoother by the two-filter formula of Fraser and Potter."""
    A, _, C, Q, R, _ = with_noise(design, access)
    predicted = solve_discrete_are(A.T, C.T, Q, R)
    filtered = predicted - predicted @ C.T @ np.linalg.solve(C @ predicted @ C.T + R, C @ predicted)
    values, vectors = np.linalg.eigh(Q)
    heard = C.T @ np.linalg.solve(R, C)
    backward = solve_discrete_are(A, vectors * np.sqrt(np.abs(values)), (heard + heard.T) / 2, np.eye(len(A)))
    smoothed = np.linalg.solve(np.eye(len(A)) + predicted @ backward, predicted)
    private = np.ix_(*[design.scenario.private_indices] * 2)
    return {"predictor": predicted[private], "filter": filtered[private], "smoother": smoothed[private]}


def loop_variances(design):
    """Var(x), Var(z), the variance of each command with its filtered noise, and the slowest pole."""
    model, found, (A, B, C, Q, R, added) = design.scenario.model, design.controller, with_noise(design, "channel")
    loop, n = np.block([[A, B @ found.Cc], [found.Bc @ C, found.Ac]]), len(model.A)
    X, effort = solve_discrete_lyapunov(loop, block_diag(Q, found.Bc @ R @ found.Bc.T)), np.hstack([added, found.Cc])
    variances = X[:n, :n], model.Cz @ X[:n, :n] @ model.Cz.T, effort @ X @ effort.T
    return *map(np.diag, variances), np.abs(np.linalg.eigvals(loop)).max()


def closed_loop(design):
    """Var(z), J and the slowest pole."""
    (state, performance, effort, pole), weights = loop_variances(design), design.scenario.cost
    return performance, performance.sum() + weights.effort * effort.sum() + weights.state * state.sum(), pole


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
