"""A constraint on privacy that must hold on several plants at once."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy

import numpy as np

from dpcore.analysis.adversary import disturbance_sensitivity
from dpcore.analysis.variation import Variation, varied
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Directions, Expression, Gradient, Point, Workbench, joined
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.floors import EachFloor, JointFloor
from dpcore.synthesis.robust.plants import NEAR, Hunt, PlantSet, Position
from dpcore.synthesis.sensitivity import DisturbanceConstraint
from dpcore.synthesis.shaping import with_filters

# Newton's method squares its last step, so this leaves the errors right to the smallest gain that a hunt counts.
HUNTING_TOLERANCE = 3e-4
# The members clear the need by this share, which covers plants that are worse by less than a hunt can tell.
SPARE = 2e-4


def bench_on(bench: Workbench, variation: Variation) -> Workbench:
    """The workbench with another plant, in the same units, so that both have the same unknowns."""
    other, scenario = copy(bench), bench.scenario
    other.base = varied(scenario, variation)[1]
    other.plant = with_filters(other.base, bench.shaping)
    if variation.further:
        other.scenario = scenario.model_copy(update={"plant": scenario.uncertainty.plants[variation.further - 1]})
    return other


class OnEveryPlant(PrivacyConstraint):
    """The goal's constraint on each of the `members`, which are the worst plants found so far."""

    def __init__(self, bench: Workbench, plants: PlantSet, build: Callable[[Workbench], PrivacyConstraint]) -> None:
        self.bench, self.plants, self.build, self.nominal = bench, plants, build, build(bench)
        self.members: dict[Position, tuple[Workbench, PrivacyConstraint]] = {}
        # Each row as its member's number and its place there. The optimiser needs new rows to come last.
        self.rows: dict[tuple[int, int], None] = {}

    def _on(self, bench: Workbench) -> PrivacyConstraint:
        return self.nominal if isinstance(self.nominal, EachFloor | JointFloor) else self.build(bench)

    def add(self, positions: list[Position]) -> bool:
        """False if they were all members."""
        new = [each for each in positions if each not in self.members]
        for position in new:
            bench = bench_on(self.bench, self.plants.at(position, loud=False))
            self.members[position] = bench, self._on(bench)
        self._arrange()
        return bool(new)

    def _arrange(self) -> None:
        needs = [constraint.need for _, constraint in self.members.values()]
        listed = {row: place for place, row in enumerate((k, i) for k, n in enumerate(needs) for i in range(len(n)))}
        self.rows |= dict.fromkeys(listed)
        self.order = np.array([listed[row] for row in self.rows], dtype=int)
        self.need = (1 + SPARE) * np.concatenate(needs)[self.order]

    def _points(self, point: Point) -> list[tuple[PrivacyConstraint, Point]]:
        return [(each, Point(bench, point.unknowns, point.tolerance)) for bench, each in self.members.values()]

    def supply(self, point: Point) -> Expression:
        whole = joined([_in_the_unknowns(each.supply(own), own) for each, own in self._points(point)])
        order, back = self.order, self.order.argsort()

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            first, second = whole.along(directions)
            return first[:, order], lambda weights: second(weights[back])

        return Expression(whole.value[order], lambda weights, partials: whole.pull(weights[back], partials), along)

    def reach(self, point: Point) -> float:
        return min(each.reach(own) for each, own in self._points(point)) / (1 + SPARE)

    def sampled_reach(self, point: Point) -> float:
        return min(each.sampled_reach(own) for each, own in self._points(point)) / (1 + SPARE)

    def refine(self, point: Point) -> bool:
        refined = [each.refine(own) for each, own in self._points(point)]
        self._arrange()
        return any(refined)

    def hunt(self, noise: Array, level: float = 1.0) -> Hunt:
        """The margins are the logarithms of how many times over `level` times the need is met."""
        near = copy(self.bench)
        near.last = Point(near, noise).best if noise.any() else near.reference

        def margins(position: Position) -> Array:
            point = Point(bench_on(near, self.plants.at(position, loud=False)), noise, HUNTING_TOLERANCE)
            return np.log(np.clip(self._reaches(point) / level, TINY, 1 / TINY))

        return Hunt(self.plants, margins, list(self.members))

    def begin(self, noise: Array) -> None:
        """Take the plants that are worst for a first guess at the noise."""
        hunt = self.hunt(noise)
        self.add(hunt.worst(max(hunt.lowest, 0) + NEAR))

    def _reaches(self, point: Point) -> Array:
        constraint = self.nominal
        if isinstance(constraint, DisturbanceConstraint):
            sensitivity = disturbance_sensitivity(point.plant.Bw, point.plant.C, point.best)[0]
            return np.array([1 / max(constraint.gamma * sensitivity**2, TINY)])
        constraint = self._on(point.bench)
        if constraint.need.ndim == 1 and len(constraint.need):
            return constraint.supply(point).value / constraint.need
        return np.array([constraint.reach(point)])


def _in_the_unknowns(expression: Expression, point: Point) -> Expression:
    """An expression on another plant, with that plant's Riccati solution folded into its derivatives."""

    def pulled(weights: Array) -> Gradient:
        expression.pull(weights, own := Gradient(point))
        return own

    def pull(weights: Array, partials: Gradient) -> None:
        partials.unknowns += pulled(weights).total()

    def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
        own = Directions(point, directions.unknowns)
        first, second = expression.along(own)
        return first, lambda weights: second(weights) + own.curvature(pulled(weights))

    return Expression(expression.value, pull, along)
