"""A constraint on privacy that must hold on several plants at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from copy import copy

import numpy as np

from dpcore.analysis.adversary import disturbance_sensitivity
from dpcore.analysis.equations import FAILURES, symmetric
from dpcore.analysis.variation import Variation, varied
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Directions, Expression, Gradient, Point, Workbench, joined
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.floors import EachFloor, JointFloor
from dpcore.synthesis.robust.plants import NEAR, Hunt, PlantSet, Position
from dpcore.synthesis.robust.stacks import Errors, Filters, Stack, stacked
from dpcore.synthesis.sensitivity import DisturbanceConstraint, StateConstraint
from dpcore.synthesis.shaping import with_filters

# Newton's method squares its last step, so this leaves the errors right to the smallest gain that a hunt counts.
HUNTING_TOLERANCE = 3e-4
# The members clear the need by this share, which covers plants that are worse by less than a hunt can tell.
SPARE = 2e-4
# Stacks serve while they agree with the careful route this well on the nominal plant.
AGREEMENT = 1e-6
# A member whose margin is this far above the lowest constrains nothing.
SLACK = 0.01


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
        self.joined: Counter[Position] = Counter()
        # Each row as its member's number and its place there. The optimiser needs new rows to come last.
        self.rows: dict[tuple[int, int], None] = {}
        self.floors, self.in_stacks = isinstance(self.nominal, EachFloor | JointFloor), False
        self.gains: Array | None = None

    def _on(self, bench: Workbench) -> PrivacyConstraint:
        return self.nominal if self.floors else self.build(bench)

    def _stack(self, positions: list[Position]) -> Stack:
        return stacked(self.bench, [self.plants.at(each, loud=False) for each in positions])

    def add(self, positions: list[Position]) -> bool:
        """False if they were all members."""
        new = [each for each in positions if each not in self.members]
        for position in new:
            bench = bench_on(self.bench, self.plants.at(position, loud=False))
            self.members[position] = bench, self._on(bench)
        if new:
            self.joined.update(new)
            self._changed()
        return bool(new)

    def prune(self, hunt: Hunt) -> None:
        """Drop the members that were far from failing in a hunt. One that has had to come back stays."""
        margins = {each: hunt.seen[each].min() for each in self.members}
        edge = max(min(margins.values()), 0) + SLACK
        self.members = {k: v for k, v in self.members.items() if margins[k] < edge or self.joined[k] > 1}
        self.rows = {}
        self._changed()

    def _changed(self) -> None:
        self.stack, self.gains = self._stack(list(self.members)), None
        self._arrange()

    def _arrange(self) -> None:
        needs = [constraint.need for _, constraint in self.members.values()]
        listed = {row: place for place, row in enumerate((k, i) for k, n in enumerate(needs) for i in range(len(n)))}
        self.rows |= dict.fromkeys(listed)
        self.order = np.array([listed[row] for row in self.rows], dtype=int)
        self.need = (1 + SPARE) * np.concatenate(needs)[self.order]

    def _points(self, point: Point) -> list[tuple[PrivacyConstraint, Point]]:
        return [(each, Point(bench, point.unknowns, point.tolerance)) for bench, each in self.members.values()]

    def supply(self, point: Point) -> Expression:
        if self.in_stacks and len(self.members) > 1:
            with suppress(*FAILURES):
                return self._all_at_once(point)
        return self._one_by_one(point)

    def _one_by_one(self, point: Point) -> Expression:
        linear = isinstance(self.nominal, DisturbanceConstraint | StateConstraint)
        whole = joined(
            [
                each.supply(own) if linear else _in_the_unknowns(each.supply(own), own)
                for each, own in self._points(point)
            ]
        )
        order, back = self.order, self.order.argsort()

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            first, second = whole.along(directions)
            return first[:, order], lambda weights: second(weights[back])

        return Expression(whole.value[order], lambda weights, partials: whole.pull(weights[back], partials), along)

    def _all_at_once(self, point: Point) -> Expression:
        """Floors never gain rows, so theirs stand in the members' order."""
        floor, scale = self.nominal, self.bench.private_scale
        assert isinstance(floor, EachFloor | JointFloor)
        filters = Filters(self.stack, point.Wp, point.Vp, self.gains, max(point.tolerance, 1e-7))
        errors, self.gains = Errors(filters, self.bench.rows, floor.estimator), filters.L

        def on_errors(weights: Array) -> Array:
            if isinstance(floor, JointFloor):
                return weights * floor.unit
            weights = weights.reshape(len(errors.E), -1)
            return (weights if floor.chosen is None else weights @ floor.chosen)[:, None] * np.diag(scale)

        def pull(weights: Array, partials: Gradient) -> None:
            Wp, Vp = errors.pull(on_errors(weights))
            partials.Wp += symmetric(Wp)
            partials.Vp += symmetric(Vp)

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            if floor.estimator == "smoother":
                return self._one_by_one(point).along(directions)
            first, second = errors.along(*self.bench.space.split(directions.unknowns))
            first = self._supplies(first).swapaxes(0, 1)
            return first.reshape(len(first), *self.need.shape), lambda weights: second(on_errors(weights))

        return Expression(self._supplies(errors.E).reshape(self.need.shape), pull, along)

    def _supplies(self, E: Array) -> Array:
        floor = self.nominal
        if isinstance(floor, JointFloor):
            return E * floor.unit
        assert isinstance(floor, EachFloor)
        variances = E.diagonal(axis1=-2, axis2=-1) * self.bench.private_scale
        return variances if floor.chosen is None else variances @ floor.chosen.T

    def reach(self, point: Point) -> float:
        return min(each.reach(own) for each, own in self._points(point)) / (1 + SPARE)

    def refine(self, point: Point) -> bool:
        refined = [each.refine(own) for each, own in self._points(point)]
        self._arrange()
        return any(refined)

    def hunt(self, noise: Array, level: float = 1.0) -> Hunt:
        """The margins are the logarithms of how many times over `level` times the need is met."""
        near = copy(self.bench)
        near.last = Point(near, noise).best if noise.any() else near.reference

        def one_by_one(positions: list[Position]) -> Array:
            benches = (bench_on(near, self.plants.at(each, loud=False)) for each in positions)
            return np.array([self._reaches(Point(bench, noise, HUNTING_TOLERANCE)) for bench in benches])

        def margins(positions: list[Position]) -> Array:
            reaches = None
            if self.in_stacks:
                with suppress(*FAILURES):
                    reaches = self._stacked_reaches(positions, noise)
            return np.log(np.clip((one_by_one(positions) if reaches is None else reaches) / level, TINY, 1 / TINY))

        self.in_stacks, centre = False, self.plants.centre
        if self.floors and self.plants.size:
            with suppress(*FAILURES):
                quick, careful = self._stacked_reaches([centre], noise), one_by_one([centre])
                self.in_stacks = np.allclose(quick, careful, rtol=AGREEMENT, atol=0)
        return Hunt(self.plants, margins, list(self.joined))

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

    def _stacked_reaches(self, positions: list[Position], noise: Array) -> Array:
        floor = self.nominal
        assert isinstance(floor, EachFloor | JointFloor)
        filters = Filters(self._stack(positions), *self.bench.space.split(noise))
        supplies = self._supplies(Errors(filters, self.bench.rows, floor.estimator).E)
        if supplies.ndim == 2:
            return supplies / floor.need if len(floor.need) else np.full((len(positions), 1), np.inf)
        whiten = np.linalg.inv(np.linalg.cholesky(supplies))
        return 1 / np.linalg.eigvalsh(whiten @ floor.need @ whiten.mT)[:, -1:]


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
