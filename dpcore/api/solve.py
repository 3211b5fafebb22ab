"""From a scenario to an audited design: the one path that every figure takes."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from dpcore.analysis.audit import Proposal, audit, limit_checks
from dpcore.analysis.limits import noise_limits
from dpcore.analysis.numerics import ADVICE, numerics
from dpcore.api.result import Design
from dpcore.base.errors import DPCoreError, InfeasibleError, InputError, NumericalError
from dpcore.base.values import instance
from dpcore.goals.base import Goal, goal_of
from dpcore.goals.holding import audit_over_the_set
from dpcore.plant.diagnostics import require_workable
from dpcore.scenario.core import Scenario
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.lqg import idle_modes, without_privacy
from dpcore.synthesis.robust.plants import require_searchable, searchable
from dpcore.synthesis.robust.refusals import with_narrower_sets
from dpcore.synthesis.shaping import Shaping, candidate_shapings
from dpcore.synthesis.unreachable import STEPS_BACK, Offer, Unreachable

Outcome = Design | InfeasibleError
Attempt = Design | Unreachable | NumericalError

# The search has fewer digits than the audit. If its result falls short, it aims higher by these shares in turn.
MARGINS = (0.0, 2e-4, 3e-3, 4e-2)
TOGETHER = " These changes are needed together."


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
        return _solved(scenario)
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


def _solved(scenario: Scenario) -> Design:
    started = time.perf_counter()
    require_designable(scenario)
    shapings = _shapings(scenario)
    found = _over_the_set(scenario, shapings) if scenario.uncertainty else _best(_nominal(scenario, shapings).values())
    return replace(found, solve_seconds=time.perf_counter() - started)


def require_designable(scenario: Scenario) -> None:
    """Refuse, before any work, what has no meaning under the goal and an uncertainty that is too large."""
    if cause := goal_of(scenario).lacks(scenario):
        raise InputError(cause)
    if scenario.uncertainty:
        require_searchable(scenario)


def _shapings(scenario: Scenario) -> list[Shaping]:
    """White noise first. Raises InputError if the plant is too large for shaped noise."""
    if scenario.noise.spectrum == "white":
        return [Shaping()]
    with numerics():
        require_workable(scenario.model)
        shaped = candidate_shapings(scenario)
        return [Shaping(), *(searchable(scenario, each) if scenario.uncertainty else each for each in shaped)]


def _tried(scenario: Scenario, shaping: Shaping, solve: Callable[[Goal, Workbench], Proposal]) -> Attempt:
    try:
        return audited(scenario, lambda asked: solve(goal_of(asked), Workbench(asked, shaping)))
    except (Unreachable, NumericalError) as error:
        return error


def _best(attempts: Collection[Attempt]) -> Design:
    """Shaped noise is kept only where its audit beats that of white noise. Raises the most telling refusal."""
    if designs := [each for each in attempts if isinstance(each, Design)]:
        return min(designs, key=goal_of(designs[0].scenario).merit)
    refusals = [each for each in attempts if not isinstance(each, Design)]
    raise ([error for error in refusals if isinstance(error, Unreachable)] or refusals)[-1]


def _nominal(scenario: Scenario, shapings: list[Shaping]) -> dict[Shaping, Attempt]:
    attempts: dict[Shaping, Attempt] = {}
    for shaping in shapings:
        white = attempts.get(Shaping())
        if isinstance(white, Design) and goal_of(scenario).unbeatable(white):
            attempts[shaping] = white
        else:
            attempts[shaping] = _tried(scenario, shaping, lambda goal, at: goal.solve(at))
    return attempts


def _over_the_set(scenario: Scenario, shapings: list[Shaping]) -> Design:
    """Each search starts from the nominal plant's design, which also sets the price."""
    merit, nominal = goal_of(scenario).merit, _nominal(scenario.replace(uncertainty=None), shapings)
    attempts: list[Attempt] = []
    for shaping, exact in reversed(nominal.items()):
        start = Proposal(exact.mechanism, exact.controller) if isinstance(exact, Design) else None
        # What cannot win even on the nominal plant is not tried on the others.
        rivals = [merit(each) for each in attempts if isinstance(each, Design)]
        if not rivals or (isinstance(exact, Design) and merit(exact) < min(rivals)):
            attempts.insert(0, _tried(scenario, shaping, partial(_from_nominal, start)))
    found = _best(attempts)
    with suppress(DPCoreError):
        found = _priced(found, _best(nominal.values()))
    return found


def _from_nominal(start: Proposal | None, goal: Goal, bench: Workbench) -> Proposal:
    return goal.over_the_set(bench, start)


def _priced(found: Design, nominal: Design) -> Design:
    """A design under uncertainty, with what it gives up against one for the nominal plant alone."""
    assert found.robustness is not None
    merit = goal_of(found.scenario).merit
    low, high = sorted((abs(merit(nominal)), abs(merit(found))))
    price = high / low if low and merit(found) > merit(nominal) else 1.0
    return replace(found, robustness=replace(found.robustness, nominal_cost=nominal.cost, price=price))


def _first_designed(offers: Iterable[Offer], depth: int = 2) -> tuple[Scenario | None, str]:
    """The first offer that has an audited design. One that is refused for another cause is followed up."""
    with suppress(InputError), numerics():
        for scenario, sentence in offers:
            try:
                return _solved(scenario).scenario, sentence
            except Unreachable as refusal:
                # Under uncertainty every offer takes seconds, and narrower sets are still to come.
                further = islice(refusal.offers, (1 if scenario.uncertainty else 2) * bool(depth))
                nearest, more = _first_designed(further, depth - 1)
                if nearest is not None:
                    return nearest, _followed_up(sentence, more)
            except NumericalError:
                continue
    return None, ""


def _followed_up(first: str, then: str) -> str:
    """An offer that was itself refused. A later one of the same kind takes its place, and any other adds to it."""
    if not first or first[:9] == then[:9]:
        return then
    return f"{first} {then.removesuffix(TOGETHER)}{TOGETHER}"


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
