"""The trends that the paper reports for its grid, under its own goal and under a true floor."""

import numpy as np
import pytest

import dpcore
from tests.scenarios import grid

GOALS = {
    "floor": {"kind": "floor", "error_variance": 1},
    "paper": {"kind": "paper", "error_ceiling": 1, "performance_variance": 0.05},
}


@pytest.fixture(scope="module", params=GOALS)
def designs(request):
    goal = GOALS[request.param]
    return {
        access: dpcore.sweep(grid(access, "predictor", **goal), 0.002, 0.01, 4).designs
        for access in ("channel", "sensors")
    }


def test_noise_and_turbine_power_rise_with_privacy(designs):
    for series in designs.values():
        assert len(series) == 4
        assert (np.diff([design.Wp.trace() for design in series]) > 0).all()
        assert (np.diff([design.performance_variance.sum() for design in series]) > 0).all()


@pytest.mark.parametrize(("goal", "start", "stop"), [("floor", 5e-4, 1.2e-3), ("paper", 1.2e-3, 5e-3)])
def test_output_noise_rises_with_privacy_until_it_meets_its_limit(goal, start, stop):
    series = dpcore.sweep(grid("channel", "predictor", **GOALS[goal]), start, stop, 4).designs
    assert len(series) == 4
    assert (np.diff([np.trace(design.Vp) for design in series]) >= 0).all()
    assert series[-1].Vp.trace() > 3 * series[0].Vp.trace()


def test_channels_differ_and_their_ratios_change(designs):
    for series in designs.values():
        first, last = (design.Wp.diagonal() / design.Wp.trace() for design in (series[0], series[-1]))
        assert first.max() > 1.2 * first.min()
        assert np.abs(last / first - 1).max() > 0.02


def test_own_sensors_need_more_input_noise_get_no_output_noise_and_cost_more(designs):
    for channel, sensors in zip(designs["channel"], designs["sensors"], strict=True):
        assert sensors.Wp.trace() > channel.Wp.trace()
        assert not sensors.Vp.any()
        assert sensors.performance_variance.sum() > channel.performance_variance.sum()


def test_against_the_channel_output_noise_far_exceeds_input_noise(designs):
    assert all(design.Vp.trace() > 3 * design.Wp.trace() for design in designs["channel"])
