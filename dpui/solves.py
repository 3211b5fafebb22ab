"""Solving from a page: every visitor shares one executor, sees progress, and can move on at any time."""

from __future__ import annotations

import atexit
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from dpcore.api.solve import Outcome, design
from dpcore.base.errors import InfeasibleError, NumericalError
from dpcore.hosting.ahead import Slider, Stops
from dpcore.hosting.executor import Executor
from dpcore.hosting.settings import settings
from dpcore.hosting.tasks import Subject, Task
from dpcore.scenario.core import Scenario

Result = TypeVar("Result")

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
        self._queued = 0.0

    def __call__(self, started: bool) -> None:
        _visitor()
        waited = time.monotonic() - self._began
        if not started:
            self._queued = waited
        if waited < (QUIET_SECONDS / 4 if self.total else QUIET_SECONDS):
            return
        if self.total:
            share, text = self.done / self.total, f"{self.label}: {self.done} of {self.total}"
        else:
            # The length of one solve is unknown, so the bar shows how much of the time limit has gone.
            share = min((waited - self._queued) / settings().max_seconds, 1.0)
            text = (
                f"{self.label}: {waited - self._queued:.0f} s"
                if started
                else f"Waiting for a free solver: {waited:.0f} s"
            )
        if text != self._shown:
            self._place.progress(share, text)
            self._shown = text

    def clear(self) -> None:
        if self._shown:
            self._place.empty()


def solve(scenario: Scenario) -> Outcome:
    """The scenario's design, or the InfeasibleError that says why there is none. Raises DPCoreError otherwise."""
    label = "Designing for every plant that it might be" if scenario.uncertainty else "Designing"
    outcome: Outcome = _wait_for(scenario, design, (), label, None)
    return outcome


def compute(
    task: Callable[..., Result],
    subject: Subject,
    *arguments: Any,
    label: str | None = "Working",
    quick: bool | None = None,
) -> Result:
    """`task(subject, *arguments)` from a bounded worker, or from the cache. It raises what the task raises.

    `label` names a long wait. A widget's callback gives None: it must draw nothing, and must not be cut short.
    """
    result: Result = _wait_for(subject, task, arguments, label, quick)
    if isinstance(result, InfeasibleError):
        raise result
    return result


def _wait_for(subject: Subject, task: Task, arguments: tuple[Any, ...], label: str | None, quick: bool | None) -> Any:
    progress = None if label is None else _Progress(label)
    try:
        return executor().solve(subject, task, *arguments, quick=quick, visitor=_visitor(), waiting=progress)
    finally:
        if progress is not None:
            progress.clear()


def solve_many(subjects: Sequence[Subject], label: str, task: Task = design, *arguments: Any) -> list[Any]:
    """`task(subject, *arguments)` for each subject, behind everyone's single requests.

    A scenario that is out of reach, or beyond the arithmetic, gives an InfeasibleError with the reason. Any other
    DPCoreError is raised; what had finished stays in the cache, so a second try goes on from there.
    """
    progress, results = _Progress(label, len(subjects)), []
    stream = executor().solve_many(subjects, task, *arguments, visitor=_visitor(), waiting=progress)
    try:
        with closing(stream):
            for result in stream:
                results.append(InfeasibleError(str(result)) if isinstance(result, NumericalError) else result)
                progress.done += 1
                progress(True)
    finally:
        progress.clear()
    return results


def ahead(
    scenario: Scenario,
    levels: Sequence[float],
    present: int,
    view: Task | None = None,
    *arguments: Any,
    name: str = "stops",
) -> Stops:
    """A slider's stops, which are solved in spare time outwards from the position `present`. It never waits.

    A stop's result is `view(scenario, outcome, *arguments)`, made in the worker. Call this on every run: the same
    slider goes on where it was, and another one of the same `name` cancels it.
    """
    slider, sliders = Slider(scenario, tuple(levels), view, arguments), _sliders()
    stops = sliders[name] = executor().ahead.start(slider, present, sliders.get(name))
    return stops


def moved_on(scenario: Scenario) -> None:
    """Stop solving ahead for every slider whose scenario differs from this one in more than its level."""
    for stops in list(_sliders().values()):
        if not stops.finished and replace(stops.slider, scenario=scenario).keys() != stops.keys:
            stops.cancel()


def _sliders() -> dict[str, Stops]:
    sliders: dict[str, Stops] = st.session_state.setdefault("sliders", {})
    return sliders
