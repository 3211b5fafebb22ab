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
from dpcore.synthesis.lqg import Regulator
from dpcore.synthesis.optimise import WORTHWHILE, crossing, minimise, shapes, tidied
from dpcore.synthesis.reweighting import PerformanceBounds
from dpcore.synthesis.space import with_numbers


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
        return last_number(point).log(-1), joined([above, limits.margins(point)])

    def excess(noise: Array) -> float:
        return float(np.log(max(limits.share(with_numbers(noise, weights), 1e-2), TINY) / limits.target))

    def starts() -> Iterator[Array]:
        for shape in shapes(bench, wanted=2):
            start = with_numbers(crossing(space, shape, excess, 0.5)(0.0), weights)
            yield with_numbers(start, np.array([level(start)]))

    best = limits.quiet
    if len(space.moving):
        found = minimise(bench, limits.space.extended(np.array([1e100])), problem, starts())[:-1, :-1]
        found = limits.restored(tidied(bench, found, lambda point: level(point.unknowns)), limits.quiet)
        # Where no noise can hide the worst state, none is spent.
        best = found if level(found) > 1.0001 * level(best) else best
    if best is limits.quiet:
        return limits.proposal(best)
    # Many designs are about as private, and the limits were aimed at with room to spare. That goes to the cost.
    reached = np.log(level(best))

    def cheapest(point: Point) -> tuple[Expression, Expression]:
        cost, room = limits.cost_and_margins(point, 1 - 1e-4)
        return cost, joined([room, privacy(point).log(offset=-reached)])

    best = limits.gentle(best)
    with suppress(NoSolution):
        cheaper = limits.restored(minimise(bench, limits.space, cheapest, [best]), best)
        best = cheaper if np.log(level(cheaper)) > reached - WORTHWHILE else best
    return bench.propose(best, Regulator(limits.performance.regulator(Point(bench, best))))
