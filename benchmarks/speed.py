"""Design times on the four-area grid, as ratios to the paper's printed LMIs in the same run."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import dpcore
from dpcore.plant.spec import build
from dpcore.scenario.core import ACCESSES, ESTIMATORS

PAPER = {"kind": "paper", "error_ceiling": 0.005, "performance_variance": 0.002}
FLOOR = {"kind": "floor", "error_variance": 0.002}
DP = {"kind": "dp", "epsilon": 1, "delta": 1e-5}


def grid(goal: dict[str, Any], access: str = "channel", estimator: str = "filter", **noise: Any) -> dpcore.Scenario:
    adversary = {"access": access, "estimator": estimator}
    document = {"plant": {"preset": "four-area"}, "adversary": adversary, "goal": goal, "noise": noise}
    return dpcore.Scenario.from_dict(document)


def paper(access: str = "channel", **changes: Any) -> dpcore.Scenario:
    return grid(PAPER | changes, access, "predictor", max_output_variance=None)


def seconds(scenario: dpcore.Scenario) -> float:
    """The time of design and audit. The plant is built anew; only the loop without privacy noise is found cached."""
    build.cache_clear()
    return dpcore.design(scenario).solve_seconds


def printed_seconds() -> float:
    """Corollary 1 as printed, on the grid. CVXPY is imported first, so that its import does not count."""
    import dpcore.synthesis.lmi  # noqa: F401

    return seconds(paper(route="printed"))


def sweep_seconds() -> float:
    build.cache_clear()
    started = time.perf_counter()
    dpcore.sweep(grid(FLOOR), 5e-4, 2e-2, 20)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=11, help="each round times every case once")
    rounds = parser.parse_args().rounds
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
    jobs: dict[str, Callable[[], float]] = {
        "printed LMIs": printed_seconds,
        "reduced LMIs": partial(seconds, paper(route="reduced")),
        **{f"{kind}: {name}": partial(seconds, one) for kind, cases in families.items() for name, one in cases.items()},
        "sweep of 20 floors": sweep_seconds,
    }
    samples = [{name: job() for name, job in jobs.items()} for _ in range(rounds)]
    # On a shared machine the median holds the neighbours' load too, and the fastest round shows the code alone.
    times = {name: np.percentile([sample[name] for sample in samples], [50, 0]) for name in jobs}
    for kind, cases in families.items():
        times[f"median of {kind}"] = np.median([times[f"{kind}: {name}"] for name in cases], axis=0)
    print(f"| Case | Median (ms) | Times as fast | Fastest round (ms) | Times as fast |\n{'|---' * 5}|")
    for name, taken in times.items():
        cells = zip(1000 * taken, times["printed LMIs"] / taken, strict=True)
        print(f"| {name} |", *(f"{milliseconds:.0f} | {ratio:.1f} |" for milliseconds, ratio in cells))


if __name__ == "__main__":
    main()
