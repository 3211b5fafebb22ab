import re

import numpy as np
import pytest

from dpcore import design
from dpcore.analysis.variation import Variation
from dpcore.base.words import change, percent, typical
from dpcore.display.answers import learned, paid, stronger
from dpcore.display.stress import plant_words
from dpcore.display.summary import request, verdict
from dpcore.display.units import PLAIN
from dpcore.plant.spec import expand
from dpcore.scenario.names import signal_names
from tests.dpui.app import preset


def said(answer):
    return " ".join([answer.figure, *(line.text for line in answer.lines)])


def test_the_verdict_on_the_scalar_plant():
    # Without noise the predictor's error solves P = P / 4 / (P + 1) + 1, so P = 1.1328.
    assert verdict(design(preset("scalar"))).startswith(
        "An eavesdropper who has its own sensors and predicts one step ahead typically misjudges the state by 1.7 or "
        "more (1 without privacy noise); in return, swings in the output are "
    )


def test_claims_are_rounded_against_the_design():
    assert typical(0.003, "m") == "0.0547 m"
    assert typical(0.0025) == "0.05"
    assert percent(0.551) == "56%"
    assert [change(ratio) for ratio in (0.9, 1.001, 1.26, 12.3)] == [
        "10% smaller",
        "about the same",
        "26% larger",
        "13 times as large",
    ]


def test_errors_in_different_units_are_not_compared():
    found = design(
        preset("pendulum", private=["angle", "rate"], goal={"kind": "floor", "error_variance": [1e-9, 3e-4]})
    )
    assert "misjudges rate (the private state closest to its floor) by 0.017 rad/s" in verdict(found)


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
    words = " ".join([verdict(found), *map(said, (learned(found, PLAIN, None), paid(found, PLAIN)))])
    assert not re.search(r"[_εδβ]|epsilon|variance|Kalman|LMI|\bnan\b|\binf\b", words)


def test_a_grids_signals_go_by_their_areas():
    grid = expand(preset().plant)
    named = preset(plant=grid.replace(areas=(grid.areas[0].replace(name="North"), *grid.areas[1:])))
    assert signal_names(named, ["omega_1", "omega_3"]) == ["North", "Area 3"]
    assert signal_names(named, ["omega_1", "Pt_1"]) == ["North frequency", "North turbine power"]


def test_floors_that_differ_are_never_quoted_as_one():
    scenario = preset(goal={"kind": "floor", "error_variance": [0.001, 0.004, 0.002, 0.003]})
    assert "at least 0.001 to 0.004, depending on the state," in request(scenario)
    assert "at least 0.002 (±0.0447 rad/s)," in request(preset())
    budget = preset(goal={"kind": "budget", "performance_variance": [0.001, 0.004, 0.002, 0.003]})
    assert "at most 0.001 to 0.004, depending on the output," in request(budget)
    found = design(scenario)
    area = int((found.error() / scenario.levels()).argmin()) + 1
    assert f"misjudges the frequency of Area {area} (" in verdict(found)
    assert f"error on the frequency of Area {area} would be" in stronger(found, PLAIN)


def test_ceilings_that_differ_do_not_hide_the_least_error():
    found = design(preset(goal={"kind": "paper", "error_ceiling": [0.002, 0.5, 0.5, 0.5]}))
    assert f"misjudges the frequency by {typical(found.error().min(), digits=2)} rad/s or more" in verdict(found)
    assert re.search(
        r"error on the frequency of Area [234] \(omega_[234]\) is [\d.]+ rad/s, under a ceiling of 0.707 rad/s",
        found.notes[0],
    )


def test_a_share_that_stays_while_the_error_grows_is_explained():
    low, high = (design(preset().with_level(level)) for level in (0.002, 0.016))
    assert high.revealed.max() > 0.9 * low.revealed.max()
    assert ["shakes the signal" in said(learned(each, PLAIN, None)) for each in (low, high)] == [False, True]


def test_parameters_that_move_alike_are_named_together():
    factors = ("W", (0.8,)), ("inertia", (0.8, 1.2)), ("droop", (1.2, 0.8)), ("damping", (1, 1)), ("V", (0.8,))
    assert plant_words(Variation(factors)) == (
        "with 20% less disturbance intensity and sensor noise intensity; and inertia and droop from 20% less to "
        "20% more across the grid"
    )


def test_a_price_paid_in_control_effort_is_pointed_out():
    quiet = design(preset("pendulum")).baseline.variances
    found = design(preset("pendulum", goal={"kind": "budget", "performance_variance": 1.1 * quiet.performance[0]}))
    ratio = np.sqrt((found.audit.variances.control.sum() + found.Wp.trace()) / quiet.control.sum())
    assert ratio > 10
    assert f"Commands with their noise: {change(ratio)}." in said(paid(found, PLAIN))
    assert any("the commands with their noise are" in note for note in found.notes)
    assert not any("commands" in note for note in design(preset()).notes)
