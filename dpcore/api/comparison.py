"""Simpler ways to add noise, each tuned to the same true privacy as a design, so that only the costs differ."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.api.result import Design
from dpcore.api.solve import Outcome, as_scenario, audited, design, require_designable
from dpcore.base.errors import DPCoreError, InfeasibleError
from dpcore.base.values import Array
from dpcore.goals.base import LeastCostGoal
from dpcore.goals.floor import FloorGoal
from dpcore.goals.paper import PaperGoal
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import METHODS, Method
from dpcore.synthesis.calculus import Point, Workbench
from dpcore.synthesis.ceilings import largest_noise
from dpcore.synthesis.constraint import CLEARANCE, PrivacyConstraint
from dpcore.synthesis.lqg import without_privacy
from dpcore.synthesis.robust.search import RobustSearch
from dpcore.synthesis.unreachable import Unreachable


def same_privacy(found: Design) -> Scenario:
    """The scenario whose goal is to be as private as this design: its own, or a floor at its least true error."""
    scenario = found.scenario
    if isinstance(scenario.goal, LeastCostGoal):
        return scenario
    access, estimator = found.adversary
    error = found.robustness.worst.error if found.robustness else found.error()
    return scenario.replace(
        goal=FloorGoal(error_variance=error.min()), adversary={"access": access, "estimator": estimator}
    )


def _alternative(scenario: Scenario, method: Method) -> Design:
    """Meet a `floor` or `dp` goal by a simpler method, with the LQG controller for its noise.

    equal: one variance of white noise on every channel that helps, as far as its limit allows.
    independent: the best noise without correlation between channels.
    paper: the paper's largest white noise under an error ceiling, with the ceiling raised until the goal truly holds.
    """
    if method == "independent":
        return design(scenario.replace(noise=scenario.noise.replace(correlated=False)))
    return audited(scenario.replace(noise=scenario.noise.replace(spectrum="white")), partial(_proposed, method))


def _proposed(method: Method, scenario: Scenario) -> Proposal:
    """Where the LQG controller breaks a limit or fails on another plant, it is retuned. The noise stays as it is."""
    assert isinstance(scenario.goal, LeastCostGoal)
    bench = Workbench(scenario)
    if not (scenario.uncertainty or scenario.limits):
        return bench.propose(_noise(method, bench, scenario.goal.constraint(bench)))
    search = RobustSearch(bench, scenario.goal.constraint)
    guess = bench.space.clipped(np.diag(bench.space.natural))
    try:
        noise = search.private_noise(guess, lambda _: _noise(method, bench, search.privacy))
        return search.holding(bench.propose(noise), fixed=True)
    except Unreachable:
        demand = "keeps the limits on signals" if scenario.limits else "keeps the loop stable"
        raise InfeasibleError(
            f"{METHODS[method]} cannot reach this privacy: with that noise no controller was found that {demand}"
            f"{' on every plant of the uncertainty' * bool(scenario.uncertainty)}."
        ) from None


def _noise(method: Method, bench: Workbench, constraint: PrivacyConstraint) -> Array:
    if constraint.is_free(bench):
        return bench.space.nothing
    if (noise := (_equal if method == "equal" else _paper)(bench, constraint)) is None:
        raise InfeasibleError(f"{METHODS[method]} cannot reach this privacy within the noise limits.")
    return noise


def alternatives(scenario: Scenario) -> dict[Method, Outcome]:
    """Design by three simpler methods, each tuned to the scenario's true privacy, so that only the costs differ.

    Parameters
    ----------
    scenario : Scenario
        Under a goal that sets no privacy level, the methods match the least error of its design. Each keeps
        the scenario's limits, over its uncertainty. Only the independent noise is shaped, if the scenario's is.

    Returns
    -------
    dict
        For "equal" noise on every channel, "independent" noise and the "paper"'s design: a `Design`, or an
        `InfeasibleError` that says why the method cannot reach that privacy.

    Raises
    ------
    InputError, InfeasibleError
        As `design` does, for the scenario itself.

    Examples
    --------
    >>> scenario = Scenario.from_dict({"plant": {"preset": "scalar"}})
    >>> round(alternatives(scenario)["equal"].cost / design(scenario).cost, 3)
    1.0
    """
    require_designable(as_scenario(scenario))
    if not isinstance(scenario.goal, LeastCostGoal):
        scenario = same_privacy(design(scenario))
    results: dict[Method, Outcome] = {}
    for method in METHODS:
        try:
            results[method] = _alternative(scenario, method)
        except DPCoreError as error:
            results[method] = InfeasibleError(str(error))
    return results


def _equal(bench: Workbench, constraint: PrivacyConstraint) -> Array | None:
    shape = 1 / np.concatenate([bench.plant.input, bench.plant.output]) ** 2
    noise = constraint.scaled_up(bench, np.diag(shape * (bench.space.natural / shape).min()), accuracy=1e-3)
    return None if noise is None else constraint.just_met(bench, noise, noise)


def _paper(bench: Workbench, constraint: PrivacyConstraint) -> Array | None:
    """False position on the logarithms of the ceiling and of the shortfall, then a nudge."""
    scenario = bench.scenario
    free = without_privacy(scenario)[1].errors["sensors", "predictor"].diagonal()
    floors = scenario.levels()
    shape = floors if floors.all() else np.full(len(free), 1.0)
    lowest = np.log(max((free / shape).max(), 1e-50) * 1.02)
    ends: dict[bool, tuple[float, float, Array]] = {}
    t = max(lowest + 0.5, 0.0) if floors.all() else lowest + 1
    with suppress(InfeasibleError):
        for _ in range(8):
            goal = PaperGoal(error_ceiling=np.exp(t) * shape)
            noise = largest_noise(Workbench(scenario.replace(goal=goal, limits={}, uncertainty={})))
            excess = float(np.log((1 + CLEARANCE) / constraint.reach(Point(bench, noise))))
            ends[excess <= 0] = t, excess, noise
            if abs(excess) < 0.01 or (excess <= 0 and t <= lowest):
                break
            if len(ends) == 2:
                (low, above, _), (high, below, _) = ends[False], ends[True]
                t = low + (high - low) * float(np.clip(above / (above - below), 0.1, 0.9))
            else:
                t = max(lowest, t + float(np.clip(1.3 * excess, -5, 5)) + 0.1 * np.sign(excess))
    safe = ends[True][2] if True in ends else constraint.scaled_up(bench, ends[False][2]) if ends else None
    closest = min(ends.values(), key=lambda end: abs(end[1]), default=None)
    return None if safe is None or closest is None else constraint.just_met(bench, closest[2], safe)
