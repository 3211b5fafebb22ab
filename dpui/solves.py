"""Solving from a page: every visitor shares one executor, sees progress, and can move on at any time."""

from __future__ import annotations

import atexit
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import closing
from typing import Any

import streamlit as st

from dpcore.api.solve import Outcome
from dpcore.base.errors import InfeasibleError, NumericalError
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import settings
from dpcore.hosting.tasks import Task
from dpcore.scenario.core import Scenario

# Shorter waits pass without a progress bar, which would only flicker.
QUIET_SECONDS = 1.0

_lock = threading.Lock()
_shared: list[Executor] = []


def executor() -> Executor:
    """The server's executor. The first call starts a worker."""
    with _lock:
        if not _shared:
            _shared.append(Executor(settings()))
            atexit.register(_shared[0].close)
        return _shared[0]


def _visitor() -> str:
    """Reading the session is also where Streamlit ends a run that a newer one has replaced."""
    return str(st.session_state.setdefault("visitor", uuid.uuid4().hex))


class _Progress:
    """A line that appears once a wait is long enough to notice. Its place is always kept, so nothing below remounts."""

    def __init__(self, label: str, total: int = 0) -> None:
        self.label, self.total, self.done = label, total, 0
        self._place, self._began, self._shown = st.empty(), time.monotonic(), ""

    def __call__(self, started: bool) -> None:
        _visitor()
        waited = time.monotonic() - self._began
        if waited < (QUIET_SECONDS / 4 if self.total else QUIET_SECONDS):
            return
        if self.total:
            share, text = self.done / self.total, f"{self.label}: {self.done} of {self.total}"
        else:
            # The length of one solve is unknown, so the bar shows how much of the time limit has gone.
            share = min(waited / settings().max_seconds, 1.0)
            text = f"{self.label if started else 'Waiting for a free solver'}: {waited:.0f} s"
        if text != self._shown:
            self._place.progress(share, text)
            self._shown = text

    def clear(self) -> None:
        if self._shown:
            self._place.empty()


def solve(scenario: Scenario) -> Outcome:
    """The scenario's design, or the InfeasibleError that says why there is none. Raises DPCoreError otherwise."""
    progress = _Progress("Designing")
    try:
        outcome: Outcome = executor().solve(scenario, visitor=_visitor(), waiting=progress)
        return outcome
    finally:
        progress.clear()


def solve_many(scenarios: Sequence[Scenario], label: str, task: Task = "design") -> list[Any]:
    """One result for each scenario: a Design, or for "alternatives" a dictionary of outcomes by method.

    A scenario that is out of reach, or beyond the arithmetic, gives an InfeasibleError with the reason. Any other
    DPCoreError is raised; what had finished stays in the cache, so a second try goes on from there.
    """
    progress, results = _Progress(label, len(scenarios)), []
    stream = executor().solve_many(scenarios, task, visitor=_visitor(), waiting=progress)
    try:
        with closing(stream):
            for result in stream:
                results.append(InfeasibleError(str(result)) if isinstance(result, NumericalError) else result)
                progress.done += 1
                progress(True)
    finally:
        progress.clear()
    return results
