"""Why a goal is out of reach, and the scenarios that may not be."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from dpcore.analysis.limits import noise_limits
from dpcore.base.errors import InfeasibleError
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.synthesis.calculus import Workbench

Offer = tuple[Scenario, str]

# The shares of the edge that are offered in turn. At the edge itself the cost is often unbounded.
STEPS_BACK = (0.97, 0.85, 0.7, 0.55, 0.3, 0.1, 1e-2, 1e-4)


class Unreachable(InfeasibleError):
    """The cause of a refusal, with easier scenarios and their sentences, nearest first. None has been designed yet."""

    def __init__(self, cause: str, offers: Iterable[Offer] = ()) -> None:
        super().__init__(cause)
        self.offers = offers


class OutOfReach(Exception):
    """Within the noise limits a constraint can be met only `reach` times over, which is less than once.

    `rising` says that the arithmetic stopped it: more noise on the unlimited channels would still have helped.
    `binding` names the limits on signals, if it was those that stopped it.
    """

    def __init__(self, reach: float, noise: Array, rising: bool, binding: str = "") -> None:
        self.reach, self.noise, self.rising, self.binding = reach, noise, rising, binding


def stepping_back(offer_at: Callable[[float], Offer]) -> Iterator[Offer]:
    return map(offer_at, STEPS_BACK)


def offer(levels: Array, what: str) -> str:
    """The sentence that names reachable variances, with the standard deviation that a slider would show."""
    largest = float(levels.max())
    spread = f"a standard deviation of {math.sqrt(largest):.3g}"
    if len(set(levels)) == 1:
        return f"A {what} of {largest:g} can be met ({spread})."
    return f"The {what}s can be met in the same proportions, with the largest at {largest:g} ({spread})."


def remedy(bench: Workbench, limit: OutOfReach) -> str:
    """Which limits stand in the way, and what is left when none does."""
    if limit.binding:
        return f"More would break {limit.binding}: allow more there, or ask for less privacy."
    if limit.rising:
        return (
            "More would take noise so far above the plant's own that its effect could not be audited in floating "
            "point. Ask for less privacy."
        )
    space, channel = bench.space, bench.scenario.adversary.access == "channel"
    # A channel that is dead has a limit of zero too, but the scenario did not set it.
    asked = np.concatenate([*noise_limits(bench.scenario).values()])[space.owner]
    reached, on_input = (
        np.isfinite(asked) & (space.totals(limit.noise) >= 0.99 * space.asked),
        space.owner < len(bench.base.input),
    )
    if limited := ["input"] * int(reached[on_input].any()) + ["output"] * int(channel and reached[~on_input].any()):
        return f"The limits on {' and '.join(limited)} noise allow no more: raise them, or ask for less privacy."
    reason = "" if channel else "Output noise cannot help against an adversary with its own sensors. "
    return (
        f"{reason}More input noise does no better, because the measurements give it away or the inputs do not reach "
        "it. Ask for less privacy."
    )
