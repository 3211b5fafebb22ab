"""What a scenario knows of any goal: its level, its bounds on signals, and the registry that finds it by its kind."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator

from dpcore.base.errors import InputError
from dpcore.base.values import Value, checked, non_negative, one_or_each, positive, shown, suggestion

Access = Literal["channel", "sensors"]
Estimator = Literal["predictor", "filter", "smoother"]
Secret = Literal["state", "disturbance"]
Calibration = Literal["exact", "classic"]
Levels = Annotated[float | tuple[float, ...], BeforeValidator(one_or_each(positive))]
Floors = Annotated[float | tuple[float, ...], BeforeValidator(one_or_each(non_negative))]


class GoalFields(Value):
    """The data of a goal. `dpcore.goals.base.Goal` adds what it does; a bare one asks nothing, and has no design."""

    where = "goal"
    # The fields that hold the level that a slider moves, a bound on each private state's error, and a limit on each
    # performance variance. An empty name means that the goal has no such field.
    level_key: ClassVar[str] = ""
    error_key: ClassVar[str] = ""
    performance_key: ClassVar[str] = ""
    error_bound: ClassVar[Literal["floor", "ceiling"]] = "floor"
    # Set where the goal is against one estimator, whatever the scenario says.
    estimator: ClassVar[Estimator | None] = None

    kind: str = ""

    @classmethod
    def suggest(cls, scenario: Any) -> Self:
        """A goal of this kind that suits the scenario's plant."""
        raise NotImplementedError

    @property
    def closed_loop(self) -> bool:
        return True

    def adjacency(self, secret: Secret) -> float | None:
        """The beta that the goal sets for this secret, if any."""
        return None

    @property
    def level(self) -> float:
        """The goal's level; of a list with one per channel, the largest."""
        return self.level_of(self.level_key)

    def level_of(self, field: str) -> float:
        value = getattr(self, field)
        return max(value) if isinstance(value, tuple) else value

    def with_level(self, level: float, field: str = "") -> Self:
        """The same goal with its level, or another field, moved. A list keeps its proportions."""
        value = getattr(self, field := field or self.level_key)
        if isinstance(value, tuple) and max(value) > 0:
            level = checked("The level", non_negative, level)
            return self.replace(**{field: [float(f"{entry / max(value) * level:.12g}") for entry in value]})
        return self.replace(**{field: level})


# Filled by `dpcore.goals.base.register`.
GOALS: dict[str, type[GoalFields]] = {}


def parse_goal(data: Any) -> GoalFields:
    """The `goal` object of a scenario."""
    if isinstance(data, GoalFields):
        return data
    if not isinstance(data, Mapping):
        raise InputError('goal must be an object, such as {"kind": "floor", "error_variance": 0.002}.')
    if "kind" not in data:
        raise InputError(f"goal.kind is missing. Use one of: {', '.join(GOALS)}.")
    kind = data["kind"]
    if not isinstance(kind, str) or kind not in GOALS:
        raise InputError(f"goal.kind cannot be {shown(kind)}. {suggestion(str(kind), GOALS)}")
    return GOALS[kind].from_dict(data)
