"""The `floor` goal: least cost with the adversary's error variance at or above a floor."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from pydantic import Field, StrictBool

from dpcore.analysis.adversary import resolution
from dpcore.analysis.audit import Audit, Check, Proposal, check_each, joint_share
from dpcore.analysis.result import AuditedDesign
from dpcore.base.errors import InfeasibleError
from dpcore.base.values import Array, rounded
from dpcore.goals.base import (
    NOTHING,
    SPAN,
    LeastCostGoal,
    as_levels,
    free_errors,
    register,
)
from dpcore.goals.controls import Choice, Slider, Words
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Floors
from dpcore.scenario.names import located
from dpcore.synthesis.calculus import Point, Workbench
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.expressions import error_variances
from dpcore.synthesis.floors import floor_constraint
from dpcore.synthesis.least_cost import OutOfReach
from dpcore.synthesis.optimise import shapes
from dpcore.synthesis.unreachable import STEP_BACK, offer, remedy


@register
class FloorGoal(LeastCostGoal):
    level_key = error_key = "error_variance"
    words = Words(
        "Keep the eavesdropper guessing",
        "the cheapest design found that keeps its error above a floor.",
        "an error variance of at least",
        "Eavesdropper's least error",
    )

    kind: Literal["floor"] = "floor"
    error_variance: Floors = Field(title="Floor, as a variance")
    joint: StrictBool = Field(default=False, title="Floor holds for combinations too")

    def constraint(self, bench: Workbench) -> PrivacyConstraint:
        return floor_constraint(bench, self.joint)

    def starts(self, bench: Workbench) -> Iterator[Array]:
        return shapes(bench, wanted=4 if self.joint or bench.scenario.adversary.estimator == "smoother" else 1)

    def checks(self, scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
        E, floors = found.errors[scenario.against], scenario.levels()
        checks = check_each("Adversary's error variance on", scenario.private, E.diagonal(), floors, at_least=True)
        if self.joint and floors.any():
            checks.append(Check("Weakest combination, as a share of the floor", joint_share(E, floors), 1.0, True))
        return checks

    def level_met(self, scenario: Scenario, design: AuditedDesign) -> float:
        E, shape = design.audit.errors[scenario.against], scenario.with_level(1.0).levels()
        return joint_share(E, shape) if self.joint else float((E.diagonal()[shape > 0] / shape[shape > 0]).min())

    def out_of_reach(self, bench: Workbench, limit: OutOfReach) -> InfeasibleError:
        scenario = bench.scenario
        reachable = self.level * limit.reach
        floors = scenario.levels()
        point = Point(bench, limit.noise)
        reached = error_variances(point, scenario.adversary.estimator).value
        weakest = int(np.argmax(floors / np.maximum(reached, 1e-150)))
        known = reached < 200 * resolution(point.best, bench.private) * bench.private_scale
        subject = located(scenario, scenario.private[weakest])
        most = floors[weakest] * limit.reach
        if self.joint and reached[weakest] > 1.01 * most:
            subject, most = "the weakest combination of the private states", reachable
        if (floors > 0)[known].any() or reachable < 1e-50:
            return InfeasibleError(
                f"No floor can be met: the adversary knows {subject} exactly, whatever the noise "
                "allowed. Allow more noise, give the sensors some noise of their own, or choose other private states."
            )
        nearest = scenario.with_level(rounded(STEP_BACK * reachable, 2, math.floor))
        return InfeasibleError(
            f"This floor is out of reach: the adversary's error variance on {subject} can be raised "
            f"to {most:.3g} and no further. {remedy(bench, limit)} {offer(nearest.levels(), 'floor')}",
            nearest,
        )

    def span(self, scenario: Scenario, field: str) -> tuple[float, float]:
        free, most = self._reach(scenario)
        low = rounded(free, 2, math.floor)
        return low, rounded(min(SPAN * low, STEP_BACK * most) if most > 1.2 * free else 2 * free, 2, math.floor)

    def _reach(self, scenario: Scenario) -> tuple[float, float]:
        """The level met for free, and one that can be met."""
        unit = scenario.replace(goal=self.with_level(1.0))
        bench = Workbench(unit)
        free, most = self.constraint(bench).span(bench)
        usual = float((free_errors(unit, "predictor") / np.maximum(unit.levels(), NOTHING)).min())
        return (free, most) if free > 1e-12 * usual else (1e-3 * usual, max(most, 1e-3 * usual))

    @classmethod
    def suited_to(cls, scenario: Scenario) -> Self:
        goal = cls(error_variance=as_levels(free_errors(scenario, scenario.adversary.estimator), min))
        free, most = goal._reach(scenario)
        return goal.with_level(rounded(min(4 * free, math.sqrt(free * most)), 2, math.floor))

    def controls(self, scenario: Scenario) -> list[Slider | Choice]:
        secret = scenario.model.labels.secret
        level = f"The floor: how far off its guess of the {secret} must typically be (a standard deviation)."
        joint = "A floor on each state can leave a sum or difference of them exposed. The joint floor covers them all."
        return [Slider(self.level_key, self.words.axis, level), Choice("joint", "Also hide combinations", help=joint)]
