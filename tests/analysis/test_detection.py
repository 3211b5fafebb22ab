import json
import math

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_are
from scipy.stats import norm

import dpcore
from dpcore.analysis import steps
from dpcore.analysis.detection import usual_event
from dpcore.analysis.equations import NoSolution
from dpcore.analysis.steps import step_sensitivities
from dpcore.cli import main
from dpcore.display.findings import noticed, step_unit
from dpcore.plant.scaling import scaled
from dpcore.scenario.mechanism import Mechanism
from tests.scenarios import grid, raised_floor, random_plant

EVENT = {"signal": "demand_2", "size": 0.01, "seconds": 10}


@pytest.fixture(scope="module")
def design():
    return dpcore.design(grid())


@pytest.mark.parametrize(("Wp", "Vp", "mu"), [(0, 0, 3.10619), (0.01, 0.1, 0.506345)])
def test_the_sensitivity_of_a_step_on_the_grid(Wp, Vp, mu):
    noisy = Mechanism(Wp * np.eye(4), Vp * np.eye(4)).applied_to(scaled(grid().model))
    assert 0.01 * step_sensitivities(noisy, "channel", 1, [100])[0] == pytest.approx(mu, rel=2e-6)


def test_many_digits_give_the_same_where_doubles_fail(monkeypatch):
    def fail(*arguments):
        raise NoSolution

    monkeypatch.setattr(steps, "step_sensitivities", fail)
    found = steps.sensitivities(grid(), Mechanism(0.01 * np.eye(4), 0.1 * np.eye(4)), 1, [7, 100])
    assert 0.01 * found[1] == pytest.approx(0.506345, rel=2e-6) and found[0] < found[1]


def test_a_floor_hides_a_small_step_but_not_a_large_one(design):
    small, large = dpcore.detect(design, **EVENT), dpcore.detect(design, **EVENT | {"size": -0.05})
    assert (small.hit_rate, small.without_privacy.hit_rate) == pytest.approx((0.23, 0.93), abs=0.02)
    assert large.hit_rate > 0.99 and large.mu == pytest.approx(5 * small.mu)
    assert "does little" in noticed(design.scenario, large) and "does little" not in noticed(design.scenario, small)
    assert dpcore.detect(design, **EVENT | {"size": 0}, false_alarm=0.2).hit_rate == pytest.approx(0.2)


def attack(design, signal, size, samples, runs=4000):
    """The share of closed-loop runs in which a likelihood-ratio test at 5% sounds the alarm. It uses SciPy alone."""
    model, loop, random = design.scenario.model, design.controller, np.random.default_rng(0)
    w, v = (design.mechanism.filter(side) for side in ("input", "output"))
    n, more, tapped = len(model.A), len(w.A) + len(v.A), design.scenario.adversary.access == "channel"
    A, B = block_diag(model.A, w.A, v.A), np.pad(model.B, ((0, more), (0, 0)))
    A[:n, n : n + len(w.A)] = model.B @ w.C
    Q = block_diag(model.Bw @ model.W @ model.Bw.T + model.B @ design.Wp @ model.B.T, w.W, v.W)
    link = np.hstack([model.C, np.zeros((len(model.C), len(w.A))), v.C])
    C, R = link if tapped else np.pad(model.C, ((0, 0), (0, more))), model.V + tapped * design.Vp
    P = solve_discrete_are(A.T, C.T, (Q + Q.T) / 2, R)
    S = C @ P @ C.T + R
    L, push = A @ P @ C.T @ np.linalg.inv(S), size * np.pad(model.Bw[:, model.disturbances.index(signal)], (0, more))

    def draw(covariance):
        return random.multivariate_normal(np.zeros(len(covariance)), covariance, runs, method="eigh")

    def scores(stepping):
        x, xc, guess = draw(P), np.zeros((runs, len(loop.Ac))), np.zeros((runs, len(A)))
        expected, score = np.zeros(len(A)), 0
        for _ in range(samples + 1):
            u, sensor, vp = xc @ loop.Cc.T, draw(model.V), draw(design.Vp)
            innovation = (x - guess) @ C.T + sensor + tapped * vp
            score = score + innovation @ np.linalg.solve(S, C @ expected)
            xc = xc @ loop.Ac.T + (x @ link.T + sensor + vp) @ loop.Bc.T
            x, guess = x @ A.T + u @ B.T + draw(Q) + stepping * push, guess @ A.T + u @ B.T + innovation @ L.T
            expected = (A - L @ C) @ expected + push
        return score

    return (scores(True) > np.quantile(scores(False), 0.95)).mean()


@pytest.mark.parametrize("spectrum", ["white", pytest.param("shaped", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("access", "size"), [("channel", 0.03), ("sensors", 0.02)])
def test_the_attack_itself_hits_as_often_as_stated(access, size, spectrum):
    design = dpcore.design(grid(access, noise={"spectrum": spectrum}))
    stated = dpcore.detect(design, signal="demand_2", size=size, seconds=2).hit_rate
    assert 0.15 < stated < 0.95 and design.mechanism.shaped == (spectrum == "shaped")
    assert attack(design, "demand_2", size, 20) == pytest.approx(stated, abs=0.04)


def test_a_long_watch_grows_with_the_root_of_its_length():
    design = dpcore.design(raised_floor(random_plant(3), 1.2))
    short, long = (dpcore.detect(design, signal="w1", size=1e-4, seconds=seconds) for seconds in (1e7, 4e7))
    assert long.mu == pytest.approx(2 * short.mu, rel=1e-5)
    assert short.hit_rate == pytest.approx(norm.cdf(norm.ppf(0.05) + short.mu))


def test_a_step_heard_without_noise_is_always_noticed():
    eye = np.eye(2)
    plant = {"time": "discrete", "A": eye / 2, "B": eye, "Bw": eye, "C": eye, "Cz": eye, "W": np.diag([1, 0]), "V": 0}
    design = dpcore.design(dpcore.Scenario.from_dict({"plant": plant, "goal": {"kind": "floor", "error_variance": 0}}))
    heard, masked = (dpcore.detect(design, signal=name, size=0.1, seconds=4) for name in ("w2", "w1"))
    assert (heard.mu, heard.hit_rate, heard.to_dict()["mu"]) == (math.inf, 1, None)
    assert masked.mu == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"signal": "demand2"}, "Did you mean 'demand_2'"),
        ({"signal": 1}, "signal must be"),
        ({"size": math.nan}, "size must be"),
        ({"seconds": 0.01}, "one sample, 0.1 s"),
        ({"seconds": 1e30}, "seconds must lie"),
        ({"false_alarm": 5}, "between 0 and 1"),
    ],
)
def test_a_wrong_argument_is_named(design, wrong, words):
    with pytest.raises(dpcore.InputError, match=words):
        dpcore.detect(design, **EVENT | wrong)


def test_the_usual_event_is_plain_to_see_without_noise():
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": "building"}})
    event = usual_event(scenario)
    assert 0.7 < dpcore.detect(dpcore.design(scenario), **event).without_privacy.hit_rate < 0.9999
    assert (step_unit(scenario, event["signal"]), step_unit(grid(), "demand_1")) == ("people per 5 min", "p.u.")


def test_the_command(design, tmp_path, capsys):
    dpcore.save(design.scenario, path := tmp_path / "scenario.json")
    command = ["detect", str(path), "--signal", "demand_2", "--size", "0.01", "--seconds", "10"]
    assert main([*command, "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["mu"] == pytest.approx(dpcore.detect(design, **EVENT).mu)
    assert document["without_privacy"] == pytest.approx({"mu": 3.10619, "hit_rate": 0.92804}, rel=1e-5)
    assert main(command) == 0 and "93%" in capsys.readouterr().out
    assert main([*command, "--signal", "u_1"]) == 2
