"""A fixed design on other plants, by SciPy alone: the grid from its equations, and the noise's filters by hand."""

import itertools
from types import SimpleNamespace

import numpy as np
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov
from scipy.signal import cont2discrete

from dpcore.plant.spec import build, expand


def moved(scenario, **factors):
    """The plant's matrices with these factors on its parameters."""
    if "further_plant" in factors:
        return build(scenario.uncertainty.plants[factors["further_plant"] - 1])
    plant = SimpleNamespace(**vars(scenario.model))
    plant.W, plant.V = factors.pop("W", 1) * plant.W, factors.pop("V", 1) * plant.V
    if not factors:
        return plant
    grid = expand(scenario.plant)
    M, D, R, tau = (
        np.array([getattr(area, name) for area in grid.areas]) * factors.get(name, 1)
        for name in ("inertia", "damping", "droop", "turbine_time")
    )
    count = len(M)
    A, B = np.zeros((3 * count, 3 * count)), np.zeros((3 * count, 2 * count))
    for i in range(count):
        A[3 * i : 3 * i + 3, 3 * i + 1 : 3 * i + 3] = [
            [1, 0],
            [-D[i] / M[i], 1 / M[i]],
            [-1 / R[i] / tau[i], -1 / tau[i]],
        ]
        B[3 * i + 2, i], B[3 * i + 1, count + i] = 1 / tau[i], 1 / M[i]
    for line, factor in zip(grid.lines, np.ones(len(grid.lines)) * factors.get("coefficient", 1), strict=True):
        for i, j in itertools.permutations((line.start - 1, line.end - 1)):
            A[3 * i + 1, [3 * i, 3 * j]] += np.array([-1, 1]) * factor * line.coefficient / M[i]
    plant.A, B, *_ = cont2discrete((A, B, plant.C, 0), grid.dt)
    plant.B, plant.Bw = np.hsplit(B, 2)
    return plant


def whole_set(scenario, inner=20, corners=256):
    """Every corner, or that many drawn at random, then random points inside, then the further plants."""
    grid, widths, random = expand(scenario.plant), scenario.uncertainty.widths, np.random.default_rng(1)
    counts = [1 if name in "WV" else len(grid.lines if name == "coefficient" else grid.areas) for name in widths]
    size = sum(counts)
    listed = itertools.product((-1, 1), repeat=size) if 2**size <= corners else random.choice((-1, 1), (corners, size))
    for point in [*listed, *random.uniform(-1, 1, (inner * bool(size), size))]:
        parts = np.split(np.array(point), np.cumsum(counts))
        yield moved(scenario, **{name: 1 + widths[name] * part for name, part in zip(widths, parts, strict=False)})
    yield from map(build, scenario.uncertainty.plants)


def figures(design, plant):
    """The adversary's error covariance E, mu / beta on a grid of frequencies, the variances by name, and the pole."""
    scenario, found, (n, m) = design.scenario, design.controller, plant.B.shape
    w, v = design.mechanism.filter("input"), design.mechanism.filter("output")
    A = block_diag(plant.A, w.A, v.A)
    Cw = np.hstack([np.zeros((m, n)), w.C, np.zeros((m, len(v.A)))])
    B, Bw = (np.pad(M, ((0, len(A) - n), (0, 0))) for M in (plant.B, plant.Bw))
    A, Q = A + B @ Cw, block_diag(plant.Bw @ plant.W @ plant.Bw.T + plant.B @ design.Wp @ plant.B.T, w.W, v.W)
    Q, link = (Q + Q.T) / 2, np.hstack([plant.C, np.zeros((len(plant.C), len(w.A))), v.C])
    access, estimator = design.adversary
    C, R = (link, plant.V + design.Vp) if access == "channel" else (link * (np.arange(len(A)) < n), plant.V)
    P = solve_discrete_are(A.T, C.T, Q, R)
    S = C @ P @ C.T + R
    K = P @ C.T @ np.linalg.inv(S)
    F = A - A @ K @ C
    N = solve_discrete_lyapunov(F.T, C.T @ np.linalg.solve(S, C))
    E = {"predictor": P, "filter": P - K @ S @ K.T, "smoother": P - P @ N @ P}[estimator]

    def sensitivity():
        z = np.exp(1j * np.geomspace(1e-4, np.pi, 300))[:, None, None]
        response = np.linalg.solve(np.linalg.cholesky(S), C) @ np.linalg.solve(z * np.eye(len(A)) - F, Bw[None])
        return np.linalg.norm(response, 2, axis=(1, 2)).max()

    loop = np.block([[A, B @ found.Cc], [found.Bc @ link, found.Ac]])
    X = solve_discrete_lyapunov(loop, block_diag(Q, found.Bc @ (plant.V + design.Vp) @ found.Bc.T))
    pushed, model = np.hstack([Cw, found.Cc]), scenario.model
    performance = np.diag(plant.Cz @ X[:n, :n] @ plant.Cz.T)
    values = [*np.diag(X)[:n], *performance, *np.diag(pushed @ X @ pushed.T + design.Wp)]
    return SimpleNamespace(
        E=E[np.ix_(*[scenario.private_indices] * 2)],
        sensitivity=sensitivity,
        performance=performance,
        variances=dict(zip(model.states + model.performance + model.inputs, values, strict=True)),
        pole=np.abs(np.linalg.eigvals(loop)).max(),
    )
