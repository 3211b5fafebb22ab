"""What a lesson is made of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import plotly.graph_objects as go

from dpcore.api.result import Design
from dpcore.api.solve import Outcome
from dpcore.scenario.core import Scenario

Solve = Callable[[Scenario], Outcome]


@dataclass(frozen=True)
class Findings:
    """What the present slider position shows: headline figures as label, value and remark, and charts by name."""

    figures: list[tuple[str, str, str]]
    charts: dict[str, go.Figure]


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """`observe` gets the design at the slider's level, a solver for comparisons, and whether to chart variances."""

    name: str
    title: str
    story: str
    scenario: Scenario
    question: str
    answers: tuple[str, ...]
    right: int
    task: str
    observe: Callable[[Design, Solve, bool], Findings]
    why: str

    def loaded_in(self, scenario: Scenario) -> bool:
        """Whether this is the lesson's scenario, at any level."""
        return scenario.with_level(self.scenario.goal.level) == self.scenario
