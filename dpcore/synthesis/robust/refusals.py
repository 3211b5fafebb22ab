"""Why no design holds on a set of plants, and the narrower sets on which one may."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from dpcore.base.values import rounded
from dpcore.base.words import listed
from dpcore.scenario.core import Scenario
from dpcore.scenario.names import located
from dpcore.synthesis.robust.descent import Candidate
from dpcore.synthesis.robust.tuning import Loops
from dpcore.synthesis.unreachable import Offer, Unreachable, offer

# The shares of the widths that are offered in turn. Each offer costs a design, so they are few.
NARROWER = (0.75, 0.5, 0.25, 0.1)
OTHER_OFFERS = 3
# The factors by which limits are offered above what was reached.
HEADROOM = (1.15, 1.6)
# A variance within this share of its limit sits at it.
AT_LIMIT = 0.98


def with_narrower_sets(scenario: Scenario, offers: Iterable[Offer]) -> Iterator[Offer]:
    """The first few offers, and then those of less uncertainty."""
    return chain(islice(offers, OTHER_OFFERS), _narrower(scenario))


def _narrower(scenario: Scenario) -> Iterator[Offer]:
    uncertainty = scenario.uncertainty
    for share in NARROWER if uncertainty.widths else ():
        widths = {name: rounded(share * width, 2, math.floor) for name, width in uncertainty.widths.items()}
        entries = ", ".join(f"±{100 * width:.3g}% in {name}" for name, width in widths.items())
        yield scenario.replace(uncertainty=uncertainty.replace(**widths)), f"An uncertainty of {entries} can be met."
    for count in (
        dict.fromkeys((len(uncertainty.plants) - 1, len(uncertainty.plants) // 2, 0)) if uncertainty.plants else ()
    ):
        left = f"With only the first {count} of" if count else "Without"
        fewer = uncertainty.replace(plants=uncertainty.plants[:count])
        yield scenario.replace(uncertainty=fewer), f"{left} the further plants there is a design."


def no_stable_loop() -> Unreachable:
    return Unreachable(
        "No one controller was found that keeps the loop stable on every plant of the uncertainty. Narrow the "
        "uncertainty, or remove the further plants that differ most."
    )


def no_end() -> Unreachable:
    return Unreachable(
        "No design was found that holds on every plant of the uncertainty: each one failed on some further plant. "
        "Narrow the uncertainty, or ask for less privacy."
    )


def binding(loops: Loops, found: Candidate) -> str:
    """The limits that a candidate sits at, for a sentence."""
    shares = loops.shares(found.controller, found.noise).max(axis=0)
    names, marked = (
        [located(loops.bench.scenario, name) for name in loops.signals.names],
        shares > AT_LIMIT * shares.max(),
    )
    return f"the limit{'s' * int(marked.sum() > 1)} on {listed(names, tuple(marked))} on some plant of the uncertainty"


def too_tight(loops: Loops, nearest: Candidate, private: Candidate | None = None) -> Unreachable:
    """`nearest` came closest to the limits. The limits that are offered are its own, or those of a `private` one."""
    scenario, signals = loops.bench.scenario, loops.signals
    if not signals.names:
        return no_stable_loop()
    shares, own, offered = loops.shares(nearest.controller, nearest.noise).max(axis=0), signals.own, private or nearest
    kept = loops.shares(offered.controller, offered.noise).max(axis=0)

    def offer_at(headroom: float) -> Offer:
        eased, sentences, needed = scenario, [], headroom * kept
        if needed[:own].max(initial=0) > 1:
            eased = scenario.with_level(rounded(needed[:own].max() * scenario.goal.level, 2, math.ceil))
            sentences.append(offer(eased.performance_limits(), "limit"))
        reached = sorted(zip(signals.names[own:], needed[own:], signals.limits[own:], strict=True))
        if raised := {name: rounded(factor * limit, 2, math.ceil) for name, factor, limit in reached if factor > 1}:
            entries = ", and ".join(f"{limit:g} on {name}" for name, limit in raised.items())
            sentences.append(f"A limit of {entries} can be kept.")
        return eased.replace(limits=dict(scenario.limits) | raised), " ".join(sentences)

    worst, which = int(np.argmax(shares)), "this" if nearest.noise.any() else "no"
    return Unreachable(
        f"This limit is out of reach on the worst plant of the uncertainty: with {which}"
        f" privacy noise and the best controller found, {located(scenario, signals.names[worst])} has a variance of "
        f"{shares[worst] * signals.limits[worst]:.3g} there, against a limit of {signals.limits[worst]:g}.",
        map(offer_at, HEADROOM),
    )
