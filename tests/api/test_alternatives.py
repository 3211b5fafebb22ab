"""The simpler methods keep all that the scenario asks, or say which demand they cannot keep."""

import numpy as np
import pytest

import dpcore
from dpcore.api.comparison import same_privacy
from tests.hosting.helpers import SMALL
from tests.scenarios import grid
from tests.synthesis.test_uncertainty import CHANNEL, NOISES, SHAPED, assert_holds, designed


def test_under_uncertainty_each_method_holds_on_the_set_and_costs_more():
    for design in dpcore.alternatives(CHANNEL).values():
        assert min(each.E.diagonal().min() for each in assert_holds(design)) < 0.00202
        assert CHANNEL.goal.level_met(CHANNEL, design) == pytest.approx(0.002, rel=0.01)
        assert design.cost > 1.05 * designed(CHANNEL).cost


def test_under_a_budget_they_match_the_worst_plants_error():
    design = designed(SMALL.replace(goal={"kind": "budget", "performance_variance": 0.2}, uncertainty=NOISES))
    measure, least = same_privacy(design), min(each.E.item() for each in assert_holds(design))
    assert measure.goal.level == pytest.approx(least, rel=1e-6)
    assert measure.goal.level_met(measure, design) == pytest.approx(least, rel=1e-6)


def test_only_independent_noise_is_shaped():
    found = dpcore.alternatives(SMALL.replace(noise=SHAPED))
    assert [method for method, design in found.items() if design.shaping] == ["independent"]
    assert not any("shaped" in note for note in found["equal"].notes)


@pytest.mark.slow
def test_the_controller_is_retuned_to_keep_a_limit_and_the_noise_stays_equal():
    scenario = grid("sensors")
    free, limited = (dpcore.alternatives(scenario.replace(limits=each))["equal"] for each in ({}, {"omega_4": 0.02}))
    assert assert_holds(free)[0].variances["omega_4"] > 0.02 >= assert_holds(limited)[0].variances["omega_4"]
    np.testing.assert_allclose(limited.Wp, free.Wp[0, 0] * np.eye(4), rtol=1e-2)


def test_a_method_that_cannot_keep_a_limit_says_so():
    found = dpcore.alternatives(grid().replace(limits={"Pt_4": 2e-4}))
    assert "no controller was found that keeps the limits on signals" in found["equal"].message
    assert_holds(found["independent"])


def test_a_scenario_without_meaning_is_refused_as_a_whole():
    with pytest.raises(dpcore.InputError, match="Shaped noise has no meaning"):
        dpcore.alternatives(SMALL.replace(noise=SHAPED, goal={"kind": "dp", "epsilon": 1, "delta": 0.1, "beta": 1}))
