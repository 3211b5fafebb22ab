"""The search for the most privacy with each performance variance at or below its limit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Expression, Point, Workbench, joined, last_number, under_last_number
from dpcore.synthesis.expressions import error_variances
from dpcore.synthesis.optimise import crossing, minimise, shapes, tidied
from dpcore.synthesis.reweighting import PerformanceBounds
from dpcore.synthesis.space import with_numbers

# Many designs are about as private, and some cost far more. One percent of cost is worth this many percent of privacy.
THRIFT = 1e-3
# If this many times the noise keeps the limits and gives this many times the privacy, only the least room is kept.
LOUDER, WORTH_THE_ROOM, LEAST_ROOM = 1.5, 1.02, 2e-4


def most_privacy(bench: Workbench, total: bool) -> Proposal:
    """The last unknown is the level that the worst error, or their total, stays above."""
    limits, space = PerformanceBounds(bench), bench.space
    weights = limits.quiet.diagonal()[space.channels :]

    def privacy(point: Point) -> Expression:
        errors = error_variances(point, bench.scenario.adversary.estimator)
        return errors.mapped(np.ones((1, len(errors.value)))) if total else errors

    def level(unknowns: Array) -> float:
        return max(float(privacy(Point(bench, unknowns)).value.min()), TINY)

    def problem(point: Point) -> tuple[Expression, Expression]:
        above = under_last_number(point, privacy(point).log(), -1)
        cost, room = limits.cost_and_margins(point, limits.target)
        return joined([last_number(point).log(-1), cost]).mapped(np.array([[1, THRIFT]])), joined([above, room])

    def excess(noise: Array) -> float:
        return float(np.log(max(limits.share(with_numbers(noise, weights), 1e-2), TINY) / limits.target))

    def starts() -> Iterator[Array]:
        for shape in shapes(bench, wanted=2):
            start = with_numbers(crossing(space, shape, excess, 0.5)(0.0), weights)
            yield with_numbers(start, np.array([level(start)]))

    def search() -> Array:
        found = minimise(bench, limits.space.extended(np.array([1e100])), problem, starts(), dual=1.0)[:-1, :-1]
        return limits.restored(tidied(bench, found, lambda point: level(point.unknowns)), limits.quiet)

    def room_is_dear(found: Array) -> bool:
        """Whether the room that is kept under the limits would hold much more noise, and buy much more privacy."""
        noise, weights = found[: space.channels, : space.channels], found.diagonal()[space.channels :]
        louder = with_numbers(space.clipped(LOUDER * noise), weights)
        return limits.share(louder) < 1 - LEAST_ROOM and level(louder) > WORTH_THE_ROOM * level(found)

    best = limits.quiet
    if len(space.moving):
        found = search()
        with suppress(NoSolution):
            if room_is_dear(found):
                limits.target = max(limits.target, 1 - LEAST_ROOM)
                found = max(found, search(), key=level)
        # Where no noise can hide the worst state, none is spent.
        best = found if level(found) > 1.0001 * level(best) else best
    return limits.proposal(best)
