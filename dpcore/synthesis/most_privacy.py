"""The search for the most privacy with each performance variance at or below its limit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Expression, Point, Workbench, joined, last_number, under_last_number
from dpcore.synthesis.expressions import error_variances
from dpcore.synthesis.optimise import crossing, minimise, shapes, tidied
from dpcore.synthesis.reweighting import PerformanceBounds
from dpcore.synthesis.space import with_numbers

# Many designs are about as private, and some cost far more. One percent of cost is worth this many percent of privacy.
THRIFT = 1e-3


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

    best = limits.quiet
    if len(space.moving):
        found = minimise(bench, limits.space.extended(np.array([1e100])), problem, starts(), dual=1.0)[:-1, :-1]
        found = limits.restored(tidied(bench, found, lambda point: level(point.unknowns)), limits.quiet)
        # Where no noise can hide the worst state, none is spent.
        best = found if level(found) > 1.0001 * level(best) else best
    return limits.proposal(best)
