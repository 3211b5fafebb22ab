"""The best known designs. Each is checked against its goal by a second route, then against the best known figure."""

import csv

import numpy as np
import pytest

import dpcore
from tests.reference import assert_audit_agrees, closed_loop, error_covariances
from tests.scenarios import grid
from tests.shared import SHARED, needs_shared

INDEPENDENT, UNLIMITED = {"correlated": False}, {"max_output_variance": None}
PLANTS = ["AC1", "AC5", "BDT1", "DIS1", "DIS5", "HE3", "NN1", "TG1"]


def assert_floor_holds(design):
    scenario = design.scenario
    E = error_covariances(design)[scenario.adversary.estimator]
    assert (np.diag(E) >= scenario.levels()).all()
    if scenario.goal.joint:
        assert np.linalg.eigvalsh(E - np.diag(scenario.levels()))[0] >= 0
    assert design.weakest_combination[0] == pytest.approx(np.linalg.eigvalsh(E)[0], rel=1e-5)
    assert (design.Vp.diagonal() <= design.output_limits).all()
    assert_audit_agrees(design)


@pytest.mark.parametrize(
    ("access", "estimator", "noise", "joint", "best"),
    [
        ("channel", "predictor", None, False, 0.000903739),
        ("channel", "filter", None, False, 0.00092542),
        ("channel", "smoother", None, False, 0.00104412),
        ("channel", "filter", INDEPENDENT, False, 0.000989852),
        ("channel", "predictor", None, True, 0.000968797),
        ("sensors", "predictor", None, False, 0.00281921),
        ("sensors", "filter", None, False, 0.0159553),
        ("sensors", "smoother", None, False, 3.34944),
        ("sensors", "filter", INDEPENDENT, False, 0.0243713),
        ("sensors", "predictor", None, True, 0.0105766),
    ],
)
def test_floor(access, estimator, noise, joint, best):
    design = dpcore.design(grid(access, estimator, noise, kind="floor", error_variance=0.002, joint=joint))
    assert_floor_holds(design)
    assert design.cost <= 1.01 * best
    assert design.baseline.cost == pytest.approx(2.151e-4, rel=3e-4)
    if noise:
        assert all(np.array_equal(M, np.diag(np.diag(M))) for M in (design.Wp, design.Vp))


@pytest.mark.parametrize(("access", "best"), [("channel", 0.00531059), ("sensors", 0.00109491)])
def test_budget(access, best):
    worst, total = (
        dpcore.design(grid(access, kind="budget", performance_variance=0.001, objective=objective))
        for objective in ("worst", "total")
    )
    for design in (worst, total):
        assert_audit_agrees(design)
        assert closed_loop(design)[0].max() <= 0.001
        assert closed_loop(design)[2] < 0.999
    assert worst.error().min() >= best
    assert total.error().sum() > worst.error().sum()
    assert total.error().min() < worst.error().min()


@pytest.mark.parametrize(
    ("access", "protect", "beta", "best"),
    [
        ("channel", "disturbance", 0.02, 0.00130366),
        ("sensors", "disturbance", 0.02, 0.0256984),
        ("channel", "state", 0.005, 0.000348046),
    ],
)
def test_dp(access, protect, beta, best):
    design = dpcore.design(grid(access, kind="dp", epsilon=1, delta=1e-5, beta=beta, protect=protect))
    assert_audit_agrees(design)
    assert 0.99 < design.guarantee(protect).epsilon(delta=1e-5) <= 1
    assert design.cost <= 1.01 * best


@pytest.mark.parametrize(
    ("access", "limit", "best"), [("channel", 0.002, 702.551), ("sensors", 0.02, 86.0515), ("sensors", 0.002, 220.413)]
)
def test_paper(access, limit, best):
    goal = {"kind": "paper", "error_ceiling": 0.005, "performance_variance": limit}
    design = dpcore.design(grid(access, "predictor", UNLIMITED, **goal))
    assert_audit_agrees(design)
    assert np.diag(error_covariances(design)["predictor"]).max() <= 0.005
    assert closed_loop(design)[0].max() <= limit
    assert closed_loop(design)[2] < 0.999
    objective = np.trace(np.linalg.inv(design.Wp)) + (np.trace(np.linalg.inv(design.Vp)) if access == "channel" else 0)
    assert design.paper_objective == pytest.approx(objective)
    assert objective == pytest.approx(best, rel=0.02)


@needs_shared
@pytest.mark.parametrize("name", PLANTS)
def test_public_plant(name):
    rows = csv.DictReader((SHARED / "cases" / "best-known.csv").read_text().splitlines())
    best = {row["case"]: float(row["value"]) for row in rows}
    design = dpcore.design(dpcore.load(SHARED / "cases" / f"plant-{name}.json"))
    assert_floor_holds(design)
    assert design.cost <= 1.01 * best[f"plant-{name}"]


def test_many_unknowns_take_the_quasi_newton_route_to_the_same_design(monkeypatch):
    monkeypatch.setattr("dpcore.synthesis.optimise.NEWTON_WORK", 1)
    design = dpcore.design(grid())
    assert_floor_holds(design)
    assert design.cost <= 1.015 * 0.00092542


def test_the_quasi_newton_route_recovers_from_a_price_that_silences_every_channel(monkeypatch):
    monkeypatch.setattr("dpcore.synthesis.optimise.NEWTON_WORK", 1)
    monkeypatch.setattr("dpcore.synthesis.lagrangian.Lagrangian._dual_guess", lambda _: 0.05)
    design = dpcore.design(grid("sensors", "predictor", kind="floor", error_variance=0.002, joint=True))
    assert_floor_holds(design)
    assert design.cost <= 1.01 * 0.0105766
