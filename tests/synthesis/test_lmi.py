"""The paper's LMIs against the Riccati route, and the floor against an independent semidefinite programme."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

import dpcore
from dpcore.analysis.audit import Proposal, estimator_error
from dpcore.api.levels import suggest_goal
from dpcore.base.words import typical
from tests.reference import assert_audit_agrees, closed_loop, error_covariances
from tests.scenarios import grid, raised_floor, random_plant

PAPER = {"kind": "paper", "error_ceiling": 0.005, "performance_variance": 0.002}


def routed(scenario, **changes):
    return dpcore.design(scenario.replace(goal=scenario.goal.replace(**changes)))


@pytest.mark.parametrize(
    ("access", "route", "best"),
    [*(("channel", route, 702.551) for route in ("riccati", "reduced", "printed")), ("sensors", "reduced", 220.413)],
)
def test_corollaries_on_the_grid(access, route, best):
    design = routed(grid(access, "predictor", {"max_output_variance": None}, **PAPER), route=route)
    assert design.paper_objective == pytest.approx(best, rel=0.02)
    assert closed_loop(design)[0].max() <= 0.002
    assert np.diag(error_covariances(design)["predictor"]).max() <= 0.005
    assert any("switched off" in note for note in design.notes) == (access == "channel")


@pytest.mark.parametrize("access", ["channel", "sensors"])
@pytest.mark.parametrize("loop", ["tight", "open"])
@pytest.mark.parametrize("correlated", [True, False])
def test_theorems_corollaries_and_riccati_agree_on_a_stable_plant(access, loop, correlated):
    noise = {"correlated": correlated, "max_output_variance": 0.05}
    scenario = raised_floor(random_plant(3, radius=0.8, states=3), 1, access, noise=noise)
    limit = 1.5 * dpcore.design(scenario).performance_variance if loop == "tight" else None
    scenario = scenario.replace(goal=suggest_goal(scenario, "paper").replace(performance_variance=limit))
    fast = dpcore.design(scenario)
    for form in ("theorem", "corollary"):
        for route in ("reduced", "printed"):
            design = routed(scenario, form=form, route=route)
            assert design.paper_objective == pytest.approx(fast.paper_objective, rel=0.02)
            assert design.Vp.diagonal().max() <= 0.05
            recovered = estimator_error(scenario, Proposal(design.mechanism, None), design.estimator)
            assert (design.error() <= recovered * (1 + 1e-9)).all()
            assert (recovered <= scenario.levels()).all()
            if limit is None:
                assert design.controller is None
            else:
                assert_audit_agrees(design, rtol=1e-5)
                assert (closed_loop(design)[0] <= limit).all()


@pytest.mark.parametrize("access", ["channel", "sensors"])
def test_the_printed_recovery_does_not_hang_on_round_off(access):
    """With the inequalities barely strict, some of these limits give an unstable controller and a wasteful retry."""
    scenario = raised_floor(random_plant(3, radius=0.8, states=3), 1, access, noise={"max_output_variance": 0.05})
    goal, quiet = suggest_goal(scenario, "paper"), dpcore.design(scenario).performance_variance
    for factor in np.linspace(1.2, 1.6, 17):
        tight = scenario.replace(goal=goal.replace(performance_variance=factor * quiet))
        printed = routed(tight, form="theorem", route="printed")
        assert printed.paper_objective == pytest.approx(dpcore.design(tight).paper_objective, rel=0.005)


def test_the_theorems_refuse_the_papers_own_grid_and_offer_the_corollaries():
    with pytest.raises(dpcore.InfeasibleError, match="need a stable plant") as refusal:
        dpcore.design(grid(**PAPER, form="theorem"))
    assert dpcore.design(refusal.value.nearest).error().max() <= 0.005


def test_an_open_loop_that_never_settles_has_no_variance():
    result = dpcore.design(grid(**PAPER | {"performance_variance": None})).to_dict()
    assert (result["controller"], result["cost"], result["performance_variance"]) == (None, None, [None] * 4)
    assert max(result["adversary_error"]["predictor"]) == pytest.approx(0.005, rel=0.01)


def test_a_ceiling_is_no_guarantee():
    design = dpcore.design(grid(**PAPER | {"error_ceiling": 0.05}))
    assert design.error().max() < 0.02
    least = typical(design.error().min(), "rad/s")
    assert "guarantees no privacy: the true error on the frequency of Area" in design.notes[0]
    assert design.notes[0].endswith(f"is {least}, under a ceiling of 0.223 rad/s.")


@pytest.mark.parametrize("route", ["reduced", "printed"])
def test_an_lmi_too_large_is_refused_with_the_route_that_works(route):
    scenario = dpcore.Scenario.from_dict(
        {"plant": {"preset": "ring-grid", "size": 40}, "goal": PAPER | {"route": route}}
    )
    with pytest.raises(dpcore.InputError, match=r"has 120.*too much memory.*'riccati'"):
        dpcore.design(scenario)


@pytest.mark.parametrize("seed", [0, 1])
def test_no_semidefinite_programme_improves_a_floor_design(seed):
    """For the predictor the floor is an exact LMI. J is concave, so at a minimum its tangent is at a minimum too."""
    scenario = raised_floor(random_plant(seed, states=4), 3, estimator="predictor", noise={"max_output_variance": 0.05})
    design, model, weights = dpcore.design(scenario), scenario.model, scenario.cost
    A, B, C, (n, m), p = model.A, model.B, model.C, model.B.shape, len(model.C)
    X = solve_discrete_are(A, B, model.Cz.T @ model.Cz + weights.state * np.eye(n), weights.effort * np.eye(m))
    G, L = -design.controller.Cc, design.controller.Bc
    Lam = solve_discrete_lyapunov((A - L @ C).T, G.T @ (weights.effort * np.eye(m) + B.T @ X @ B) @ G)
    in_Wp, in_Vp = B.T @ (X + Lam) @ B, L.T @ Lam @ L
    P, Wp, Vp = cp.Variable((n, n), PSD=True), cp.Variable((m, m), PSD=True), cp.Variable((p, p), PSD=True)
    Q = model.Bw @ model.W @ model.Bw.T + B @ Wp @ B.T
    riccati = cp.bmat([[A @ P @ A.T - P + Q, A @ P @ C.T], [C @ P @ A.T, C @ P @ C.T + model.V + Vp]])
    tangent = cp.Problem(
        cp.Minimize(cp.trace(in_Wp @ (Wp - design.Wp)) + cp.trace(in_Vp @ (Vp - design.Vp))),
        [riccati >> 0, cp.diag(P)[:2] >= scenario.levels(), cp.diag(Vp) <= 0.05],
    )
    assert tangent.solve(solver=cp.CLARABEL) == pytest.approx(0, abs=2e-3 * design.cost)
