"""What takes further designs to say. It is worked out in spare time, for the present stop alone."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from dpcore.base.errors import DPCoreError
from dpcore.display.answers import Answer
from dpcore.exports.live.frames import Options
from dpcore.exports.live.offers import shaped_offer
from dpcore.scenario.core import Scenario
from dpui import solves


@dataclass(frozen=True)
class Extras:
    """`scenario` is None if it has no design."""

    scenario: Scenario | None
    position: int
    options: Options
    quick: bool

    def collect(self, *, idle: bool) -> tuple[dict[int, list[dict[str, Any]]], float | None]:
        """The answers so far by position, and the seconds until it is worth asking again, if it is.

        The offer waits until the slider's own stops are solved.
        """
        if self.scenario is None:
            return {}, None
        tasks = [shaped_offer] * (idle and self.quick)
        answers, pause = [], None
        for task in tasks:
            work = solves.ahead(
                self.scenario, [self.scenario.goal.level], 0, task, self.options.units, name=task.__name__
            )
            pause = pause if work.finished else work.pause
            found: Answer | DPCoreError | None = work.result(0) if work.ready() else None
            if isinstance(found, Answer):
                answers.append(asdict(found))
        return {self.position: answers} if answers else {}, pause
