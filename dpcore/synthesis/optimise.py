"""Minimisation under constraints by the method of multipliers, from several fixed starts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from dpcore.analysis.audit import Stop
from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Gradient, Point, Workbench
from dpcore.synthesis.coordinates import LocalCoordinates
from dpcore.synthesis.expressions import cost
from dpcore.synthesis.lagrangian import Lagrangian, Problem
from dpcore.synthesis.newton import Newton
from dpcore.synthesis.quasinewton import QuasiNewton
from dpcore.synthesis.space import Space

# A Newton step solves one Lyapunov equation for each unknown, at the cube of the states each.
NEWTON_WORK = 2.5e6
NEWTON_UNKNOWNS = 150
CHEAP_WORK = 0.012
MAX_STARTS = 6
ROUNDS = 30
# Objectives are logarithms, so these are all relative. A later start is dropped unless it promises a worthwhile gain.
FIRST_TOLERANCE = 1e-2
FINEST_TOLERANCE = 1e-4
WORTHWHILE = 3e-3
# Constraints are added between the samples once this little of the objective is unsettled.
NEARLY_SETTLED = 0.03
# The share of the privacy that may go with the specks of noise that are removed.
PRUNING_LOSS = 1e-5

Refine = Callable[[Point], bool]


def _work(bench: Workbench, space: Space) -> float:
    """The cost of a Newton step, as a share of the most that is worth paying."""
    unknowns = max(1, int(np.count_nonzero(np.triu(space.free))))
    return max(unknowns * len(bench.plant.A) ** 3 / NEWTON_WORK, (unknowns / NEWTON_UNKNOWNS) ** 3)


def minimise(
    bench: Workbench,
    space: Space,
    problem: Problem,
    starts: Iterable[Array],
    refine: Refine = lambda _: False,
    dual: float | None = None,
) -> Array:
    """The best local minimum from the starts. The caller restores feasibility.

    `refine` may append constraints that a point slips between, and says whether it did. `dual` is about the sum of
    the multipliers, if that is known.
    """
    work, best, lowest, report = _work(bench, space), None, np.inf, bench.report
    # Tuning a controller for noise that is already chosen is no start, and does not say how the design's search ended.
    moves_noise = bool(space.moving[0] < space.channels)
    for start in starts:
        with suppress(NoSolution):
            lagrangian = Lagrangian(bench, space, problem, start, dual)
            descent = (Newton if work <= 1 else QuasiNewton)(lagrangian, LocalCoordinates(space, start))
            value, reason = _settle(lagrangian, descent, refine, lowest)
            report = replace(report, starts=report.starts + moves_noise, iterations=report.iterations + descent.steps)
            if best is None or value < lowest:
                best, lowest = lagrangian.now.point.unknowns, value
                report = replace(report, stopping_reason=reason) if moves_noise else report
    if best is None:
        raise NoSolution
    bench.report = report
    return space.clipped(best)


def _settle(lagrangian: Lagrangian, descent: Newton | QuasiNewton, refine: Refine, rival: float) -> tuple[float, Stop]:
    """Descend and move the multipliers in turn.

    Returns a bound on the objective, which is infinite if the rival is as good, and why it stopped.
    """
    tolerance, previous, bound, accuracy = FIRST_TOLERANCE, np.full(2, np.inf), np.inf, descent.accuracy
    start, hurried, estimate = lagrangian.now.point.unknowns, False, np.inf
    with suppress(NoSolution, np.linalg.LinAlgError):
        for count in range(ROUNDS):
            lagrangian.aim(tolerance, descent.riccati_slack)
            before = lagrangian.now.objective.value[0]
            settled = descent.descend(tolerance)
            earlier, (estimate, errors) = estimate, lagrangian.update()
            if not settled and count >= descent.patience:
                settled, hurried = True, hurried or estimate < earlier - accuracy
            bound = estimate + errors.sum()
            if settled and estimate > rival - WORTHWHILE + tolerance:
                return np.inf, "converged"
            # Too low a multiplier can silence a channel, and then none gives it a gradient. The start still has one.
            if errors[0] > 1 and abs(lagrangian.now.objective.value[0] - before) < 1e-3:
                lagrangian.now = lagrangian.trial(start)
                lagrangian.multipliers = np.zeros_like(lagrangian.multipliers)
                lagrangian.stiffness[0] *= 4
                continue
            if errors.sum() < NEARLY_SETTLED and count < ROUNDS - 10 and refine(lagrangian.now.point):
                lagrangian.resample()
                tolerance, previous = max(tolerance / 4, FINEST_TOLERANCE), np.full(2, np.inf)
                continue
            if settled and errors.sum() < accuracy and tolerance <= accuracy:
                return bound, "step limit" if hurried else "converged"
            if settled:
                lagrangian.stiffness[errors > np.maximum(0.1 * previous, accuracy / 2)] *= 4
            tolerance, previous = max(min(tolerance / 4, errors.sum() / 10), FINEST_TOLERANCE), errors
        return bound, "step limit"
    return bound, "round-off"


def tidied(bench: Workbench, found: Array, privacy: Callable[[Point], float]) -> Array:
    """The result without the specks of noise that a search leaves where the optimum has none, unless they matter."""
    clean = bench.space.pruned(found)
    if np.array_equal(clean, found):
        return found
    # Without the specks, a lasting mode may have no noise at all.
    with suppress(NoSolution):
        if privacy(Point(bench, clean)) > (1 - PRUNING_LOSS) * privacy(Point(bench, found)):
            return clean
    return found


def shapes(bench: Workbench, wanted: int) -> Iterator[Array]:
    """Shapes of noise to start from: mostly on the outputs, then on the inputs, then in seeded random directions.

    There are as many as are cheap. Rival minima mostly differ in which combination of outputs stays clean, so a goal
    that is prone to them gets the number `wanted` where there is output noise, on all but large plants.
    """
    space, work = bench.space, _work(bench, bench.space)
    outputs = space.owner >= len(bench.base.input)
    count = int(np.clip(CHEAP_WORK / work, 1, MAX_STARTS)) if len(space.moving) > 1 else 1
    if outputs[space.moving].any():
        count = max(count, int(min(wanted, 0.25 / work)))
    axes, order = _cost_axes(bench)
    emphases = ((1e3, 1e-1) if space.mixed else (1.0,))[:count]
    for emphasis in emphases:
        yield np.diag(space.natural * np.where(outputs, emphasis, 1.0) * (1 + 1e-3 * order)) * space.free
    random = np.random.default_rng(0)
    for _ in range(count - len(emphases)):
        leading = axes @ random.standard_normal(space.channels) * np.sqrt(space.natural)
        leading *= np.where(outputs, 10 ** random.uniform(0.5, 2), 1.0)
        shape = np.outer(leading, leading) * space.free
        yield shape + np.diag(0.01 * shape.diagonal())


def _cost_axes(bench: Workbench) -> tuple[Array, Array]:
    """The directions of noise in order of what they cost, and each channel's rank in that.

    Starts are laid out in these, so that they do not depend on the order or the units in which a plant is written.
    """
    size, space = np.sqrt(bench.space.natural), bench.space
    point = Point(bench, space.nothing)
    point.best = bench.reference
    partials = Gradient(point)
    cost(point).pull(np.ones(1), partials)
    prices, axes, order = partials.total() * np.outer(size, size), np.eye(len(size)), np.zeros(len(size))
    for block in space.blocks:
        vectors = np.linalg.eigh(prices[np.ix_(block, block)])[1]
        axes[np.ix_(block, block)] = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(len(block))])
        order[block] = prices.diagonal()[block].argsort().argsort()
    return axes, order


def crossing(space: Space, shape: Array, excess: Callable[[Array], float], accuracy: float) -> Callable[[float], Array]:
    """Find the multiple of `shape`, clipped to the limits, at which an excess that rises with the noise passes zero.

    Returns a map from t to e^t times that noise. Without a crossing it is the most or the least noise that was tried.
    """
    used = (shape.diagonal() > 0) & (space.limit > 0)
    top = float(np.log((space.limit[used] / shape.diagonal()[used]).max())) if used.any() else 0.0
    known: dict[float, float] = {}

    def at(t: float) -> float:
        if t not in known:
            known[t] = excess(space.clipped(np.exp(t) * shape))
        return known[t]

    t = min(0.0, top)
    with suppress(NoSolution):
        step = 2.5 if at(t) < 0 else -2.5
        while t != (further := float(np.clip(t + step, min(top, 0) - 60, top))):
            if (at(further) < 0) != (step > 0):
                t = brentq(at, t, further, xtol=accuracy)
                break
            t = further
    return lambda further: space.clipped(np.exp(min(t + further, top)) * shape)
