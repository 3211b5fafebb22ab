"""The errors that reach a user. Every message gives the cause and what to change."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dpcore.scenario.core import Scenario

RESULT_FORMAT = 1


class DPCoreError(Exception):
    """The base of every error that dpcore raises on purpose."""


class InputError(DPCoreError, ValueError):
    """A scenario, a plant or a file is wrong, or too large."""


class NumericalError(DPCoreError):
    """The problem is beyond floating-point arithmetic, so no figure could be trusted."""


class InfeasibleError(DPCoreError):
    """No design meets the goal. `nearest` is the same scenario at a reachable level, where there is one."""

    status = "infeasible"

    def __init__(self, message: str, nearest: Scenario | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.nearest = nearest

    def to_dict(self) -> dict[str, Any]:
        """The result document of an unreachable goal."""
        goal = None if self.nearest is None else self.nearest.goal
        return {
            "format": RESULT_FORMAT,
            "status": self.status,
            "message": self.message,
            "reachable_level": None if goal is None else goal.level,
            "reachable_goal": None if goal is None else goal.to_dict(),
        }
