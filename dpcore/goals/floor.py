"""The `floor` goal: least cost with the adversary's error variance at or above a floor."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from pydantic import Field, StrictBool

from dpcore.analysis.accuracy import Examiner
from dpcore.analysis.audit import Audit, Check, Proposal, check_each, joint_share
from dpcore.analysis.basis import conditioned
from dpcore.analysis.equations import whitener
from dpcore.analysis.result import AuditedDesign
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
from dpcore.synthesis.calculus import TINY, Point, Workbench
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.expressions import error_variances
from dpcore.synthesis.floors import floor_constraint
from dpcore.synthesis.lqg import without_privacy
from dpcore.synthesis.optimise import shapes
from dpcore.synthesis.unreachable import STEPS_BACK, OutOfReach, Unreachable, remedy, stepping_back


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
        if (held := design.robustness) is None:
            return self._share(design.audit, scenario.with_level(1.0))
        asked = design.scenario.floors().max()
        return float(asked * held.worst.privacy if asked else held.worst.error.min())

    def _share(self, found: Audit, scenario: Scenario) -> float:
        """How many times over an audit finds the scenario's floors met."""
        E, shape = found.errors[scenario.against], scenario.levels()
        return joint_share(E, shape) if self.joint else float((E.diagonal()[shape > 0] / shape[shape > 0]).min())

    def solve(self, bench: Workbench) -> Proposal:
        self._require_unknown(bench.scenario)
        return super().solve(bench)

    def over_the_set(self, bench: Workbench, nominal: Proposal | None) -> Proposal:
        self._require_unknown(bench.scenario)
        return super().over_the_set(bench, nominal)

    def _require_unknown(self, scenario: Scenario) -> None:
        """What the adversary knows exactly under some noise on every channel, it knows exactly under any."""
        if not (floors := scenario.levels()).any() or self._share(without_privacy(scenario)[1], scenario):
            return
        bench = Workbench(scenario)
        mechanism = bench.mechanism(np.diag(np.minimum(bench.space.natural, bench.space.limit)))
        examiner = Examiner(scenario.model, conditioned(scenario), mechanism)
        access, estimator = scenario.against
        E = examiner.knowledge(access, scenario.private_indices, sensitivity=False).errors[estimator]
        if (known := (E.diagonal() == 0) & (floors > 0)).any():
            raise Unreachable(
                f"No floor can be met: the adversary knows {located(scenario, scenario.private[known.argmax()])} "
                "exactly, whatever the noise allowed. Allow more noise, give the sensors some noise of their own, or "
                "choose other private states."
            )
        if self.joint and joint_share(E, floors) == 0:
            weights = whitener(E)[1][0]
            weights = weights / weights[np.abs(weights).argmax()]
            sizes = np.abs(weights) * np.sqrt(E.diagonal())
            terms = zip(weights, scenario.private, sizes > 1e-4 * sizes.max(), strict=True)
            mix = " ".join(
                f"{'+−'[int(weight < 0)]} {abs(weight):.4g} {name}" for weight, name, counts in terms if counts
            )
            mix = mix.removeprefix("+ ").replace(" 1 ", " ").removeprefix("1 ")
            raise Unreachable(
                f"No joint floor can be met: the adversary knows the combination {mix} to within round-off, whatever "
                "the noise allowed. Drop the joint floor, or keep fewer of those states private."
            )

    def out_of_reach(self, bench: Workbench, limit: OutOfReach) -> Unreachable:
        scenario, floors = bench.scenario, bench.scenario.levels()
        reached = error_variances(Point(bench, limit.noise), scenario.adversary.estimator).value
        weakest = int(np.argmax(floors / np.maximum(reached, TINY)))
        subject, most = located(scenario, scenario.private[weakest]), floors[weakest] * limit.reach
        if self.joint and reached[weakest] > 1.01 * most:
            subject, most = "the weakest combination of the private states", self.level * limit.reach
        return Unreachable(
            f"This floor is out of reach: the adversary's error variance on {subject} can be raised to {most:.3g}"
            f"{'' if limit.rising else ' and no further'}. {remedy(bench, limit)}",
            stepping_back(lambda share: self.eased(scenario, share * limit.reach)),
        )

    def span(self, scenario: Scenario, field: str) -> tuple[float, float]:
        free, most = self._reach(scenario)
        low = rounded(free, 2, math.floor)
        return low, rounded(min(SPAN * low, STEPS_BACK[0] * most) if most > 1.2 * free else 2 * free, 2, math.floor)

    def _reach(self, scenario: Scenario) -> tuple[float, float]:
        """The level met for free, and one that can be met."""
        unit = scenario.replace(goal=self.with_level(1.0))
        bench = Workbench(unit)
        free, most = self._share(without_privacy(unit)[1], unit), self.constraint(bench).most(bench)
        usual = float((free_errors(unit, "predictor") / np.maximum(unit.levels(), NOTHING)).min())
        low = 1e-3 * min(usual, most) if most > NOTHING else usual
        return (free, max(free, most)) if free > 1e-6 * low else (low, max(low, most))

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
