"""The `budget` goal: the most privacy with each performance variance at or below its limit."""

from __future__ import annotations

from typing import Literal, Self

import numpy as np
from pydantic import Field

from dpcore.analysis.audit import Audit, Check, Proposal
from dpcore.analysis.result import AuditedDesign
from dpcore.goals.base import (
    Goal,
    as_levels,
    free_performance,
    performance_checks,
    register,
    span_above,
)
from dpcore.goals.controls import Choice, Slider, Words
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Levels
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.floors import EachFloor
from dpcore.synthesis.most_privacy import most_privacy
from dpcore.synthesis.robust.search import RobustSearch


@register
class BudgetGoal(Goal):
    level_key = performance_key = "performance_variance"
    max_states = 210
    words = Words(
        "Most privacy on a budget",
        "the largest error found for a limit on the swings.",
        "a performance variance of at most",
        "Swing allowed",
    )

    kind: Literal["budget"] = "budget"
    performance_variance: Levels = Field(title="Limit on the swings, as a variance")
    objective: Literal["worst", "total"] = Field(
        default="worst", title="Error that the budget raises (the worst state's, or the total)"
    )

    def lacks(self, scenario: Scenario) -> str:
        return ""

    def merit(self, design: AuditedDesign) -> float:
        if held := design.robustness:
            return -(held.total_error if self.objective == "total" else float(held.worst.error.min()))
        return -float(design.error().sum() if self.objective == "total" else design.error().min())

    def solve(self, bench: Workbench) -> Proposal:
        return most_privacy(bench, self.objective == "total")

    def over_the_set(self, bench: Workbench, nominal: Proposal | None) -> Proposal:
        scenario = bench.scenario
        errors = EachFloor(np.ones(len(scenario.private)), scenario.adversary.estimator)
        if self.objective == "total":
            errors.chosen, errors.need = errors.need[None], np.ones(1)
        return RobustSearch(bench, lambda _: errors).most_privacy(nominal or bench.propose(bench.space.nothing))

    def checks(self, scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
        return performance_checks(scenario, found)

    def span(self, scenario: Scenario, field: str) -> tuple[float, float]:
        return span_above(free_performance(scenario), scenario.performance_limits() / self.level)

    @classmethod
    def suited_to(cls, scenario: Scenario) -> Self:
        return cls(performance_variance=as_levels(4 * free_performance(scenario), max))

    def controls(self, scenario: Scenario) -> list[Slider | Choice]:
        label = f"Largest swing allowed in the {scenario.model.labels.performance}"
        help = "The limit on each performance output, as a standard deviation. All of it is spent on privacy."
        objectives = {"worst": "The most exposed state", "total": "All private states in total"}
        return [
            Slider(self.level_key, label, help, ("Almost no room", "More private")),
            Choice("objective", "Spend the budget on", objectives),
        ]
