"""Performance limits, met by reweighting the outputs in the LQG cost: what the `budget` and `paper` goals share."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array, rounded
from dpcore.scenario.names import located
from dpcore.synthesis.calculus import Expression, Point, Workbench, last_number, under_last_number
from dpcore.synthesis.constraint import CLEARANCE
from dpcore.synthesis.lqg import Regulator
from dpcore.synthesis.optimise import minimise
from dpcore.synthesis.performance import Performance
from dpcore.synthesis.space import with_numbers
from dpcore.synthesis.unreachable import Offer, Unreachable, offer, stepping_back

# Unbounded weights would cancel every other aim of the controller, and send a pole to the unit circle.
MAX_WEIGHT = 1e5
# The noise is designed for limits this much tighter, and the room goes to a gentler controller.
ROOM = 0.003


class PerformanceBounds:
    """Checks that the limits can be met at all. `space` has a weight for each performance output after the noise."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.performance = bench, Performance(bench)
        self.count = len(self.performance.rows)
        self.space = bench.space.extended(np.full(self.count, MAX_WEIGHT))
        self.even = np.full(self.count, 0.1 * MAX_WEIGHT)
        self.quiet, share = self.strongest(bench.space.nothing)
        if share > 1 - 2 * CLEARANCE:
            raise self._too_tight(share)
        self.target = max(1 - ROOM, (1 + share) / 2)

    def share(self, unknowns: Array, tolerance: float = 1e-9) -> float:
        """The largest variance, as a share of its limit."""
        return float(self.performance.shares(Point(self.bench, unknowns, tolerance)).value.max())

    def margins(self, point: Point) -> Expression:
        return self.performance.shares(point).log(-1, math.log(self.target))

    def strongest(self, noise: Array) -> tuple[Array, float]:
        """The noise with weights that meet the limits if any do, and the largest share that they leave."""
        best = with_numbers(noise, self.even)
        share = self.share(best)

        def problem(point: Point) -> tuple[Expression, Expression]:
            # A fraction of a percent decides whether the limits can be met, so it is magnified.
            margins = under_last_number(point, self.performance.shares(point).log(-1), 1)
            return last_number(point).log(30), margins.mapped(30 * np.eye(self.count))

        if share > 1 - 2 * ROOM:
            with suppress(NoSolution):
                space = self.bench.space.frozen().extended(np.append(self.space.limit[len(noise) :], 1e6 * share))
                found = minimise(self.bench, space, problem, [with_numbers(best, np.array([share]))])[:-1, :-1]
                if (reached := self.share(found)) < share:
                    best, share = found, reached
        return best, share

    def restored(self, unknowns: Array, safe: Array, also: Callable[[Point], bool] = lambda _: True) -> Array:
        """The first point on the way to `safe` that meets the limits, and any other condition."""
        for part in (0.0, *np.geomspace(1e-5, 0.9, 24)):
            mixed = unknowns + part * (safe - unknowns)
            if self.share(mixed) <= 1 - CLEARANCE and also(Point(self.bench, mixed)):
                return mixed
        return safe

    def proposal(self, unknowns: Array) -> Proposal:
        """For a point within the limits: its noise, and the controller that meets them on the least extra weight."""
        bench, channels = self.bench, self.bench.space.channels
        noise, weights = unknowns[:channels, :channels], unknowns.diagonal()[channels:]
        chosen = with_numbers(noise, 0 * weights)
        if self.share(chosen) > 1 - CLEARANCE:
            while weights.max() > 1e-9 and self.share(with_numbers(noise, weights / 5)) <= 1 - CLEARANCE:
                weights = weights / 5
            chosen = safe = with_numbers(noise, weights)
            with suppress(NoSolution):
                space = bench.space.frozen().extended(self.space.limit[channels:])
                chosen = self.restored(minimise(bench, space, self._gentlest, [safe]), safe)
        return bench.propose(noise, Regulator(self.performance.regulator(Point(bench, chosen))))

    def _gentlest(self, point: Point) -> tuple[Expression, Expression]:
        total = last_number(point, self.count).mapped(np.ones((1, self.count)), 1.0)
        # The cost hardly moves with the weights, so they count for little and the search ends early.
        return total.log(0.02), self.performance.shares(point).log(-1, -1e-4)

    def _too_tight(self, share: float) -> Unreachable:
        scenario = self.bench.scenario
        limits, shares = scenario.performance_limits(), self.performance.shares(Point(self.bench, self.quiet)).value
        worst = int(shares.argmax())
        name = located(scenario, scenario.model.performance[worst])

        def offer_at(back: float) -> Offer:
            eased = [rounded(1.02 * share * limit / back, 2, math.ceil) for limit in limits]
            goal = scenario.goal.replace(**{scenario.goal.performance_key: eased if len(set(eased)) > 1 else eased[0]})
            return scenario.replace(goal=goal), offer(np.array(eased), "limit")

        return Unreachable(
            "The performance limit is out of reach: even with no privacy noise and a controller tuned for it, "
            f"{name} has a variance of {shares[worst] * limits[worst]:.3g}, against a limit of {limits[worst]:g}.",
            stepping_back(offer_at),
        )
