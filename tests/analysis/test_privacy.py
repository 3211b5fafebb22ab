import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.stats import norm

import dpcore
from dpcore.analysis.audit import Proposal, audit
from dpcore.scenario.mechanism import Mechanism
from tests.reference import noises
from tests.scenarios import grid, raised_floor, random_plant

DP = {"kind": "dp", "epsilon": 3, "delta": 1e-3, "beta": 0.02}
RUNS = 4000


def test_published_calibrations():
    point = {"epsilon": np.log(3), "delta": 0.05}
    assert dpcore.kappa(**point) == pytest.approx(1.7563398731147595, rel=1e-13)  # Le Ny, PrivateDynamicData.jl
    assert 1 / dpcore.allowed_mu(**point) == pytest.approx(1.2559237, rel=1e-7)


@pytest.mark.parametrize(
    ("epsilon", "mu", "delta"),  # Google's differential-privacy library
    [(0.1, 0.1, 0.008751768145810), (np.log(3), 0.5, 0.004159742234000802), (1, 1 / 14, 6.486452831e-47)],
)
def test_published_deltas(epsilon, mu, delta):
    guarantee = dpcore.Guarantee("state", 1, mu)
    assert guarantee.delta(epsilon=epsilon) == pytest.approx(delta, rel=1e-9, abs=0)
    assert guarantee.epsilon(delta=delta) == pytest.approx(epsilon, rel=1e-8)


@pytest.mark.parametrize("epsilon", [1e-6, 1e-2, 1, 50, 1e4])
@pytest.mark.parametrize("delta", [1e-50, 1e-5, 0.3, 0.9])
def test_calibration_is_tight_and_never_weaker_than_asked(epsilon, delta):
    exact, classic = (dpcore.allowed_mu(epsilon=epsilon, delta=delta, calibration=c) for c in ("exact", "classic"))
    assert classic <= exact
    assert 0.9999 * delta < dpcore.Guarantee("state", 1, exact).delta(epsilon=epsilon) <= delta * (1 + 1e-7)
    assert dpcore.Guarantee("state", 1, classic).epsilon(delta=delta, calibration="classic") == pytest.approx(epsilon)


def test_sensitivities_of_the_grid():
    zero, identity = np.zeros((4, 4)), np.eye(4)
    assert audit(grid(), Proposal(Mechanism(0.01 * identity, zero), None)).sensitivity["disturbance"] == pytest.approx(
        22.983, 1e-4
    )
    assert audit(grid(), Proposal(Mechanism(zero, 0.1 * identity), None)).sensitivity["state"] == pytest.approx(
        13.0118, 1e-5
    )


def assert_attack_matches(guarantee, without, with_secret):
    """The likelihood-ratio test's hit rate, and the privacy loss that delta is the expectation of."""
    for false_alarm in (0.05, 0.3):
        threshold = without.mean() + without.std() * norm.isf(false_alarm)
        assert np.mean(with_secret > threshold) == pytest.approx(guarantee.hit_rate(false_alarm=false_alarm), abs=0.03)
    shortfall = np.maximum(1 - np.exp(0.5 - with_secret), 0)
    assert shortfall.mean() == pytest.approx(guarantee.delta(epsilon=0.5), abs=4 * shortfall.std() / np.sqrt(RUNS))


@pytest.mark.parametrize("access", ["channel", "sensors"])
def test_the_likelihood_ratio_attack_on_the_disturbance_in_closed_loop(access):
    design = dpcore.design(grid(access, **DP | {"beta": 0.05}, protect="disturbance"))
    model, found, guarantee = design.scenario.model, design.controller, design.guarantee("disturbance")
    A, B, C, (Q, R), steps = model.A, model.B, model.C, noises(design), 200
    P = solve_discrete_are(A.T, C.T, Q, R)
    S = C @ P @ C.T + R
    L, whiten = A @ P @ C.T @ np.linalg.inv(S), np.linalg.inv(np.linalg.cholesky(S))
    markov = [whiten @ C @ np.linalg.matrix_power(A - L @ C, k) @ model.Bw for k in range(steps)]
    response = np.block([[markov[i - j - 1] * (i > j) for j in range(steps)] for i in range(steps)])
    secret = guarantee.beta * np.linalg.eigh(response.T @ response)[1][:, -1]
    signature = (response @ secret).reshape(steps, 4)
    assert 0.995 * guarantee.mu < np.linalg.norm(signature) <= guarantee.mu
    random = np.random.default_rng(0)

    def log_likelihood_ratio(profile):
        def draw(M):
            return random.multivariate_normal(np.zeros(len(M)), M, RUNS, check_valid="ignore")

        x, (xc, xhat), ratio = draw(P), np.zeros((2, RUNS, 12)), -(signature**2).sum() / 2
        for k in range(steps):
            u, y = xc @ found.Cc.T, x @ C.T + draw(R)
            innovation = y - xhat @ C.T
            ratio = ratio + innovation @ whiten.T @ signature[k]
            x = x @ A.T + (u + draw(design.Wp)) @ B.T + (draw(model.W) + profile[k]) @ model.Bw.T
            xc, xhat = xc @ found.Ac.T + y @ found.Bc.T, xhat @ A.T + u @ B.T + innovation @ L.T
        return ratio

    assert_attack_matches(guarantee, *(log_likelihood_ratio(scale * secret.reshape(steps, 4)) for scale in (0, 1)))


def test_the_likelihood_ratio_attack_on_the_state():
    design = dpcore.design(grid(**DP, protect="state"))
    C, guarantee, R = design.scenario.model.C, design.guarantee("state"), noises(design)[1]
    shift = C @ np.linalg.eigh(C.T @ np.linalg.solve(R, C))[1][:, -1] * guarantee.beta
    run = design.simulate(seconds=2 * RUNS * 0.1, seed=0).private
    without, with_secret = np.split(run.heard - run.states @ C.T, 2)
    ratios = [(heard - shift / 2) @ np.linalg.solve(R, shift) for heard in (without, with_secret + shift)]
    assert_attack_matches(guarantee, *ratios)


def test_shaped_exact_noise_is_several_times_less_than_lemma_1s():
    point = {"epsilon": 1, "delta": 1e-5, "beta": 0.005}
    exact, classic = (dpcore.design(grid(kind="dp", **point, calibration=c)) for c in ("exact", "classic"))
    sigma = dpcore.lemma1(exact.scenario.model, **point).value
    assert 3 < 4 * sigma**2 / exact.Vp.trace() < 5
    assert exact.cost < classic.cost
    assert not exact.Wp.any()


def test_against_own_sensors_only_their_noise_protects_the_state():
    with pytest.raises(dpcore.InfeasibleError, match="only the sensors' natural noise") as refusal:
        dpcore.design(grid("sensors", **DP, protect="state"))
    design = dpcore.design(refusal.value.nearest)
    assert not design.Wp.any()
    assert not design.Vp.any()


def test_a_noiseless_sensor_gives_no_guarantee_for_the_state():
    design = dpcore.design(raised_floor(random_plant(0) | {"V": 0}, 2, "sensors", "predictor"))
    assert design.guarantee("state").epsilon(delta=1e-5) == np.inf
    assert design.to_dict()["privacy"]["state"]["epsilon"] is None


SCALAR = {"time": "discrete", "A": [[0.5]], "B": [[2]], "Bw": [[1]], "C": [[3]], "Cz": [[1]], "W": 1, "V": 0}
POINT = {"epsilon": np.log(3), "delta": 0.05, "beta": 2}


def model_of(plant):
    return dpcore.Scenario.from_dict({"plant": plant, "goal": {"kind": "floor", "error_variance": 0}}).model


def test_lemmas_1_and_2_on_paper():
    assert dpcore.lemma1(model_of(SCALAR), **POINT).value == pytest.approx(3 * 2 * 1.7563398731)
    assert dpcore.lemma2(model_of(SCALAR), **POINT).value == pytest.approx(3 * 2 / (1 - 0.5) * 2 * 1.7563398731)


@pytest.mark.parametrize("seed", range(5))
def test_lemma_3s_epsilon_keeps_the_filters_error_above_the_floor(seed):
    model = model_of(random_plant(seed))
    Psi = model.Bw @ model.W @ model.Bw.T
    floor = 0.5 * len(Psi) * np.linalg.eigvalsh(Psi)[0]
    epsilon = dpcore.lemma3(model, total_error=floor, delta=0.1, beta=0.1).value
    R = dpcore.lemma1(model, epsilon=epsilon, delta=0.1, beta=0.1).value ** 2 * np.eye(len(model.C))
    P = solve_discrete_are(model.A.T, model.C.T, Psi, R)
    assert np.trace(np.linalg.inv(np.linalg.inv(P) + model.C.T @ np.linalg.solve(R, model.C))) >= floor


@pytest.mark.parametrize(
    ("result", "reason"),
    [
        (lambda: dpcore.lemma1(grid().model, **POINT | {"delta": 0.6}), "delta below 0.5"),
        (lambda: dpcore.lemma2(grid().model, **POINT), "needs a stable plant"),
        (lambda: dpcore.lemma3(grid().model, total_error=1e-3, delta=0.05, beta=1, Wp=np.eye(4)), "enter 8 of 12"),
        (lambda: dpcore.lemma3(model_of(SCALAR), total_error=0.5, delta=0.2, beta=1), "delta between"),
        (lambda: dpcore.lemma3(model_of(SCALAR), total_error=2, delta=0.05, beta=1), "cannot certify"),
    ],
)
def test_a_lemma_says_when_it_does_not_apply(result, reason):
    assert not result().applies
    assert reason in result().message


def test_in_closed_loop_an_attacker_beats_the_states_epsilon_and_every_text_says_so():
    """Two runs differ in their noise alone, and by beta in their states. The commands give away which one was heard."""
    design = dpcore.design(grid(kind="dp", epsilon=1, delta=1e-5, beta=0.005, protect="state"))
    model, loop, random = design.scenario.model, design.controller, np.random.default_rng(0)
    stated, runs, samples = design.guarantee("state"), 200, 30

    def draw(covariance):
        return random.multivariate_normal(np.zeros(len(covariance)), covariance, (samples, runs), method="eigh")

    def run(w, noise):
        x, xc, states, heard = np.zeros((runs, len(model.A))), np.zeros((runs, len(loop.Ac))), [], []
        for k in range(samples):
            states.append(x), heard.append(x @ model.C.T + noise[k])
            x, xc = (
                x @ model.A.T + xc @ loop.Cc.T @ model.B.T + w[k] @ model.Bw.T,
                xc @ loop.Ac.T + heard[k] @ loop.Bc.T,
            )
        return np.array(states), np.array(heard)

    def misfit(states, heard):
        """What no disturbance could explain, if these were the states and the controller heard this."""
        xc, total, beyond = np.zeros((runs, len(loop.Ac))), 0, np.linalg.svd(model.Bw)[0][:, len(model.W) :]
        for k in range(samples - 1):
            total += np.linalg.norm(
                (states[k + 1] - states[k] @ model.A.T - xc @ loop.Cc.T @ model.B.T) @ beyond, axis=1
            )
            xc = xc @ loop.Ac.T + heard[k] @ loop.Bc.T
        return total

    truth, heard = run(draw(model.W), draw(model.V + design.Vp))
    shift = run(np.zeros((samples, runs, len(model.W))), draw(design.Vp))[0]
    rival = truth + shift * stated.beta / np.sqrt((shift**2).sum(axis=(0, 2)))[:, None]
    assert stated.accuracy < 0.56
    assert (1e3 * misfit(truth, heard) < misfit(rival, heard)).all()
    for text in (stated.assumptions, dpcore.lemma1(model, **POINT).message):
        assert "no guarantee in closed loop" in text and "disturbance" in text
    assert "classic calibration" in dpcore.lemma3(model_of(SCALAR), total_error=0.5, delta=0.05, beta=1).message
