"""From a scenario to an audited design: the one path that every figure takes."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from dpcore.analysis.audit import Proposal, audit, limit_checks
from dpcore.analysis.basis import conditioned
from dpcore.analysis.limits import noise_limits
from dpcore.analysis.numerics import ADVICE, numerics
from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InfeasibleError, InputError, NumericalError
from dpcore.base.values import instance
from dpcore.goals.base import LeastCostGoal, goal_of
from dpcore.goals.holding import audit_over_the_set
from dpcore.plant.diagnostics import require_workable
from dpcore.scenario.core import Scenario
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.lqg import idle_modes, without_privacy
from dpcore.synthesis.robust.plants import require_searchable
from dpcore.synthesis.robust.refusals import with_narrower_sets
from dpcore.synthesis.shaping import Shaping, candidate_shapings
from dpcore.synthesis.unreachable import STEPS_BACK, Offer, Unreachable

Outcome = Design | InfeasibleError

# The search has fewer digits than the audit. If its result falls short, it aims higher by these shares in turn.
MARGINS = (0.0, 2e-4, 3e-3, 4e-2)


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
    goal = goal_of(as_scenario(scenario))
    try:
        return _priced(_solved(scenario))
    except Unreachable as refusal:
        offers = with_narrower_sets(scenario, refusal.offers) if scenario.uncertainty else refusal.offers
        nearest, sentence = _first_designed(offers)
        raise InfeasibleError(f"{refusal} {sentence}".strip(), nearest) from None
    except NumericalError:
        offers = (goal.eased(scenario, share) for share in (*STEPS_BACK[3:], 1e-8) if not goal.slow)
        nearest, sentence = _first_designed(with_narrower_sets(scenario, offers) if scenario.uncertainty else offers)
        if nearest is None:
            raise
    cause = (
        "This level is out of reach: its design would need more digits than the search has, so none passed the audit."
    )
    raise InfeasibleError(f"{cause} {sentence}", nearest)


def _priced(found: Design) -> Design:
    """A design under uncertainty, with what it gives up against one for the nominal plant alone."""
    if found.robustness is None:
        return found
    started, merit = time.perf_counter(), goal_of(found.scenario).merit
    with suppress(DPCoreError):
        nominal = _solved(found.scenario.replace(uncertainty=None))
        low, high = sorted((abs(merit(nominal)), abs(merit(found))))
        price = high / low if low and merit(found) > merit(nominal) else 1.0
        found = replace(found, robustness=replace(found.robustness, nominal_cost=nominal.cost, price=price))
    return replace(found, solve_seconds=found.solve_seconds + time.perf_counter() - started)


def _solved(scenario: Scenario) -> Design:
    """Shaped noise is kept only where its audit beats that of white noise."""
    goal, started = goal_of(scenario), time.perf_counter()
    if cause := goal.lacks(scenario):
        raise InputError(cause)
    if scenario.uncertainty:
        require_searchable(scenario)
    if scenario.noise.spectrum == "white":
        return _with_shaping(scenario, Shaping())
    designs, refusals = [], []
    with numerics():
        require_workable(scenario.model)
        shapings = [Shaping(), *candidate_shapings(scenario)]
        if scenario.uncertainty:
            filters = shapings[-1].filters(conditioned(scenario))
            require_searchable(scenario, sum(len(each.A) for each in filters.values()))
    for shaping in shapings:
        try:
            designs.append(_with_shaping(scenario, shaping))
        except (Unreachable, NumericalError) as error:
            refusals.append(error)
        if designs and designs[0].mechanism.silent and isinstance(goal, LeastCostGoal):
            break
    if not designs:
        causes = [error for error in refusals if isinstance(error, Unreachable)] or refusals
        raise causes[-1]
    return replace(min(designs, key=goal.merit), solve_seconds=time.perf_counter() - started)


def _with_shaping(scenario: Scenario, shaping: Shaping) -> Design:
    return audited(scenario, lambda asked: goal_of(asked).solve(Workbench(asked, shaping)))


def _first_designed(offers: Iterable[Offer], depth: int = 2) -> tuple[Scenario | None, str]:
    """The first offer that has an audited design. One that is refused for another cause is followed up."""
    with suppress(InputError), numerics():
        for scenario, sentence in offers:
            try:
                return _solved(scenario).scenario, sentence
            except Unreachable as refusal:
                nearest, more = _first_designed(islice(refusal.offers, 2), depth - 1) if depth else (None, "")
                if nearest is not None:
                    return nearest, more if more[:9] == sentence[:9] else f"{sentence} {more}".strip()
            except NumericalError:
                continue
    return None, ""


def attempt(scenario: Scenario) -> Outcome:
    """Like `design`, but an unreachable goal is returned, not raised."""
    try:
        return design(scenario)
    except InfeasibleError as error:
        return InfeasibleError(error.message, error.nearest)


def _tightened(scenario: Scenario, margin: float) -> Scenario:
    limits = {name: (1 - margin) * limit for name, limit in scenario.limits}
    return scenario.replace(goal=goal_of(scenario).tightened(margin), limits=limits)


def audited(scenario: Scenario, solver: Callable[[Scenario], Proposal]) -> Design:
    """Whatever a solver proposes becomes a design only if the goal has checks, and they and the limits all hold."""
    goal = goal_of(scenario)
    goal.require_size(scenario)
    with numerics():
        started = time.perf_counter()
        require_workable(scenario.model, scenario.closed_loop)
        limits = noise_limits(scenario)
        for margin in MARGINS:
            proposal = solver(_tightened(scenario, margin) if margin else scenario)
            found = audit(scenario, proposal)
            if not (checks := tuple(goal.checks(scenario, proposal, found))):
                raise DPCoreError(f"The {goal.kind} goal gave the audit nothing to check, so no design is shown.")
            checks += tuple(limit_checks(scenario, found))
            within = all((proposal.mechanism.variances(side) <= limit).all() for side, limit in limits.items())
            if within and all(check.holds for check in checks):
                held = audit_over_the_set(scenario, proposal, found) if scenario.uncertainty else None
                if held or not scenario.uncertainty:
                    break
        else:
            raise NumericalError(f"The best design found did not pass its audit, so it is not shown. {ADVICE}")
        quiet, baseline = without_privacy(scenario)
        return Design(
            scenario, proposal.mechanism, proposal.controller, found, baseline, quiet, checks, limits, proposal.search,
            idle_modes(scenario), time.perf_counter() - started, held,
        )  # fmt: skip
