"""Workers on a Dask cluster.

A Dask task is a thread, which nothing can stop. So each task hands its request to a worker process beside it, and the
time limit, the dropping of unwanted work and the survival of a crash are the same as on one machine.
"""

from __future__ import annotations

import logging
import threading
import time
import uuid
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from dpcore.base.errors import InputError
from dpcore.base.version import __version__
from dpcore.base.workers.pool import START_SECONDS, Allowance, Stop
from dpcore.hosting.processes import ProcessBackend
from dpcore.hosting.tasks import WorkerError, failure

CONNECT_SECONDS = 10
RETRY_SECONDS = 2
# How long a cluster may stand without a worker before its jobs are given up.
EMPTY_SECONDS = 15
LOOK_SECONDS = 0.5
# Under this topic a worker says that it has begun a task. Until then the task is queued, perhaps behind others' work.
_STARTED = "dpcore-started"

_thread = threading.local()


def _solve_on_worker(request: bytes, seconds: float, memory_bytes: float, version: str) -> bytes | str | None:
    """An answer, or the message of what went wrong. Each of a Dask worker's threads keeps one process."""
    from distributed import get_worker
    from distributed.worker import thread_state

    if version != __version__:
        return f"The cluster has dpcore {__version__}, and this machine has {version}. Install the same on both."
    if not hasattr(_thread, "backend"):
        _thread.backend = ProcessBackend(1)
    worker = get_worker()
    task = worker.state.tasks[thread_state.key]
    worker.log_event(_STARTED, thread_state.key)
    try:
        found: bytes | None = _thread.backend.run(
            request, Allowance(seconds, memory_bytes), lambda _spent: task.state == "cancelled"
        )
    except WorkerError as error:
        return str(error)
    return found


class DaskBackend:
    """A Backend with a place for each thread of the cluster. It connects on first use, and again after a loss."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "DPCORE_DASK_SCHEDULER is set, but Dask is not installed. "
                "Install dpcore with its 'dask' extra, or unset the variable."
            ) from None
        try:
            port = distributed.comm.get_address_host_port(address)[1]
        except (ValueError, NotImplementedError):
            port = 0
        if not 0 < port < 65536:
            raise InputError("DPCORE_DASK_SCHEDULER must be an address of the form tcp://HOST:8786, or unset.")
        # Dask logs each lost connection with a traceback; the user gets a sentence instead.
        for name in ("distributed", "distributed.client", "tornado.application"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self.address = address
        self.capacity = 1
        self._distributed = distributed
        self._client: Any = None
        self._lock, self._starts = threading.Lock(), threading.Lock()
        self._looked_at = self._staffed_at = self._retry_at = 0.0
        self._started_at: dict[str, float | None] = {}

    def spare(self, running: int) -> int:
        """A Dask task cannot be made to give way, so one thread is always left free."""
        return self.capacity - 1 - running

    def run(self, request: bytes, allowance: Allowance, stop: Stop, *, spare: bool = False) -> bytes | None:
        name = f"dpcore-{uuid.uuid4().hex}"
        self._started_at[name] = None
        try:
            client = self._connected()
            limits = (allowance.seconds, allowance.memory_bytes)
            future = client.submit(_solve_on_worker, request, *limits, __version__, key=name, priority=-spare)
            try:
                return self._wait(client, future, allowance, stop)
            finally:
                future.release()
        except WorkerError:
            raise
        except self._distributed.KilledWorker:
            raise WorkerError("Every Dask worker that took this design died. Try a smaller plant.") from None
        except (OSError, CancelledError):
            raise self._unreachable() from None
        except Exception:
            raise WorkerError(
                f"The Dask cluster could not run this design. Check that its scheduler and every worker have "
                f"dpcore {__version__}, with the same Python and Dask as this machine."
            ) from None
        finally:
            with self._starts:
                del self._started_at[name]

    def _note_start(self, event: tuple[float, str]) -> None:
        """The time is this machine's, since a worker's clock may differ. A task that is run again starts again."""
        with self._starts:
            if event[1] in self._started_at:
                self._started_at[event[1]] = time.monotonic()

    def _wait(self, client: Any, future: Any, allowance: Allowance, stop: Stop) -> bytes | None:
        began = time.monotonic()
        finished = threading.Event()
        future.add_done_callback(lambda _future: finished.set())
        while not finished.wait(LOOK_SECONDS):
            self._look(client)
            now, started_at = time.monotonic(), self._started_at[future.key]
            spent = 0.0 if started_at is None else now - started_at
            if now - max(began, self._staffed_at) > EMPTY_SECONDS:
                raise WorkerError("The Dask cluster has no workers. Start some with 'dask worker', and try again.")
            # The worker keeps the limit. This is for one that hangs, and leaves room for one rerun after a loss.
            if started_at is not None and spent > 2 * allowance.seconds + START_SECONDS:
                if not self._is_running(client, future):
                    self._started_at[future.key] = None  # Its worker was lost, and it is in the queue again.
                    continue
                raise failure("time", allowance)
            if stop(spent):
                return None
        found: bytes | str | None = future.result(timeout=CONNECT_SECONDS)
        if isinstance(found, str):
            raise WorkerError(found)
        return found

    @staticmethod
    def _is_running(client: Any, future: Any) -> bool:
        """A worker that is too hung to say counts as running it."""
        with suppress(TimeoutError):
            return bool(client.sync(client.scheduler.call_stack, keys=[future.key], callback_timeout=CONNECT_SECONDS))
        return True

    def _connected(self) -> Any:
        with self._lock:
            if self._client is None or self._client.status != "running":
                self._disconnect()
                # Whoever queued behind a failed attempt hears of it at once, and does not wait through another.
                if time.monotonic() < self._retry_at:
                    raise self._unreachable()
                try:
                    self._client = self._distributed.Client(
                        self.address, timeout=CONNECT_SECONDS, set_as_default=False, name="dpcore"
                    )
                    self._client.subscribe_topic(_STARTED, self._note_start)
                except Exception:
                    self._retry_at = time.monotonic() + RETRY_SECONDS
                    raise self._unreachable() from None
            client = self._client
        self._look(client)
        return client

    def _look(self, client: Any) -> None:
        """Count the cluster's threads, at most once in a while."""
        if time.monotonic() - self._looked_at < LOOK_SECONDS:
            return
        self._looked_at = time.monotonic()
        if client.status != "running":
            raise self._unreachable()
        threads = sum(client.sync(client.scheduler.ncores, callback_timeout=CONNECT_SECONDS).values())
        self.capacity = max(threads, 1)
        if threads:
            self._staffed_at = time.monotonic()

    def _unreachable(self) -> WorkerError:
        return WorkerError(
            "The Dask scheduler named in DPCORE_DASK_SCHEDULER cannot be reached. Check that it is running at that "
            "address, or unset the variable to solve on this machine."
        )

    def _disconnect(self) -> None:
        if self._client is not None:
            with suppress(Exception):
                self._client.close(timeout=2)
            self._client = None

    def close(self) -> None:
        with self._lock:
            self._disconnect()
