"""The cheapest noise and controller that meet a constraint on privacy and keep the scenario's limits on signals."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.analysis.equations import FAILURES
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Expression, Point, Workbench, joined, last_number
from dpcore.synthesis.constraint import CLEARANCE, PrivacyConstraint
from dpcore.synthesis.optimise import crossing, minimise
from dpcore.synthesis.reweighting import PerformanceBounds
from dpcore.synthesis.space import with_numbers
from dpcore.synthesis.unreachable import OutOfReach

# Both sides are aimed at with this much to spare, since nudging one would break the other.
SPARE = 4e-4


def within_limits(bench: Workbench, constraint: PrivacyConstraint, noise: Array) -> Proposal:
    """`noise` is the cheapest without the limits. Raises OutOfReach, with the limits that bind."""
    bounds = PerformanceBounds(bench)
    if bounds.share(with_numbers(noise, 0 * bounds.even)) <= 1 - CLEARANCE:
        return bench.propose(noise)
    safe, share = bounds.strongest(noise)
    if not noise.any():
        return bounds.proposal(safe)
    if share > bounds.target:
        safe = _most_private(bench, constraint, bounds, noise, safe.diagonal()[len(noise) :])

    def problem(point: Point) -> tuple[Expression, Expression]:
        cost, room = bounds.cost_and_margins(point, 1 - SPARE)
        return cost, joined([room, constraint.margins(point, 1 + SPARE)])

    best, revived = safe, 0.01 * np.diag(noise.diagonal())
    for start in (bounds.gentle(safe), with_numbers(noise + revived, np.ones(bounds.count))):
        with suppress(*FAILURES):
            found = minimise(bench, bounds.space, problem, [bounds.space.clipped(start)], constraint.refine)
            found = bounds.restored(
                constraint.just_met(bench, found, safe), safe, lambda point: constraint.met(bench, point.unknowns)
            )
            best = min(best, found, key=lambda each: bounds.performance.figures(Point(bench, each)).value[0])
    return bounds.proposal(best)


def _most_private(
    bench: Workbench, constraint: PrivacyConstraint, bounds: PerformanceBounds, noise: Array, weights: Array
) -> Array:
    def excess(trial: Array) -> float:
        return float(np.log(bounds.share(with_numbers(trial, weights), 1e-2) / bounds.target))

    shape = noise + 0.05 * np.diag(
        noise.diagonal() + noise.diagonal().dot(1 / bench.space.natural) / len(noise) * bench.space.natural
    )
    start = with_numbers(crossing(bench.space, shape * bench.space.free, excess, 0.3)(0.0), weights)
    reach = constraint.sampled_reach(Point(bench, start))

    def problem(point: Point) -> tuple[Expression, Expression]:
        return last_number(point).log(-1), joined(
            [bounds.margins(point), constraint.margins(point, reach, variable=True)]
        )

    # A little more than enough is all that is wanted.
    space = bounds.space.extended(np.array([max(1.2 / reach, 1.2)]))
    found = minimise(bench, space, problem, [with_numbers(start, np.ones(1))], constraint.refine)[:-1, :-1]
    found = bounds.restored(found, bounds.quiet)
    if (reach := constraint.reach(Point(bench, found))) < 1 + CLEARANCE:
        raise OutOfReach(reach, found[: len(noise), : len(noise)], False, bounds.binding(found))
    return found
