"""The design for a set of plants: solve on the worst ones found so far, hunt for worse, and go on until there are none.

Privacy does not depend on the controller, so the noise comes first, with the nominal plant's LQG controller. Only if
that fails on some plant are the two tuned together.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
from scipy.linalg import block_diag

from dpcore.analysis.audit import Proposal
from dpcore.analysis.loop import Controller
from dpcore.analysis.variation import Variation
from dpcore.base.values import Array
from dpcore.synthesis.calculus import Point, Workbench
from dpcore.synthesis.constraint import PrivacyConstraint
from dpcore.synthesis.expressions import cost
from dpcore.synthesis.least_cost import least_cost
from dpcore.synthesis.robust.descent import Candidate
from dpcore.synthesis.robust.plants import NEAR, Hunt, PlantSet, Position
from dpcore.synthesis.robust.privacy import SPARE, OnEveryPlant
from dpcore.synthesis.robust.refusals import binding, no_end, no_stable_loop, too_tight
from dpcore.synthesis.robust.tuning import Loops, Tuner
from dpcore.synthesis.unreachable import OutOfReach

MAX_HUNTS = 12
# The plants that join the search after a hunt, if as many fail. Each slows a search, but may spare the next.
AT_LEAST = 5
# The noise is tuned with the controller if the controller alone would raise the cost by more than this factor.
DEARER = 1.03
# This share more privacy than is asked shows that there is a design.
ENOUGH = 0.03
# A shortfall is made up by turning the noise up or down, without a new search, if that loses this share for each
# search so far, up to three.
SLIGHT = 5e-3
# A loop that keeps less than this share of the nominal one's distance from the circle is tuned as if it were unstable.
FRAGILE = 0.02


@dataclass(frozen=True, eq=False)
class RobustProposal(Proposal):
    """With the `worst` plants that the search found, for the audit to check, out of the number that it `searched`."""

    worst: tuple[Variation, ...] = ()
    searched: int = 0


class RobustSearch:
    def __init__(self, bench: Workbench, build: Callable[[Workbench], PrivacyConstraint]) -> None:
        self.bench, self.plants = bench, PlantSet(bench.scenario)
        self.privacy, self.loops = OnEveryPlant(bench, self.plants, build), Loops(bench, self.plants)
        self.searched: set[Position] = set()
        self.worst: dict[bool, list[Position]] = {False: [], True: []}

    def _noted(self, hunt: Hunt, loud: bool) -> Hunt:
        self.searched |= hunt.seen.keys()
        self.worst[loud] = hunt.worst()
        return hunt

    def least_cost(self, nominal: Proposal | None, starts: Iterator[Array]) -> Proposal:
        """From the nominal plant's design, or None if that was refused. Raises OutOfReach or Unreachable."""
        bench = self.bench
        guess = self._candidate(nominal).noise if nominal else np.diag(bench.space.natural)
        bench.space = bench.space.widened(100 * guess.diagonal())
        space, fresh = bench.space, starts

        def cheapest(last: Array) -> Array:
            # A channel that is silent stays so under scaling, and another plant may need it.
            revived = last + 0.01 * np.diag(last.diagonal() + 0.01 * space.natural) * space.free
            return least_cost(bench, self.privacy, chain([revived], fresh))

        if nominal and guess.any():
            # The nominal design is the best of many starts already.
            fresh = islice(starts, 0 if bench.shaping.input else 1)
        noise = self.private_noise(space.clipped(guess), cheapest)
        return self.holding(bench.propose(noise), hopeless=nominal is None)

    def private_noise(self, noise: Array, method: Callable[[Array], Array]) -> Array:
        """What a method makes of the last noise, once that is private on every plant found. Raises OutOfReach."""
        bench, privacy = self.bench, self.privacy
        privacy.begin(noise)
        for count in range(1, MAX_HUNTS + 1):
            try:
                noise = method(noise)
            except OutOfReach as limit:
                if not privacy.add(privacy.hunt(limit.noise, limit.reach).worst(-SLIGHT)):
                    raise
                continue
            worthwhile = (1 + SLIGHT * min(count, 3)) * cost(Point(bench, noise)).value[0]
            for _ in range(MAX_HUNTS):
                hunt = self._noted(privacy.hunt(noise), loud=False)
                if not privacy.add(hunt.worst(SPARE / 2 * noise.any())):
                    return noise
                privacy.prune(hunt)
                nudged = privacy.just_met(bench, noise, noise)
                if not privacy.met(bench, nudged) or cost(Point(bench, nudged)).value[0] > worthwhile:
                    break
                noise = nudged
        raise no_end()

    def holding(self, proposal: Proposal, *, hopeless: bool = False, fixed: bool = False) -> Proposal:
        """For noise that is private on every plant found: the proposal, or a tuned one that holds on every loop too.

        It is `hopeless` if even the nominal plant has no design. A `fixed` noise stays as it is.
        """
        plain = found = self._candidate(proposal)
        loops, least = self.loops, self.loops.cost(plain)
        tuner = Tuner(loops, self.privacy, False, fixed or not loops.signals.names)
        for count in range(MAX_HUNTS):
            hunt = self._noted(loops.hunt(found), loud=True)
            fragile = not count and min(margins[0] for margins in hunt.seen.values()) < FRAGILE
            exposed = bool(count and tuner.space) and self.privacy.add(
                self._noted(self.privacy.hunt(found.noise), loud=False).worst(SPARE / 2 * found.noise.any())
            )
            if hunt.lowest >= SPARE * bool(count) and not (fragile or exposed):
                return self._finished(self._proposal(found, tuner) if count else proposal)
            loops.add(hunt.worst(NEAR / 2, AT_LEAST * bool(loops.signals.names)))
            found = self._stable(found)
            best, last = (None, found) if hopeless and loops.signals.names and not count else tuner.tuned(found)
            if best and not (fixed or tuner.space) and loops.cost(best) > DEARER * least:
                tuner = Tuner(loops, self.privacy, False)
                best = tuner.tuned(best)[0] or best
            found = best or self._from_the_edge(found, last, tuner, plain)
            # Each tuning moves the worst plants a little, and more room to spare ends the chase.
            tuner.spare *= 2
        raise no_end()

    def _from_the_edge(self, start: Candidate, last: Candidate, failed: Tuner, plain: Candidate) -> Candidate:
        """Where no least cost was found, the most privacy within the limits says whether there is any design."""
        if failed.space is None or not start.noise.any():
            raise too_tight(self.loops, last)
        edge, last = Tuner(self.loops, self.privacy, most=True).tuned(start, enough=-ENOUGH)
        if edge is None:
            raise too_tight(self.loops, replace(last, noise=0 * last.noise), self._stable(plain))
        if edge.level < 0:
            raise OutOfReach(float(np.exp(edge.level)), edge.noise, False, binding(self.loops, edge))
        edge = replace(edge, level=0.0)
        return failed.tuned(edge, patient=True)[0] or edge

    def most_privacy(self, nominal: Proposal) -> Proposal:
        """From the nominal plant's design, the most privacy on the worst plant. Raises Unreachable."""
        found, loops, privacy = self._candidate(nominal), self.loops, self.privacy
        tuner = Tuner(loops, privacy, most=True)
        privacy.add([self.plants.centre])
        for count in range(MAX_HUNTS):
            level = privacy.reach(Point(self.bench, found.noise))
            hunt, exposed = self._noted(loops.hunt(found), True), self._noted(privacy.hunt(found.noise, level), False)
            loops.add(hunt.worst(NEAR / 2, AT_LEAST))
            privacy.add(exposed.worst(SLIGHT if count else NEAR, AT_LEAST))
            stable = min(margins[0] for margins in hunt.seen.values()) > 0
            near = count and stable and min(hunt.lowest, exposed.lowest) > -SLIGHT * count
            if near and (kept := tuner.turned_down(found)):
                return self._finished(self._proposal(kept, tuner))
            level = np.log(privacy.reach(Point(self.bench, found.noise)))
            best, last = tuner.tuned(replace(self._stable(found), level=level))
            if best is None:
                raise too_tight(loops, replace(last, noise=0 * last.noise))
            found = best
        raise no_end()

    def _stable(self, found: Candidate) -> Candidate:
        if (stable := self.loops.stabilised(found)) is None:
            raise no_stable_loop()
        return stable

    def _candidate(self, proposal: Proposal) -> Candidate:
        """In scaled units. A filter that the proposal does without gets idle states in the controller."""
        plant, mechanism, blanks = self.bench.base, proposal.mechanism, self.bench.shaping.filters(self.bench.base)
        assert proposal.controller is not None
        drives = [mechanism.filters.get(side, blank).W for side, blank in blanks.items()]
        Wp, Vp = mechanism.Wp / np.outer(plant.input, plant.input), mechanism.Vp / np.outer(plant.output, plant.output)
        used = np.repeat([True, *(side in mechanism.filters for side in blanks)], list(map(len, [plant.A, *drives])))
        own, wider = proposal.controller.scaled(plant), np.eye(len(used))[:, used]
        return Candidate(
            block_diag(Wp, *drives, Vp), Controller(wider @ own.Ac @ wider.T, wider @ own.Bc, own.Cc @ wider.T)
        )

    def _proposal(self, found: Candidate, tuner: Tuner) -> Proposal:
        bench = self.bench
        report = replace(bench.report, iterations=bench.report.iterations + tuner.steps, stopping_reason=tuner.stop)
        mechanism = bench.mechanism(found.noise, every_filter=True)
        return Proposal(mechanism, found.controller.unscaled(bench.base), search=report)

    def _finished(self, proposal: Proposal) -> RobustProposal:
        worst = tuple(self.plants.at(each, loud) for loud, found in self.worst.items() for each in found)
        return RobustProposal(proposal.mechanism, proposal.controller, None, proposal.search, worst, len(self.searched))
