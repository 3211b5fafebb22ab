"""Solve a slider's stops before they are asked for, in time that nobody else needs."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakSet

from dpcore.api.solve import design
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.base.workers.calls import answer, dumps, loads, pack
from dpcore.hosting.cache import Cache
from dpcore.hosting.settings import Settings
from dpcore.hosting.tasks import GRACE_SECONDS, Backend, Task, failure, key_of, opened, unpack
from dpcore.io.limits import MEGABYTE
from dpcore.scenario.core import Scenario

# Work goes on for this long after the last look at it, so that a closed tab or another page soon costs nothing.
LEASE_SECONDS = 20.0
# What one slider may use, of the processor and of memory. Further stops are solved when they are asked for.
MOST_SECONDS = 60.0
MOST_BYTES = 4 * MEGABYTE
# Each look redraws a part of a page. All visitors together look about this often in a second, and none more often.
LOOKS_PER_SECOND = 3.0


@dataclass(frozen=True)
class Slider:
    """A scenario at each of some levels. A stop's result is `view(scenario, outcome, *arguments)`, or its outcome."""

    scenario: Scenario
    levels: tuple[float, ...]
    view: Task | None = None
    arguments: tuple[Any, ...] = ()

    def keys(self) -> list[str]:
        """The stops' keys in the cache. They are the same wherever the slider stands."""
        family = key_of(self.view, self.scenario.with_level(1.0), self.arguments)
        return [f"{family} {level!r}" for level in self.levels]


class Stops:
    """One visitor's slider, as far as it is solved. Nothing here blocks, and the work ends when this is dropped."""

    def __init__(self, owner: Ahead, slider: Slider, keys: list[str]) -> None:
        self.slider, self.keys = slider, keys
        self.answers: dict[int, bytes] = {}
        self.waiting = list(range(len(keys)))
        self.seconds = self.looked_at = 0.0
        self.turns = 0
        self._owner = owner

    @property
    def finished(self) -> bool:
        """Whether no more stops will become ready."""
        return not self.waiting

    @property
    def pause(self) -> float:
        """The seconds to leave until the next look. They grow with the number of visitors who are waiting."""
        return min(max(self._owner.unfinished(), 1) / LOOKS_PER_SECOND, LEASE_SECONDS / 2)

    def ready(self) -> list[int]:
        """The positions of the stops that have a result. Asking keeps the work going."""
        return self._owner.look(self)

    def result(self, position: int) -> Any:
        """A ready stop's result, or the DPCoreError that stands for it."""
        return opened(self.answers[position])

    def cancel(self) -> None:
        self._owner.cancel(self)

    def wants(self, key: str) -> int | None:
        return next((position for position in self.waiting if self.keys[position] == key), None)


class Solved(NamedTuple):
    """The answers that hold a stop's design and its view, and the processor time that they took."""

    design: bytes
    shown: bytes
    seconds: float


def solve_stop(scenario: Scenario, known: bytes | None, view: Task | None, *arguments: Any) -> Solved:
    """This runs in a worker. `known` is the design's answer, if that is in the cache."""
    began = time.process_time()
    shown = solved = known or answer(pack(design, scenario))
    outcome = loads(solved)
    if view is not None and (isinstance(outcome, InfeasibleError) or not isinstance(outcome, Exception)):
        shown = answer(pack(view, scenario, outcome, *arguments))
    return Solved(solved, shown, time.process_time() - began)


class Ahead:
    """All visitors' sliders. They take turns, and share the executor's cache and lock.

    `room` says how many stops may be under way. A design that someone waits for is never left to a stop's worker, which
    may be starved of the processor: the executor solves it again.
    """

    def __init__(
        self, settings: Settings, backend: Backend, cache: Cache, lock: threading.Lock, room: Callable[[], int]
    ) -> None:
        self._settings, self._backend, self._cache, self._lock, self._room = settings, backend, cache, lock, room
        self._sliders: WeakSet[Stops] = WeakSet()
        self._running: set[str] = set()

    def start(self, slider: Slider, present: int, earlier: Stops | None = None) -> Stops:
        """Solve outwards from the position `present`. `earlier` goes on if it is the same slider, and else ends."""
        self._settings.require_size(slider.scenario)
        keys = slider.keys()
        with self._lock:
            if earlier is not None and earlier.keys == keys and earlier in self._sliders:
                stops = earlier
            else:
                stops = Stops(self, slider, keys)
                self._sliders.add(stops)
                self._forget(earlier)
                for position, key in enumerate(keys):
                    if (known := self._cache.get(key)) is not None:
                        self._give(stops, position, known)
            stops.waiting.sort(key=lambda position: (abs(position - present), -position))
        self.look(stops)
        return stops

    def look(self, stops: Stops) -> list[int]:
        with self._lock:
            stops.looked_at = time.monotonic()
            self.dispatch()
            return sorted(stops.answers)

    def cancel(self, stops: Stops) -> None:
        with self._lock:
            self._forget(stops)

    def unfinished(self) -> int:
        with self._lock:
            return len(self._active())

    def _forget(self, stops: Stops | None) -> None:
        if stops is not None:
            stops.waiting = []
            self._sliders.discard(stops)

    def _active(self) -> list[Stops]:
        since = time.monotonic() - LEASE_SECONDS
        return [stops for stops in self._sliders if stops.waiting and stops.looked_at > since]

    def dispatch(self) -> None:
        """With the lock held, start what fits. Whoever has had fewest turns goes first, so near stops precede far.

        A lone stop is an afterthought that is asked for anew after every move, so it goes behind whole sliders.
        """
        while len(self._running) < self._room():
            candidates = (
                (stops, position)
                for stops in sorted(self._active(), key=lambda stops: (len(stops.keys) == 1, stops.turns))
                for position in stops.waiting
                if stops.keys[position] not in self._running
            )
            if (first := next(candidates, None)) is None:
                return
            stops, position = first
            stops.turns += 1
            self._running.add(key := stops.keys[position])
            work = (key, stops.slider, stops.slider.levels[position])
            threading.Thread(target=self._run, args=work, name="dpcore-ahead", daemon=True).start()

    def _run(self, key: str, slider: Slider, level: float) -> None:
        began, found = time.monotonic(), None
        try:
            found = self._solve(key, slider, level)
        except Exception as error:
            reason = error if isinstance(error, DPCoreError) else failure("fault")
            found = Solved(b"", dumps(reason), time.monotonic() - began)
        finally:
            with self._lock:
                self._running.remove(key)
                for stops in list(self._sliders):
                    if found is not None and (position := stops.wants(key)) is not None:
                        stops.seconds += found.seconds
                        self._give(stops, position, found.shown)
                self.dispatch()

    def _solve(self, key: str, slider: Slider, level: float) -> Solved | None:
        scenario = slider.scenario.with_level(level)
        design_key, wanted_at = key_of(design, scenario), time.monotonic()
        with self._lock:
            known = self._cache.get(design_key)

        def unwanted(_spent: float) -> bool:
            nonlocal wanted_at
            if time.monotonic() - wanted_at < GRACE_SECONDS:
                return False
            wanted_at = time.monotonic()
            with self._lock:
                return all(stops.wants(key) is None for stops in self._active())

        request = pack(solve_stop, scenario, known, slider.view, *slider.arguments)
        if (packed := self._backend.run(request, self._settings.allowance(), unwanted, spare=True)) is None:
            return None
        found: Solved = unpack(packed)
        with self._lock:
            self._cache.put(design_key, found.design)
            self._cache.put(key, found.shown)
        return found

    @staticmethod
    def _give(stops: Stops, position: int, found: bytes) -> None:
        stops.answers[position] = found
        stops.waiting = [each for each in stops.waiting if each != position]
        if stops.seconds > MOST_SECONDS or sum(map(len, stops.answers.values())) > MOST_BYTES:
            stops.waiting = []
