"""A constraint on privacy: what the noise supplies must be at least what the goal needs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dpcore.analysis.equations import FAILURES, NoSolution
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Directions, Expression, Gradient, Point, Workbench, under_last_number
from dpcore.synthesis.optimise import crossing

# Designs clear their constraint by this much, so that any careful recomputation finds it met.
CLEARANCE = 2e-6
# The logarithms of the most that a result is turned up or down, and of the least share of safe noise that is mixed in.
MAX_NUDGE, MAX_DILUTION = 1.0, 40.0
MAX_SECANTS = 20


class PrivacyConstraint(ABC):
    """Both sides are vectors, or stacks of Hermitian matrices. The supply is concave and rises with the noise."""

    need: Array

    @abstractmethod
    def supply(self, point: Point) -> Expression: ...

    def reach(self, point: Point) -> float:
        """How many times over the constraint is met."""
        return self.sampled_reach(point)

    def sampled_reach(self, point: Point) -> float:
        """The reach as the optimiser sees it. A constraint that holds at every frequency is only sampled."""
        supply = self.supply(point).value
        if supply.ndim == 1:
            return max(float((supply / self.need).min(initial=np.inf)), TINY)
        values, vectors = np.linalg.eigh(supply)
        whiten = vectors / np.sqrt(np.maximum(values, 1e-15 * values[:, -1:] + 1e-100))[:, None]
        return 1 / max(float(np.linalg.eigvalsh(whiten.conj().mT @ self.need @ whiten).max()), TINY)

    def refine(self, point: Point) -> bool:
        """Add the samples that this point slips between. False if there are none."""
        return False

    def margins(self, point: Point, level: float, variable: bool = False) -> Expression:
        """log(supply / need) or supply - need, with the need times `level`, and if `variable` the last unknown too."""
        supply, need = self.supply(point), level * self.need
        if need.ndim == 1:
            margins = supply.log(offset=-np.log(need))
            return under_last_number(point, margins, -1) if variable else margins
        if not variable:
            return Expression(supply.value - need, supply.pull, supply.along)

        def pull(weights: Array, partials: Gradient) -> None:
            supply.pull(weights, partials)
            partials.unknowns[-1, -1] -= np.vdot(weights, need).real

        def along(directions: Directions) -> tuple[Array, Callable[[Array], Array | float]]:
            first, second = supply.along(directions)
            return first - directions.unknowns[:, -1, -1, None, None, None] * need, second

        return Expression(supply.value - point.unknowns[-1, -1] * need, pull, along)

    def is_free(self, bench: Workbench) -> bool:
        """Whether the plant meets the constraint by itself."""
        with suppress(*FAILURES):
            return self.met(bench, bench.space.nothing)
        return False

    def most(self, bench: Workbench) -> float:
        """How many times over the constraint is met with every channel at its limit, or else very loud."""
        for share in (1.0, 1e-3, 1e-6):
            with suppress(*FAILURES):
                loud = bench.space.clipped(np.diag(bench.space.limit * np.where(bench.space.unlimited, share, 1.0)))
                return min(self.reach(Point(bench, loud)), 1e50)
        return TINY

    def met(self, bench: Workbench, noise: Array) -> bool:
        return self.reach(Point(bench, noise)) >= 1 + CLEARANCE

    def near(self, bench: Workbench, shape: Array, accuracy: float = 0.5) -> Callable[[float], Array]:
        """Multiples of `shape` around the one that just meets the constraint; see `crossing`."""
        tolerance = min(0.1, accuracy)
        return crossing(
            bench.space, shape, lambda noise: np.log(self.sampled_reach(Point(bench, noise, tolerance))), accuracy
        )

    def scaled_up(self, bench: Workbench, shape: Array, accuracy: float = 0.5) -> Array | None:
        """About the least multiple of `shape`, clipped to the limits, that meets the constraint, if any does."""
        multiple, further = self.near(bench, shape, accuracy), accuracy
        with suppress(NoSolution):
            while not self.met(bench, noise := multiple(further)):
                if np.array_equal(noise, multiple(np.inf)):
                    return None
                further *= 2
            return noise
        return None

    def just_met(self, bench: Workbench, noise: Array, safe: Array) -> Array:
        """The noise, nudged until the constraint holds with nothing to spare. `safe` is any noise that meets it.

        It is turned up or down as a whole. If that cannot help it is mixed with the safe one, which costs far more.
        """
        space, size = bench.space, bench.space.channels

        def scaled(t: float) -> Array:
            result = noise.copy()
            result[:size, :size] = space.clipped(np.exp(t) * noise[:size, :size])
            return result

        def mixed(t: float) -> Array:
            return noise + np.exp(min(t - MAX_DILUTION, 0)) * (safe - noise)

        for path, first, last in ((scaled, 1e-4, MAX_NUDGE), (mixed, MAX_DILUTION / 2, MAX_DILUTION)):
            with suppress(*FAILURES):
                if (found := self._along(bench, path, first, last)) is not None:
                    return found
        return safe

    def _along(self, bench: Workbench, path: Callable[[float], Array], first: float, last: float) -> Array | None:
        """The point where the reach, which rises along the path, is within a hair above one. A safeguarded secant."""

        def excess(t: float) -> float:
            return float(np.log(self.reach(Point(bench, path(t))) / (1 + 2 * CLEARANCE)))

        t, value = 0.0, excess(0.0)
        step, ends = -np.sign(value) * max(first, abs(value)), {value >= 0: t}
        for count in range(MAX_SECANTS):
            if abs(value) < 0.9 * CLEARANCE:
                return path(t)
            if len(ends) == 2:
                low, high = ends[False], ends[True]
                if not low < t + step < high or count % 4 == 3:
                    step = (low + high) / 2 - t
                if high - low < CLEARANCE:
                    break
            elif abs(t) >= last:
                break
            step = float(np.clip(t + step, -last, last)) - t
            try:
                t, before, value = t + step, value, excess(t + step)
            except FAILURES:
                break
            ends[value >= 0] = t
            slope = (value - before) / step
            step = -value / slope if slope > 1e-9 else 10 * step
        return path(ends[True]) if True in ends else None
