"""Plants on which plain doubles give false figures or false refusals, against values from 60-digit arithmetic."""

import json

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.optimize import brentq
from scipy.stats import norm

import dpcore
from benchmarks.accuracy import companion, examined, two_masses
from benchmarks.exact import Exact, discrepancies, exact, inverse, riccati, times
from benchmarks.plants import twin
from dpcore.analysis.accuracy import DAMPING, Examiner, _undamped_peak
from dpcore.analysis.audit import audit
from dpcore.analysis.basis import conditioned
from dpcore.analysis.loop import InDoubles
from dpcore.analysis.numerics import numerics
from dpcore.analysis.precise import MAX_PRECISE_STATES
from dpcore.scenario.core import ESTIMATORS
from dpcore.scenario.mechanism import Mechanism
from dpcore.synthesis.lqg import propose, regulator
from tests.shared import SHARED, needs_shared

PROMISED = 1e-3
SCENARIOS = SHARED / "inputs" / "scenarios"
NOISES = {"W": 0.01, "V": 1e-4}


def floor(plant, adversary, private, level, state=0.001, joint=False):
    return dpcore.Scenario.from_dict(
        {
            "plant": plant,
            "adversary": dict(zip(("access", "estimator"), adversary.split(), strict=True)),
            "private": private.split(),
            "goal": {"kind": "floor", "error_variance": level, "joint": joint},
            "noise": {"max_output_variance": 1},
            "cost": {"state": state},
        }
    )


def lags(poles, gain, W=1.0):
    last = gain * np.eye(len(poles))[-1:]
    return companion(poles) | {"C": last, "Cz": last, "W": W}


# A position, its velocity, and a constant bias on the velocity's sensor that only a trim input moves.
BIAS = {"time": "discrete", "A": [[1, 0.1, 0], [0, 0.95, 0], [0, 0, 1]], "B": [[0, 0], [0.1, 0], [0, 1]]}
BIAS |= {"Bw": [[0], [0.1], [0]], "C": [[1, 0, 0], [0, 1, 1]], "Cz": [[1, 0, 0]], **NOISES}
# An integrator with an input of its own, beside a disturbed oscillator.
BESIDE = {"time": "continuous", "dt": 0.1, "A": [[0, 0, 0], [0, 0, 1], [0, -2, -0.5]], "B": np.eye(3)[:, ::2]}
BESIDE |= {"Bw": [[0], [0], [1]], "C": np.eye(2, 3), "Cz": [[0, 1, 0]], **NOISES}
# A lag that is fed by a ramp, which only the first input moves, and by a disturbed lag.
RAMP = {"time": "continuous", "dt": 0.1, "A": [[0, 1, 0, 0], [0, 0, 0, 0], [1, 0, -0.5, 1], [0, 0, 0, -2]]}
RAMP |= {"B": np.eye(4)[:, 1::2], "Bw": np.eye(4)[:, 3:], "C": np.eye(4)[2:], "Cz": np.eye(4)[2:3], **NOISES}
# Both states are measured, and the disturbance is far above the sensors' noise.
MEASURED = {"time": "discrete", "A": [[0.5, 2], [-0.1, 1.1]], "B": [[1, 0.5], [0, 2]], "Bw": [[3], [1]]}
MEASURED |= {"C": np.eye(2), "Cz": np.eye(2), **NOISES}

# A scenario, a noise (Wp, Vp) that meets its floor, and the three estimators' errors and the cost under that noise.
CASES = {
    "eight lags": (
        floor(lags(np.linspace(0.815, 0.85, 8), 6.08e-7), "sensors smoother", "x1", 1.5e9, state=0),
        (10, 0),
        (57999979120, 47065341090, 1870217211, 0.1663416),
    ),
    "eight equal lags": (
        floor(lags([0.82] * 8, 1.1e-6), "sensors smoother", "x1", 5e8),
        (10, 0),
        (21977184050, 17687537950, 621557932.9, 279802800),
    ),
    "four lags": (
        floor(lags([0.9792, 0.9753, 0.9697, 0.9608], 6.1e-7, W=0.01), "sensors predictor", "x3", 3.5e8),
        (0.1, 0),
        (431432729.3, 424722435.1, 212259802.7, 1842467),
    ),
    "six lags, sampled fast": (
        floor(companion([-0.1] * 6, "continuous", 1e-3) | {"W": 0.01}, "sensors smoother", "x4", 3.3, state=0),
        (0.1, 0),
        (4.990112374, 4.990065135, 4.117984844, 1.109272e-6),
    ),
    "undisturbed common motion": (
        floor(two_masses([1, -1]), "sensors filter", "x1", 0.0023),
        (0.1, 0),
        (0.005382614859, 0.004536436698, 0.0006447194417, 0.009224266),
    ),
    "unweighted common motion": (
        floor(two_masses([1, 0]), "sensors smoother", "x1", 7e-5, state=0),
        (0.1, 0),
        (0.003280149813, 0.0025842808, 0.0001001354988, 0.004589367),
    ),
    "undisturbed bias": (
        floor(BIAS, "channel smoother", "x1", 6.2e-5),
        (0.1, 1e-3),
        (0.0005502404677, 0.0003667602558, 0.0001249720258, 0.003782544),
    ),
    "undisturbed integrator": (
        floor(BESIDE, "sensors filter", "x1", 4.6e-5),
        (0.1, 0),
        (0.001091607978, 9.160797831e-5, 8.451542547e-5, 0.00123106),
    ),
}


def figures_under(scenario, Wp, Vp):
    """The errors of the three estimators, and the cost with the LQG controller. A number is that times the identity."""
    sizes = len(scenario.model.inputs), len(scenario.model.outputs)
    noise = (np.array(M) if np.ndim(M) else M * np.eye(size) for M, size in zip((Wp, Vp), sizes, strict=True))
    with numerics():
        plant = conditioned(scenario)
        found = audit(scenario, propose(plant, regulator(plant, scenario.cost), Mechanism(*noise)))
    errors = [found.errors[scenario.adversary.access, name].diagonal() for name in ESTIMATORS]
    return np.append(errors, found.cost)


def assert_true(design, baseline=False):
    assert {name: gap for name, gap in discrepancies(design, baseline).items() if not gap <= PROMISED} == {}


def least_cost(plant, effort):
    """tr(X Q) + tr(Theta P), which a stable loop can only approach. The trace of noise finds the unstable modes."""
    A, B, Cz, (C, V) = plant.A, plant.B, exact(plant.model.Cz), plant.heard["sensors"]
    R, trace = exact(effort * np.eye(B.shape[1])), exact(1e-40 * np.eye(len(A)))
    X, P = riccati(A.T, B.T, times(Cz.T, Cz) + trace, R), riccati(A, C, plant.Q + trace, V)
    pull = times(B.T, X, A)
    return float(np.trace(times(X, plant.Q) + times(pull.T, inverse(R + times(B.T, X, B)), pull, P)))


def tanks(count, rate):
    """A slow row of tanks, disturbed at one end. The input and the sensor are at the other."""
    A, one = np.eye(count, k=-1) - 2 * np.eye(count) + np.eye(count, k=1), np.eye(count)
    signals = {"B": rate * one[:, -1:], "Bw": rate * one[:, :1], "C": one[-1:], "Cz": one[[0, -1]]}
    return {"time": "continuous", "dt": 0.05, "A": rate * A, **signals, **NOISES}


def public(name):
    """A scenario on a third party's plant, and what is known to be right for it."""
    known = {entry["name"]: entry for entry in json.loads((SCENARIOS / "expected.json").read_text())}
    return dpcore.load(SCENARIOS / f"{name}.json"), known[name]


def public_plant(name, adversary, level, state):
    data = json.loads((SHARED / "data" / "more-plants" / f"{name}.json").read_text())
    plant = {key: data[key] for key in ("time", "A", "B", "C", "Cz")} | {"Bw": data["D"], "dt": 0.05, **NOISES}
    return floor(plant, adversary, "x1 x2", level, state)


@pytest.mark.parametrize("name", CASES)
def test_the_figures_under_a_known_noise(name):
    scenario, noise, known = CASES[name]
    np.testing.assert_allclose(figures_under(scenario, *noise), known, rtol=PROMISED)


@pytest.mark.parametrize(
    ("name", "Wp", "known"),
    [
        ("eight lags", 0, (12852868930, 11359646000, 1378434715)),
        ("eight equal lags", 0, (4620647236, 4059719556, 458322065.2)),
        ("unweighted common motion", 0.05138534183734813, (0.002189767529, 0.001765379817, 7.000030601e-5)),
    ],
)
def test_the_errors_under_the_noise_that_release_1_chose(name, Wp, known):
    np.testing.assert_allclose(figures_under(CASES[name][0], Wp, 0)[:3], known, rtol=PROMISED)


@pytest.mark.parametrize("name", CASES)
def test_the_design_is_true_and_no_dearer_than_the_known_noise(name):
    scenario, _, known = CASES[name]
    design = dpcore.design(scenario)
    assert_true(design)
    assert design.baseline.cost < design.cost <= known[-1]
    assert design.idle_modes == tuple(kind for kind in ("undisturbed", "unweighted") if name.startswith(kind))


def test_the_yardstick_gives_the_known_values_too():
    scenario, (Wp, _), known = CASES["eight lags"]
    errors = Exact(scenario.model, Mechanism(np.full((1, 1), Wp), np.zeros((1, 1)))).adversary("sensors").errors([0])
    np.testing.assert_allclose([errors[name].item() for name in ESTIMATORS], known[:3], rtol=1e-5)


@needs_shared
@pytest.mark.parametrize("name", ["offered-level-fails", "false-no-floor", "order-changes-cost", "units-change-cost"])
def test_the_figures_of_a_public_plant_under_a_known_noise(name):
    scenario, entry = public(name)
    values = entry["values"]
    known = np.append([values[estimator] for estimator in ESTIMATORS], values["cost"])
    np.testing.assert_allclose(figures_under(scenario, values["Wp"], values["Vp"]), known, rtol=PROMISED)


def test_a_floor_behind_undisturbed_integrators_is_met():
    design = dpcore.design(floor(RAMP, "channel filter", "x1", 1e-5))
    assert_true(design)
    assert design.baseline.errors["channel", "filter"].item() == 0
    assert design.error().item() == pytest.approx(1e-5, rel=PROMISED)


@needs_shared
@pytest.mark.slow
def test_a_floor_behind_a_public_plants_undisturbed_integrators_is_met():
    scenario, entry = public("offered-level-fails")
    design = dpcore.design(scenario)
    assert_true(design)
    assert design.cost <= entry["values"]["cost"]


@pytest.mark.parametrize("name", [None, pytest.param("false-no-floor", marks=needs_shared)])
def test_a_measured_state_can_be_hidden_up_to_its_sensors_noise(name):
    with pytest.raises(dpcore.InfeasibleError, match="out of reach") as refusal:
        dpcore.design(public(name)[0] if name else floor(MEASURED, "sensors smoother", "x1 x2", 1e-3))
    assert "exactly" not in refusal.value.message
    offered = dpcore.design(refusal.value.nearest)
    assert 0.9e-4 < offered.scenario.levels().min() < 1e-4
    assert_true(offered)


@pytest.mark.parametrize("plant", [RAMP, BIAS], ids=["ramp", "bias"])
def test_order_and_units_do_not_change_the_cost(plant):
    scenario = floor(plant, "channel smoother", "x1 x2", 1e-4, state=0)
    assert dpcore.design(twin(scenario)).cost == pytest.approx(dpcore.design(scenario).cost, rel=0.01)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(("name", "best"), [("order-changes-cost", 2.172735e-5), ("units-change-cost", 0.0017595)])
def test_order_and_units_do_not_change_a_public_plants_cost(name, best):
    scenario, entry = public(name)
    costs = [dpcore.design(each).cost for each in (scenario, dpcore.Scenario.from_dict(entry["twin"]))]
    assert max(costs) <= 1.01 * min(*costs, best)


@pytest.mark.parametrize(("count", "rate"), [(5, 1e-3), (8, 0.01)])
def test_a_disturbance_that_takes_long_to_reach_the_sensor(count, rate):
    """In its first samples it hardly shows in the output, and nor does an input of comparable effect."""
    quiet = dpcore.design(floor(tanks(count, rate), "sensors filter", f"x{count}", 0))
    design = dpcore.design(quiet.scenario.with_level(3 * quiet.error().item()))
    assert design.error() == pytest.approx(3 * quiet.error(), rel=PROMISED)
    assert design.cost < 1.02 * quiet.cost


@pytest.mark.parametrize(
    "seed", [1, 2, 3, 25, 93, 103, 505, 861, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 9))]
)
def test_every_figure_of_a_seeded_plant_agrees_with_mpmath(seed):
    name, gaps = examined(seed)
    assert name == "designed"
    assert {figure: gap for figure, gap in gaps.items() if not gap <= PROMISED} == {}


@pytest.mark.parametrize("idle", [0.5, 1.0])
def test_damping_does_not_lower_a_slow_mode_s_peak_beside_an_idle_one(idle):
    """The peak of b / (z - 1 + b) is 1, and the damping takes 1% of it."""
    b = 1e-11
    F = np.diag([idle, 1 - b]) * float(1 - DAMPING)
    assert _undamped_peak(F, np.array([[0], [b]]), np.array([[0.0, 1]])) == pytest.approx(1, rel=PROMISED)


def test_variances_that_are_negative_both_times_are_not_taken_for_zero(monkeypatch):
    scenario, solve = floor(MEASURED, "channel filter", "x1", 0.01), InDoubles.__call__
    design = dpcore.design(scenario)

    def negated(_, F, Q):
        X, pole = solve(InDoubles(), F, Q)
        return -X, pole

    monkeypatch.setattr(InDoubles, "__call__", negated)
    found = Examiner(scenario.model, conditioned(scenario), design.mechanism).variances(design.controller, np.eye(0, 2))
    true = Exact(scenario.model, design.mechanism).variances(design.controller)[0]
    assert found.state == pytest.approx(true, rel=PROMISED)


@pytest.mark.parametrize("level", [1e-11, 1e-10, 1e-3])
def test_no_joint_floor_holds_on_states_that_are_always_proportional(level):
    plant = {"time": "discrete", "A": [[0.9, 0, 0], [0, 0.9, 0], [0.1, 0, 0.8]], "C": [[0, 0, 1]], "Cz": [[0, 0, 1]]}
    plant |= dict.fromkeys(("B", "Bw"), ([1], [3], [0])) | NOISES
    with pytest.raises(dpcore.InfeasibleError, match=r"knows the combination x1 − 0\.3333 x2") as refusal:
        dpcore.design(floor(plant, "channel smoother", "x1 x2", level, joint=True))
    assert refusal.value.nearest is None


def test_the_least_delta_is_accepted():
    plant = {"time": "discrete", "A": [[0.9, 0.1], [0, 0.8]], "B": [[0], [1]], "Bw": [[0], [1]], "C": [[1, 0]]}
    goal = {"kind": "dp", "epsilon": 1, "delta": 1e-60, "beta": 0.01, "protect": "state"}
    design = dpcore.design(floor(plant | {"Cz": [[1, 0]], **NOISES}, "channel filter", "x1", 0).replace(goal=goal))
    mu = brentq(lambda mu: norm.cdf(mu / 2 - 1 / mu) - np.e * norm.cdf(-mu / 2 - 1 / mu) - 1e-60, 0.05, 0.1, xtol=1e-14)
    assert mu == pytest.approx(0.06216331708)
    assert mu * (1 - PROMISED) < design.guarantee("state").mu <= mu
    assert design.Vp.item() == pytest.approx(0.02577805543, rel=PROMISED)


@pytest.mark.parametrize("pole", [1 - 1e-8, 1])
def test_a_slow_optimum_is_not_taken_for_an_idle_mode(pole):
    """The optimal filter and regulator have poles 1e-7 inside the circle. With one state, both are closed forms."""
    b, (W, V), effort = 1e-8, NOISES.values(), 0.01
    plant = {"time": "discrete", "A": [[pole]], "B": [[b]], "Bw": [[b]], "C": [[1]], "Cz": [[1]], **NOISES}
    design = dpcore.design(floor(plant, "channel filter", "x1", 0, state=0))

    def root(q, r):
        half = (q - r * (1 - pole) * (1 + pole)) / 2
        return half + np.sqrt(half**2 + q * r)

    P, X = root(b * b * W, V), root(1, effort / b**2)
    assert design.cost == pytest.approx(X * b * b * W + P * (pole * X * b) ** 2 / (effort + X * b * b), rel=PROMISED)
    assert design.idle_modes == ()


@pytest.mark.parametrize("others", [1, MAX_PRECISE_STATES])
def test_an_undisturbed_constant_is_known_exactly_in_a_plant_of_any_size(others):
    A, one = np.diag([1, *np.linspace(0.5, 0.9, others)]), np.eye(others + 1)
    seen = np.ones((1, others + 1))
    plant = {"time": "discrete", "A": A, "B": one[:, :1], "Bw": seen.T - one[:, :1], "C": seen, "Cz": seen, **NOISES}
    constant, lag = dpcore.design(floor(plant, "channel filter", "x1 x2", 0)).error()
    assert constant == 0 < lag


def test_singular_noise_that_rounds_to_a_negative_variance_is_audited_as_singular():
    """Two integrators with the same noise: their difference is known, and their sum is one integrator, seen twice."""
    plant = {"time": "discrete", "Bw": np.zeros((2, 1))} | dict.fromkeys(("A", "B", "C", "Cz"), np.eye(2)) | NOISES
    Wp = np.array([[1, 1 + 2**-52], [1 + 2**-52, 1]]) * 2**-20
    true = solve_discrete_are([[1]], [[1]], Wp[:1, :1], [[NOISES["V"] / 2]]).item()
    found = figures_under(floor(plant, "sensors predictor", "x1 x2", 0), Wp, 0)
    np.testing.assert_allclose(found[:2], true, rtol=PROMISED)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["TMD", "ROC10", "DTDSX_2_01"])
def test_a_loop_with_poles_crowded_at_one_is_stable_and_near_the_least_cost(name):
    design = dpcore.design(public_plant(name, "channel filter", 0, state=0))
    plant = Exact(design.scenario.model, design.mechanism)
    state, performance, effort = plant.variances(design.controller)
    np.testing.assert_allclose(design.audit.variances.state, state, rtol=PROMISED, atol=1e-40)
    assert design.cost == pytest.approx(performance.sum() + 0.01 * effort.sum(), rel=PROMISED)
    assert 1 - PROMISED < design.cost / least_cost(plant, 0.01) < 1.02


@pytest.mark.parametrize("adversary", ["channel filter", "sensors smoother"])
def test_a_floor_too_low_for_the_search_to_resolve_costs_next_to_nothing(adversary):
    design = dpcore.design(floor(RAMP, adversary, "x1", 1e-14))
    assert design.error().item() >= 1e-14
    assert design.cost < 1.01 * design.baseline.cost


@pytest.mark.parametrize(
    ("plant", "goal"),
    [
        (RAMP, {"kind": "budget", "performance_variance": 1.2e-4}),
        (RAMP, {"kind": "paper", "error_ceiling": 4e-6, "performance_variance": 8.7e-4}),
        (two_masses([1, -1]), {"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.1, "protect": "disturbance"}),
    ],
    ids=["budget", "paper", "dp"],
)
def test_every_goal_designs_a_plant_with_an_undisturbed_lasting_mode(plant, goal):
    design = dpcore.design(floor(plant, "sensors predictor", "x1", 0).replace(goal=goal))
    assert design.idle_modes == ("undisturbed",)
    assert design.error().item() > 0
    assert design.cost > design.baseline.cost
