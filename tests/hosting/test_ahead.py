"""The rules of solving a slider's stops ahead."""

import pytest

from dpcore import InputError
from dpcore.hosting import ahead as module
from dpcore.hosting.ahead import Slider
from dpcore.hosting.tasks import WorkerError
from tests.hosting.helpers import GRID, SMALL, until

LEVELS = (1.0, 2.0, 3.0, 4.0, 5.0)
OTHER = SMALL.replace(adversary={"access": "sensors"})


def start(host, scenario, present=0, earlier=None):
    return host.executor.ahead.start(Slider(scenario.with_level(LEVELS[present]), LEVELS), present, earlier)


def release(host, *scenarios):
    host.backend.stop_answers |= {scenario.with_level(level): level for scenario in scenarios for level in LEVELS}


def finish(*sliders):
    until(lambda: all(stops.finished for stops in sliders))


def levels(scenarios):
    return [scenario.goal.level for scenario in scenarios]


def test_stops_are_solved_outwards_and_from_wherever_the_slider_has_gone(host):
    host = host(2)
    stops = start(host, SMALL, 1)
    assert (stops.ready(), stops.finished) == ([], False)
    assert start(host, SMALL, 3, stops) is stops
    release(host, SMALL)
    finish(stops)
    assert levels(host.backend.ahead) == [2, 4, 5, 3, 1]
    assert tuple(map(stops.result, stops.ready())) == LEVELS


def test_visitors_with_one_scenario_share_its_stops_and_a_released_slider_finds_its_design(host):
    host = host(2)
    first, second = start(host, SMALL, 0), start(host, SMALL, 4)
    release(host, SMALL)
    finish(first, second)
    assert start(host, SMALL, 2).ready() == first.ready() == second.ready() == [0, 1, 2, 3, 4]
    assert sorted(levels(host.backend.ahead)) == list(LEVELS)
    assert (host.executor.solve(SMALL.with_level(4.0)), host.backend.started) == (4, [])


def test_visitors_take_turns(host):
    host = host(2)
    first, second = start(host, SMALL), start(host, OTHER)
    assert second.pause == 2 / module.LOOKS_PER_SECOND
    release(host, SMALL, OTHER)
    finish(first, second)
    assert levels(host.backend.ahead) == sorted(2 * LEVELS)


def test_a_lone_stop_goes_behind_whole_sliders(host):
    host = host(2)
    whole, lone = start(host, SMALL), host.executor.ahead.start(Slider(OTHER, LEVELS[:1]), 0)
    release(host, SMALL, OTHER)
    finish(whole, lone)
    assert host.backend.ahead[-1] == OTHER.with_level(1.0)


def test_a_present_design_waits_for_no_stop_even_its_own(host):
    host = host(1)
    stops = start(host, SMALL)
    until(lambda: host.backend.ahead)
    for scenario in (GRID, SMALL.with_level(1.0)):
        host.finish(scenario, host.ask(scenario, "a"))
    assert stops.ready() == []


@pytest.mark.parametrize("how", ["replaced", "cancelled", "dropped"])
def test_work_ends_with_the_scenario(host, monkeypatch, how):
    monkeypatch.setattr(module, "GRACE_SECONDS", 0)
    host = host(2)
    stops = start(host, SMALL)
    assert host.backend.goes_on(SMALL.with_level(1.0))
    if how == "cancelled":
        stops.cancel()
    kept = None if how == "dropped" else stops
    stops = start(host, OTHER, 0, kept if how == "replaced" else None)
    release(host, OTHER)
    finish(stops)
    assert host.backend.stopped == host.backend.ahead[:1] == [SMALL.with_level(1.0)]
    assert len(host.backend.ahead) == 1 + len(LEVELS)


def test_work_pauses_while_nobody_looks_and_goes_on_at_the_next_look(host, monkeypatch):
    monkeypatch.setattr(module, "GRACE_SECONDS", 0)
    host = host(2)
    stops = start(host, SMALL)
    with monkeypatch.context() as patch:
        patch.setattr(module, "LEASE_SECONDS", -1)
        until(lambda: host.backend.stopped)
    assert not stops.finished
    release(host, SMALL)
    until(lambda: len(stops.ready()) == len(LEVELS))


def test_a_stop_that_fails_says_why_spoils_no_other_and_is_not_remembered(host):
    host = host(2)
    release(host, SMALL)
    host.backend.stop_answers[SMALL.with_level(2.0)] = WorkerError("died")
    finish(stops := start(host, SMALL))
    assert [str(stops.result(position)) for position in stops.ready()] == ["1.0", "died", "3.0", "4.0", "5.0"]
    assert start(host, SMALL).ready() == [0, 2, 3, 4]


@pytest.mark.parametrize("limit", ["MOST_SECONDS", "MOST_BYTES"])
def test_one_slider_has_a_limited_share(host, monkeypatch, limit):
    monkeypatch.setattr(module, limit, -1)
    host = host(2, max_states=2)
    release(host, SMALL)
    finish(stops := start(host, SMALL, 2))
    assert stops.ready() == [2]
    with pytest.raises(InputError, match="DPCORE_MAX_STATES"):
        start(host, GRID)
