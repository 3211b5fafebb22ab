"""The stress test and the disk margin, against SciPy and python-control."""

import json

import numpy as np
import plotly.graph_objects as go
import pytest

import dpcore
from dpcore.cli import main
from tests.other_plants import figures, moved
from tests.scenarios import grid


def preset(name, **keys):
    return dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": name}, **keys}))


@pytest.fixture(scope="module")
def default():
    return dpcore.design(grid())


@pytest.mark.parametrize(
    "scenario",
    [grid(), grid("sensors", "smoother", error_variance=5e-4, kind="floor"), grid(noise={"spectrum": "shaped"})],
    ids=["default", "sensors", "shaped"],
)
def test_every_figure_agrees_with_scipy(scenario):
    design = dpcore.design(scenario)
    findings = dpcore.stress_test(design).findings
    assert len(findings) == 15
    for each in findings:
        other = figures(design, moved(scenario, **each.variation.to_dict()))
        np.testing.assert_allclose(each.error, other.E.diagonal(), rtol=1e-6)
        assert each.privacy == pytest.approx(other.E.diagonal().min() / scenario.goal.level, rel=1e-6)
        assert (each.stable, each.slowest_pole) == (other.pole < 1, pytest.approx(other.pole, rel=1e-6))
        if each.stable:
            assert each.swings**2 == pytest.approx(other.performance.sum() / design.performance_variance.sum())


def test_more_inertia_costs_the_known_share_of_the_floor(default):
    test = dpcore.stress_test(default, width=0.3, steps=3)
    kept = {round(each.variation.to_dict().get("inertia", [0])[0], 2): each.privacy for each in test.findings}
    assert (kept[1.1], kept[1.3]) == pytest.approx((0.87, 0.68), abs=0.01)
    assert "With 30% more inertia, the design keeps 6" in test.message
    assert not test.holds
    assert test.remedy.uncertainty.inertia == 0.3


def test_under_differential_privacy_the_share_is_of_beta():
    scenario = grid("sensors", kind="dp", epsilon=1, delta=1e-5, beta=0.02, protect="disturbance")
    design = dpcore.design(scenario)
    weakest = min(dpcore.stress_test(design).findings, key=lambda each: each.privacy)
    mu = 0.02 * figures(design, moved(scenario, **weakest.variation.to_dict())).sensitivity()
    assert weakest.privacy == pytest.approx(scenario.goal.mu / mu, rel=2e-3)
    assert weakest.privacy < 0.95


def test_an_unstable_loop_is_said_first_and_drawn():
    default = dpcore.design(grid("sensors"))
    test = dpcore.stress_test(default, width=0.9)
    lost = [each for each in test.findings if not each.stable]
    assert lost
    for each in lost:
        assert figures(default, moved(default.scenario, **each.variation.to_dict())).pole > 1
    assert test.message.split(". ")[0].endswith("the loop is not stable")
    json.dumps(test.to_dict(), allow_nan=False)
    for quantity in ("privacy", "swings", "slowest_pole"):
        assert go.Figure(test.plot(quantity).to_dict()).data[-1].name == "Not stable"


def test_the_papers_goal_is_tested_but_has_no_remedy():
    closed = preset("scalar", goal={"kind": "paper", "error_ceiling": 9, "performance_variance": 3})
    test = dpcore.stress_test(closed)
    assert (test.holds, test.remedy) == (False, None)
    assert "a limit is broken" in test.message
    test = dpcore.stress_test(preset("scalar", goal={"kind": "paper", "error_ceiling": 9}))
    assert (test.holds, test.disk_margin) == (True, None)


def loops(design):
    control = pytest.importorskip("control")
    model = design.scenario.model
    plant, controller = control.ss(model.A, model.B, model.C, 0, model.dt), -design.controller_system()
    return control, controller * plant, plant * controller, np.geomspace(1e-4, np.pi, 2000) / model.dt


@pytest.mark.parametrize("name", ["scalar", "pendulum"])
def test_the_margin_of_one_input_is_python_controls(name):
    design = preset(name)
    control, loop, _, frequencies = loops(design)
    size, gain, phase = control.disk_margins(loop, frequencies)
    margin = dpcore.stress_test(design).disk_margin
    assert margin.inputs == pytest.approx(size, rel=1e-4)
    if name == "scalar":
        assert (20 * np.log10(margin.gain[1]), margin.phase) == pytest.approx((gain, phase), rel=1e-3)


def test_the_margin_of_many_channels_lies_between_two_bounds_and_is_safe(default):
    control, *both, frequencies = loops(default)
    margin, random = dpcore.stress_test(default).disk_margin, np.random.default_rng(0)
    for loop, size in zip(both, (margin.inputs, margin.outputs), strict=True):
        response = np.moveaxis(loop(np.exp(0.1j * frequencies[::4])), -1, 0)
        M = np.linalg.inv(np.eye(4) + response) - np.eye(4) / 2
        plain, radius = np.linalg.norm(M, 2, axis=(1, 2)).max(), np.abs(np.linalg.eigvals(M)).max()
        assert 0.99 / plain <= size <= 1 / radius
        for gains in random.choice(margin.gain, (10, 4)):
            assert np.abs(control.feedback(loop, np.diag(gains)).poles()).max() < 1


@pytest.mark.parametrize(
    "wrong", [{"design": grid()}, {"width": 1}, {"width": "wide"}, {"steps": 0}, {"steps": 11}, {"steps": 1.5}]
)
def test_a_wrong_argument_is_an_input_error(default, wrong):
    with pytest.raises(dpcore.InputError):
        dpcore.stress_test(**{"design": default} | wrong)


def test_the_command(tmp_path, capsys):
    dpcore.save(grid(), path := tmp_path / "grid.json")
    assert main(["stress", str(path)]) == 0
    words = " ".join(capsys.readouterr().out.split())
    assert "by a default of ±20%" in words
    assert "disk margin is at least" in words
    assert main(["stress", str(path), "--json", "--width", "0.1", "--steps", "2"]) == 0
    assert len(json.loads(capsys.readouterr().out)["plants"]) == 29
