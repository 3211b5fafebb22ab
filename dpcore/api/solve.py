"""From a scenario to an audited design: the one path that every figure takes."""

from __future__ import annotations

import time
from collections.abc import Callable

from dpcore.analysis.audit import Proposal, audit
from dpcore.analysis.limits import noise_limits
from dpcore.analysis.numerics import ADVICE, numerics
from dpcore.api.result import Design
from dpcore.base.errors import InfeasibleError, InputError, NumericalError
from dpcore.base.values import instance
from dpcore.goals.base import goal_of
from dpcore.plant.diagnostics import require_workable
from dpcore.scenario.core import Scenario
from dpcore.synthesis.lqg import without_privacy

Outcome = Design | InfeasibleError


def as_scenario(scenario: object) -> Scenario:
    return instance("scenario", Scenario, scenario, "Make one with dpcore.load or Scenario.from_dict.")


def design(scenario: Scenario) -> Design:
    """Design the noise and the controller for a scenario, and audit them.

    Under a `floor` or `dp` goal it seeks the least J = sum Var(z) + effort * sum Var(u) + state * sum Var(x). The
    search is local, so the cost is the best found. Every figure is then recomputed from the returned matrices.

    Parameters
    ----------
    scenario : Scenario

    Returns
    -------
    Design

    Raises
    ------
    InfeasibleError
        If no design meets the goal. It holds the nearest scenario that has one.
    InputError
        If the plant cannot be stabilised or observed, or is too large for the goal.
    NumericalError
        If no figure could be trusted.

    Examples
    --------
    >>> found = design(Scenario.from_dict({"plant": {"preset": "four-area"}}))
    >>> bool(found.error().min() >= 0.002), round(found.cost, 5)
    (True, 0.00093)
    """
    return audited(scenario, goal_of(as_scenario(scenario)).solve)


def attempt(scenario: Scenario) -> Outcome:
    """Like `design`, but an unreachable goal is returned, not raised."""
    try:
        return design(scenario)
    except InfeasibleError as error:
        return InfeasibleError(error.message, error.nearest)


def audited(scenario: Scenario, solver: Callable[[Scenario], Proposal]) -> Design:
    """Whatever a solver proposes becomes a design only if the goal has checks, and they and the limits all hold."""
    goal = goal_of(scenario)
    goal.require_size(scenario)
    if scenario.limits or scenario.uncertainty or scenario.noise.spectrum == "shaped":
        raise InputError("This release cannot design with limits, uncertainty or shaped noise.")
    with numerics():
        started = time.perf_counter()
        require_workable(scenario.model, scenario.closed_loop)
        proposal = solver(scenario)
        found = audit(scenario, proposal)
        checks, limits = tuple(goal.checks(scenario, proposal, found)), noise_limits(scenario)
        if not checks:
            raise NumericalError(f"The {goal.kind} goal gave the audit nothing to check, so no design is shown.")
        within = all((proposal.mechanism.variances(side) <= limit).all() for side, limit in limits.items())
        if not (within and all(check.holds for check in checks)):
            raise NumericalError(f"The best design found did not pass its audit, so it is not shown. {ADVICE}")
        quiet, baseline = without_privacy(scenario)
        return Design(
            scenario, proposal.mechanism, proposal.controller, found, baseline, quiet, checks, limits, proposal.search,
            time.perf_counter() - started,
        )  # fmt: skip
