"""Workers on this machine. Each is a process with pipes of its own, so that killing one disturbs no other.

The pools of the standard library and of loky fail every running job when one worker dies, and cannot stop a single job.
"""

from __future__ import annotations

import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from dpcore.hosting.tasks import POLL_SECONDS, WorkerError
from dpcore.hosting.worker import receive, send

START_SECONDS = 60
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


def out_of_time(seconds: float) -> WorkerError:
    return WorkerError(
        f"This design was stopped at the server's limit of {seconds:g} s. Try again, use a smaller plant, or start the "
        "dashboard with a larger value in the environment variable DPCORE_MAX_SECONDS."
    )


class Worker:
    """One process, and the thread that talks to it, since a pipe to a hung process blocks."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "dpcore.hosting.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # The worker must import the very code that this process runs, installed or not.
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )
        self.ready_at: float | None = None
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._relay, name="dpcore-worker", daemon=True).start()

    def _relay(self) -> None:
        to_worker, from_worker = self.process.stdin, self.process.stdout
        assert to_worker is not None and from_worker is not None
        with suppress(EOFError, OSError), to_worker, from_worker:
            receive(from_worker)
            self.ready_at = time.monotonic()
            while (request := self._requests.get()) is not None:
                send(to_worker, request)
                self._answers.put(receive(from_worker))
        self._answers.put(None)

    def run(self, request: bytes, seconds: float, stop: Callable[[float], bool]) -> bytes | None:
        """As `Backend.run`. The time that the process takes to start is not counted against the request."""
        asked_at = time.monotonic()
        self._requests.put(request)
        while True:
            with suppress(queue.Empty):
                if (found := self._answers.get(timeout=POLL_SECONDS)) is not None:
                    return found
                raise WorkerError(
                    "The process that was solving this design ended early, perhaps for lack of memory. "
                    "Try again, or use a smaller plant."
                )
            now = time.monotonic()
            if self.ready_at is None:
                if now - asked_at > START_SECONDS:
                    raise WorkerError("The server is too overloaded to start a solver. Try again in a minute.")
                continue
            spent = now - max(asked_at, self.ready_at)
            if spent > seconds:
                raise out_of_time(seconds)
            if stop(spent):
                return None

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self._requests.put(None)


class ProcessBackend:
    """A Backend of `capacity` workers. One starts at once, and the rest when it has answered or is taken."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._lock = threading.Lock()
        self._closed = False
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._fill(1)

    def run(self, request: bytes, seconds: float, stop: Callable[[float], bool]) -> bytes | None:
        worker, found = self._take(), None
        try:
            found = worker.run(request, seconds, stop)
            return found
        finally:
            if found is None:
                worker.kill()
            with self._lock:
                self._busy.discard(worker)
                if found is not None:
                    self._idle.append(worker)
                self._fill(self.capacity)

    def _take(self) -> Worker:
        """The worker that was used last, whose caches are warm. One that died while idle costs no request."""
        with self._lock:
            for dead in [worker for worker in self._idle if worker.process.poll() is not None]:
                self._idle.remove(dead)
                dead.kill()
            self._fill(len(self._busy) + 1)
            if not self._idle:
                raise WorkerError("The server could not start a solver, perhaps for lack of memory. Try again later.")
            self._idle.sort(key=lambda worker: worker.ready_at is not None)
            worker = self._idle.pop()
            self._busy.add(worker)
            return worker

    def _fill(self, count: int) -> None:
        with suppress(OSError):
            while not self._closed and len(self._idle) + len(self._busy) < count:
                self._idle.insert(0, Worker())

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.kill()
            self._idle.clear()
