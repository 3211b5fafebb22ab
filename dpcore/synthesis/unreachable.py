"""Why a privacy goal is out of reach, and the nearest one that is not."""

from __future__ import annotations

import math

from dpcore.base.values import Array
from dpcore.synthesis.calculus import Workbench
from dpcore.synthesis.least_cost import OutOfReach
from dpcore.synthesis.space import INPUT_RANGE

# The level on offer stays this far inside the edge, where the cost is often unbounded.
STEP_BACK = 0.97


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
    space, m = bench.space, bench.space.inputs
    channel = bench.scenario.adversary.access == "channel"
    limited = [] if space.unlimited[:m].all() else ["input"]
    limited += ["output"] if channel and not space.unlimited[m:].all() else []
    if limited:
        return f"The limits on {' and '.join(limited)} noise allow no more: raise them, or ask for less privacy."
    reason = "" if channel else "Output noise cannot help against an adversary with its own sensors. "
    return (
        f"{reason}Even input noise {INPUT_RANGE:.0e} times the plant's own does no better, because the measurements "
        "give it away or the inputs do not reach it. Ask for less privacy."
    ).replace("e+", "e")
