"""The `floor` goal: least cost with the adversary's true error at or above a floor."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dpcore.analysis.adversary import free_filter, resolution
from dpcore.analysis.audit import Proposal, joint_share
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import FloorGoal
from dpcore.synthesis.calculus import TINY, Directions, Figure, Point, Workbench
from dpcore.synthesis.demand import Demand
from dpcore.synthesis.figures import error_variances, errors
from dpcore.synthesis.least_cost import OutOfReach, least_cost
from dpcore.synthesis.lqg import propose, regulator
from dpcore.synthesis.optimise import shapes
from dpcore.synthesis.unreachable import floor_out_of_reach


class EachFloor(Demand):
    """E_ii >= floor_i, for each private state that has a floor."""

    def __init__(self, floors: Array, estimator: str) -> None:
        self.estimator, self.need = estimator, floors[floors > 0]
        self.chosen = None if floors.all() else np.eye(len(floors))[floors > 0]

    def supply(self, point: Point) -> Figure:
        variances = error_variances(point, self.estimator)
        return variances if self.chosen is None else variances.mapped(self.chosen)


class JointFloor(Demand):
    """E >= diag(floor) as matrices, with each state measured against its floor."""

    def __init__(self, bench: Workbench, floors: Array, estimator: str) -> None:
        self.estimator, self.floors = estimator, floors / bench.private_scale
        free = errors(Point(bench, bench.space.nothing), estimator).value[0].diagonal()
        size = np.sqrt(np.maximum(self.floors, np.maximum(free, 1e-30)))
        self.unit, self.need = 1 / np.outer(size, size), np.diag(self.floors / size**2)[None]

    def supply(self, point: Point) -> Figure:
        E, unit = errors(point, self.estimator), self.unit

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            first, second = E.along(directions)
            return first * unit, lambda weights: second(weights * unit)

        return Figure(E.value * unit, lambda weights, slope: E.pull(weights * unit, slope), along)

    def reach(self, point: Point) -> float:
        return max(joint_share(errors(point, self.estimator).value[0], self.floors), TINY)


def floor_demand(bench: Workbench, goal: FloorGoal) -> Demand:
    floors, estimator = bench.scenario.levels(), bench.scenario.adversary.estimator
    # A floor down in the round-off is met by noise that the audit can see.
    visible = 100 * resolution(free_filter(bench.plant), bench.private) * bench.private_scale
    floors = np.where(floors > 0, np.maximum(floors, visible), 0.0)
    return JointFloor(bench, floors, estimator) if goal.joint and len(floors) > 1 else EachFloor(floors, estimator)


def solve(scenario: Scenario, goal: FloorGoal) -> Proposal:
    bench = Workbench(scenario)
    starts = 4 if goal.joint or scenario.adversary.estimator == "smoother" else 1
    try:
        noise = least_cost(bench, floor_demand(bench, goal), shapes(bench, starts))
    except OutOfReach as limit:
        raise floor_out_of_reach(bench, goal, limit) from None
    return propose(bench.plant, regulator(bench.plant, scenario.cost).G, *bench.space.split(noise))
