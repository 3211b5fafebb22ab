"""The cheapest noise that meets a constraint: the search that the `floor` and `dp` goals share.

The constraint is convex and the cost concave, so feasibility is decided globally, and the optimum is the best of
several fixed starts. Nothing depends on an earlier solve.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from dpcore.analysis.equations import FAILURES
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Expression, Point, Workbench, last_number
from dpcore.synthesis.constraint import CLEARANCE, PrivacyConstraint
from dpcore.synthesis.expressions import cost
from dpcore.synthesis.optimise import minimise, tidied
from dpcore.synthesis.space import with_numbers
from dpcore.synthesis.unreachable import OutOfReach

# Noise without a limit is tried up to this many powers of ten above the plant's own.
MAX_DECADES = 24
# A hundred times the noise that adds less than this share of privacy has reached the edge.
STANDING_STILL = 1e-3


def least_cost(bench: Workbench, constraint: PrivacyConstraint, shapes: Iterator[Array]) -> Array:
    """The noise, in scaled units; none if the plant meets the constraint by itself. Raises OutOfReach."""
    if constraint.is_free(bench):
        return bench.space.nothing
    safe = constraint.scaled_up(bench, next(shapes))
    if safe is None:
        safe = most_private(bench, constraint)

    def problem(point: Point) -> tuple[Expression, Expression]:
        return cost(point).log(), constraint.margins(point, 1 + 2 * CLEARANCE)

    others = (constraint.near(bench, shape)(0.0) for shape in shapes)
    found = minimise(bench, bench.space, problem, chain([safe], others), constraint.refine)
    return constraint.just_met(bench, tidied(bench, found, constraint.reach), safe)


def most_private(bench: Workbench, constraint: PrivacyConstraint) -> Array:
    """Noise that meets the constraint where no even share does, by maximising its reach. Raises OutOfReach.

    More noise never exposes more, so every channel at its limit is the best that independent noise can do.
    """
    best, reach, rising = loudest(bench, constraint)
    space = bench.space

    def problem(point: Point) -> tuple[Expression, Expression]:
        return last_number(point).log(-1), constraint.margins(point, reach, variable=True)

    if space.correlated and 1e-100 < reach < 1 + CLEARANCE:
        with suppress(*FAILURES):
            wider, start = space.extended(np.array([1e9])), with_numbers(best, np.ones(1))
            found = minimise(bench, wider, problem, [start], constraint.refine)[:-1, :-1]
            # No correlation does better than as many times the independent noise as there are channels.
            if reach < (reached := constraint.reach(Point(bench, found))) <= len(space.moving) * reach:
                best, reach = found, reached
    if reach < 1 + CLEARANCE:
        raise OutOfReach(reach, best, rising)
    return best


def loudest(bench: Workbench, constraint: PrivacyConstraint) -> tuple[Array, float, bool]:
    """Every channel at its limit, its reach, and whether that was still rising.

    Channels with no limit are turned up step by step, until the constraint is met, the reach stands still, or the
    arithmetic gives out. The workbench gains the room that this takes.
    """
    space, best, reach, gain = bench.space, bench.space.nothing, TINY, np.inf
    for decades in range(2, MAX_DECADES + 1, 2):
        noise = replace(space, limit=space.asked).clipped(np.diag(space.natural * 10.0**decades * (space.limit > 0)))
        if np.allclose(noise, best, rtol=1e-9, atol=0):
            return best, reach if best.any() else constraint.reach(Point(bench, best)), False
        try:
            reached = constraint.reach(Point(bench, noise))
        except FAILURES:
            break
        gain, before = reached / reach - 1, gain
        # The reach is concave in the noise, so anything else is round-off.
        if reach > TINY and not -STANDING_STILL < gain < 101 * min(1, abs(before) + STANDING_STILL):
            gain = before
            break
        best, reach = noise, reached
        bench.space = space.widened(100 * noise.diagonal())
        all_loud = (np.isinf(space.asked) | (space.totals(noise) >= 0.99 * space.asked) | (space.limit == 0)).all()
        if reach >= 1 + CLEARANCE or (all_loud and decades >= 8 and gain < min(before / 2, STANDING_STILL)):
            break
    return best, reach, gain > 0.1
