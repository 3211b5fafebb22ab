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
from dpcore.cli import solving
from dpcore.hosting.ahead import Slider
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import Settings
from dpcore.hosting.tasks import WorkerError
from dpcore.plant.diagnostics import diagnose
from tests import work
from tests.hosting.helpers import SMALL, gone, marked, small, started, until
from tests.shared import ROOT

LIMITED = SMALL.replace(noise={"max_input_variance": 1e-3, "max_output_variance": 1e-3})


@pytest.fixture(scope="module")
def executor():
    with closing(Executor(Settings(workers=2))) as executor:
        yield executor


def test_a_worker_gives_the_librarys_own_answers(executor):
    there, here = executor.solve(SMALL), dpcore.design(SMALL)
    assert there.scenario == SMALL
    assert there.Wp.any()
    np.testing.assert_allclose(there.Wp, here.Wp, rtol=1e-9)
    np.testing.assert_allclose(there.controller.Bc, here.controller.Bc, rtol=1e-9)
    assert executor.solve(SMALL, dpcore.alternatives)["equal"].cost >= there.cost * (1 - 1e-4)
    assert sorted(executor.solve(SMALL.model, diagnose).poles.real) == pytest.approx([0.7, 0.9])
    np.testing.assert_allclose(executor.solve(there, dpcore.Design.error), here.error(), rtol=1e-9)


def test_an_unreachable_goal_is_returned_and_a_wrong_plant_is_raised(executor):
    outcome = executor.solve(LIMITED.with_level(1))
    assert isinstance(outcome, dpcore.InfeasibleError)
    assert isinstance(executor.solve(outcome.nearest), dpcore.Design)
    with pytest.raises(dpcore.InputError):
        executor.solve(SMALL.replace(plant=SMALL.plant.replace(A=[[2, 0], [0, 0.5]])))


def test_stops_are_solved_and_viewed_in_a_worker_that_gives_way(executor):
    stops = executor.ahead.start(Slider(LIMITED, (0.0, 1.0), work.described, ("at",)), 0)
    until(lambda: len(stops.ready()) == 2)
    (*reached, pid), (*unreached, _) = stops.result(0), stops.result(1)
    assert reached == ["at", 0, pytest.approx(dpcore.design(LIMITED.with_level(0)).cost, rel=1e-9)]
    assert unreached == ["at", 1, None]
    assert pid != executor.solve(SMALL, work.pid)
    assert psutil.Process(pid).nice() != psutil.Process().nice() or psutil.Process().nice() >= 10


def test_a_killed_worker_loses_nothing(executor, tmp_path):
    with ThreadPoolExecutor(1) as threads:
        doomed = threads.submit(executor.solve, SMALL, work.held_once, tmp_path / "mark", visitor="a")
        victim = marked(tmp_path / "mark")
        assert executor.solve(small(1), visitor="b").scenario == small(1)
        victim.kill()
        assert doomed.result(120) == "again"


@pytest.mark.slow
def test_work_that_kills_every_worker_is_given_up_and_idle_ones_that_die_cost_nothing(executor):
    with pytest.raises(WorkerError, match="ended early"):
        executor.solve(SMALL, work.crash)
    for worker in list(executor.backend.pool.idle):
        worker.process.kill()
        worker.process.wait()
    assert executor.solve(small(4)).scenario == small(4)


@pytest.mark.parametrize(
    ("task", "limit", "message"),
    [
        (work.forever, {"max_seconds": 0.3}, r"limit of 0\.3 s.*DPCORE_MAX_SECONDS"),
        (work.hoard, {"max_memory_mb": 200}, "limit of 200 MB.*DPCORE_MAX_MEMORY_MB"),
    ],
)
def test_a_worker_is_killed_at_a_limit_and_replaced(executor, monkeypatch, task, limit, message):
    last_used = psutil.Process(executor.solve(SMALL, work.pid, message))
    with monkeypatch.context() as patch:
        patch.setattr(executor, "settings", replace(executor.settings, **limit))
        with pytest.raises(WorkerError, match=message):
            executor.solve(SMALL, task)
    assert gone(last_used)
    assert len(executor.backend.pool.idle) == 2


@pytest.mark.slow
def test_a_busy_worker_ends_with_its_server_even_if_that_is_killed(tmp_path):
    server = (
        "import sys; from tests.hosting.helpers import *; from tests.work import forever\n"
        "from dpcore.hosting.executor import *\n"
        "Executor(Settings(workers=1)).solve(SMALL, forever, sys.argv[1])"
    )
    with started([sys.executable, "-c", server, tmp_path / "mark"], cwd=ROOT, stdout=subprocess.PIPE) as process:
        worker = marked(tmp_path / "mark")
        process.kill()
        until(lambda: gone(worker))


@pytest.mark.parametrize("where", ["worker", "command"])
def test_a_panic_in_the_solver_becomes_a_sentence(executor, capfd, where):
    with pytest.raises(dpcore.DPCoreError, match="fault in dpcore") as caught:
        (executor.solve if where == "worker" else solving.outcome)(SMALL, work.panic)
    assert "raw detail" not in str(caught.value) + capfd.readouterr().err
