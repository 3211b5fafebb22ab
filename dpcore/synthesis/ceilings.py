"""The paper's problem: least tr(Wp^-1) + tr(Vp^-1), with Var(z) and the predictor's error under ceilings.

The problem is convex in the inverse covariances, so one start on the Riccati route reaches the optimum of the LMIs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from dpcore.analysis.audit import Predictor, Proposal
from dpcore.analysis.equations import NoSolution, whitener
from dpcore.base.errors import InputError, NumericalError
from dpcore.base.values import Array, rounded
from dpcore.scenario.names import located
from dpcore.synthesis.calculus import TINY, Directions, Expression, Gradient, Point, Workbench, inner, joined
from dpcore.synthesis.constraint import CLEARANCE
from dpcore.synthesis.expressions import error_variances
from dpcore.synthesis.lqg import without_privacy
from dpcore.synthesis.optimise import crossing, minimise
from dpcore.synthesis.reweighting import ROOM, PerformanceBounds
from dpcore.synthesis.space import with_numbers
from dpcore.synthesis.unreachable import Offer, Unreachable, offer, stepping_back


def under_ceilings(bench: Workbench) -> PerformanceBounds | None:
    """The performance limits of a closed loop, once they and the ceilings are known to leave room for noise."""
    if not len(bench.space.moving):
        raise InputError(
            "The paper's goal makes the noise as large as it can, but the noise limits allow none. Raise them."
        )
    _require_room(bench)
    return PerformanceBounds(bench) if bench.scenario.closed_loop else None


def by_riccati(bench: Workbench, limits: PerformanceBounds | None) -> Proposal:
    noise = largest_noise(bench)
    if limits is None:
        return bench.propose(noise)
    unknowns = with_numbers(noise, limits.even)
    if limits.share(unknowns) > 1 - ROOM:
        unknowns = _within_limits(bench, limits, noise)
    return limits.proposal(unknowns)


def _shares(point: Point) -> Expression:
    """The predictor's error variances, as shares of their ceilings."""
    return error_variances(point, "predictor").mapped(np.diag(1 / point.bench.scenario.levels()))


def _under_ceiling(point: Point) -> bool:
    return bool(_shares(point).value.max() <= 1 - CLEARANCE)


def _require_room(bench: Workbench) -> None:
    scenario, shares = (
        bench.scenario,
        without_privacy(bench.scenario)[1].errors[bench.scenario.against].diagonal() / bench.scenario.levels(),
    )
    if shares.max() > 1 - 1e-4:
        worst = int(shares.argmax())

        def offer_at(share: float) -> Offer:
            nearest = scenario.with_level(rounded(1.02 * shares.max() * scenario.goal.level / share, 2, math.ceil))
            return nearest, offer(nearest.levels(), "ceiling")

        raise Unreachable(
            f"This ceiling is out of reach: even with no privacy noise, the predictor's error variance on "
            f"{located(scenario, scenario.private[worst])} is {shares[worst] * scenario.levels()[worst]:.3g}, and "
            "noise only raises it.",
            stepping_back(offer_at),
        )


def objective(point: Point) -> Expression:
    """log(tr(Wp^-1) + tr(Vp^-1)) in the user's units, over the channels that may carry noise."""
    moving = point.bench.space.moving
    part = moving[:, None], moving
    T, singular = whitener(point.unknowns[part])
    if len(singular):
        raise NoSolution
    inverse = T.T @ T
    priced = inverse / np.concatenate([point.plant.input, point.plant.output])[moving]
    gradient = -priced @ priced.T

    def pull(weights: Array, partials: Gradient) -> None:
        partials.unknowns[part] += weights[0] * gradient

    def along(directions: Directions) -> tuple[Array, Callable[[Array], Array]]:
        moves = directions.unknowns[:, *part]
        return inner(moves, gradient[None]), lambda weights: -2 * weights[0] * inner(gradient @ moves, moves @ inverse)

    return Expression(np.array([-np.vdot(gradient, point.unknowns[part])]), pull, along).log()


def _typical(bench: Workbench, shape: Array, share: Callable[[Array], float]) -> Array:
    """The multiple of `shape` at which a share of a ceiling or a limit is about one."""
    return crossing(bench.space, shape, lambda noise: math.log(max(share(noise), TINY)), 0.3)(0.0)


def _even_noise(bench: Workbench) -> Array:
    shape = np.diag(bench.space.natural) * bench.space.free
    return _typical(bench, shape, lambda noise: _shares(Point(bench, noise, 1e-2)).value.max())


def _turned_down(bench: Workbench, noise: Array) -> Array:
    def excess(part: float) -> float:
        return float(_shares(Point(bench, noise * (1 - part))).value.max()) - (1 - 2 * CLEARANCE)

    if _under_ceiling(Point(bench, noise)):
        return noise
    if excess(1 - 1e-6) >= 0:
        raise NoSolution
    return noise * (1 - brentq(excess, 0, 1 - 1e-6, xtol=CLEARANCE / 10))


def largest_noise(bench: Workbench) -> Array:
    """The optimum under the ceilings alone, in scaled units."""

    def problem(point: Point) -> tuple[Expression, Expression]:
        return objective(point), _shares(point).log(-1, -2 * CLEARANCE)

    found = minimise(bench, bench.space, problem, [_even_noise(bench)])
    candidates = [_turned_down(bench, found.copy())]
    # Where the optimum lies at infinite output noise the search stops anywhere on the way, so go on along it.
    values, vectors = np.linalg.eigh(bench.space.split(found)[1])
    bench.space.split(found)[1][:] += 100 * values[-1] * np.outer(vectors[:, -1], vectors[:, -1])
    with suppress(NoSolution):
        candidates.append(_turned_down(bench, bench.space.clipped(found)))
    return min(candidates, key=lambda noise: objective(Point(bench, noise)).value[0])


def _within_limits(bench: Workbench, limits: PerformanceBounds, noise: Array) -> Array:
    """The optimum under the performance limits too, with its weights; `noise` is the one without them."""
    weights = limits.quiet.diagonal()[len(noise) :]

    def share(noise: Array) -> float:
        point = Point(bench, with_numbers(noise, weights), 1e-2)
        return max(limits.share(point.unknowns, 1e-2), _shares(point).value.max())

    def problem(point: Point) -> tuple[Expression, Expression]:
        return objective(point), joined([_shares(point).log(-1, -2 * CLEARANCE), limits.margins(point)])

    start = with_numbers(_typical(bench, noise, share), weights)
    return limits.restored(minimise(bench, limits.space, problem, [start]), limits.quiet, _under_ceiling)


def by_lmis(
    bench: Workbench, limits: PerformanceBounds | None, printed: bool, theorem: bool, passes: Callable[[Proposal], bool]
) -> Proposal:
    """Solve with the bounds a little tighter, and again with more room if what is recovered fails its audit."""
    from dpcore.synthesis.lmi import Programme  # CVXPY takes most of a second to import.

    plant = bench.plant
    for margin in (ROOM, 5 * ROOM):
        try:
            found = Programme(bench, _even_noise(bench), margin).solve(printed, theorem)
            proposal = Proposal(bench.mechanism(found.noise), None)
            if found.controller is not None:
                proposal = replace(proposal, controller=found.controller.unscaled(plant))
            elif limits is not None:
                proposal = limits.proposal(limits.restored(limits.strongest(found.noise)[0], limits.quiet))
            recovered = Predictor(
                plant.T @ found.estimator.Ahat @ plant.T_inverse, plant.T @ found.estimator.Bhat / plant.output
            )
            proposal = replace(proposal, estimator=recovered, search=found.search)
            if passes(proposal):
                return proposal
        except (NoSolution, np.linalg.LinAlgError):
            continue
    raise NumericalError(
        "The LMIs are too ill-conditioned for this plant and level to give a design that passes the audit. "
        "Set goal.route to 'riccati', which solves the same problem."
    )
