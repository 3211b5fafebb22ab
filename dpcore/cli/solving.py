"""Where a command solves: in its own process, or on the Dask cluster that DPCORE_DASK_SCHEDULER names."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import settings
from dpcore.hosting.tasks import TASKS, Task
from dpcore.scenario.core import Scenario

# Enough requests under way to keep a large cluster busy.
AT_ONCE = 256


def outcomes(scenarios: Sequence[Scenario], task: Task = "design") -> Iterator[Any]:
    """The task's result for each scenario, in order. An unreachable goal is a result; other errors are raised."""
    if not settings().dask_scheduler:
        for scenario in scenarios:
            try:
                yield TASKS[task](scenario)
            except InfeasibleError as error:
                yield InfeasibleError(error.message, error.nearest)
        return
    # A host's limits are for its visitors. Whoever runs a command gets the same answers with a cluster as without.
    unlimited = replace(
        settings(), max_states=sys.maxsize, max_seconds=math.inf, jobs_per_visitor=AT_ONCE, queue_length=AT_ONCE
    )
    with closing(Executor(unlimited, keep_one_free=False)) as executor:
        for result in executor.solve_many(scenarios, task):
            if isinstance(result, DPCoreError) and not isinstance(result, InfeasibleError):
                raise result
            yield result


def outcome(scenario: Scenario, task: Task = "design") -> Any:
    (result,) = outcomes([scenario], task)
    return result


def designed(scenario: Scenario) -> Design:
    """The scenario's design. Raises InfeasibleError if there is none."""
    result: Design | InfeasibleError = outcome(scenario)
    if isinstance(result, InfeasibleError):
        raise result
    return result
