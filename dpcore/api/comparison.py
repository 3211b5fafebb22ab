"""Simpler ways to add noise, each tuned to the same true privacy as a design, so that only the costs differ."""

from __future__ import annotations

from contextlib import suppress
from typing import Literal

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.api.result import Design
from dpcore.api.solve import Outcome, audited, design
from dpcore.base.errors import DPCoreError, InfeasibleError, InputError
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import DPGoal, FloorGoal, PaperGoal
from dpcore.synthesis.calculus import Point, Workbench
from dpcore.synthesis.demand import CLEARANCE, Demand
from dpcore.synthesis.dp import dp_demand
from dpcore.synthesis.floor import floor_demand
from dpcore.synthesis.lqg import propose, regulator
from dpcore.synthesis.paper import largest_noise

Method = Literal["equal", "independent", "paper"]
METHODS: dict[Method, str] = {
    "equal": "Equal noise on every channel",
    "independent": "Independent noise",
    "paper": "The paper's design",
}


def same_privacy(found: Design) -> Scenario:
    """The scenario whose goal is to be as private as this design: its own, or a floor at its least true error."""
    scenario = found.scenario
    if isinstance(scenario.goal, FloorGoal | DPGoal):
        return scenario
    access, estimator = found.adversary
    return scenario.replace(
        goal=FloorGoal(error_variance=found.error().min()), adversary={"access": access, "estimator": estimator}
    )


def alternative(scenario: Scenario, method: Method) -> Design:
    """Meet a `floor` or `dp` goal by a simpler method, with the LQG controller for its noise.

    equal: one variance on every channel that helps, as far as its limit allows.
    independent: the best noise without correlation.
    paper: the paper's largest noise under an error ceiling, with the ceiling raised until the goal truly holds.
    """
    if method not in METHODS:
        raise InputError(f"The method must be one of: {', '.join(METHODS)}.")
    if not isinstance(scenario.goal, FloorGoal | DPGoal):
        scenario = same_privacy(design(scenario))
    if method == "independent":
        return design(scenario.replace(noise=scenario.noise.replace(correlated=False)))

    def solver(scenario: Scenario, goal: FloorGoal | DPGoal) -> Proposal:
        bench = Workbench(scenario)
        demand = floor_demand(bench, goal) if isinstance(goal, FloorGoal) else dp_demand(bench, goal)
        noise: Array | None = bench.space.nothing
        if not demand.is_free(bench):
            noise = (_equal if method == "equal" else _paper)(bench, demand)
        if noise is None:
            raise InfeasibleError(f"{METHODS[method]} cannot reach this privacy within the noise limits.")
        return propose(bench.plant, regulator(bench.plant, scenario.cost).G, *bench.space.split(noise))

    return audited(scenario, solver)


def alternatives(scenario: Scenario) -> dict[Method, Outcome]:
    """Every simpler method at the scenario's true privacy; one that cannot reach it gives the reason."""
    if not isinstance(scenario.goal, FloorGoal | DPGoal):
        scenario = same_privacy(design(scenario))
    results: dict[Method, Outcome] = {}
    for method in METHODS:
        try:
            results[method] = alternative(scenario, method)
        except DPCoreError as error:
            results[method] = InfeasibleError(str(error))
    return results


def _equal(bench: Workbench, demand: Demand) -> Array | None:
    shape = 1 / np.concatenate([bench.plant.input, bench.plant.output]) ** 2
    noise = demand.scaled_up(bench, np.diag(shape * (bench.space.natural / shape).min()), accuracy=1e-3)
    return None if noise is None else demand.just_met(bench, noise, noise)


def _paper(bench: Workbench, demand: Demand) -> Array | None:
    """False position on the logarithms of the ceiling and of the shortfall, then a nudge."""
    scenario = bench.scenario
    free = Point(bench, bench.space.nothing).best.P.diagonal()[bench.private] * bench.private_scale
    floors = scenario.levels()
    shape = floors if floors.all() else np.full(len(free), 1.0)
    lowest = np.log(max((free / shape).max(), 1e-50) * 1.02)
    ends: dict[bool, tuple[float, float, Array]] = {}
    t = max(lowest + 0.5, 0.0) if floors.all() else lowest + 1
    with suppress(InfeasibleError):
        for _ in range(8):
            goal = PaperGoal(error_ceiling=np.exp(t) * shape)
            noise = largest_noise(Workbench(scenario.replace(goal=goal)))
            excess = float(np.log((1 + CLEARANCE) / demand.reach(Point(bench, noise))))
            ends[excess <= 0] = t, excess, noise
            if abs(excess) < 0.01 or (excess <= 0 and t <= lowest):
                break
            if len(ends) == 2:
                (low, above, _), (high, below, _) = ends[False], ends[True]
                t = low + (high - low) * float(np.clip(above / (above - below), 0.1, 0.9))
            else:
                t = max(lowest, t + float(np.clip(1.3 * excess, -5, 5)) + 0.1 * np.sign(excess))
    safe = ends[True][2] if True in ends else demand.scaled_up(bench, ends[False][2]) if ends else None
    closest = min(ends.values(), key=lambda end: abs(end[1]), default=None)
    return None if safe is None or closest is None else demand.just_met(bench, closest[2], safe)
