"""One noise and one controller for a set of plants, checked by SciPy at the set's corners and inside it."""

from functools import cache

import numpy as np
import pytest

import dpcore
from dpcore.analysis.variation import Variation
from dpcore.plant.spec import expand
from dpcore.synthesis.calculus import Point, Workbench
from dpcore.synthesis.robust.plants import Hunt, PlantSet, searchable
from dpcore.synthesis.robust.privacy import bench_on
from dpcore.synthesis.robust.stacks import Errors, Filters, stacked
from dpcore.synthesis.shaping import candidate_shapings
from tests.other_plants import figures, moved, whole_set
from tests.reference import assert_audit_agrees
from tests.scenarios import grid

INERTIA, NOISES, SHAPED = {"inertia": 0.2}, {"W": 0.3, "V": 0.3}, {"spectrum": "shaped"}
EVERYTHING = dict.fromkeys(("inertia", "damping", "droop", "turbine_time", "coefficient", "W", "V"), 0.1)
DP = {"kind": "dp", "protect": "disturbance", "epsilon": 1, "delta": 1e-5, "beta": 0.02}
BUDGET = {"kind": "budget", "performance_variance": 1e-3}
CHANNEL, SENSORS = grid().replace(uncertainty=INERTIA), grid("sensors").with_level(1e-3).replace(uncertainty=INERTIA)

designed = cache(dpcore.design)


def preset(name, shaped=False, **keys):
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": name}, **keys})
    return scenario.replace(noise=scenario.noise.replace(**SHAPED)) if shaped else scenario


def scalar_with(*changes, **keys):
    """The scalar plant, with a further plant for each change."""
    plant = expand(preset("scalar").plant)
    return preset("scalar", uncertainty={"plants": [plant.replace(**each).to_dict() for each in changes]}, **keys)


def assert_holds(design):
    """The loop's stability, the floor and every limit, on each plant. It returns the figures of all."""
    scenario = design.scenario
    found = [figures(design, plant) for plant in whole_set(scenario, inner=5, corners=32)]
    for each in found:
        assert each.pole < 1
        assert (each.E.diagonal() >= scenario.floors()).all()
        assert (each.performance <= scenario.performance_limits()).all()
        assert all(each.variances[name] <= limit for name, limit in scenario.limits)
    assert_audit_agrees(design)
    return found


@pytest.mark.parametrize(
    ("scenario", "best_known"),
    [(CHANNEL, 0.00136499), (SENSORS.replace(uncertainty=INERTIA | {"W": 0.3}), 0.0056043)],
    ids=["channel", "sensors"],
)
def test_the_best_known_designs_are_matched(scenario, best_known):
    design = designed(scenario)
    assert design.cost <= 1.02 * best_known
    least = min(each.E.diagonal().min() for each in assert_holds(design))
    assert design.robustness.worst.privacy == pytest.approx(least / scenario.goal.level, rel=1e-3)


def test_the_worst_plant_and_the_price_are_reported_truly():
    design, exact = designed(CHANNEL), designed(grid())
    held = design.robustness
    there = figures(design, moved(CHANNEL, **held.worst.variation.to_dict()))
    np.testing.assert_allclose(held.worst.error, there.E.diagonal(), rtol=1e-6)
    assert held.worst.slowest_pole == pytest.approx(there.pole, rel=1e-6)
    assert held.price == pytest.approx(design.cost / exact.cost) == pytest.approx(1.475, rel=0.01)
    kept = min(figures(exact, plant).E.diagonal().min() for plant in whole_set(CHANNEL, inner=0)) / 0.002
    assert kept == pytest.approx(0.755, rel=0.01)


@pytest.mark.parametrize(
    "scenario",
    [
        pytest.param(grid("sensors", "smoother").with_level(3e-4).replace(uncertainty=INERTIA), id="smoother"),
        pytest.param(preset("building", shaped=True, uncertainty=NOISES), id="shaped building"),
        pytest.param(preset("platoon", uncertainty=NOISES), id="platoon"),
        pytest.param(preset("pendulum", uncertainty=NOISES), id="pendulum"),
        pytest.param(grid().replace(uncertainty=EVERYTHING), id="22 factors", marks=pytest.mark.slow),
        pytest.param(CHANNEL.replace(noise=SHAPED), id="shaped grid", marks=pytest.mark.slow),
        pytest.param(preset("ring-grid", uncertainty=INERTIA), id="ring", marks=pytest.mark.slow),
    ],
)
def test_a_floor_holds_with_little_to_spare(scenario):
    design = designed(scenario)
    assert_holds(design)
    assert 1 <= design.robustness.worst.privacy < 1.01
    assert design.mechanism.shaped == (scenario.noise.spectrum == "shaped")


@pytest.mark.slow
def test_a_joint_floor_holds_for_every_combination():
    design = designed(CHANNEL.replace(goal=CHANNEL.goal.replace(joint=True)))
    assert 0.002 <= min(np.linalg.eigvalsh(each.E)[0] for each in assert_holds(design)) < 0.00202


def test_on_the_scalar_plant_the_noise_is_the_one_on_paper():
    """P = P V / 4 (P + V) + W + Wp, with P = 3 and both W and V at 0.7."""
    design = designed(preset("scalar", uncertainty=NOISES))
    assert design.Wp.item() == pytest.approx(3 - 0.25 * 3 * 0.7 / 3.7 - 0.7, rel=1e-3)
    assert design.robustness.worst.variation.to_dict() == pytest.approx({"W": 0.7, "V": 0.7})


def test_differential_privacy_holds():
    design = designed(grid("sensors", **DP).replace(uncertainty=INERTIA))
    mu = 0.02 * max(each.sensitivity() for each in assert_holds(design))
    assert 0.98 < mu / dpcore.allowed_mu(epsilon=1, delta=1e-5) <= 1
    assert 0.99 < design.scenario.goal.level_met(design.scenario, design) <= 1


def test_the_state_is_calibrated_for_the_quietest_sensors():
    scenario = preset("scalar", adversary={}, goal=DP | {"protect": "state", "beta": 0.5}, uncertainty={"V": 0.5})
    needed = (0.5 / dpcore.allowed_mu(epsilon=1, delta=1e-5)) ** 2
    assert designed(scenario).Vp.item() == pytest.approx(needed - 0.5, rel=2e-3)


@pytest.mark.parametrize("objective", ["worst", pytest.param("total", marks=pytest.mark.slow)])
def test_a_budget_is_kept_and_spent(objective):
    design = designed(grid(**BUDGET, objective=objective).replace(uncertainty=INERTIA))
    found, held = assert_holds(design), design.robustness
    assert max(each.performance.max() for each in found) > 0.98e-3
    assert held.worst.error.min() == pytest.approx(min(each.E.diagonal().min() for each in found), rel=0.01)
    assert 1.1 < held.price < 1.4


@pytest.mark.slow
def test_a_limit_holds_where_the_plain_design_breaks_it():
    plain, limited = (designed(SENSORS.replace(limits=limits)) for limits in ({}, {"omega_4": 0.007}))
    assert max(each.variances["omega_4"] for each in assert_holds(plain)) > 0.007
    assert max(each.variances["omega_4"] for each in assert_holds(limited)) > 0.0065


def test_a_controller_is_found_for_a_plant_that_the_nominal_one_leaves_unstable():
    scenario = scalar_with({"A": [[1.3]]})
    assert figures(designed(preset("scalar")), moved(scenario, further_plant=1)).pole > 1
    assert_holds(designed(scenario))
    assert designed(scenario).robustness.least_stable.variation.to_dict() == {"further_plant": 1}


def refused(scenario, words):
    """The scenario that is offered instead, once its design is seen to hold."""
    with pytest.raises(dpcore.InfeasibleError, match=words) as refusal:
        dpcore.design(scenario)
    assert_holds(designed(refusal.value.nearest))
    return refusal.value.nearest


def test_a_floor_that_only_the_nominal_plant_allows_is_refused_with_one_that_holds():
    scenario = preset("scalar", noise={"max_input_variance": 2}, uncertainty=NOISES)
    nearest = refused(scenario, "on the worst plant of the uncertainty.*A floor of 2.7 can be met")
    assert nearest.uncertainty == scenario.uncertainty


def test_a_limit_that_no_controller_keeps_is_refused_with_one_that_holds():
    nearest = refused(preset("scalar", limits={"x": 0.5}, uncertainty=NOISES), "worst plant.*A limit of .* on x")
    assert dict(nearest.limits)["x"] > 3


@pytest.mark.slow
def test_a_limit_that_binds_is_named_with_the_floor_that_fits():
    scenario = SENSORS.with_level(0.002).replace(limits={"omega_4": 0.003})
    assert 5e-4 < refused(scenario, r"break the limit on [^,]*omega_4[^,]*some plant").goal.level < 1e-3


def test_plants_that_no_controller_stabilises_together_are_refused_with_fewer():
    """No one controller stabilises both 1 / (z - 2) and -1 / (z - 2): their difference fails parity interlacing."""
    nearest = refused(scalar_with({"A": [[0.6]]}, {"A": [[2]]}, {"A": [[2]], "B": [[-1]]}), "stable on every plant")
    assert len(nearest.uncertainty.plants) < 3


def test_a_width_is_offered_where_no_level_helps(monkeypatch):
    monkeypatch.setattr("dpcore.synthesis.robust.refusals.OTHER_OFFERS", 0)
    scenario = preset("scalar", noise={"max_input_variance": 2.05}, uncertainty={"W": 0.3})
    assert refused(scenario, r"An uncertainty of ±22% in W can be met\.$").goal == scenario.goal
    refused(scenario.with_level(3.1), "±22% in W can be met. A floor of 2.9 .* needed together")


def test_the_audit_rejects_a_search_that_ignores_the_set(monkeypatch):
    monkeypatch.setattr("dpcore.goals.base.LeastCostGoal.over_the_set", lambda goal, bench, nominal: nominal)
    with pytest.raises(dpcore.InfeasibleError) as refusal:
        dpcore.design(preset("scalar", uncertainty=NOISES))
    assert_holds(dpcore.design(refusal.value.nearest))
    assert refusal.value.nearest.goal.level < 1


@pytest.mark.parametrize(
    ("size", "keys", "words"),
    [
        (21, {"uncertainty": INERTIA}, "or 60 where a grid's parameters move, and this one has 63"),
        (41, {"uncertainty": NOISES}, "up to 120 states"),
        (11, {"uncertainty": INERTIA, "noise": SHAPED}, "66 with the filters of its noise"),
        (4, {"uncertainty": INERTIA, "goal": {"kind": "paper", "error_ceiling": 1}}, "takes no uncertainty"),
    ],
)
def test_what_cannot_be_designed_is_refused_before_any_search(size, keys, words, monkeypatch):
    monkeypatch.setattr("dpcore.api.solve.audited", pytest.fail)
    with pytest.raises(dpcore.InputError, match=words):
        dpcore.design(dpcore.Scenario.from_dict({"plant": {"preset": "ring-grid", "size": size}, **keys}))


def test_a_grid_too_large_for_the_long_filters_gets_the_short_ones():
    scenario = preset("ieee-39", shaped=True, uncertainty=INERTIA)
    (long,) = candidate_shapings(scenario)
    assert searchable(scenario, long).input == (long.input[0], 0) != long.input


def test_too_many_factors_are_refused():
    plant = expand(preset("ring-grid").plant).to_dict()
    lines = [{"start": i, "end": j, "coefficient": 0.1} for j in range(2, 19) for i in range(1, j)]
    plant |= {"areas": 3 * plant["areas"], "lines": lines}
    with pytest.raises(dpcore.InputError, match=r"up to 100 values.*has 153"):
        dpcore.design(grid().replace(plant=plant, uncertainty={"coefficient": 0.1}))


def test_a_hunt_finds_one_corner_in_a_million_and_a_worst_plant_inside():
    plants, random = PlantSet(grid().replace(uncertainty=EVERYTHING)), np.random.default_rng(3)
    corner, inside = random.choice((-1.0, 1.0), 20), random.uniform(-0.8, 0.8, 20).round(1)

    def margins(positions):
        points = np.array(positions)
        return np.column_stack([20 - points @ corner, ((points - inside) ** 2).sum(axis=1) - 20]) / 1000

    assert {tuple(corner), tuple(inside)} <= set(Hunt(plants, margins, []).worst())


@pytest.mark.parametrize("estimator", ["predictor", "filter", "smoother"])
def test_stacks_agree_with_plants_taken_singly_and_with_finite_differences(estimator):
    scenario = grid(noise=SHAPED).replace(uncertainty=EVERYTHING)
    bench, plants = Workbench(scenario, *candidate_shapings(scenario)), PlantSet(scenario)
    variations = [Variation(), plants.at(plants.spread[1], loud=False), plants.at(plants.spread[-1], loud=True)]
    noise, random, stack = np.diag(bench.space.natural), np.random.default_rng(0), stacked(bench, variations)

    def errors(noise):
        return Errors(Filters(stack, *bench.space.split(noise)), bench.rows, estimator)

    for P, variation in zip(errors(noise).filters.P, variations, strict=True):
        np.testing.assert_allclose(P, Point(bench_on(bench, variation), noise).best.P, atol=1e-6 * np.abs(P).max())
    weights, move = (M + M.mT for M in map(random.standard_normal, ((3, 4, 4), noise.shape)))
    move = 1e-3 * np.sqrt(noise) @ move @ np.sqrt(noise)
    below, here, above = (np.vdot(weights, errors(noise + side * move).E) for side in (-1, 0, 1))
    moves = bench.space.split(move)
    assert sum(map(np.vdot, errors(noise).pull(weights), moves)) == pytest.approx((above - below) / 2, rel=1e-3)
    if estimator != "smoother":
        first, second = errors(noise).along(*(M[None] for M in moves))
        assert np.vdot(weights, first) == pytest.approx((above - below) / 2, rel=1e-3)
        assert second(weights).item() == pytest.approx(above - 2 * here + below, rel=1e-2)
