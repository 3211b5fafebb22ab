"""The `paper` goal: least tr(Wp^-1) + tr(Vp^-1), with Var(z) and the predictor's error under ceilings.

The problem is convex in the inverse covariances, so one start on the Riccati route reaches the optimum of the LMIs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dpcore.analysis.audit import Predictor, Proposal, audit, checks
from dpcore.analysis.equations import NoSolution, whitener
from dpcore.base.errors import InfeasibleError, InputError, NumericalError
from dpcore.base.values import Array, rounded
from dpcore.plant.diagnostics import diagnose
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import PaperGoal
from dpcore.scenario.names import located
from dpcore.synthesis.calculus import TINY, Directions, Figure, Point, Slope, Workbench, inner, joined
from dpcore.synthesis.demand import CLEARANCE
from dpcore.synthesis.figures import error_variances
from dpcore.synthesis.lqg import propose
from dpcore.synthesis.optimise import crossing, minimise
from dpcore.synthesis.reweighting import ROOM, Limits
from dpcore.synthesis.sizes import route
from dpcore.synthesis.space import with_numbers
from dpcore.synthesis.unreachable import offer


def solve(scenario: Scenario, goal: PaperGoal) -> Proposal:
    chosen, found = route(goal), diagnose(scenario.model)
    if goal.form == "theorem" and not found.stable:
        raise InfeasibleError(
            f"Theorems 1 and 2 need a stable plant, and this one has a pole of size {np.abs(found.poles).max():.5g}. "
            "Set the form to 'auto' or 'corollary': the corollaries solve the same problem for any plant.",
            scenario.replace(goal=goal.replace(form="auto")),
        )
    bench = Workbench(scenario)
    if not len(bench.space.moving):
        raise InputError(
            "The paper's goal makes the noise as large as it can, but the noise limits allow none. Raise them."
        )
    _require_room(bench)
    limits = Limits(bench) if scenario.closed_loop else None
    if chosen != "riccati":
        return _through_lmis(bench, limits, printed=chosen == "printed", theorem=goal.form == "theorem")
    noise = largest_noise(bench)
    if limits is None:
        return propose(bench.plant, None, *bench.space.split(noise))
    unknowns = with_numbers(noise, limits.even)
    if limits.share(unknowns) > 1 - ROOM:
        unknowns = _within_limits(bench, limits, noise)
    return limits.proposal(unknowns)


def _shares(point: Point) -> Figure:
    """The predictor's error variances, as shares of their ceilings."""
    return error_variances(point, "predictor").mapped(np.diag(1 / point.bench.scenario.levels()))


def _under_ceiling(point: Point) -> bool:
    return bool(_shares(point).value.max() <= 1 - CLEARANCE)


def _require_room(bench: Workbench) -> None:
    scenario, shares = bench.scenario, _shares(Point(bench, bench.space.nothing)).value
    if shares.max() > 1 - 1e-4:
        worst = int(shares.argmax())
        nearest = scenario.with_level(rounded(1.05 * shares.max() * scenario.goal.level, 2, math.ceil))
        raise InfeasibleError(
            f"This ceiling is out of reach: even with no privacy noise, the predictor's error variance on "
            f"{located(scenario, scenario.private[worst])} is {shares[worst] * scenario.levels()[worst]:.3g}, and "
            f"noise only raises it. {offer(nearest.levels(), 'ceiling')}",
            nearest,
        )


def objective(point: Point) -> Figure:
    """log(tr(Wp^-1) + tr(Vp^-1)) in the user's units, over the channels that may carry noise."""
    moving = point.bench.space.moving
    part = moving[:, None], moving
    T, singular = whitener(point.unknowns[part])
    if len(singular):
        raise NoSolution
    inverse = T.T @ T
    priced = inverse / np.concatenate([point.plant.input, point.plant.output])[moving]
    gradient = -priced @ priced.T

    def pull(weights: Array, slope: Slope) -> None:
        slope.unknowns[part] += weights[0] * gradient

    def along(directions: Directions) -> tuple[Array, Callable[[Array], Array]]:
        moves = directions.unknowns[:, *part]
        return inner(moves, gradient[None]), lambda weights: -2 * weights[0] * inner(gradient @ moves, moves @ inverse)

    return Figure(np.array([-np.vdot(gradient, point.unknowns[part])]), pull, along).log()


def _typical(bench: Workbench, shape: Array, share: Callable[[Array], float]) -> Array:
    """The multiple of `shape` at which a share of a ceiling or a limit is about one."""
    return crossing(bench.space, shape, lambda noise: math.log(max(share(noise), TINY)), 0.3)(0.0)


def _even_noise(bench: Workbench) -> Array:
    shape = np.diag(bench.space.natural) * bench.space.free
    return _typical(bench, shape, lambda noise: _shares(Point(bench, noise, 1e-2)).value.max())


def _turned_down(bench: Workbench, noise: Array) -> Array:
    for part in (0.0, *np.geomspace(1e-5, 0.99, 30)):
        if _under_ceiling(Point(bench, noise * (1 - part))):
            return noise * (1 - part)
    raise NoSolution


def largest_noise(bench: Workbench) -> Array:
    """The optimum under the ceilings alone, in scaled units."""

    def problem(point: Point) -> tuple[Figure, Figure]:
        return objective(point), _shares(point).log(-1, -2 * CLEARANCE)

    return _turned_down(bench, minimise(bench, bench.space, problem, [_even_noise(bench)]))


def _within_limits(bench: Workbench, limits: Limits, noise: Array) -> Array:
    """The optimum under the performance limits too, with its weights; `noise` is the one without them."""
    weights = limits.quiet.diagonal()[len(noise) :]

    def share(noise: Array) -> float:
        point = Point(bench, with_numbers(noise, weights), 1e-2)
        return max(limits.share(point.unknowns, 1e-2), _shares(point).value.max())

    def problem(point: Point) -> tuple[Figure, Figure]:
        return objective(point), joined([_shares(point).log(-1, -2 * CLEARANCE), limits.margins(point)])

    start = with_numbers(_typical(bench, noise, share), weights)
    return limits.restored(minimise(bench, limits.space, problem, [start]), limits.quiet, _under_ceiling)


def _through_lmis(bench: Workbench, limits: Limits | None, printed: bool, theorem: bool) -> Proposal:
    """Solve with the bounds a little tighter, and again with more room if what is recovered fails its audit."""
    from dpcore.synthesis.lmi import Programme  # CVXPY takes most of a second to import.

    plant, scenario, x = bench.plant, bench.scenario, bench.plant.state[:, None]
    for margin in (ROOM, 5 * ROOM):
        try:
            found = Programme(bench, _even_noise(bench), margin).solve(printed, theorem)
            proposal = propose(plant, None, *bench.space.split(found.noise))
            if found.controller is not None:
                proposal = replace(proposal, controller=found.controller.unscaled(plant))
            elif limits is not None:
                proposal = limits.proposal(limits.restored(limits.strongest(found.noise)[0], limits.quiet))
            recovered = Predictor(found.estimator.Ahat * x / plant.state, found.estimator.Bhat * x / plant.output)
            proposal = replace(proposal, estimator=recovered)
            if all(check.holds for check in checks(scenario, proposal, audit(scenario, proposal))):
                return proposal
        except (NoSolution, np.linalg.LinAlgError):
            continue
    raise NumericalError(
        "The LMIs are too ill-conditioned for this plant and level to give a design that passes the audit. "
        "Set goal.route to 'riccati', which solves the same problem."
    )
