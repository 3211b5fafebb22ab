"""Scenarios, servers and waiting, for the tests of hosting."""

import asyncio
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import psutil

from dpcore import Scenario
from tests.shared import ROOT

GRID = Scenario.from_dict({"plant": {"preset": "four-area"}})
# It solves in milliseconds.
SMALL = Scenario.from_dict(
    {
        "plant": {
            **{"time": "discrete", "A": [[0.9, 0.2], [0, 0.7]], "B": [[0], [1]], "Bw": [[1], [0.5]], "C": [[1, 0]]},
            **{"Cz": [[1, 0]], "W": 0.01, "V": 0.001},
        },
        "private": ["x2"],
        "goal": {"kind": "floor", "error_variance": 0.01},
    }
)
# It takes seconds on any machine, and is never left to finish.
HEAVY = Scenario.from_dict(
    {
        "plant": {"preset": "ring-grid", "size": 70},
        "adversary": {"estimator": "smoother"},
        "goal": {"kind": "floor", "error_variance": 0.002, "joint": True},
    }
)

NAMES = ["=SUM(A1:A9)", '</script><img src=x onerror="window.ran=1">', "'''\"\"\"\\ {0} *ω* $x$", "-1;@cmd", "007"]
AWKWARD = SMALL.replace(
    plant={
        **SMALL.plant.to_dict(),
        **{"states": NAMES[:2], "inputs": [NAMES[2]], "outputs": [NAMES[3]], "performance": [NAMES[4]]},
        **{"units": {NAMES[1]: "<b>m"}, "labels": {"title": NAMES[1], "secret": NAMES[1], "performance": NAMES[2]}},
    },
    private=[NAMES[1]],
)


def small(number):
    return SMALL.with_level(0.01 + number / 1000)


def until(condition, seconds=60):
    """The condition's value once it is true. The limit is generous: it catches hangs, and measures nothing."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def marked(mark):
    """The worker that runs `work.forever` with that mark, once it does."""
    until(mark.exists, 120)
    return psutil.Process(int(mark.read_text()))


def awaited(coroutine):
    """Its result, from a thread of its own: once a browser test has run, Playwright holds this thread's event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(command, port=None, **options):
    """A process, once it listens on `port`. It ends with the block, and so does all that it started."""
    with subprocess.Popen([str(part) for part in command], **options) as process:
        try:
            if port is not None:
                until(lambda: listens(port) or process.poll() is not None, 90)
                assert process.poll() is None, f"{command} ended at once"
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                family = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
                process.kill()
                for member in family:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


@contextmanager
def local_cluster(folder, workers, nanny=False):
    """A Dask scheduler and its workers, all on loopback."""
    import distributed

    address = f"tcp://127.0.0.1:{(port := free_port())}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    quiet = {"stderr": subprocess.DEVNULL, "cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
    dask = [sys.executable, "-m", "dask"]
    worker = [*dask, "worker", address, "--nthreads", 1, "--nanny" if nanny else "--no-nanny", *local]
    with ExitStack() as stack:
        processes = [stack.enter_context(started(worker, **quiet)) for _ in range(workers)]
        scheduler = stack.enter_context(started([*dask, "scheduler", "--port", port, *local], port, **quiet))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=processes)
