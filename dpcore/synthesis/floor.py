"""The `floor` goal: least cost with the adversary's true error at or above a floor."""

from __future__ import annotations

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.analysis.equations import whitener
from dpcore.goals import FloorGoal
from dpcore.scenario import Scenario
from dpcore.synthesis.figures import Point, Pull, Workbench, error_variances, errors
from dpcore.synthesis.least_cost import OutOfReach, largest, least_cost
from dpcore.synthesis.lqg import propose, regulator
from dpcore.synthesis.unreachable import floor_out_of_reach
from dpcore.values import Array


class FloorDemand:
    """floor_i / E_ii for each private state that has a floor, or jointly D E^-1 D with D = diag(floor)^(1/2)."""

    def __init__(self, bench: Workbench, goal: FloorGoal) -> None:
        self.floors, self.estimator = bench.scenario.levels(), bench.scenario.adversary.estimator
        self.joint = goal.joint and len(self.floors) > 1
        self.floored = np.eye(len(self.floors))[self.floors > 0]

    def exposure(self, point: Point) -> tuple[Array, Pull]:
        if self.joint:
            E, pull = errors(point, self.estimator)
            D = np.diag(np.sqrt(self.floors / point.bench.private_scale))
            T, _ = whitener(E + np.diag(1e-12 * np.abs(E.diagonal()) + 1e-30))
            ED = T.T @ T @ D
            return (D @ ED)[None], lambda weights, slope: pull(-ED @ weights[:, 0] @ ED.T, slope)
        values, pull = error_variances(point, self.estimator)
        ratios = self.floors / values
        return self.floored @ ratios, lambda weights, slope: pull(weights @ self.floored * (-ratios / values), slope)

    def worst(self, point: Point) -> float:
        return largest(self.exposure(point)[0])


def solve(scenario: Scenario, goal: FloorGoal) -> Proposal:
    bench = Workbench(scenario)
    demand = FloorDemand(bench, goal)
    try:
        noise = least_cost(bench, demand)
    except OutOfReach as limit:
        raise floor_out_of_reach(bench, goal, limit) from None
    return propose(bench.plant, regulator(bench.plant, scenario.cost).G, *bench.space.split(noise))
