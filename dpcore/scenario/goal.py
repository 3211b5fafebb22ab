"""The four goals. Each has one level, which is what a slider or a sweep moves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, StrictBool

from dpcore.base.errors import InputError
from dpcore.base.values import Positive, Value, non_negative, one_or_each, positive, shown, suggestion

Secret = Literal["state", "disturbance"]
Calibration = Literal["exact", "classic"]
Levels = Annotated[float | tuple[float, ...], BeforeValidator(one_or_each(positive))]
Floors = Annotated[float | tuple[float, ...], BeforeValidator(one_or_each(non_negative))]


def check_delta(delta: float) -> float:
    if not 0 < delta < 1:
        raise ValueError(f"must lie between 0 and 1, but is {delta:g}.")
    return delta


class _Goal(Value):
    where = "goal"
    level_key: ClassVar[str]

    @property
    def level(self) -> float:
        """The goal's level; of a list with one per channel, the largest."""
        value = getattr(self, self.level_key)
        return max(value) if isinstance(value, tuple) else value

    def with_level(self, level: float) -> Self:
        """The same goal at another level. A list keeps its proportions."""
        value = getattr(self, self.level_key)
        if isinstance(value, tuple) and self.level > 0:
            return self.replace(**{self.level_key: [float(f"{entry / self.level * level:.12g}") for entry in value]})
        return self.replace(**{self.level_key: level})


class FloorGoal(_Goal):
    """Least cost with the adversary's error variance at or above a floor."""

    level_key = "error_variance"

    kind: Literal["floor"] = "floor"
    error_variance: Floors
    joint: StrictBool = False


class BudgetGoal(_Goal):
    """Most privacy with each performance variance at or below its limit."""

    level_key = "performance_variance"

    kind: Literal["budget"] = "budget"
    performance_variance: Levels
    objective: Literal["worst", "total"] = "worst"


class DPGoal(_Goal):
    """Least cost that is (epsilon, delta)-private for secrets at most beta apart."""

    level_key = "epsilon"

    kind: Literal["dp"] = "dp"
    epsilon: Positive
    delta: Annotated[Positive, AfterValidator(check_delta)]
    beta: Positive
    protect: Secret = "state"
    calibration: Calibration = "exact"


class PaperGoal(_Goal):
    """The paper's problem: least tr(Wp^-1) + tr(Vp^-1) under ceilings. No performance limit means open loop."""

    level_key = "error_ceiling"

    kind: Literal["paper"] = "paper"
    error_ceiling: Levels
    performance_variance: Levels | None = None
    form: Literal["auto", "theorem", "corollary"] = "auto"
    route: Literal["auto", "riccati", "reduced", "printed"] = "auto"


Goal = FloorGoal | BudgetGoal | DPGoal | PaperGoal
GOALS: dict[str, type[Goal]] = {"floor": FloorGoal, "budget": BudgetGoal, "dp": DPGoal, "paper": PaperGoal}


def parse_goal(data: Any) -> Goal:
    """The `goal` object of a scenario."""
    if isinstance(data, Goal):
        return data
    if not isinstance(data, Mapping):
        raise InputError('goal must be an object, such as {"kind": "floor", "error_variance": 0.002}.')
    if "kind" not in data:
        raise InputError(f"goal.kind is missing. Use one of: {', '.join(GOALS)}.")
    kind = data["kind"]
    if not isinstance(kind, str) or kind not in GOALS:
        raise InputError(f"goal.kind cannot be {shown(kind)}. {suggestion(str(kind), GOALS)}")
    return GOALS[kind].from_dict(data)
