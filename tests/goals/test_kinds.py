"""Kinds of plant that break a careless solver, and plants for which there is no design."""

import numpy as np
import pytest

import dpcore
from dpcore.analysis.audit import Proposal, audit
from dpcore.api.levels import suggest_goal
from dpcore.api.solve import audited
from dpcore.scenario.mechanism import Mechanism
from dpcore.synthesis.calculus import Workbench
from tests.reference import assert_audit_agrees, closed_loop
from tests.scenarios import ADVERSARIES, grid, raised_floor, random_plant

BASE = random_plant(1, radius=0.9, states=4)
A, B, C = BASE["A"], BASE["B"], BASE["C"]
INTEGRATOR = np.block([[A[:3, :3] / 2, np.zeros((3, 1))], [np.ones((1, 4))]])
KINDS = {
    "unstable": ({"A": 1.6 * A}, {}),
    "marginal": ({"A": A / 0.9}, {}),
    "double integrator": ({"A": np.eye(4) + np.eye(4, k=1)}, {}),
    "nilpotent": ({"A": np.triu(A, 1)}, {}),
    "singular": ({"A": A * [0, 1, 1, 1]}, {}),
    "no effort weight": ({}, {"effort": 0}),
    "no state weight": ({}, {"state": 0}),
    "no weight on an integrator": ({"A": INTEGRATOR, "Cz": [[1, 1, 0, 0]]}, {"effort": 0, "state": 0}),
    "singular V": ({"V": [0] + [1e-3] * (len(C) - 1)}, {}),
    "repeated and dead inputs": ({"B": np.hstack([B, B[:, :1], 0 * B[:, :1]])}, {}),
}


@pytest.mark.parametrize("goal", ["floor", "budget", "dp", "paper"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_goal_on_every_kind(kind, goal):
    changes, cost = KINDS[kind]
    scenario = raised_floor(BASE | changes, 1, cost=cost)
    design = dpcore.design(scenario.replace(goal=suggest_goal(scenario, goal)))
    assert design.Wp.any() or design.Vp.any()
    assert design.checks
    assert all(check.holds for check in design.checks)
    assert_audit_agrees(design, rtol=1e-4)


@pytest.mark.parametrize("factor", [1e-8, 1e6])
def test_scaling_every_variance_scales_the_design(factor):
    plain = grid()
    plant = dpcore.plant.spec.expand(plain.plant).replace(W=1e-3 * factor, V=1e-5 * factor)
    scaled = plain.replace(plant=plant, noise={"max_output_variance": 0.1 * factor}).with_level(0.002 * factor)
    assert dpcore.design(scaled).cost == pytest.approx(factor * dpcore.design(plain).cost, rel=1e-3)


@pytest.mark.parametrize(("access", "estimator"), ADVERSARIES)
def test_the_units_of_the_states_do_not_matter(access, estimator):
    d = np.array([1e-6, 1e5, 1.0, 1e-3])
    changed = {"A": A * d[:, None] / d, "B": B * d[:, None], "Bw": BASE["Bw"] * d[:, None], "C": C / d}
    plain, odd = (
        dpcore.design(raised_floor(plant, 1.02, access, estimator, cost={"state": 0}))
        for plant in (BASE, BASE | changed | {"Cz": BASE["Cz"] / d})
    )
    assert odd.cost == pytest.approx(plain.cost, rel=1e-3)
    np.testing.assert_allclose(odd.error(baseline=True), plain.error(baseline=True) * d[:2] ** 2, rtol=1e-8)


def test_round_off_in_a_covariance_is_forgiven_and_more_is_not():
    rank_one = 0.01 * np.ones((4, 4))
    untidy = rank_one + 1e-15 * np.triu(np.ones((4, 4))) - 3e-15 * np.eye(4)
    clean, found = (dpcore.design(raised_floor(BASE | {"W": W}, 2)) for W in (rank_one, untidy))
    assert found.cost == pytest.approx(clean.cost, rel=1e-3)
    with pytest.raises(dpcore.InputError, match="W is not a covariance"):
        raised_floor(BASE | {"W": rank_one - 1e-4 * np.eye(4)}, 2)
    with pytest.raises(dpcore.InputError, match=r"symmetric, but row 1, column 2 is 0\.01 and row 2, column 1 is 0\."):
        raised_floor(BASE | {"W": np.triu(rank_one)}, 2)


def test_a_floor_that_the_plant_meets_adds_no_noise():
    design = dpcore.design(grid().with_level(1e-4))
    assert not design.Wp.any()
    assert not design.Vp.any()
    assert design.cost == design.baseline.cost
    assert "none is added" in design.notes[0]


def test_later_starts_escape_a_local_minimum(monkeypatch):
    scenario = grid(kind="dp", epsilon=2.5, delta=1e-5, beta=0.02, protect="disturbance")
    best = dpcore.design(scenario).cost
    every = dpcore.goals.dp.shapes
    monkeypatch.setattr("dpcore.goals.dp.shapes", lambda bench, wanted: iter([next(every(bench, wanted))]))
    assert dpcore.design(scenario).cost > 1.02 * best


def test_the_smoother_claims_no_privacy_from_round_off():
    """Each input noise is measured once, later on. So the error is 1 / (1 / Q + 1 / V), however large Q."""
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    plant = {"time": "discrete", "A": turn @ np.eye(2, k=-1) @ turn.T, "B": turn[:, :1], "Bw": turn[:, :1]}
    scenario = raised_floor(plant | {"C": turn[:, 1:].T, "Cz": np.eye(2), "W": 1, "V": 1}, 1, "sensors", "smoother")
    for noise in (1e4, 1e8, 1e10):
        exact = 1 / (1 / (noise + 1) + 1)
        found = audit(scenario, Proposal(Mechanism(np.array([[noise]]), np.zeros((1, 1))), None)).errors[
            "sensors", "smoother"
        ]
        np.testing.assert_allclose(found, exact * np.eye(2), atol=1e-5)


def test_an_error_that_is_only_round_off_is_zero_and_any_floor_above_it_can_be_met():
    """The second sensor shows the one disturbance so well that, given the whole record, nothing is left to guess."""
    plant = BASE | {"Bw": BASE["Bw"][:, :1], "W": 1, "C": np.eye(4)[2:], "V": [1e-3, 0]}
    scenario = raised_floor(plant, 1, "sensors", "smoother")
    assert not dpcore.design(scenario).error().any()
    for level in (1e-40, 1e-8):
        assert dpcore.design(scenario.with_level(level)).error().min() >= level


HIDDEN = {"time": "discrete", "A": np.diag([0.5, 1.2, 0.3]), "Bw": np.eye(3), "Cz": np.eye(3), "W": 1, "V": 1}


@pytest.mark.parametrize(
    ("B", "C", "message"),
    [
        ([[1], [0], [1]], [[1, 1, 1]], r"cannot be stabilised.*z = 1\.2 \(in drift\)"),
        ([[1], [1], [1]], [[1, 0, 1]], r"cannot be observed.*z = 1\.2 \(in drift\)"),
    ],
)
def test_a_hidden_mode_is_named(B, C, message):
    with pytest.raises(dpcore.InputError, match=message):
        dpcore.design(dpcore.Scenario.from_dict({"plant": HIDDEN | {"B": B, "C": C, "states": ["a", "drift", "c"]}}))


def test_twin_modes_that_one_input_moves_together_are_refused():
    plant = HIDDEN | {"A": np.diag([1.0, 1.0, 0.3]), "B": [[1], [1], [1]], "C": np.eye(3)}
    with pytest.raises(dpcore.InputError, match=r"stabilised.*z = 1 \(in x1, x2\)"):
        dpcore.Scenario.from_dict({"plant": plant})


def test_a_measured_state_cannot_be_hidden_beyond_its_sensors_noise():
    plant = BASE | {"C": np.eye(4)[:2], "V": 1e-3}
    scenario = raised_floor(plant, 1, "sensors").replace(private=["x1"], goal={"kind": "floor", "error_variance": 0.01})
    with pytest.raises(dpcore.InfeasibleError, match=r"on x1 can be raised to 0\.001 and no further") as refusal:
        dpcore.design(scenario)
    assert 0.00095 <= dpcore.design(refusal.value.nearest).error()[0] < 0.001


@pytest.mark.parametrize(
    ("goal", "noise", "cause", "beyond"),
    [
        ({"kind": "floor", "error_variance": 1}, {"max_input_variance": 1e-3}, "limits on input and output", 1.1),
        ({"kind": "floor", "error_variance": 1, "joint": True}, {"max_input_variance": 0}, "limits on", 1.1),
        ({"kind": "floor", "error_variance": 1e40}, {}, "could not be audited", 1e6),
        ({"kind": "budget", "performance_variance": 1e-12}, {}, "even with no privacy noise", 0.85),
        ({"kind": "paper", "error_ceiling": 1e-5, "performance_variance": 1}, {}, "noise only raises it", 0.9),
        ({"kind": "dp", "epsilon": 0.1, "delta": 1e-5, "beta": 0.1}, {}, "Its limit allows no more", 0.9),
    ],
)
def test_an_unreachable_goal_gives_its_cause_and_a_level_at_the_edge(goal, noise, cause, beyond):
    with pytest.raises(dpcore.InfeasibleError, match=cause) as refusal:
        dpcore.design(grid(noise=noise, **goal))
    nearest = refusal.value.nearest
    assert closed_loop(dpcore.design(nearest))[2] < 1
    with pytest.raises(dpcore.InfeasibleError):
        dpcore.design(nearest.with_level(beyond * nearest.goal.level))


def test_with_no_output_limit_the_state_can_be_hidden_at_any_scale():
    design = dpcore.design(grid(noise={"max_output_variance": None}, kind="dp", epsilon=1, delta=1e-5, beta=100))
    model = design.scenario.model
    needed = (100 / dpcore.allowed_mu(epsilon=1, delta=1e-5)) ** 2 * model.C @ model.C.T
    assert np.linalg.eigvalsh(design.Vp + model.V - needed)[0] >= 0
    assert np.trace(design.Vp) < 1.01 * np.trace(needed)


def test_correlation_reaches_floors_that_independent_noise_cannot():
    levels = []
    for correlated in (False, True):
        with pytest.raises(dpcore.InfeasibleError) as refusal:
            dpcore.design(grid(noise={"correlated": correlated, "max_input_variance": 1e-2}).with_level(1))
        levels.append(refusal.value.nearest.goal.level)
    assert levels[1] > 1.05 * levels[0]


def test_per_channel_limits_hold_and_are_marked():
    design = dpcore.design(grid(noise={"max_input_variance": [0, 1e-4, None, None], "max_output_variance": 0.01}))
    assert not design.Wp[0].any()
    assert 0.99e-4 < design.Wp[1, 1] <= 1e-4
    assert design.at_limit[0] == (False, True, False, False)
    assert "The input noise is at its limit on Area 2." in design.notes


def test_a_channel_that_the_optimum_leaves_silent_gets_exactly_no_noise():
    design = dpcore.design(grid().with_level(5e-4))
    assert design.Vp.any()
    assert not design.Wp.any()


def test_the_audit_stops_a_proposal_that_misses_its_goal():
    with pytest.raises(dpcore.NumericalError, match="did not pass its audit"):
        audited(grid(), lambda scenario: scenario.goal.solve(Workbench(grid().with_level(0.00199))))
