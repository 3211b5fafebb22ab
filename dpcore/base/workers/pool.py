"""Workers on this machine. Each is a process with pipes of its own, so that killing one disturbs no other.

The pools of the standard library and of loky fail every running job when one worker dies, and cannot stop a single job.
Both limits are kept from outside the worker, which works on every platform and whatever native code is doing inside.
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
from dataclasses import dataclass
from typing import Any

import psutil

from dpcore.base.workers.calls import CallError, debugging
from dpcore.base.workers.child import receive, send

START_SECONDS = 60
# Memory fills at a gigabyte or two a second, so a worker passes its limit by some tens of megabytes at most.
WATCH_SECONDS = 0.02
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"), "1"
)

# It is asked often, with the seconds that the work has taken so far. Once it says yes, the work ends.
Stop = Callable[[float], bool]


@dataclass(frozen=True)
class Allowance:
    """What one call may use. The time runs from when a worker takes it up, and the memory is the whole worker's."""

    seconds: float
    memory_bytes: float


def _own_group() -> dict[str, Any]:
    """Keep Ctrl+C from a worker. A session of its own would too, but Linux would then ignore its priority."""
    if flag := getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0):
        return {"creationflags": flag}
    return {"process_group": 0}


class Worker:
    """One process, and the thread that talks to it, since a pipe to a hung process blocks."""

    def __init__(self, preload: str, background: bool) -> None:
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                f"from dpcore.base.workers.child import main; main({preload!r}, {background})",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if debugging() else subprocess.DEVNULL,
            # Windows cannot delete a folder that a process stands in.
            cwd=sys.prefix,
            # The worker must import the very code that this process runs, installed or not.
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            **_own_group(),
        )
        self.ready_at: float | None = None
        self._family: list[psutil.Process] = []
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._relay, name="dpcore-worker", daemon=True).start()

    def _relay(self) -> None:
        to_worker, from_worker = self.process.stdin, self.process.stdout
        assert to_worker is not None and from_worker is not None
        with suppress(EOFError, OSError, psutil.Error), to_worker, from_worker:
            receive(from_worker)
            # In a virtual environment on Windows, the process that was started only launches the one that works.
            started = psutil.Process(self.process.pid)
            self._family = [started, *started.children(recursive=True)]
            self.ready_at = time.monotonic()
            while (request := self._requests.get()) is not None:
                send(to_worker, request)
                del request
                self._answers.put(receive(from_worker))
        self._answers.put(None)

    def memory_bytes(self) -> int:
        total = 0
        for member in self._family:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def run(self, request: bytes, allowance: Allowance, stop: Stop) -> bytes | None:
        asked_at = time.monotonic()
        self._requests.put(request)
        while True:
            with suppress(queue.Empty):
                if (found := self._answers.get(timeout=WATCH_SECONDS)) is not None:
                    return found
                raise CallError("died" if self.ready_at is not None or self._was_killed() else "start")
            now = time.monotonic()
            if self.ready_at is None:
                if now - asked_at > START_SECONDS:
                    raise CallError("start")
                continue
            spent = now - max(asked_at, self.ready_at)
            if spent > allowance.seconds:
                raise CallError("time")
            if self.memory_bytes() > allowance.memory_bytes:
                raise CallError("memory")
            if stop(spent):
                return None

    def _was_killed(self) -> bool:
        """Python ends with status 1 if an import fails."""
        with suppress(subprocess.TimeoutExpired):
            return self.process.wait(1) != 1
        return False

    def kill(self) -> None:
        for member in self._family[1:]:
            with suppress(psutil.Error):
                member.kill()
        self.process.kill()
        self.process.wait()
        self._requests.put(None)


class Pool:
    """Workers that are started on demand and kept for the next call. Its owner bounds how many calls run at once."""

    def __init__(self, preload: str, *, background: bool = False) -> None:
        self._preload, self._background = preload, background
        self._lock = threading.Lock()
        self._closed = False
        self.idle: list[Worker] = []
        self.busy: set[Worker] = set()

    def run(self, request: bytes, allowance: Allowance, stop: Stop = lambda _spent: False) -> bytes | None:
        """The answer, or None if `stop` said so; otherwise CallError. A worker that dies is replaced, once."""
        try:
            return self._attempt(request, allowance, stop)
        except CallError as error:
            if error.cause != "died":
                raise
        return self._attempt(request, allowance, stop)

    def _attempt(self, request: bytes, allowance: Allowance, stop: Stop) -> bytes | None:
        worker, found = self._take(), None
        try:
            found = worker.run(request, allowance, stop)
            return found
        finally:
            # Python seldom gives memory back, and the next call must not pay for this one's.
            keep = found is not None and worker.memory_bytes() < allowance.memory_bytes * 2 / 3
            if not keep:
                worker.kill()
            with self._lock:
                self.busy.discard(worker)
                if keep:
                    self.idle.append(worker)

    def _take(self) -> Worker:
        """The worker that was used last, whose caches are warm. One that died while idle costs no request."""
        with self._lock:
            for dead in [worker for worker in self.idle if worker.process.poll() is not None]:
                self.idle.remove(dead)
                dead.kill()
            self._fill(len(self.busy) + 1)
            if not self.idle:
                raise CallError("start")
            self.idle.sort(key=lambda worker: worker.ready_at is not None)
            worker = self.idle.pop()
            self.busy.add(worker)
            return worker

    def fill(self, count: int) -> None:
        """Start workers ahead of need, until there are that many."""
        with self._lock:
            self._fill(count)

    def _fill(self, count: int) -> None:
        with suppress(OSError, RuntimeError):  # No more processes, or no more threads.
            while not self._closed and len(self.idle) + len(self.busy) < count:
                self.idle.insert(0, Worker(self._preload, self._background))

    def release_idle(self) -> None:
        with self._lock:
            while self.idle:
                self.idle.pop().kill()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self.busy:
                worker.kill()
        self.release_idle()
