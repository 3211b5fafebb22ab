"""The one way to have work on a plant done elsewhere: a cache and a fair, bounded queue in front of a backend.

A job is *quick* (a slider's small design) or *long* (a large plant, LMIs, or a point of a sweep). Long jobs never get
the last worker, and a job that was taken for quick but drags on gives that worker up when someone else needs it.
"""

from __future__ import annotations

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

from dpcore.api.solve import design
from dpcore.base.errors import DPCoreError, NumericalError
from dpcore.base.workers.calls import pack
from dpcore.hosting.ahead import Ahead
from dpcore.hosting.cache import Cache
from dpcore.hosting.processes import ProcessBackend
from dpcore.hosting.settings import Settings
from dpcore.hosting.tasks import (
    GRACE_SECONDS,
    POLL_SECONDS,
    Backend,
    BusyError,
    Subject,
    Task,
    WorkerError,
    is_quick,
    key_of,
    unpack,
)
from dpcore.io.limits import MEGABYTE

QUICK_SECONDS = 3.0


@dataclass(eq=False)
class Job:
    """One request and everyone who waits for it. A visitor is listed once for each time that they asked."""

    key: str
    request: bytes = b""
    long: bool = False
    background: bool = False
    visitors: list[str] = field(default_factory=list)
    left_at: float = 0.0
    started: bool = False
    solving: bool = False
    outcome: bytes | WorkerError | None = None
    done: threading.Event = field(default_factory=threading.Event)


Waiting = Callable[[bool], None]


class Executor:
    """Safe to share between threads. `waiting` is told whether a worker has its job, and may raise to leave."""

    def __init__(self, settings: Settings, backend: Backend | None = None, *, keep_one_free: bool = True) -> None:
        self.settings = settings
        self._kept_free = int(keep_one_free)
        self.backend = backend or _backend(settings)
        self.cache = Cache(settings.cache_mb * MEGABYTE)
        self._lock = threading.Lock()
        self._jobs: dict[str, Job] = {}
        self._running: set[Job] = set()
        self.ahead = Ahead(
            settings, self.backend, self.cache, self._lock, lambda: self.backend.spare(len(self._running))
        )

    def solve(
        self,
        subject: Subject,
        task: Task = design,
        *arguments: Any,
        quick: bool | None = None,
        visitor: str = "",
        waiting: Waiting | None = None,
    ) -> Any:
        """`task(subject, *arguments)`, or the InfeasibleError that it raised. Other errors are raised.

        `quick` says whether it will take under a second or so. None guesses that from the plant's size.
        """
        long = not (is_quick(task, subject) if quick is None else quick)
        job = self._join((task, subject, *arguments), visitor, long=long, background=False)
        try:
            return self._result(job, waiting)
        finally:
            self._leave(job, visitor)

    def solve_many(
        self,
        subjects: Sequence[Subject],
        task: Task = design,
        *arguments: Any,
        visitor: str = "",
        waiting: Waiting | None = None,
    ) -> Generator[Any, None, None]:
        """Results in order, a few at a time and behind single designs. A NumericalError is a result here too."""
        rest, window = deque(subjects), deque[Job]()
        try:
            while rest or window:
                try:
                    while rest and len(window) < self.settings.jobs_per_visitor:
                        window.append(self._join((task, rest[0], *arguments), visitor, long=True, background=True))
                        rest.popleft()
                except BusyError:
                    if not window:
                        raise
                try:
                    result = self._result(window[0], waiting)
                except NumericalError as error:
                    result = error
                self._leave(window.popleft(), visitor)
                yield result
        finally:
            for job in window:
                self._leave(job, visitor)

    def close(self) -> None:
        self.backend.close()

    def _join(self, call: tuple[Any, ...], visitor: str, *, long: bool, background: bool) -> Job:
        """The job that answers a request: a finished one, one that someone else asked for, or a new one."""
        self.settings.require_size(call[1])
        key = key_of(*call)
        with self._lock:
            if (known := self.cache.get(key)) is not None:
                return Job(key, visitors=[visitor], outcome=known)
            if key not in self._jobs:
                self._require_room(visitor, long, background)
                self._jobs[key] = Job(key, pack(*call), long, background)
            job = self._jobs[key]
            if job.background and not background:
                job.background, job.long = False, long
            job.visitors.append(visitor)
            self._dispatch()
            return job

    def _require_room(self, visitor: str, long: bool, background: bool) -> None:
        """Each kind is counted apart, so that sweeps can take neither a slider's place nor its visitor's share."""
        jobs = self._jobs.values()
        own = sum(visitor in job.visitors and job.background == background for job in jobs)
        # A sweep bounds itself, and may overlap for a moment with the one that it replaces.
        if own >= self.settings.jobs_per_visitor * (2 if background else 1):
            raise BusyError("You have as many designs under way as this server allows. Wait for one to finish.")
        if sum(not job.started and job.long == long for job in jobs) >= self.settings.queue_length:
            raise BusyError("The server is busy: its queue of designs is full. Try again in a few seconds.")

    @staticmethod
    def _result(job: Job, waiting: Waiting | None) -> Any:
        while job.outcome is None and not job.done.wait(POLL_SECONDS):
            if waiting is not None:
                waiting(job.solving)
        if isinstance(job.outcome, bytes):
            return unpack(job.outcome)
        raise WorkerError(str(job.outcome))

    def _leave(self, job: Job, visitor: str) -> None:
        with self._lock:
            job.visitors.remove(visitor)
            job.left_at = time.monotonic()
            if not (job.visitors or job.started) and self._jobs.get(job.key) is job:
                del self._jobs[job.key]

    def _dispatch(self) -> None:
        """Start what fits: single designs before sweeps, then whoever has least running, then the oldest."""
        while len(self._running) < self.backend.capacity:
            room_for_long = self._room_for_long()
            ready = [job for job in self._jobs.values() if not job.started and (room_for_long or not job.long)]
            if not ready:
                return
            load = Counter(visitor for job in self._running for visitor in job.visitors)
            job = min(ready, key=lambda job: (job.background, min(load[visitor] for visitor in job.visitors)))
            job.started = True
            self._running.add(job)
            threading.Thread(target=self._run, args=(job,), name="dpcore-job", daemon=True).start()

    def _room_for_long(self) -> bool:
        return sum(job.long for job in self._running) < max(self.backend.capacity - self._kept_free, 1)

    def _run(self, job: Job) -> None:
        outcome: bytes | WorkerError | None = WorkerError("The server lost this design. Try again.")
        try:
            outcome = self.backend.run(job.request, self.settings.allowance(), lambda spent: self._stops(job, spent))
        except DPCoreError as error:
            outcome = WorkerError(str(error))
        finally:
            with self._lock:
                self._running.remove(job)
                if outcome is None and job.visitors:
                    job.started = job.solving = False
                else:
                    del self._jobs[job.key]
                    if isinstance(outcome, bytes):
                        self.cache.put(job.key, outcome)
                    job.outcome = outcome
                    job.done.set()
                self._dispatch()
                self.ahead.dispatch()

    def _stops(self, job: Job, spent: float) -> bool:
        """Whether a running job should end: nobody wants it, or it holds the last worker that a quick one needs."""
        with self._lock:
            job.solving = spent > 0
            self._dispatch()  # A cluster may have grown.
            if not job.visitors:
                return time.monotonic() - job.left_at > GRACE_SECONDS
            if job.long or spent < QUICK_SECONDS:
                return False
            if self._room_for_long():
                job.long = True
                return False
            job.long = any(not (other.started or other.long) for other in self._jobs.values())
            return job.long


def _backend(settings: Settings) -> Backend:
    if settings.dask_scheduler:
        from dpcore.hosting.cluster import DaskBackend

        return DaskBackend(settings.dask_scheduler)
    return ProcessBackend(settings.workers)
