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


class PrivacyConstraint(ABC):
    """Both sides are vectors, or stacks of Hermitian matrices. The supply is concave and rises with the noise."""

    need: Array
    _free_reach = 0.0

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
            self._free_reach = self.reach(Point(bench, bench.space.nothing))
        return self._free_reach >= 1 + 1e-9

    def most(self, bench: Workbench) -> float:
        """How many times over the constraint is met with every channel at its limit, or else very loud."""
        for share in (1.0, 1e-3, 1e-6):
            with suppress(*FAILURES):
                loud = np.diag(bench.space.limit * np.where(bench.space.unlimited, share, 1.0))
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
        """The noise, nudged until the constraint holds with nothing to spare. `safe` is any noise that meets it."""
        noise = self._restored(bench, noise, safe)
        # The reach is concave, so turning the noise down along the chord to no noise sheds a surplus and no more.
        for _ in range(3):
            surplus = self.reach(Point(bench, noise)) - (1 + CLEARANCE)
            if surplus < 1e-6:
                break
            noise = noise * (1 - surplus / (surplus + 1 + CLEARANCE - self._free_reach))
        return noise

    def _restored(self, bench: Workbench, noise: Array, safe: Array) -> Array:
        """The noise turned up until the constraint holds, or else mixed with the safe one, which costs far more."""
        lack = 1 + CLEARANCE - self.reach(Point(bench, noise))
        if lack <= 0:
            return noise
        share = 1.2 * min(lack, 0.5)
        if share < 0.01:
            for times in (1, 2, 4, 8):
                if self.met(bench, nudged := bench.space.clipped(noise * (1 + times * share))):
                    return nudged
        while share < 1:
            for nudged in (bench.space.clipped(noise * (1 + share)), noise + share * (safe - noise)):
                if self.met(bench, nudged):
                    return nudged
            share *= 2
        return safe
