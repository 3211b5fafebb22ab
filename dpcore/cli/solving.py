"""Where a command solves: in its own process, or on the Dask cluster that DPCORE_DASK_SCHEDULER names."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from typing import Any

from dpcore.api.result import Design
from dpcore.api.solve import design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.base.workers.calls import CallError, debugging, guarded
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import settings
from dpcore.hosting.tasks import Task, failure
from dpcore.scenario.core import Scenario

# Enough requests under way to keep a large cluster busy.
AT_ONCE = 256
_STANDARD_ERROR = 2


def outcomes(scenarios: Sequence[Scenario], task: Task = design) -> Iterator[Any]:
    """The task's result for each scenario, in order. An unreachable goal is a result; other errors are raised."""
    if not settings().dask_scheduler:
        yield from (_here(task, scenario) for scenario in scenarios)
        return
    # A host's limits are for its visitors. Whoever runs a command gets the same answers with a cluster as without.
    unlimited = replace(
        settings(),
        max_states=sys.maxsize,
        max_seconds=math.inf,
        max_memory_mb=math.inf,
        jobs_per_visitor=AT_ONCE,
        queue_length=AT_ONCE,
    )
    with closing(Executor(unlimited, keep_one_free=False)) as executor:
        for result in executor.solve_many(scenarios, task):
            if isinstance(result, DPCoreError) and not isinstance(result, InfeasibleError):
                raise result
            yield result


def _here(task: Task, scenario: Scenario) -> Any:
    try:
        with _native_code_silenced():
            return guarded(task, scenario)
    except InfeasibleError as error:
        return InfeasibleError(error.message, error.nearest)
    except CallError as error:
        raise failure(error.cause) from None


@contextmanager
def _native_code_silenced() -> Iterator[None]:
    """A solver that panics writes its own backtrace, past Python's streams."""
    with ExitStack() as stack:
        if not debugging():
            with suppress(OSError):  # There may be no standard error at all.
                saved = os.dup(_STANDARD_ERROR)
                stack.callback(os.close, saved)
                stack.callback(os.dup2, saved, _STANDARD_ERROR)
                os.dup2(stack.enter_context(open(os.devnull, "wb")).fileno(), _STANDARD_ERROR)
        yield


def outcome(scenario: Scenario, task: Task = design) -> Any:
    (result,) = outcomes([scenario], task)
    return result


def designed(scenario: Scenario) -> Design:
    """The scenario's design. Raises InfeasibleError if there is none."""
    result: Design | InfeasibleError = outcome(scenario)
    if isinstance(result, InfeasibleError):
        raise result
    return result
