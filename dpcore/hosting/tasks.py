"""What a worker can be asked, how the answer is filed, and what a visitor is told when there is none."""

from __future__ import annotations

import hashlib
import io
import pickle
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, Protocol

from dpcore.api.comparison import alternatives
from dpcore.api.result import Design
from dpcore.api.solve import design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.base.workers.calls import CallError, Cause, loads
from dpcore.base.workers.pool import Allowance, Stop
from dpcore.goals.base import goal_of
from dpcore.io.limits import MEGABYTE
from dpcore.plant.statespace import Plant
from dpcore.scenario.core import Scenario

# What the work is about, and so how large it is.
Subject = Scenario | Design | Plant
# A function at the top level of a module, a method of its class, or a `functools.partial` of either. It takes the
# subject first, and its result depends on nothing but its arguments.
Task = Callable[..., Any]

# Up to this size a design usually takes under a second.
QUICK_STATES = 24
POLL_SECONDS = 0.1
# A page that is redrawn asks for its design again, so a running job is kept this long after its last visitor left.
GRACE_SECONDS = 2.0


class BusyError(DPCoreError):
    """There is no room for a request now. The same request may succeed later."""


class WorkerError(DPCoreError):
    """A worker died, hung, ran out of time or could not be reached. The same request may succeed later."""


class Backend(Protocol):
    """Somewhere to run requests: this machine's processes, or a Dask cluster."""

    @property
    def capacity(self) -> int:
        """How many requests can run at once. It never blocks."""

    def spare(self, running: int) -> int:
        """How many spare-time requests can run beside that many others, and delay none of them. It never blocks."""

    def run(self, request: bytes, allowance: Allowance, stop: Stop, *, spare: bool = False) -> bytes | None:
        """The answer to a request, or None if `stop` said so, or else WorkerError.

        While the request waits for a worker, `stop` hears that no time has been spent.
        """

    def close(self) -> None:
        """Let go of the workers."""


def plant_of(subject: Subject) -> Plant:
    if isinstance(subject, Design):
        return subject.scenario.model
    return subject.model if isinstance(subject, Scenario) else subject


def is_quick(task: Task, subject: Subject) -> bool:
    """A first guess; the executor corrects it if the job drags on."""
    slow = task is alternatives or (task is design and isinstance(subject, Scenario) and goal_of(subject).slow)
    return not slow and len(plant_of(subject).states) <= QUICK_STATES


class _Fingerprint(pickle.Pickler):
    """Writes values without what they have cached on themselves, so that equal ones give equal bytes."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Scenario):
            return tuple, ([type(value), value.key()],)
        if is_dataclass(value) and not isinstance(value, type):
            return tuple, ([type(value), *(getattr(value, field.name) for field in fields(value))],)
        return NotImplemented


def key_of(*call: Any) -> str:
    """The cache's key for a function and its arguments. Different calls never share one."""
    file = io.BytesIO()
    writer = _Fingerprint(file)
    writer.fast = True  # Otherwise the bytes would depend on which equal values are the same object.
    writer.dump(call)
    return hashlib.sha256(file.getvalue()).hexdigest()


def failure(cause: Cause, allowance: Allowance | None = None) -> WorkerError:
    """Why a worker gave no answer. `allowance` is given if the cause was one of its limits."""
    raise_it = "start the dashboard with a larger value in the environment variable"
    if allowance and cause == "time":
        return WorkerError(
            f"This calculation was stopped at the server's limit of {allowance.seconds:g} s. Try again, use a smaller "
            f"plant, or {raise_it} DPCORE_MAX_SECONDS."
        )
    if allowance and cause == "memory":
        return WorkerError(
            f"This calculation was stopped at the server's limit of {allowance.memory_bytes / MEGABYTE:g} MB of "
            f"memory. Use a smaller plant, or {raise_it} DPCORE_MAX_MEMORY_MB."
        )
    return WorkerError(_CAUSES[cause])


_CAUSES = {
    "memory": "This calculation needs more memory than is free. Use a smaller plant.",
    "died": (
        "The process that was doing this calculation ended early, twice, perhaps for lack of memory. "
        "Try again, or use a smaller plant."
    ),
    "start": "The server could not start a solver, perhaps for lack of memory. Try again in a minute.",
    "fault": (
        "The solver stopped on a fault in dpcore, not in your input. Try a slightly different level, and please "
        "report it with the scenario file and the details that DPCORE_DEBUG=1 prints."
    ),
}


def opened(packed: bytes) -> Any:
    """The result in an answer, or the DPCoreError that stands for it."""
    result = loads(packed)
    return failure(result.cause) if isinstance(result, CallError) else result


def unpack(packed: bytes) -> Any:
    """The result in an answer. An unreachable goal is returned; any other error is raised."""
    result = opened(packed)
    if isinstance(result, DPCoreError) and not isinstance(result, InfeasibleError):
        raise result
    return result
