"""What both interpreters share: the place in the script, and how loops and branches that cannot be followed end.

Code that may or may not run is walked through *in doubt*. Every branch is then visited, and whatever it would assign
or change becomes unknown. Nothing else needs to know what a piece of code could change.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io.readers.scripts.companions import Companions
from dpcore.io.readers.scripts.ledger import Ledger
from dpcore.io.readers.scripts.models import Model, unknown_model
from dpcore.io.readers.scripts.values import (
    MISFITS,
    STEPS_IN_LOOPS,
    STEPS_PER_LOOP,
    Budget,
    Unknown,
    UnreadableError,
)

MAX_CALL_DEPTH = 8
# The turns that a loop takes before its whole cost is estimated.
_TRIAL_TURNS = 20
_SPECTRA = {f"it calls the function {name!r}" for name in ("eig", "eigs", "eigvals", "svd", "schur", "jordan")}
_TOO_LONG = "it is set in a loop that is too long to follow"


class Jump(BaseException):
    """A break, continue, return or stop that is certain to happen."""

    def __init__(self, kind: str, value: Any = None) -> None:
        self.kind, self.value = kind, value


class Flow:
    """The state of a walk through a script. `locate` words a line's number for the user."""

    def __init__(self, locate: Callable[[int], str], companions: Companions) -> None:
        self.budget, self.ledger = Budget(), Ledger()
        self.companions, self.locate, self.line = companions, companions.locating(locate), 1
        self.notes: list[str] = []
        self.doubt: Unknown | None = None
        # Counts the values that were not known. Any of them could have been an error.
        self.surprises = 0
        self._may_break: Unknown | None = None
        self._may_return: Unknown | None = None
        self._loop_steps_left = STEPS_IN_LOOPS
        self._deadline: int | None = None

    @property
    def where(self) -> str:
        return self.locate(self.line)

    def unknown(self, reason: str, place: str = "") -> Unknown:
        return Unknown(reason, self.where, place)

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < 10:
            self.notes.append(text)

    def attempt(self, compute: Callable[..., Any], *arguments: Any) -> Any:
        """The result of one step, or the Unknown that says why there is none."""
        self.budget.step()
        touches = self.ledger.touches
        try:
            value = compute(*arguments)
        except UnreadableError as error:
            value = self.unknown(error.reason, error.place)
        except InputError:
            raise
        except MISFITS:
            value = self.unknown("its sizes or arguments do not fit together")
        self.surprises += isinstance(value, Unknown)
        return self.ledger.follow(value, touches)

    def undecided(self, condition: Unknown) -> Unknown:
        """Why the variables of a loop or a branch are not known, if its condition is not."""
        return self.unknown(
            f"it is set in a loop or a branch that cannot be followed from {self.where}, where {condition.reason}"[:400]
        )

    def assigned(self, name: str, old: Any, value: Any) -> None:
        """Note what a variable now holds."""
        if isinstance(value, Model):
            self.ledger.holders[value] = name
        # The D of [V, D] = eig(A) is no feedthrough, and hides none unless it overwrites one.
        is_spectrum = isinstance(value, Unknown) and value.reason in _SPECTRA
        if is_spectrum and (
            old is None or name in self.ledger.spectra or (isinstance(old, np.ndarray | int) and not np.any(old))
        ):
            self.ledger.spectra[name] = value
        else:
            self.ledger.spectra.pop(name, None)

    def doubtful(self) -> Unknown:
        """The value of whatever is assigned here, while in doubt."""
        return self.unknown(self.doubt.reason if self.doubt else "it may not be set")

    def doubted(self, value: Any) -> Any:
        """What stands for `value` when it is assigned in doubt. A model stays a model."""
        why = replace(self.doubtful(), derived=self.ledger.is_derived(value))
        if isinstance(value, Model):
            self.ledger.successors[value] = doubted = unknown_model(why)
            return doubted
        return why

    @contextmanager
    def doubting(self, why: Unknown, *, loop: bool = False) -> Iterator[None]:
        """Walk in doubt. After a jump that may have been taken, the doubt lasts to the end of the loop or function."""
        outer, may_break = self.doubt, self._may_break
        self.doubt = outer or why
        try:
            yield
        finally:
            if loop:
                self._may_break = may_break
            self.doubt = outer or self._may_return or self._may_break

    def jump(self, kind: str, value: Any = None) -> None:
        if not self.doubt:
            raise Jump(kind, value)
        why = self.unknown(f"it is set after the {kind} on {self.where}, which may or may not be reached")
        if kind == "return":
            self._may_return = self._may_return or why
        elif kind != "stop":
            self._may_break = self._may_break or why

    def repeat(self, turns: Iterable[Unknown | None], count: int, body: Callable[[], None]) -> Unknown | bool:
        """Follow a loop of about `count` turns, each of which is prepared by taking the next item of `turns`.

        True if it ran out and False after a break. If it is an Unknown, the caller must walk the body in doubt.
        """
        if self.doubt:
            return self.doubt
        start, line, deadline = self.budget.steps, self.line, self._deadline
        self._deadline = deadline or start + min(STEPS_PER_LOOP, self._loop_steps_left)
        try:
            for done, why in enumerate(turns):
                spent = self.budget.steps - start
                if why:
                    return why
                if start + (spent * max(count / done, 1) if done >= _TRIAL_TURNS else spent) >= self._deadline:
                    return Unknown(_TOO_LONG, self.locate(line))
                self.budget.step()
                try:
                    body()
                except Jump as jump:
                    if jump.kind == "break":
                        return False
                    if jump.kind != "continue":
                        raise
                if doubt := self.doubt:
                    self.doubt, self._may_break = self._may_return, None
                    return doubt
                self.line = line
            return True
        finally:
            self._deadline = deadline
            self._loop_steps_left -= 0 if deadline else self.budget.steps - start

    def guarded(self, statements: Iterable[Any], run: Callable[[Any], None]) -> Unknown | None:
        """The body of a try. Once something unknown may have failed, the rest is in doubt, and so is the handler."""
        why, surprises = self.doubt, self.surprises
        for statement in statements:
            if why:
                with self.doubting(why):
                    run(statement)
                continue
            try:
                run(statement)
            except Jump as jump:
                if jump.kind != "stop":
                    raise
                self.surprises += 1
            if self.surprises > surprises:
                why = self.unknown(f"it depends on whether {self.where} fails")
        return why

    def called(self, body: Callable[[], None]) -> Any:
        """What the body of a function returns, which is unknown if it is in doubt."""
        state = self.doubt, self._may_break, self._may_return, self.line, self.ledger.touches
        self._may_break = self._may_return = None
        try:
            body()
            return self.doubt
        except Jump as jump:
            if jump.kind == "stop":
                raise
            return jump.value
        finally:
            self.doubt, self._may_break, self._may_return, self.line, self.ledger.touches = state
