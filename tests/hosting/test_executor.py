"""The queue's rules, on a backend whose jobs end only when a test says so."""

from functools import partial

import numpy as np
import pytest

from dpcore import InputError, NumericalError, Scenario, alternatives, design
from dpcore.hosting import executor as module
from dpcore.hosting.tasks import BusyError, WorkerError, key_of
from tests.hosting.helpers import GRID, small, until

LARGE = Scenario.from_dict({"plant": {"preset": "ring-grid", "size": 9}})


def test_identical_requests_are_solved_once_and_each_gets_its_own_copy(host):
    host = host(2)
    futures = [host.ask(Scenario.from_dict(GRID.to_dict()), visitor) for visitor in "abc"]
    host.backend.answers[GRID] = ["design"]
    futures[0].result(30).append("scribble")
    assert [futures[1].result(30), futures[2].result(30), host.executor.solve(GRID)] == [["design"]] * 3
    assert host.backend.started == [GRID]


def test_the_cache_tells_plants_tasks_and_releases_apart(host, monkeypatch):
    host = host(1)
    other = small(0).replace(plant=small(0).plant.replace(W=0.010000001))
    host.backend.answers = {small(0): "mine", other: "theirs"}
    assert [host.executor.solve(scenario) for scenario in (small(0), other, small(0))] == ["mine", "theirs", "mine"]
    host.executor.solve(other, alternatives)
    monkeypatch.setattr("dpcore.scenario.core.__version__", "next")
    host.executor.solve(other)
    assert host.backend.started == [small(0), other, other, other]


def test_a_key_follows_the_values_of_the_arguments_and_nothing_else():
    found, zeros = design(small(0)), np.zeros(5000)
    before = key_of(design, found, "ab", "ab")
    found.to_frame(), found.to_dict()
    assert key_of(design, found, "ab", "".join("ab")) == before
    changed = np.where(np.arange(5000) == 2500, 1e-300, 0)
    calls = [(design, zeros), (design, changed), (partial(design, a=1),), (partial(design, a=2),), (design, found)]
    assert len({key_of(*call) for call in [*calls, (design, design(small(1)))]}) == 6


def test_a_superseded_request_is_never_solved(host):
    host = host(1)
    first = host.ask(small(0), "a")
    host.send_away("b", host.ask(small(1), "b"))
    latest = host.ask(small(2), "c")
    host.finish(small(0), first)
    host.finish(small(2), latest)
    assert host.backend.started == [small(0), small(2)]


def test_a_running_job_stops_only_when_its_last_visitor_has_left(host, monkeypatch):
    monkeypatch.setattr(module, "GRACE_SECONDS", 0)
    host = host(1)
    first, second = host.ask(GRID, "a"), host.ask(GRID, "b")
    host.send_away("a", first)
    assert host.backend.goes_on(GRID)
    host.send_away("b", second)
    assert until(lambda: host.backend.stopped) == [GRID]


def test_a_redrawn_page_takes_up_its_running_job_again(host, monkeypatch):
    monkeypatch.setattr(module, "GRACE_SECONDS", 600)
    host = host(1)
    host.send_away("a", host.ask(GRID, "a"))
    host.leaving.clear()
    host.finish(GRID, host.ask(GRID, "a"))
    assert host.backend.started == [GRID]


def test_a_full_queue_says_so_but_still_serves_what_is_known_or_under_way(host):
    host = host(1, queue_length=1)
    host.finish(GRID, host.ask(GRID, "a"))
    running, queued = host.ask(small(0), "a"), host.ask(small(1), "b")
    with pytest.raises(BusyError, match="queue of designs is full"):
        host.executor.solve(small(2), visitor="c")
    assert host.executor.solve(GRID, visitor="c") == "done"
    joined = host.ask(small(1), "c")
    host.finish(small(0), running)
    host.finish(small(1), queued)
    host.finish(small(1), joined)
    host.finish(small(2), host.ask(small(2), "c"))


def test_one_visitor_cannot_take_more_than_their_share(host):
    host = host(4, jobs_per_visitor=2)
    host.ask(small(0), "a"), host.ask(small(1), "a")
    with pytest.raises(BusyError, match="as many designs under way"):
        host.executor.solve(small(2), visitor="a")
    host.finish(small(2), host.ask(small(2), "b"))


@pytest.mark.parametrize("sweep", [True, False])
def test_long_jobs_leave_a_worker_and_the_queue_for_sliders(host, sweep):
    host = host(3, queue_length=2)
    if sweep:
        host.ask([small(number) for number in range(20)], "a")
    for number in range(0 if sweep else 4):
        host.ask(LARGE.with_level(number + 1), f"a{number}")
    host.finish(GRID, host.ask(GRID, "b"))
    assert len(until(lambda: host.backend.started[2:] and host.backend.started)) == 3


def test_a_job_that_drags_on_gives_up_the_last_worker_and_is_solved_later(host):
    host = host(2)
    large, dragging = host.ask(LARGE, "a"), host.ask(small(0), "b")
    host.backend.spent = 100
    assert host.backend.goes_on(small(0))
    host.finish(GRID, host.ask(GRID, "c"))
    assert host.backend.stopped == [small(0)]
    host.finish(LARGE, large)
    host.finish(small(0), dragging)


def test_a_second_sweep_gets_the_next_free_worker(host):
    host = host(3)
    host.ask([small(number) for number in range(10)], "a")
    second = host.ask([GRID], "b")
    host.backend.answers |= {small(0): 0, GRID: "done"}
    assert second.result(30) == ["done"]
    assert host.backend.started[2] == GRID


def test_a_sweep_keeps_its_order_and_goes_past_a_point_beyond_the_arithmetic(host):
    host = host(4, jobs_per_visitor=3, queue_length=1)
    host.backend.answers = {small(number): number for number in range(9)} | {small(4): NumericalError("digits")}
    results = list(host.executor.solve_many([small(number) for number in (*range(9), 0)]))
    assert list(map(str, results)) == [*"0123", "digits", *"56780"]


def test_a_sweep_that_is_left_drops_its_remaining_points(host):
    host = host(1)
    host.send_away("a", host.ask([small(number) for number in range(10)], "a"))
    host.backend.answers[small(0)] = 0
    host.finish(GRID, host.ask(GRID, "b"))
    assert host.backend.started == [small(0), GRID]


def test_a_workers_failure_is_not_remembered_but_a_wrong_plant_is(host):
    host = host(1)
    host.backend.answers = {GRID: WorkerError("died"), small(0): InputError("unstable")}
    with pytest.raises(WorkerError, match="died"):
        host.executor.solve(GRID)
    host.finish(GRID, host.ask(GRID, "a"))
    for _ in range(2):
        with pytest.raises(InputError, match="unstable"):
            host.executor.solve(small(0))
    assert host.backend.started == [GRID, GRID, small(0)]


def test_a_plant_over_the_limit_reaches_no_worker(host):
    host = host(1, max_states=11)
    with pytest.raises(InputError, match="DPCORE_MAX_STATES"):
        host.executor.solve(GRID)
    assert host.backend.started == []
