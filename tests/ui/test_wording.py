import re

import pytest

from dpcore import design
from dpcore.names import signal_names
from dpcore.plant.spec import expand
from dpcore.summary import change, highlights, percent, typical, verdict
from tests.ui.app import preset


def test_the_verdict_on_the_scalar_plant():
    # Without noise the predictor's error solves P = P / 4 / (P + 1) + 1, so P = 1.1328.
    assert verdict(design(preset("scalar"))).startswith(
        "An eavesdropper who has its own sensors and predicts one step ahead typically misjudges the state by 1.73 or "
        "more (1.06 without privacy noise); in return, swings in the output are "
    )


def test_claims_are_rounded_against_the_design():
    assert typical(0.003, "m") == "0.0547 m"
    assert typical(0.0025) == "0.05"
    assert percent(0.551) == "56%"
    assert [change(ratio) for ratio in (0.9, 1.001, 1.26, 12.3)] == [
        "10% smaller",
        "about the same",
        "26% larger",
        "12 times as large",
    ]


def test_errors_in_different_units_are_not_compared():
    found = design(
        preset("pendulum", private=["angle", "rate"], goal={"kind": "floor", "error_variance": [1e-9, 3e-4]})
    )
    assert "misjudges rate (the private state closest to its level) by 0.0173 rad/s" in verdict(found)


@pytest.mark.parametrize(
    "goal",
    [
        {"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 1, "protect": "disturbance"},
        {"kind": "paper", "error_ceiling": 3},
        {"kind": "budget", "performance_variance": 3},
    ],
)
def test_no_symbols_reach_a_stakeholder(goal):
    found = design(preset("scalar", goal=goal))
    words = " ".join([verdict(found), *(part for tile in highlights(found) for part in tile)])
    assert not re.search(r"[_εδβ]|epsilon|variance|Kalman|LMI|\bnan\b|\binf\b", words)


def test_a_grids_signals_go_by_their_areas():
    grid = expand(preset().plant)
    named = preset(plant=grid.replace(areas=(grid.areas[0].replace(name="North"), *grid.areas[1:])))
    assert signal_names(named, ["omega_1", "omega_3"]) == ["North", "Area 3"]
    assert signal_names(named, ["omega_1", "Pt_1"]) == ["omega_1", "Pt_1"]
