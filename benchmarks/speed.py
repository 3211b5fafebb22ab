"""Design times on the four-area grid, as ratios to the paper's printed LMIs in the same run."""

from __future__ import annotations

import argparse
import statistics
import time
from typing import Any

import dpcore
from dpcore.plant.spec import build
from dpcore.scenario import ACCESSES, ESTIMATORS

PAPER = {"kind": "paper", "error_ceiling": 0.005, "performance_variance": 0.002}
FLOOR = {"kind": "floor", "error_variance": 0.002}
DP = {"kind": "dp", "epsilon": 1, "delta": 1e-5}


def grid(goal: dict[str, Any], access: str = "channel", estimator: str = "filter", **noise: Any) -> dpcore.Scenario:
    adversary = {"access": access, "estimator": estimator}
    document = {"plant": {"preset": "four-area"}, "adversary": adversary, "goal": goal, "noise": noise}
    return dpcore.Scenario.from_dict(document)


def paper(access: str = "channel", **changes: Any) -> dpcore.Scenario:
    return grid(PAPER | changes, access, "predictor", max_output_variance=None)


def seconds(scenario: dpcore.Scenario, repeats: int) -> float:
    """The median time of design and audit. The plant is built anew each time, so nothing is found in a cache."""
    times = []
    for _ in range(repeats):
        build.cache_clear()
        times.append(dpcore.design(scenario).solve_seconds)
    return statistics.median(times)


def printed_seconds(repeats: int = 3) -> float:
    """Corollary 1 as printed, on the grid. CVXPY is imported first, so that its import does not count."""
    import dpcore.synthesis.lmi  # noqa: F401

    return seconds(paper(route="printed"), repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    repeats = parser.parse_args().repeats
    families: dict[str, dict[str, dpcore.Scenario]] = {
        "floor": {
            **{f"{a}, {e}": grid(FLOOR, a, e) for a in ACCESSES for e in ESTIMATORS},
            **{f"{a}, independent": grid(FLOOR, a, correlated=False) for a in ACCESSES},
            **{f"{a}, joint": grid(FLOOR | {"joint": True}, a, "predictor") for a in ACCESSES},
        },
        "budget": {a: grid({"kind": "budget", "performance_variance": 0.001}, a) for a in ACCESSES},
        "dp": {
            **{f"{a}, disturbance": grid(DP | {"beta": 0.02, "protect": "disturbance"}, a) for a in ACCESSES},
            "channel, state": grid(DP | {"beta": 0.005, "protect": "state"}),
        },
        "paper": {
            "channel": paper(),
            "sensors": paper("sensors", performance_variance=0.02),
            "sensors, tight": paper("sensors"),
        },
    }
    printed = printed_seconds()

    def row(name: str, taken: float) -> None:
        print(f"{name:36} {1000 * taken:7.0f} ms {printed / taken:7.1f} times as fast", flush=True)

    row("printed LMIs", printed)
    row("reduced LMIs", seconds(paper(route="reduced"), 3))
    for kind, cases in families.items():
        times = {name: seconds(scenario, repeats) for name, scenario in cases.items()}
        for name, taken in times.items():
            row(f"  {kind}: {name}", taken)
        row(f"{kind}: median", statistics.median(times.values()))
    started = time.perf_counter()
    dpcore.sweep(grid(FLOOR), 5e-4, 2e-2, 20)
    row("sweep of 20 floors", time.perf_counter() - started)


if __name__ == "__main__":
    main()
