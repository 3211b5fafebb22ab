"""The search over the whole controller, for when no LQG controller of the nominal plant serves the other plants."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from dpcore.analysis.audit import Stop
from dpcore.analysis.equations import FAILURES, NoSolution
from dpcore.analysis.loop import Controller
from dpcore.analysis.variation import Variation
from dpcore.base.values import Array
from dpcore.synthesis.calculus import TINY, Gradient, Point, Workbench
from dpcore.synthesis.lagrangian import Penalty
from dpcore.synthesis.robust.descent import Candidate, descended
from dpcore.synthesis.robust.loops import Closed, Signals, Slopes, slowest_poles
from dpcore.synthesis.robust.plants import Hunt, PlantSet, Position
from dpcore.synthesis.robust.privacy import SPARE, OnEveryPlant
from dpcore.synthesis.robust.stacks import stacked

# The weight of the other plants' costs beside the nominal one's. Without it the best controller is on the edge of
# stability for one of them.
CAUTION = 0.05
# The weight of the costs where privacy is the objective.
THRIFT = 0.01
EVALUATIONS, ROUNDS = 40, 30
# After this many rounds, demands that stay as far from being met are out of reach.
PATIENCE = 5
# Objectives are logarithms: a round that gains less than this share has settled.
SETTLED = 1e-3
# Of the penalties on privacy, on the signals' limits and on the channels' limits.
STIFFNESS = (10.0, 10.0, 1.0)
STIFFEST = 1e4
SOFTNESS = 1e-5
RICCATI_TOLERANCE = 1e-4
# A loop counts as stable with its poles this far inside the circle, which round-off cannot undo.
INSIDE = 1e-9


class Loops:
    """The nominal loop, and those on the `members`, which are the worst plants found so far."""

    def __init__(self, bench: Workbench, plants: PlantSet) -> None:
        self.bench, self.plants, self.signals = bench, plants, Signals(bench)
        self.members: list[Position] = []
        self.stack = stacked(bench, [Variation()])

    def _variations(self, positions: list[Position]) -> list[Variation]:
        return [self.plants.at(each, loud=True) for each in positions]

    def add(self, positions: list[Position]) -> None:
        self.members += [each for each in positions if each not in self.members]
        self.stack = stacked(self.bench, [Variation(), *self._variations(self.members)])

    def closed(self, controller: Controller, noise: Array, radii: Array | float = 1.0) -> Closed:
        return Closed(self.signals, self.stack, controller, noise, radii)

    def cost(self, found: Candidate) -> float:
        """On the nominal plant."""
        return float(Closed(self.signals, self.stack[:1], found.controller, found.noise).figures[0, 0])

    def shares(self, controller: Controller, noise: Array) -> Array:
        """Each limited variance as a share of its limit, with a row for each loop."""
        return self.closed(controller, noise).figures[:, 1:]

    def hunt(self, found: Candidate) -> Hunt:
        """The first margin is the slowest pole's, against the nominal loop's. The others are the limits'."""
        usual, count = max(1 - slowest_poles(self.stack, found.controller)[0], INSIDE), len(self.signals.names)

        def margins(positions: list[Position]) -> Array:
            plants, room = stacked(self.bench, self._variations(positions)), np.zeros((len(positions), count))
            gaps = 1 - INSIDE - slowest_poles(plants, found.controller)
            if count and (stable := gaps > 0).any():
                with suppress(NoSolution):
                    shares = Closed(self.signals, plants[stable], found.controller, found.noise).figures[:, 1:]
                    room[stable] = 1 / np.maximum(shares, 0.1) - 1
            return np.column_stack([gaps / usual, room])

        return Hunt(self.plants, margins, self.members)

    def stabilised(self, found: Candidate) -> Candidate | None:
        """Lower the costs with each unstable loop's poles scaled into the circle, and draw the scale in after them."""
        count = 1 + len(self.members)
        radii, even = np.full(count, np.inf), np.full(count, 1 / count)
        # Some noise on every channel keeps a mode from escaping where nothing excites it.
        noise = found.noise + 1e-3 * np.diag(self.bench.space.natural)

        def merit(trial: Candidate, curved: bool) -> tuple[float, Slopes, float]:
            closed = self.closed(trial.controller, noise, radii)
            costs, weights = closed.figures[:, 0], np.zeros_like(closed.figures)
            weights[:, 0] = even / costs
            return float(even @ np.log(costs)), closed.slopes(weights, even if curved else None), 0.0

        with suppress(*FAILURES):
            for _ in range(ROUNDS):
                poles = slowest_poles(self.stack, found.controller)
                if poles.max() < 1 - INSIDE:
                    return found
                gaps = np.minimum(0.25 * (radii - poles), np.abs(poles - 1) + 1e-4)
                radii = np.where(poles < 1 - INSIDE, 1.0, poles + gaps)
                if (radii - poles)[poles >= 1].min(initial=1) < 1e-5 * (poles.max() - 1):
                    break
                found = descended(found, merit, None, EVALUATIONS // 2)[0]
        return None


class Tuner:
    """The method of multipliers, for the least nominal cost or for the `most` privacy, within the limits.

    The noise is `fixed` where a simpler method has chosen it. Both sides are aimed at with a share to `spare`.
    """

    def __init__(self, loops: Loops, privacy: OnEveryPlant, most: bool, fixed: bool = False) -> None:
        self.loops, self.privacy, self.most, self.bench = loops, privacy, most, loops.bench
        self.space = None if fixed or not len(self.bench.space.moving) else self.bench.space
        self.multipliers, self.stiffness, self.spare = [np.zeros(0)] * 3, np.array(STIFFNESS), 1e-3
        self.limit_shares, self.steps = self.bench.space.limit_shares(), 0
        self.penalties: list[Penalty] = []
        self.stop: Stop = "converged"

    def _penalty(self, family: int, margins: Array) -> Penalty:
        known, multipliers = self.multipliers[family], np.zeros_like(margins)
        if len(known):
            multipliers[: len(known)] = known
        self.multipliers[family] = multipliers
        return Penalty(margins, multipliers, self.stiffness[family], SOFTNESS)

    def _merit(self, trial: Candidate, curved: bool) -> tuple[float, Slopes, float]:
        closed = self.loops.closed(trial.controller, trial.noise)
        figures, others = np.maximum(closed.figures, TINY), len(self.loops.members)
        on_cost = np.array([1.0, *[CAUTION / max(others, 1)] * others]) * (THRIFT if self.most else 1)
        limits = self._penalty(1, -np.log(figures[:, 1:]).ravel() - self.spare)
        weights = np.column_stack([on_cost, limits.dual.reshape(len(figures), -1)])
        slopes = closed.slopes(weights / figures, weights.sum(axis=1) / weights.sum() if curved else None)
        value, on_level, self.penalties = on_cost.dot(np.log(figures[:, 0])) + limits.value, 0.0, [limits]
        if self.space is not None and trial.noise.any():
            point = Point(self.bench, trial.noise, RICCATI_TOLERANCE)
            margins, partials = self.privacy.margins(point, np.exp(trial.level + self.spare)), Gradient(point)
            short, loud = (
                self._penalty(0, margins.value),
                self._penalty(2, 1 - self.limit_shares @ trial.noise.diagonal()),
            )
            margins.pull(-short.dual, partials)
            slopes.noise += partials.unknowns + np.diag(loud.dual @ self.limit_shares)
            value, self.penalties = value + short.value + loud.value, [short, limits, loud]
            if self.most:
                need = np.ones(len(short.dual)) if short.dual.ndim == 1 else np.exp(trial.level) * self.privacy.need
                value, on_level = value - trial.level, np.vdot(short.dual, need).real - 1
        return float(value), slopes, on_level

    def tuned(
        self, start: Candidate, enough: float = -np.inf, patient: bool = False
    ) -> tuple[Candidate | None, Candidate]:
        """The best candidate that meets every demand on the members, if any did, and the last one. All are stable.

        It stops at an objective that is low `enough`. A `patient` search knows that the demands can be met.
        """
        now, best, lowest, calm, previous = start, None, np.inf, 0, np.full(3, np.inf)
        broken: list[float] = []
        # Without limits the nominal cost settles early, and the rest is gained on the other plants' costs.
        settled = SETTLED * (2 if self.loops.signals.names else 5)
        with suppress(*FAILURES):
            for _ in range(ROUNDS):
                now, gain = descended(now, self._merit, self.space, EVALUATIONS)
                self.steps += EVALUATIONS
                self._merit(now, False)
                moved = np.zeros(3)
                for family, penalty in zip((0, 1, 2) if len(self.penalties) > 1 else (1,), self.penalties, strict=True):
                    moved[family] = np.abs(penalty.dual - self.multipliers[family]).max(initial=0)
                    self.multipliers[family] = penalty.dual
                moved /= self.stiffness
                slow = (moved > 0.5 * previous) & (moved > self.spare) & (gain < 10 * SETTLED + moved.max())
                self.stiffness[slow] = np.minimum(2 * self.stiffness[slow], STIFFEST)
                previous, before = moved, lowest
                if (found := self._repaired(now)) is not None and (value := self._objective(found)) < lowest:
                    best, lowest = found, value
                calm = (calm + 1) * (best is not None and max(before - lowest, gain) < settled)
                broken.append(moved.max())
                stuck = best is None and len(broken) > PATIENCE and broken[-1] > max(0.8 * broken[-4], 0.02)
                if calm == (2 if self.space else 1) or (stuck and not patient) or lowest < enough:
                    break
                if self.space is not None and now.noise.any():
                    self.privacy.refine(Point(self.bench, now.noise))
        self.stop = "converged" if calm else "step limit"
        return best, now

    def _objective(self, found: Candidate) -> float:
        if self.most:
            return -found.level
        costs = np.log(self.loops.closed(found.controller, found.noise).figures[:, 0])
        return float(costs[0] + CAUTION * costs[1:].sum() / max(len(costs) - 1, 1))

    def _repaired(self, found: Candidate) -> Candidate | None:
        """With the noise turned up or down as a whole, until the side that is no objective is just met."""
        noise = self.bench.space.clipped(found.noise)
        if self.most:
            return self.turned_down(replace(found, noise=noise))
        if self.space is not None and noise.any():
            noise = self.privacy.just_met(self.bench, noise, noise)
            if not self.privacy.met(self.bench, noise):
                return None
        kept = self.loops.shares(found.controller, noise).max(initial=0) <= 1 - self.spare / 2
        return replace(found, noise=noise) if kept else None

    def turned_down(self, found: Candidate) -> Candidate | None:
        """As much of its noise as the limits allow. Under a fixed controller, variances are linear in the noise."""
        quiet, loud = (self.loops.shares(found.controller, share * found.noise) for share in (0, 1))
        if quiet.max(initial=0) > 1 - SPARE:
            return None
        noise = found.noise * min(1.0, ((1 - SPARE - quiet) / np.maximum(loud - quiet, TINY)).min(initial=1))
        return Candidate(noise, found.controller, float(np.log(self.privacy.reach(Point(self.bench, noise)))))
