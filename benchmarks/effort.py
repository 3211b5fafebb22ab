"""What a search with many unknowns leaves on the table: its designs against those of five times as many steps."""

from __future__ import annotations

from typing import Any
from unittest.mock import patch

import numpy as np

import dpcore
from benchmarks.scale import ring
from benchmarks.speed import DP, FLOOR
from dpcore.goals.base import goal_of
from dpcore.synthesis import quasinewton

GOALS: dict[str, tuple[dict[str, Any], tuple[int, ...]]] = {
    "`floor`": (FLOOR, (13, 16, 20, 25)),
    "`floor`, joint": (FLOOR | {"joint": True}, (13, 20)),
    "`budget`": ({"kind": "budget", "performance_variance": 0.001}, (10, 16)),
    "`dp`, the disturbance": (DP | {"beta": 0.02, "protect": "disturbance"}, (10, 13)),
    "`dp`, the state": (DP | {"beta": 0.005, "protect": "state"}, (13, 20)),
}


def patient(pace: quasinewton.Pace) -> quasinewton.Pace:
    return pace._replace(trials=5 * pace.trials, later_trials=5 * pace.later_trials)


def left(scenario: dpcore.Scenario) -> float:
    """The share of cost, or under a budget of privacy, that the longer search gains."""
    merit = goal_of(scenario).merit
    usual = merit(dpcore.design(scenario))
    with patch.multiple(quasinewton, MILD=patient(quasinewton.MILD), STRICT=patient(quasinewton.STRICT)):
        return (usual - merit(dpcore.design(scenario))) / abs(usual)


def main() -> None:
    print("| Goal | Areas | Mean gain | Largest gain |\n|---|---|---|---|")
    for name, (goal, sizes) in GOALS.items():
        gains = [
            left(ring(areas, goal).replace(adversary={"access": access}))
            for areas in sizes
            # Against own sensors no noise protects the state.
            for access in (("channel",) if goal.get("protect") == "state" else ("channel", "sensors"))
        ]
        print(f"| {name} | {sizes[0]} to {sizes[-1]} | {np.mean(gains):.1%} | {max(gains):.1%} |", flush=True)


if __name__ == "__main__":
    main()
