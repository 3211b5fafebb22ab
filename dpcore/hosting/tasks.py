"""What a worker can be asked, and how requests and answers travel.

Both are pickled. They pass only between a server and its own workers: nothing that a visitor sends is unpickled.
"""

from __future__ import annotations

import logging
import os
import pickle
from collections.abc import Callable
from typing import Any, Literal, Protocol

from dpcore.api.comparison import alternatives
from dpcore.api.solve import design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.goals.base import goal_of
from dpcore.scenario.core import Scenario

Task = Literal["design", "alternatives"]
TASKS: dict[Task, Callable[[Scenario], Any]] = {"design": design, "alternatives": alternatives}

# Up to this size a design usually takes under a second.
QUICK_STATES = 24
POLL_SECONDS = 0.1


class BusyError(DPCoreError):
    """There is no room for a request now. The same request may succeed later."""


class WorkerError(DPCoreError):
    """A worker died, hung, ran out of time or could not be reached. The same request may succeed later."""


class Backend(Protocol):
    """Somewhere to run requests: this machine's processes, or a Dask cluster."""

    @property
    def capacity(self) -> int:
        """How many requests can run at once. It never blocks."""

    def run(self, request: bytes, seconds: float, stop: Callable[[float], bool]) -> bytes | None:
        """The answer to a request, or WorkerError if there is none within `seconds`.

        `stop` is asked often, with the seconds spent so far. Once it says yes the work ends, and the result is None.
        """

    def close(self) -> None:
        """Let go of the workers."""


def is_quick(task: Task, scenario: Scenario) -> bool:
    """A first guess; the executor corrects it if the job drags on."""
    return task == "design" and not goal_of(scenario).slow and len(scenario.model.states) <= QUICK_STATES


def pack(task: Task, scenario: Scenario) -> bytes:
    return pickle.dumps((task, scenario))


def answer(request: bytes) -> bytes:
    """Do what a request asks. Every failure becomes an answer, in words for the user."""
    try:
        task, scenario = pickle.loads(request)  # noqa: S301
        return pickle.dumps(TASKS[task](scenario))
    except DPCoreError as error:
        return pickle.dumps(error)
    except MemoryError:
        return pickle.dumps(DPCoreError("This design needs more memory than the server has. Use a smaller plant."))
    except Exception:
        if os.environ.get("DPCORE_DEBUG"):
            logging.getLogger("dpcore").exception("A solve failed.")
        return pickle.dumps(
            DPCoreError(
                "The solver stopped on a fault in dpcore, not in your input. Try a slightly different level, and "
                "please report it with the scenario file."
            )
        )


def unpack(packed: bytes) -> Any:
    """The result in an answer. An unreachable goal is returned; any other error is raised."""
    result = pickle.loads(packed)  # noqa: S301
    if isinstance(result, DPCoreError) and not isinstance(result, InfeasibleError):
        raise result
    return result
