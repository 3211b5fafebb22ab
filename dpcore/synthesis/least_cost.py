"""The cheapest noise that meets a constraint: the search that the `floor` and `dp` goals share.

The constraint is convex and the cost concave, so feasibility is decided globally, and the optimum is the best of
several fixed starts. Nothing depends on an earlier solve.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Expression, Point, Workbench, last_number
from dpcore.synthesis.constraint import CLEARANCE, PrivacyConstraint
from dpcore.synthesis.expressions import cost
from dpcore.synthesis.optimise import minimise, tidied
from dpcore.synthesis.space import with_numbers


class OutOfReach(Exception):
    """Within the noise limits the constraint can be met only `reach` times over, which is less than once.

    `rising` says that the solver's own range stopped it: more noise on the unlimited channels would still have helped.
    """

    def __init__(self, reach: float, noise: Array, rising: bool) -> None:
        self.reach, self.noise, self.rising = reach, noise, rising


def least_cost(bench: Workbench, constraint: PrivacyConstraint, shapes: Iterator[Array]) -> Array:
    """The noise, in scaled units; none if the plant meets the constraint by itself. Raises OutOfReach."""
    space = bench.space
    if constraint.is_free(bench):
        return space.nothing
    safe = constraint.scaled_up(bench, next(shapes))
    if safe is None:
        safe = most_private(bench, constraint)

    def problem(point: Point) -> tuple[Expression, Expression]:
        return cost(point).log(), constraint.margins(point, 1 + 2 * CLEARANCE)

    others = (constraint.near(bench, shape)(0.0) for shape in shapes)
    found = minimise(bench, space, problem, chain([safe], others), constraint.refine)
    return constraint.just_met(bench, tidied(bench, found, constraint.reach), safe)


def most_private(bench: Workbench, constraint: PrivacyConstraint) -> Array:
    """Noise that meets the constraint where no even share does, by maximising its reach. Raises OutOfReach."""
    space = bench.space
    best = np.diag(space.limit)
    reach = constraint.reach(Point(bench, best))

    def problem(point: Point) -> tuple[Expression, Expression]:
        return last_number(point).log(-1), constraint.margins(point, reach, variable=True)

    # More noise never exposes more, so every channel at its limit is the best that independent noise can do.
    if space.correlated and reach > 1e-100:
        with suppress(NoSolution):
            wider, start = space.extended(np.array([1e9])), with_numbers(best, np.ones(1))
            found = minimise(bench, wider, problem, [start], constraint.refine)[:-1, :-1]
            if (reached := constraint.reach(Point(bench, found))) > reach:
                best, reach = found, reached
    if reach < 1 + CLEARANCE:
        lower = np.where(space.unlimited, 0.1, 1.0)
        raise OutOfReach(reach, best, constraint.reach(Point(bench, best * np.outer(lower, lower))) < 0.5 * reach)
    return best
