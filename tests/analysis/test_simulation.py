import numpy as np
import pytest
from scipy.integrate import solve_ivp

import dpcore
from dpcore.analysis.swing import swing_step
from dpcore.display.cautions import linear_range
from dpcore.plant.spec import expand
from tests.scenarios import grid, raised_floor, random_plant


@pytest.mark.parametrize(
    "scenario", [grid("channel"), grid("sensors"), raised_floor(random_plant(2, radius=1.3), 3)], ids=range(3)
)
def test_measured_variances_agree_with_the_audit(scenario):
    design = dpcore.design(scenario)
    run = design.simulate(seconds=30_000 * scenario.model.dt, seed=1)
    table = run.to_frame()
    assert {"predictor error", "filter error", "smoother error", "performance", "control"} < set(table.quantity)
    assert (table.standard_error < 0.12 * table.predicted).all()
    assert ((table.measured - table.predicted).abs() < 4 * table.standard_error).all()
    np.testing.assert_allclose((run.baseline.performance**2).mean(axis=0), design.baseline.variances.performance, 0.1)


def test_a_seed_fixes_the_run_and_both_loops_share_the_disturbance():
    design = dpcore.design(grid())
    first, again, other = (design.simulate(seconds=10, seed=seed).private.states for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)
    quiet = dpcore.design(grid().with_level(1e-6)).simulate(seconds=10, seed=1)
    np.testing.assert_array_equal(quiet.private.states, quiet.baseline.states)
    np.testing.assert_allclose(design.simulate(seconds=10, seed=1).baseline.states, quiet.baseline.states)


def test_the_turbines_end_up_carrying_a_load_step():
    design = dpcore.design(grid())
    step = dpcore.LoadStep(size=-0.2, time=5, disturbance="demand_2")
    plain, loaded = (design.simulate(seconds=150, seed=1, step=s).private.performance for s in (None, step))
    assert np.array_equal(plain[:51], loaded[:51])
    assert (loaded - plain)[-1].sum() == pytest.approx(0.2, rel=1e-3)


def test_the_swing_equations_match_an_ode_solver():
    tables = expand(grid().plant)
    M, D, R, tau = np.array([(a.inertia, a.damping, a.droop, a.turbine_time) for a in tables.areas]).T
    x, (u, w) = np.random.default_rng(0).standard_normal(12), np.random.default_rng(1).standard_normal((2, 4))

    def rate(_, x):
        theta, omega, Pt = x.reshape(4, 3).T
        flow = (tables.coupling() * np.sin(theta[:, None] - theta)).sum(axis=1)
        return np.column_stack([omega, (Pt + w - D * omega - flow) / M, (u - Pt - omega / R) / tau]).ravel()

    expected = solve_ivp(rate, (0, 0.1), x, rtol=1e-10, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(swing_step(tables)(x, u, w), expected, atol=1e-4)


def test_the_nonlinear_grid_follows_the_linear_one_until_the_angles_are_large():
    design = dpcore.design(grid())

    def gap(size):
        step = dpcore.LoadStep(size=size, disturbance="demand_4")
        linear, swing = (design.simulate(seconds=20, step=step, nonlinear=n).private.states for n in (False, True))
        return np.abs(linear[: len(swing)] - swing).max() / np.abs(linear).max()

    assert 0 < gap(0) < 0.02
    assert gap(1.0) > 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seconds": 1e9}, "must last between"),
        ({"seed": -1}, "whole number"),
        ({"step": dpcore.LoadStep(size=1, disturbance="w9")}, "no disturbance 'w9'"),
        ({"nonlinear": True}, "Only a grid"),
    ],
)
def test_a_run_that_cannot_be_made_says_why(options, message):
    with pytest.raises(dpcore.InputError, match=message):
        dpcore.design(raised_floor(random_plant(0), 2)).simulate(**options)


def test_a_design_that_would_collapse_the_grid_is_warned_of_and_its_run_ends_there():
    calm, wild = (dpcore.design(grid("sensors").with_level(level)) for level in (0.002, 0.016))
    assert linear_range(calm) == ""
    assert "lose synchronism" in linear_range(wild)
    assert calm.simulate(nonlinear=True).synchronism_lost_at is None
    run = wild.simulate(seconds=600, nonlinear=True)
    assert run.time[-1] == pytest.approx(run.synchronism_lost_at)
    assert np.ptp(run.private.states[-1, ::3]) > np.pi
    assert len(run.estimates["smoother"]) == len(run.baseline.states) == len(run.time)
    theta = wild.simulate(seconds=2000).private.states[:, ::3]
    measured = [np.var(theta[:, i] - theta[:, j]) for i, j in ((0, 1), (0, 2), (0, 3), (1, 2))]
    np.testing.assert_allclose(measured, wild.audit.variances.line_angles, rtol=0.25)
