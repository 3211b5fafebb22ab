"""From a scenario to an audited design: the one path that every figure takes."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from dpcore.analysis.audit import Audit, Proposal, audit, checks
from dpcore.analysis.limits import noise_limits
from dpcore.api.result import Design
from dpcore.base.errors import InfeasibleError, InputError, NumericalError
from dpcore.plant.diagnostics import require_workable
from dpcore.plant.scaling import scaled
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import FloorGoal
from dpcore.synthesis import budget, dp, floor, paper
from dpcore.synthesis.lqg import propose, regulator
from dpcore.synthesis.sizes import require_size

Outcome = Design | InfeasibleError

SOLVERS: dict[str, Callable[[Scenario, Any], Proposal]] = {
    "floor": floor.solve,
    "budget": budget.solve,
    "dp": dp.solve,
    "paper": paper.solve,
}

_ADVICE = (
    "This happens when a mode can barely be controlled or seen, or when the level is extreme for the plant. "
    "Try a more moderate level, a shorter sample time, or larger effort and state weights."
)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def numerics() -> Iterator[None]:
    """One BLAS thread, which is faster at these sizes and repeatable, and plain words for failed arithmetic."""
    try:
        with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError):
        raise NumericalError(f"This problem needs more digits than the computer has. {_ADVICE}") from None


def design(scenario: Scenario) -> Design:
    """Design the noise and the controller for a scenario, and audit them.

    Raises InfeasibleError if no design meets the goal, and InputError if the plant cannot be stabilised or observed.
    """
    if not isinstance(scenario, Scenario):
        raise InputError("design() takes a Scenario: make one with dpcore.load or Scenario.from_dict.")
    return audited(scenario, SOLVERS[scenario.goal.kind])


def attempt(scenario: Scenario) -> Outcome:
    """Like `design`, but an unreachable goal is returned, not raised."""
    try:
        return design(scenario)
    except InfeasibleError as error:
        return InfeasibleError(error.message, error.nearest)


def audited(scenario: Scenario, solver: Callable[[Scenario, Any], Proposal]) -> Design:
    """Whatever a solver proposes becomes a design only if the audit finds the goal and the limits kept."""
    require_size(scenario)
    with numerics():
        started = time.perf_counter()
        require_workable(scenario.model, scenario.closed_loop)
        proposal = solver(scenario, scenario.goal)
        found = audit(scenario, proposal)
        demands, limits = checks(scenario, proposal, found), noise_limits(scenario)
        within = all((M.diagonal() <= limit).all() for M, limit in zip((proposal.Wp, proposal.Vp), limits, strict=True))
        if not (within and all(check.holds for check in demands)):
            raise NumericalError(f"The best design found did not pass its audit, so it is not shown. {_ADVICE}")
        quiet, baseline = without_privacy(scenario)
        return Design(
            scenario, proposal.Wp, proposal.Vp, proposal.controller, found, baseline, quiet, tuple(demands), *limits,
            time.perf_counter() - started,
        )  # fmt: skip


def without_privacy(scenario: Scenario) -> tuple[Proposal, Audit]:
    """The least-cost loop with no privacy noise, and its audit. It is the same at every level of every goal."""
    return _without_privacy(scenario.model_copy(update={"goal": FloorGoal(error_variance=0)}), scenario.closed_loop)


@lru_cache(maxsize=16)
def _without_privacy(scenario: Scenario, closed_loop: bool) -> tuple[Proposal, Audit]:
    plant = scaled(scenario.model)
    m, p = plant.B.shape[1], len(plant.C)
    G = regulator(plant, scenario.cost).G if closed_loop else None
    proposal = propose(plant, G, np.zeros((m, m)), np.zeros((p, p)))
    return proposal, audit(scenario, proposal)
