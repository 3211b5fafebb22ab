import numpy as np
import pytest

import dpcore
from dpcore.plant.presets import PRESETS


def opened(name):
    return dpcore.Scenario.from_dict({"plant": {"preset": name}})


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_opens_on_privacy_that_is_reached_and_is_not_free(name):
    scenario = opened(name)
    result, free = (dpcore.design(each).to_dict() for each in (scenario, scenario.with_level(0)))
    assert min(result["adversary_error"][scenario.adversary.estimator]) >= scenario.goal.level
    assert 1.2 < result["cost"] / free["cost"] < 10


@pytest.mark.parametrize("name", ["building", "platoon", "pendulum"])
def test_labels_and_units_follow_the_plant(name):
    model = opened(name).model
    signals = {*model.states, *model.inputs, *model.outputs, *model.performance, *model.disturbances}
    assert signals == set(model.units) and "turbine" not in repr(model.labels)


def test_the_scalar_preset_is_as_on_paper():
    # P = P V / (4 (P + V)) + W + Wp, at P = 3.
    np.testing.assert_allclose(dpcore.design(opened("scalar")).to_dict()["Wp"], [[1.8125]], rtol=1e-5)
