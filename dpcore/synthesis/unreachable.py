"""Why a privacy goal is out of reach, and the nearest one that is not."""

from __future__ import annotations

import math

import numpy as np

from dpcore.analysis.adversary import resolution
from dpcore.analysis.privacy import Guarantee, allowed_mu
from dpcore.base.errors import InfeasibleError
from dpcore.base.values import Array, rounded
from dpcore.scenario.goal import DPGoal, FloorGoal
from dpcore.scenario.names import located
from dpcore.synthesis.calculus import Point, Workbench
from dpcore.synthesis.figures import error_variances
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


def _remedy(bench: Workbench, limit: OutOfReach) -> str:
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


def floor_out_of_reach(bench: Workbench, goal: FloorGoal, limit: OutOfReach) -> InfeasibleError:
    scenario = bench.scenario
    reachable = goal.level * limit.reach
    floors = scenario.levels()
    point = Point(bench, limit.noise)
    reached = error_variances(point, scenario.adversary.estimator).value
    weakest = int(np.argmax(floors / np.maximum(reached, 1e-150)))
    known = reached < 200 * resolution(point.best, bench.private) * bench.private_scale
    subject = located(scenario, scenario.private[weakest])
    most = floors[weakest] * limit.reach
    if goal.joint and reached[weakest] > 1.01 * most:
        subject, most = "the weakest combination of the private states", reachable
    if (floors > 0)[known].any() or reachable < 1e-50:
        return InfeasibleError(
            f"No floor can be met: the adversary knows {subject} exactly, whatever the noise "
            "allowed. Allow more noise, give the sensors some noise of their own, or choose other private states."
        )
    nearest = scenario.with_level(rounded(STEP_BACK * reachable, 2, math.floor))
    return InfeasibleError(
        f"This floor is out of reach: the adversary's error variance on {subject} can be raised "
        f"to {most:.3g} and no further. {_remedy(bench, limit)} {offer(nearest.levels(), 'floor')}",
        nearest,
    )


def dp_out_of_reach(bench: Workbench, goal: DPGoal, limit: OutOfReach) -> InfeasibleError:
    scenario = bench.scenario
    mu = allowed_mu(epsilon=goal.epsilon, delta=goal.delta, calibration=goal.calibration) / math.sqrt(limit.reach)
    cause = _remedy(bench, limit)
    if goal.protect == "state" and not limit.rising:
        cause = "Only output noise protects the state. " + (
            "An adversary with its own sensors does not hear it, so only the sensors' natural noise protects: "
            "protect the disturbance instead, or ask for less privacy."
            if scenario.adversary.access == "sensors"
            else "Its limit allows no more: raise it, or ask for less privacy."
        )
    least, offered = (
        Guarantee(goal.protect, goal.beta, value).epsilon(delta=goal.delta, calibration=goal.calibration)
        for value in (mu, mu / math.sqrt(STEP_BACK))
    )
    if not 0 < offered < 1e30:
        return InfeasibleError(f"No epsilon can be guaranteed: the secret is heard with next to no noise. {cause}")
    nearest = scenario.with_level(rounded(offered, 2, math.ceil))
    return InfeasibleError(
        f"Epsilon {goal.epsilon:g} is out of reach: at this delta and beta it cannot go below {least:.3g}. {cause} "
        f"An epsilon of {nearest.goal.level:g} can be met.",
        nearest,
    )
