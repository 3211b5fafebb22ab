"""A real Dask scheduler and two workers, all on loopback."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import psutil
import pytest

import dpcore
from dpcore.base.workers.calls import pack
from dpcore.base.workers.pool import Allowance
from dpcore.cli import main
from dpcore.hosting import cluster as module
from dpcore.hosting.ahead import Slider
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import Settings, settings
from dpcore.hosting.tasks import WorkerError
from tests import work
from tests.hosting.held import Left
from tests.hosting.helpers import SMALL, free_port, gone, local_cluster, marked, small, until

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed", reason="Dask is not installed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The tests run in order: the last ones use up the workers, and then the scheduler."""
    with local_cluster(tmp_path_factory.mktemp("dask"), workers=2) as cluster:
        cluster.executor = Executor(Settings(dask_scheduler=cluster.address), keep_one_free=False)
        with closing(cluster.executor):
            yield cluster


@pytest.fixture
def command(monkeypatch, tmp_path, capsys):
    """Run a command on SMALL with the scheduler variable set, and give its status and output."""
    dpcore.save(SMALL, tmp_path / "scenario.json")
    monkeypatch.chdir(tmp_path)

    def run(address, name, *options):
        monkeypatch.setenv("DPCORE_DASK_SCHEDULER", address)
        settings.cache_clear()
        return main([name, "scenario.json", *options]), *capsys.readouterr()

    yield run
    settings.cache_clear()


def solvers(worker):
    return psutil.Process(worker.pid).children(recursive=True)


def test_commands_solve_on_the_cluster_and_give_the_same_figures(cluster, command, monkeypatch):
    expected = [design.cost for design in dpcore.sweep(SMALL, 0.01, 0.04, 6)]
    monkeypatch.setattr("dpcore.api.solve.audited", lambda *_: pytest.fail("solved in the command's own process"))
    monkeypatch.setenv("DPCORE_MAX_STATES", "1")
    status, out, _ = command(cluster.address, "sweep", "--from", "0.01", "--to", "0.04", "--points", "6", "--json")
    assert status == 0
    assert [result["cost"] for result in json.loads(out)] == pytest.approx(expected, rel=1e-9)
    assert any(map(solvers, cluster.workers))
    assert json.loads(command(cluster.address, "design", "--json")[1])["cost"] == pytest.approx(expected[0], rel=1e-9)
    assert [command(cluster.address, name)[0] for name in ("privacy", "alternatives", "report")] == [0, 0, 0]


def test_a_scheduler_that_is_not_there_gets_one_clear_sentence(command, monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.3)
    status, out, err = command(f"tcp://127.0.0.1:{free_port()}", "design")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert "DPCORE_DASK_SCHEDULER cannot be reached" in err


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:port", "http://127.0.0.1:1", "127.0.0.1", "127.0.0.1:70000"])
def test_an_address_of_the_wrong_form_is_bad_input(command, address):
    status, _, err = command(address, "design")
    assert status == 2
    assert "of the form tcp://HOST:8786" in err


def test_without_dask_the_message_names_the_extra(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = command("tcp://127.0.0.1:1", "design")
    assert status == 2
    assert "'dask' extra" in err


def test_the_time_limit_is_hard_on_the_cluster(cluster, monkeypatch):
    monkeypatch.setattr(cluster.executor, "settings", replace(cluster.executor.settings, max_seconds=0.3))
    with pytest.raises(WorkerError, match=r"limit of 0\.3 s"):
        cluster.executor.solve(SMALL, work.forever)


def test_time_in_the_clusters_queue_is_not_time_spent_solving(cluster, monkeypatch):
    # The limit that this machine keeps is over from the start, if the wait is counted.
    monkeypatch.setattr(module, "START_SECONDS", -1000)
    monkeypatch.setattr(module.DaskBackend, "_is_running", lambda *_: True)
    polls = []

    def stop(spent):
        polls.append(spent)
        return len(polls) == 3

    with distributed.Client(cluster.address, set_as_default=False) as other:
        free, taken = distributed.Event("free", other), [distributed.Event(f"taken {k}", other) for k in range(2)]
        places = zip(taken, other.scheduler_info()["workers"], strict=True)
        others = [other.submit(lambda mine: mine.set() or free.wait(), mine, workers=[at]) for mine, at in places]
        try:
            assert all(event.wait(60) for event in taken)
            assert cluster.executor.backend.run(pack(work.pid), Allowance(100, 2**30), stop) is None
        finally:
            free.set()
        other.gather(others)
    assert polls == [0, 0, 0]
    with pytest.raises(WorkerError, match="limit of 100 s"):
        cluster.executor.backend.run(pack(work.forever), Allowance(100, 2**30), lambda _spent: False)


def test_a_dropped_request_stops_on_the_cluster(cluster, monkeypatch, tmp_path):
    monkeypatch.setattr("dpcore.hosting.executor.GRACE_SECONDS", 0)
    held = []

    def leave(_started):
        held.append(marked(tmp_path / "mark"))
        raise Left

    with pytest.raises(Left):
        cluster.executor.solve(SMALL, work.forever, tmp_path / "mark", waiting=leave)
    until(lambda: gone(held[0]))


def test_stops_are_solved_ahead_on_the_cluster(cluster):
    stops = cluster.executor.ahead.start(Slider(SMALL, (0.02, 0.03)), 0)
    until(lambda: len(stops.ready()) == 2)
    assert stops.result(1).cost == pytest.approx(dpcore.design(SMALL.with_level(0.03)).cost, rel=1e-9)


def test_the_loss_of_a_dask_worker_loses_nothing(cluster, tmp_path):
    with ThreadPoolExecutor(1) as threads:
        doomed = threads.submit(cluster.executor.solve, SMALL, work.held_once, tmp_path / "mark")
        solver = marked(tmp_path / "mark")
        next(worker for worker in cluster.workers if solver in solvers(worker)).kill()
        assert doomed.result(120) == "again"
    until(lambda: gone(solver))


def test_an_empty_cluster_and_a_lost_scheduler_get_clear_messages(cluster, monkeypatch):
    monkeypatch.setattr(module, "EMPTY_SECONDS", 0.6)
    monkeypatch.setattr(module, "CONNECT_SECONDS", 1)
    for worker in cluster.workers:
        worker.kill()
    with pytest.raises(WorkerError, match="has no workers"):
        cluster.executor.solve(small(50))
    monkeypatch.setattr(module, "EMPTY_SECONDS", 600)
    with pytest.raises(WorkerError, match="cannot be reached"):
        cluster.executor.solve(small(50), waiting=lambda _started: cluster.scheduler.kill())
