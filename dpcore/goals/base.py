"""What a goal must be able to do, and the one registry through which everything finds it."""

from __future__ import annotations

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from dpcore.analysis.audit import Audit, Check, Proposal, check_each
from dpcore.analysis.numerics import numerics
from dpcore.analysis.result import AuditedDesign
from dpcore.base.errors import InputError
from dpcore.base.values import Array, rounded, shown
from dpcore.goals.controls import Choice, Slider, Words
from dpcore.plant.diagnostics import require_workable
from dpcore.plant.statespace import MAX_STATES
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import GOALS, Estimator, GoalFields
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.least_cost import least_cost
from dpcore.synthesis.lqg import without_privacy
from dpcore.synthesis.robust.search import RobustSearch
from dpcore.synthesis.unreachable import Offer, OutOfReach, Unreachable, offer
from dpcore.synthesis.within_limits import within_limits

# A slider's far end is this many times its near one.
SPAN = 100
# A variance below this is zero, and sets no scale.
NOTHING = 1e-50


class Goal(GoalFields):
    """Subclass it with the fields and the abstract methods, and `register` the class."""

    words: ClassVar[Words]
    max_states: ClassVar[int] = MAX_STATES

    @abstractmethod
    def solve(self, bench: Workbench) -> Proposal:
        """Noise and a controller, which nobody trusts yet. Raises Unreachable, with easier goals to offer."""

    @abstractmethod
    def checks(self, scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
        """What the goal demands, against what the audit found. It may use nothing from the search."""

    @abstractmethod
    def span(self, scenario: Scenario, field: str) -> tuple[float, float]:
        """The lowest and the highest value worth offering for a slider's field. One end is what comes for free."""

    @abstractmethod
    def controls(self, scenario: Scenario) -> list[Slider | Choice]:
        """The goal's settings, beginning with the slider for its level."""

    @classmethod
    @abstractmethod
    def suited_to(cls, scenario: Scenario) -> Self:
        """A goal of this kind that asks for some noise, within reach where any is."""

    @classmethod
    def suggest(cls, scenario: Scenario, **choices: Any) -> Self:
        with numerics():
            require_workable(scenario.model)
            return cls.suited_to(scenario, **choices)

    @classmethod
    def titles(cls) -> dict[str, str]:
        """What each field is called on a page."""
        return {name: field.title or name.capitalize() for name, field in cls.model_fields.items() if name != "kind"}

    def require_size(self, scenario: Scenario) -> None:
        if (states := len(scenario.model.states)) > self.max_states:
            raise InputError(
                f"The {self.kind} goal takes up to {self.max_states} states, and this plant has {states}. "
                f"Use the floor goal, which takes {MAX_STATES}, or reduce the model."
            )

    def lacks(self, scenario: Scenario) -> str:
        """Why the scenario's spectrum, limits or uncertainty have no meaning under this goal; empty if they have."""
        if scenario.uncertainty:
            return (
                f"The {self.kind} goal promises no privacy that could be kept on other plants, so it takes no "
                "uncertainty. Remove the uncertainty and run the stress test, or choose another goal."
            )
        if scenario.noise.spectrum == "shaped":
            return f"Shaped noise has no meaning under the {self.kind} goal. Choose white noise, or another goal."
        return f"The {self.kind} goal takes no limits on signals. Remove them, or choose another goal." * bool(
            scenario.limits
        )

    def over_the_set(self, bench: Workbench, nominal: Proposal | None) -> Proposal:
        """`solve` under uncertainty, from the nominal plant's design; that is None if it was refused."""
        raise InputError(Goal.lacks(self, bench.scenario))

    def merit(self, design: AuditedDesign) -> float:
        """What tells the better of two designs that both pass the checks: lower is better."""
        return design.cost

    def unbeatable(self, design: AuditedDesign) -> bool:
        """Whether no other kind of noise could do better, so that none need be tried."""
        return False

    def promises(self, scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
        """The checks that promise a level of privacy, which another plant may keep or lose."""
        return []

    @property
    def slow(self) -> bool:
        """Whether a design takes seconds even on a small plant."""
        return False

    @property
    def stated_delta(self) -> float:
        """The delta at which a design's epsilon is quoted."""
        return 1e-5

    def tightened(self, margin: float) -> Self:
        """The goal with each bound stricter by this share, for a search whose result the audit found just short."""
        goal, floor = self, self.error_bound == "floor"
        for field, factor in (
            (self.error_key, 1 + margin if floor else 1 - margin),
            (self.performance_key, 1 - margin),
        ):
            if getattr(self, field, None):
                goal = goal.with_level(factor * self.level_of(field), field)
        return goal

    def eased(self, scenario: Scenario, share: float) -> Offer:
        """The scenario that asks for this share of the noise, and the sentence that offers it."""
        level = rounded(share * self.level, 2, math.floor)
        nearest = scenario.with_level(level)
        what = self.error_bound if self.level_key == self.error_key else "level"
        return nearest, offer(np.atleast_1d(getattr(nearest.goal, self.level_key)), what)

    def slider(self, scenario: Scenario) -> Slider:
        """The control for the level."""
        return next(control for control in self.controls(scenario) if isinstance(control, Slider))

    def signals(self, scenario: Scenario, field: str = "") -> tuple[str, ...]:
        """The signals whose variances the level, or another field, bounds; none if it is no variance."""
        kinds = {self.error_key: scenario.private, self.performance_key: scenario.model.performance}
        return kinds.get(field or self.level_key, ())

    def protection(self, design: AuditedDesign) -> tuple[str, str, str] | None:
        """The verdict's first half, the secret's name and a remark; None if the adversary's error tells the story."""
        return None

    def notes(self, design: AuditedDesign) -> list[str]:
        """The goal's own warnings about a design."""
        return []

    def results(self, design: AuditedDesign) -> dict[str, Any]:
        """The goal's own keys in the result document."""
        return {}


class LeastCostGoal(Goal):
    """The cheapest noise under one constraint on privacy. Simpler methods can be tuned to such a goal, to compare."""

    @abstractmethod
    def constraint(self, bench: Workbench) -> PrivacyConstraint: ...

    @abstractmethod
    def starts(self, bench: Workbench) -> Iterator[Array]:
        """Shapes of noise for the search to start from."""

    @abstractmethod
    def out_of_reach(self, bench: Workbench, limit: OutOfReach) -> Unreachable: ...

    @abstractmethod
    def level_met(self, scenario: Scenario, design: AuditedDesign) -> float:
        """The level of this goal, in its scenario, that any design's audit just meets on its worst plant."""

    def lacks(self, scenario: Scenario) -> str:
        return ""

    def unbeatable(self, design: AuditedDesign) -> bool:
        return design.mechanism.silent

    def promises(self, scenario: Scenario, proposal: Proposal, found: Audit) -> list[Check]:
        return self.checks(scenario, proposal, found)

    def cheapest(self, bench: Workbench, constraint: PrivacyConstraint) -> Array:
        return least_cost(bench, constraint, self.starts(bench))

    def solve(self, bench: Workbench) -> Proposal:
        scenario, constraint = bench.scenario, self.constraint(bench)
        free = all(check.holds for check in self.checks(scenario, *without_privacy(scenario)))
        try:
            noise = bench.space.nothing if free else self.cheapest(bench, constraint)
            return within_limits(bench, constraint, noise) if scenario.limits else bench.propose(noise)
        except OutOfReach as limit:
            raise self.out_of_reach(bench, limit) from None

    def over_the_set(self, bench: Workbench, nominal: Proposal | None) -> Proposal:
        search = RobustSearch(bench, self.constraint)
        try:
            return search.least_cost(nominal, self.starts(bench))
        except OutOfReach as limit:
            refusal = self.out_of_reach(bench, limit)
            cause = str(refusal).replace("out of reach:", "out of reach on the worst plant of the uncertainty:", 1)
            # Right at the edge of the limits a search over the whole controller is slow, and often fails.
            raise Unreachable(cause, islice(refusal.offers, bool(limit.binding), None)) from None

    def notes(self, design: AuditedDesign) -> list[str]:
        return ["The plant's own noise already meets this goal, so none is added."] * design.mechanism.silent


G = TypeVar("G", bound=Goal)


def register(goal: type[G]) -> type[G]:
    """Make a goal known, by the default of its `kind`, to files, commands, reports and the dashboard."""
    if not issubclass(goal, Goal) or inspect.isabstract(goal):
        raise TypeError(f"{goal.__name__} must be a Goal with every abstract method, its checks above all.")
    GOALS[goal.model_fields["kind"].default] = goal
    return goal


def registered() -> dict[str, type[Goal]]:
    return {kind: goal for kind, goal in GOALS.items() if issubclass(goal, Goal)}


def goal_of(scenario: Scenario) -> Goal:
    """The scenario's goal with all that it can do. One that is not registered has no checks, so it is refused."""
    goal = scenario.goal
    if not isinstance(goal, Goal) or type(goal) is not GOALS.get(goal.kind):
        raise InputError(f"The audit knows no goal {shown(goal.kind)}. Use one of: {', '.join(GOALS)}.")
    return goal


def performance_checks(scenario: Scenario, found: Audit) -> list[Check]:
    names, limits = scenario.model.performance, scenario.performance_limits()
    return check_each("Variance of", names, found.variances.performance, limits, at_least=False)


def span_above(free: Array, unit: Array) -> tuple[float, float]:
    """The range of a limit with these proportions, from just above what the plant has without noise."""
    low = rounded(1.05 * (free / unit).max(), 2, math.ceil)
    return low, rounded(SPAN * low)


def as_levels(values: Array, pick: Callable[[Array], float]) -> float | tuple[float, ...]:
    """One level for channels of a similar size, or else one each."""
    return rounded(pick(values)) if values.max() <= 10 * values.min() else tuple(map(rounded, values))


def _usable(values: Array) -> Array:
    """Variances to scale levels by: one that is zero borrows from the others."""
    return np.where(values > NOTHING, values, values.max() if values.max() > NOTHING else 1e-6)


def free_errors(scenario: Scenario, estimator: Estimator) -> Array:
    return _usable(without_privacy(scenario)[1].errors["sensors", estimator].diagonal())


def free_performance(scenario: Scenario) -> Array:
    return _usable(without_privacy(scenario, closed_loop=True)[1].variances.performance)
