"""The errors that reach a user. Every message gives the cause and what to change."""

from __future__ import annotations

from typing import Any

RESULT_FORMAT = 1


class DPCoreError(Exception):
    """The base of every error that dpcore raises on purpose. Its message gives the cause and what to change.

    Examples
    --------
    >>> import dpcore
    >>> try:
    ...     dpcore.kappa(epsilon=-1, delta=0.05)
    ... except dpcore.DPCoreError as error:
    ...     print(error)
    epsilon must be greater than 0, but is -1.
    """


class InputError(DPCoreError, ValueError):
    """An argument, a scenario, a plant or a file is wrong, or too large. It is also a ValueError.

    Examples
    --------
    >>> import dpcore
    >>> dpcore.Scenario.from_dict({"plant": {"preset": "for-area"}})
    Traceback (most recent call last):
    dpcore.base.errors.InputError: There is no preset 'for-area'. Did you mean 'four-area'?
    """


class NumericalError(DPCoreError):
    """The problem is beyond floating-point arithmetic, so no figure could be trusted.

    Examples
    --------
    >>> import dpcore
    >>> issubclass(dpcore.NumericalError, dpcore.DPCoreError)
    True
    """


class InfeasibleError(DPCoreError):
    """No design meets the goal.

    Attributes
    ----------
    message : str
        The cause, and the level that can be reached.
    nearest : Scenario or None
        The same scenario at a reachable level, where there is one.
    status : str
        "infeasible", where a `Design` has "ok".

    Examples
    --------
    >>> import dpcore
    >>> scenario = dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}, "noise": {"max_input_variance": 1}})
    >>> try:
    ...     dpcore.design(scenario)
    ... except dpcore.InfeasibleError as error:
    ...     error.nearest.goal.level
    2.1
    """

    status = "infeasible"

    def __init__(self, message: str, nearest: Any = None) -> None:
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
