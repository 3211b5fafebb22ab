"""Real worker processes: their answers, and what happens when they are killed, hang or lose their server."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import psutil
import pytest

import dpcore
from dpcore.hosting import tasks
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import Settings
from dpcore.hosting.tasks import WorkerError
from tests.hosting.helpers import HEAVY, SMALL, gone, small, started, until
from tests.shared import ROOT


@pytest.fixture(scope="module")
def executor():
    with closing(Executor(Settings(workers=2))) as executor:
        yield executor


def workers(group):
    return [psutil.Process(worker.process.pid) for worker in list(group)]


def test_a_worker_gives_the_librarys_own_answers(executor):
    there, here = executor.solve(SMALL), dpcore.design(SMALL)
    assert there.scenario == SMALL
    assert there.Wp.any()
    np.testing.assert_allclose(there.Wp, here.Wp, rtol=1e-9)
    np.testing.assert_allclose(there.controller.Bc, here.controller.Bc, rtol=1e-9)
    assert executor.solve(SMALL, "alternatives")["equal"].cost >= there.cost * (1 - 1e-4)


def test_an_unreachable_goal_is_returned_and_a_wrong_plant_is_raised(executor):
    limited = SMALL.replace(noise={"max_input_variance": 1e-3, "max_output_variance": 1e-3}).with_level(1)
    outcome = executor.solve(limited)
    assert isinstance(outcome, dpcore.InfeasibleError)
    assert isinstance(executor.solve(outcome.nearest), dpcore.Design)
    with pytest.raises(dpcore.InputError):
        executor.solve(SMALL.replace(plant=SMALL.plant.replace(A=[[2, 0], [0, 0.5]])))


def test_a_killed_worker_costs_its_own_request_and_no_other(executor):
    with ThreadPoolExecutor(1) as threads:
        doomed = threads.submit(executor.solve, HEAVY, visitor="a")
        (victim,) = until(lambda: workers(executor.backend._busy))
        assert executor.solve(small(1), visitor="b").scenario == small(1)
        victim.kill()
        with pytest.raises(WorkerError, match="ended early"):
            doomed.result(60)
    assert executor.solve(small(2), visitor="a").scenario == small(2)


def test_workers_that_die_while_idle_cost_nothing(executor):
    executor.solve(small(3))
    for worker in list(executor.backend._idle):
        worker.process.kill()
        worker.process.wait()
    assert executor.solve(small(4)).scenario == small(4)


def test_a_hung_worker_is_killed_at_the_time_limit_and_replaced(executor, monkeypatch):
    executor.solve(small(5))
    hung = workers(executor.backend._idle)[-1]
    hung.suspend()
    with monkeypatch.context() as patch:
        patch.setattr(executor, "settings", replace(executor.settings, max_seconds=0.3))
        with pytest.raises(WorkerError, match=r"limit of 0\.3 s.*DPCORE_MAX_SECONDS"):
            executor.solve(small(6))
    assert gone(hung)
    assert executor.solve(small(6)).scenario == small(6)
    assert len(workers(executor.backend._idle)) == 2


def test_a_busy_worker_ends_with_its_server_even_if_that_is_killed():
    server = (
        "from tests.hosting.helpers import *; from dpcore.hosting.executor import *\n"
        "executor = Executor(Settings(workers=1)); executor.solve(SMALL)\n"
        "executor.solve(HEAVY, waiting=lambda started: print(flush=True))"
    )
    with started([sys.executable, "-c", server], cwd=ROOT, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        family = psutil.Process(process.pid).children(recursive=True)
        assert family
        process.kill()
        until(lambda: all(map(gone, family)), 10)


def test_a_fault_in_the_solver_becomes_a_sentence(monkeypatch):
    monkeypatch.setitem(tasks.TASKS, "design", lambda scenario: {}["raw detail"])
    with pytest.raises(dpcore.DPCoreError, match="fault in dpcore") as caught:
        tasks.unpack(tasks.answer(tasks.pack("design", SMALL)))
    assert "raw detail" not in str(caught.value)
