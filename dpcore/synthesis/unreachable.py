"""Why a goal is out of reach, and the scenarios that may not be."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator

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
    """

    def __init__(self, reach: float, noise: Array, rising: bool) -> None:
        self.reach, self.noise, self.rising = reach, noise, rising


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
    if limit.rising:
        return (
            "More would take noise so far above the plant's own that its effect could not be audited in floating "
            "point. Ask for less privacy."
        )
    reached = bench.space.totals(limit.noise) > 0.99 * bench.space.asked
    channel = bench.scenario.adversary.access == "channel"
    sides = {"input": reached[: len(bench.plant.input)], "output": reached[len(bench.plant.input) :]}
    closed = {"input": bench.scenario.noise.max_input_variance is not None, "output": channel}
    if limited := [
        side for side, marks in sides.items() if closed[side] and (marks.any() or not bench.space.allows(side))
    ]:
        return f"The limits on {' and '.join(limited)} noise allow no more: raise them, or ask for less privacy."
    reason = "" if channel else "Output noise cannot help against an adversary with its own sensors. "
    return (
        f"{reason}More input noise does no better, because the measurements give it away or the inputs do not reach "
        "it. Ask for less privacy."
    )
