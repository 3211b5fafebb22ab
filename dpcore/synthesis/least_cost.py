"""The cheapest noise that meets a privacy demand: the search that the `floor` and `dp` goals share.

A demand is convex in the noise and the cost is concave, so feasibility is decided globally and the optimum is the best
of several fixed starts. Nothing depends on an earlier solve.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

import numpy as np
from scipy.optimize import brentq

from dpcore.analysis.equations import NoSolution
from dpcore.synthesis.figures import TINY, Point, Pull, Workbench, log_cost
from dpcore.synthesis.lqg import regulator
from dpcore.synthesis.optimise import Evaluation, least, minimise
from dpcore.synthesis.space import Space
from dpcore.values import Array

# Designs clear their demand by this much, so that any careful recomputation finds it met.
CLEARANCE = 2e-6
SEARCH_TOLERANCE = 1e-4


class Demand(Protocol):
    def exposure(self, point: Point) -> tuple[Array, Pull]:
        """Numbers, or a stack of Hermitian matrices, that the demand holds at or below one."""

    def worst(self, point: Point) -> float:
        """The true largest exposure. A demand that only samples it adds the place where it found it."""


class OutOfReach(Exception):
    """The least exposure that the noise limits allow is still above one."""

    def __init__(self, exposure: float, noise: Array) -> None:
        self.exposure, self.noise = exposure, noise


def largest(exposure: Array) -> float:
    return -least(-exposure)


def _margins(demand: Demand, point: Point, level: float) -> tuple[Array, Pull]:
    """log(level / exposure) for numbers, and I - exposure / level for matrices."""
    exposure, pull = demand.exposure(point)
    if exposure.ndim == 1:
        return np.log(level / exposure), lambda weights, slope: pull(-weights / exposure, slope)
    return np.eye(exposure.shape[1]) - exposure / level, lambda weights, slope: pull(-weights / level, slope)


def least_cost(bench: Workbench, demand: Demand) -> Array:
    """The noise, in scaled units; none if the plant meets the demand by itself. Raises OutOfReach."""
    nothing = np.zeros(bench.space.free.shape)
    if demand.worst(Point(bench, nothing)) <= 1 - 1e-9:
        return nothing
    safe = scaled_up(bench, demand, np.diag(bench.space.natural))
    if safe is None:
        safe = most_private(bench, demand)
    control = regulator(bench.plant, bench.scenario.cost)
    found = []
    for start in _starts(bench, demand, safe):
        with suppress(NoSolution):
            noise = restored(bench, demand, _descend(bench, demand, start), safe)
            found.append((log_cost(Point(bench, noise), control)[0], noise))
    return min(found, key=lambda entry: entry[0])[1] if found else safe


def scaled_up(bench: Workbench, demand: Demand, shape: Array, accuracy: float = 0.2) -> Array | None:
    """The least multiple of `shape`, clipped to the limits, that meets the demand; None if there is none."""
    space = bench.space
    used = (shape.diagonal() > 0) & (space.limit > 0)
    if not used.any():
        return None
    top = float(np.log((space.limit[used] / shape.diagonal()[used]).max()))

    def excess(t: float) -> float:
        point = Point(bench, space.clipped(np.exp(t) * shape), min(SEARCH_TOLERANCE, accuracy))
        return float(np.log(max(largest(demand.exposure(point)[0]), TINY))) + 2 * CLEARANCE

    t = min(0.0, top)
    with suppress(NoSolution):
        step = 3.0 if excess(t) > 0 else -3.0
        while (excess(further := min(t + step, top)) > 0) == (step > 0):
            if further == top or further < -60:
                return None
            t = further
        t = brentq(excess, t, further, xtol=accuracy)
        for nudge in accuracy * 2.0 ** np.arange(40):
            noise = space.clipped(np.exp(t) * shape)
            if demand.worst(Point(bench, noise)) <= 1 - CLEARANCE:
                return noise
            if t >= top:
                break
            t = min(t + nudge, top)
    return None


def most_private(bench: Workbench, demand: Demand) -> Array:
    """Noise that meets the demand where equal shares cannot, by minimising the exposure. Raises OutOfReach."""
    space = bench.space
    best = np.diag(space.limit)
    level = demand.worst(Point(bench, best))
    # More noise never exposes more, so every channel at its limit is the best that independent noise can do.
    if space.size > np.count_nonzero(space.limit) and np.isfinite(level):
        space = space.around(space.limit)
        for _ in range(3):
            with suppress(NoSolution):
                noise = _least_exposed(bench, demand, space, best, level)
                reached = demand.worst(Point(bench, noise))
                if reached < level * (1 - 1e-4):
                    best, level = noise, reached
                    continue
            break
    if level > 1 - CLEARANCE:
        raise OutOfReach(level, best)
    return best


def _least_exposed(bench: Workbench, demand: Demand, space: Space, start: Array, level: float) -> Array:
    def problem(x: Array) -> Evaluation:
        noise, to_x = space.expand(x[:-1])
        point = Point(bench, noise, SEARCH_TOLERANCE)
        margins, pull = _margins(demand, point, level * np.exp(np.clip(x[-1], -50, 50)))
        in_level = np.ones(len(margins)) if margins.ndim == 1 else np.eye(margins.shape[1]) - margins

        def gradient(objective: Array, weights: Array) -> Array:
            last = objective + (weights.reshape(len(weights), -1) @ in_level.ravel().conj()).real
            return np.column_stack([to_x(point.gradient((pull, weights))), last])

        return Evaluation(x[-1], margins, gradient)

    return space.expand(minimise(problem, np.append(space.locate(start), 0.0))[:-1])[0]


def _starts(bench: Workbench, demand: Demand, safe: Array) -> Iterator[Array]:
    yield safe


def _descend(bench: Workbench, demand: Demand, start: Array) -> Array:
    space = bench.space.around(start.diagonal())
    control = regulator(bench.plant, bench.scenario.cost)

    def problem(x: Array) -> Evaluation:
        noise, to_x = space.expand(x)
        point = Point(bench, noise, SEARCH_TOLERANCE)
        cost, cost_pull = log_cost(point, control)
        margins, pull = _margins(demand, point, 1 - 2 * CLEARANCE)
        return Evaluation(cost, margins, lambda a, b: to_x(point.gradient((cost_pull, a), (pull, b))))

    return space.expand(minimise(problem, space.locate(start)))[0]


def restored(bench: Workbench, demand: Demand, noise: Array, safe: Array) -> Array:
    """The noise, nudged until the demand holds: turned up, or else mixed with noise that is known to meet it."""
    excess = demand.worst(Point(bench, noise)) - (1 - CLEARANCE)
    if excess <= 0:
        return noise
    for share in min(excess, 0.5) * 1.5 * 2.0 ** np.arange(30):
        if share >= 1:
            break
        for nudged in (bench.space.clipped(noise * (1 + share)), noise + share * (safe - noise)):
            if demand.worst(Point(bench, nudged)) <= 1 - CLEARANCE:
                return nudged
    return safe
