"""A visitor's work: the scenario's undo history, and what was set aside to make room for another scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

from dpcore.plant.spec import PresetPlant
from dpcore.scenario.core import Scenario

MAX_STEPS = 100
MAX_ASIDE = 6


@dataclass(frozen=True)
class Origin:
    """The scenario as it was opened, the files that its plant came from, and what was assumed in reading them.

    `via` names the link, pin or lesson that opened it.
    """

    scenario: Scenario
    source: str = ""
    assumptions: tuple[str, ...] = ()
    via: str = ""


@dataclass(frozen=True)
class Step:
    """One state of the scenario."""

    scenario: Scenario
    origin: Origin

    @classmethod
    def opened(cls, scenario: Scenario, via: str = "") -> Self:
        return cls(scenario, Origin(scenario, via=via))

    @property
    def is_visit(self) -> bool:
        """Whether this is still what a link, pin or lesson opened. Moving the level is only looking around."""
        now, opened = self.scenario, self.origin.scenario
        if not self.origin.via or now.goal.kind != opened.goal.kind:
            return False
        return now == opened or now == opened.with_level(now.goal.level)

    @property
    def is_bare_preset(self) -> bool:
        return isinstance(self.scenario.plant, PresetPlant) and self.scenario == self.origin.scenario


@dataclass(frozen=True)
class Work:
    """Undo and redo move `position` along `steps`. The latest of `aside` comes first."""

    steps: tuple[Step, ...]
    position: int = 0
    aside: tuple[Step, ...] = ()

    @property
    def present(self) -> Step:
        return self.steps[self.position]

    def neighbour(self, offset: int) -> Step | None:
        """The step that undo (-1) or redo (+1) leads to."""
        return self.steps[self.position + offset] if 0 <= self.position + offset < len(self.steps) else None

    def moved(self, offset: int) -> Self:
        return replace(self, position=self.position + offset) if self.neighbour(offset) else self

    def then(self, step: Step) -> Self:
        """With one more step, in place of those that were undone. The same scenario again is not a step."""
        before, after = self.steps[: self.position], self.steps[self.position + 1 :]
        if step.scenario == self.present.scenario:
            return replace(self, steps=(*before, step, *after))
        steps = (*before, self.present, step)[-MAX_STEPS:]
        return replace(self, steps=steps, position=len(steps) - 1)

    def opening(self, step: Step) -> Self:
        """With a scenario from elsewhere. The present one is set aside, unless it is as easily had again."""
        present = self.present
        if step.scenario == present.scenario and step.is_visit and not (present.is_visit or present.is_bare_preset):
            return self  # A link to one's own work does not make it someone else's.
        easily_had = present.is_visit or (present.is_bare_preset and not step.is_visit)
        aside = self.aside
        if not easily_had and present.scenario != step.scenario:
            aside = (present, *(each for each in aside if each.scenario != present.scenario))
        if not step.is_visit:
            aside = tuple(each for each in aside if each.scenario != step.scenario)
        return replace(self.then(step), aside=aside[:MAX_ASIDE])
