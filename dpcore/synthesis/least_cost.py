"""The cheapest noise that meets a demand: the search that the `floor` and `dp` goals share.

The demand is convex and the cost concave, so feasibility is decided globally, and the optimum is the best of several
fixed starts. Nothing depends on an earlier solve.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Figure, Point, Workbench, last_number
from dpcore.synthesis.demand import CLEARANCE, Demand
from dpcore.synthesis.figures import cost
from dpcore.synthesis.optimise import minimise, tidied
from dpcore.synthesis.space import with_numbers


class OutOfReach(Exception):
    """Within the noise limits the demand can be met only `reach` times over, which is less than once.

    `rising` says that the solver's own range stopped it: more noise on the unlimited channels would still have helped.
    """

    def __init__(self, reach: float, noise: Array, rising: bool) -> None:
        self.reach, self.noise, self.rising = reach, noise, rising


def least_cost(bench: Workbench, demand: Demand, shapes: Iterator[Array]) -> Array:
    """The noise, in scaled units; none if the plant meets the demand by itself. Raises OutOfReach."""
    space = bench.space
    if demand.is_free(bench):
        return space.nothing
    safe = demand.scaled_up(bench, next(shapes))
    if safe is None:
        safe = most_private(bench, demand)

    def problem(point: Point) -> tuple[Figure, Figure]:
        return cost(point).log(), demand.margins(point, 1 + 2 * CLEARANCE)

    others = (demand.near(bench, shape)(0.0) for shape in shapes)
    found = minimise(bench, space, problem, chain([safe], others), demand.refine)
    return demand.just_met(bench, tidied(bench, found, demand.reach), safe)


def most_private(bench: Workbench, demand: Demand) -> Array:
    """Noise that meets the demand where no even share does, by maximising its reach. Raises OutOfReach."""
    space = bench.space
    best = np.diag(space.limit)
    reach = demand.reach(Point(bench, best))

    def problem(point: Point) -> tuple[Figure, Figure]:
        return last_number(point).log(-1), demand.margins(point, reach, variable=True)

    # More noise never exposes more, so every channel at its limit is the best that independent noise can do.
    if space.correlated and reach > 1e-100:
        with suppress(NoSolution):
            wider, start = space.extended(np.array([1e9])), with_numbers(best, np.ones(1))
            found = minimise(bench, wider, problem, [start], demand.refine)[:-1, :-1]
            if (reached := demand.reach(Point(bench, found))) > reach:
                best, reach = found, reached
    if reach < 1 + CLEARANCE:
        lower = np.where(space.unlimited, 0.1, 1.0)
        raise OutOfReach(reach, best, demand.reach(Point(bench, best * np.outer(lower, lower))) < 0.5 * reach)
    return best
