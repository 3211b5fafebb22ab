"""Limits on variances, met by giving those signals more weight in the LQG cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dpcore.analysis.audit import Proposal
from dpcore.analysis.equations import NoSolution
from dpcore.base.values import Array, rounded
from dpcore.base.words import listed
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
# About the share of the weights of a `gentle` point that the cheapest controller keeps.
WEIGHT_KEPT = 0.3


class PerformanceBounds:
    """Checks that the limits can be met at all. `space` has a weight for each limited signal after the noise."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.performance = bench, Performance(bench)
        self.count = len(self.performance.weights)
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

    def gentle(self, unknowns: Array) -> Array:
        """A point within the limits, with its weights turned down about as far as they allow."""
        channels = self.bench.space.channels
        noise, weights = unknowns[:channels, :channels], unknowns.diagonal()[channels:]
        while weights.max() > 1e-9 and self.share(with_numbers(noise, weights / 5)) <= 1 - CLEARANCE:
            weights = weights / 5
        return with_numbers(noise, weights)

    def proposal(self, unknowns: Array) -> Proposal:
        """For a point within the limits: its noise, and the cheapest controller that meets them."""
        bench, channels = self.bench, self.bench.space.channels
        noise, weights = unknowns[:channels, :channels], unknowns.diagonal()[channels:]
        chosen = with_numbers(noise, 0 * weights)
        if self.share(chosen) > 1 - CLEARANCE:
            chosen = safe = self.gentle(unknowns)
            with suppress(NoSolution):
                space = bench.space.frozen().extended(self.space.limit[channels:])
                # The weights are the multipliers of the limits, so they tell how stiff the search must be.
                cost = self.performance.figures(Point(bench, safe)).value[0]
                dual = max(1.0, WEIGHT_KEPT * self.performance.unit * safe.diagonal()[channels:].sum() / cost)
                chosen = self.restored(minimise(bench, space, self._gentlest, [safe], dual=dual), safe)
        return bench.propose(noise, Regulator(self.performance.regulator(Point(bench, chosen))))

    def _gentlest(self, point: Point) -> tuple[Expression, Expression]:
        return self.cost_and_margins(point, 1 - 1e-4)

    def cost_and_margins(self, point: Point, target: float) -> tuple[Expression, Expression]:
        """log J, and how far below `target` each share is."""
        figures, pick = self.performance.figures(point), np.eye(self.count + 1)
        return figures.mapped(pick[:1]).log(), figures.mapped(pick[1:]).log(-1, math.log(target))

    def binding(self, unknowns: Array) -> str:
        """The limits that a point sits at, for a sentence."""
        shares = self.performance.shares(Point(self.bench, unknowns)).value
        names = [located(self.bench.scenario, name) for name in self.performance.names]
        marked = tuple((shares > (1 - 3 * ROOM) * shares.max()).tolist())
        return f"the limit{'s' * (sum(marked) > 1)} on {listed(names, marked)}"

    def _too_tight(self, share: float) -> Unreachable:
        scenario, signals = self.bench.scenario, self.performance
        limits, shares = signals.limits, signals.shares(Point(self.bench, self.quiet)).value
        worst, own = int(shares.argmax()), signals.own

        def offer_at(back: float) -> Offer:
            nearest, sentences, needed = scenario, [], 1.02 * shares / back
            if needed[:own].max(initial=0) > 1:
                eased = [rounded(needed[:own].max() * limit, 2, math.ceil) for limit in limits[:own]]
                level = {scenario.goal.performance_key: eased if len(set(eased)) > 1 else eased[0]}
                nearest, sentences = (
                    scenario.replace(goal=scenario.goal.replace(**level)),
                    [offer(np.array(eased), "limit")],
                )
            raised: dict[str, float] = {}
            for name, limit, factor in zip(signals.names[own:], limits[own:], needed[own:], strict=True):
                if factor > 1:
                    raised[name] = max(raised.get(name, 0), rounded(factor * limit, 2, math.ceil))
            if raised:
                entries = ", and ".join(f"{limit:g} on {name}" for name, limit in raised.items())
                sentences.append(f"A limit of {entries} can be kept.")
            return nearest.replace(limits=dict(scenario.limits) | raised), " ".join(sentences)

        return Unreachable(
            f"{'The performance' if worst < own else 'This'} limit is out of reach: even with no privacy noise and a "
            f"controller tuned for it, {located(scenario, signals.names[worst])} has a variance of "
            f"{shares[worst] * limits[worst]:.3g}, against a limit of {limits[worst]:g}.",
            stepping_back(offer_at),
        )
